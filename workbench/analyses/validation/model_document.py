"""The model document: what a reviewer needs, gathered from the other analyses."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import metadata

import numpy as np

from workbench._version import AUDITED_LIBRARIES, __version__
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
from workbench.analyses.validation import (
    calibration,
    fairness,
    specification,
    stability,
    validation,
)
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.window import TimingSettings
from workbench.stages.models.card_settings import Rationale, ScorecardSettings, StepwiseSettings
from workbench.stages.models.editing.hand_changes import hand_changes
from workbench.stages.models.fair_fit import FairFit
from workbench.stages.models.families import FAMILIES, OWN_PD
from workbench.stages.models.fitting import UNSEEN_RULE, ModelFit, champion, fit, ranked
from workbench.stages.models.learner_settings import PairsSettings, TuningSettings
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.models.reject_inference import InferenceSettings, rejects
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.selection import FeatureSettings, barred, ranking
from workbench.stages.models.trials.challengers import fit_notices, rivals
from workbench.stages.models.trials.pivot import by_sample
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.review.validation import draft_validation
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
    FairFit,
    Recalibration,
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
    fitted, checked = fit(study, champion(study)), draft_validation(study)
    curves = {name: ranked(study, name) for name in rivals(study)[0]}
    own, options = curves[fitted.name], study.get(Options)
    back_test, review = calibration.run(study), validation.result_of(study, checked)
    groups = fairness.groups_result(study)
    notices = fit_notices(study, curves)
    if FAMILIES[fitted.name].takes_hand_bins:
        notices += scorecard_notices(study)
    notices = list(dict.fromkeys(notices))
    sections = [
        ("Purpose", options.purpose),
        *((one.topic or "Comment", one.text) for one in options.commentary if one.text),
        *data_statements(study),
        *model_statements(study),
        *specification.scoring_steps(study),
        ("Calibration", back_test.finding),
        ("Validation", review.finding),
        ("Fair lending", groups.finding),
        *(("Limit", text) for text in limits(notices)),
        ("Versions", versions_text()),
    ]
    return Result(
        finding=f"{fitted.label} uses {plural(len(fitted.features), 'column')} and reaches a "
        f"held-out AUC of {own.auc:.3f}.",
        figures=_figures(fitted, back_test),
        charts=[
            roc_chart(curves),
            calibration_chart({fitted.name: own}),
            *card_tables.pair_maps(fitted.model.cards),
        ],
        tables=[
            _texts("summary", "The model in brief", ("Topic", "Statement"), sections),
            _waterfall(study),
            _variables(study, fitted),
            *_parameters(study, fitted),
            *specification.decision_tables(study),
            *card_tables.changes_table(study),
            accuracy_table(curves),
            *samples_table(study, fitted.name),
            *segments_table(study, fitted.name),
            back_test.table("grades"),
            *_stability(study),
            *(table for table in review.tables if table.name != "grades"),
            *groups.tables,
        ],
        assumptions=[
            "The workbench supports a review; it certifies nothing.",
            *back_test.assumptions[1:],
        ],
        notices=notices,
    )


def _figures(fitted: ModelFit, back_test: Result) -> list[Figure]:
    tested = ("auc", "mean_pd", "bad_rate", "jeffreys_p", "concentration")
    return [
        Figure(
            "columns", "Columns", len(fitted.features), Format.COUNT, "Those that the model uses."
        ),
        *map(back_test.figure, tested),
    ]


def _stability(study: Study) -> list[Table]:
    """The table of stability; none if there is nothing to compare, as the validation then says."""
    try:
        return [replace(stability.run(study).table("columns"), name="stability")]
    except InputError:
        return []


def model_statements(study: Study) -> list[tuple[str, str]]:
    fitted, own = fit(study, champion(study)), ranked(study, champion(study))
    selection = stepwise_text(study) if FAMILIES[fitted.name].takes_hand_bins else []
    segments = [segments_verdict(study, fitted.name)] if is_segmented(study, fitted.name) else []
    accuracy = f"AUC {own.auc:.4f} (standard error {own.auc_error:.4f}), KS {own.ks:.4f}."
    return [
        ("Model", f"{fitted.label}, on {plural(len(fitted.features), 'column')}."),
        *(("Selection", text) for text in selection),
        *(("Segments", text) for text in segments),
        ("Judged by", judged_text(study)),
        ("Discrimination", accuracy),
        *(_changes(study) or [("Changed by hand", "Nothing.")]),
    ]


def limits(notices: Sequence[Notice]) -> list[str]:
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


def data_statements(study: Study) -> list[tuple[str, str]]:
    applicants, roles, source = portfolio(study), study.get(Roles), study.data.source
    known = np.isfinite(applicants.outcome)
    rate = float(np.average(applicants.outcome[known], weights=applicants.weight[known]))
    sample = f"{plural(known.sum(), 'row')} have an outcome, and {percent(rate, 2)} are bad"
    if is_weighted(study):
        plain = percent(applicants.outcome[known].mean(), 2)
        sample += f" after weighting, or {plain} as they stand in the file"
    digest = f" SHA-256: {source.sha256}." if source.sha256 else ""
    bad = listed((f"'{value}'" for value in roles.bad), 20).replace("' and '", "' or '")
    window = study.get(TimingSettings).window
    return [
        ("Data", f"{source.name}, {plural(len(study.data), 'row')}.{digest}"),
        ("Default", f"A loan is bad where {roles.target} is {bad}. The outcome covers {window}."),
        ("Sample", f"{sample}."),
        ("Rejects", _rejects_text(study)),
    ]


def is_weighted(study: Study) -> bool:
    return bool((portfolio(study).weight != 1).any())


def _rejects_text(study: Study) -> str:
    settings, count = study.get(InferenceSettings), len(rejects(study))
    if not count:
        return "The file has none, so the model knows only the applicants who were accepted."
    start = f"The file has {plural(count, 'reject')}."
    if settings.method == "none":
        return f"{start} They are scored, and the model is fitted on accepted loans only."
    method = "By reweighting, accepted loans stand in for them in each of ten bands of PD."
    if settings.method == "parcelling":
        method = (
            f"By parcelling, they are called bad at {settings.odds_multiple:g} times the odds of "
            "the accepted loans in each of ten bands of PD. A cell that is blank only because no "
            "loan was made is filled from an accepted loan."
        )
    return f"{start} {method} Accuracy is measured on real outcomes only."


def _waterfall(study: Study) -> Table:
    """From the file's rows to each sample. A negative line is rows that are left out."""
    applicants, samples = portfolio(study), by_sample(study)
    lines = [("Rows in the file", len(study.data))]
    lines += [(f"Left out: {one.reason}", -one.rows) for one in applicants.data.exclusions]
    if other := len(applicants) - sum(rows for _, rows in lines):
        lines.append(("Rows that stand for several loans, or are part of one", other))
    lines.append(("Applicants", len(applicants)))
    unknown, granted = np.isnan(applicants.outcome), applicants.granted
    unused = {
        "No loan was made, or no outcome is given": unknown & ~granted,
        "Still open, or too young for the window": unknown & granted,
        "A weight of zero": ~unknown & (applicants.weight == 0),
    }
    lines += [(why, -int(rows.sum())) for why, rows in unused.items() if rows.any()]
    bads: list[float | None] = [None] * len(lines)
    parts = {"With an outcome": samples.codes >= 0}
    if len(samples.labels) > 1:
        parts |= {f"Sample: {name}": samples.codes == at for at, name in enumerate(samples.labels)}
    lines += [(name, int(rows.sum())) for name, rows in parts.items()]
    bads += [applicants.outcome[rows].sum() for rows in parts.values()]
    steps, rows = zip(*lines, strict=True)
    columns = [
        Column("Step", steps),
        Column("Rows", rows, Format.COUNT),
        Column("Bads", bads, Format.COUNT),
    ]
    return Table("sample_waterfall", "From the file to the samples", columns)


