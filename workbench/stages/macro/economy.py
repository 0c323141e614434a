"""The study's link from the economy to defaults, with its back-test."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.data.economy import by_quarter, quarters_text, typed_quarters
from workbench.markov.economy_link import BackTest, EconomyLink, fit_link, influential
from workbench.stages.macro.book_cycle import CYCLE_QUARTERS, months_at_risk, own_default_rates
from workbench.stages.macro.economy_settings import HISTORY, JOBLESS, Driver, Economy
from workbench.stages.timing.next_year import planned_cycle
from workbench.study.study import Study, stage

_LOSS_RATES = (r"charge.?off|write.?off|loss|default|ausfall", r"delinquen|arrears|\bnpl")
_FEWEST_QUARTERS = 8
_QUARTERS_A_DRIVER = 4
_FEWEST_TESTED = 4
_TELLING_CHANGE = 0.2  # in the link's effect, on leaving some quarters out


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedLink:
    """`values` has the drivers in every quarter of the history, and `rates` every known loss rate.

    The link is fitted on `quarters`. The `centre` is the economy that today's PDs stand for.
    """

    link: EconomyLink
    drivers: tuple[Driver, ...]
    values: pd.DataFrame
    rates: pd.Series
    quarters: Ints
    centre: Floats
    rates_source: str
    centre_source: str
    notices: tuple[Notice, ...]

    @property
    def met(self) -> Floats:
        """The drivers in the quarters fitted on."""
        return self.values.loc[self.quarters].to_numpy()

    @property
    def signs(self) -> Ints:
        return np.array([driver.known_sign for driver in self.drivers])

    def shift(self, values: Floats) -> Floats:
        """How far these values of the drivers move the log odds of default."""
        return (values - self.centre) @ self.link.slopes

    def refitted(self, quarters: Ints) -> EconomyLink:
        values, rates = self.values.loc[quarters].to_numpy(), self.rates[quarters].to_numpy()
        return fit_link(values, rates, self.signs)


@stage
def economic_history(study: Study) -> pd.DataFrame:
    if (sheet := study.sheet_if_any(HISTORY)) is None:
        raise InputError(
            "The study has no history of the economy.",
            remedy="Under 'The economy', choose a sheet with a row for each quarter.",
        )
    return by_quarter(sheet)


@stage
def fitted_link(study: Study) -> FittedLink:
    history, drivers = economic_history(study), _drivers(study)
    values = pd.concat([one.of(history[one.series]) for one in drivers], axis=1, ignore_index=True)
    rates, source, notices = _loss_rates(study)
    rates = rates[rates.index.isin(values.dropna().index)]
    quarters = _kept(study, rates.index.to_numpy(), "fit_to")
    if len(quarters) < max(_FEWEST_QUARTERS, _QUARTERS_A_DRIVER * (len(drivers) + 1)):
        raise InputError(
            f"Only {plural(len(quarters), 'quarter')} have both {source} and the drivers. That is "
            "too short to tell how the economy moves defaults.",
            place="History of the economy",
            remedy="Use a history of seven years or more, by quarter or by month.",
        )
    met = values.loc[quarters].to_numpy()
    if np.linalg.matrix_rank(met - met.mean(axis=0)) < len(drivers):
        cause = "One of them never moves, or repeats another."
        raise Economy.field("drivers").error(cause, "Remove it.")
    link = fit_link(met, rates[quarters].to_numpy(), np.array([d.known_sign for d in drivers]))
    centre, centre_source = _centre(study, values, quarters)
    return FittedLink(
        link=link,
        drivers=drivers,
        values=values,
        rates=rates,
        quarters=quarters,
        centre=centre,
        rates_source=source,
        centre_source=centre_source,
        notices=(*notices, *_doubts(link, drivers, len(quarters))),
    )


def back_test(study: Study) -> BackTest | None:
    """The link's forecast of the quarters after 'Fit to', or else of the last two fifths.

    It is None if there are too few quarters.
    """
    fitted = fitted_link(study)
    usable = _kept(study, fitted.rates.index.to_numpy(), "test_to")
    earlier, later = fitted.quarters, usable[usable > fitted.quarters[-1]]
    if len(later) < _FEWEST_TESTED:
        earlier, later = np.split(usable, [round(0.6 * len(usable))])
    if len(earlier) < 2 * _FEWEST_QUARTERS or len(later) < _FEWEST_TESTED:
        return None
    return BackTest(
        quarters=later,
        observed=fitted.rates[later].to_numpy(),
        predicted=fitted.refitted(earlier).rates(fitted.values.loc[later].to_numpy()),
        last_known=float(fitted.rates[earlier[-1]]),
    )


@dataclass(frozen=True, eq=False)
class Influence:
    """Some `quarters`, and the link `without` them, whose effect is this `multiple` of today's."""

    quarters: Ints
    without: EconomyLink
    multiple: float


