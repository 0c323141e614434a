"""Calculations that a tree holds as one node: numpy works them out, and an export spells them out.

The same function does both, since numpy's functions build a formula when they are given nodes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import expit, logit

from workbench.core.arrays import Floats
from workbench.core.records import Record
from workbench.data.formulas.tree import Node, called, first_of, node, rewritten

_DEGREE, _HALVINGS, _TOLERANCE = 12, 4, 1e-11
_LOG_ODDS = (-16.0, 8.0)


@dataclass(frozen=True)
class Calculation(Record):
    """Subclass it as a frozen dataclass, whose fields a version stores under the name `kind`."""

    kind: ClassVar[str]
    results: ClassVar[int] = 1
    remedy: ClassVar[str] = "Accept by one cutoff with no offers, or score with the workbench."

    @property
    def refusal(self) -> str:
        """What it is, if no formula can spell it out; else empty."""
        return ""

    def __call__(self, *arguments: Any) -> Any:
        """Each of its results."""
        raise NotImplementedError

    def printed(self, *arguments: Any) -> Sequence[Any]:
        """Each result as a formula, from nodes and numbers."""
        return self(*arguments)

    def spelled(self, *arguments: Node) -> list[Node]:
        # A constant stays a number, so that whatever follows from it alone is worked out here.
        given = (one.value if one.op == "constant" else one for one in arguments)
        return [node(one) for one in self.printed(*given)]

    def of(self, *arguments: Any) -> Any:
        """Each result: an array, or a node if any argument is one."""
        if any(isinstance(one, Node) for one in arguments):
            return called(self, arguments, self.results)
        return self(*arguments)


def merged(roots: Sequence[Node]) -> list[Node]:
    """The trees with equal parts as one node, so that each is worked out once."""
    known: dict[tuple[object, ...], Node] = {}
    return rewritten(roots, lambda one: known.setdefault(tuple(vars(one).values()), one))


def stacked(rows: Sequence[Any]) -> Any:
    """Arrays as the rows of one array. Nodes stay a list."""
    return list(rows) if any(isinstance(one, Node) for one in rows) else np.array(rows)


def curve_of_pd(function: Callable[[Floats], Floats], pd: Any) -> Any:
    """A smooth and positive function of a PD, such as a capital charge, as pieces of polynomials.

    SQL has no normal distribution and no powers of matrices. The pieces are in the log odds, give
    the function's log, and are halved until they are within 1e-11 of it, or 1.5 wide.
    """

    def in_logs(log_odds: Floats) -> Floats:
        return np.log(function(expit(log_odds)).clip(1e-300))

    def pieces(low: float, high: float, halvings: int) -> list[Chebyshev]:
        fitted = Chebyshev.interpolate(in_logs, _DEGREE, [low, high])
        tried = np.linspace(low, high)
        if not halvings or np.abs(fitted(tried) - in_logs(tried)).max() < _TOLERANCE:
            return [fitted]
        middle = (low + high) / 2
        return [*pieces(low, middle, halvings - 1), *pieces(middle, high, halvings - 1)]

    at = node(logit(np.clip(pd, *expit(_LOG_ODDS))))
    found = pieces(*_LOG_ODDS, _HALVINGS)
    below = [at < one.domain[1] for one in found[:-1]]

    def by_piece(values: Floats) -> Node:
        return first_of(zip(below, values[:-1].tolist(), strict=True), values[-1])

    shifts, scales = np.transpose([one.mapparms() for one in found])
    place = by_piece(shifts) + by_piece(scales) * at
    powers = [Chebyshev(one.coef).convert(kind=Polynomial).coef for one in found]
    value: Any = node(0.0)
    for line in np.transpose([np.pad(one, (0, _DEGREE + 1 - len(one))) for one in powers])[::-1]:
        value = value * place + by_piece(line)
    return np.exp(value)
