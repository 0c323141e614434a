"""The arithmetic of release 0.1.0, which the versions that it approved go on deciding by.

It compared and rounded numbers as the machine holds them, and not to 15 digits.
"""

from __future__ import annotations

from dataclasses import replace

from workbench.data.formulas.functions import FUNCTIONS, Function, as_number
from workbench.data.formulas.tree import BLANK, Node, apply, first_of, holds, node, rewritten


def _round(value: Node, digits: Node | None = None) -> Node:
    value, scale = as_number(value), apply("^", 10, apply("INT", as_number(digits or node(0))))
    size = apply("INT", apply("ABS", value) * scale + 0.500000001) / scale
    return first_of([(value < 0, -1)], 1) * size


def _mod(value: Node, divisor: Node) -> Node:
    value, divisor = as_number(value), as_number(divisor)
    return value - divisor * apply("INT", value / divisor)


def _value(text: Node) -> Node:
    return apply("VALUE", text) if text.kind == "text" else as_number(text)


BINARY_FUNCTIONS = FUNCTIONS | {
    "INT": Function("number", lambda one: apply("INT", as_number(one))),
    "ROUND": Function("number, (digits)", _round),
    "MOD": Function("number, divisor", _mod),
    "VALUE": Function("text", _value),
}


def with_whole_texts(tree: Node) -> Node:
    """Only a whole number had a text."""

    def change(one: Node) -> Node:
        if one.op != "DIGITS":
            return one
        whole = holds("=", one.args[0], apply("INT", one.args[0]))
        return replace(one, args=(first_of([(whole, one.args[0])], BLANK),))

    return rewritten([tree], change)[0]
