"""The scorecard as one SELECT in standard SQL."""

from __future__ import annotations

import string

from workbench.core.arrays import Floats
from workbench.data.preparation import Derived
from workbench.features.bins import Bins, number_text
from workbench.report.deployment import derived_columns, notes, spellings
from workbench.study.fitting import scorecard
from workbench.study.study import Study

_SIGNS = {"ratio": "/", "difference": "-", "sum": "+", "product": "*"}
_ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def scorecard_sql(study: Study) -> str:
    """Every column of the table `applicants`, then `score` and `pd`."""
    card = scorecard(study)
    computed = {
        name: row for name, row in derived_columns(study).items() if row.operation in _SIGNS
    }
    terms = [_number(card.base_points)]
    for bins, points in zip(card.bins, card.points, strict=True):
        if bins.numeric:
            terms.append(_ranges(bins, points, _value(bins.name, computed)))
        else:
            terms.append(_groups(bins, points, spellings(study, bins)))
    total = "\n      + ".join(terms)
    if card.scale.decimals:
        total = f"ROUND({total}, {card.scale.decimals})"
    # The file's own score or pd would be mistaken for ours, so then the columns are named.
    own = [name for name in study.data.names if name.casefold() not in ("score", "pd")]
    carried = "applicants.*" if own == study.data.names else ", ".join(map(_column, own))
    offset, factor = _number(card.scale.offset), _number(card.scale.factor)
    # A line break in a column's name must not end a comment.
    comments = "".join(
        f"-- {' '.join(line.split())}\n" for line in notes(study, frozenset(computed))
    )
    return (
        f"{comments}SELECT scored.*, 1 / (1 + EXP((scored.score - ({offset})) / {factor})) AS pd\n"
        f"FROM (\n  SELECT {carried},\n    CAST({total}\n    AS DOUBLE PRECISION) AS score\n"
        "  FROM applicants\n) scored\n"
    )


def _column(name: str) -> str:
    # Without the table's name, SQLite would read a column that is missing as a piece of text.
    return 'applicants."' + name.replace('"', '""') + '"'


def _text(name: str) -> str:
    return f"TRIM(CAST({_column(name)} AS VARCHAR(255)))"


def _number(value: float) -> str:
    """A long one gets an exponent, so that it is read as a float and not as a decimal."""
    text = number_text(value)
    return f"{text}e0" if len(text) > 14 and "e" not in text else text


def _value(name: str, computed: dict[str, Derived]) -> str:
    if name not in computed:
        # A table loaded from CSV may hold numbers as text, and blanks as empty text.
        column = _column(name)
        return f"CASE WHEN {_text(name)} <> '' THEN CAST({column} AS DOUBLE PRECISION) END"
    row = computed[name]
    first, second = _value(row.first, computed), _value(row.second, computed)
    if row.operation == "ratio":
        second = f"NULLIF({second}, 0)"
    return f"({first} {_SIGNS[row.operation]} {second})"


def _ranges(bins: Bins, points: Floats, value: str) -> str:
    tests = [(f"{value} IS NULL", points[bins.blank])]
    if value.startswith("CASE"):
        # Once blanks are out of the way, the short form will do.
        tests = [(f"COALESCE({_text(bins.name)}, '') = ''", points[bins.blank])]
        value = f"CAST({_column(bins.name)} AS DOUBLE PRECISION)"
    tests += [
        (f"{value} = {_number(s)}", points[c]) for c, s in enumerate(bins.specials, bins.ordinary)
    ]
    tests += [(f"{value} < {_number(edge)}", points[code]) for code, edge in enumerate(bins.edges)]
    return _case(tests, points[bins.ordinary - 1])


def _groups(bins: Bins, points: Floats, written: dict[int, list[str]]) -> str:
    tests = []
    for code, texts in written.items():
        # SQLite's LOWER leaves accented capitals alone.
        forms = {
            form
            for text in texts
            for cased in (text, text.upper(), text.title())
            for form in (text.lower(), cased.translate(_ASCII_LOWER))
        }
        quoted = ", ".join("'" + form.replace("'", "''") + "'" for form in sorted(forms))
        tests.append((f"LOWER(COALESCE({_text(bins.name)}, '')) IN ({quoted})", points[code]))
    return _case(tests, points[bins.unseen])


def _case(tests: list[tuple[str, float]], otherwise: float) -> str:
    lines = "".join(f"\n          WHEN {test} THEN {_number(points)}" for test, points in tests)
    return f"CASE{lines}\n          ELSE {_number(otherwise)} END"
