"""Would a model for each segment do better?"""

from __future__ import annotations

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.card_texts import judged_text
from workbench.analyses.common.sample_tables import (
    contest_columns,
    segments_table,
    segments_verdict,
)
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.models.fitting import fit
from workbench.stages.models.segmenting import FEWEST_OF_A_CLASS, SegmentSettings
from workbench.stages.models.trials.segment_trials import (
    TRIAL_FOLDS,
    TRIED_COLUMNS,
    TRIED_ROWS,
    Split,
    against_pooled,
    splits,
)
from workbench.stages.policy.refitting import refitted_model
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    tried = splits(study)
    helping = sum(split.helps for split in tried)
    best = tried[0].contest.gain if tried else None
    result = Result(
        finding=_suggestion(tried),
        figures=[
            Figure(
                "tried",
                "Splits tried",
                len(tried),
                Format.COUNT,
                "One split is tried for each column.",
            ),
            Figure(
                "helping",
                "Splits that help",
                helping,
                Format.COUNT,
                "The splits that beat one model for all by more than chance.",
            ),
            Figure(
                "best_gain",
                "Best split's gain",
                best,
                Format.DECIMAL,
                "The most Gini that a split gained in the trial.",
            ),
        ],
        charts=[_gains(tried)] if tried else [],
        tables=[_table(tried)],
        assumptions=[
            f"Splits on the first {TRIED_COLUMNS} columns are tried with logistic regression, by "
            f"{TRIAL_FOLDS}-fold cross-validation on up to {TRIED_ROWS:,} development rows. One "
            "helps if its gain is significant at 5%, allowing for the number tried.",
            "Columns that the law may bar are not tried.",
            f"A segment needs {FEWEST_OF_A_CLASS} goods and as many bads for a model of its own. "
            "The pooled model scores the others, and any value that was never met.",
        ],
    )
    if study.get(SegmentSettings).column is None:
        return result
    name = refitted_model(study)
    contests = against_pooled(study, name)
    gain = Figure("gain", "Gain in Gini", contests[-1].gain, Format.DECIMAL, "Over pooled.")
    bars = [
        Bars("Segmented", [one.gini for one in contests]),
        Bars("Pooled", [one.pooled_gini for one in contests]),
    ]
    labels = [one.label for one in contests]
    axis = Axis("Held-out Gini", Format.DECIMAL)
    return Result(
        finding=segments_verdict(study, name),
        figures=[gain, *result.figures],
        charts=[BarChart("Against pooled", "Segment", labels, axis, bars), *result.charts],
        tables=[*segments_table(study, name), *result.tables],
        assumptions=[judged_text(study), *result.assumptions],
        notices=fit(study, name).notices,
    )


def _suggestion(tried: list[Split]) -> str:
    if not tried:
        return "No column divides the loans into two segments that are large enough to try."
    if best := next((split.contest for split in tried if split.helps), None):
        return f"A model for each segment of {best.label} gains {best.gain:.3f} in Gini."
    return f"None of {plural(len(tried), 'split')} beats one model for all by more than chance."


def _gains(tried: list[Split]) -> BarChart:
    each = [split.contest for split in tried]
    ends = [one.gain - one.margin for one in each], [one.gain + one.margin for one in each]
    return BarChart(
        "What a split would gain",
        "Column",
        [one.label for one in each],
        Axis("Gini less the pooled model's", Format.DECIMAL),
        [Bars("Gain", [one.gain for one in each], ends)],
        horizontal=True,
    )


def _table(tried: list[Split]) -> Table:
    columns = [
        Column("Column", [split.contest.label for split in tried]),
        Column("Helps", ["Yes" if split.helps else "No" for split in tried]),
        *contest_columns([split.contest for split in tried]),
        Column("Segments", ["; ".join(split.segments) for split in tried]),
    ]
    return Table("splits", "Splits tried", columns)


def advise(study: Study) -> Advice | None:
    if study.get(SegmentSettings).column is not None:
        if against_pooled(study, refitted_model(study))[-1].gain > 0:
            return None
        return Advice("These segments gain nothing.", "Use one model for all", (SegmentSettings(),))
    if (name := next((s.contest.label for s in splits(study) if s.helps), None)) is None:
        return None
    text = f"Segments of {name} are worth a try with your own model."
    return Advice(text, f"Segment by {name}", (SegmentSettings(column=name),))


DEFINITION = Definition(run=run, advise=advise, options=SegmentSettings)
