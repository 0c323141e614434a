"""A tree as an SQL expression. A blank text is NULL throughout, as it must be in Oracle."""

from __future__ import annotations

import re
import string
from collections.abc import Iterable, Mapping
from functools import cache, reduce
from typing import Any

import sqlglot
from sqlglot import exp

from workbench.data.formulas.precision import MARKS
from workbench.data.formulas.tree import Node, first_of, holds
from workbench.decision.printers.dialects import DIALECTS
from workbench.decision.printers.sources import InputColumn
from workbench.decision.printers.steps import Step
from workbench.features.bins import number_text

Sql = Any  # an expression of sqlglot's
TABLE = "applicants"
_SIGNS = {"+": exp.Add, "-": exp.Sub, "*": exp.Mul, "AND": exp.And, "OR": exp.Or}
_TESTS = {"=": exp.EQ, "<>": exp.NEQ, "<": exp.LT, "<=": exp.LTE, ">": exp.GT, ">=": exp.GTE}
_CALLS = {"INT": "FLOOR", "^": "POWER"}
_LENGTHS = {"tsql": "LEN", "mysql": "CHAR_LENGTH"}
_PLAIN_NAME = re.compile(r"[^\W\d][\w$]*")
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_LONGEST_LIST, _LONGEST_CONCAT = 1000, 250  # in Oracle, and in SQL Server
_UNGROUPED = """CASE
WHEN (:text LIKE '%_,___' OR :text LIKE '%_,___.%' OR :text LIKE '%_,___e-2')
AND :text NOT LIKE '%.%,%' THEN REPLACE(:text, ',', '') ELSE :text END"""
# PostgreSQL keeps a name's capitals only if it was quoted, so both are tried. A column that is
# under neither raises an error.
_EITHER_CASE = """CASE
WHEN held.cells -> :given IS NOT NULL THEN held.cells ->> :given
WHEN held.cells -> :lower IS NOT NULL THEN held.cells ->> :lower
ELSE CAST(CAST(:lacking || LEFT(CAST(held.cells AS TEXT), 0) AS INT) AS TEXT) END"""


def call(name: str, *args: Sql) -> Sql:
    return exp.Anonymous(this=name, expressions=list(args))


def case(pairs: Iterable[tuple[Sql, Sql]], otherwise: Sql | None = None) -> Sql:
    return exp.Case(ifs=[exp.If(this=test, true=then) for test, then in pairs], default=otherwise)


def listed_in(value: Sql, items: list[Sql]) -> Sql:
    starts = range(0, len(items), _LONGEST_LIST)
    tests = [exp.In(this=value.copy(), expressions=items[at : at + _LONGEST_LIST]) for at in starts]
    return tests[0] if len(tests) == 1 else exp.Paren(this=exp.or_(*tests, copy=False))


def number(value: float) -> Sql:
    """Any but a small whole one gets an exponent, to be read as a float and not as a decimal."""
    text = number_text(abs(value) if abs(value) > 1e-125 else 0)  # Oracle reads none smaller
    small = abs(value) < 10_000 and value % 1 == 0
    literal = exp.Literal(this=text if small or "e" in text else f"{text}e0", is_string=False)
    return exp.Neg(this=literal) if value < 0 else literal


@cache
def _template(text: str, dialect: str) -> Sql:
    def plain(node: Sql) -> Sql:
        """SQLite knows LTRIM, but not the TRIM(LEADING ...) that it would be written as."""
        if isinstance(node, exp.Trim):
            return call("LTRIM", node.this.transform(plain), node.expression)
        return node

    return sqlglot.parse_one(text, read=dialect).transform(plain)


