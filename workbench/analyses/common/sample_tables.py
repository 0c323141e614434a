"""A model's accuracy by sample, by segment, or by any other group of rows."""

from __future__ import annotations

from collections.abc import Sequence

from workbench.analyses.common.risk_bands import MEAN_PD, OBSERVED
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.model_settings import called
from workbench.stages.models.segmenting import SegmentSettings, segmentation
from workbench.stages.models.trials.pivot import Pivot, by_sample, honest_pds, pivot
from workbench.stages.models.trials.segment_trials import Contest, against_pooled
from workbench.study.study import Study

MARGIN_HELP = "Half the width of the 95% interval."


def pivot_columns(grouped: Pivot) -> list[Column]:
    return [
        Column("Rows", grouped.rows, Format.COUNT),
        Column("Share", grouped.share, Format.PERCENT),
        Column("With an outcome", grouped.known, Format.COUNT),
        Column("Bads", grouped.bads, Format.COUNT),
        OBSERVED.column(grouped.bad_rate),
        MEAN_PD.column(grouped.mean_pd),
        Column(
            "Gini",
            grouped.gini,
            Format.DECIMAL,
            "Each row's PD comes from a model that was fitted without it.",
        ),
        Column("±", grouped.margin, Format.DECIMAL, MARGIN_HELP, key="margin"),
        Column("KS", grouped.ks, Format.DECIMAL),
    ]


def samples_table(study: Study, name: str) -> list[Table]:
    """Development, test and out of time side by side; nothing if no row is held out."""
    samples = by_sample(study)
    if len(samples.labels) < 2:
        return []
    grouped = pivot(study, honest_pds(study, name), samples.codes, len(samples.labels))
    columns = [one for one in pivot_columns(grouped) if one.heading != "With an outcome"]
    cross = "Development rows are cross-validated."
    return [Table("samples", "Samples", [Column("Sample", samples.labels, help=cross), *columns])]


def is_segmented(study: Study, name: str) -> bool:
    return name != OWN_PD and study.one(SegmentSettings, "column") is not None


def segments_table(study: Study, name: str) -> list[Table]:
    """Each segment's model against the pooled one; nothing if there are no segments."""
    if not is_segmented(study, name):
        return []
    by = segmentation(study)
    contests = against_pooled(study, name)
    assert by is not None
    columns = [
        Column(by.name, [one.label for one in contests], key="segment"),
        Column("Held-out rows", [one.rows for one in contests], Format.COUNT),
        OBSERVED.column([one.bad_rate for one in contests]),
        Column("Gini, segmented", [one.gini for one in contests], Format.DECIMAL),
        Column("Gini, pooled", [one.pooled_gini for one in contests], Format.DECIMAL),
        *contest_columns(contests),
    ]
    return [Table("segments", "Against pooled", columns)]


def contest_columns(contests: Sequence[Contest]) -> list[Column]:
    """The gain in Gini over the pooled model, and its test."""
    return [
        Column("Gain", [one.gain for one in contests], Format.DECIMAL),
        Column("±", [one.margin for one in contests], Format.DECIMAL, MARGIN_HELP, key="margin"),
        Column("p-value", [one.p_value for one in contests], Format.P_VALUE, "DeLong's test."),
    ]


def segments_verdict(study: Study, name: str) -> str:
    whole = against_pooled(study, name)[-1]
    if not whole.p_value < 0.05:
        verdict = "a gap that chance could explain"
    else:
        verdict = "a real gain" if whole.gain > 0 else "a real loss"
    return (
        f"Segmented by {study.one(SegmentSettings, 'column')}, the {called(name)} has a held-out "
        f"Gini of {whole.gini:.3f} against {whole.pooled_gini:.3f} pooled, {verdict}."
    )
