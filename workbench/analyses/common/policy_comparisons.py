"""What the analyses of capital and policy share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from math import isclose

import numpy as np

from workbench.analyses.common.policy_tables import TOTALS
from workbench.core.arrays import Bools, Floats
from workbench.core.charts import Series, thin
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Notice, Table, warning
from workbench.models.metrics import Z95
from workbench.policy import reference
from workbench.policy.book import Book
from workbench.policy.conflicts import Conflict
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Decision
from workbench.policy.uncertainty import FEWEST_SWAPS, total_with_error
from workbench.stages.economics.books import book
from workbench.stages.models.binning import validation_rows
from workbench.stages.policy.acceptance import METHODS, ONE_CUTOFF, Acceptance
from workbench.stages.policy.decision import best_decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_FEW_UNSEEN = 0.1
REALISED_HELP = "By the outcomes of the held-out rows, scaled to the file, with no scenario."
REFERENCE = (
    f"Rajaratnam's (2014) reference population, per applicant: {percent(reference.BAD_RATE)} bad; "
    f"normal scores with means {reference.GOOD_MEAN} and {reference.BAD_MEAN} and standard "
    f"deviation {reference.SPREAD}; LGD {reference.LGD:.0%}, loan rate {reference.LOAN_RATE:.0%}, "
    f"funding rate {reference.FUNDING_RATE:.0%}, cost of equity {reference.EQUITY_COST:.0%}; the "
    "Basel formula with a correlation of 4% and no floors."
)


@cache
def reference_curve() -> CutoffCurve:
    """On a grid that is fine enough for every published digit."""
    return CutoffCurve(reference.reference_book(points=500_001))


def sum_figure(name: str, label: str, value: float | None, help: str) -> Figure:
    return Figure(name, label, _known(value), Format.MONEY, help)


def rate_figure(name: str, label: str, value: float | None, help: str) -> Figure:
    return Figure(name, label, _known(value), Format.PERCENT, help)


def _known(value: float | None) -> float | None:
    return None if value is None or np.isnan(value) else float(value)


def total_column(name: str, values: Sequence[float] | Floats) -> Column:
    return Column(TOTALS[name][0], values, *TOTALS[name][1:])


def profit_line(name: str, curve: CutoffCurve, along: str = "accept_rate") -> Series:
    some = thin(len(curve.profit))
    return Series(name, getattr(curve, along)[some], curve.profit[some])


def realised(study: Study, share: Floats | Bools) -> tuple[float, float]:
    """What taking this share of each loan earned, and its standard error; NaN without outcomes."""
    loans, rows = book(study), validation_rows(portfolio(study))
    if not rows.any():
        return np.nan, np.nan
    return total_with_error(share * loans.realised_profit, loans.weight, rows)


def totals_of(loans: Book, rows: Bools | None) -> dict[str, float]:
    """The totals of any set of applicants."""
    weight = loans.weight * (np.nan if rows is None else rows)
    count, seen = weight.sum(), weight @ np.isfinite(loans.outcome)
    return {
        "accept_rate": count / loans.weight.sum(),
        "bad_rate": weight @ loans.bads / count if count > 0 else np.nan,
        "observed_bad_rate": weight @ np.nan_to_num(loans.outcome) / seen if seen > 0 else np.nan,
        "lent": weight @ loans.amount,
        "profit": weight @ loans.profit,
        "capital": weight @ loans.capital,
    }


def sets_table(
    study: Study, name: str, title: str, heading: str, sets: Mapping[str, Bools | None]
) -> Table:
    """A line for each set of applicants, with what it is expected to earn and what it did."""
    each = [totals_of(book(study), rows) for rows in sets.values()]
    shown = [key for key in each[0] if np.isfinite([one[key] for one in each]).any()]
    columns = [total_column(key, [one[key] for one in each]) for key in shown]
    columns[:1] = [replace(column, heading="Share") for column in columns[:1]]
    earned = [np.nan if rows is None else realised(study, rows)[0] for rows in sets.values()]
    if np.isfinite(earned).any():
        columns.append(Column("Realised profit", earned, Format.MONEY, REALISED_HELP))
    return Table(name, title, [Column(heading, list(sets)), *columns])


def gain_evidence(study: Study, ours: Bools, theirs: Bools) -> tuple[list[Figure], list[Notice]]:
    """The gain of one set over another by the outcomes; a warning if they belie the PDs."""
    swap = ours * 1.0 - theirs
    gain, error = realised(study, swap)
    low, high = gain - Z95 * error, gain + Z95 * error
    interval = "The 95% interval of the realised gain."
    figures = [
        sum_figure("realised_gain", "Realised gain", gain, REALISED_HELP),
        sum_figure("realised_gain_low", "Realised gain from", low, interval),
        sum_figure("realised_gain_high", "Realised gain to", high, interval),
    ]
    loans, rows = book(study).today, validation_rows(portfolio(study))
    notices = unseen_notices(study, ours != theirs, "who swap")
    if np.count_nonzero(swap[rows]) >= FEWEST_SWAPS:
        # On the same rows, which need not be like the others.
        expected = total_with_error(swap * loans.profit, loans.weight, rows)[0]
        text = (
            f"The outcomes put the gain at {money(high)} at most, where the PDs of the same loans "
            f"expect {money(expected)}{' with no scenario' * bool(book(study).blend)}. The PDs may "
            "be too low for the loans swapped in, as when a loan's own rate knows of a risk that "
            "the model does not."
        )
        notices += [warning(text)] * (high < expected)
    return figures, notices


def unseen_notices(study: Study, rows: Bools, called: str) -> list[Notice]:
    """Past rejects have no outcome, so a realised figure says nothing about them."""
    loans = book(study)
    weight, known = loans.weight * rows, np.isfinite(loans.outcome)
    if not known.any() or weight @ ~known <= _FEW_UNSEEN * weight.sum():
        return []
    text = (
        f"Of the applicants {called}, {percent(weight @ ~known / weight.sum())} have no outcome. "
        "Realised figures scale up the rows that have one, and mislead if the two differ, as past "
        "rejects do. Rely on the expected figures for them."
    )
    return [warning(text)]


@dataclass(frozen=True, eq=False)
class Contest:
    """A way to accept beside one cutoff. `plain` is None if no one cutoff keeps the limits."""

    plain: Decision | None
    verdict: str
    figures: list[Figure]
    notices: list[Notice]


def against_one_cutoff(study: Study, chosen: Decision) -> Contest:
    def figure(gain: float | None) -> Figure:
        return sum_figure("gain", "Gain over one cutoff", gain, "Within the same limits.")

    try:
        plain = best_decision(study, ONE_CUTOFF)
    except Conflict as error:
        notice = warning(f"{METHODS[ONE_CUTOFF].label}: {error.cause}")
        return Contest(None, "No single cutoff keeps the limits.", [figure(None)], [notice])
    gain = difference(chosen.outcome.profit, plain.outcome.profit)
    evidence, doubts = gain_evidence(study, chosen.accepted, plain.accepted)
    verdict = f"That is {more_or_less(gain)} one cutoff earns."
    return Contest(plain, verdict, [figure(gain), *evidence], doubts)


def not_in_force(study: Study, rule: str) -> list[Notice]:
    text = (
        f"This is not the policy in force. To use it, set 'Accept by' to '{METHODS[rule].label}'."
    )
    return [] if study.get(Acceptance).rule == rule else [Notice(text)]


def difference(one: float, other: float) -> float:
    """Zero where two sums differ only by the order in which they were added."""
    return 0.0 if isclose(one, other) else one - other


def more_or_less(gain: float) -> str:
    """'250.00 more than', or 'the same as'."""
    return f"{money(abs(gain))} {'more' if gain > 0 else 'less'} than" if gain else "the same as"
