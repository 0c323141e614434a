"""A sheet whose formulas score a typed applicant, with no need of the workbench."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from workbench.core.arrays import Floats
from workbench.features.bins import Bins, number_text
from workbench.features.fine_bins import encode
from workbench.features.refinement import recoding
from workbench.models.cards.card import Card
from workbench.models.model import Model
from workbench.report.deployment import exported_model, notes, spellings
from workbench.report.sheet_xml import escaped
from workbench.stages.deployment.stand_ins import stand_ins
from workbench.study.study import Study

SHEET = "Score an applicant"
# Rows as Excel numbers them.
SCORE_ROW, PD_ROW, CARD_ROW, FIRST_INPUT_ROW = 3, 4, 5, 7


@dataclass(frozen=True)
class _Line:
    """A line of the table of points. `key` is a lower edge, a special code or a category."""

    code: int
    key: float | str | None


@dataclass(frozen=True, eq=False)
class _Lookup:
    """Lines from row `start` on which a column's value is found, with `numbers` from column D.

    `numbers` has a line for each code. A `title` row, with a heading for each number, lies above.
    """

    bins: Bins
    lines: list[_Line]
    start: int
    numbers: Floats
    title: list[str]

    @property
    def end(self) -> int:
        return self.start + len(self.lines) - 1

    def line(self, cell: str) -> str:
        return _line_formula(self.bins, cell, self.start, len(self.lines))

    def label(self, cell: str) -> str:
        return f"INDEX(C{self.start}:C{self.end},{self.line(cell)})"

    def number(self, cell: str, column: str = "1") -> str:
        last = xl_col_to_name(2 + self.numbers.shape[1])
        return f"INDEX(D{self.start}:{last}{self.end},{self.line(cell)},{column})"


class _Lookups(list[_Lookup]):
    """The tables below the form, each laid out under the last."""

    def __init__(self, study: Study, top: int) -> None:
        super().__init__()
        self._study, self._top = study, top

    def add(self, bins: Bins, numbers: Floats, headings: Sequence[str] = ()) -> _Lookup:
        title = ["Column", "From, or value", "Bin", *headings] if headings else []
        start = (self[-1].end + 1 if self else self._top) + (2 if title else 0)
        self.append(_Lookup(bins, _lines(self._study, bins), start, numbers, title))
        return self[-1]


def write_scorecard_sheet(workbook: Any, study: Study) -> None:
    """Add the sheet to an XlsxWriter workbook, filled in for a made-up applicant.

    It has the card with pairs if that sets the policy, and else the scorecard.
    """
    model = exported_model(study)
    cards = model.cards
    first = stand_ins(study, model).frame.iloc[:1]
    remarks = notes(study)
    base_row = FIRST_INPUT_ROW + len(model.bins) + sum(len(card.pairs) for card in cards.values())
    lookups = _Lookups(study, top=base_row + len(remarks) + 2)
    split = model.segmentation
    at = int(split.which(encode(first, model.bins))[0]) if split else 0
    form = _form(model, first, at, lookups)
    card = list(cards.values())[at]
    score, scale = float(card.score(encode(first, card.bins))[0]), card.scale

    # Rows are written from the top down, as a workbook in constant-memory mode needs.
    sheet, styles = workbook.add_worksheet(SHEET), _styles(workbook, scale.decimals)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate((32, 22, 40)):
        sheet.set_column(column, column, width)
    sheet.set_column(3, 2 + max(one.numbers.shape[1] for one in lookups), 12)
    total = f"=ROUND(SUM(D{FIRST_INPUT_ROW}:D{base_row}),{scale.decimals})"
    chance = f"=1/(1+EXP((B{SCORE_ROW}-({scale.offset!r}))/{scale.factor!r}))"
    sheet.write_string("A1", "Score an applicant: type in the shaded cells", styles["title"])
    sheet.write_string(f"A{SCORE_ROW}", "Score", styles["bold"])
    sheet.write_formula(f"B{SCORE_ROW}", total, styles["score"], score)
    sheet.write_string(f"A{PD_ROW}", "Probability of default", styles["bold"])
    sheet.write_formula(f"B{PD_ROW}", chance, styles["pd"], float(scale.pd(score)))
    if split:
        choice = lookups.add(split.by, split.model_of[:, None] + 1.0, ["Card"])
        number = choice.number(_cell(model, split.by))
        sheet.write_string(f"A{CARD_ROW}", f"Card, by {split.by.name}", styles["bold"])
        sheet.write_formula(f"B{CARD_ROW}", f"={number}", styles["key"], at + 1)
    headings = ["Column", "Value", "Bin", "Points"]
    sheet.write_row(f"A{FIRST_INPUT_ROW - 1}", headings, styles["heading"])
    for row, entry in enumerate(form, FIRST_INPUT_ROW):
        sheet.write_string(f"A{row}", entry.name)
        if entry.bins is not None:
            style = styles["number" if entry.bins.numeric else "text"]
            _write(sheet, f"B{row}", first[entry.name].iloc[0], style)
            label = entry.bins.labels()[entry.bins.codes(first[entry.name])[0]]
            sheet.write_formula(f"C{row}", f"={entry.label}", None, escaped(label[:1000]))
        sheet.write_formula(f"D{row}", f"={entry.formula}", styles["points"], entry.points)
    for row, remark in enumerate(remarks, base_row + 2):
        sheet.write_string(f"A{row}", remark, styles["note"])
    for lookup in lookups:
        _write_lookup(sheet, lookup, styles)
    sheet.freeze_panes(PD_ROW, 0)


@dataclass(frozen=True)
class _Entry:
    """A row of the form. One that is typed in has `bins`, and a formula for its bin's `label`."""

    name: str
    formula: str
    points: float
    bins: Bins | None = None
    label: str = ""


