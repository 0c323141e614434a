"""A program's trees as another system can run them: spelled out, and safe on its own values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.core.errors import InputError
from workbench.data.formulas.calculation import merged
from workbench.data.formulas.functions import joined
from workbench.data.formulas.precision import LARGEST_TEXT, SMALLEST_TEXT, gap, places
from workbench.data.formulas.tree import (
    BLANK,
    Node,
    apply,
    columns_of,
    first_of,
    holds,
    named,
    node,
    rewritten,
    walk,
)
from workbench.decision.building import choice, exp, floor, not_exportable
from workbench.decision.printers.sources import InputColumn
from workbench.reading.values.numbers import LARGEST


@dataclass(frozen=True, eq=False)
class Listing:
    """What a printer takes. `doubts` are tests, by the flag that each raises."""

    sources: dict[str, InputColumn]
    outputs: dict[str, Node]
    doubts: dict[str, Node]

    @classmethod
    def of(
        cls,
        outputs: Mapping[str, Node],
        doubts: Mapping[str, Node],
        sources: Mapping[str, InputColumn],
        *,
        snapping: bool,
    ) -> Listing:
        """The listing of some trees. It is an InputError if one of them cannot be printed.

        With `snapping`, a value that was held as a 4-byte float gets back its given digits.
        """
        roots = [*outputs.values(), *doubts.values()]
        if error := refusal(*roots):
            raise error
        roots = merged(_safe(_spelled_out(roots), sources, snapping=snapping))
        used = columns_of(*roots)
        return cls(
            sources={name: source for name, source in sources.items() if name in used},
            outputs=dict(zip(outputs, roots, strict=False)),
            doubts=dict(zip(doubts, roots[len(outputs) :], strict=True)),
        )

    @property
    def unreadable(self) -> dict[str, Node]:
        """By its flag, each test that a column of numbers or dates holds something else."""
        return {
            f"unreadable value in {name}": Node("UNREADABLE", kind="logical", value=name)
            for name, source in self.sources.items()
            if source.kind != "text"
        }


def refusal(*roots: Node) -> InputError | None:
    """Why the trees cannot be printed, if they cannot."""
    for one in walk(*roots):
        if one.function and one.function.refusal:
            return not_exportable(one.function.refusal, one.function.remedy)
    return None


def _spelled_out(roots: Sequence[Node]) -> list[Node]:
    """The same values, by the operations that a formula has."""

    def results(one: Node) -> Node:
        function: Any = one.function
        if function:
            return Node("results", tuple(function.spelled(*one.args)))
        return one.args[0].args[int(one.value)] if one.op == "result" else one

    def plain(one: Node) -> Node:
        if one.op == "EXPIT":
            return 1 / (1 + exp(-one.args[0]))
        if one.op == "ROUND":
            unit = 10.0 ** float(one.args[1].value)
            return floor(one.args[0] * unit + 0.5) / unit
        return node(one.value) if one.op == "slack" else one

    return rewritten(rewritten(roots, results), plain)


def _safe(
    roots: Sequence[Node], sources: Mapping[str, InputColumn], *, snapping: bool
) -> list[Node]:
    """The trees with guards, so that another system gives the workbench's answers.

    An analyst's formula gives a blank where a database would raise an error, and a test matches a
    value in any form that the other system may hold it.
    """
    analysts = set(walk(*(one for one in walk(*roots) if one.op == "formula")))
    new: dict[Node, Node] = {}
    for old in walk(*roots):
        one = replace(old, args=tuple(new[arg] for arg in old.args))
        if one.op == "formula":
            new[old] = one.args[0]
        elif one.op == "column":
            new[old] = _snapped(one, sources[str(one.value)].decimals if snapping else 0)
        elif (
            one.kind == "logical" and one.op != "named" and one.args and one.args[0].kind == "text"
        ):
            new[old] = _on_texts(one, sources)
        else:
            new[old] = _guarded(one) if old in analysts else _on_singles(one)
    return [new[root] for root in roots]


def _snapped(held: Node, decimals: int) -> Node:
    """A column's value, rounded back to its `decimals` if it arrives as a 4-byte float."""
    if not decimals:
        return held
    short = floor(held * 10.0**decimals + 0.5) / 10.0**decimals
    # Veltkamp's split (Dekker 1971) gives a value back only if it fits in a 4-byte float.
    spread = held * (2.0**29 + 1)
    near = holds("<=", apply("ABS", held - short), apply("ABS", held) * 2.0**-24)
    single = holds("AND", holds("=", spread - (spread - held), held), near)
    return named(str(held.value), choice(single, short, held))


