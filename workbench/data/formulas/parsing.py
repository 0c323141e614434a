"""From a formula's text to its tree, or to a message that points at the fault."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

from workbench.core.errors import InputError
from workbench.data.formulas import functions
from workbench.data.formulas.binary import BINARY_FUNCTIONS, with_whole_texts
from workbench.data.formulas.functions import FALSE, FUNCTIONS, TRUE, Mismatch
from workbench.data.formulas.tree import COMPARISONS, Kind, Node, column, node, walk
from workbench.reading.dataset import Dataset

# Excel's own limits are 8,192 characters and 64 levels.
LONGEST, DEEPEST = 8192, 64
_MOST_STEPS = 200  # from a tree's root to a leaf
_SPLIT = "Split it into several columns."
_TOKEN = re.compile(
    r"""\s*(?:(?P<column>\[(?:[^\]]|\]\])*+\])|(?P<text>"(?:[^"]|"")*+")
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d][\w.]*)
    |(?P<sign><>|<=|>=|[-+*/^&%=<>(),;])|(?P<stray>\S))""",
    re.VERBOSE,
)
_BINDING = dict.fromkeys(COMPARISONS, 1) | {"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_STRAYS = {
    "[": "A column's name lacks its ].",
    '"': "A text lacks its closing quotation mark.",
    "'": "Text goes in double quotation marks.",
}


class FormulaError(InputError):
    """The fault lies from `start` up to `end` in the formula's text."""

    start = end = 0


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def reference(name: str) -> str:
    """A column as a formula writes it."""
    return f"[{name.replace(']', ']]')}]"


def columns_in(text: str) -> list[str]:
    """The columns that a formula names, whether or not it is sound."""
    return list(dict.fromkeys(_name(t) for t in _tokens(text[:LONGEST]) if t.kind == "column"))


def kinds_in(data: Dataset) -> dict[str, Kind]:
    kinds = {name: data.kind(name) for name in data.names}
    return {name: "text" if kind == "category" else kind for name, kind in kinds.items()}


def parse(
    text: str,
    kinds: Mapping[str, Kind],
    *,
    place: str = "",
    setting: str = "",
    test: bool = False,
    binary: bool = False,
) -> Node:
    """The tree of a formula over columns of these kinds. With `test`, it must be true or false.

    With `binary`, it has the arithmetic of release 0.1.0.
    """
    return _Parser(text, kinds, place, setting, binary=binary).whole(test)


def _tokens(text: str) -> list[_Token]:
    found = ((str(match.lastgroup), match) for match in _TOKEN.finditer(text.rstrip()))
    return [_Token(kind, match[kind], match.start(kind)) for kind, match in found]


def _name(token: _Token) -> str:
    return token.text[1:-1].replace("]]", "]")


