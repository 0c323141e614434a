"""Weighing every kind of evidence that a column was filled in after the decision."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core.progress import track
from workbench.data.guessing.landmarks import Landmarks, column_of
from workbench.data.guessing.monthly_cash import BALANCES, LIMITS, numbered_series
from workbench.data.guessing.specimen import Specimen, nearly, share
from workbench.data.leaks import relations, separation
from workbench.data.leaks.names import later_in_a_tape, perhaps_later, surely_later
from workbench.data.vocabulary import dated_stem, place_in_series, says, series_stem

_SUSPECT_WITH_NAME = 0.9


def known_later(
    specimen: Specimen,
    names: Sequence[str],
    marks: Landmarks,
    *,
    kept: Collection[str],
    unused: Collection[str],
) -> dict[str, str]:
    """Those of `names` that were known only later, each with the first evidence against it.

    A column that is `kept` is still reported, but its fault is not looked for in the others.
    No model sees the `unused` ones.
    """
    safe = _terms(specimen, marks)
    evidence = {name: "" for name in names if name not in safe}

    def note(found: dict[str, str]) -> None:
        for name, text in found.items():
            if name in evidence and not evidence[name]:
                evidence[name] = text

    def accused() -> list[str]:
        return [name for name, text in evidence.items() if text]

    note(relations.later_dates(specimen, marks))
    note(relations.balances(specimen))
    clocks = relations.stopped_clocks(specimen, marks)
    is_tape = marks.opened is not None and (marks.ended is not None or specimen.running.any())
    if specimen.good.sum() < 5 * separation.FEWEST:
        # With hardly a loan repaid, the open ones are all that bad loans can be set against.
        nobody = np.zeros_like(specimen.running)
        specimen = replace(specimen, good=specimen.good | specimen.running, running=nobody)
    strengths: dict[str, float] = {}
    if min(specimen.bad.sum(), specimen.good.sum()) >= separation.FEWEST:
        usable = [name for name in names if _is_input(specimen, name)]
        for name in track(usable, "Looking for leaks"):
            strengths[name] = separation.lone_auc(
                specimen, separation.column_values(specimen, name)
            )
            note(_alone(specimen, name, strengths[name]))
        if marks.amount:
            note(relations.against_amount(specimen, marks.amount.column))
        note(relations.equal_for_one_class(specimen, strengths, safe))
        note(relations.following_life(specimen, marks))
        note(relations.refreshed(specimen, strengths))
    note(clocks)
    named = (name for name in names if surely_later(name) or (is_tape and later_in_a_tape(name)))
    note(dict.fromkeys(named, "Its name suggests something that happens after the decision."))
    parts = relations.parts_of(specimen, [name for name in accused() if name not in kept], safe)
    note({name: text for name, text in parts.items() if name not in accused()})
    note(relations.twins_of(specimen, [name for name in accused() if name not in kept]))
    note(_series(names, accused()))
    rest = {
        name: auc for name, auc in strengths.items() if name not in {*accused(), *kept, *unused}
    }
    if is_tape:
        note(separation.far_ahead(specimen, rest))
        rest = {name: auc for name, auc in rest.items() if name not in accused()}
    note(separation.together(specimen, rest, amount=column_of(marks.amount), safe=safe))
    note(_series(names, accused()))
    return {name: evidence[name] for name in accused()}


def vintage_markers(specimen: Specimen, names: Sequence[str], opened: str) -> list[str]:
    """Columns such as the year of issue.

    They rise with the day, so new applicants are off their scale.
    """
    order = np.argsort(specimen.days[opened], kind="stable")
    found = []
    for name in names:
        if name in specimen.days or not 1 < specimen.distinct[name] <= len(order) / 20:
            continue
        codes = pd.factorize(specimen.frame[name].iloc[order])[0]
        if codes.min() >= 0 and np.count_nonzero(np.diff(codes)) == codes.max() > 1:
            found.append(name)
    return found


def _is_input(specimen: Specimen, name: str) -> bool:
    return name not in specimen.days and specimen.frame[name][specimen.closed].nunique(False) > 1


def _alone(specimen: Specimen, name: str, auc: float) -> dict[str, str]:
    if text := separation.one_sided(specimen, name):
        return {name: text}
    if auc >= (_SUSPECT_WITH_NAME if perhaps_later(name) else separation.TOO_GOOD):
        return {name: f"On its own it separates bad loans from good with an AUC of {auc:.3f}."}
    return {}


def _terms(specimen: Specimen, marks: Landmarks) -> set[str]:
    """The loan's own terms, and any twin of its amount, such as the amount asked for."""
    safe = {guess.column for guess in (marks.amount, marks.term, marks.opened) if guess}
    for name, values in specimen.numbers.items() if marks.amount else ():
        same = nearly(values, specimen.numbers[column_of(marks.amount) or ""])
        shares = share(same, specimen.good), share(same, specimen.bad)
        if min(shares) > 0.3 and min(shares) > 0.7 * max(shares):
            safe.add(name)
    return safe


def _series(names: Sequence[str], accused: Collection[str]) -> dict[str, str]:
    """A month's status gives the outcome away, and so do the months around it.

    So does any other series over the same months, such as the balances.
    """
    runs = numbered_series(names)
    # Where most columns are numbered alike, as x1 to x20 are, the numbers are no months.
    if len(names) - max(map(len, runs), default=0) <= 2:
        return {}
    evidence: dict[str, str] = {}
    for run in runs:
        leader = next((name for name in run if name in accused), None)
        if leader is None or not _reads_as_months(leader):
            continue
        months = {*map(place_in_series, run)}
        text = f"It is in a series over the same months as {leader}, which is known only later."
        for other in runs:
            is_monthly = _reads_as_months(other[0]) or says(other[0], f"{BALANCES}|{LIMITS}")
            if is_monthly and months <= {*map(place_in_series, other)}:
                evidence |= {name: text for name in other if name not in accused}
    return evidence


def _reads_as_months(name: str) -> bool:
    words = r"month|^m$|mob|period|status|dpd|pay|late|monat|mois|mes|week"
    return bool(dated_stem(name)) or says(series_stem(name) or "", words)