def _on_singles(test: Node) -> Node:
    """A bin's test, made to treat a 4-byte float as the number that it stands for."""
    if test.op not in ("<", "IN") or [arg.op for arg in test.args] != ["column", "constant"]:
        return test
    value, number = test.args[0], float(test.args[1].value)
    held = float(np.float32(number)) if abs(number) < 1e7 else number
    if held == number or not held % 1:
        return test
    if test.op == "IN":
        return holds("IN", value, number, held)
    return holds("AND", test, holds("<>", value, held)) if held < number else test


def _on_texts(test: Node, sources: Mapping[str, InputColumn]) -> Node:
    if test.op not in ("=", "<>", "IN", "ISBLANK"):
        what = f"A comparison of texts by {test.op}, whose answer differs by database,"
        raise not_exportable(what, "List the values with OR instead.")
    text, *others = sorted(test.args, key=lambda arg: arg.op == "constant")
    if not others or others[0].op != "constant":
        return test
    known = sources[str(text.value)].spellings if text.op == "column" else {}
    levels = (str(other.value) for other in others)
    forms = [form for level in levels for form in known.get(level, [level.strip()])]
    matched = holds("IN", text, *dict.fromkeys(forms))
    return holds("NOT", matched) if test.op == "<>" else matched


def _guarded(one: Node) -> Node:
    if one.op == "GAP":
        return gap(*one.args)
    if one.op == "DIGITS":
        return _from_whole_numbers(one.args[0])
    if one.op in ("MIN", "MAX"):
        never = 10 * LARGEST if one.op == "MIN" else -10 * LARGEST
        extreme = apply(one.op, *(apply("COALESCE", arg, never) for arg in one.args))
        return replace(choice(holds("<>", extreme, never), extreme, BLANK), kind=one.kind)
    if one.op == "EXP":  # PostgreSQL raises an error where the result would underflow.
        power = one.args[0]
        return first_of([(power < -700, 0), (power < float(np.log(LARGEST)), one)], BLANK)
    test = _domain(one)
    return choice(test, one, BLANK) if test else one


def _from_whole_numbers(number: Node) -> Node:
    """A number's text. Systems agree on how to write whole numbers, and on no others."""

    def digits(whole: Node) -> Node:
        return apply("DIGITS", whole, kind="text")

    size = apply("ABS", number)
    in_range = (size < LARGEST_TEXT) & ((size >= SMALLEST_TEXT) | holds("=", size, 0))
    size = choice(in_range, size, BLANK)
    scale = apply("^", 10, places(size))
    scaled = floor(size * scale + 0.5)
    whole = floor(scaled / scale)
    fraction = shortened = scaled - whole * scale
    for unit in (1e8, 1e4, 100, 10):
        ends_in_zeros = holds("=", floor(shortened / unit) * unit, shortened)
        shortened = choice(ends_in_zeros, shortened / unit, shortened)
    ten = apply("^", 10, places(size) - apply("LEN", digits(fraction)))
    decimals = joined(node("."), apply("MID", digits(ten), 2, 20, kind="text"), digits(shortened))
    text = joined(choice(number < 0, "-", ""), digits(whole), choice(fraction > 0, decimals, ""))
    return choice(in_range, text, "")


def _domain(one: Node) -> Node | None:
    """Where an operation has a value, if that is not everywhere."""
    if one.op == "/" and not (one.args[1].op == "constant" and one.args[1].value):
        return holds("<>", one.args[1], 0)
    if one.op in ("LN", "SQRT"):
        return holds(">" if one.op == "LN" else ">=", one.args[0], 0)
    if one.op != "^" or (one.args[0].op == "constant" and float(one.args[0].value) > 0):
        return None
    base, power = one.args
    whole = holds("AND", holds("<", base, 0), holds("=", power, floor(power)))
    return holds(
        "OR", holds(">", base, 0), holds("AND", holds("=", base, 0), holds(">=", power, 0)), whole
    )
