"""The few figures that stay in view above every panel."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace

from workbench.analyses.main_job import steps_of
from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.policy.conflicts import Conflict
from workbench.reading.dataset import Dataset
from workbench.stages.deployment.versions import approved
from workbench.stages.economics.inputs import illustrative_text, profit_period
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.yearly import yearly, years_in_file
from workbench.stages.portfolio.prepared import has_own_pds, prepared
from workbench.stages.trials.rival_policies import kept_by_hand
from workbench.stages.trials.side_by_side import standing, yearly_curve
from workbench.study.study import Study


@dataclass(frozen=True)
class Totals:
    """A policy's acceptance, and what it lends and earns in a year.

    `capital` is a year's too, unless there is a `capital_limit`, which is for the whole file.
    """

    accept_rate: float
    lent: float
    profit: float
    capital: float
    capital_limit: float | None = None
    profit_range: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Headline:
    """The prepared data, and the `totals` of the policy if the study has one.

    `illustrative` says which placeholders they rest on. With a `conflict`, no policy keeps the
    limits, and they are those of the nearest policy. The file has so many `years` of applicants.
    """

    data: Dataset
    totals: Totals | None = None
    profit_period: str = ""
    currency: str = ""
    illustrative: str = ""
    years: float = 1.0
    conflict: Conflict | None = field(default=None, kw_only=True)


def headline(study: Study) -> Headline:
    """The figures above every panel. It is an InputError if the study cannot give them."""
    last = steps_of(study)[-1]
    last.answer(study)
    if last.name != "policy":
        return Headline(prepared(study))
    chosen, year = decision(study), yearly(study)
    limit = chosen.capital_limit
    capital = year.capital if limit is None else chosen.outcome.capital
    return Headline(
        prepared(study),
        Totals(
            chosen.outcome.accept_rate,
            year.lent,
            year.profit,
            capital,
            limit,
            (year.low, year.high),
        ),
        profit_period=profit_period(study),
        currency=study.one(Exposure, "currency"),
        illustrative=illustrative_text(study),
        years=years_in_file(study),
    )


def headline_or_nearest(study: Study) -> Headline:
    try:
        return headline(study)
    except Conflict as error:
        return replace(headline(eased(study, error)), conflict=error)


def eased(study: Study, conflict: Conflict) -> Study:
    """The study with the least easing of its limits that lets a policy keep them."""
    return study.change(Limits, **{limit.kind.setting: limit.value for limit in conflict.nearest})


def workable(study: Study) -> Study:
    """The study; or if no policy keeps its limits, the one with the nearest policy."""
    try:
        if study.get(Limits).in_force() and has_own_pds(study):
            decision(study)
    except Conflict as error:
        return eased(study, error)
    except InputError:
        pass  # Whatever needs the policy will say so, and the rest can do without.
    return study


def yardstick(study: Study) -> tuple[str, Totals] | None:
    """The name and totals of what changes are shown from: the version in force, or else the
    alternative that was last kept from the draft."""
    source = next(reversed(approved(study)), None) or kept_by_hand(study)
    if source is None or not has_own_pds(study):
        return None
    with suppress(InputError):
        then = standing(study, source)
        year = then.year
        return then.name, Totals(then.totals.accept_rate, year.lent, year.profit, year.capital)
    return None


@dataclass(frozen=True, eq=False)
class Preview:
    """The totals at every position of the policy's curve, so that they can follow a drag."""

    accept_rate: Floats
    lent: Floats
    profit: Floats
    capital: Floats
    capital_limit: float | None

    def at(self, position: int) -> Totals:
        curves = self.accept_rate, self.lent, self.profit, self.capital
        accepted, lent, profit, capital = (float(curve[position]) for curve in curves)
        return Totals(accepted, lent, profit, capital, self.capital_limit)


def preview(study: Study) -> Preview:
    chosen = decision(study)
    curve, limit = chosen.curve, chosen.capital_limit
    lent, profit = (yearly_curve(study, curve, name) for name in ("amount", "profit"))
    capital = yearly_curve(study, curve, "capital") if limit is None else curve.capital
    return Preview(curve.accept_rate, lent, profit, capital, limit)
