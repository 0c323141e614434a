"""The model document, for Word."""

from __future__ import annotations

import datetime
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from workbench.analyses.catalogue import find
from workbench.analyses.common.bin_tables import bin_chart, bin_table, shown_codes
from workbench.analyses.common.overlaid import TABLE as OVERLAYS
from workbench.analyses.overview.overview import overview
from workbench.analyses.validation import history, model_document, specification, validation
from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.formats import Format
from workbench.core.progress import track
from workbench.core.result import Column, Result, Table
from workbench.data.window import TimingSettings
from workbench.features.bins import Bins
from workbench.features.information import information_parts
from workbench.report.paper import Paper
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.economics.inputs import illustrative_text, units_text
from workbench.stages.models.binning import learns_from_young_loans
from workbench.stages.models.editing.bin_counts import bin_counts
from workbench.stages.models.fitting import champion, fit
from workbench.stages.models.overlays import Overlays
from workbench.stages.models.segmenting import card_key
from workbench.stages.monitoring.baseline import watch
from workbench.stages.review.findings import answer_to
from workbench.stages.review.validation import draft_validation
from workbench.stages.trials.replay import can_replay
from workbench.stages.trials.rival_policies import today as todays_policy
from workbench.study.overwriting import check_target
from workbench.study.study import Study

_MOST_ROWS = 400  # of a table that the Excel report has too


def write_document(study: Study, path: str | Path) -> None:
    """Write the model document of the study's draft."""
    if Path(path).suffix.lower() != ".docx":
        raise InputError(
            "The document is for Word.", place=str(path), remedy="End its name with .docx."
        )
    check_target(path, study)
    model = find("model-document").answer(study)
    paper = Paper(f"Model document: {study.data.source.name}")
    paper.text("Model document", style="Title")
    today = datetime.date.today()
    paper.text(
        f"{study.data.source.name}. Prepared on {today.day} {today:%B %Y}. {units_text(study)}"
    )
    paper.contents()
    for part in track(_PARTS, "Writing the model document"):
        part(paper, study, model)
    with replacing(path) as draft:
        paper.document.save(str(draft))


def _summary(paper: Paper, study: Study, model: Result) -> None:
    options, told = study.get(model_document.Options), overview(study)
    own_pages = {bins.name for bins in watch(study).bins}
    paper.section("Summary", new_page=True)
    paper.lines(
        [
            ("Purpose", options.purpose),
            ("Model", model.finding),
            ("Policy", find("policy").answer(study).finding),
            ("Caution", illustrative_text(study)),
            ("Validation", validation.result_of(study, draft_validation(study)).finding),
            ("Approval", history.approval_text(study)),
            *(
                (c.topic or "Comment", c.text)
                for c in options.commentary
                if c.topic not in own_pages
            ),
        ]
    )
    paper.heading("Evidence for the policy and against it")
    paper.lines((one.topic, one.text) for one in (told.verdict, *told.points) if one)
    paper.bullets("Limits of the model", model_document.limits(unquoted(study, model.notices)))


def _data(paper: Paper, study: Study, model: Result) -> None:
    paper.section("Data")
    paper.lines(model_document.data_statements(study))
    _tables(paper, study, model, ["sample_waterfall"])


def _model(paper: Paper, study: Study, model: Result) -> None:
    paper.section("The model")
    paper.lines(model_document.model_statements(study))
    paper.chart(model.charts[0])
    _tables(paper, study, model, ["models", "samples", "segments", "variables"])
    # A characteristic's one information value is on its own page, by real outcomes.
    _tables(
        paper, study, model, ["coefficients", "selection", "changes"], without=["information_value"]
    )


def _decision(paper: Paper, study: Study, model: Result) -> None:
    paper.section("Score and decision")
    paper.lines(specification.scoring_steps(study))
    for table in specification.decision_tables(study):
        paper.table(table)
    for label, card in fit(study, champion(study)).model.cards.items():
        for table in specification.card_tables(label, card):
            paper.table(table)
    for chart in model.charts[2:]:
        paper.chart(chart)


def _policy(paper: Paper, study: Study, model: Result) -> None:
    parts = {
        "policy": ("The policy", True, ("waterfall", "grid", "limits", "inputs", OVERLAYS)),
        "overlays": ("Overlays", study.get(Overlays).all, ("register", OVERLAYS)),
        "replay": ("Replay", can_replay(study), (OVERLAYS,)),
        "compare-policies": (
            "Against the present policy",
            todays_policy(study) != "everyone",
            ("changes", "swaps"),
        ),
        "monitoring": ("Monitoring", study.periods(), ("periods", "characteristics")),
    }
    said: set[str] = set()
    for name, (title, wanted, tables) in parts.items():
        with suppress(InputError):
            if wanted:
                result = find(name).answer(study)
                paper.section(title)
                paper.lead(result.finding)
                for chart in result.charts[:1]:
                    paper.chart(chart)
                _tables(paper, study, result, tables, without=["left"])
                paper.bullets("Assumptions", [one for one in result.assumptions if one not in said])
                said |= {*result.assumptions}


