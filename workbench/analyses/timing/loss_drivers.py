"""Why did losses move? The default rate, split into mix, age, vintage and calendar."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_totals import ACCEPT_RATE, YEARLY
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table
from workbench.data.lives import month_text
from workbench.data.plan import Plan
from workbench.markov.loss_drivers import DRIVERS, LossDrivers
from workbench.stages.models.binning import drivers
from workbench.stages.policy.decision import decision
from workbench.stages.policy.yearly import yearly
from workbench.stages.samples import tape_study
from workbench.stages.timing.next_year import (
    level_assumptions,
    next_level,
    past_cycle,
    planned_cycle,
)
from workbench.study.study import Study, stage, what_if

_CAUSES = (
    "the applicants who were booked",
    "the ages of the loans",
    "vintages that did better or worse than their applications showed",
    "the calendar, which acts on all loans at once",
)
_LEVEL = Measure(
    "next_level", "Next year's level", Format.NUMBER, "New loans' defaults over the file's average."
)
_NO_CHOICE = "The latest months are at the long-run level, so every choice of economy is the same."
_SHOWN = ("lent", "profit", "low", "high")
_THIN, _ENOUGH = 0.1, 3_000  # of the fullest quarter's loans; loan-months


@stage
def run(study: Study) -> Result:
    split = drivers(study)
    quarters = _quarters(split)
    year = slice(max(quarters[-1].stop - 12, 0), quarters[-1].stop)
    usual, shares = 12 * split.usual_rate, 12 * split.shares(year)
    latest = 12 * split.defaults[year].sum() / split.loan_months[year].sum()
    parts = [
        Figure(
            name.lower(),
            name,
            round(float(share), 6),
            Format.PERCENT,
            f"What is added to the rate by {cause}.",
        )
        for name, share, cause in zip(DRIVERS, shares, _CAUSES, strict=True)
    ]
    ahead = _next_year(study) if planned_cycle(study) else Result("")
    largest = int(np.abs(shares).argmax())
    return Result(
        finding=f"In the year to {month_text(split.first + year.stop - 1)}, {percent(latest)} "
        f"of the loans on book defaulted, against {percent(usual)} a year in the whole file. "
        f"The largest part, {100 * shares[largest]:+.1f} points, is from {_CAUSES[largest]}. "
        f"{_spell_text(split)}{ahead.finding}".strip(),
        figures=[
            Figure(
                "latest_rate",
                "Latest year",
                latest,
                Format.PERCENT,
                "Defaults for each loan on book.",
            ),
            Figure("usual_rate", "Whole file", usual, Format.PERCENT, "The same, a year."),
            *parts,
            *ahead.figures,
        ],
        charts=[_chart(study, split, quarters)],
        tables=[*ahead.tables, *([_spells(split)] if split.spells else [])],
        assumptions=[
            f"{_trend_text(split)} A steady change of the economy cannot be told from such a "
            "trend, and counts as vintage.",
            "The calendar moves only in spells that chance would seldom give"
            + ("." if split.spells else ", and the file shows none."),
            "The four parts add up to the fitted rate less the whole file's. The rest is chance.",
            *([_NO_CHOICE] if split.spells and not _choices(study) else []),
            *level_assumptions(study),
        ],
    )


def _spell_text(split: LossDrivers) -> str:
    if not split.spells:
        return ""
    one = max(split.spells, key=lambda spell: abs(np.log(spell.times)))
    return (
        f"From {month_text(one.first)} to {month_text(one.last)}, defaults were {one.times:.1f} "
        "times the file's average. "
    )


def _trend_text(split: LossDrivers) -> str:
    margin = percent(1.96 * split.trend_error)
    if not split.trend:
        return f"The vintages show no trend, though one of {margin} a year could go unseen."
    return (
        f"Each year's vintage defaults {percent(abs(np.expm1(split.trend)))} "
        f"{'more' if split.trend > 0 else 'less'} than the one before, given its applications, "
        f"give or take {margin}."
    )


def _choices(study: Study) -> dict[str, str]:
    """The economies to choose from, by name. They are all one if today is at the long run."""
    cycle, every = past_cycle(study), dict(Plan.field("economy").spec.choices or {})
    return every if cycle and not np.isclose(cycle.start, cycle.end) else {}


def _next_year(study: Study) -> Result:
    """What the policy comes to in the economy that is chosen, and in each of the others."""
    level = next_level(study)
    figures = [_LEVEL.figure(level)]
    try:
        year = yearly(study)
        with what_if():
            others = [study.change(Plan, economy=name) for name in _choices(study)]
            levels, years = [next_level(one) for one in others], [yearly(one) for one in others]
            accepted = [decision(one).outcome.accept_rate for one in others]
    except InputError:
        return Result("", figures)  # The split stands without a policy.
    columns = [
        Column("Next year's economy", list(_choices(study).values()), key="economy"),
        _LEVEL.column(levels),
        ACCEPT_RATE.column(accepted),
        *(
            replace(YEARLY[name], format=Format.ROUNDED).column([getattr(y, name) for y in years])
            for name in _SHOWN
        ),
    ]
    return Result(
        f"At next year's level the policy accepts {percent(decision(study).outcome.accept_rate)} "
        f"of applicants, for a profit of {money(year.profit)} a year.",
        [*figures, YEARLY["profit"].figure(year.profit)],
        tables=[Table("economies", "The policy in each economy", columns)] if years else [],
    )


def _paths(study: Study, split: LossDrivers, last: slice) -> list[Series]:
    """The calendar's part from the last quarter on, under each choice. A click chooses one."""
    cycle, paths = split.cycle, []
    months = np.arange(split.first + last.stop - 1, cycle.today + 25)
    usual = 12 * split.expected[2, last].sum() / split.loan_months[last].sum()
    shown = 12 * split.shares(last)[-1]
    for name, label in _choices(study).items():
        planned = planned_cycle(study.change(Plan, economy=name))
        assert planned is not None
        factor = np.exp(planned.economy(months))
        chosen = name == study.one(Plan, "economy")
        paths.append(
            Series(
                f"{label} (chosen)" if chosen else label,
                1970 + (months - 0.5) / 12,
                shown + usual * (factor - factor[0]),
                "line" if chosen else "dashed",
                chooses=("economy", name),
            )
        )
    return paths


