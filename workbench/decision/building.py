"""Small pieces of arithmetic for trees whose values are never blank."""

from __future__ import annotations

from workbench.core.errors import InputError
from workbench.data.formulas.tree import Node, Operand, apply, first_of, holds


def not_exportable(what: str, remedy: str) -> InputError:
    return InputError(f"{what} cannot be exported.", remedy=remedy)


def most(*values: Operand) -> Node:
    return apply("MAX", *values)


def exp(value: Operand) -> Node:
    return apply("EXP", value)


def floor(value: Operand) -> Node:
    return apply("INT", value)


def choice(test: Node, then: Operand, otherwise: Operand) -> Node:
    return first_of([(test, then)], otherwise)


def picked(position: Node, values: list[Operand]) -> Node:
    """The value at a position that counts from 0."""
    cases = [
        (holds("=", position, at), one) for at, one in enumerate(values[:-1]) if one != values[-1]
    ]
    return first_of(cases, values[-1])
