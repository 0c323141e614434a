"""Small files for the tests of reading."""

import numpy as np
import openpyxl
import pytest

from workbench.core.errors import InputError
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_pasted


def table(text, **options):
    return read_pasted(text, ReadOptions(**options))


def columns(**cells):
    """A dataset of these columns, as if typed in a sheet."""
    rows = [cells, *zip(*cells.values(), strict=True)]
    text = "\n".join("\t".join(map(str, row)) for row in rows)
    return table(text, separator="\t", decimal=".", header_row=1)


def loans(rows=400, **more):
    """Synthetic loans, a quarter of them bad."""
    random = np.random.default_rng(0)
    cells = {
        "income": random.integers(1000, 90_000, rows),
        "home": random.choice(["Own", "Rent"], rows),
        "status": ["Bad", "Good", "Good", "Good"] * (rows // 4),
    }
    return columns(**cells | more)


def values(data, name):
    column = data.frame[name].astype(object)
    return column.where(column.notna(), None).tolist()


def said(holder):
    return " | ".join(notice.text for notice in getattr(holder, "notices", holder))


def warned(holder):
    return said([n for n in getattr(holder, "notices", holder) if n.level == "warning"])


def refusal(function, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        function(*args, **kwargs)
    return caught.value


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path
