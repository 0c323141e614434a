"""Excel's operators and functions, written in the tree's own operations, with types checked."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

from workbench.data.formulas.precision import as_written, equal_range
from workbench.data.formulas.tree import BLANK, Kind, Node, apply, first_of, holds, node, total
from workbench.reading.values.levels import fold

_EXCEL_START = datetime.date(1899, 12, 30)
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_TRUTHS = {1.0: ("true", "yes", "y", "1"), 0.0: ("false", "no", "n", "0")}


class Mismatch(Exception):
    """An argument that its function cannot take. The parser adds the place."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        self.cause, self.remedy = cause, remedy


def _is_empty(one: Node) -> bool:
    return one.op == "blank" or (one.op == "constant" and one.value == "")


def _called(one: Node) -> str:
    if one.op == "column":
        return f"[{one.value}]"
    return f'"{one.value}"' if one.op == "constant" and one.kind == "text" else "This"


def as_number(one: Node) -> Node:
    if _is_empty(one):
        return BLANK
    if one.kind == "text":
        raise Mismatch(f"{_called(one)} is text, not a number.", "Compare it, or use VALUE.")
    if one.kind != "logical":
        return one
    if one.op == "constant":
        return node(one.value)
    return first_of([(one, 1), (holds("NOT", one), 0)], BLANK)


def as_test(one: Node) -> Node:
    if one.kind == "text":
        name = _called(one) if one.op == "column" else "[Column]"
        example = f'{name}=TRUE or {name}="Yes"'
        raise Mismatch(f"{_called(one)} is text, not a test.", f"Compare it, as in {example}.")
    return one if one.kind == "logical" else holds("<>", one, 0)


def as_text(one: Node) -> Node:
    if one.kind == "date":
        raise Mismatch(f"{_called(one)} is a date, not text.", "Use YEAR, MONTH or DAY.")
    if one.kind == "logical":
        return first_of([(one, "TRUE"), (holds("NOT", one), "FALSE")], "")
    if one.op == "constant" and one.kind == "number":
        return node(as_written(float(one.value)))
    return one if one.kind == "text" else apply("DIGITS", one, kind="text")


def as_date(one: Node) -> Node:
    if one.op == "constant" and one.kind == "text":
        try:
            return _day(datetime.date.fromisoformat(str(one.value)))
        except ValueError:
            raise Mismatch(f"{_called(one)} is not a day.", 'Write it as "2024-07-01".') from None
    if one.kind != "date":
        remedy = "Use a column of dates, or DATE(2024, 7, 1)."
        raise Mismatch(f"{_called(one)} is not a date.", remedy)
    return one


def _day(day: datetime.date) -> Node:
    return Node("constant", kind="date", value=float((day - _EXCEL_START).days))


def arithmetic(op: str, left: Node, right: Node) -> Node:
    left, right = as_number(left), as_number(right)
    dated = [one.kind == "date" for one in (left, right)]
    moved = sum(dated) == 1 and (op == "+" or (op == "-" and dated[0]))
    terms = left.args if op == left.op == "+" else (left,)
    return apply(op, *terms, right, kind="date" if moved else "number")


def comparison(op: str, left: Node, right: Node, *, binary: bool = False) -> Node:
    for one, other in ((left, right), (right, left)):
        if _is_empty(other) and op in ("=", "<>"):
            found = holds("ISBLANK", one)
        elif one.kind == "text" and other.op == "constant" and other.kind == "logical":
            found = holds("IN", one, *_TRUTHS[float(other.value)])
        else:
            continue
        if op not in ("=", "<>"):
            raise Mismatch("Text is neither above nor below TRUE.", "Use = or <>.")
        return found if op == "=" else holds("NOT", found)
    kinds = {left.kind, right.kind}
    if "date" in kinds:
        return holds(op, as_date(left), as_date(right))
    codes = op in ("=", "<>") and any(
        a.op == "constant" and a.kind == "number" for a in (left, right)
    )
    if kinds == {"text"} or ("text" in kinds and codes):
        return holds(op, as_text(left), as_text(right))
    return (holds if binary else _compared)(op, as_number(left), as_number(right))


def _compared(op: str, left: Node, right: Node) -> Node:
    """Numbers that agree to 15 digits are equal."""
    if left.op == "constant" and right.op != "constant":
        return _compared(_MIRRORED.get(op, op), right, left)
    if right.op != "constant":
        return holds(op, apply("GAP", left, right), 0)
    if not right.value:
        return holds(op, settled(left), 0)
    low, high = equal_range(float(right.value))
    if op in _MIRRORED:
        return holds(op, left, low if op in ("<", ">=") else high)
    equal = holds("AND", left >= low, left <= high)
    return equal if op == "=" else holds("NOT", equal)


