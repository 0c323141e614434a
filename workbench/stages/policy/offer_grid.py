"""The grid of offers by grade and segment, and what its terms do to each loan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy
from scipy.special import expit, logit

from workbench.cashflow.terms import LoanTerms
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent
from workbench.policy.book import Book
from workbench.policy.strategy_effect import Offered, Response
from workbench.reading.values.levels import fold
from workbench.stages.economics.books import book, book_of
from workbench.stages.economics.loan_terms import rates
from workbench.stages.policy.master_scale import master_scale, portfolio_grades
from workbench.stages.policy.strategy_settings import Offer, Strategy, TakeUpSettings
from workbench.stages.portfolio.offer_history import TOOK, yes_or_no
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.segments import Segments, segments
from workbench.study.study import Study, stage

_LEAST_SPREAD = 0.01  # of the log of the rates, among applicants of one risk


@dataclass(frozen=True, eq=False)
class Grid:
    """Each array has a value for each cell, by grade and then by segment. NaN is as applied.

    A grade's last cell is for a segment that the study never met, and has its most cautious terms.
    """

    grades: tuple[str, ...]
    segments: Segments | None
    lend: Bools
    rate: Floats
    max_amount: Floats

    @property
    def segment_names(self) -> tuple[str, ...]:
        return self.segments.names if self.segments else ("",)

    @property
    def width(self) -> int:
        return len(self.segment_names) + 1

    @property
    def changes_terms(self) -> bool:
        return bool(np.isfinite([self.rate, self.max_amount]).any())

    def cells(self, frame: pd.DataFrame, grades: Ints) -> Ints:
        return grades * self.width + (
            self.segments.codes(frame) % self.width if self.segments else 0
        )


@stage
def _empty_grid(study: Study) -> Grid:
    """The cells with no offers, so that editing one places no applicant again."""
    column = study.one(Strategy, "segment_column")
    return Grid(
        grades=master_scale(study).names,
        segments=segments(study, column) if column else None,
        lend=np.empty(0, dtype=bool),
        rate=np.empty(0),
        max_amount=np.empty(0),
    )


@stage
def grid(study: Study) -> Grid:
    empty = _empty_grid(study)
    names, found = empty.grades, empty.segments
    keys = [fold(name) for name in empty.segment_names]
    lend = np.ones((len(names), empty.width), dtype=bool)
    rate, most = np.full((2, *lend.shape), np.nan)
    offers: tuple[Offer, ...] = study.one(Strategy, "offers")
    for offer in sorted(offers, key=lambda one: bool(one.segment)):
        if offer.grade not in names:
            raise _no_cell(f"grade '{offer.grade}'", f"The grades are {listed(names, 30)}.")
        if offer.segment and fold(offer.segment) not in keys:
            known = f"The segments are {listed(found.names, 30)}." if found else ""
            raise _no_cell(f"segment '{offer.segment}'", known)
        across = keys.index(fold(offer.segment)) if offer.segment else slice(-1)
        cell = names.index(offer.grade), across
        lend[cell] = offer.lend
        rate[cell] = offer.rate or np.nan
        most[cell] = offer.max_amount or np.nan
    lend[:, -1] = lend.all(axis=1)
    rate[:, -1], most[:, -1] = np.fmax.reduce(rate, axis=1), np.fmin.reduce(most, axis=1)
    rate[~lend] = most[~lend] = np.nan
    return Grid(
        grades=names, segments=found, lend=lend.ravel(), rate=rate.ravel(), max_amount=most.ravel()
    )


def _no_cell(what: str, known: str) -> InputError:
    remedy = f"{known} Clear the offers before you change the grades or the segments.".strip()
    return InputError(f"There is no {what}.", place="Offers", remedy=remedy, setting="offers")


@stage
def portfolio_cells(study: Study) -> Ints:
    return _empty_grid(study).cells(portfolio(study).frame, portfolio_grades(study))


def offered(study: Study, loans: Book, terms: LoanTerms, *, rate: Floats, most: Floats) -> Offered:
    """The loans at another `rate` and with a largest amount, `most`; NaN leaves either as it is.

    The terms that were asked for still shape each applicant's chain.
    """
    asked, own_rate = loans.amount, np.broadcast_to(terms.rate, np.shape(loans.pd))
    size = ratio(np.fmin(asked, most), asked, 1.0)
    rate = np.where(np.isnan(rate), own_rate, rate)
    new = replace(terms.resized(size), rate=rate)
    priced = book_of(study, new, loans.pd, weight=loans.weight, outcome=loans.outcome)
    goods, bads = response(study).relative(dearer_by(rate, own_rate))
    return Offered(
        size=size,
        more_gain=priced.gain - size * loans.gain,
        more_loss=priced.loss - size * loans.loss,
        goods_take=goods,
        bads_take=bads,
    )


def dearer_by(rate: Floats | float, own_rate: Floats) -> Floats:
    """The log of one rate over the other. A loan with no interest counts as one at 0.01%."""
    return np.log(np.maximum(rate, 1e-4) / np.maximum(own_rate, 1e-4))


@stage
def response(study: Study) -> Response:
    settings = study.get(TakeUpSettings)
    if settings.taken_column is None:
        return Response.through(settings.today, goods=settings.goods, bads=settings.bads)
    took = yes_or_no(portfolio(study).data, settings.taken_column, TOOK)
    rows = portfolio(study).sample(100_000, np.isfinite(took))
    risk, weight = book(study).risk[rows], portfolio(study).weight[rows]
    # Riskier applicants are offered more, so only the rate beyond what the risk explains counts.
    log_rate, odds = dearer_by(rates(study).values[rows], np.ones(1)), logit(risk.clip(1e-9, 0.999))
    dearer = log_rate - np.polyval(np.polyfit(odds, log_rate, 1), odds)
    if dearer.std() < _LEAST_SPREAD or np.ptp(took[rows]) == 0:
        raise settings.field("taken_column").error(
            "It needs similar applicants who were offered different rates, some of whom said no.",
            "Choose the column of rates under Economics, or clear this one.",
        )

    def misfit(guess: Floats) -> float:
        goods, bads = (expit(guess[0] + slope * dearer) for slope in guess[1:])
        chance = (goods + risk * (bads - goods)).clip(1e-9, 1 - 1e-9)
        return -float(weight @ np.log(np.where(took[rows] == 1, chance, 1 - chance)) / weight.sum())

    fitted = scipy.optimize.minimize(
        misfit, [0.0, -1.0, -1.0], bounds=[(-6, 6), (-50, 0), (-50, 0)], tol=1e-12
    ).x
    return Response(float(expit(fitted[0])), float(fitted[1]), float(fitted[2]))


def take_up_text(study: Study) -> str:
    found, column = response(study), study.get(TakeUpSettings).taken_column
    goods, bads = (float(one[0]) * found.today for one in found.relative(np.log([1.1])))
    return (
        f"Take-up is {f'measured from {column}' if column else 'an assumption'}: "
        f"{percent(found.today, 0)} at each loan's own rate, and at a rate a tenth higher "
        f"{percent(goods, 0)} of good loans and {percent(bads, 0)} of bad. The totals allow for "
        "the change from today's take-up. An applicant who is offered a smaller amount is assumed "
        "to take it."
    )
