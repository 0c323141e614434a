"""The best policy within limits; or else which limits clash, and the nearest policy that works."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, money, percent
from workbench.policy.limits import Limit, allowed, best_of, workable

if TYPE_CHECKING:
    from workbench.policy.cutoff import CutoffCurve

# For a rule whose order depends on the limits: its curve under any limits.
Reorder = Callable[[Sequence[Limit]], "CutoffCurve"]
_HALVINGS = 8


class Conflict(InputError):
    """Limits that no policy keeps together. `nearest` holds the eased ones that would work."""

    names: tuple[str, ...] = ()
    nearest: tuple[Limit, ...] = ()


def best_allowed(
    curve: CutoffCurve, limits: Sequence[Limit], reorder: Reorder | None = None
) -> int:
    """The position that keeps every limit, and best serves the curve's aim."""
    keeps = allowed(curve, limits)
    if not keeps[np.searchsorted(curve.accepted, 0, side="right") :].any():
        raise _conflict(curve, limits, reorder)
    return best_of(curve.aim, keeps)


def _conflict(curve: CutoffCurve, limits: Sequence[Limit], reorder: Reorder | None) -> Conflict:
    """Names the fewest limits that clash, and the smallest easing that lets a policy work."""
    under = reorder or (lambda limits: curve)
    groups = (group for size in range(1, len(limits)) for group in combinations(limits, size))
    clash = next((g for g in groups if not workable(under(g), g).any()), tuple(limits))
    easings = [(one, _way_out(under, limits, one, search=bool(reorder))) for one in clash]
    gaps = {eased: float(_gap(eased.value, one)) for one, eased in easings if eased}
    ways: list[tuple[Limit, ...]] = [(eased,) for eased in sorted(gaps, key=gaps.__getitem__)]
    ways = ways or [_least_easing(curve, limits)]
    changed = {limit.name: limit for limit in ways[0]}
    nearest = [changed.get(limit.name, limit) for limit in limits]
    totals = under(nearest)
    at = totals.at(best_of(totals.aim, workable(totals, nearest)))
    remedy = (
        f"The nearest policy that is possible accepts {percent(at.accept_rate)} of applicants, "
        f"for a {'profit' if at.profit >= 0 else 'loss'} of {money(abs(at.profit))}: "
        f"{_change(ways[0])}."
    ) + "".join(f" Or {_change(way)}." for way in ways[1:])
    if len(clash) > 1:
        cause = f"No policy keeps {listed(f'{one.called} of {one.text}' for one in clash)} at once."
    elif clash[0].name == "referred":
        cause = f"The rules and the refer band send more than {clash[0].text} for a check."
    elif clash[0].name == "lent" and curve.book.population is None:
        cause = f"{clash[0].text} is more than all the applicants ask for."
    elif clash[0].kind.floor:
        cause = f"No policy reaches {clash[0].called} of {clash[0].text}."
    else:
        cause = f"A limit of {clash[0].text} admits nobody."
    if len(clash) == 1 and clash[0].kind.format is Format.MONEY:
        remedy += " It is a total over the file, in the unit of the loan amounts."
    elif len(clash) > 1 and not reorder:
        remedy += " Another way to accept may also help."
    place = clash[0].kind.label if len(clash) == 1 else "Limits"
    error = Conflict(cause, place=place, remedy=remedy, setting=ways[0][0].kind.setting)
    error.names, error.nearest = tuple(limit.name for limit in clash), ways[0]
    return error


def _change(eased: Sequence[Limit]) -> str:
    return listed(f"{'lower' if e.kind.floor else 'raise'} {e.called} to {e.text}" for e in eased)


def _gap(measure: Floats | float, limit: Limit) -> Floats:
    """How far a measure misses the limit, as a share of the larger of the two."""
    measure = np.nan_to_num(measure, nan=limit.value)
    size = np.maximum(np.maximum(np.abs(measure), abs(limit.value)), 1e-300)
    return np.maximum(limit.sign * (measure - limit.value) / size, 0)


def _way_out(under: Reorder, limits: Sequence[Limit], one: Limit, *, search: bool) -> Limit | None:
    """How far one limit must give if all the others stand."""
    others = [limit for limit in limits if limit is not one]
    curve = under(others)
    if not (keeps := workable(curve, others)).any():
        return None
    eased = one.eased_to(one.sign * float(np.nanmin(one.sign * one.measure(curve)[keeps])))
    if not search:
        return eased

    def works(trial: Limit) -> bool:
        together = [trial if limit is one else limit for limit in limits]
        return bool(workable(under(together), together).any())

    # Another order may come nearer than this curve does. Only a value that was tried is offered.
    best, tight, loose = eased if works(eased) else None, one.value, eased.value
    for _ in range(_HALVINGS):
        if works(trial := one.eased_to((tight + loose) / 2)):
            best, loose = trial, trial.value
        else:
            tight = trial.value
    return best


def _least_easing(curve: CutoffCurve, limits: Sequence[Limit]) -> tuple[Limit, ...]:
    """Where no one limit can mend it: the position whose misses add up to least."""
    misses = sum(_gap(limit.measure(curve), limit) for limit in limits)
    position = int(np.where(curve.accepted > 0, misses, np.inf).argmin())
    measures = [(limit, limit.measure(curve)[position]) for limit in limits]
    return tuple(limit.eased_to(float(at)) for limit, at in measures if limit.broken(at))
