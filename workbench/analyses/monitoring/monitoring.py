"""Does the approved version still hold? One period in full, beside the run of them all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import monitoring_tables as shown
from workbench.analyses.common.policy_totals import ACCEPT_RATE
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.data.window import TimingSettings
from workbench.models.judging.lights import AMBER, FEWEST_BADS, GREEN, RED, TOO_FEW
from workbench.stages.deployment.summary import summary
from workbench.stages.deployment.versions import approved, version_named
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.monitoring.baseline import units, watch
from workbench.stages.monitoring.later_outcomes import period_named
from workbench.stages.monitoring.outcomes import dates_needed
from workbench.stages.monitoring.periods import weights
from workbench.stages.monitoring.remedies import Gains, gains
from workbench.stages.monitoring.review import (
    KEEP,
    REBUILD,
    Review,
    levels_by,
    levels_by_age,
    review,
)
from workbench.stages.policy.rules import rules_of
from workbench.study.study import Study, apart, stage

_LIGHTS = (
    "A light is red where a difference is both large and beyond chance for the period's rows: a "
    "PSI of 0.25, or a rate or Gini that is 15% off. Amber is about half of that. Where chance "
    "could explain a large difference, or hide one, the light says that there are too few to tell."
)


@dataclass(frozen=True)
class Options(Settings, key="monitoring", title="Monitoring"):
    period: str | None = setting(
        None, "Period", "The one that is shown in full.", blank="The latest"
    )
    characteristic: str | None = setting(
        None, "Characteristic", "The one whose bins are shown.", blank="The one that shifted most"
    )


def chosen_review(study: Study) -> Review:
    name = study.one(Options, "period")
    return review(study, study.periods()[-1] if name is None else period_named(study, name))


@stage
def run(study: Study) -> Result:
    if not study.periods():
        return _nothing_yet(study)
    reviews = [review(study, period) for period in track(study.periods(), "Reviewing the periods")]
    reviewed = chosen_review(study)
    worth = gains(study, reviewed)
    wanted = study.one(Options, "characteristic")
    shift = max(reviewed.shifts, key=lambda one: (one.name == wanted, one.psi))
    bins, chart = shown.bins_of(reviewed, shift)
    version = version_named(study, reviewed.period.version)
    ages = {f"{months}": one for months, one in levels_by_age(study, reviewed).items()}
    counted = "by its weight" if "weight" in reviewed.period.arrays else "once"
    with apart():
        breakdowns = _breakdowns(version.study, reviewed)
        unit = units(version.study).text
        undated = _undated(version.study, reviewed)
    return Result(
        finding=finding(reviewed, worth),
        figures=figures(reviewed, worth),
        charts=[shown.trend_chart(reviews), chart],
        tables=[
            shown.periods_table(reviews),
            shown.shifts_table(reviewed),
            bins,
            *breakdowns,
            *shown.levels_table("ages", "Months on book", ages),
        ],
        assumptions=[
            f"The period is {reviewed.period.about['file']}, scored by the version "
            f"'{version.name}' of {version.day}. Each row counts {counted}.",
            _LIGHTS,
            "A young loan is set against what its own chain expected by its age. The Gini is set "
            "against what the period's own PDs should give.",
            "Each gain is on the period's loans with an outcome, each decided again by what the "
            f"other half of them taught. Rebuilding is a quick card on the same columns. {unit}",
        ],
        notices=[*undated, *notices(reviewed), *_so_far(reviewed)],
    )


def _nothing_yet(study: Study) -> Result:
    finding = (
        "No version is approved. Approve the policy under Review, and then add each month's file."
    )
    if versions := approved(study):
        finding = f"'{versions[-1].name}' is approved. Add a month's file, or one that spans many."
    return Result(
        finding, assumptions=["Scoring and exports use the latest approved version.", _LIGHTS]
    )


def finding(reviewed: Review, worth: Gains) -> str:
    level, name = reviewed.level, reviewed.period.name
    red = sorted((one for one in reviewed.shifts if one.light == RED), key=lambda one: -one.psi)
    moved = listed(one.name for one in red)
    shifted = f" The applicants have shifted in {moved}." if moved else ""
    if reviewed.is_off_only_so_far and reviewed.verdict != REBUILD:
        pooled = f"{_so_far_text(reviewed)}, which is beyond chance."
        return f"{name}: recalibrate. {pooled}{_gini_text(reviewed)}{shifted}"
    if not level.loans:
        return f"{name}: keep for now, since no outcome is known yet.{shifted}"
    if not reviewed.judged.bad.any():
        return (
            f"{name} cannot be judged yet: none of its {plural(level.loans, 'loan')} has gone bad, "
            f"where {percent(level.expected)} were expected. Keep the version for now.{shifted}"
        )
    rates = (
        f"{percent(level.observed)} went bad{' so far' if reviewed.judged.young else ''}, where "
        f"{percent(level.expected)} were expected"
    )
    if reviewed.verdict == KEEP and level.loans * level.expected < FEWEST_BADS:
        return f"{name}: keep for now, on too few outcomes to tell much. {rates}.{shifted}"
    if reviewed.verdict == KEEP:
        keep = "keep" if reviewed.is_conclusive else "keep for now"
        return f"{name}: {keep}. {rates}.{_gini_text(reviewed)}{shifted}"
    gain = worth.rebuild if reviewed.verdict == REBUILD else worth.recalibrate
    priced = ""
    if np.isfinite(gain.mean):
        verb = "earned" if gain.mean >= 0 else "cost"
        remedy = "a new model" if reviewed.verdict == REBUILD else "recalibrating"
        size = f"{money(abs(gain.mean))} ± {money(gain.margin)}"
        priced = f" On this period's loans, {remedy} would have {verb} {size}."
    if reviewed.verdict == REBUILD:
        return f"{name}: rebuild. The ranking has failed.{_gini_text(reviewed)}{priced}{shifted}"
    if reviewed.ranking_light == GREEN:
        rates = f"The ranking holds, but {rates}"
    return f"{name}: recalibrate. {rates}.{_gini_text(reviewed)}{priced}{shifted}"


def figures(reviewed: Review, worth: Gains) -> list[Figure]:
    over = "Over keeping the version, on this period's loans."
    return [
        Figure("rows", "Applicants", len(reviewed.period), Format.COUNT, "In the period."),
        ACCEPT_RATE.figure(reviewed.accept_rate),
        Figure(
            "refer_rate", "Referred", reviewed.refer_rate or None, Format.PERCENT, "By the version."
        ),
        shown.OVERRIDDEN.figure(reviewed.override_rate),
        shown.PSI.figure(reviewed.score.psi),
        shown.AUC.figure(reviewed.auc),
        Figure(
            "development_auc",
            "AUC in development",
            reviewed.development_auc,
            Format.DECIMAL,
            "On held-out rows, when the version was made.",
        ),
        shown.EXPECTED.figure(reviewed.expected_bad_rate),
        shown.OBSERVED.figure(reviewed.level.observed),
        Figure(
            "recalibrate_gain", "Recalibrating gains", worth.recalibrate.mean, Format.MONEY, over
        ),
        Figure("rebuild_gain", "Rebuilding gains", worth.rebuild.mean, Format.MONEY, over),
    ]


def notices(reviewed: Review) -> list[Notice]:
    told = [warning(str(text)) for text in reviewed.period.about["notices"]]
    if undated := reviewed.period.about["undated"]:
        text = f"{plural(undated, 'loan is', 'loans are')} still open with no dates, so not judged."
        told.append(warning(f"{text} Add the days of opening and of the last payment."))
    if reviewed.accept_light in (AMBER, RED):
        now, before = percent(reviewed.accept_rate), percent(reviewed.base.accept_rate)
        told.append(Notice(f"It accepts {now}, against {before} in development."))
    return told


def _undated(version: Study, reviewed: Review) -> list[Notice]:
    names = dates_needed(version)
    if not names or reviewed.period.about["timed"] or not reviewed.judged.bad.any():
        return []
    months = plural(version.one(TimingSettings, "horizon"), "month")
    text = (
        f"The outcomes are not dated, so every bad loan counts as bad within {months}. If some "
        f"went bad later, the bad rate is too high: add the outcomes with {listed(names)}."
    )
    return [warning(text)]


def _so_far_text(reviewed: Review) -> str:
    level, periods = reviewed.level_so_far, len(reviewed.earlier) + bool(reviewed.level.loans)
    return (
        f"Over this version's last {plural(periods, 'period')} with outcomes, "
        f"{percent(level.observed)} went bad, where {percent(level.expected)} were expected"
    )


def _so_far(reviewed: Review) -> list[Notice]:
    """A note on the version's periods taken together, unless the finding already gives that."""
    is_news = (
        reviewed.earlier and reviewed.level_so_far.observed and not reviewed.is_off_only_so_far
    )
    return [Notice(f"{_so_far_text(reviewed)}.")] if is_news else []


