"""The movement of a provision between two days, by cause and by stage (IFRS 7.35H)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints, ratio

MOVEMENTS = {
    "opening": "Opening provision",
    "new_loans": "New loans",
    "repayments": "Repayments and drawings",
    "transfers": "Stage transfers",
    "write_offs": "Write-offs",
    "lgd": "Changed LGD",
    "risk": "Changed PDs, scenarios and age",
    "closing": "Closing provision",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Ledger:
    """One day's provision, with a value for each account. No id comes twice."""

    ids: pd.Index
    stage: Ints
    ead: Floats
    lgd: Floats
    provision: Floats


def bridge(earlier: Ledger, now: Ledger, *, gone_bad: Bools) -> dict[str, Floats]:
    """Each of `MOVEMENTS`, with a sum for each stage. The opening and the causes give the closing.

    An account that has left is written off if it has `gone_bad` or was in stage 3, and else repaid.
    One that stays is first carried to today's exposure at its earlier coverage. What is left is a
    transfer if its stage has changed, and else the work of the assumptions.
    """
    place = now.ids.get_indexer(earlier.ids)
    stays = place >= 0
    same = place[stays]
    new = np.ones(len(now.ids), dtype=bool)
    new[same] = False
    written_off = ~stays & (gone_bad | (earlier.stage == 3))
    before, after = earlier.provision[stays], now.provision[same]
    stage_before, stage_after = earlier.stage[stays], now.stage[same]
    carried = before * ratio(now.ead[same], earlier.ead[stays], 1.0)
    moved = stage_before != stage_after
    at_new_lgd = carried * ratio(now.lgd[same], earlier.lgd[stays], 1.0)
    return {
        "opening": _by_stage(earlier.stage, earlier.provision),
        "new_loans": _by_stage(now.stage, now.provision * new),
        "repayments": _by_stage(stage_before, carried - before)
        - _by_stage(earlier.stage, earlier.provision * (~stays & ~written_off)),
        "transfers": _by_stage(stage_after, (after - at_new_lgd + carried) * moved)
        - _by_stage(stage_before, carried * moved),
        "write_offs": 0 - _by_stage(earlier.stage, earlier.provision * written_off),
        "lgd": _by_stage(stage_after, at_new_lgd - carried),
        "risk": _by_stage(stage_after, (after - at_new_lgd) * ~moved),
        "closing": _by_stage(now.stage, now.provision),
    }


def _by_stage(stage: Ints, values: Floats) -> Floats:
    return np.bincount(stage - 1, values, 3).astype(float)