def settled(one: Node) -> Node:
    """A last subtraction gives 0 where its two sides agree to 15 digits."""
    return apply("GAP", *one.args) if (one.op, one.kind) == ("-", "number") else one


def _alike(results: Sequence[Node]) -> list[Node]:
    """Results of one kind. An empty text among numbers is a blank."""
    kinds = {one.kind for one in results if not _is_empty(one)}
    if kinds <= {"text"}:
        return [node("") if _is_empty(one) else one for one in results]
    if kinds == {"logical"}:
        return [as_test(BLANK) if _is_empty(one) else one for one in results]
    if kinds != {"date"} and kinds & {"text", "date"}:
        raise Mismatch(
            "The results are not of one kind.", "Make all numbers, all text or all dates."
        )
    return [as_number(one) for one in results]


def _chosen(tests: Sequence[Node], results: Sequence[Node]) -> Node:
    """An IF in the last branch of another joins it, since databases limit their nesting."""
    *results, otherwise = _alike(results)
    *later, last = otherwise.args if otherwise.op == "IF" else (otherwise,)
    tests, results = [*map(as_test, tests), *later[::2]], [*results, *later[1::2]]
    return first_of(zip(tests, results, strict=True), last)


def _if(test: Node, then: Node, otherwise: Node | None = None) -> Node:
    unsaid = {"text": node(""), "date": BLANK}.get(then.kind, FALSE)
    return _chosen([test], [then, otherwise or unsaid])


def _ifs(*args: Node) -> Node:
    if len(args) % 2:
        raise Mismatch("The last test has no result.", "End with TRUE and the result for the rest.")
    return _chosen(args[::2], [*args[1::2], BLANK])


def _iferror(value: Node, otherwise: Node) -> Node:
    value, otherwise = _alike([value, otherwise])
    if value.kind in ("text", "logical"):
        return first_of([(holds("ISBLANK", value), otherwise)], value)
    return apply("COALESCE", value, otherwise, kind=value.kind)


def _extreme(op: str, *args: Node) -> Node:
    kind: Kind = "date" if all(one.kind == "date" for one in args) else "number"
    return apply(op, *map(as_number, args), kind=kind)


def _sum(*args: Node) -> Node:
    return total(apply("COALESCE", as_number(one), 0) for one in args)


def _average(*args: Node) -> Node:
    return _sum(*args) / total(first_of([(holds("ISBLANK", one), 0)], 1) for one in args)


def _int(value: Node) -> Node:
    """A number that is whole to 15 digits stays, where binary arithmetic leaves it a hair short."""
    value = as_number(value)
    nearest = apply("INT", value + 0.5)
    return nearest - first_of([(apply("GAP", value, nearest) < 0, 1)], 0)


def _rounded(whole: Callable[[Node], Node], value: Node, digits: Node | None = None) -> Node:
    """The size of the number is made `whole` at that decimal place, and its sign is kept."""
    value, digits = as_number(value), as_number(digits or node(0))
    scale = apply("^", 10, first_of([(digits < 0, -apply("INT", -digits))], apply("INT", digits)))
    if digits.op == "constant":
        scale = node(10.0 ** max(min(int(digits.value), 30), -30))
    size = whole(apply("ABS", value) * scale) / scale
    return first_of([(value < 0, -size)], size)


def _mod(value: Node, divisor: Node) -> Node:
    value, divisor = as_number(value), as_number(divisor)
    return apply("GAP", value, divisor * _int(value / divisor))


def _value(text: Node) -> Node:
    if text.kind != "text":
        return as_number(text)
    return apply("VALUE", apply("UNMARKED", text, kind="text"))


def _date(*parts: Node) -> Node:
    try:
        year, month, day = (int(one.value) for one in parts if one.op == "constant")
        return _day(datetime.date(year, month, day))
    except (ValueError, OverflowError):
        raise Mismatch("This is not a day.", "Type it as DATE(2024, 7, 1).") from None


def _calendar_months(start: Node, end: Node, *, to_months_end: bool) -> Node:
    years, months = (apply(part, end) - apply(part, start) for part in ("YEAR", "MONTH"))
    short = holds("<", apply("DAY", end), apply("DAY", start))
    if to_months_end:
        short = holds("AND", short, holds(">", apply("DAY", apply("+", end, 1, kind="date")), 1))
    return 12 * years + months - as_number(short)


