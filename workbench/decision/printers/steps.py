"""Trees as named steps that any system can take in turn."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

from workbench.data.formulas.tree import (
    DAY_OF_1970,
    Node,
    apply,
    column,
    first_of,
    holds,
    named,
    rewritten,
    total,
    walk,
)
from workbench.decision.building import choice, floor

_OPPOSITES = {"=": "<>", "<": ">=", "<=": ">", "IN": "NOT IN", "ISBLANK": "FILLED", "AND": "OR"}
_OPPOSITES |= {other: one for one, other in _OPPOSITES.items()}
_MOST_REPEATED = 40  # nodes that may be written again, sooner than take a step of their own
_LONGEST_SUM = 200  # of a model's trees, since SQL Server takes 65,535 terms in an expression
# No system has these as we mean them, so a writer spells each out, in a step of its own.
SPELLED_OUT = ("VALUE", "UNMARKED", "DIGITS", "RIGHT")
BRANCHING = ("IF", "MIN", "MAX")  # Each may be written as a CASE.
DEEPEST = 7  # SQL Server nests ten CASEs, and a writer adds up to three.


def portable(roots: Sequence[Node]) -> list[Node]:
    """The same values with no NOT, no test as a value, no function of dates and no long sum.

    A test on a blank may then be taken as false wherever it stands.
    """
    opposites: dict[Node, Node] = {}

    def change(one: Node) -> Node:
        if one.op in ("YEAR", "MONTH", "DAY"):
            return _part_of_date(one.op, one.args[0])
        if one.op == "+" and len(one.args) > _LONGEST_SUM:
            starts = range(0, len(one.args), _LONGEST_SUM)
            return total(named("sum", total(one.args[at : at + _LONGEST_SUM])) for at in starts)
        if one.kind != "logical":
            return one
        true, false = _both_ways(one, opposites)
        opposites[true], opposites[false] = false, true
        return true

    return rewritten(roots, change)


def with_dates_as_text(roots: Sequence[Node]) -> list[Node]:
    """The `portable` trees, with each date read from ISO text. Systems share no date functions."""

    def change(one: Node) -> Node:
        if one.op != "column" or one.kind != "date":
            return one
        text = column(str(one.value), "text")
        parts = (apply("MID", text, *at, kind="text") for at in ((1, 4), (6, 2), (9, 2)))
        return day_number(*(apply("VALUE", part) for part in parts))

    return portable(rewritten(roots, change))


def _both_ways(test: Node, opposites: dict[Node, Node]) -> tuple[Node, Node]:
    """Where a test is true, and where it is false."""
    op, args = test.op, test.args
    if op == "NOT":
        return opposites[args[0]], args[0]
    if op == "constant":
        return holds("=", test.value, 1), holds("<>", test.value, 1)
    if op == "UNREADABLE":
        return test, holds("=", choice(test, 1, 0), 0)
    if op == "ISBLANK" and args[0].kind == "logical":
        known = holds("OR", args[0], opposites[args[0]])
        return holds("=", choice(known, 1, 0), 0), known
    if op != "IF":
        return test, holds(_OPPOSITES[op], *(opposites.get(arg, arg) for arg in args))

    def chosen(results: Sequence[Node]) -> Node:
        *ones, last = (choice(result, 1, 0) for result in results)
        return holds("=", first_of(zip(args[:-1:2], ones, strict=True), last), 1)

    results = [*args[1::2], args[-1]]
    return chosen(results), chosen([opposites[one] for one in results])


def day_number(year: Node, month: Node, day: Node) -> Node:
    """Excel's number for a day. Years are counted from March, so that leap days come last."""
    early = floor((14 - month) / 12)
    years, months = year - early, month + early * 12 - 3
    leap_days = floor(years / 4) - floor(years / 100) + floor(years / 400)
    return years * 365 + leap_days + floor((months * 153 + 2) / 5) + day - (719_469 - DAY_OF_1970)


def _part_of_date(part: str, number: Node) -> Node:
    quarter_days = (floor(number) + (719_468 - DAY_OF_1970)) * 4 + 3
    centuries = floor(quarter_days / 146_097)
    in_century = floor((quarter_days - centuries * 146_097) / 4) * 4 + 3
    years = floor(in_century / 1461)
    in_year = floor((in_century - years * 1461) / 4)
    months = floor((in_year * 5 + 2) / 153)
    if part == "DAY":
        return in_year - floor((months * 153 + 2) / 5) + 1
    late = floor(months / 10)
    return centuries * 100 + years + late if part == "YEAR" else months + 3 - late * 12


@dataclass(frozen=True, eq=False)
class Step:
    """A value with a name. It rests only on steps of a lower `layer`."""

    name: str
    tree: Node
    layer: int


def own_prefix(taken: Iterable[str]) -> str:
    """A start for the names of working values, with which none of the `taken` names starts."""
    prefix, names = "cw", [name.lower() for name in taken]
    while any(re.match(f"{prefix}[0-9_]", name) for name in names):
        prefix += "x"
    return prefix


def steps_of(
    roots: Sequence[Node], prefix: str = "cw", *, repeating: Container[str] = ()
) -> dict[Node, Step]:
    """The columns, the named values, and whatever is too large to write twice, in order.

    The writer repeats the arguments of the operations that are `repeating`.
    """
    order, uses = list(walk(*roots)), Counter(roots)
    for one in order:
        for arg in one.args:
            uses[arg] += times_written(one, repeating)
    steps: dict[Node, Step] = {}
    size, depth, layer = Counter[Node](), Counter[Node](), Counter[Node]()
    for one in order:
        inline = [arg for arg in one.args if arg not in steps]
        size[one] = 1 + len(one.args) - len(inline) + sum(size[arg] for arg in inline)
        depth[one] = (one.op in BRANCHING) + max((depth[arg] for arg in inline), default=0)
        layer[one] = max((layer[arg] for arg in one.args), default=0)
        repeated = one.args and (uses[one] - 1) * (size[one] - 3) > _MOST_REPEATED
        apart = one.op in ("column", "named", "UNREADABLE", *SPELLED_OUT)
        if apart or repeated or depth[one] >= DEEPEST:
            layer[one] += 1
            words = re.findall(r"[a-z0-9]+", str(one.value).lower())
            name = "_".join([f"{prefix}{len(steps) + 1}", *words])[:28]
            steps[one] = Step(name, one, layer[one])
    return steps


def times_written(one: Node, repeating: Container[str]) -> int:
    """How often, at most, a writer gives each of a node's arguments."""
    if one.op in SPELLED_OUT:
        return 4
    return max(len(one.args), 2) if one.op in repeating else 1
