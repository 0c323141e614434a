"""One function a command. Each gives its answer both as JSON and as text."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from workbench import api
from workbench.analyses.accounts import actions
from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import ANALYSES, PANELS, find
from workbench.analyses.common.proposal_tables import proposal_tables
from workbench.analyses.main_job import steps_of
from workbench.analyses.monitoring import monitoring
from workbench.analyses.schema import study_schema
from workbench.analyses.timing.timing import solve
from workbench.api import open_with_layout, save_study
from workbench.cli import arguments
from workbench.cli.run_json import chain_solution, run_json
from workbench.cli.text import notices_text, result_text, table_text
from workbench.core.errors import InputError
from workbench.core.files import locked
from workbench.core.formats import Format, listed, plural
from workbench.core.result import Column, Notice, Table, plain, warnings_among
from workbench.data.profile import profile
from workbench.data.thinning import read_portfolio
from workbench.markov.chain import typed_chain
from workbench.markov.matrix_root import monthly_chain
from workbench.markov.typed_matrix import MatrixSettings
from workbench.reading.later_files.conforming import read_like
from workbench.reading.matrix_file import read_matrix
from workbench.report.account_lists import export_actions, write_list
from workbench.report.excel import write_report, write_result
from workbench.report.exports import export_policy, export_scorecard, proof_path
from workbench.report.provision_sheets import write_provision
from workbench.report.rows import write_rows
from workbench.stages.accounts.action_settings import Actions
from workbench.stages.accounts.effects import with_list
from workbench.stages.accounts.managing import managed
from workbench.stages.deployment import scoring, versions
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.deployment.summary import summary
from workbench.stages.deployment.versions import approved, deciding
from workbench.stages.monitoring import periods
from workbench.stages.policy.pinning import alternatives, make_draft
from workbench.stages.policy.strategy_settings import ACCEPT, REFER
from workbench.stages.proposal.propose import propose
from workbench.stages.review import approval, conservatism, less_discriminatory, validation
from workbench.stages.samples import sample_study
from workbench.stages.timing.study_chain import StudyChain
from workbench.stages.trials.rival_policies import RivalSettings
from workbench.study.saving import with_saved_records
from workbench.study.study import Study


class Output:
    def __init__(self, json: dict[str, Any], *blocks: str, notices: Iterable[Notice] = ()) -> None:
        """`notices` go into both forms; those already in `json` are in the blocks too."""
        extra = list(notices)
        texts = [*(notice.text for notice in extra), *json.get("notices", ())]
        self.json = plain({**json, "notices": list(dict.fromkeys(texts))})
        self.text = "\n\n".join(filter(None, [*blocks, notices_text(extra)]))


def inspect(args: Namespace) -> Output:
    data = read_portfolio([args.file, *args.more], arguments.read_options(args))
    found = profile(data)
    columns = [
        {"name": c.name, "kind": c.kind, "missing": c.missing, "distinct": c.distinct}
        | ({"mean": c.mean} if c.kind == "number" else {})
        for c in found
    ]
    table = [
        Column("Column", [c.name for c in found]),
        Column("Type", [c.kind for c in found]),
        Column("Blanks", [c.missing for c in found], Format.COUNT),
        Column("Distinct", [c.distinct for c in found], Format.COUNT),
        Column("Mean", [c.mean for c in found], [Format.NUMBER] * len(found)),
    ]
    title = f"{data.source.name}: {plural(len(data), 'row')}, {plural(len(found), 'column')}"
    detected = "; ".join(f"{k}: {v}" for k, v in data.options.settled())
    proposal = propose(Study(data))
    asked = proposal.to_json()["questions"]
    return Output(
        {
            "rows": len(data),
            "columns": columns,
            "read_as": data.options.to_json(),
            "proposal": proposal.to_json(),
        },
        table_text(Table("columns", title, table), most=len(found)),
        detected,
        *map(table_text, proposal_tables(proposal)),
        "\n".join(f"Question: {text}" for text in asked),
        notices=data.notices,
    )


def run(args: Namespace) -> Output:
    with locked(args.save) if args.save else nullcontext():
        return _run(args)


def _run(args: Namespace) -> Output:
    study, notices, layout = arguments.study_to_run(args)
    if args.save:
        study = with_saved_records(study, args.save, study_schema())
    arguments.check_outputs(args, study)
    results = {step.name: step.run(study) for step in steps_of(study)}
    if args.report:
        write_report(study, args.report)
    if args.document:
        from workbench.report.word import write_document  # Its libraries take a while to load.

        write_document(study, args.document)
    if args.save:
        save_study(study, args.save, layout=layout)
    blocks = [
        result_text(find(name).title, result, tables=0 if name == "portfolio" else 1)
        for name, result in results.items()
    ]
    return Output(run_json(study, results), *blocks, notices=notices)


def chain(args: Namespace) -> Output:
    if not 1 <= args.months <= 100_000:
        raise InputError(
            f"{args.months} is out of range.", place="--months", remedy="Give 1 to 100,000."
        )
    arguments.check_outputs(args, None)
    states, values, notices = read_matrix(args.file, arguments.read_options(args))
    typed, adjustments = typed_chain(states, values, args.start, args.default)
    MatrixSettings.field("period").check(args.period)
    solved, fitting = monthly_chain(typed, args.period)
    adjustments += fitting
    result = solve(StudyChain(solved, "this matrix", notices=(*notices, *adjustments)), args.months)
    if args.report:
        write_result(result, "Default timing", args.report)
    misfit = np.abs(np.linalg.matrix_power(solved.matrix, args.period) - typed.matrix).max()
    answer = {
        "states": solved.states,
        "matrix": solved.matrix,
        "fit_error": misfit,
        **chain_solution(solved, args.months),
        "notices": result.to_json()["notices"],
    }
    return Output(answer, result_text("Default timing", result))


def score(args: Namespace) -> Output:
    study, _, changed = open_with_layout(args.study)
    arguments.check_outputs(args, study)
    version, which = deciding(study, draft=args.draft)
    if args.file:
        applicants = read_like(args.file, version.data, arguments.read_options(args))
        newer = arguments.named_sheets(args, like=version.sheets)
        scored = scoring.score(version, applicants, sheets=newer)
    else:
        scored = scoring.score_open_rows(study, version)
    write_rows(scored.rows, args.out, scored.source)
    accepted = int((scored.rows["decision"] == ACCEPT).sum())
    referred = int((scored.rows["decision"] == REFER).sum())
    text = f"Scored {plural(len(scored.rows), 'row')} into {args.out}: {accepted:,} accepted"
    text += f" and {referred:,} referred." if referred else "."
    counts = {"rows": len(scored.rows), "accepted": accepted, "referred": referred}
    name = None if version is study else approved(study)[-1].name
    return Output({**counts, "version": name}, text, notices=[*changed, *which, *scored.notices])


def approve(args: Namespace) -> Output:
    study, changed = _amended(
        args.study, lambda study: approval.approve(study, args.name, by=args.by, reason=args.reason)
    )
    version = approved(study)[-1]
    event = next(one for one in study.history() if one.about.get("version") == version.name)
    text = f"{event.who} approved '{version.name}', which accepts {summary(version.study).accepts}."
    pending = [f"Open finding ({level.lower()}): {what}" for level, what in event.about["findings"]]
    answer = {
        "version": version.name,
        "day": version.day,
        "by": event.who,
        **{key: event.about[key] for key in ("reason", "findings", "placeholders")},
    }
    doubts = warnings_among(find("policy").answer(study).notices)
    return Output(answer, text, "\n".join(pending), notices=[*changed, *doubts])


def answer(args: Namespace) -> Output:
    def answered(study: Study) -> Study:
        return validation.answer(study, args.finding, args.reason, accept=args.accept, by=args.by)

    study, changed = _amended(args.study, answered)
    count = len(validation.open_findings(study, validation.validation(study)))
    text = f"The answer is on record. {plural(count, 'finding is', 'findings are')} still open."
    return Output({"open": count}, text, notices=changed)


def adopt(args: Namespace) -> Output:
    def adopted(study: Study) -> Study:
        if args.conservatism:
            return conservatism.adopt(study, by=args.by)
        return less_discriminatory.adopt(study, args.alternative, by=args.by)

    study, changed = _amended(args.study, adopted)
    policy = find("policy").answer(study)
    return Output(policy.to_json()["figures"], f"Adopted. {policy.finding}", notices=changed)


def pin(args: Namespace) -> Output:
    def change(study: Study) -> Study:
        if args.remove:
            return api.unpin(study, args.name)
        if args.draft:
            return make_draft(study, args.name)
        typed = {key: text for key in ("growth", "base") if (text := getattr(args, key))}
        return api.pin(study.set(study.get(RivalSettings).parsed(typed)), args.name, goal=args.goal)

    study, changed = _amended(args.study, change)
    names = [one.name for one in alternatives(study)]
    text = f"The alternatives are {listed((f'{name!r}' for name in names), 30) or 'none'}."
    return Output({"alternatives": names}, text, notices=changed)


def fill(args: Namespace) -> Output:
    from workbench.report import template  # openpyxl takes a while to load.

    study, _, changed = open_with_layout(args.study)
    arguments.check_outputs(args, study)
    if args.out:
        found = template.fill_template(study, args.file, args.out, anyway=args.anyway)
    else:
        found = template.check_template(study, args.file)
    verb = f"Wrote {args.out}, with" if args.out else "It would fill"
    text = f"{verb} {plural(len(found.filled), 'name')}: {listed(found.filled, 50)}."
    answer = {"filled": found.filled, "unknown": found.unknown, "lost": found.lost}
    return Output(answer, text, notices=[*changed, *found.notices])


def withdraw(args: Namespace) -> Output:
    if args.name is None:
        study, changed = _amended(
            args.study,
            lambda s: periods.without_period(s, args.period, by=args.by, reason=args.reason),
        )
    else:
        study, changed = _amended(
            args.study, lambda s: versions.withdraw(s, args.name, by=args.by, reason=args.reason)
        )
    name = approved(study)[-1].name if approved(study) else None
    text = f"Withdrew '{args.name or args.period}'. Scoring and exports use "
    return Output(
        {"version": name}, text + (f"'{name}'." if name else "the draft."), notices=changed
    )


def strip(args: Namespace) -> Output:
    study, _, changed = open_with_layout(args.study)
    copy = api.save_stripped(study, args.out)
    names = [one.name for one in approved(copy)]
    text = f"Wrote {args.out}, with no applicant's row. Its versions are {listed(names) or 'none'}."
    return Output({"versions": names}, text, notices=changed)


def delete(args: Namespace) -> Output:
    _, changed = _amended(args.study, lambda study: api.delete_columns(study, *args.column))
    text = f"Deleted {listed(args.column, 30)} from the study and its versions."
    return Output({"deleted": args.column}, text, notices=changed)


def monitor(args: Namespace) -> Output:
    with locked(args.study):
        study, layout, changed = open_with_layout(args.study)
        arguments.check_outputs(args, study)
        version = deciding(study)[0]
        study, touched = periods.monitor(
            study,
            read_like(args.file, version.data, arguments.read_options(args)),
            period=args.period,
            sheets=arguments.named_sheets(args, like=version.sheets),
            rest_good=args.rest_good,
        )
        shown = study.change(monitoring.Options, period=touched[-1])
        result = find("monitoring").run(shown)
        if args.report:
            write_result(result, "Monitoring", args.report)
        save_study(study, args.study, layout=layout)
    answer = result.to_json()
    about = {
        "verdict": monitoring.chosen_review(shown).verdict,
        "period": touched[-1],
        "periods": touched,
    }
    text = result_text("Monitoring", result)
    return Output({**answer["figures"], **about, **answer}, text, notices=changed)


def manage(args: Namespace) -> Output:
    with locked(args.study):
        study, layout, changed = open_with_layout(args.study)
        arguments.check_outputs(args, study)
        month = api.with_month(study, args.file, arguments.read_options(args))
        month, draft = arguments.with_general(month, args, Actions), args.draft or bool(args.set)
        found = managed(month, draft)
        result, issued = actions.result_of(month, draft=draft), with_list(study, found)
        write_list(study, found, args.out)
        if args.report:
            write_result(result, "Actions", args.report)
        save_study(issued, args.study, layout=layout)
    answer = result.to_json()
    del answer["tables"]["largest"]
    text = f"Wrote {plural(len(found.rows), 'account')} to {args.out}."
    about = {"rows": len(found.rows), "version": found.version or None, **answer["figures"]}
    return Output(about | answer, text, result_text("Actions", result, tables=1), notices=changed)


def _amended(path: str, change: Callable[[Study], Study]) -> tuple[Study, list[Notice]]:
    """Open, change and save a study while other writers wait; with the notices of opening it."""
    with locked(path):
        study, layout, changed = open_with_layout(path)
        return save_study(change(study), path, layout=layout), changed


def export(args: Namespace) -> Output:
    write = {"policy": export_policy, "actions": export_actions}.get(args.what, export_scorecard)
    study, _, notices = open_with_layout(args.study)
    notices += write(study, args.out, format=args.format, dialect=args.dialect, draft=args.draft)
    tests = None if args.format == "xlsx" else str(proof_path(args.out))
    text = f"Wrote the {args.what} to {args.out}"
    if tests:
        text += f", and its test applicants to {tests}"
    return Output({"tests": tests}, f"{text}.", notices=notices)


def analyse(args: Namespace) -> Output:
    if args.name is None:
        return _catalogue()
    analysis = find(args.name)
    if args.settings:
        return _settings(analysis)
    if args.accounts and not (args.study and analysis.name == "expected-credit-loss"):
        remedy = "Write: analyse expected-credit-loss STUDY --accounts FILE."
        raise InputError("--accounts writes a study's provision.", remedy=remedy)
    options = analysis.example_options
    if args.study:
        study, _, changed = open_with_layout(args.study)
        study = arguments.with_general(study, args, analysis.options)
        arguments.check_outputs(args, study)
        result = analysis.run(study).extended(notices=changed)
        if args.report:
            result = replace(result, notices=unquoted(study, result.notices))
        if args.accounts:
            write_provision(study, args.accounts)
    elif analysis.example_uses_sample:
        study = sample_study().set(*filter(None, [options]))
        result = analysis.run(arguments.with_general(study, args, analysis.options))
        result = result.extended(notices=[Notice("This worked example uses the synthetic sample.")])
    else:
        texts = arguments.assignments(args, analysis.options)
        if args.sheets or texts.keys() - {analysis.options}:
            cause = "The worked example takes only the analysis's own settings."
            raise InputError(cause, remedy="Give a study to change others.")
        result = analysis.example(options and options.parsed(texts[type(options)]))
    if args.report:
        arguments.check_outputs(args, None)
        write_result(result, analysis.title, args.report)
    return Output(result.to_json(), result_text(analysis.title, result))


def _catalogue() -> Output:
    analyses = [
        {"name": a.name, "group": PANELS[a.panel].title, "title": a.title, "question": a.question}
        for a in ANALYSES
    ]
    return _listing("analyses", "Analyses", analyses)


def _settings(analysis: Analysis) -> Output:
    rows = []
    for group in filter(None, [analysis.example_options, *(g() for g in analysis.groups)]):
        prefix = "" if type(group) is analysis.options else f"{group.key}."
        for field in group.fields():
            choices = f" One of: {', '.join(field.spec.choices)}." if field.spec.choices else ""
            meaning = f"{field.spec.label}. {field.spec.help}{choices}".strip()
            default = field.show(getattr(group, field.name))[:40]
            rows.append({"key": prefix + field.name, "default": default, "meaning": meaning})
    return _listing("settings", analysis.title, rows)


def _listing(name: str, title: str, rows: list[dict[str, str]]) -> Output:
    if not rows:
        return Output({name: []}, "It has no settings of its own.")
    columns = [Column(key.capitalize(), [row[key] for row in rows]) for key in rows[0]]
    return Output({name: rows}, table_text(Table(name, title, columns), most=len(rows)))
