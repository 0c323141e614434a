"""Choosing newer copies of the joined and related tables, for new applicants."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workbench.data.preparation import JOIN, Preparation
from workbench.reading.dataset import Dataset
from workbench.study.study import Study
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.jobs import JobRunner
from workbench_ui.widgets.basics import button, clear, column, label, no_mnemonic


class NewerTables(QWidget):
    """A button for each table of the study that decides. `chosen` has the copies by name."""

    changed = Signal()

    def __init__(self, jobs: JobRunner) -> None:
        super().__init__()
        self.chosen: dict[str, Dataset] = {}
        self._jobs, self._lines = jobs, column(gap=4)
        self.setLayout(self._lines)

    def load(self, deciding: Study) -> None:
        clear(self._lines)
        preparation = deciding.get(Preparation)
        names = [JOIN] * bool(preparation.join_on) + [one.sheet for one in preparation.related]
        names = [name for name in names if name in deciding.sheets]
        self.chosen = {name: table for name, table in self.chosen.items() if name in names}
        for name in names:
            title = f"A newer copy of {'the joined sheet' if name == JOIN else name}"
            choose = partial(self._choose, deciding, name, title)
            self._lines.addWidget(button(no_mnemonic(f"{title}…"), choose))
            if name in self.chosen:
                self._lines.addWidget(label(f"Using {self.chosen[name].source.name}", "muted"))
        self.setVisible(bool(names))

    def _choose(self, deciding: Study, name: str, title: str) -> None:
        def use(table: Dataset) -> None:
            self.chosen = {**self.chosen, name: table}
            self.load(deciding)
            self.changed.emit()

        like = deciding.sheet(name)
        import_sheet(self, self._jobs, use, title=title, verb="Use this table", like=like)