def _quarters(split: LossDrivers) -> list[slice]:
    """Counted back from the last month, without those that have few loans on book."""
    stops = np.arange(len(split.loan_months), 2, -3)[::-1].tolist()
    loans = np.array([split.loan_months[stop - 3 : stop].sum() for stop in stops])
    return [
        slice(stop - 3, stop)
        for stop, n in zip(stops, loans, strict=True)
        if n >= min(_THIN * loans.max(), _ENOUGH)
    ]


def _chart(study: Study, split: LossDrivers, quarters: list[slice]) -> LineChart:
    years = [1970 + (split.first + one.start + 1.5) / 12 for one in quarters]
    shares = 12 * np.array([split.shares(one) for one in quarters])
    seen = [split.defaults[one].sum() / split.loan_months[one].sum() for one in quarters]
    series = [Series(name, years, shares[:, place]) for place, name in enumerate(DRIVERS)]
    series.append(Series("Observed", years, 12 * (np.array(seen) - split.usual_rate), "points"))
    series += _paths(study, split, quarters[-1])
    rate = Axis("Default rate above the usual", Format.PERCENT)
    title = "Why losses moved" + (": click a path to choose it" if _choices(study) else "")
    return LineChart(title, Axis("Year", Format.TEXT), rate, series)


def _spells(split: LossDrivers) -> Table:
    columns = [
        Column("From", [month_text(one.first) for one in split.spells]),
        Column("To", [month_text(one.last) for one in split.spells]),
        Column("Times the usual defaults", [one.times for one in split.spells], Format.NUMBER),
    ]
    return Table("spells", "Spells of the calendar", columns)


def _example(plan: Plan) -> Result:
    notice = Notice("This worked example uses the synthetic loan tape.")
    return run(tape_study().set(plan)).extended(notices=[notice])


DEFINITION = Definition(run=run, options=Plan, example=_example)
