"""Opening a spreadsheet: a preview of what was detected, every part of which can be changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QDialog, QMenu, QProgressBar, QWidget

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.thinning import read_portfolio
from workbench.reading.dataset import Dataset, column_letters
from workbench.reading.later_files.known_answers import read_with_answers_of
from workbench.reading.options import DATE_TYPES, KINDS, NUMBER_TYPES, ReadOptions
from workbench.reading.preview import preview
from workbench.reading.questions import Answer, Question
from workbench.reading.reader import read_pasted
from workbench_ui import prompts
from workbench_ui.jobs import JobRunner, explain
from workbench_ui.widgets.basics import (
    Banner,
    Combo,
    Fold,
    button,
    clear,
    column,
    holder,
    label,
    no_mnemonic,
    row,
    scrolling,
)
from workbench_ui.widgets.data_table import DataTable, Heading, Rows, rows_of
from workbench_ui.widgets.form import Form

Origin = Path | list[Path] | str  # a file, several to stack, or text that was pasted
_FILES = f"Spreadsheets and data files ({prompts.SPREADSHEETS})"
_NOTES_SHOWN = 3
_SLOW_BYTES = 8 * 2**20


def choose_file(parent: QWidget, title: str) -> Path | None:
    return prompts.open_path(parent, title, _FILES)


class Answers(QWidget):
    """A button for each answer to a question. It is hidden while there is none."""

    answered = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._buttons = row()
        self.setLayout(row(self._buttons, None))
        self.hide()

    def offer(self, error: BaseException | None) -> None:
        answers = error.answers if isinstance(error, Question) else ()
        clear(self._buttons)
        for answer in answers:
            act = partial(self.answered.emit, answer)
            self._buttons.addWidget(button(no_mnemonic(answer.label), act))
        self.setVisible(bool(answers))


def problem_text(error: BaseException) -> str:
    """A question's buttons take the place of its remedy."""
    if isinstance(error, Question):
        return f"{error.place}: {error.cause}" if error.place else error.cause
    return explain(error)


@dataclass(frozen=True, eq=False)
class Reading:
    """The table, or else the raw cells with the question that keeps it from being read."""

    rows: Rows
    detected: ReadOptions
    sheets: tuple[str, ...]
    data: Dataset | None = None
    question: InputError | None = None


def read(source: Origin, options: ReadOptions, like: Dataset | None = None) -> Reading:
    try:
        if isinstance(source, str):
            data = read_pasted(source, options)
        elif like is None:
            data = read_portfolio(source, options)
        else:
            data = read_with_answers_of(source, like, options)
    except InputError as question:
        return replace(glance(source, options), question=question)
    return Reading(rows_of(data), data.options, data.sheet_names, data)


def glance(source: Origin, options: ReadOptions) -> Reading:
    """The first raw cells, under Excel's column letters."""
    seen = preview(source, options)
    cells = pd.DataFrame(seen.rows)
    headings = [Heading(column_letters(index)) for index in range(cells.shape[1])]
    raw = Rows(cells, cells, np.arange(len(cells)) + 1, headings)
    return Reading(raw, seen.options, seen.sheet_names)