@stage
def influence(study: Study) -> Influence | None:
    """The quarters that change the link's effect by a fifth or more; None if there are none."""
    fitted = fitted_link(study)
    strong = influential(fitted.met, fitted.rates[fitted.quarters].to_numpy())
    if not strong.any():
        return None
    without = fitted.refitted(fitted.quarters[~strong])
    now, then = (float((fitted.met @ one.slopes).std()) for one in (fitted.link, without))
    multiple = then / now if now else np.inf if then else 1.0
    telling = abs(multiple - 1) >= _TELLING_CHANGE
    return Influence(fitted.quarters[strong], without, multiple) if telling else None


def link_assumption(study: Study) -> str:
    fitted = fitted_link(study)
    drivers = listed(
        f"the {driver.text} × {slope:.4f}"
        for driver, slope in zip(fitted.drivers, fitted.link.slopes, strict=True)
    )
    return (
        f"A path shifts the log odds of default in each month by {drivers}, as fitted on "
        f"{fitted.rates_source} in {quarters_text(fitted.quarters)}. The shift is measured from "
        f"{fitted.centre_source}. A path starts on the book's day, and afterwards reverts to the "
        f"long-run mean over {plural(study.one(Economy, 'reversion'), 'quarter')}."
    )


def _drivers(study: Study) -> tuple[Driver, ...]:
    history = economic_history(study)
    drivers = []
    jobless = next((name for name in history if re.search(JOBLESS, name, re.IGNORECASE)), None)
    for driver in study.one(Economy, "drivers") or (Driver(),):
        if (name := driver.series or jobless) not in history:
            cause = f"The history has no series {repr(name) if name else 'of unemployment'}."
            raise Economy.field("drivers").error(cause, f"Choose from {listed(history, 30)}.")
        drivers.append(driver.replace(series=name))
    return tuple(dict.fromkeys(drivers))


def _loss_rates(study: Study) -> tuple[pd.Series, str, list[Notice]]:
    """Yearly rates as fractions, by quarter, and what they are."""
    history, name = economic_history(study), study.one(Economy, "loss_series")
    if name is None and (own := own_default_rates(study)) is not None:
        return own, "the book's own defaults", []
    notices = []
    field = Economy.field("loss_series")
    if name is None:
        name = _likely_loss_series(study)
        short = "The book's own defaults are not dated, or are too short to tell"
        if name is None:
            cause = f"{short}: a cycle takes {plural(CYCLE_QUARTERS, 'quarter')} or more."
            raise field.error(cause, "Choose a series of loss rates in the history.")
        notices.append(Notice(f"{short}, so '{name}' stands in. Check that it is like yours."))
    if name not in history:
        raise field.error(f"The history has no '{name}'.", f"Choose from {listed(history, 30)}.")
    rates = history[name].dropna()
    # A yearly loss rate is seldom above 30%, and one in percent seldom below 0.3 throughout.
    in_percent = name in study.sheet(HISTORY).percent_columns or rates.max() > 0.3
    rates = rates / 100 if in_percent else rates
    if (rates >= 1).any():
        raise field.error(f"'{name}' reaches 100% or more.", "Choose a series of loss rates.")
    if (none := rates <= 0).any():
        text = f"'{name}' is 0 or less in {quarters_text(rates.index[none])}, which are left out."
        notices.append(Notice(text))
    return rates[~none], f"'{name}'", notices