def _form(model: Model, first: pd.DataFrame, at: int, lookups: _Lookups) -> list[_Entry]:
    """Each column, each pair and the base points, with their points for `first` on card `at`."""
    cards = model.cards
    entries: list[_Entry] = []
    chosen = f"B{CARD_ROW}" if len(cards) > 1 else "1"
    titles = [f"{n}: {label}" if label else "Points" for n, label in enumerate(cards, 1)]
    for bins in model.bins:
        points = np.column_stack([_points_on(card, bins) for card in cards.values()])
        lookup = lookups.add(bins, points, () if entries else titles)
        cell = _cell(model, bins)
        own = points[bins.codes(first[bins.name])[0], at]
        entries.append(
            _Entry(bins.name, lookup.number(cell, chosen), own, bins=bins, label=lookup.label(cell))
        )
    for index, (label, card) in enumerate(cards.items()):
        for pair in card.pairs:
            places = np.arange(1.0, len(pair.columns) + 1)[:, None]
            across = lookups.add(pair.columns, places, ["Place"])
            down = lookups.add(pair.rows, pair.points, [f"Place {n:g}" for n in places[:, 0]])
            formula = down.number(
                _cell(model, pair.rows), across.number(_cell(model, pair.columns))
            )
            own = pair.points[card.cells(pair, encode(first, card.bins))][0] if index == at else 0
            if label:
                formula = f"IF({chosen}={index + 1},{formula},0)"
            entries.append(_Entry(f"{label}: {pair.name}" if label else pair.name, formula, own))
    bases = [card.base_points for card in cards.values()]
    formula = f"CHOOSE({chosen},{','.join(map(number_text, bases))})"
    return [*entries, _Entry("Base points", formula, bases[at])]


def _cell(model: Model, bins: Bins) -> str:
    return f"B{FIRST_INPUT_ROW + model.features.index(bins.name)}"


def _points_on(card: Card, bins: Bins) -> Floats:
    """A card's points for each of the model's bins of a column; 0 if it does not use it."""
    if bins.name not in card.features:
        return np.zeros(len(bins))
    at = card.features.index(bins.name)
    return card.points[at][recoding(bins, card.bins[at])]


def _lines(study: Study, bins: Bins) -> list[_Line]:
    """Ordinary bins and special codes, then blank, then unseen."""
    if bins.numeric:
        keys = [None, *bins.edges, *bins.specials]
        lines = [_Line(code, key) for code, key in enumerate(keys)]
    else:
        written = spellings(study, bins).items()
        lines = [_Line(code, text) for code, texts in written for text in texts if text]
    return [*lines, _Line(bins.blank, None), _Line(bins.unseen, None)]


def _line_formula(bins: Bins, cell: str, start: int, count: int) -> str:
    """Which of `count` lines the cell falls in. On text, MATCH would take * as a wildcard."""
    if bins.numeric:
        formula = "1"
        if bins.edges:
            formula += f"+SUMPRODUCT(--(B{start + 1}:B{start + len(bins.edges)}<={cell}))"
        if bins.specials:
            specials = f"B{start + bins.ordinary}:B{start + bins.blank - 1}"
            formula = f"IFERROR({bins.ordinary}+MATCH({cell},{specials},0),{formula})"
        formula = f"IF(ISNUMBER({cell}),{formula},{count})"
    else:
        keys = f"B{start}:B{start + count - 1}"
        same = f"LOWER(TRIM({keys}))=LOWER(TRIM({cell}))"
        place = f"SUMPRODUCT(MAX(({same})*(ROW({keys})-ROW(B{start})+1)))"
        formula = f"IF({place}=0,{count},{place})"
    return f'IF(TRIM({cell})="",{count - 1},{formula})'


def _write_lookup(sheet: Any, lookup: _Lookup, styles: dict[str, Any]) -> None:
    for column, heading in enumerate(lookup.title):
        sheet.write_string(lookup.start - 2, column, heading, styles["heading"])
    labels = lookup.bins.labels()
    for row, line in enumerate(lookup.lines, lookup.start):
        style = styles["bold" if row == lookup.start else "note"]
        sheet.write_string(f"A{row}", lookup.bins.name, style)
        _write(sheet, f"B{row}", line.key, styles["key"])
        sheet.write_string(f"C{row}", labels[line.code][:1000])
        sheet.write_row(f"D{row}", lookup.numbers[line.code].tolist(), styles["points"])


def _write(sheet: Any, cell: str, value: Any, style: Any) -> None:
    if isinstance(value, str):
        sheet.write_string(cell, value, style)
    elif pd.isna(value):
        sheet.write_blank(cell, None, style)
    else:
        sheet.write_number(cell, value, style)


def _styles(workbook: Any, decimals: int) -> dict[str, Any]:
    points = {"num_format": f"0.{'0' * decimals}" if decimals else "0"}
    typed = {"bg_color": "#FFF7DB", "border": 1, "border_color": "#BFBFBF", "align": "center"}
    result = {"bold": True, "font_size": 13, "align": "center"}
    styles = {
        "title": {"bold": True, "font_size": 15},
        "heading": {"bold": True, "bottom": 1, "bg_color": "#E8EEF4"},
        "bold": {"bold": True},
        "note": {"font_color": "#595959"},
        "key": {"align": "center"},
        "points": points,
        "score": result | points,
        "pd": result | {"num_format": "0.00%"},
        "number": typed,
        "text": typed | {"num_format": "@"},
    }
    return {name: workbook.add_format(style) for name, style in styles.items()}