def _validation(paper: Paper, study: Study, model: Result) -> None:
    checked = draft_validation(study)
    result = validation.result_of(study, checked)
    paper.section("Validation")
    paper.lead(result.finding)
    for number, one in enumerate(checked.findings, start=1):
        paper.heading(f"Finding {number} ({one.outcome.lower()}): {one.test}")
        paper.lead(f"{one.finding} {one.result}.")
        status = "Answer", "None yet: the finding is open."
        if answer := answer_to(study, one):
            status = (
                f"{answer.action.capitalize()} by {answer.who} on {answer.day}",
                answer.about["text"],
            )
        paper.lines([("Remedy", one.remedy), status])
    paper.heading("Every test")
    paper.grid(result.table("tests").columns, [23, 13, 37, 27])
    paper.heading("Calibration")
    window = study.get(TimingSettings).window
    paper.lead(f"Mean PDs and bad rates cover {window}. Grades and long-run PDs cover a year.")
    paper.chart(model.charts[1])
    _tables(paper, study, model, ["grades", "stability", "conservatism"], without=["note"])
    lgds = (one for one in result.figures if one.name.endswith("_lgd"))
    paper.lines((one.label, f"{one.text}. {one.help}") for one in lgds)
    paper.bullets("Assumptions", [*result.assumptions, *(one.text for one in result.notices)])


def _fairness(paper: Paper, study: Study, model: Result) -> None:
    result = find("fairness").answer(study)
    paper.section("Fair lending")
    paper.lead(result.finding)
    _tables(paper, study, result, ["groups"], without=["column", "value"])
    _tables(paper, study, result, ["prices", "proxies", "alternatives"])
    for chart in result.charts[1:]:
        paper.chart(chart)
    paper.bullets("Assumptions", result.assumptions)


def _characteristics(paper: Paper, study: Study, model: Result) -> None:
    cards = fit(study, champion(study)).model.cards
    own = [(label, bins) for label, card in cards.items() if card.regression for bins in card.bins]
    paper.section("Characteristics", new_page=True)
    text = "Counts, rates and information values are of the development loans' real outcomes."
    if learns_from_young_loans(study):
        text += (
            " They are weighted as the model learns from them: a default counts once, also if it "
            "came after the outcome's window, and any other loan counts by how long it has lasted."
        )
    paper.lead(text)
    for label, bins in own or [("", bins) for bins in watch(study).bins]:
        _characteristic(paper, study, bins, label)


def _characteristic(paper: Paper, study: Study, bins: Bins, card: str) -> None:
    real = bin_counts(study, bins, card_key(study, card) if card else "")
    paper.heading(f"Characteristic: {bins.name}" + (f", on the card for {card}" if card else ""))
    paper.lead(f"Its information value is {information_parts(real.counts).sum():.3f}.")
    comments = study.get(model_document.Options).commentary
    paper.lines(("Comment", one.text) for one in comments if one.topic == bins.name)
    paper.chart(bin_chart(bins, real.counts, real.scale), with_next=True)
    table = bin_table(bins, real)
    left_out = ("Rows", "Goods", "Bads", "Share")
    columns = [one for one in table.columns if one.heading not in left_out]
    # With weights, only weighted counts give the rates beside them.
    goods, bads = (real.counts * np.array(real.scale))[shown_codes(real)].T
    after = "" if np.allclose(real.counts * np.array(real.scale), real.loans) else ", weighted"
    counts = [
        Column(f"Goods{after}", goods, Format.COUNT),
        Column(f"Bads{after}", bads, Format.COUNT),
    ]
    paper.table(Table("bins", "", [columns[0], *counts, *columns[1:]]))


def _history(paper: Paper, study: Study, model: Result) -> None:
    result = history.run(study)
    paper.section("History")
    paper.lead(result.finding)
    events = result.table("events")
    days = [
        " ".join(pair) for pair in zip(events.column("day"), events.column("time"), strict=True)
    ]
    columns = [
        Column("When", days),
        Column("Who", events.column("who")),
        Column("What", events.column("what")),
    ]
    paper.grid(columns, [18, 14, 68])
    paper.lines([("Made with", f"{model_document.versions_text()}.")])


def _sign_off(paper: Paper, study: Study, model: Result) -> None:
    roles = study.get(model_document.Options).sign_off
    paper.section("Sign-off")
    paper.lead("The workbench supports a review; it certifies nothing.")
    blanks = [Column(heading, [""] * len(roles)) for heading in ("Name", "Signature", "Date")]
    paper.grid([Column("Role", roles), *blanks], [2, 3, 3, 2], height=1.4)


def _tables(
    paper: Paper,
    study: Study,
    result: Result,
    names: Collection[str],
    *,
    without: Collection[str] = (),
) -> None:
    """Write the result's tables that have these `names`, `without` the columns of some keys."""
    held = {table.name: table for table in result.tables}
    for table in (held[name] for name in names if name in held):
        pairs = zip(table.keys, table.columns, strict=True)
        columns = [_labelled(study, key, one) for key, one in pairs if key not in without]
        if len(table) > _MOST_ROWS:
            columns = [replace(one, values=one.values[:_MOST_ROWS]) for one in columns]
        paper.table(replace(table, columns=columns))
        if len(table) > _MOST_ROWS:
            paper.text(f"The other {len(table) - _MOST_ROWS:,} lines are in the Excel report.")


def _labelled(study: Study, key: str, column: Column) -> Column:
    """The column, headed as unweighted if it counts rows beside rates that are weighted."""
    if key in ("rows", "bads", "held_out_rows") and model_document.is_weighted(study):
        return replace(column, heading=f"{column.heading}, unweighted")
    return column


_PARTS = (
    *(_summary, _data, _model, _decision, _policy),
    *(_validation, _fairness, _characteristics, _history, _sign_off),
)