def _datedif(start: Node, end: Node, unit: Node) -> Node:
    start, end = as_date(start), as_date(end)
    months = _calendar_months(start, end, to_months_end=False)
    spans = {"d": end - start, "m": months, "y": apply("INT", months / 12)}
    if unit.op != "constant" or fold(str(unit.value)) not in spans:
        raise Mismatch("The unit is not known.", 'Give "d", "m" or "y".')
    return first_of([(holds("<=", start, end), spans[fold(str(unit.value))])], BLANK)


def _months(start: Node, end: Node) -> Node:
    start, end = as_date(start), as_date(end)
    forward, back = (_calendar_months(*p, to_months_end=True) for p in ((start, end), (end, start)))
    return first_of([(holds("<=", start, end), forward)], -back)


def _count(one: Node | None) -> Node:
    if one is not None and (
        one.op != "constant" or one.kind != "number" or not 0 <= float(one.value) <= 999
    ):
        raise Mismatch("A number of characters must be typed.", "Give one from 0 to 999.")
    return node(1 if one is None else int(one.value))


def _mid(text: Node, start: Node, count: Node | None) -> Node:
    if not _count(start).value:
        raise Mismatch("Characters are counted from 1.")
    return apply("MID", as_text(text), _count(start), _count(count), kind="text")


def _on(convert: Callable[[Node], Node], op: str, kind: Kind = "number") -> Callable[..., Node]:
    return lambda *args: apply(op, *map(convert, args), kind=kind)


def joined(*texts: Node) -> Node:
    return reduce(partial(apply, "&", kind="text"), map(as_text, texts))


@dataclass(frozen=True)
class Function:
    """`usage` names the arguments; one in brackets may be left out, and … stands for more."""

    usage: str
    build: Callable[..., Node]

    def takes(self, count: int) -> bool:
        names = self.usage.split(", ")
        needed = sum(not name.startswith(("(", "…")) for name in names)
        return needed <= count <= (255 if "…" in names else len(names))


TRUE, FALSE = (Node("constant", kind="logical", value=value) for value in (1.0, 0.0))
FUNCTIONS = {
    "IF": Function("test, then, (otherwise)", _if),
    "IFS": Function("test, then, …", _ifs),
    "IFERROR": Function("value, if blank", _iferror),
    "AND": Function("test, …", _on(as_test, "AND", "logical")),
    "OR": Function("test, …", _on(as_test, "OR", "logical")),
    "NOT": Function("test", _on(as_test, "NOT", "logical")),
    "ISBLANK": Function("value", partial(holds, "ISBLANK")),
    "MIN": Function("number, …", partial(_extreme, "MIN")),
    "MAX": Function("number, …", partial(_extreme, "MAX")),
    "SUM": Function("number, …", _sum),
    "AVERAGE": Function("number, …", _average),
    **{op: Function("number", _on(as_number, op)) for op in ("ABS", "EXP", "LN", "SQRT")},
    "INT": Function("number", _int),
    "LOG10": Function("number", lambda one: apply("LN", as_number(one)) / apply("LN", 10)),
    "POWER": Function("number, power", partial(arithmetic, "^")),
    "ROUND": Function("number, (digits)", partial(_rounded, lambda size: _int(size + 0.5))),
    "ROUNDUP": Function("number, (digits)", partial(_rounded, lambda size: -_int(-size))),
    "ROUNDDOWN": Function("number, (digits)", partial(_rounded, _int)),
    "TRUNC": Function("number, (digits)", partial(_rounded, _int)),
    "MOD": Function("number, divisor", _mod),
    "LEFT": Function("text, (count)", lambda text, count=None: _mid(text, node(1), count)),
    "MID": Function("text, start, count", _mid),
    "RIGHT": Function(
        "text, (count)", lambda text, n=None: apply("RIGHT", as_text(text), _count(n), kind="text")
    ),
    "LEN": Function("text", _on(as_text, "LEN")),
    "CONCAT": Function("text, …", joined),
    "VALUE": Function("text", _value),
    **{op: Function("date", _on(as_date, op)) for op in ("YEAR", "MONTH", "DAY")},
    "DATE": Function("year, month, day", _date),
    "DATEDIF": Function("start, end, unit", _datedif),
    "MONTHS": Function("start, end", _months),
}