class _Parser:
    def __init__(
        self, text: str, kinds: Mapping[str, Kind], place: str, setting: str, *, binary: bool
    ) -> None:
        self.binary, self.functions = binary, BINARY_FUNCTIONS if binary else FUNCTIONS
        self.text, self.kinds, self.place, self.setting = text, kinds, place, setting
        self.tokens = [*_tokens(text[:LONGEST]), _Token("end", "", len(text.rstrip()))]
        self.at = self.depth = 0

    def whole(self, test: bool) -> Node:
        first = self.tokens[0]
        if len(self.text) > LONGEST:
            raise self.fault(first, f"It is over {LONGEST:,} characters long.", _SPLIT)
        if {",", ";"} <= {token.text for token in self.tokens}:
            comma = next(token for token in self.tokens if token.text == ",")
            raise self.fault(comma, "It has both , and ;.", "Write decimals with a point.")
        self.take("=")
        tree = (with_whole_texts if self.binary else functions.settled)(self.expression(1))
        if (extra := self.next()).kind != "end":
            raise self.unexpected(extra, "Put an operator before it, or remove it.")
        steps: dict[Node, int] = {}
        for one in walk(tree):
            steps[one] = 1 + max((steps[arg] for arg in one.args), default=0)
        if steps[tree] > _MOST_STEPS:
            raise self.fault(first, f"It has over {_MOST_STEPS} steps in a row.", _SPLIT)
        return self.checked(first, functions.as_test, tree) if test else tree

    def next(self) -> _Token:
        token = self.tokens[self.at]
        self.at += token.kind != "end"
        return token

    def take(self, *signs: str) -> bool:
        found = self.tokens[self.at].text in signs
        self.at += found
        return found

    def expression(self, least: int) -> Node:
        left = self.signed()
        while _BINDING.get(self.tokens[self.at].text, 0) >= least:
            sign = self.next()
            right = self.expression(_BINDING[sign.text] + 1)
            if sign.text == "&":
                left = self.checked(sign, functions.joined, left, right)
            elif sign.text not in COMPARISONS:
                left = self.checked(sign, functions.arithmetic, sign.text, left, right)
            elif self.tokens[self.at].text in COMPARISONS:
                raise self.fault(self.next(), "Comparisons do not chain.", "Join them with AND.")
            else:
                compared = partial(functions.comparison, binary=self.binary)
                left = self.checked(sign, compared, sign.text, left, right)
        return left

    def signed(self) -> Node:
        """As in Excel, a minus binds tighter than a power."""
        first, factor = self.tokens[self.at], 1.0
        while self.tokens[self.at].text in ("+", "-"):
            factor *= -1 if self.next().text == "-" else 1
        signed, found, percents = self.tokens[self.at] is not first, self.operand(), 0
        while self.take("%"):
            percents += 1
        if not (signed or percents):
            return found
        found = self.checked(first, functions.as_number, found)
        if found.op == "constant":
            return node(float(f"{factor * float(found.value) * 0.01**percents:.15g}"))
        return found * factor / 100.0 ** min(percents, 150) if percents else found * factor

    def operand(self) -> Node:
        token = self.next()
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise self.fault(token, "This number is too large.")
            return node(float(token.text))
        if token.kind == "text":
            return node(token.text[1:-1].replace('""', '"'))
        if token.kind == "column":
            name = _name(token)
            if name not in self.kinds:
                raise self.fault(token, f"There is no column {token.text}.", self.nearest(name))
            return column(name, self.kinds[name])
        if token.kind == "name":
            return self.call(token)
        if token.text != "(":
            raise self.unexpected(token, "Put a number, a column or a function there.")
        found = self.arguments(token)
        if len(found) != 1:
            raise self.fault(token, "Brackets hold one value.", "Write decimals with a point.")
        return found[0]

    def call(self, token: _Token) -> Node:
        name, opened = token.text.upper(), self.take("(")
        if name in ("TRUE", "FALSE") and (not opened or self.take(")")):
            return TRUE if name == "TRUE" else FALSE
        if not opened:
            remedy = f"Put columns in [ ] and text in quotation marks. {self.nearest(token.text)}"
            raise self.fault(token, f"{token.text} is not known.", remedy)
        if name not in FUNCTIONS:
            close = get_close_matches(name, FUNCTIONS, n=1)
            remedy = f"Did you mean {close[0]}?" if close else f"Use {', '.join(FUNCTIONS)}."
            raise self.fault(token, f"There is no function {name}.", remedy)
        function, args = self.functions[name], self.arguments(token)
        if not function.takes(len(args)):
            cause = f"{name} has too many or too few arguments."
            raise self.fault(token, cause, f"Write {name}({function.usage}).")
        return self.checked(token, function.build, *args)

    def arguments(self, opening: _Token) -> list[Node]:
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.fault(opening, f"It is nested over {DEEPEST} levels deep.", _SPLIT)
        found = [self.expression(1)]
        while self.take(",", ";"):
            found.append(self.expression(1))
        if not self.take(")"):
            if (token := self.next()).kind == "end":
                raise self.fault(opening, "This bracket is never closed.", "Add a ).")
            raise self.unexpected(token, "Put a comma or an operator before it.")
        self.depth -= 1
        return found

    def checked(self, token: _Token, build: Callable[..., Node], *args: Node | str) -> Node:
        try:
            return build(*args)
        except Mismatch as error:
            raise self.fault(token, error.cause, error.remedy) from None

    def nearest(self, name: str) -> str:
        folded = {other.casefold(): other for other in self.kinds}
        close = get_close_matches(name.casefold()[:200], folded, n=1)
        return f"Did you mean {reference(folded[close[0]])}?" if close else ""

    def unexpected(self, token: _Token, remedy: str) -> FormulaError:
        if token.text in _STRAYS:
            return self.fault(token, _STRAYS[token.text])
        cause = (
            "The formula ends too soon."
            if token.kind == "end"
            else f"{token.text[:40]} does not belong here."
        )
        return self.fault(token, cause, remedy)

    def fault(self, token: _Token, cause: str, remedy: str = "") -> FormulaError:
        place = f"{self.place or 'The formula'}, character {token.start + 1}"
        error = FormulaError(cause, place=place, remedy=remedy.strip(), setting=self.setting)
        error.start, error.end = token.start, token.start + len(token.text)
        return error
