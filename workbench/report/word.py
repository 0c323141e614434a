"""The model document, for Word."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from workbench.analyses.catalogue import find
from workbench.analyses.common.bin_tables import bin_chart, bin_table
from workbench.analyses.main_job import steps_of
from workbench.analyses.overview.overview import overview
from workbench.analyses.validation.model_document import Options
from workbench.core.charts import LIGHTS, Chart
from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.formats import Format
from workbench.core.progress import track
from workbench.core.result import Column, Result, Table
from workbench.features.information import information_parts
from workbench.report.pictures import picture
from workbench.stages.economics.inputs import illustrative_text, units_text
from workbench.stages.models.editing.bin_counts import bin_counts
from workbench.stages.monitoring.baseline import watch
from workbench.stages.trials.replay import can_replay
from workbench.stages.trials.rival_policies import today as todays_policy
from workbench.study.overwriting import check_target
from workbench.study.study import Study

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_WIDTH = 17.0  # cm
_LETTERS, _MOST_ROWS = 100, 400  # across a table, and down it


def write_document(study: Study, path: str | Path) -> None:
    """Write the model document of the study's draft, with a page for each characteristic."""
    if Path(path).suffix.lower() != ".docx":
        raise InputError(
            "The document is for Word.", place=str(path), remedy="End its name with .docx."
        )
    check_target(path, study)
    results = {one.name: one.run(study) for one in (*steps_of(study), find("model-document"))}
    wanted = {
        "replay": can_replay(study),
        "compare-policies": todays_policy(study) != "everyone",
        "monitoring": study.periods(),
    }
    for name in filter(wanted.get, wanted):
        with suppress(InputError):
            results[name] = find(name).run(study)
    paper = _Paper()
    _front(paper, study, results)
    _model(paper, study, results["model-document"])
    _policy(paper, results)
    _characteristics(paper, study, results["model-document"])
    paper.heading("Sign-off", new_page=True)
    roles = study.get(Options).sign_off
    blanks = [Column(heading, [" " * 30] * len(roles)) for heading in ("Name", "Signature", "Date")]
    paper.lines([("Statement", "The workbench supports a review; it certifies nothing.")])
    paper.table(Table("", "", [Column("Role", roles), *blanks]), row_height=1.4)
    with replacing(path) as draft:
        paper.document.save(str(draft))


def _front(paper: _Paper, study: Study, results: dict[str, Result]) -> None:
    told, policy = overview(study), results["policy"]
    today = datetime.date.today()
    paper.text("Model document", style="Title")
    paper.text(f"{study.data.source.name}. Prepared on {today:%d %B %Y}. {units_text(study)}")
    paper.heading("Recommendation")
    paper.lines([("Policy", policy.finding), ("Caution", illustrative_text(study))])
    paper.heading("Evidence")
    paper.lines((one.topic, one.text) for one in (told.verdict, *told.points) if one)


def _model(paper: _Paper, study: Study, model: Result) -> None:
    summary = zip(*(column.values for column in model.table("summary").columns), strict=True)
    with_own_page = {bins.name for bins in watch(study).bins}
    paper.heading("The model", new_page=True)
    paper.lines((topic, text) for topic, text in summary if topic not in with_own_page)
    for chart in model.charts:
        paper.chart(chart)
    for table in model.tables:
        if table.name not in ("summary", "points"):
            paper.table(table)


def _policy(paper: _Paper, results: dict[str, Result]) -> None:
    parts = {
        "policy": ("The policy", ("waterfall", "grid", "limits", "inputs")),
        "replay": ("Replay", ()),
        "compare-policies": ("Against the present policy", ("changes", "swaps")),
        "monitoring": ("Monitoring", ("periods", "characteristics")),
    }
    for name, (heading, tables) in parts.items():
        if result := results.get(name):
            paper.heading(heading)
            paper.text(result.finding).paragraph_format.keep_with_next = True
            for chart in result.charts[:1]:
                paper.chart(chart)
            for table in result.tables:
                if table.name in tables:
                    paper.table(table)
            paper.heading("Assumptions", level=2)
            shared = () if name == "policy" else results["policy"].assumptions
            for text in result.assumptions:
                if text not in shared:
                    paper.text(text, style="List Bullet")


