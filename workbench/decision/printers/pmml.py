"""A program as PMML 4.4: its steps are derived fields, and its outputs are read from them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

from workbench.data.formulas.precision import GROUPED, MARKS, PLAIN_NUMBER
from workbench.data.formulas.tree import Node, first_of
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.pmml_elements import (
    call,
    constant,
    declare,
    document,
    field_types,
    folded,
    if_given,
    replaced,
    shown,
    xml_text,
)
from workbench.decision.printers.sources import InputColumn
from workbench.decision.printers.steps import Step, own_prefix, steps_of, with_dates_as_text

_FUNCTIONS = {
    **{sign: sign for sign in "-*/"},
    **{"MIN": "min", "MAX": "max", "AND": "and", "OR": "or"},
    **{"=": "equal", "<>": "notEqual", "<": "lessThan", "<=": "lessOrEqual", ">": "greaterThan"},
    **{">=": "greaterOrEqual", "IN": "isIn", "NOT IN": "isNotIn"},
    **{"ISBLANK": "isMissing", "FILLED": "isNotMissing"},
}
_FAILING_ON_BLANKS = {"^": "pow", "ABS": "abs", "EXP": "exp", "LN": "ln", "SQRT": "sqrt"}
_MARKS = {re.escape(mark).replace("\\ ", " "): plain for mark, plain in MARKS.items()}
_REPEATING = (*_FAILING_ON_BLANKS, "INT", "COALESCE", "&", "MID", "LEN")
_LONGEST_CHAIN = 12  # of tests, beyond which a look-up in rising edges is split in halves


def program_pmml(listing: Listing, remarks: Sequence[str]) -> str:
    """An input that has an output's name takes " (input)" after it. A date is ISO text."""
    roots, prefix = with_dates_as_text(list(listing.outputs.values())), own_prefix(listing.sources)
    steps = steps_of(roots, prefix, repeating=_REPEATING)
    names = {n: f"{n} (input)" if n in listing.outputs else n for n in listing.sources}
    root, fields = document(remarks, len(names))
    model = SubElement(root, "RegressionModel", functionName="regression")
    schema, output = SubElement(model, "MiningSchema"), SubElement(model, "Output")
    transformations = SubElement(model, "LocalTransformations")
    writer = _Writer(listing.sources, names, steps)
    for name, source in listing.sources.items():
        declare(fields, schema, names[name], numeric=source.kind == "number")
    for one, step in steps.items():
        field = SubElement(
            transformations, "DerivedField", field_types(one.kind != "text"), name=step.name
        )
        value = writer.written(one)
        field.append(
            call("if", value, constant(1), constant(0)) if one.kind == "logical" else value
        )
    for at, (name, one) in enumerate(zip(listing.outputs, roots, strict=True)):
        types = field_types(one.kind != "text")
        own = SubElement(transformations, "DerivedField", types, name=f"{prefix}_{at}")
        own.append(writer.of(one))
        field = SubElement(output, "OutputField", types, name=name, feature="transformedValue")
        SubElement(field, "FieldRef", field=f"{prefix}_{at}")
    # A document must hold a model, so this one passes the first output through.
    table = SubElement(model, "RegressionTable", intercept="0")
    SubElement(table, "NumericPredictor", name=f"{prefix}_0", coefficient="1")
    return xml_text(root)


def _is_blank(text: Element) -> Element:
    return call("not", _matches(text, r"[\s\S]"))


def _matches(text: Element, pattern: str) -> Element:
    return call("matches", text, constant(pattern), mapMissingTo="false")


def _is_in(text: Element, levels: Sequence[str]) -> Element:
    known = [constant(level) for level in dict.fromkeys(levels) if level]
    if not known:
        return _is_blank(text)
    return call("isIn", text, *known, mapMissingTo="false")


