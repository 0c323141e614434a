"""The scorecard as one SELECT in standard SQL."""

from __future__ import annotations

import string
from collections.abc import Iterable

from workbench.core.arrays import Floats
from workbench.data.preparation import Derived
from workbench.features.bins import Bins, number_text
from workbench.report.deployment import derived_columns, notes, spellings
from workbench.stages.models.fitting import scorecard
from workbench.stages.portfolio.prepared import portfolio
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
            terms.append(_ranges(bins, points, *_reading(study, bins.name, computed)))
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


def _quoted(texts: Iterable[str]) -> str:
    return ", ".join("'" + text.replace("'", "''") + "'" for text in sorted(set(texts)))


def _reading(study: Study, name: str, computed: dict[str, Derived]) -> tuple[str, str]:
    """The test that a number is blank, and its value if it is not."""
    if name in computed:
        row = computed[name]
        first, second = (
            "CASE WHEN {} THEN NULL ELSE {} END".format(*_reading(study, source, computed))
            for source in (row.first, row.second)
        )
        second = f"NULLIF({second}, 0)" if row.operation == "ratio" else second
        value = f"({first} {_SIGNS[row.operation]} {second})"
        return f"{value} IS NULL", value
    # A table loaded straight from the file holds numbers as text, with the file's own blanks and
    # percent signs, which SQLite would silently misread.
    data = portfolio(study).data
    typed = data.typed[name][data.frame[name].isna()].dropna().unique()
    blanks = _quoted(["", *(text.strip(" ") for text in typed if isinstance(text, str))])
    value = f"REPLACE({_text(name)}, '%', 'e-2')" if name in data.percent_columns else _column(name)
    return f"COALESCE({_text(name)}, '') IN ({blanks})", f"CAST({value} AS DOUBLE PRECISION)"


def _ranges(bins: Bins, points: Floats, blank: str, value: str) -> str:
    tests = [(blank, points[bins.blank])]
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
        tests.append(
            (f"LOWER(COALESCE({_text(bins.name)}, '')) IN ({_quoted(forms)})", points[code])
        )
    return _case(tests, points[bins.unseen])


def _case(tests: list[tuple[str, float]], otherwise: float) -> str:
    lines = "".join(f"\n          WHEN {test} THEN {_number(points)}" for test, points in tests)
    return f"CASE{lines}\n          ELSE {_number(otherwise)} END"