class ImportDialog(QDialog):
    """For new applicants or a new extract, the study's data is `like`, and settles what it can."""

    chosen = Signal(object)

    def __init__(
        self,
        parent: QWidget,
        jobs: JobRunner,
        source: Origin,
        verb: str,
        *,
        like: Dataset | None = None,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        title = plural(len(source), "file") if isinstance(source, list) else "Pasted range"
        self.setWindowTitle(source.name if isinstance(source, Path) else title)
        self.jobs, self._source, self._options = jobs, source, ReadOptions()
        self._like = like
        self.data: Dataset | None = None
        self.answers = Answers()
        self.answers.answered.connect(self._answered)
        self.summary, self.problem, self.notes = label("Reading…", "finding"), Banner(), Banner()
        self.table, self.progress = DataTable(jobs), QProgressBar(textVisible=False, maximum=0)
        self.table.horizontalHeader().setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.horizontalHeader().customContextMenuRequested.connect(self._type_menu)
        self.sheet, self.detected = Combo(), label("", "muted")
        self.sheet.setAccessibleName("Sheet")
        self.sheet.activated.connect(self._sheet_chosen)
        self._sheet_row = holder(row(label("Sheet"), self.sheet))
        self._sheet_row.hide()
        names = [field.name for field in ReadOptions.fields() if field.name != "sheet"]
        self.form = Form(ReadOptions, names, lazy=True)
        self.form.edited.connect(self._options_edited)
        listed = button("Take the column names from a file…", self._choose_names)
        self.fold = Fold("Change how it is read", holder(column(self.form, listed, gap=4)))
        self.side = column(label("The file", "heading"), self._sheet_row, self.detected, self.fold)
        sidebar = scrolling(holder(column(self.side, None, margin=4)))
        sidebar.setFixedWidth(48 * self.fontMetrics().averageCharWidth() + 20)
        sidebar.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.go = button(verb, self.confirm, look="primary")
        self.go.setDefault(True)
        self.setLayout(
            column(
                self.summary,
                self.problem,
                self.answers,
                row(sidebar, column(self.table, self.notes), gap=12),
                row(self.progress, None, button("Cancel", self.reject), self.go),
                margin=12,
                gap=8,
            )
        )
        whole = parent.window().size()
        self.resize(min(1400, int(whole.width() * 0.88)), min(800, int(whole.height() * 0.86)))
        if isinstance(source, Path) and source.is_file() and source.stat().st_size > _SLOW_BYTES:
            jobs.submit(
                self.table,
                lambda: glance(source, ReadOptions()).rows,
                self.table.show_rows,
                self.fail,
                doing="Reading",
            )
        self._read(self._options)

    def confirm(self) -> None:
        self.chosen.emit(self.data)
        self.accept()

    def show_data(self, data: Dataset) -> None:
        """The file has been read, for the first time or again."""

    def set_working(self, working: bool) -> None:
        self.progress.setVisible(working)
        self.go.setEnabled(not working and self.data is not None)

    def fail(self, error: BaseException) -> None:
        self.set_working(False)
        self._show_problem(error, "error")

    def _show_problem(self, error: BaseException | None, look: str) -> None:
        # A question about a column of another sheet cannot be answered by reading this one again.
        if isinstance(error, Question) and self.data and error.column not in self.data.names:
            error = InputError(error.cause, place=error.place, remedy=error.remedy)
        look = "warning" if isinstance(error, Question) else look
        self.problem.say(problem_text(error) if error else "", look)
        self.answers.offer(error)

    def done(self, result: int) -> None:
        self.jobs.drop(self)
        self.jobs.drop(self.table)
        super().done(result)

    def _read(self, options: ReadOptions) -> None:
        self._options, self.data = options, None
        source, like = self._source, self._like
        self.set_working(True)
        self.answers.offer(None)
        self.jobs.submit(
            self, lambda: read(source, options, like), self._show, self.fail, doing="Reading"
        )

    def _show(self, reading: Reading) -> None:
        self.data = data = reading.data
        self.set_working(False)
        self.table.show_rows(reading.rows)
        self.sheet.offer({name: name for name in reading.sheets}, reading.detected.sheet or "")
        self._sheet_row.setVisible(len(reading.sheets) > 1)
        found = reading.detected.settled()
        self.detected.setText("\n".join(f"{name}: {value}" for name, value in found))
        self.form.show_settings(self._options, lambda field: data.names if data else ())
        self._show_problem(reading.question, "warning")
        notices = sorted(data.notices, key=lambda n: n.level != "warning") if data else []
        notes = [notice.text for notice in notices]
        more = f"\n…and {len(notes) - _NOTES_SHOWN} more, under Portfolio, Data quality."
        shown = "\n".join(notes[:_NOTES_SHOWN]) + (more if len(notes) > _NOTES_SHOWN else "")
        self.notes.say(shown, notices[0].level if notices else "note")
        if data is not None:
            self.summary.setText(
                f"{plural(len(data), 'row')} and {plural(len(data.names), 'column')}"
            )
            self.show_data(data)
            return
        editor = self.form.editors.get(reading.question.setting if reading.question else "")
        self.summary.setText("One thing needs settling" if editor else "This file cannot be read")
        if editor:
            self.fold.toggle.setChecked(True)
            editor.setFocus()

    def _answered(self, answer: Answer) -> None:
        self.fold.toggle.setChecked(False)  # The question opened it.
        self._read(answer.applied_to(self._options))

    def _sheet_chosen(self) -> None:
        self._read(ReadOptions(sheet=self.sheet.currentData()))

    def _choose_names(self) -> None:
        if path := choose_file(self, "A list of the columns' names"):
            self._read(self._options.replace(names=[str(path)]))

    def _options_edited(self) -> None:
        try:
            options = self.form.applied_to(self._options)
        except InputError as error:
            self.problem.say(str(error))
            return
        # A card that names no column yet is still being filled in.
        if all(kind.column for kind in options.kinds):
            self._read(options)

    def _type_menu(self, at: QPoint) -> None:
        header = self.table.horizontalHeader()
        if self.data is None or (index := header.logicalIndexAt(at)) < 0:
            return
        name, menu = self.data.names[index], QMenu(self)

        def add(to: QMenu, kind: str, text: str) -> None:
            to.addAction(text, partial(self._read, self._options.with_type(name, kind)))

        for kind, text in KINDS.items():
            add(menu, kind, f"Read as {text.lower()}")
        for title, types in (("Numbers", NUMBER_TYPES), ("Dates kept as numbers", DATE_TYPES)):
            ways = menu.addMenu(title)
            for kind, text in types.items():
                add(ways, kind, text)
        menu.popup(header.mapToGlobal(at))


def import_sheet(
    parent: QWidget,
    jobs: JobRunner,
    use: Callable[[Dataset], object],
    *,
    title: str,
    verb: str,
    like: Dataset | None = None,
    path: Path | None = None,
) -> None:
    """Ask for files unless a `path` is given, preview them, and `use` the table once confirmed."""
    if paths := [path] if path else prompts.open_paths(parent, title, _FILES):
        dialog = ImportDialog(parent, jobs, paths if paths[1:] else paths[0], verb, like=like)
        dialog.chosen.connect(use)
        dialog.open()
