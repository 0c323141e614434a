"""A history of offers, from a second sheet with one row for each offer that a borrower had."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice
from workbench.core.settings import ColumnKind, Settings, setting
from workbench.data.quantities import RATE, fractions, number_column
from workbench.policy.marketing.offers import ChoiceMix, History, estimate_mix
from workbench.reading.dataset import Dataset
from workbench.reading.values.headings import words
from workbench.reading.values.levels import fold, levels
from workbench.study.study import Study, stage

SHEET = "offers"
MOST_OFFERS = 60
_HINTS = {
    "rate_column": {"rate", "apr", "interest"},
    "taken_column": {"taken", "took", "take", "accepted"},
    "outcome_column": {"bad", "default", "defaulted", "outcome", "status"},
    "borrower_column": {"borrower", "customer", "applicant", "client", "account"},
    "order_column": {"order", "number", "sequence", "date", "offer"},
}
_YES, _NO = {"1", "yes", "y", "true"}, {"0", "no", "n", "false"}
TOOK = _YES | {"taken", "took", "accepted"}, _NO | {"not taken", "declined", "refused"}
_WENT_BAD = _YES | {"bad", "default", "defaulted", "charged off"}, _NO | {"good", "repaid", "paid"}


def _column(
    label: str, help: str, kind: ColumnKind = "any", blank: str = "By its name"
) -> str | None:
    return setting(None, label, help, column=kind, blank=blank, sheet=SHEET)


@dataclass(frozen=True)
class OfferColumns(Settings, key="choice-rules", title="Offer history"):
    borrower_column: str | None = _column("Borrower", "Who had the offer.")
    order_column: str | None = _column("Order", "The offer's number or date for that borrower.")
    rate_column: str | None = _column("Rate offered", "The offer's interest rate.", "number")
    taken_column: str | None = _column("Taken", "1 or yes for the offer that was taken.")
    outcome_column: str | None = _column("Went bad", "1 or bad if the loan then defaulted.")
    weight_column: str | None = _column(
        "Weight", "How many borrowers this one stands for.", "number", "Each counts once"
    )


@dataclass(frozen=True, eq=False)
class Offers:
    history: History
    mix: ChoiceMix
    source: str
    notices: tuple[Notice, ...] = ()


def yes_or_no(data: Dataset, name: str, meanings: tuple[Set[str], Set[str]]) -> Floats:
    """1, 0, or NaN for a blank."""
    codes, labels = levels(data.column(name))
    known = {"": np.nan, **dict.fromkeys(meanings[0], 1.0), **dict.fromkeys(meanings[1], 0.0)}
    if odd := [code for code in np.unique(codes) if fold(labels[code]) not in known]:
        cell = data.address(name, int((codes == odd[0]).argmax()))
        raise InputError(
            f"It holds '{labels[odd[0]]}' ({cell}), which is neither a yes nor a no.",
            place=f"Column '{name}'",
            remedy="Write 1 and 0, or choose another column.",
        )
    return np.array([known.get(fold(label), np.nan) for label in labels])[codes]


@stage
def offers(study: Study) -> Offers:
    if (data := study.sheet_if_any(SHEET)) is None:
        raise InputError(
            "The study has no offer history.",
            remedy="Choose a sheet with a row for each offer: borrower, order, rate, whether it "
            "was taken, and whether the loan went bad.",
        )
    names = _names(data, study.get(OfferColumns))
    history, notices = _history(data, names)
    mix = estimate_mix(history)
    if not history.weight[~mix.unexplained & (history.taken > 0)].any():
        raise InputError(
            "No borrower took an offer that was the lowest they had seen.",
            place=data.source.name,
            remedy="Check the columns of the rate, the order and the offer taken.",
        )
    used = listed(f"{OfferColumns.field(k).spec.label.lower()} '{v}'" for k, v in names.items())
    order = "" if "order_column" in names else " Offers are taken to be in the order of the rows."
    source = f"{plural(len(history.taken), 'borrower')} from {data.source.name}: {used}.{order}"
    return Offers(history, mix, source, (*data.notices, *notices))


def _names(data: Dataset, columns: OfferColumns) -> dict[str, str]:
    names = {key: name for key, name in vars(columns).items() if name}
    for key, name in names.items():
        data.column(name, key)
    for key, hints in _HINTS.items():
        if key in names:
            continue
        free = [name for name in data.names if name not in names.values()]
        like = [name for name in free if hints & set(words(name))]
        if len(like) == 1:
            names[key] = like[0]
        elif like or key not in ("order_column", "outcome_column"):
            raise OfferColumns.field(key).error(
                f"It could be {listed(like)}." if like else "No column is named like it.",
                f"Choose from {listed(like or free, 20)}.",
            )
    return names


def _history(data: Dataset, names: dict[str, str]) -> tuple[History, list[Notice]]:
    never_blank = ("borrower_column", "order_column", "rate_column", "weight_column")
    for name in (names[key] for key in never_blank if key in names):
        if (blank := data.frame[name].isna().to_numpy()).any():
            cause = f"It is blank in {plural(blank.sum(), 'row')}, first at "
            cause += f"{data.address(name, int(blank.argmax()))}."
            raise InputError(
                cause, place=f"Column '{name}'", remedy="Fill in or delete those rows."
            )
    borrower = pd.factorize(data.frame[names["borrower_column"]])[0]
    rows = _in_order(data, borrower, names.get("order_column"))
    borrower = borrower[rows]
    turn = np.arange(len(rows)) - np.searchsorted(borrower, borrower)
    took = yes_or_no(data, names["taken_column"], TOOK)[rows] == 1
    taken = np.zeros(borrower[-1] + 1, dtype=np.intp)
    taken[borrower[took][::-1]] = turn[took][::-1] + 1
    counted = (taken[borrower] == 0) | (turn < taken[borrower])
    if (most := turn[counted].max() + 1) > MOST_OFFERS:
        raise InputError(
            f"One borrower has {most:,} offers, and there can be {MOST_OFFERS} at most.",
            place=f"Column '{names['borrower_column']}'",
            remedy="Choose the column that tells borrowers apart.",
        )
    rates = np.full((len(taken), most), np.nan)
    offered, unit = fractions(data.frame, names["rate_column"], RATE, signed=data.percent_columns)
    rates[borrower[counted], turn[counted]] = offered[rows][counted]
    bad, weight = np.full(len(taken), np.nan), np.ones(len(taken))
    if "outcome_column" in names:
        np.fmax.at(bad, borrower, yes_or_no(data, names["outcome_column"], _WENT_BAD)[rows])
    if "weight_column" in names:
        weight = number_column(data.frame, names["weight_column"], "Weight")[rows][turn == 0]
    later = (
        f"{plural((~counted).sum(), 'offer')} came after a borrower's first take, and are left out."
    )
    history = History(rates, taken, np.where(taken > 0, bad, np.nan), weight)
    return history, [*unit, *([] if counted.all() else [Notice(later)])]


def _in_order(data: Dataset, borrower: Ints, name: str | None) -> Ints:
    if name is None:
        return np.argsort(borrower, kind="stable")
    dated = data.kind(name) == "date"
    order = data.frame[name].to_numpy() if dated else data.numbers(name, "order_column")
    rows = np.lexsort((order, borrower))
    twice = (np.diff(borrower[rows]) == 0) & (order[rows][1:] == order[rows][:-1])
    if twice.any():
        cells = [data.address(name, int(row)) for row in rows[twice.argmax() :][:2]]
        raise InputError(
            f"Two offers to one borrower have the same place in the order ({listed(cells)}).",
            place=f"Column '{name}'",
            remedy="Number each borrower's offers 1, 2, 3 and so on.",
        )
    return rows
