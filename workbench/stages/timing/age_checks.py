"""The fitted hazards beside what was observed, and what puts them in doubt."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, ratio
from workbench.core.bands import band_means, equal_bands
from workbench.core.formats import percent, plural
from workbench.core.result import Notice, warning
from workbench.data.lives import DEFAULTED, Lives, month_text
from workbench.data.window import TimingSettings
from workbench.markov.incidence import Incidence, chained, incidence
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.portfolio.segments import segments
from workbench.stages.timing.age_chains import (
    age_hazards,
    cycle_by_age,
    portfolio_inputs,
    timed_lives,
)
from workbench.stages.timing.own_chains import AGES
from workbench.study.study import Study, stage

_LOANS_FOLLOWED = 40_000
_FEWEST_AT_RISK = 50
_GRADES, _MOST_GRADES = 5, 8
_MOST_VINTAGES = 6
_BUNCH_MONTHS = 3
_BUNCH_SHARE = 0.15  # of all defaults
_BUNCH_RATIO = 3.0  # times the usual rate


@dataclass(frozen=True, eq=False)
class Curves:
    """Some loans' observed curves, and those of the hazards fitted for the loans then on book."""

    observed: Incidence
    fitted: Incidence
    months: int


@dataclass(frozen=True, eq=False)
class AgeCurves:
    book: Curves
    grades: dict[str, Curves]
    vintages: dict[str, Curves]


@stage
def age_curves(study: Study) -> AgeCurves:
    lives, _ = timed_lives(study)
    weight = portfolio(study).weight
    pds = applicant_pds(study)
    some = portfolio(study).sample(_LOANS_FOLLOWED, lives.seen)
    hazards = age_hazards(study, AGES)
    ages = np.arange(1, hazards.oldest + 1)[:, np.newaxis]
    default, prepay = hazards.curve(portfolio_inputs(study)[some].T).monthly(hazards.oldest)
    if (cycle := cycle_by_age(study)) and lives.opened is not None:
        met = cycle.of_vintages(hazards.oldest)[cycle.lines(lives.opened[some])]
        default = np.minimum(default * met.T, 1 - prepay)
    if study.one(ValuationSettings, "months_column"):
        prepay = np.where(ages < own_terms(study).values[some], prepay, 1 - default)
    at_risk = (ages > lives.entry[some]) & (ages <= lives.exit[some])

    def curves(rows: Bools) -> Curves:
        observed, own = incidence(lives, weight * rows), (weight * rows)[some]
        total = at_risk @ own
        means = (
            np.append(0.0, ratio((at_risk * one) @ own, total, 0.0)) for one in (default, prepay)
        )
        enough = np.flatnonzero(
            incidence(lives, rows * 1.0).at_risk[: hazards.oldest + 1] >= _FEWEST_AT_RISK
        )
        fitted = chained(*means, at_risk=np.append(0.0, total))
        return Curves(observed=observed, fitted=fitted, months=int(enough.max(initial=0)))

    grade = equal_bands(pds, weight * lives.seen, _GRADES)
    means = band_means(grade, pds, weight * lives.seen)
    names = [f"PD {percent(mean)}" for mean in means]
    if column := study.one(TimingSettings, "segment_column"):
        by = segments(study, column)
        grade = by.codes(portfolio(study).frame)
        names = list(by.names[:_MOST_GRADES])
    return AgeCurves(
        book=curves(lives.seen),
        grades={name: curves(grade == at) for at, name in enumerate(names) if (grade == at).any()},
        vintages={name: curves(rows) for name, rows in _vintages(lives).items()},
    )


def _vintages(lives: Lives) -> dict[str, Bools]:
    if lives.vintage is None:
        return {}
    year = lives.vintage // 12 + 1970
    years = [
        one
        for one in np.unique(year[lives.seen])
        if (lives.seen & (year == one)).sum() >= _FEWEST_AT_RISK
    ]
    groups = np.array_split(years, min(len(years), _MOST_VINTAGES)) if years else []
    return {
        "–".join(map(str, dict.fromkeys([one[0], one[-1]]))): np.isin(year, one) for one in groups
    }


@dataclass(frozen=True)
class Bunch:
    """Calendar months that hold far more of the defaults than the loans' ages explain."""

    months: tuple[str, ...]
    evidence: str

    @property
    def text(self) -> str:
        return (
            f"{self.evidence} That points to an event in those months, and not to the loans' age. "
            "If most of those loans paid again, as after a payment holiday, choose 'Censor them' "
            "under Default timing."
        )


@stage
def default_bunch(study: Study) -> Bunch | None:
    lives = timed_lives(study)[0]
    if lives.opened is None:
        return None
    seen, bad = lives.seen, lives.event == DEFAULTED
    first = int(lives.opened[seen].min())
    begins, ends = ((lives.opened - first + age)[seen] for age in (lives.entry, lives.exit))
    if ends.max() < 4 * _BUNCH_MONTHS:
        return None  # There are too few other months to say what is usual.
    size = int(ends.max()) + 2
    on_book = np.cumsum(
        np.bincount(begins + 1, minlength=size) - np.bincount(ends + 1, minlength=size)
    )
    window = np.ones(_BUNCH_MONTHS)
    defaults = np.convolve(np.bincount(ends[bad[seen]], minlength=size), window, "valid")
    months = np.convolve(on_book, window, "valid")
    start = int(defaults.argmax())
    usual = (bad.sum() - defaults[start]) / max(on_book.sum() - months[start], 1)
    if defaults[start] < max(_BUNCH_SHARE * bad.sum(), _BUNCH_RATIO * usual * months[start], 30):
        return None
    span = np.arange(_BUNCH_MONTHS) + first + start
    text = (
        f"{defaults[start]:,.0f} of the {plural(bad.sum(), 'default')} fall in "
        f"{month_text(span[0])} to {month_text(span[-1])}."
    )
    return Bunch(tuple(map(str, span.astype("datetime64[M]"))), text)


def age_notices(study: Study) -> list[Notice]:
    bunch, oldest = default_bunch(study), age_hazards(study, AGES).oldest
    notices = [warning(bunch.text)] if bunch else []
    lives = timed_lives(study)[0]
    if (longest := int(own_terms(study).values.max())) > oldest:
        text = f"No loan was seen beyond {plural(oldest, 'month')}, so from there to month"
        notices.append(Notice(f"{text} {longest} the curve is extrapolated."))
    if lives.entry.any() and (youngest := int(np.quantile(lives.entry[lives.seen], 0.05))) > 0:
        text = f"Few loans were seen in their first {plural(youngest, 'month')}"
        notices.append(Notice(f"{text}, so the default rates of those months are uncertain."))
    return notices
