"""Typing a transition matrix, starting from a preset, a file or the chain in use."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QTableWidget, QTableWidgetItem, QWidget

from workbench.core.errors import InputError
from workbench.core.result import Notice
from workbench.markov.chain import stochastic_matrix
from workbench.markov.typed_matrix import MatrixSettings, chain_presets
from workbench.reading.matrix_file import likely_default, read_matrix
from workbench.reading.options import ReadOptions
from workbench_ui.dialogs.importing import Answers, choose_file, problem_text
from workbench_ui.jobs import JobRunner
from workbench_ui.widgets.basics import Banner, Combo, button, column, label, row
from workbench_ui.widgets.editors import typed_number
from workbench_ui.widgets.tables import RIGHT

_PERIODS = {
    "1": "A month",
    "3": "A quarter",
    "6": "Half a year",
    "12": "A year",
}


class MatrixDialog(QDialog):
    """The first column holds the states' names, and the last each row's sum."""

    chosen = Signal(object)

    def __init__(self, parent: QWidget, jobs: JobRunner, current: MatrixSettings) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Transition matrix")
        self._jobs, self._presets = jobs, {"The chain in use": current, **chain_presets()}
        self.preset, self.start, self.default = Combo(), Combo(), Combo()
        self.preset.addItems(list(self._presets))
        self.preset.setMinimumContentsLength(36)
        self.preset.textActivated.connect(lambda name: self._show_settings(self._presets[name]))
        self.period = Combo()
        self.period.setAccessibleName("A transition covers")
        self.period.setMinimumContentsLength(12)
        self.grid, self.problem = QTableWidget(), Banner()
        self._path, self._options = Path(), ReadOptions()
        self.answers = Answers()
        self.answers.answered.connect(lambda answer: self._read(answer.applied_to(self._options)))
        self.grid.verticalHeader().hide()
        self.grid.itemChanged.connect(self._follow)
        self.use = button("Use this matrix", self._confirm, look="primary")
        for combo in (self.start, self.default):
            combo.setMinimumContentsLength(14)
        self.setLayout(
            column(
                row(
                    label("Start from"),
                    self.preset,
                    button("From a file…", self._from_file),
                    None,
                    label("A transition covers", wrap=False),
                    self.period,
                ),
                label(
                    "Each row gives the chances, in percent, of each state a period later. "
                    "For a period over a month, the nearest monthly matrix is fitted.",
                    "muted",
                ),
                self.grid,
                self.problem,
                self.answers,
                row(
                    button("Add a state", self._add),
                    button("Remove the state", self._remove),
                    label("Start", wrap=False),
                    self.start,
                    label("Default", wrap=False),
                    self.default,
                    None,
                    button("Cancel", self.reject),
                    self.use,
                ),
                margin=12,
            )
        )
        self.resize(920, 520)
        self._show_settings(current)

    def done(self, result: int) -> None:
        self._jobs.drop(self)
        super().done(result)

    def _show_settings(self, settings: MatrixSettings) -> None:
        self._show_matrix(settings.states, settings.as_typed()[0].matrix.tolist())
        self.period.offer(_PERIODS, str(settings.period))
        self._offer_states(settings.start, settings.default)

    def _show_matrix(self, states: Sequence[str], matrix: Sequence[Sequence[float]]) -> None:
        cells = [[f"{100 * chance:.10g}" for chance in chances] for chances in matrix]
        self._fill([[state, *line] for state, line in zip(states, cells, strict=True)])

    def _fill(self, lines: list[list[str]]) -> None:
        self.grid.blockSignals(True)
        self.grid.setRowCount(len(lines))
        self.grid.setColumnCount(len(lines) + 2)
        for down, line in enumerate(lines):
            for across, text in enumerate([*line, ""]):
                item = QTableWidgetItem(text)
                if across:
                    item.setTextAlignment(RIGHT)
                if across == len(line):
                    item.setFlags(Qt.ItemFlag.NoItemFlags)
                self.grid.setItem(down, across, item)
        self.grid.blockSignals(False)
        self._follow()
        self.grid.resizeColumnsToContents()

    def _cell(self, down: int, across: int) -> QTableWidgetItem:
        item = self.grid.item(down, across)
        assert item is not None
        return item

    def _lines(self) -> list[list[str]]:
        size = self.grid.rowCount()
        return [[self._cell(r, c).text().strip() for c in range(size + 1)] for r in range(size)]

    def _follow(self) -> None:
        lines = self._lines()
        self.grid.blockSignals(True)
        self.grid.setHorizontalHeaderLabels(["From", *(line[0] for line in lines), "Sum"])
        for down, line in enumerate(lines):
            self._cell(down, len(line)).setText(f"{100 * sum(map(_chance, line[1:])):.2f}%")
        self.grid.blockSignals(False)
        self._offer_states(self.start.currentData(), self.default.currentData())

    def _offer_states(self, start: str | None, default: str | None) -> None:
        states = [line[0] for line in self._lines()]
        for combo, state, usual in ((self.start, start, 0), (self.default, default, -1)):
            combo.offer(
                {name: name for name in states}, state if state in states else states[usual]
            )

    def _add(self) -> None:
        lines = [[*line, "0"] for line in self._lines()]
        self._fill([*lines, [f"State {len(lines) + 1}", *["0"] * len(lines), "100"]])

    def _remove(self) -> None:
        gone, lines = self.grid.currentRow(), self._lines()
        if gone >= 0 and len(lines) > 2:
            del lines[gone]
            self._fill([line[: gone + 1] + line[gone + 2 :] for line in lines])

    def _from_file(self) -> None:
        if path := choose_file(self, "A matrix, or a list of from, to and rate"):
            self._path = path
            self._read(ReadOptions())

    def _read(self, options: ReadOptions) -> None:
        path, self._options = self._path, options

        def work() -> tuple[Sequence[str], list[list[float]], list[Notice]]:
            states, values, read = read_matrix(path, options)
            matrix, adjusted = stochastic_matrix(states, values)
            return states, matrix.tolist(), [*read, *adjusted]

        def show(found: tuple[Sequence[str], list[list[float]], list[Notice]]) -> None:
            states, matrix, notices = found
            self._show_matrix(states, matrix)
            self._offer_states(states[0], likely_default(states))
            doubtful = any(notice.level == "warning" for notice in notices)
            self.problem.say(" ".join(n.text for n in notices), "warning" if doubtful else "note")

        def fail(error: BaseException) -> None:
            self.problem.say(problem_text(error))
            self.answers.offer(error)

        self.answers.offer(None)
        self._jobs.submit(self, work, show, fail)

    def _confirm(self) -> None:
        lines = self._lines()
        states = tuple(line[0] for line in lines)
        matrix = [list(map(_chance, line[1:])) for line in lines]
        try:
            stochastic_matrix(states, matrix)
            settings = MatrixSettings(
                states,
                tuple(map(tuple, matrix)),
                start=self.start.currentData(),
                default=self.default.currentData(),
                period=int(self.period.currentData()),
            )
        except InputError as error:
            self.problem.say(str(error))
            return
        self.chosen.emit(settings)
        self.accept()


def _chance(text: str) -> float:
    try:
        return typed_number(text or "0", percent=True)
    except ValueError:
        return float("nan")