class Writer:
    """`steps` are read from columns of their own, and every other node is written where it is."""

    def __init__(
        self, dialect: str, sources: Mapping[str, InputColumn], steps: Mapping[Node, Step]
    ) -> None:
        self.name, self.dialect = dialect, DIALECTS[dialect]
        self.sources, self.steps = sources, steps
        self._filled: set[Node] = set()

    def text(self, value: str) -> Sql:
        national = self.name == "tsql" and not value.isascii()
        return exp.National(this=value) if national else exp.Literal.string(value)

    def double(self, value: Sql) -> Sql:
        return self._filled_in(self.dialect.as_double, value=value)

    def _text_as_double(self, text: Sql) -> Sql:
        return self._filled_in(self.dialect.text_as_double or self.dialect.as_double, value=text)

    def of(self, one: Node) -> Sql:
        """The column of a node that is a step, and else its formula."""
        if one not in self.steps:
            return self.written(one)
        step = exp.column(self.steps[one].name)
        return exp.EQ(this=step, expression=number(1)) if one.kind == "logical" else step

    def step(self, one: Node) -> Sql:
        """A step's own formula. A test is held as 1 or 0."""
        if one.kind == "logical":
            return case([(self.written(one), number(1))], number(0))
        return (
            self.written(one)
            if one.kind == "text" or one.op == "column"
            else self.double(self.written(one))
        )

    def written(self, one: Node) -> Sql:
        if one.op in ("column", "UNREADABLE"):
            return self._read(one)
        if one.op in ("constant", "blank"):
            if one.kind == "text":
                return self.text(str(one.value))
            return self.double(exp.Null()) if one.op == "blank" else number(float(one.value))
        if one.op == "named":
            return self.of(one.args[0])
        if one.op == "IF":
            return self._first_of(one)
        if one.args[0].kind == "text":
            return self._on_text(one)
        return self._test(one) if one.kind == "logical" else self._arithmetic(one)

    def from_table(self, select: Sql) -> Sql:
        """The SELECT with its FROM clause."""
        select = select.from_(TABLE, copy=False)
        if self.name != "postgres" or "held.cells" not in select.sql("postgres"):
            return select
        cells = "CROSS JOIN LATERAL (SELECT TO_JSONB(applicants.*) AS cells OFFSET 0) AS held"
        return select.join(cells, dialect="postgres", copy=False)

    def held(self, name: str) -> Sql:
        """A column as the table holds it."""
        name = self.dialect.shortened(name)
        plain, unquoted = _PLAIN_NAME.fullmatch(name), name.translate(_ASCII_LOWER)
        if self.name == "postgres" and plain and name != unquoted:
            given, lower, lacking = map(self.text, (name, unquoted, f"no column {name}"))
            return self._filled_in(_EITHER_CASE, given=given, lower=lower, lacking=lacking)
        if self.name == "oracle" and plain:
            name = "".join(one.upper() if len(one.upper()) == 1 else one for one in name)
        # Without the table's name, SQLite would read a column that is missing as a piece of text.
        quoted = exp.to_identifier(name, quoted=True)
        return exp.Column(this=quoted, table=exp.to_identifier(TABLE))

    def _filled_in(self, template: str, **parts: Sql) -> Sql:
        def filled(node: Sql) -> Sql:
            return parts[node.name].copy() if isinstance(node, exp.Placeholder) else node

        return _template(template, self.dialect.sqlglot).transform(filled)

    def _as_text(self, source: InputColumn) -> Sql:
        dated = source.kind == "date" and self.dialect.day_as_text
        text = self._filled_in(dated or self.dialect.as_text, value=self.held(source.name))
        return call("LOWER", call("TRIM", text))

    def _read(self, one: Node) -> Sql:
        """A column's value, which is NULL for a blank; or the test that it is unreadable."""
        source = self.sources[str(one.value)]
        if source.kind == "text" and not source.blanks:
            return call("NULLIF", self._as_text(source), self.text(""))
        if source.kind == "text" or (source.kind == "date" and one.op == "column"):
            blank = self._among(self._as_text(source), ["", *source.blanks])
            return case([(exp.Not(this=blank), self._as_text(source))])
        if one in self._filled:
            return self._number_in(source)[1]
        if one.op == "column":
            return case([self._number_in(source), *self._truths(source)])
        text = self._as_text(source)
        if source.kind == "date":
            sound = exp.Like(this=text.copy(), expression=self.text("____-__-__%"))
        else:
            sound = self._number_in(source)[0]
        truths = ["true", "false"] if source.is_binary else []
        known = self._among(text, ["", *source.blanks, *truths])
        return exp.EQ(
            this=case([(sound, number(0)), (known, number(0))], number(1)), expression=number(1)
        )

    def _truths(self, source: InputColumn) -> list[tuple[Sql, Sql]]:
        """A column of 0 and 1 may be held as BOOLEAN."""
        words = ("false", "true") if source.is_binary else ()
        return [
            (self._among(self._as_text(source), [word]), number(n)) for n, word in enumerate(words)
        ]

    def _number_in(self, source: InputColumn) -> tuple[Sql, Sql]:
        """Whether a column holds a number, and that number."""
        text, value = self._as_text(source), self.double(self.held(source.name))
        if source.in_percent:
            text = call("REPLACE", text, self.text("%"), self.text("e-2"))
        for mark in source.marks:
            text = call("TRIM", call("REPLACE", text, self.text(mark), self.text("")))
        if source.is_binary or self.dialect.text_as_double:
            value = self._text_as_double(text)
        elif source.in_percent or source.marks:
            # A number that is held as one is not read from its text, which may have fewer digits.
            bare = self._filled_in(self.dialect.is_number, text=self._as_text(source))
            value = case([(bare, value)], self._text_as_double(text))
        return self._filled_in(self.dialect.is_number, text=text), value

    def _first_of(self, one: Node) -> Sql:
        first, *rest = one.args
        tests = [self.of(first)]
        # After a test for a blank, the column need not be checked again at every edge.
        read = first.args[0] if first.op == "ISBLANK" else first
        fresh = read.op == "column" and read.kind == "number" and read not in self._filled
        fresh = fresh and not self.sources[str(read.value)].is_binary
        if fresh:
            self._filled.add(read)
        tests += map(self.of, one.args[2:-1:2])
        if fresh:
            self._filled.remove(read)
        return case(zip(tests, map(self.of, rest[::2]), strict=True), self.of(rest[-1]))

    def _grouped(self, one: Node) -> Sql:
        sql = self.of(one)
        return exp.Paren(this=sql) if isinstance(sql, exp.Binary) and one.op not in _TESTS else sql

    def _chained(self, one: Node) -> Sql:
        def joined(parts: list[Sql]) -> Sql:
            return reduce(lambda a, b: _SIGNS[one.op](this=a, expression=b), parts)

        parts = [self._grouped(arg) for arg in one.args]
        while len(parts) > 40:  # SQLite and DuckDB limit the depth of an expression
            parts = [exp.Paren(this=joined(parts[at : at + 40])) for at in range(0, len(parts), 40)]
        return joined(parts)

    def _test(self, one: Node) -> Sql:
        if one.op in _SIGNS:
            return self._chained(one)
        first, *others = map(self._grouped, one.args)
        if one.op in _TESTS:
            return _TESTS[one.op](this=first, expression=others[0])
        test = listed_in(first, others) if others else exp.Is(this=first, expression=exp.Null())
        return exp.Not(this=exp.Paren(this=test)) if one.op in ("NOT IN", "FILLED") else test

    def _arithmetic(self, one: Node) -> Sql:
        op, args = one.op, one.args
        if op in _SIGNS:
            return self._chained(one)
        if op == "/":
            typed = self.dialect.sqlglot in ("postgres", "sqlite", "tsql")
            safe = self.dialect.sqlglot in ("duckdb", "sqlite", "mysql")
            top = self.double(self.of(args[0]))
            return exp.Div(this=top, expression=self._grouped(args[1]), typed=typed, safe=safe)
        if op in ("MIN", "MAX"):
            return self._extreme(one)
        if op == "DIGITS":
            whole = exp.Cast(this=self.of(args[0]), to=exp.DataType.build("DECIMAL(18, 0)"))
            digits = self._filled_in(self.dialect.as_text, value=whole)
            if self.name in ("sqlite", "standard"):
                digits = call("REPLACE", digits, self.text(".0"), self.text(""))
            return case([(self._test(args[0] < 1e16), digits)])
        name = "LOG" if (op, self.name) == ("LN", "tsql") else _CALLS.get(op, op)
        if op in ("ABS", "COALESCE"):
            return call(name, *map(self.of, args))
        if op == "INT":  # Spark's FLOOR gives a whole number, which may then overflow
            return self.double(call(name, self.of(args[0])))
        return call(name, *(self.double(self.of(arg)) for arg in args))

    def _extreme(self, one: Node) -> Sql:
        if len(one.args) == 1:
            return self._grouped(one.args[0])
        if self.dialect.extremes:
            return call(self.dialect.extremes[one.op == "MAX"], *map(self.of, one.args))
        sign, args = ">=" if one.op == "MAX" else "<=", one.args
        wins = (
            holds("AND", *(holds(sign, a, b) for b in args[at + 1 :]))
            for at, a in enumerate(args[:-1])
        )
        return self.written(first_of(zip(wins, args, strict=False), args[-1]))

    def _among(self, text: Sql, values: Iterable[str]) -> Sql:
        """Databases differ in what they make lower case, so each does it to both sides."""
        forms: dict[str, Sql] = {}
        for value in values:
            if not value:  # Oracle's empty text is NULL, and no value is outside a list with that.
                forms |= {form: self.text(form) for form in ["", " "][self.name == "oracle" :]}
            elif value.isascii():
                forms[value.lower()] = self.text(value.lower())
            else:
                cases = (value, value.lower(), value.upper(), value.title())
                forms |= {form: call("LOWER", self.text(form)) for form in cases}
        return listed_in(call("COALESCE", text, self.text(" ")), list(forms.values()))

    def _folded(self, one: Node) -> Sql:
        return self.of(one) if one.op == "column" else call("LOWER", call("TRIM", self.of(one)))

    def _on_text(self, one: Node) -> Sql:
        op, (first, *others) = one.op, one.args
        if op in ("IN", "NOT IN", "ISBLANK", "FILLED"):
            test = self._among(self._folded(first), [str(o.value) for o in others] or [""])
            return exp.Not(this=exp.Paren(this=test)) if op in ("NOT IN", "FILLED") else test
        if op in _TESTS:
            left, right = (
                call("COALESCE", call("NULLIF", self._folded(arg), self.text("")), self.text(" "))
                for arg in one.args
            )
            return _TESTS[op](this=left, expression=right)
        if op == "&":
            parts = [call("COALESCE", self.of(arg), self.text("")) for arg in one.args]
            return self.joined(parts)
        if op == "VALUE":
            text = call("LOWER", call("TRIM", self.of(first)))
            sound = self._filled_in(self.dialect.is_number, text=text)
            return case([(sound, self._text_as_double(text))])
        if op == "UNMARKED":
            text = self.of(first)
            for mark, plain in MARKS.items():
                text = call("REPLACE", text, self.text(mark), self.text(plain))
            return self._filled_in(_UNGROUPED, text=call("TRIM", text))
        length = call(_LENGTHS.get(self.name, "LENGTH"), self.of(first))
        if op == "LEN":
            return call("COALESCE", length, number(0))
        count, start = self.of(others[-1]), self.of(others[0])
        if op == "RIGHT":
            start = exp.Sub(this=length.copy(), expression=number(float(others[0].value) - 1))
            start = case([(exp.GT(this=length, expression=count.copy()), start)], number(1))
        return call("SUBSTRING" if self.name == "tsql" else "SUBSTR", self.of(first), start, count)

    def joined(self, texts: list[Sql]) -> Sql:
        if len(texts) > _LONGEST_CONCAT:
            texts = [self.joined(texts[:_LONGEST_CONCAT]), self.joined(texts[_LONGEST_CONCAT:])]
        if self.name in ("mysql", "tsql"):
            return call("CONCAT", *texts, self.text(""))
        return exp.Paren(this=reduce(lambda a, b: exp.DPipe(this=a, expression=b), texts))
