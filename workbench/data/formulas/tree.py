"""A formula as a tree of a few operations. It gives values, SQL and PMML, and is never run as code.

A blank makes a number blank, and a test neither true nor false. A blank text is "". A date is
Excel's day number.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

from workbench.core.arrays import State

Kind = Literal["number", "text", "date", "logical"]
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
DAY_OF_1970 = 25_569


class Opaque(Protocol):
    """A function over arrays, which a program evaluates in one step and stores under its `kind`.

    If no formula can spell it out, `refusal` names it, to be followed by "cannot be exported", and
    `remedy` is the way out. If `refusal` is empty, it has a method `spelled`, from the trees of its
    arguments to those of its results.
    """

    @property
    def kind(self) -> str: ...

    @property
    def refusal(self) -> str: ...

    @property
    def remedy(self) -> str: ...

    def __call__(self, *arguments: Any) -> Any:
        """One row of values for each of its results."""

    def to_state(self) -> State: ...


@dataclass(frozen=True, eq=False)
class Node:
    """`value` is a column's name or a constant. Arithmetic on nodes builds larger trees.

    The operations are: column, constant and blank; + (of any number of terms), -, *, / and ^; the
    comparisons, and IN with constants; AND, OR, NOT and ISBLANK; IF, whose tests and results
    alternate before a last result; COALESCE, MIN and MAX, which pass over blanks; ABS, INT, EXP, LN
    and SQRT; YEAR, MONTH and DAY; &, MID, RIGHT, LEN, DIGITS (of a whole number) and VALUE; and
    named, which gives its argument a name in an export.

    A program has a few more: EXPIT, and ROUND as numpy does it; opaque, a call of its `function`,
    and result, one of that call's results; formula, which marks what an analyst wrote; and slack.
    """

    op: str
    args: tuple[Node, ...] = ()
    kind: Kind = "number"
    value: float | str = ""
    function: Opaque | None = None

    def __add__(self, other: Operand) -> Node:
        return total([self, other])

    def __radd__(self, other: Operand) -> Node:
        return total([other, self])

    def __sub__(self, other: Operand) -> Node:
        return apply("-", self, other)

    def __rsub__(self, other: Operand) -> Node:
        return apply("-", other, self)

    def __mul__(self, other: Operand) -> Node:
        return apply("*", self, other)

    def __rmul__(self, other: Operand) -> Node:
        return apply("*", other, self)

    def __truediv__(self, other: Operand) -> Node:
        return apply("/", self, other)

    def __rtruediv__(self, other: Operand) -> Node:
        return apply("/", other, self)

    def __neg__(self) -> Node:
        return apply("-", 0, self)


Operand = Node | float | str
BLANK = Node("blank")


def column(name: str, kind: Kind = "number") -> Node:
    return Node("column", kind=kind, value=name)


def node(value: Operand) -> Node:
    """A constant, unless it is a tree already."""
    if isinstance(value, Node):
        return value
    if isinstance(value, str):
        return Node("constant", kind="text", value=value)
    return BLANK if value != value else Node("constant", value=float(value))


def apply(op: str, *args: Operand, kind: Kind = "number") -> Node:
    return Node(op, tuple(map(node, args)), kind)


def holds(op: str, *args: Operand) -> Node:
    """A comparison, or any other test."""
    return apply(op, *args, kind="logical")


def total(terms: Iterable[Operand]) -> Node:
    parts = [node(term) for term in terms]
    return parts[0] if len(parts) == 1 else Node("+", tuple(parts))


def first_of(cases: Iterable[tuple[Node, Operand]], otherwise: Operand) -> Node:
    """The result of the first test that is true."""
    parts = [*(node(part) for case in cases for part in case), node(otherwise)]
    kinds = [part.kind for part in [*parts[1::2], parts[-1]] if part.op != "blank"]
    return (
        parts[0] if len(parts) == 1 else Node("IF", tuple(parts), kinds[0] if kinds else "number")
    )


def walk(*roots: Node, leaves: Container[Node] = ()) -> Iterator[Node]:
    """Each node once, after its arguments. What lies under one of the `leaves` is passed over."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        one, ready = stack.pop()
        if ready:
            yield one
        elif one not in seen:
            seen.add(one)
            args = () if one in leaves else one.args
            stack += [(one, True), *((arg, False) for arg in reversed(args))]


def columns_of(*roots: Node) -> list[str]:
    return list(dict.fromkeys(str(one.value) for one in walk(*roots) if one.op == "column"))


def called(
    function: Opaque, arguments: Iterable[Operand], results: int = 1, *, kind: Kind = "number"
) -> list[Node]:
    """Each result of a function over arrays. It is called once for all."""
    call = Node("opaque", tuple(map(node, arguments)), function=function)
    return [Node("result", (call,), kind, float(at)) for at in range(results)]


def opaque(function: Opaque, arguments: Iterable[Operand], results: int = 1) -> list[Node]:
    """Each result of a function that no formula can spell out."""
    return called(function, arguments, results)


def slack(size: float) -> Node:
    """Zero here, and `size` in an export: room for another system's last digits to differ."""
    return Node("slack", value=float(size))


def named(name: str, tree: Node) -> Node:
    return Node("named", (tree,), tree.kind, name)


def rewritten(roots: Sequence[Node], change: Callable[[Node], Node]) -> list[Node]:
    """The trees with `change` applied to each node, from the leaves up. Shared parts stay so."""
    new: dict[Node, Node] = {}
    for one in walk(*roots):
        args = tuple(new[arg] for arg in one.args)
        new[one] = change(one if args == one.args else replace(one, args=args))
    return [new[root] for root in roots]
