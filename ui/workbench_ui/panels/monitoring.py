"""Monitoring: adding each period's file, and acting on its verdict."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QModelIndex

from workbench.analyses.analysis import Analysis
from workbench.analyses.headline import headline
from workbench.analyses.monitoring.monitoring import Options, chosen_review
from workbench.core.errors import InputError
from workbench.core.result import Result
from workbench.reading.dataset import Dataset
from workbench.report.excel import write_result
from workbench.stages.deployment.versions import approved, deciding
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.monitoring.periods import monitor, without_period
from workbench.stages.monitoring.remedies import recalibrated
from workbench.stages.monitoring.review import RECALIBRATE
from workbench.study.overwriting import check_target
from workbench.study.study import Study
from workbench_resources import resource
from workbench_ui import prompts
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.document import Document
from workbench_ui.jobs import explain
from workbench_ui.panels.newer_tables import NewerTables
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Combo, Fold, Line, button, column, holder, label

_TAPE, _MONTHS = "synthetic-tape.csv", "synthetic-months.csv"


class MonitoringPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.period, self.shown, self.characteristic = Line(), Combo(), Combo()
        controls = {
            "Name of the period": self.period,
            "Period shown": self.shown,
            "Bins shown": self.characteristic,
        }
        for name, control in controls.items():
            control.setAccessibleName(name)
        self.period.setPlaceholderText("A name, or blank to split by month")
        self._versions = label("", "muted")
        approval = button("Approve or withdraw…", lambda: self.wanted.emit("history"))
        self.section("Versions", self._versions, approval)
        self._add = button(
            "Add a file…",
            self.add_file,
            "Applicants, or later outcomes by id. You can also drop it here.",
        )
        self._sample = button(
            "Try three synthetic months",
            lambda: self.add_file(resource("samples", _MONTHS)),
            "Made-up loans that follow those of the synthetic export.",
        )
        self._newer = NewerTables(document.jobs)
        self.section("Periods", self.period, self._newer, self._add, self._sample)
        self.shown.activated.connect(lambda: self._show(period=self.shown.currentData()))
        self.characteristic.activated.connect(
            lambda: self._show(characteristic=self.characteristic.currentData())
        )
        self._of_period = holder(
            column(
                label("Period shown"),
                self.shown,
                label("Bins shown"),
                self.characteristic,
                button("Export the monthly pack…", self._export),
                button("Recalibrate to a new draft", self._recalibrate),
                button("Remove this period…", self._remove),
                gap=4,
            )
        )
        self.section(
            "", self._of_period, Fold("The draft's recalibration", self.form(Recalibration))
        )
        self._linked: set[object] = set()

    def load(self, study: Study) -> None:
        super().load(study)
        versions = [f"{one.name}, {one.day}" for one in reversed(approved(study))]
        lines = [f"In force: {versions[0]}", *versions[1:4]] if versions else ["None is in force."]
        gone = [
            f"{one.name}, withdrawn {one.withdrawn}" for one in study.versions() if one.withdrawn
        ]
        self._versions.setText("\n".join([*lines, *gone[-3:]]))
        self._newer.load(deciding(study)[0])
        self._add.setEnabled(bool(versions))
        self._sample.setEnabled(bool(versions))
        self._sample.setVisible(study.data.source.name == _TAPE and not study.periods())
        self._of_period.setVisible(bool(study.periods()))
        names = {one.name: one.name for one in reversed(study.periods())}
        self.shown.offer({None: "The latest", **names}, study.get(Options).period)

    def compute(self, study: Study) -> tuple[Result, bool]:
        due = bool(study.periods()) and chosen_review(study).verdict == RECALIBRATE
        return self.analysis.answer(study), due

    def present(self, value: tuple[Result, bool]) -> None:
        result, due = value
        super().present(result)
        names = result.table("characteristics").column("Characteristic") if result.tables else []
        choices = {None: "The one that shifted most", **{name: name for name in names}}
        self.characteristic.offer(choices, self.study.get(Options).characteristic)
        self.view.advice.setEnabled(True)
        text = "The same model, moved to this period's level, can be the new draft."
        self.view.advice.say(text if due else "", "note", ("Recalibrate", self._recalibrate))
        for table, setting in {"periods": "period", "characteristics": "characteristic"}.items():
            if (view := self.view.tables.get(table)) and view not in self._linked:
                self._linked.add(view)
                view.activated.connect(lambda at, name=setting: self._open(name, at))

    def add_file(self, path: Path | None = None) -> None:
        """Monitor a file that was dropped here, or else one that the analyst chooses."""
        import_sheet(
            self,
            self.document.jobs,
            partial(self._monitor, self.period.text().strip() or None),
            title="A period's applicants, or their outcomes",
            verb="Monitor these rows",
            like=deciding(self.study)[0].data,
            path=path,
        )

    def _monitor(self, name: str | None, data: Dataset, *, rest_good: bool = False) -> None:
        sheets = self._newer.chosen

        def added(study: Study) -> Study:
            study, touched = monitor(study, data, period=name, sheets=sheets, rest_good=rest_good)
            return study.change(Options, period=touched[-1])

        def failed(error: BaseException) -> None:
            if isinstance(error, InputError) and error.setting == "rest_good":
                answer = partial(self._monitor, name, data, rest_good=True)
                self.refusal.say(str(error), "warning", ("The rest are good", answer))
            else:
                self.refusal.say(explain(error))

        done = partial(self._changed, "")
        self.document.work_on((self, "change"), added, done, failed, doing="Scoring the period")

    def _open(self, setting: str, at: QModelIndex) -> None:
        self._show(**{setting: at.siblingAtColumn(0).data()})

    def _show(self, **changes: Any) -> None:
        self.apply(lambda study: study.change(Options, **changes))

    def _change_in_job(self, change: Callable[[Study], Study], doing: str, then: str) -> None:
        self.in_job((self, "change"), change, partial(self._changed, then), doing=doing)

    def _changed(self, then: str, study: Study) -> None:
        self.apply(lambda _: study)
        self.period.clear()
        self.refusal.say(then, "note")

    def _shown_period(self) -> str:
        return self.study.get(Options).period or self.study.periods()[-1].name

    def _recalibrate(self) -> None:
        def draft(study: Study) -> Study:
            headline(new := recalibrated(study, chosen_review(study)))
            return new.set(study.get(Options))

        name = self._shown_period()
        then = (
            f"The draft is now the version recalibrated to {name}. Check it under Policy, and "
            "approve it under Review. Undo brings the earlier draft back."
        )
        self._change_in_job(draft, "Recalibrating", then)

    def _remove(self) -> None:
        name = self._shown_period()
        if prompts.confirm(self, f"Remove the period '{name}'? Once saved, this cannot be undone."):
            self.apply(lambda study: without_period(study, name).change(Options, period=None))

    def _export(self) -> None:
        study, answer = self.study, self.analysis.answer

        def write(path: Path) -> None:
            check_target(path, study)
            write_result(answer(study), "Monitoring", path)

        self.save_file(
            write,
            self.refusal,
            title="Export the monthly pack",
            name="monitoring.xlsx",
            doing="Writing the monthly pack",
        )
