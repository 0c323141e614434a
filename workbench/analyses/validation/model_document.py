"""The model document: what a reviewer needs, gathered from the other analyses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from workbench._version import __version__
from workbench.analyses.analysis import Definition
from workbench.analyses.common import card_tables
from workbench.analyses.common.card_notices import scorecard_notices
from workbench.analyses.common.card_texts import judged_text, stepwise_text
from workbench.analyses.common.model_tables import accuracy_table, calibration_chart, roc_chart
from workbench.analyses.common.sample_tables import (
    is_segmented,
    samples_table,
    segments_table,
    segments_verdict,
)
from workbench.analyses.validation import calibration, stability
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.window import TimingSettings
from workbench.models.judging.metrics import Ranked, delong_test
from workbench.stages.models.card_settings import Rationale, ScorecardSettings, StepwiseSettings
from workbench.stages.models.editing.hand_changes import hand_changes
from workbench.stages.models.families import FAMILIES, OWN_PD
from workbench.stages.models.fitting import UNSEEN_RULE, ModelFit, champion, fit, ranked
from workbench.stages.models.learner_settings import PairsSettings, TuningSettings
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.selection import FeatureSettings, barred, ranking
from workbench.stages.models.trials.challengers import rivals
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_BY_HAND = (
    Preparation,
    FeatureSettings,
    Prohibited,
    ScorecardSettings,
    StepwiseSettings,
    PairsSettings,
    SegmentSettings,
    TuningSettings,
    InferenceSettings,
)


@dataclass(frozen=True)
class Comment(Settings):
    topic: str = setting("", "Topic", "Such as Data, or a characteristic's name for its own page.")
    text: str = setting("", "Comment", "Your own words, for the reviewer.")


@dataclass(frozen=True)
class Options(Settings, key="model-document", title="Model document"):
    purpose: str = setting(
        "To estimate each applicant's probability of default, for the decision to lend.",
        "Purpose",
        "What the model is for, and for which product.",
    )
    commentary: tuple[Comment, ...] = setting((), "Commentary", "It is kept in the study.")
    sign_off: tuple[str, ...] = setting(
        ("Developer", "Reviewer", "Approver"), "Signed by", "Roles or names, with ; between them."
    )


@stage
def run(study: Study) -> Result:
    found = fit(study, champion(study))
    back_test = calibration.run(study)
    names, notices = rivals(study)
    curves = {name: ranked(study, name) for name in names}
    own = curves[found.name]
    drift = _stability(study)
    notices += [*back_test.notices, *drift.notices]
    if FAMILIES[found.name].takes_hand_bins:
        notices += scorecard_notices(study)
    notices = list(dict.fromkeys(notices))
    sections = [
        ("Purpose", study.get(Options).purpose),
        *((one.topic or "Comment", one.text) for one in study.get(Options).commentary if one.text),
        *_data(study),
        *_performance(study, found, curves),
        ("Calibration", back_test.finding),
        ("Stability", drift.finding),
        ("Challenger", _challenger(curves)),
        *(("Limit", text) for text in _limits(notices)),
        *(_changes(study) or [("Changed by hand", "Nothing.")]),
        ("Versions", ", ".join([f"Credit Workbench {__version__}", *_libraries()])),
    ]
    return Result(
        finding=f"{found.label} uses {plural(len(found.features), 'column')} and reaches a "
        f"held-out AUC of {own.auc:.3f}.",
        figures=_figures(found, back_test),
        charts=[
            roc_chart(curves),
            calibration_chart({found.name: own}),
            *card_tables.pair_maps(found.model.cards),
        ],
        tables=[
            _texts("summary", "The model in brief", ("Topic", "Statement"), sections),
            _variables(study, found),
            *_parameters(study, found),
            *card_tables.changes_table(study),
            accuracy_table(curves),
            *samples_table(study, found.name),
            *segments_table(study, found.name),
            back_test.table("grades"),
            *drift.tables,
        ],
        assumptions=[
            "The workbench supports a review; it certifies nothing.",
            *back_test.assumptions[1:],
        ],
        notices=notices,
    )


def _figures(found: ModelFit, back_test: Result) -> list[Figure]:
    tested = ("auc", "mean_pd", "bad_rate", "jeffreys_p", "concentration")
    return [
        Figure(
            "columns", "Columns", len(found.features), Format.COUNT, "Those that the model uses."
        ),
        *map(back_test.figure, tested),
    ]


def _stability(study: Study) -> Result:
    """The analysis of stability with its one table for the document, or why there is none."""
    try:
        drift = stability.run(study)
    except InputError as error:
        return Result(f"Not assessed. {error}")
    return replace(drift, tables=[replace(drift.table("columns"), name="stability")])


def _performance(
    study: Study, found: ModelFit, curves: Mapping[str, Ranked]
) -> list[tuple[str, str]]:
    own = curves[found.name]
    selection = stepwise_text(study) if FAMILIES[found.name].takes_hand_bins else []
    segments = [segments_verdict(study, found.name)] if is_segmented(study, found.name) else []
    return [
        ("Model", f"{found.label}, on {plural(len(found.features), 'column')}."),
        *(("Selection", text) for text in selection),
        *(("Segments", text) for text in segments),
        ("Judged by", judged_text(study)),
        (
            "Discrimination",
            f"AUC {own.auc:.4f} (standard error {own.auc_error:.4f}), KS {own.ks:.4f}.",
        ),
    ]


def _challenger(curves: Mapping[str, Ranked]) -> str:
    own, *others = curves
    if not others:
        return "None was compared."
    best = max(others, key=lambda name: curves[name].auc)
    gap, _, p_value = delong_test(curves[best], curves[own])
    return f"{MODELS[best]}: its AUC differs by {gap:+.4f} (DeLong's p = {p_value:.4f})."


def _limits(notices: Sequence[Notice]) -> list[str]:
    return [
        "Outcomes exist only for accepted loans, and only for the period of the file.",
        UNSEEN_RULE,
        *(notice.text for notice in notices if notice.level == "warning"),
    ]


def _texts(
    name: str, title: str, headings: tuple[str, ...], lines: Iterable[tuple[str, ...]]
) -> Table:
    cells = zip(*lines, strict=True)
    return Table(name, title, [Column(*pair) for pair in zip(headings, cells, strict=True)])


def _data(study: Study) -> list[tuple[str, str]]:
    applicants = portfolio(study)
    roles = study.get(Roles)
    source = study.data.source
    known = np.isfinite(applicants.outcome)
    rate = float(np.average(applicants.outcome[known], weights=applicants.weight[known]))
    weighted = "" if (applicants.weight == 1).all() else ", after weighting"
    exclusions = [f"{plural(e.rows, 'row')}: {e.reason}." for e in applicants.data.exclusions]
    digest = f" SHA-256: {source.sha256}." if source.sha256 else ""
    months = study.get(TimingSettings).window
    return [
        (
            "Data",
            f"{source.name}, {plural(len(study.data), 'row')}.{digest}",
        ),
        *(("Excluded", text) for text in exclusions or ["No row."]),
        (
            "Sample",
            f"{plural(known.sum(), 'row')} with an outcome; {percent(rate, 2)} bad{weighted}.",
        ),
        ("Default", f"{roles.target} is one of: {listed(roles.bad, 20)}; over {months}."),
    ]


def _variables(study: Study, found: ModelFit) -> Table:
    why = barred(study)
    if found.name != OWN_PD:
        why = {feature.name: feature.reason for feature in ranking(study).features} | why
    for card in found.model.cards.values():
        why |= card.dropped
    dropped = [name for name in portfolio(study).data.names if name not in found.features]
    lines = [(name, "Yes", "") for name in found.features]
    lines += [(name, "No", why.get(name) or "The policy uses the existing PD") for name in dropped]
    table = _texts("variables", "Columns kept and dropped", ("Column", "Kept", "Why not"), lines)
    rows = study.get(Rationale).reasons
    given = [dict.fromkeys(row.text for row in rows if row.column == name) for name, *_ in lines]
    reasons = Column("Analyst's reason", ["; ".join(texts) for texts in given], key="reason")
    return replace(table, columns=[*table.columns, reasons]) if rows else table


def _parameters(study: Study, found: ModelFit) -> list[Table]:
    """Bins and coefficients, for the models that have them."""
    if cards := found.model.cards:
        points = card_tables.points_table(study, cards)
        if FAMILIES[found.name].finds_pairs:
            return [points, *card_tables.pairs_table(cards)]
        return [points, card_tables.coefficient_table(cards), *card_tables.selection_log(cards)]
    if not (lines := found.model.coefficient_lines()):
        return []
    names, terms, slopes = zip(*lines, strict=True)
    columns = [
        Column("Column", names),
        Column("Input", terms),
        Column(
            "Coefficient",
            slopes,
            Format.DECIMAL,
            "In the risk score, which is then calibrated to a PD.",
        ),
    ]
    return [Table("coefficients", "Coefficients of the risk score", columns)]


def _changes(study: Study) -> list[tuple[str, str]]:
    """Settings that are not the usual ones. Then what was done to single columns."""
    texts = [
        f"{field.spec.label}: {field.show(value)}."
        for group in _BY_HAND
        for field in group.fields()
        if (value := getattr(study.get(group), field.name)) != field.default
        and field.name != "bins"
    ]
    for one in hand_changes(study):
        where = f"{one.column}, on the card for {one.segment}" if one.segment else one.column
        texts.append(f"{where}. {one.change}. Reason: {one.reason.rstrip('.') or 'none given'}.")
    return [("Changed by hand", text) for text in texts]


def _libraries() -> list[str]:
    return [
        f"{name} {import_module(name).__version__}"
        for name in ("numpy", "pandas", "scipy", "sklearn")
    ]


DEFINITION = Definition(run=run, options=Options)