class _Writer:
    """Inside the document a blank text is missing, and a test on a missing number is false."""

    def __init__(
        self,
        sources: Mapping[str, InputColumn],
        names: Mapping[str, str],
        steps: Mapping[Node, Step],
    ) -> None:
        self.sources, self.names, self.steps = sources, names, steps

    def of(self, one: Node) -> Element:
        if one not in self.steps:
            return self.written(one)
        step = Element("FieldRef", field=self.steps[one].name)
        return call("equal", step, constant(1)) if one.kind == "logical" else step

    def written(self, one: Node) -> Element:
        op, args = one.op, one.args
        if op == "column":
            return self._read(self.sources[str(one.value)])
        if op == "constant":
            return constant(one.value)
        if op == "blank":
            return Element("Constant", dataType="double", missing="true")
        if op == "named":
            return self.of(args[0])
        if op == "IF":
            return self._first_of(list(zip(args[:-1:2], args[1::2], strict=True)), args[-1])
        if op == "COALESCE":
            return call(
                "if", call("isMissing", self.of(args[0])), self.of(args[1]), self.of(args[0])
            )
        if op == "+":
            return self._sum(args)
        if args[0].kind == "text" or op == "DIGITS":
            return self._on_text(one)
        return self._on_numbers(one)

    def _on_numbers(self, one: Node) -> Element:
        op, args = one.op, one.args
        if op == "INT":  # PMML's floor gives an integer, which JPMML holds in 32 bits.
            return call("-", self.of(args[0]), call("modulo", self.of(args[0]), constant(1)))
        if op in _FAILING_ON_BLANKS:
            return if_given(_FAILING_ON_BLANKS[op], *map(self.of, args))
        if op in ("AND", "OR", "MIN", "MAX") and len(args) == 1:
            return self.of(args[0])
        element = call(_FUNCTIONS[op], *map(self.of, args))
        if one.kind == "logical" and op not in ("ISBLANK", "FILLED", "AND", "OR"):
            element.set("mapMissingTo", "false")
        return element

    def _read(self, source: InputColumn) -> Element:
        field = Element("FieldRef", field=self.names[source.name])
        if source.kind == "number":
            return field
        text = folded(shown(field, [*source.blanks, *source.spellings]))
        return call("if", _is_in(text, source.blanks), constant(""), text)

    def _sum(self, terms: Sequence[Node]) -> Element:
        """PMML's own sum passes over missing values."""
        half = len(terms) // 2
        return (
            call("+", self._sum(terms[:half]), self._sum(terms[half:]))
            if half
            else self.of(terms[0])
        )

    def _first_of(self, cases: list[tuple[Node, Node]], otherwise: Node) -> Element:
        """Readers recurse, so a long list is split: its first half holds if any test there does."""
        if len(cases) > _LONGEST_CHAIN:
            half = len(cases) // 2
            tests = [test for test, _ in cases[:half]]
            rising = all(t.op == "<" and t.args[0] is tests[0].args[0] for t in tests)
            edges = [float(t.args[1].value or 0) for t in tests] if rising else []
            tests = tests[-1:] if rising and edges == sorted(set(edges)) else tests
            early = call("or", *map(self.of, tests)) if len(tests) > 1 else self.of(tests[0])
            first = self._first_of(cases[: half - 1], cases[half - 1][1])
            return call("if", early, first, self._first_of(cases[half:], otherwise))
        if not cases:
            return self.of(otherwise)
        (test, then), rest = cases[0], first_of(cases[1:], otherwise)
        return call("if", self.of(test), self.of(then), self.of(rest))

    def _folded(self, one: Node) -> Element:
        return self.of(one) if one.op == "column" else folded(self.of(one))

    def _on_text(self, one: Node) -> Element:
        op, (first, *others) = one.op, one.args
        if op in ("=", "<>"):
            left, right = map(self._folded, one.args)
            same = call("equal", left, right, mapMissingTo="false")
            element = call("or", same, call("and", _is_blank(left), _is_blank(right)))
            return element if op == "=" else call("not", element)
        if one.kind == "logical":
            text, levels = self._folded(first), [str(other.value).lower() for other in others]
            element = _is_in(text, levels) if others else _is_blank(text)
            return element if op in ("IN", "ISBLANK") else call("not", element)
        if op == "VALUE":  # whose own field turns the text into a number
            text = if_given("trimBlanks", self.of(first))
            return call("if", _matches(text, PLAIN_NUMBER), text)
        if op == "UNMARKED":
            text = call("trimBlanks", replaced(self.of(first), _MARKS))
            plain = call("if", _matches(text, GROUPED), replaced(text, {",": ""}), text)
            return call("if", call("isNotMissing", self.of(first)), plain)
        if op == "DIGITS":
            small = call("lessThan", self.of(first), constant(1e16), mapMissingTo="false")
            return call("if", small, call("formatNumber", self.of(first), constant("%.0f")))
        if op == "LEN":
            length = call("*", call("stringLength", self.of(first)), constant(1))  # as a float
            return call("if", call("isMissing", self.of(first)), constant(0), length)
        if op == "&":
            left, right = map(self.of, one.args)
            both = call("if", call("isMissing", right), left, call("concat", left, right))
            return call("if", call("isMissing", left), right, both)
        count, length = int(others[-1].value), call("stringLength", self.of(first))
        if op == "RIGHT":
            start = call("max", call("-", length, constant(count - 1)), constant(1))
        else:
            start = constant(others[0].value)
        left = call("-", length, call("-", start, constant(1)))
        part = call("substring", self.of(first), start, call("min", left, constant(count)))
        any_left = call("if", call("greaterThan", left, constant(0)), part)
        return call("if", call("isNotMissing", self.of(first)), any_left)