def _likely_loss_series(study: Study) -> str | None:
    """Losses before arrears, and for mortgages their own series before any other."""
    is_mortgage = study.one(CapitalSettings, "asset_class") == "mortgage"
    names = [
        n for words in _LOSS_RATES for n in economic_history(study) if re.search(words, n, re.I)
    ]
    names.sort(key=lambda name: ("mortgage" in name.lower()) != is_mortgage)
    return next(iter(names), None)


def _kept(study: Study, quarters: Ints, end: str) -> Ints:
    """Those from 'Fit from' up to the setting `end`, less the ones left out."""
    kept = np.ones(len(quarters), dtype=bool)
    if typed := study.one(Economy, "fit_from"):
        kept &= quarters >= typed_quarters(typed, Economy.field("fit_from"))[0]
    if typed := study.one(Economy, end):
        kept &= quarters <= typed_quarters(typed, Economy.field(end))[-1]
    for typed in study.one(Economy, "left_out"):
        kept &= ~np.isin(quarters, typed_quarters(typed, Economy.field("left_out")))
    return quarters[kept]


def _centre(study: Study, values: pd.DataFrame, quarters: Ints) -> tuple[Floats, str]:
    """The drivers' values that today's PDs stand for, and those words for an assumption.

    They are the mean over the book's own months, where the history has those.
    """
    months = months_at_risk(study)
    if months is not None:
        known = months[months.index.isin(values.dropna().index)]
        if known.sum() > 0.8 * months.sum():
            mean = np.average(values.loc[known.index], axis=0, weights=known)
            if planned := _planned_economy(study, values.dropna()):
                return planned
            return mean, "the mean economy of the months that the PDs were learnt from"
    return values.loc[quarters].mean().to_numpy(), "the mean economy of those quarters"


def _planned_economy(study: Study, values: pd.DataFrame) -> tuple[Floats, str] | None:
    """The drivers' values that go with next year's level of defaults, and words for them."""
    if (cycle := planned_cycle(study)) is None:
        return None
    quarters = (cycle.first + np.arange(len(cycle.calendar))) // 3
    known = np.isin(quarters, values.index)
    if not known.any() or not np.ptp(levels := cycle.calendar[known]):
        return None
    slopes, at_zero = np.polyfit(levels, values.loc[quarters[known]].to_numpy(), 1)
    planned = cycle.economy(cycle.today + np.arange(1, 13)).mean()
    return at_zero + slopes * planned, "the economy that the file had at next year's level"


def _doubts(link: EconomyLink, drivers: tuple[Driver, ...], quarters: int) -> list[Notice]:
    notices = []
    for driver, held in zip(drivers, link.held, strict=True):
        if held:
            text = f"The {driver.text} came out with the wrong sign, so it is held at no effect."
            notices.append(warning(f"{text} Remove it, or choose another."))
        elif driver.sign == "name" and not driver.known_sign:
            text = f"The sign of the {driver.text} is not known by its name."
            notices.append(Notice(f"{text} Choose it, so that the slope is held to it."))
    if quarters < CYCLE_QUARTERS:
        text = f"{plural(quarters, 'quarter')} are less than a cycle: too short to tell how the"
        notices.append(
            warning(f"{text} economy moves defaults. Use a longer series of loss rates.")
        )
    elif not link.is_beyond_chance:
        text = "The economy's effect on defaults cannot be told from chance in this history."
        notices.append(warning(f"{text} Leave out unusual quarters, or try other drivers."))
    return notices
