"""A cutoff for each loan, from its own terms (Baidoo 2020; Lieli and White 2010)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import logit

from workbench.core.arrays import Floats, Ints, ratio
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve


def break_even_pd(book: Book) -> Floats:
    """gain / (gain + loss), with capital paid either way, as a PD over the outcome's horizon."""
    at_stake = (book.gain + book.loss) * ratio(book.risk, book.pd, 1.0)
    gain = book.gain - book.capital_charge
    return np.clip(ratio(gain, at_stake, np.where(gain > 0, 1.0, 0.0)), 0, 1)


def cutoff_odds(book: Book) -> Floats:
    """The same in log odds. A loan that always or never pays lies beyond any model's reach."""
    return logit(np.clip(break_even_pd(book), 1e-12, 1 - 1e-12))


def excess(book: Book, log_odds: Floats | None = None) -> Floats:
    """How far each loan's log odds of default lie above its own cutoff."""
    odds = logit(np.clip(book.pd, 1e-11, 1 - 1e-11)) if log_odds is None else log_odds
    # Loans that differ only in size have one cutoff, which rounding error must not split.
    return np.round(odds - cutoff_odds(book), 9)


def best_single_cutoff(book: Book) -> float:
    """The one cutoff that the book's PDs call best; below zero if nobody should be accepted."""
    curve = CutoffCurve(book)
    best = int(np.argmax(curve.profit))
    levels = curve.ranking.cutoffs
    if best in (0, len(levels) - 1):
        return 1.0 if best else -1.0
    return float(levels[best] + levels[best + 1]) / 2


def loans_by_cutoff(book: Book, shares: Sequence[float]) -> Ints:
    """The loans at these quantiles of their own cutoffs, and last the one with the highest."""
    rows = np.flatnonzero(book.weight > 0)
    rows = rows[np.argsort(break_even_pd(book)[rows], kind="stable")]
    running = book.weight[rows].cumsum() / book.weight[rows].sum()
    return rows[np.r_[np.searchsorted(running, shares), -1]]
