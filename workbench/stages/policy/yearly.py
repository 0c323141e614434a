"""A year's lending under any policy, with the range of its profit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.data.history.folding import FIRST_MONTH
from workbench.data.plan import Plan
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.policy.evaluation import Evaluation
from workbench.policy.tradeoffs.profit_range import (
    USUAL_CORRELATION,
    ProfitRange,
    correlation_of,
    profit_range,
)
from workbench.stages.macro.book_cycle import own_default_rates
from workbench.stages.models.binning import drivers
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.pinning import alternatives, make_draft, with_limits_scaled
from workbench.stages.portfolio.prepared import has_own_pds, portfolio
from workbench.stages.timing.next_year import past_cycle
from workbench.study.study import Study, stage

_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Year:
    """What a year's applicants bring. `profit` is over the period that the study's measure covers.

    It lies between `low` and `high` with a chance of 90%. `doubt` has the share of its variance
    that comes from each source.
    """

    applicants: float
    accept_rate: float
    lent: float
    expected_loss: float
    capital: float
    profit: float
    low: float
    high: float
    chance_of_loss: float
    doubt: dict[str, float]


@dataclass(frozen=True, eq=False)
class Volume:
    """How many times each row counts in a year. Without `dated` rows the file is taken as one."""

    part: Floats
    dated: bool
    assumption: str


@stage
def yearly(study: Study) -> Year:
    """The year under the policy in force."""
    return year_of(study, evaluation(study))


def year_of(study: Study, policy: Evaluation) -> Year:
    """The year under any policy for the portfolio's applicants."""
    part = yearly_volume(study).part
    applicants = float(policy.weight @ part)
    return Year(
        applicants=applicants,
        accept_rate=policy.total("applicants", part) / applicants,
        lent=policy.total("amount", part),
        expected_loss=policy.total("expected_loss", part),
        capital=policy.total("capital", part),
        profit=policy.total("profit", part),
        **vars(range_of(study, policy, part)),
    )


def range_of(study: Study, policy: Evaluation, part: Floats | float = 1.0) -> ProfitRange:
    """The range of the profit from a `part` of each applicant, by what this study knows."""
    loans, booked = policy.loans, policy.weight * part * policy.booked
    rows = np.flatnonzero(booked) if booked.any() else np.zeros(1, np.intp)
    return profit_range(
        policy.total("profit", part),
        loans=booked[rows],
        stake=loans.gain[rows] + loans.loss[rows],
        risk=loans.risk[rows],
        pd_12m=loans.pd_12m[rows],
        correlation=correlation(study)[0],
        level_error=level_error(study),
    )


@stage
def yearly_volume(study: Study) -> Volume:
    weight, (part, source) = portfolio(study).weight, _last_year(study)
    applicants = plural(round(float(weight @ part)), "applicant")
    if (typed := study.one(Plan, "applicants")) is not None:
        like = "those of the last twelve months" if source else "those in the file"
        text = f"A year brings {plural(round(typed), 'applicant')}, like {like}."
        return Volume(part * typed / (weight @ part), True, text)
    if source:
        return Volume(part, True, f"A year brings {applicants}, {source}.")
    text = f"The file has no days of application, so its {applicants} are taken as a year's."
    return Volume(part, False, f"{text} Type your own number under 'Applicants a year'.")


def years_in_file(study: Study) -> float:
    """The file's applicants over a year's; 1 where they are much the same."""
    weight = portfolio(study).weight
    years = float(weight.sum() / (weight @ yearly_volume(study).part))
    return 1.0 if round(years, 2) == 1 else years


def keeping_yearly_limits(before: Study, after: Study) -> Study:
    """`after`, in which each limit in money comes to as much a year as it did `before`.

    The study keeps the file's totals, so a new filter or number of applicants would move them.
    """
    return _for_other_years(after, before, after)


def make_yearly_draft(study: Study, name: str, *, whole: bool = False) -> Study:
    """As `make_draft`, at the same limits a year if it brings another number of applicants."""
    scaled = _for_other_years(study, study, make_draft(study, name, whole=whole))
    return make_draft(scaled, name, whole=whole)


def _for_other_years(study: Study, before: Study, after: Study) -> Study:
    """The study with its totals moved from the years in one file to those in another."""
    if not (study.get(Limits).in_money() or alternatives(study)):
        return study
    if not (has_own_pds(before) and has_own_pds(after)):
        return study
    try:
        factor = years_in_file(after) / years_in_file(before)
    except InputError:
        return study  # Whatever needs the portfolio will say what is wrong.
    return study if np.isclose(factor, 1) else with_limits_scaled(study, factor)


def limits_assumptions(study: Study) -> list[str]:
    if not study.get(Limits).in_money() or (years := years_in_file(study)) == 1:
        return []
    sums = (one for one in study.get(Limits).in_force() if one.kind.format is Format.MONEY)
    each = listed(f"{one.called} is {money(one.value / years)} a year" for one in sums)
    return [
        f"A limit in money is held over the whole file, which has {years:.3g} years of "
        f"applicants, so {each}. One year can be a little above or below its share."
    ]


@stage
def _last_year(study: Study) -> tuple[Floats, str]:
    applicants = portfolio(study)
    everyone, name = np.ones(len(applicants)), study.one(Tape, "opened")
    if name is None or (days := applicants.frame[name][applicants.weight > 0]).isna().all():
        return everyone, ""
    first, last = days.min(), days.max()
    # Rows with no day are taken to be spread as the others are.
    scale = applicants.weight.sum() / (applicants.weight @ applicants.frame[name].notna())
    step = 30 if days.dt.day.nunique() == 1 or days.dropna().dt.is_month_end.all() else 1
    if (span := (last - first).days + step) < 360:
        source = f"at the pace of the file's {plural(span, 'day')}"
        # A history's first month holds every account that was open by then, and shows no pace.
        has_pace = first < last and name != FIRST_MONTH
        return (everyone * _DAYS_A_YEAR / span, source) if has_pace else (everyone, "")
    recent = applicants.frame[name] > last - pd.DateOffset(years=1)
    return recent.to_numpy() * scale, f"as in the twelve months to {last:%B %Y}"


@stage
def correlation(study: Study) -> tuple[float, str]:
    """How far the economy moves all loans together, and where that is from."""
    if (rates := own_default_rates(study)) is None:
        return USUAL_CORRELATION, "as the card losses of US banks did from 1985 to 2022"
    years = rates.groupby(np.arange(len(rates))[::-1] // 4).mean().to_numpy()
    return correlation_of(years), f"as the file's own did over {plural(len(years), 'year')}"


@stage
def level_error(study: Study) -> float:
    """The standard error of next year's expected losses, as a share of them."""
    if study.one(Roles, "target") is None:
        return 0.0
    applicants = portfolio(study)
    bads = applicants.weight[applicants.status == 1]
    ahead = drivers(study).next_error if past_cycle(study) else 0.0
    return float(np.hypot(np.linalg.norm(bads) / bads.sum(), ahead))


def year_assumptions(study: Study) -> list[str]:
    value, source = correlation(study)
    shares = listed(f"{name.lower()} {percent(share, 0)}" for name, share in doubts(study))
    return [
        yearly_volume(study).assumption,
        *limits_assumptions(study),
        f"The 90% range lets the economy move defaults {source} (a correlation of "
        f"{percent(value)}). It takes the rates and the number of applicants as given."
        + (f" The doubt comes from {shares}." if shares else ""),
    ]


def doubts(study: Study) -> list[tuple[str, float]]:
    """The sources of doubt about the policy in force, the largest first."""
    return sorted(yearly(study).doubt.items(), key=lambda one: -one[1])