def _variables(study: Study, fitted: ModelFit) -> Table:
    why = barred(study)
    if fitted.name != OWN_PD:
        why = {feature.name: feature.reason for feature in ranking(study).features} | why
    for card in fitted.model.cards.values():
        why |= card.dropped
    dropped = [name for name in portfolio(study).data.names if name not in fitted.features]
    lines = [(name, "Yes", "") for name in fitted.features]
    lines += [(name, "No", why.get(name) or "The policy uses the existing PD") for name in dropped]
    table = _texts("variables", "Columns kept and dropped", ("Column", "Kept", "Why not"), lines)
    rows = study.get(Rationale).reasons
    given = [dict.fromkeys(row.text for row in rows if row.column == name) for name, *_ in lines]
    reasons = Column("Analyst's reason", ["; ".join(texts) for texts in given], key="reason")
    return replace(table, columns=[*table.columns, reasons]) if rows else table


def _parameters(study: Study, fitted: ModelFit) -> list[Table]:
    """Bins and coefficients, for the models that have them."""
    if cards := fitted.model.cards:
        points = card_tables.points_table(study, cards)
        if FAMILIES[fitted.name].finds_pairs:
            return [points, *card_tables.pairs_table(cards)]
        return [points, card_tables.coefficient_table(cards), *card_tables.selection_log(cards)]
    if not (lines := fitted.model.coefficient_lines()):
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


def versions_text() -> str:
    return ", ".join(f"{name} {number}" for name, number in versions().items())


def versions() -> dict[str, str]:
    """The version numbers of the workbench, and of the libraries that its figures rest on."""
    own = {"Credit Workbench": __version__, "Python": platform.python_version()}
    return own | {name: metadata.version(name) for name in AUDITED_LIBRARIES}


DEFINITION = Definition(run=run, options=Options, overlaid=False)
