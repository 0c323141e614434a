"""When the book's loans default and repay: the mean over the applicants' own chains."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, Ints, ratio
from workbench.markov.chain import Chain, typed_chain
from workbench.markov.curve import STATES
from workbench.stages.economics.default_risk import chains_of
from workbench.stages.economics.loan_terms import with_own_months
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

MONTHS = 60
_FOLLOWED = 20_000


@dataclass(frozen=True, eq=False)
class BookCurve:
    """Shares of the loans, month by month. A default is dated at its first missed payment.

    `on_book` is as each month begins, and `default` and `prepaid` are what leaves in it.
    """

    edges: Ints
    on_book: Floats
    default: Floats
    prepaid: Floats

    def in_bands(self) -> tuple[Ints, Floats, Floats]:
        """The bands' first ages, and the monthly chances of default and prepayment in each."""
        edges = self.edges[self.edges < np.count_nonzero(self.on_book)]
        months, default, prepaid = (
            np.add.reduceat(one, edges) for one in (self.on_book, self.default, self.prepaid)
        )
        return edges, ratio(default, months), ratio(prepaid, months)

    def first_year(self) -> Chain:
        """The one matrix that gives the first twelve months' defaults and prepayments."""
        default, prepaid = self.default[:12].sum(), self.prepaid[:12].sum()
        monthly = (1 - (1 - default - prepaid) ** (1 / 12)) / (default + prepaid)
        first = [1 - monthly * (default + prepaid), monthly * prepaid, monthly * default]
        matrix = np.array([first, [0, 1, 0], [0, 0, 1]])
        return typed_chain(STATES, matrix, start=STATES[0], default=STATES[-1])[0]


@stage
def book_curve(study: Study, months: int = MONTHS) -> BookCurve:
    rows = portfolio(study).sample(_FOLLOWED)
    terms = with_own_months(study).take(rows)
    weight = portfolio(study).weight[rows]
    known = study.one(ValuationSettings, "months_column") is not None
    last = terms.whole_months if known else np.full(len(rows), months + 1)
    month, totals = np.arange(1, months + 1)[:, np.newaxis], np.zeros((3, months))
    for block, chains in chains_of(study, applicant_pds(study)[rows], terms, rows):
        default, prepay = chains.monthly(months)
        stays = 1 - default - prepay
        on_book = np.cumprod(stays, axis=0) / stays * (month <= last[block])
        shares = on_book, on_book * default, on_book * prepay * (month < last[block])
        totals += np.array(shares) @ weight[block]
    on_book, default, prepaid = totals / weight.sum()
    return BookCurve(edges=chains.edges, on_book=on_book, default=default, prepaid=prepaid)
