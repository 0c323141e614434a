"""What cells look like before their column is typed: a value, a blank or a total's label."""

from __future__ import annotations

import re

from workbench.core.arrays import Bools, Ints
from workbench.reading.values.cells import Cells

TOTAL = (
    r"(grand |sub[- ]?|sous[- ])?tota(ls?|le|li|al|ux|les)( général| general| geral| generale)?|sum"
    r"|(gesamt|zwischen)?summe|gesamt|insgesamt|(gesamt|teil)?ergebnis|suma|summa|somma|soma|somme"
    r"|razem|celkem|összesen|yhteensä|i alt|toplam|jumlah"
    r"|итого|всего|σύνολο|合计|总计|小计|合計|小計|합계"
)
HEAD_ROWS = 100
_VALUE = re.compile(r"[^\w<>]{0,3}\d[\d.,:/' -]*([eE][-+]?\d+)?[^\w+]{0,2}")


def is_value(text: str) -> bool:
    """Whether a cell looks like a number or a date, and so not like a name."""
    return bool(_VALUE.fullmatch(text))


def mostly_values(cells: Cells, rows: Ints) -> bool:
    """Whether the first of these rows are mostly numbers or dates."""
    texts = [text for row in rows[:20] if (text := cells.text(row))]
    return sum(map(is_value, texts)) > 0.7 * len(texts) > 0


def blank_in(cells: Cells, rows: Ints) -> Bools:
    return cells.blank[cells.codes[rows]]
