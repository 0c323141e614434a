"""Small pieces of arithmetic for trees whose values are never blank."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.data.formulas.tree import Node, Operand, apply, first_of, holds, node

_DEGREE, _HALVINGS, _TOLERANCE = 12, 4, 1e-11
_LOG_ODDS = (-16.0, 8.0)


def not_exportable(what: str, remedy: str) -> InputError:
    return InputError(f"{what} cannot be exported.", remedy=remedy)


def least(*values: Operand) -> Node:
    return apply("MIN", *values)


def most(*values: Operand) -> Node:
    return apply("MAX", *values)


def clipped(value: Operand, low: Operand, high: Operand) -> Node:
    return least(most(value, low), high)


def exp(value: Operand) -> Node:
    return apply("EXP", value)


def ln(value: Operand) -> Node:
    return apply("LN", value)


def floor(value: Operand) -> Node:
    return apply("INT", value)


def expit(log_odds: Node) -> Node:
    return 1 / (1 + exp(-log_odds))


def logit(chance: Node, margin: float) -> Node:
    held = clipped(chance, margin, 1 - margin)
    return ln(held / (1 - held))


def choice(test: Node, then: Operand, otherwise: Operand) -> Node:
    return first_of([(test, then)], otherwise)


def ratio(top: Node, bottom: Node, otherwise: Operand) -> Node:
    return choice(holds(">", bottom, 0), top / bottom, otherwise)


def picked(position: Node, values: list[Operand]) -> Node:
    """The value at a position that counts from 0."""
    cases = [
        (holds("=", position, at), one) for at, one in enumerate(values[:-1]) if one != values[-1]
    ]
    return first_of(cases, values[-1])


def curve_of_pd(function: Callable[[Floats], Floats], pd: Node) -> Node:
    """A smooth and positive function of a PD, such as a capital charge, as pieces of polynomials.

    SQL has no normal distribution and no powers of matrices. The pieces are in the log odds, give
    the function's log, and are halved until they are within 1e-11 of it, or 1.5 wide.
    """

    def in_logs(log_odds: Floats) -> Floats:
        return np.log(function(1 / (1 + np.exp(-log_odds))).clip(1e-300))

    def pieces(low: float, high: float, halvings: int) -> list[Chebyshev]:
        fitted = Chebyshev.interpolate(in_logs, _DEGREE, [low, high])
        tried = np.linspace(low, high)
        if not halvings or np.abs(fitted(tried) - in_logs(tried)).max() < _TOLERANCE:
            return [fitted]
        middle = (low + high) / 2
        return [*pieces(low, middle, halvings - 1), *pieces(middle, high, halvings - 1)]

    low, high = 1 / (1 + np.exp(-np.array(_LOG_ODDS)))
    held = clipped(pd, low, high)
    at = ln(held / (1 - held))
    found = pieces(*_LOG_ODDS, _HALVINGS)
    below = [holds("<", at, one.domain[1]) for one in found[:-1]]

    def by_piece(values: Floats) -> Node:
        return first_of(zip(below, values[:-1].tolist(), strict=True), values[-1])

    shifts, scales = np.transpose([one.mapparms() for one in found])
    place = by_piece(shifts) + by_piece(scales) * at
    powers = [Chebyshev(one.coef).convert(kind=Polynomial).coef for one in found]
    value = node(0.0)
    for line in np.transpose([np.pad(one, (0, _DEGREE + 1 - len(one))) for one in powers])[::-1]:
        value = value * place + by_piece(line)
    return exp(value)
