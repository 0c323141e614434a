"""A formula as a tree of a few operations. It gives values, SQL and PMML, and is never run as code.

A blank makes a number blank, and a test neither true nor false. A blank text is "". A date is
Excel's day number.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np

from workbench.core.arrays import Floats, State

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
    """`value` is a column's name or a constant.

    Arithmetic, comparisons and numpy's functions on nodes build larger trees, so a function that is
    written for arrays also gives its own formula.

    The operations are: column, constant and blank; + (of any number of terms), -, *, / and ^; the
    comparisons, and IN with constants; AND, OR, NOT and ISBLANK; IF, whose tests and results
    alternate before a last result; COALESCE, MIN and MAX, which pass over blanks; ABS, INT, EXP, LN
    and SQRT; GAP, a difference to 15 digits; YEAR, MONTH and DAY; &, MID, RIGHT and LEN; DIGITS,
    the text of a number; VALUE, the number in a plain text, and UNMARKED, which makes a text plain;
    and named, which gives its argument a name in an export.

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

    def __iadd__(self, other: Operand) -> Node:
        """A running total stays one flat sum, which a database works out in one step."""
        return total([*self.args, other] if self.op == "+" else [self, other])

    def __lt__(self, other: Operand) -> Node:
        return holds("<", self, other)

    def __le__(self, other: Operand) -> Node:
        return holds("<=", self, other)

    def __gt__(self, other: Operand) -> Node:
        return holds(">", self, other)

    def __ge__(self, other: Operand) -> Node:
        return holds(">=", self, other)

    def __and__(self, other: Node) -> Node:
        return holds("AND", self, other)

    def __or__(self, other: Node) -> Node:
        return holds("OR", self, other)

    def __invert__(self) -> Node:
        return holds("NOT", self)

    def any(self) -> bool:
        """A test may hold for some applicant who is yet to come."""
        return True

    def astype(self, _: type) -> Node:
        return self

    def __array_ufunc__(self, function: np.ufunc, _: str, *args: Any, **options: Any) -> Node:
        result = _UFUNCS[function.__name__](*map(node, args))
        return _where(options["where"], result, *options["out"]) if "where" in options else result

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        return _ARRAY_FUNCTIONS[function.__name__](*args, **options)


Operand = Node | float | str
BLANK = Node("blank")


def column(name: str, kind: Kind = "number") -> Node:
    return Node("column", kind=kind, value=name)


def node(value: Operand | Floats) -> Node:
    """A constant, unless it is a tree already."""
    if isinstance(value, Node):
        return value
    if isinstance(value, str):
        return Node("constant", kind="text", value=value)
    return BLANK if np.isnan(value) else Node("constant", value=float(value))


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


def _where(test: Any, then: Any, otherwise: Any) -> Any:
    if isinstance(test, Node):
        return first_of([(test, then)], otherwise)
    return then if test else otherwise


def _exp(power: Node) -> Node:
    # PostgreSQL raises an error where the result would underflow.
    return apply("EXP", apply("MAX", power, -300))


_UFUNCS: dict[str, Callable[..., Node]] = {
    "add": Node.__add__,
    "subtract": Node.__sub__,
    "multiply": Node.__mul__,
    "divide": Node.__truediv__,
    "negative": Node.__neg__,
    "less": Node.__lt__,
    "less_equal": Node.__le__,
    "greater": Node.__gt__,
    "greater_equal": Node.__ge__,
    "absolute": lambda one: apply("ABS", one),
    "floor": lambda one: apply("INT", one),
    "power": lambda *both: apply("^", *both),
    "ceil": lambda one: -apply("INT", -one),
    "minimum": lambda *both: apply("MIN", *both),
    "maximum": lambda *both: apply("MAX", *both),
    "fmin": lambda first, second: apply("MIN", first, apply("COALESCE", second, first)),
    "isnan": lambda one: holds("ISBLANK", one),
    "exp": _exp,
    "expm1": lambda one: _exp(one) - 1,
    "log": lambda one: apply("LN", one),
    "log1p": lambda one: apply("LN", 1 + one),
    "expit": lambda one: 1 / (1 + _exp(apply("MIN", -one, 200))),
    "logit": lambda one: apply("LN", one / (1 - one)),
}
_ARRAY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "clip": lambda one, low, high: apply("MIN", apply("MAX", one, low), high),
    "round": lambda one, _: one,  # A threshold allows for ties instead.
    "shape": lambda _: (),
    "broadcast_to": lambda one, _: one,
    "max": lambda _: np.inf,  # No bound is known for applicants who are yet to come.
}
