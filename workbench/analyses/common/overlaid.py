"""Setting overlays apart in any result that they move."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import isclose

from workbench.core.errors import InputError
from workbench.core.formats import Format, listed
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.stages.models.overlays import Overlays, in_force, lapse_notices
from workbench.study.study import Study, recording, what_if

TABLE = "overlays"


def with_overlays_apart(run: Callable[[Study], Result], study: Study) -> Result:
    """What `run` gives, and beside each figure that an overlay moves, the figure without it."""
    with recording() as reads:
        result = run(study)
    kinds = [kind for kind in ("pd", "provision") if (Overlays, kind) in reads.inputs]
    notices = lapse_notices(study, *kinds)
    tables = []
    if overlays := [one for kind in kinds for one in in_force(study, kind)]:
        try:
            with what_if():
                before = {one.name: one for one in run(study.set(Overlays())).figures}
        except InputError:  # Such as a limit that no policy keeps without the overlay.
            before = {one.name: replace(one, value=None) for one in result.figures}
        moved = [
            (before[one.name], one) for one in result.figures if _differ(before.get(one.name), one)
        ]
        if moved:
            names = listed(f"{one.text} ({one.owner}, until {one.until})" for one in overlays)
            text = (
                f"These figures include overlays: {names}. The table of overlays sets them apart."
            )
            notices.append(warning(text))
            tables.append(_table(moved))
    return result.extended(tables=tables, notices=notices) if notices else result


def _differ(before: Figure | None, after: Figure) -> bool:
    if before is None or before.value is None or after.value is None:
        return before is not None and before.value != after.value
    if after.format is not Format.MONEY:  # A small sum of money still has to be accounted for.
        return before.text != after.text
    return not isclose(before.value, after.value, rel_tol=1e-7, abs_tol=1e-12)


def _table(moved: Sequence[tuple[Figure, Figure]]) -> Table:
    formats = [after.format for _, after in moved]
    effects = [None if a.value is None or b.value is None else b.value - a.value for a, b in moved]
    columns = [
        Column("Figure", [after.label for _, after in moved]),
        Column("Before overlays", [before.value for before, _ in moved], formats, key="before"),
        Column("Overlays", effects, formats),
        Column("With overlays", [after.value for _, after in moved], formats, key="after"),
    ]
    return Table(TABLE, "What the overlays move", columns)