def _gini_text(reviewed: Review) -> str:
    """A sentence to follow the verdict, with its leading space."""
    if np.isnan(reviewed.auc):
        return " The ranking cannot be judged yet."
    text = f" The Gini is {2 * reviewed.auc - 1:.2f}, against "
    if np.isfinite(reviewed.development_auc):
        text += f"{2 * reviewed.development_auc - 1:.2f} in development and "
    text += f"{2 * reviewed.expected_auc - 1:.2f} expected of these loans"
    doubts = {TOO_FEW: ": too few have gone bad to tell whether it holds", AMBER: ": watch it"}
    return f"{text}{doubts.get(reviewed.ranking_light, '')}."


def _breakdowns(version: Study, reviewed: Review) -> list[Table]:
    period = reviewed.period
    grades = summary(version).grades
    by_grade = levels_by(reviewed, period["grade"], len(grades))
    tables = shown.levels_table("grades", "Grade", dict(zip(grades, by_grade, strict=True)))
    if by := watch(version).segments:
        each = levels_by(reviewed, period["segment"], len(by.names))
        tables += shown.levels_table("segments", "Segment", dict(zip(by.names, each, strict=True)))
    if rules := rules_of(version):
        hits = np.bincount(period["rule"] + 1, weights(period), len(rules) + 1)[1:]
        columns = [
            Column("Rule", [rule.label for rule in rules]),
            Column("Hits", hits, Format.COUNT),
            Column("In the period", hits / weights(period).sum(), Format.PERCENT),
            Column("In development", watch(version).rule_shares, Format.PERCENT),
        ]
        tables.append(Table("rules", "Rule hits", columns))
    return tables


DEFINITION = Definition(run=run, options=Options, groups=(Recalibration,))
