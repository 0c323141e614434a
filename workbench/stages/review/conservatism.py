"""Each grade's long-run PD with its margin, and the downturn LGD. Only capital can adopt them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.capital.conservatism import (
    HIGHEST_LGD,
    downturn_lgd,
    few_default_bounds,
    long_run_rates,
    upper_bound,
)
from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import Floats, ratio
from workbench.core.errors import InputError
from workbench.core.settings import Settings, percent_setting
from workbench.data.lives import DEFAULTED, Lives
from workbench.data.window import TimingSettings
from workbench.models.judging.metrics import Groups
from workbench.stages.economics.books import twelve_month_pds
from workbench.stages.economics.loan_terms import exposures
from workbench.stages.models.fitting import applicant_pds, champion
from workbench.stages.policy.master_scale import master_scale, unoverlaid_grades
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.review.history import with_changes_logged
from workbench.stages.review.judged import JudgedLoans, held_out_loans
from workbench.study.study import Study, stage

FULL_CYCLE = 5  # years
_FEWEST_IN_A_YEAR, _FEWEST_IN_A_GRADE = 100, 20  # loans
_HIGHEST_PD = 0.99


@dataclass(frozen=True)
class Margins(Settings, key="conservatism", title="Conservatism"):
    data: float = percent_setting(
        0.0, "Margin A", "For faults of the data and the method, as a share of each PD.", high=10
    )
    practice: float = percent_setting(
        0.0, "Margin B", "For lending that has changed since, as a share of each PD.", high=10
    )
    confidence: float = percent_setting(
        0.9, "Confidence", "Of margin C, the error of estimation.", low=0.5, high=0.999
    )
    correlation: float = percent_setting(
        0.0,
        "Asset correlation",
        "How far borrowers default together, in the bounds for few defaults.",
        high=0.5,
        place="advanced",
    )
    downturn_lgd: float | None = percent_setting(
        None,
        "Downturn LGD",
        "Your own estimate of the mean LGD in a downturn.",
        high=HIGHEST_LGD,
        blank="The mean and 15 points",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class GradePds:
    """One-year figures for each grade. One with no loan has NaN for all but its `for_capital`.

    `loans` count once for each year. `years` are the calendar years, and none if there are no
    dates. `error` is margin C, and `bound` the bound for few defaults.
    """

    names: tuple[str, ...]
    years: list[int]
    loans: Floats
    defaults: Floats
    long_run: Floats
    bound: Floats
    error: Floats
    for_capital: Floats


@stage
def grade_pds(study: Study) -> GradePds:
    applicants, scale = portfolio(study), master_scale(study)
    lives, by_year = applicants.lives, {}
    if lives is not None and lives.opened is not None and study.one(TimingSettings, "is_default"):
        by_year = _yearly_rates(study, lives)
    if by_year:
        # A year of a handful of loans would swing the plain mean.
        rates = np.array(
            [
                np.where(one.rows >= _FEWEST_IN_A_GRADE, one.bad_rate, np.nan)
                for one in by_year.values()
            ]
        )
        sizes = np.sum([one.size for one in by_year.values()], axis=0)
        pooled = ratio(np.nansum([o.bad_rate * o.size for o in by_year.values()], axis=0), sizes, 0)
        counts = pooled * sizes, sizes
        return _with_margins(study, scale.names, scale.edges, rates, *counts, years=list(by_year))
    loans = held_out_loans(study)
    pds = applicant_pds(study)[loans.rows], twelve_month_pds(study)[loans.rows]
    return over_one_period(study, loans, *pds, scale.edges)


def over_one_period(
    study: Study, loans: JudgedLoans, pd: Floats, pd_12m: Floats, edges: Floats
) -> GradePds:
    """The grades' one-year PDs from undated outcomes.

    A grade's bad rate is scaled to a year by the ratio of its `pd_12m` to its `pd`.
    """
    grades, count = loans.grades, len(loans.grade_names)
    weight = loans.curve.weight
    yearly, whole = (np.bincount(loans.grade, weight * one, count) * 1.0 for one in (pd_12m, pd))
    to_a_year = ratio(yearly, whole, 1.0)
    rates, defaults = grades.bad_rate * to_a_year, np.nan_to_num(grades.bad_rate * grades.size)
    # So many loans for one year would have given the same defaults.
    sizes = np.maximum(grades.size / to_a_year.clip(1e-9), defaults)
    return _with_margins(study, loans.grade_names, edges, rates[np.newaxis], defaults, sizes)


def _yearly_rates(study: Study, lives: Lives) -> dict[int, Groups]:
    """For each calendar year that was seen whole, the defaults of those performing at its start."""
    assert lives.opened is not None
    grade, weight = unoverlaid_grades(study, champion(study)), portfolio(study).weight
    begins, ends, seen = lives.opened + lives.entry, lives.opened + lives.exit, lives.seen
    rates = {}
    # A loan's default falls in the month `ends`, counted from January 1970.
    for year in range(int(begins[seen].min()) // 12 + 1, (int(ends[seen].max()) + 1) // 12):
        rows = seen & (begins < 12 * year) & (ends >= 12 * year) & (weight > 0)
        rows &= lives.opened + lives.watched >= 12 * year + 11
        if rows.sum() >= _FEWEST_IN_A_YEAR:
            bad = (lives.event[rows] == DEFAULTED) & (ends[rows] < 12 * (year + 1))
            count = len(master_scale(study).names)
            rates[1970 + year] = Groups.of(grade[rows], 0.0 * bad, bad, weight[rows], count)
    return rates


def _with_margins(
    study: Study,
    names: tuple[str, ...],
    edges: Floats,
    yearly: Floats,
    defaults: Floats,
    loans: Floats,
    years: list[int] | None = None,
) -> GradePds:
    margins, held = study.get(Margins), loans > 0
    level = margins.confidence, margins.correlation
    long_run, spread = long_run_rates(yearly, margins.confidence)
    pooled = few_default_bounds(defaults, loans, *level)
    own = np.array(
        [upper_bound(bad, size, *level) for bad, size in zip(defaults, loans, strict=True)]
    )
    # A grade is no riskier than a worse one, so the tightest of their bounds holds for it too.
    tightest = np.minimum.accumulate(np.minimum(own, pooled)[::-1])[::-1]
    rate = ratio(defaults, loans)
    long_run = np.where(np.isnan(long_run), rate, long_run)
    error = np.maximum(np.where(tightest > rate, tightest, own) - rate, spread)
    # A grade with no loan takes the PD at its edge, and never less than a better grade's.
    base = np.where(held, long_run, [*edges, edges[-1]])
    cautious = base * (1 + margins.data + margins.practice) + np.where(held, error, 0)
    cautious = np.where(held, cautious, np.maximum.accumulate(cautious))
    return GradePds(
        names=names,
        years=years or [],
        loans=loans,
        defaults=defaults,
        long_run=long_run,
        bound=np.where(held, pooled, np.nan),
        error=error,
        for_capital=cautious.clip(max=_HIGHEST_PD),
    )


def lgds(study: Study) -> tuple[float, float]:
    """The mean LGD of the amounts lent, and that for a downturn."""
    amounts, each = exposures(study)
    mean = float(np.average(each.values, weights=portfolio(study).weight * amounts.values))
    typed = study.one(Margins, "downturn_lgd")
    return mean, downturn_lgd(mean) if typed is None else max(typed, mean)


def for_capital(study: Study) -> CapitalSettings:
    """The study's capital rule with the grades' PDs and the downturn LGD."""
    mean, downturn = lgds(study)
    return study.get(CapitalSettings).replace(
        grade_edges=master_scale(study).edges.tolist(),
        grade_pds=grade_pds(study).for_capital.round(6).tolist(),
        lgd_addon=round(downturn - mean, 6),
    )


def adopt(study: Study, *, by: str | None = None) -> Study:
    """The study whose capital rests on them. Expected loss and the provision never do."""
    if study.get(CapitalSettings).rule().approach == "flat":
        raise InputError(
            "This capital rule takes no PD or LGD.",
            remedy="Choose an internal-ratings regime under Policy.",
            setting="regime",
        )
    what = "Adopted the grades' long-run PDs, their margins and the downturn LGD for capital."
    return with_changes_logged(study).set(for_capital(study)).logging("adopted", what, who=by)
