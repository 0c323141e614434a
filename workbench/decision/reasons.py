"""The step of a program that ranks an applicant's shortfalls into the principal reasons."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.records import Record
from workbench.data.formulas.evaluation import Texts
from workbench.data.formulas.tree import Node, first_of, holds, named, node
from workbench.decision.building import choice, floor, most

MOST_REASONS = 4
_DECIMALS = 8  # Shortfalls that agree so far are tied, and the earlier column comes first.
_LOWEST = -1e17


@dataclass(frozen=True, eq=False)
class PrincipalReasons(Record):
    """The texts, the weightiest first. Only the first may name a column that is not behind.

    It takes the test that reasons are wanted, each column's shortfall, and each column's test for
    a blank. A column's reason is in `usual`, or in `if_blank`.
    """

    kind = "reasons"
    refusal = remedy = ""
    usual: list[str]
    if_blank: list[str]

    def __call__(self, *arguments: Floats) -> list[Texts]:
        count, wanted = len(self.usual), arguments[0] == 1
        gaps, blank = np.array([line[wanted] for line in arguments[1:]]).reshape(2, count, -1)
        gaps = gaps.round(_DECIMALS)
        worst = np.argsort(-gaps, axis=0, kind="stable")[:MOST_REASONS]
        behind = np.take_along_axis(gaps, worst, axis=0) > 0
        behind[:1] = True
        codes = np.zeros((MOST_REASONS, len(wanted)), dtype=np.intp)
        absent = np.take_along_axis(blank, worst, axis=0) == 1
        codes[: len(worst), wanted] = behind * (1 + worst + count * absent)
        return [Texts(line, ["", *self.usual, *self.if_blank]) for line in codes]

    def spelled(self, wanted: Node, *arguments: Node) -> list[Node]:
        count = len(self.usual)
        # Whole numbers that are never equal: the shortfall, and then the column's place.
        keys = [
            named(f"behind {name}", floor(gap * 10.0**_DECIMALS + 0.5) * count + (count - 1 - at))
            for at, (name, gap) in enumerate(zip(self.usual, arguments, strict=False))
        ]
        texts = list(map(choice, arguments[count:], self.if_blank, self.usual))
        reasons, left = [node("")] * MOST_REASONS, keys
        for place in range(min(MOST_REASONS, count)):
            top = named(f"worst {place + 1}", most(*left) if count > 1 else left[0])
            cases = [(holds("=", top, key), text) for key, text in zip(keys, texts, strict=True)]
            if place:
                cases.insert(0, (holds("<", top, count), node("")))
            reasons[place] = first_of(cases, "")
            left = [choice(holds("<", key, top), key, _LOWEST) for key in keys]
        return reasons
