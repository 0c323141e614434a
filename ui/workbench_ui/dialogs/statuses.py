"""Mapping a history's raw statuses to states, and naming the columns of a long one."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from workbench.core.errors import InputError
from workbench.data.guessing.panel import guess_long
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import Records
from workbench.data.history.statuses import MEANINGS, StatusRule
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import fold
from workbench.stages.portfolio.payment_history import is_periodic, periodic_chain, records
from workbench.stages.portfolio.prepared import history_sheet
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study
from workbench_ui.dialogs.importing import ImportDialog
from workbench_ui.jobs import JobRunner, explain
from workbench_ui.widgets.basics import Banner, Combo, button, column, label, row
from workbench_ui.widgets.form import Form
from workbench_ui.widgets.tables import RIGHT

_MOST_LISTED = 80
_LONG_FORM = ("account", "month", "status", "months_ago")
_CHOICES = {
    key: MEANINGS[key] for key in sorted(MEANINGS, key=lambda key: key != "0" and key.isdigit())
}


class StatusDialog(QDialog):
    """Gives a study only once its chain has been found, so that a bad history displaces nothing."""

    chosen = Signal(object)

    def __init__(self, parent: QWidget, jobs: JobRunner, study: Study) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("What the statuses mean")
        self._jobs, self._study = jobs, study
        self._listed: dict[str, Combo] = {}
        self._guessed: set[str] = set()
        long = _LONG_FORM if study.get(HistorySettings).is_long else ()
        self.form = Form(HistorySettings, [*long, "unit", "spacing", "default_from"])
        self.form.edited.connect(self._edited)
        self.grid, self.problem, self.more = QTableWidget(0, 4), Banner(), label("", "muted")
        self.grid.setHorizontalHeaderLabels(["Status", "Account-months", "Means", "Note"])
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.grid.horizontalHeader().setStretchLastSection(True)
        self.grid.verticalHeader().hide()
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.grid.setTabKeyNavigation(False)
        self.use = button("Use this history", self._confirm, look="primary")
        final = "Default and Closed are final: an account's later months are left out."
        self.setLayout(
            column(
                self.form,
                self.problem,
                self.grid,
                self.more,
                row(
                    label(final, "muted", wrap=False), None, button("Cancel", self.reject), self.use
                ),
                margin=12,
            )
        )
        self.resize(720, 600)
        self._read()

    def done(self, result: int) -> None:
        self._jobs.drop(self)
        super().done(result)

    def _edited(self) -> None:
        try:
            self._study = self._study.set(self.form.applied_to(self._study.get(HistorySettings)))
        except InputError as error:
            self._failed(error)
        else:
            self._read()

    def _read(self) -> None:
        study = self._study
        names = (history_sheet(study) or study.data).names
        self.form.show_settings(study.get(HistorySettings), lambda field: names)
        self.use.setEnabled(False)
        self._jobs.submit(self, lambda: records(study), self._show, self._unreadable)

    def _unreadable(self, error: BaseException) -> None:
        self.grid.setRowCount(0)
        self.problem.say(explain(error))

    def _failed(self, error: BaseException) -> None:
        self.use.setEnabled(True)
        self.problem.say(explain(error))

    def _show(self, found: Records) -> None:
        settings = self._study.get(HistorySettings)
        meanings, present = found.meanings(settings), np.flatnonzero(found.counts).tolist()
        odd = np.array([fold(text) == meanings.odd_code for text in found.labels])
        doubtful = meanings.unknown | meanings.guessed | odd
        listed = sorted(present, key=lambda i: (not doubtful[i], -found.counts[i]))[:_MOST_LISTED]
        ranks = {index: rank for rank, index in enumerate(meanings.grades)}
        listed.sort(
            key=lambda i: (not doubtful[i], ranks.get(i, np.inf), _in_order(found.labels[i]))
        )
        self._listed, self._guessed = {}, {found.labels[i] for i in listed if meanings.guessed[i]}
        self.grid.setRowCount(0)
        self.grid.setRowCount(len(listed))
        for line, index in enumerate(listed):
            status, unknown = found.labels[index], meanings.unknown[index]
            note = "Not known" if unknown else "A guess: check it" if doubtful[index] else ""
            for place, text in ((0, status), (1, f"{found.counts[index]:,}"), (3, note)):
                self.grid.setItem(line, place, item := QTableWidgetItem(text))
                if place == 1:
                    item.setTextAlignment(RIGHT)
            combo = self._listed[status] = Combo()
            combo.setAccessibleName(f"Meaning of {status}")
            combo.setMinimumContentsLength(28)
            if unknown:
                combo.offer({None: "Choose…"} | _CHOICES, None)
            else:
                combo.offer(_CHOICES, meanings.key(index))
            combo.activated.connect(lambda _, status=status: self._set(status))
            self.grid.setCellWidget(line, 2, combo)
        hidden = len(present) - len(listed)
        self.more.setText(f"{hidden:,} rarer statuses are read by the same rules.")
        self.more.setVisible(bool(hidden))
        self.problem.hide()
        self.use.setEnabled(True)

    def _set(self, status: str) -> None:
        settings, state = self._study.get(HistorySettings), self._listed[status].currentData()
        rules = [rule for rule in settings.statuses if fold(rule.status) != fold(status)]
        rules += [] if state is None else [StatusRule(status, state)]
        self._study = self._study.change(HistorySettings, statuses=rules)
        self.problem.hide()
        if item := self.grid.item(list(self._listed).index(status), 3):
            item.setText("")
        # A code that stops being a number can change what the other numbers count.
        if status.isdigit() and int(status) >= 30:
            self._read()

    def _confirm(self) -> None:
        for status in sorted(self._guessed):
            self._set(status)
        study = self._study

        def found(_: object) -> None:
            self.chosen.emit(study)
            self.accept()

        self.use.setEnabled(False)
        self._jobs.submit(self, lambda: _chain_of(study), found, self._failed)


def _chain_of(study: Study) -> object:
    return periodic_chain(study) if is_periodic(study) else estimate(study)


def likely_columns(data: Dataset) -> HistorySettings:
    """A first guess at a long history, which names a column even where names tell nothing."""
    guess = guess_long(data)
    return guess if guess.is_long else guess.replace(status=data.names[-1])


def history_button(opening: ImportDialog) -> QPushButton:
    """Opens the file that is being imported as a payment history alone."""

    def chosen(study: Study) -> None:
        opening.chosen.emit(study)
        opening.accept()

    def choose() -> None:
        if opening.data is not None:
            study = Study(opening.data, likely_columns(opening.data))
            dialog = StatusDialog(opening, opening.jobs, study)
            dialog.chosen.connect(chosen)
            dialog.open()

    help = "For a file with a row for each account and date. It gives the chain alone."
    return button("It is a payment history…", choose, help)


def _in_order(status: str) -> tuple[float, str]:
    try:
        return float(status), ""
    except ValueError:
        return np.inf, fold(status)
