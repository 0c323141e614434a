"""What a column's values look like, whatever its name. A shape is grounds for a question."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.core.formats import percent
from workbench.data.guessing.specimen import Specimen, share
from workbench.data.identifiers import is_identifier
from workbench.data.leaks.separation import column_values, lone_auc
from workbench.data.vocabulary import says
from workbench.reading.values.headings import named_like_id

_VERY_STRONG = 0.83  # the best honest column of the public portfolios has an AUC of 0.8
_AHEAD, _FEW_VALUES = 0.1, 15
_NOT_A_PERSON = (
    r"\b(c?ltv|score|income|term|util\w*|rate|ratio|percent\w*|pct|dti|months?|days?|amount|cost"
    r"|vehicle|car|loan|property|account|product|channel|grade)\b"
)
_NOT_LENT = r"income|salar|revenu|einkommen|inkomen|ingres|rend[ai]|reddito|dochod|value"
_NOT_A_SEX = ({"y", "n"}, {"t", "f"}, {"f", "w"}, {"j", "n"}, {"s", "n"}, {"o", "n"}, {"0", "1"})


def personal_shape(specimen: Specimen, name: str) -> str:
    """Why the column may be a person's age, year of birth or sex; empty if it cannot be."""
    if says(name, _NOT_A_PERSON):
        return ""
    values = specimen.frame[name].dropna()
    if specimen.distinct[name] == 2:
        shares = values.value_counts(normalize=True).iloc[:2]
        codes = [f"{code:g}" if name in specimen.numbers else str(code) for code in shares.index]
        lettered = (
            all(len(code) == 1 for code in codes) and {*map(str.lower, codes)} not in _NOT_A_SEX
        )
        numbered = name in specimen.numbers
        if lettered and shares.min() > 0.15 and (not numbered or {*codes} == {"1", "2"}):
            return f"It has two codes, {' and '.join(sorted(codes))}, as a sex has."
    if name not in specimen.numbers or specimen.distinct[name] < 25:
        return ""
    low, high = np.nanmin(specimen.numbers[name]), np.nanmax(specimen.numbers[name])
    if (values % 1 > 0).mean() > 0.01 or not 30 <= high - low <= 85:
        return ""
    if 1900 <= low <= high <= 2020:
        return "Its values are those of years of birth."
    adult = 16 <= low <= 35 and high <= 100
    return (
        f"Its values run from {low:g} to {high:g}, as ages or years of birth do." if adult else ""
    )


def foresight(specimen: Specimen, names: Sequence[str]) -> dict[str, str]:
    """The columns that seem to know more than an application can, each with the evidence."""
    strengths = {name: lone_auc(specimen, column_values(specimen, name)) for name in names}
    found = {}
    for name, auc in strengths.items():
        # Where several are as strong, the portfolio is a mix of safe and risky products.
        rivals = sorted((own for other, own in strengths.items() if other != name), reverse=True)
        if text := of_one_class(specimen, name):
            found[name] = text
        elif rivals and auc >= max(_VERY_STRONG, np.median(rivals[:3]) + _AHEAD):
            found[name] = f"Alone it tells bad from good with an AUC of {auc:.2f}, which is rare."
    return found


def of_one_class(specimen: Specimen, name: str) -> str:
    """The evidence, if many bad loans have values that no good one has, or the other way round."""
    codes, bad, good = specimen.codes(name), specimen.bad, specimen.good
    bads, goods = (np.bincount(codes[rows], minlength=codes.max() + 1) for rows in (bad, good))
    usual = np.isin(codes, np.argsort(-goods, kind="stable")[:_FEW_VALUES]) & (goods > 0)[codes]
    if share(usual, good) > 0.98 and (odd := share(~usual, bad)) > 0.25 and odd * bad.sum() >= 15:
        return f"{percent(odd, 0)} of the bad loans have values that hardly any good loan has."
    safe = (bads == 0)[codes]
    if specimen.distinct[name] <= 3 and share(safe, good) * bad.sum() >= 15:
        return (
            f"{percent(share(safe, good), 0)} of the good loans have a value that no bad one has."
        )
    return ""


def is_shaped_like_pd(column: pd.Series, outcome: np.ndarray, weight: np.ndarray) -> bool:
    """Whether it is a chance that the bad rate follows, in its lower half and in its upper."""
    values = column.to_numpy(dtype=float)
    known = np.isfinite(values) & np.isfinite(outcome) & (weight > 0)
    if known.sum() < 100 or values[known].min() <= 0 or values[known].max() >= 1:
        return False
    upper = values > np.median(values[known])
    halves = [rows for rows in (known & upper, known & ~upper) if rows.any()]
    said, seen = (
        np.array([np.average(one[rows], weights=weight[rows]) for rows in halves])
        for one in (values, outcome)
    )
    return bool(said[0] > 2.5 * said[-1] and (np.abs(said - seen) < 0.3 * seen.mean()).all())


def likely_amounts(specimen: Specimen) -> list[str]:
    """The columns that could be the amount lent: round sums, or failing those any sums.

    A lender caps its loans, so those with the shortest tail come first.
    """
    sums = {
        name: values
        for name, values in specimen.numbers.items()
        if specimen.distinct[name] >= 4 and (values >= 50).mean() > 0.98
        if np.nanmedian(values) >= 100 and not says(name, _NOT_LENT) and not named_like_id(name)
    }
    spans = {name: np.nanquantile(values, [0.1, 0.5, 0.9, 0.999]) for name, values in sums.items()}
    found = [name for name, values in sums.items() if (values % 25 == 0).mean() > 0.7]
    # A score or a year spans no wide range.
    wide = (name for name, (low, _, high, _) in spans.items() if high > 2.5 * low >= 1000)
    found = found or [name for name in wide if not is_identifier(name, specimen.frame[name])]
    return sorted(found, key=lambda name: spans[name][3] / spans[name][1])


def likely_durations(specimen: Specimen) -> list[str]:
    """Counts of months that are far higher for open loans than for those that have ended."""
    gaps = {
        name: np.nanmedian(values[specimen.running]) / np.nanmedian(values[specimen.closed]).clip(1)
        for name, values in specimen.numbers.items()
        if specimen.distinct[name] > 12
        and ((values % 1 == 0) & (values >= 0) & (values <= 600)).all()
    }
    return sorted((name for name in gaps if gaps[name] > 1.3), key=lambda name: -gaps[name])


def day_numbers_in(specimen: Specimen) -> list[str]:
    """The columns of whole numbers that could count days, as Excel, SAS and Unix do."""
    return [
        name
        for name, values in specimen.numbers.items()
        if specimen.distinct[name] > 24 and ((values % 1 == 0) & (values > 7_000)).all()
        if values.max() < 60_000 and 180 < np.ptp(values) < min(25 * 365, values.min() / 2)
    ]
