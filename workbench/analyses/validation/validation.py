"""Is the model fit to go live? Every test at once, and the findings by severity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.grades import back_test_table
from workbench.analyses.common.model_tables import ranking_figures
from workbench.analyses.validation.calibration import grade_charts
from workbench.capital.regimes import CapitalSettings
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.stages.models.cautions import accuracy_text
from workbench.stages.review.conservatism import GradePds, Margins, for_capital, lgds
from workbench.stages.review.findings import SEVERITIES, Check, answer_to
from workbench.stages.review.fresh_sample import SHEET
from workbench.stages.review.validation import (
    Validation,
    ValidationSettings,
    open_findings,
    validation,
)
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    return result_of(study, validation(study))


def result_of(study: Study, checked: Validation) -> Result:
    findings, pending = checked.findings, open_findings(study, checked)
    counts = {one: sum(check.outcome == one for check in findings) for one in SEVERITIES}
    result = Result(
        finding=_verdict(study, checked, counts, pending),
        figures=[
            *(
                Figure(one.lower(), f"{one} findings", count, Format.COUNT, "Answered or not.")
                for one, count in counts.items()
            ),
            Figure("open", "Still open", len(pending), Format.COUNT, "Findings with no answer."),
        ],
        tables=[findings_table(study, findings), _tests_table(checked.checks)],
        assumptions=[
            "A finding is high where a gap is both large and far beyond chance, allowing for the "
            "number of tests. What has too few loans to judge is a low finding, and never a pass.",
            "The tests take defaults to be independent, so a bad year can fail a sound model. The "
            "workbench supports a review; it certifies nothing.",
        ],
    )
    if checked.loans is None or checked.grade_pds is None:
        return result
    names, grades = checked.loans.grade_names, checked.loans.grades
    result = result.extended(
        figures=ranking_figures(checked.loans.curve.auc)[:1]
        if 0 < checked.loans.curve.bad_rate < 1
        else [],
        charts=grade_charts(names, grades)[:1],
        tables=[back_test_table(names, grades), _conservatism_table(study, checked.grade_pds)],
        assumptions=[_conservatism_text(study, checked.grade_pds)],
    )
    return result if checked.version else _with_lgd(study, result)


def _verdict(
    study: Study, checked: Validation, counts: dict[str, int], pending: Sequence[Check]
) -> str:
    subject = "The draft"
    if checked.version:
        subject = f"On {study.sheet(SHEET).source.name}, the version '{checked.version.name}'"
    if not checked.findings:
        return f"{subject} has no finding."
    each = listed(f"{count} {one.lower()}" for one, count in counts.items() if count)
    text = f"{subject} has {plural(len(checked.findings), 'finding')} ({each})"
    if not pending:
        return f"{text}, and each has an answer."
    state = (
        "all open" if len(pending) == len(checked.findings) else f"with {len(pending)} still open"
    )
    return f"{text}, {state}. The gravest open one: {pending[0].finding}"


def findings_table(study: Study, findings: Sequence[Check]) -> Table:
    answers = [answer_to(study, one) for one in findings]
    columns = [
        Column("Severity", [one.outcome for one in findings]),
        Column("Finding", [one.finding for one in findings]),
        Column("Evidence", [f"{one.result}." for one in findings]),
        Column("Remedy", [one.remedy for one in findings]),
        Column("Status", [one.action.capitalize() if one else "Open" for one in answers]),
        Column("Answer", [f"{a.about['text']} ({a.who}, {a.day})" if a else "" for a in answers]),
        Column(
            "Place", [one.place for one in findings], help="The analysis that the remedy opens."
        ),
        Column("Key", [one.key for one in findings], help="What the command `answer` calls it."),
    ]
    return Table("findings", "Findings", columns)


def _tests_table(checks: Sequence[Check]) -> Table:
    columns = [
        Column("Test", [one.test for one in checks]),
        Column("Outcome", [one.outcome for one in checks]),
        Column("Result", [one.result for one in checks]),
        Column("Threshold", [one.threshold for one in checks]),
    ]
    return Table("tests", "Every test", columns)


def _conservatism_table(study: Study, pds: GradePds) -> Table:
    margins = study.get(Margins)
    notes = np.select([pds.loans == 0, pds.defaults == 0], ["No loans", "No defaults"], "")
    columns = [
        Column("Grade", pds.names),
        Column("Loan-years", pds.loans, Format.COUNT, "With weights, their effective number."),
        Column("Defaults", pds.defaults, Format.COUNT),
        Column("Long-run PD", pds.long_run, Format.PERCENT, "The plain mean of the years' rates."),
        Column("Margins A and B", pds.long_run * (margins.data + margins.practice), Format.PERCENT),
        Column("Margin C", pds.error, Format.PERCENT, "For the error of estimation."),
        Column("PD for capital", pds.for_capital, Format.PERCENT, "The PD with its margins."),
        Column(
            "Bound for few defaults",
            pds.bound,
            Format.PERCENT,
            "Pluto and Tasche's: that of the grade pooled with all worse ones.",
        ),
        Column("Note", notes.tolist()),
    ]
    return Table("conservatism", "Long-run PD and margin of conservatism", columns)


def _conservatism_text(study: Study, pds: GradePds) -> str:
    source = (
        "With no dated defaults, the long-run PD is the bad rate brought to a year as the PDs are"
    )
    if pds.years:
        source = (
            f"The long-run PD is the mean over {pds.years[0]} to {pds.years[-1]} of the share that "
            "defaulted within a year, of the loans performing at its start, by their first grade"
        )
    confidence = percent(study.get(Margins).confidence, 0)
    return f"{source}. Margin C and the bounds are at {confidence} confidence."


def _with_lgd(study: Study, result: Result) -> Result:
    mean, downturn = lgds(study)
    rule = study.get(CapitalSettings)
    if rule == for_capital(study):
        notice = Notice(
            "Capital rests on these PDs and this LGD. Expected loss and the provision do not."
        )
    elif rule.grade_pds or rule.lgd_addon:
        notice = warning(
            "Capital rests on other PDs or another downturn LGD than these. Adopt them anew."
        )
    else:
        notice = Notice(
            "The PDs for capital and the downturn LGD reach capital only if you adopt them."
        )
    return result.extended(
        figures=[
            Figure("long_run_lgd", "Mean LGD", mean, Format.PERCENT, "The policy's, by amount."),
            Figure(
                "downturn_lgd",
                "Downturn LGD",
                downturn,
                Format.PERCENT,
                "Your own estimate, or else the mean and 15 points.",
            ),
        ],
        assumptions=[accuracy_text(study)],
        notices=[notice],
    )


DEFINITION = Definition(
    run=run,
    options=ValidationSettings,
    groups=(Margins,),
    overlaid=False,
    sheets={SHEET: "Fresh sample, for an approved version"},
)