def _characteristics(paper: _Paper, study: Study, model: Result) -> None:
    points = next((table for table in model.tables if table.name == "points"), None)
    for bins in track(watch(study).bins, "Drawing the characteristics"):
        real = bin_counts(study, bins)
        paper.heading(f"Characteristic: {bins.name}", new_page=True)
        paper.text(
            f"Its information value is {information_parts(real.counts).sum():.3f} in development."
        )
        paper.lines(
            ("Comment", c.text) for c in study.get(Options).commentary if c.topic == bins.name
        )
        paper.chart(bin_chart(bins, real.counts, real.scale))
        # The column that picks a segment's card may have no points of its own.
        own = _own_points(points, bins.name) if points else None
        paper.table(own if own and len(own) else bin_table(bins, real))


def _own_points(points: Table, name: str) -> Table:
    rows = [at for at, own in enumerate(points.column("Column")) if own == name]
    kept = (one for one in points.columns if one.heading != "Column")
    return Table(
        "", "Points", [replace(one, values=[one.values[at] for at in rows]) for one in kept]
    )


def _letters(column: Column) -> int:
    """The width that a column needs. Long texts and headings wrap."""
    words = [len(word) + 1 for word in column.heading.split()]
    return max(0, *words, *(min(len(text), 30) for text in column.texts())) + 3


class _Paper:
    def __init__(self) -> None:
        self.document = docx.Document()
        self.document.core_properties.author = self.document.core_properties.comments = ""
        self.document.styles["Normal"].font.name = "Calibri"
        self.document.styles["Normal"].font.size = Pt(10)
        self.document.styles["Normal"].paragraph_format.space_after = Pt(5)
        page = self.document.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        footer, number = page.footer.paragraphs[0], OxmlElement("w:fldSimple")
        footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        number.set(qn("w:instr"), "PAGE")
        footer._p.append(number)

    def text(self, text: str, style: str | None = None) -> Any:
        return self.document.add_paragraph(_NOT_XML.sub(" ", text), style)

    def heading(self, text: str, *, level: int = 1, new_page: bool = False) -> None:
        self.text(text, f"Heading {level}").paragraph_format.page_break_before = new_page

    def lines(self, lines: Iterable[tuple[str, str]]) -> None:
        for label, text in lines:
            if text:
                paragraph = self.text("")
                paragraph.add_run(_NOT_XML.sub(" ", f"{label}. ")).bold = True
                paragraph.add_run(_NOT_XML.sub(" ", text))

    def chart(self, chart: Chart) -> None:
        self.document.add_picture(picture(chart), width=Cm(_WIDTH - 1))

    def table(self, table: Table, *, row_height: float = 0.0) -> None:
        """A wide one is written in parts, each with its first column."""
        first, *rest = (one for at, one in enumerate(table.columns) if not at or any(one.texts()))
        if table.title and len(table):
            self.heading(table.title, level=2)
        parts = [[first]]
        for column in rest:
            if len(parts[-1]) > 1 and sum(map(_letters, [*parts[-1], column])) > _LETTERS:
                parts.append([first])
            parts[-1].append(column)
        for part in parts if len(table) else ():
            self._grid(part, row_height)
        if len(table) > _MOST_ROWS:
            self.text(f"The other {len(table) - _MOST_ROWS:,} lines are in the Excel report.")

    def _grid(self, columns: Sequence[Column], row_height: float) -> None:
        texts = [[one.heading, *one.texts()[:_MOST_ROWS]] for one in columns]
        needs = list(map(_letters, columns))
        grid = self.document.add_table(0, len(columns), "Light List Accent 1")
        grid.autofit = False
        for column, need in zip(grid.columns, needs, strict=True):
            column.width = Cm(_WIDTH * need / sum(needs))
        for at, line in enumerate(zip(*texts, strict=True)):
            row = grid.add_row()
            row.height = Cm(row_height) if at and row_height else None
            row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if at else "w:tblHeader"))
            for cell, one, text in zip(row.cells, columns, line, strict=True):
                paragraph = cell.paragraphs[0]
                run = paragraph.add_run(_NOT_XML.sub(" ", text))
                run.font.size, run.bold = Pt(8), not at
                if text in LIGHTS:
                    run.font.color.rgb = RGBColor.from_string(LIGHTS[text][1:])
                paragraph.paragraph_format.space_after = Pt(0)
                paragraph.paragraph_format.keep_with_next = at < min(len(texts[0]) - 1, 12)
                if one.format is not Format.TEXT:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        self.text("").paragraph_format.space_after = Pt(0)
