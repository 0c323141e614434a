"""A Word document of numbered sections, with its contents, tables and pictures."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from workbench.core.charts import LIGHTS, Chart
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.report.pictures import picture

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WIDTH = 17.0  # cm
_LETTER, _PADDING = 0.18, 0.4  # cm, with room for a wider font than was asked for
_WRAPPED, _LONGEST = 18, 60  # letters: the least and the most room that a long text gets
_ROWS_KEPT_TOGETHER = 12
_USUAL, _SMALL = 8, 7  # points: the type of a table, and of one that is a little too wide for that


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _width(column: Column, longest: int = _WRAPPED, points: int = _USUAL) -> float:
    """In cm. A heading wraps, and so does a text beyond `longest`, but never a number."""
    words = (len(word) + 1 for word in column.heading.split())
    lines = (len(line) for text in column.texts() for line in text.splitlines())
    letter = _LETTER * points / _USUAL
    longest = longest if column.format is Format.TEXT else _LONGEST
    return max(0, *words, *(min(line, longest) for line in lines)) * letter + _PADDING


def _widths(columns: Sequence[Column]) -> list[float]:
    """The page's spare room goes to the texts that would wrap."""
    for longest in range(_LONGEST, _WRAPPED, -3):
        if sum(widths := [_width(one, longest) for one in columns]) <= _WIDTH:
            return widths
    return list(map(_width, columns))


def _fits(columns: Sequence[Column], points: int) -> bool:
    return sum(_width(one, points=points) for one in columns) <= _WIDTH


def _parts(first: Column, rest: Sequence[Column]) -> list[list[Column]]:
    """The fewest parts that fit the page. Each has the first column, and about as many others."""
    parts = [[first]]
    for count in range(1, len(rest) + 1):
        size = math.ceil(len(rest) / count)
        parts = [[first, *rest[start : start + size]] for start in range(0, len(rest), size)]
        if all(_fits(part, _SMALL) for part in parts):
            break
    return parts


class Paper:
    def __init__(self, footer: str) -> None:
        self.document = docx.Document()
        self.document.core_properties.author = self.document.core_properties.comments = ""
        self.document.styles["Normal"].font.name = "Calibri"
        self.document.styles["Normal"].font.size = Pt(10)
        self.document.styles["Normal"].paragraph_format.space_after = Pt(5)
        page = self.document.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        line = page.footer.paragraphs[0]
        line.alignment, line.text = WD_ALIGN_PARAGRAPH.RIGHT, _NOT_XML.sub(" ", f"{footer}, page ")
        line._p.append(_element("w:fldSimple", instr="PAGE"))
        self._cell_style = self.document.styles.add_style("Table text", WD_STYLE_TYPE.PARAGRAPH)
        self._cell_style.font.name, self._cell_style.font.size = "Calibri", Pt(_USUAL)
        spacing = self._cell_style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(1), Pt(1), 1
        self._sections = 0
        self._end_of_contents: Any = None

    def text(self, text: str, style: str | None = None) -> Any:
        return self.document.add_paragraph(_NOT_XML.sub(" ", text), style)

    def contents(self) -> None:
        """Each later section adds its line. Only the reader's program knows the pages."""
        self.text("Contents", "Heading 1")
        self._end_of_contents = self.text("")
        update = _element("w:updateFields", val="true")
        self.document.settings.element.find(qn("w:compat")).addprevious(update)

    def section(self, title: str, *, new_page: bool = False) -> None:
        self._sections += 1
        title, number = f"{self._sections}. {title}", str(self._sections)
        heading = self.text(title, "Heading 1")
        heading.paragraph_format.page_break_before = new_page
        heading.runs[0]._r.addprevious(_element("w:bookmarkStart", id=number, name=f"part{number}"))
        heading._p.append(_element("w:bookmarkEnd", id=number))
        line = self._end_of_contents.insert_paragraph_before(f"{title}\t")
        tabs = line.paragraph_format.tab_stops
        tabs.add_tab_stop(Cm(_WIDTH), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        line._p.append(_element("w:fldSimple", instr=f"PAGEREF part{number} \\h"))

    def heading(self, text: str) -> None:
        self.text(text, "Heading 2")

    def lead(self, text: str) -> None:
        """A paragraph that stays with what follows."""
        self.text(text).paragraph_format.keep_with_next = True

    def lines(self, lines: Iterable[tuple[str, str]]) -> None:
        for label, text in lines:
            if text:
                paragraph = self.text("")
                paragraph.paragraph_format.keep_together = True
                paragraph.add_run(_NOT_XML.sub(" ", f"{label}. ")).bold = True
                paragraph.add_run(_NOT_XML.sub(" ", text))

    def bullets(self, heading: str, texts: Sequence[str]) -> None:
        if texts:
            self.heading(heading)
        for text in texts:
            self.text(text, "List Bullet")

    def chart(self, chart: Chart, *, with_next: bool = False) -> None:
        self.document.add_picture(picture(chart), width=Cm(_WIDTH - 2))
        self.document.paragraphs[-1].paragraph_format.keep_with_next = with_next

    def table(self, table: Table) -> None:
        """A wide table is set in smaller type, and a very wide one in parts."""
        if not len(table):
            return
        first, *rest = (one for at, one in enumerate(table.columns) if not at or any(one.texts()))
        if table.title:
            self.heading(table.title)
        for part in _parts(first, rest):
            self.grid(part, _widths(part), small=not _fits(part, _USUAL))

    def grid(
        self,
        columns: Sequence[Column],
        widths: Sequence[float],
        *,
        height: float = 0,
        small: bool = False,
    ) -> None:
        """One table across the page, with its columns in the proportions of `widths`."""
        texts = [[one.heading, *one.texts()] for one in columns]
        grid = self.document.add_table(0, len(columns), "Table Grid")
        grid.autofit = False
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = Cm(_WIDTH * width / sum(widths))
        together = len(texts[0]) - 1 if len(texts[0]) <= _ROWS_KEPT_TOGETHER + 1 else 3
        for at, line in enumerate(zip(*texts, strict=True)):
            row = grid.add_row()
            row.height = Cm(height) if at and height else None
            row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if at else "w:tblHeader"))
            for cell, one, text in zip(row.cells, columns, line, strict=True):
                if not at:
                    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill="DCE6F1"))
                paragraph = cell.paragraphs[0]
                paragraph._p.style = self._cell_style.style_id  # Its own setter is slow.
                run = paragraph.add_run(_NOT_XML.sub(" ", text))
                run.bold = not at
                if small:
                    run.font.size = Pt(_SMALL)
                if text in LIGHTS:
                    run.font.color.rgb = RGBColor.from_string(LIGHTS[text][1:])
                paragraph.paragraph_format.keep_with_next = at < together or at == len(texts[0]) - 2
                if one.format is not Format.TEXT:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        self.text("").paragraph_format.space_after = Pt(0)
