"""What every panel shares: settings on the left, and a result that follows the study."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from workbench.analyses.analysis import Advice, Analysis
from workbench.analyses.headline import workable
from workbench.cashflow.loan_settings import Exposure
from workbench.core.errors import InputError
from workbench.core.progress import Cancelled
from workbench.core.settings import Field, Settings
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.sources import with_typed
from workbench.study.study import Study
from workbench_ui import prompts
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.jobs import Priority, explain
from workbench_ui.widgets.basics import (
    Banner,
    Fold,
    Slider,
    button,
    column,
    holder,
    label,
    row,
    scrolling,
)
from workbench_ui.widgets.form import Form
from workbench_ui.widgets.result_view import ResultView

if TYPE_CHECKING:
    from workbench_ui.document import Document

T = TypeVar("T")


class Panel(QWidget):
    """Shows its analysis's Result. A panel built by hand overrides some of:

    - `compute(study)`, which runs in a job and must touch no widget;
    - `present(value)`, which shows what `compute` gave;
    - `load(study)`, which shows the settings.

    Its controls change the study through `apply`.
    """

    # The name of another panel that the analyst asked for.
    wanted = Signal(str)

    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__()
        self.document, self.analysis = document, analysis
        self.forms: list[Form] = []
        self.problem, self.refusal, self.view = Banner(), Banner(closable=True), ResultView()
        self._sheets: dict[str, Any] = {}
        self.in_view = False
        self._loaded: Study | None = None
        self._years_shown = 1.0
        self.side = column(margin=0, gap=4)
        self.sidebar = scrolling(holder(column(self.side, None, margin=10)))
        self.sidebar.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.body = column(self.refusal, self.problem, self.view, margin=10)
        self.body.setStretch(2, 1)
        split = QSplitter()
        split.addWidget(self.sidebar)
        # On a small or highly scaled screen the result scrolls, and the window does not grow.
        split.addWidget(scrolling(holder(self.body)))
        split.setStretchFactor(1, 1)
        split.setSizes([40 * self.fontMetrics().averageCharWidth() + 30, 1000])
        self.setLayout(column(split))
        document.changed.connect(self.refresh)
        document.columns_changed.connect(self._reload)
        document.concluded.connect(self._follow_years)
        document.refused.connect(self._refused)

    @property
    def study(self) -> Study:
        return self.document.study

    @property
    def years(self) -> float:
        """Of applicants in the file. A worked example counts as one."""
        return self.document.years if self.study is self.document.study else 1.0

    def compute(self, study: Study) -> Any:
        return self.analysis.answer(study)

    def present(self, value: Any) -> None:
        if value is not self.view.result:
            self.view.show_result(value)

    def load(self, study: Study) -> None:
        self._years_shown = self.years
        for form in self.forms:
            form.show_settings(study.get(form.group), self.columns, self.years)
        for name, shown in self._sheets.items():
            source = study.sheets[name].source if name in study.sheets else None
            shown.setText(" ".join([source.name, source.sheet]) if source else "None chosen")

    def columns(self, field: Field) -> Sequence[str]:
        return self.document.columns(field)

    def way_on(self) -> tuple[str, Callable[[], object]] | None:
        """A button for when the study cannot give this panel's result."""
        return None

    def commit(self, study: Study, gesture: object) -> None:
        self.document.edit(study, self, gesture)

    def apply(self, change: Callable[[Study], Study], gesture: object = None) -> None:
        """Make an edit, or say in the panel why it cannot be made."""
        try:
            study = change(self.study)
        except InputError as error:
            self.refusal.say(f"Not applied. {error}")
            return
        self.refusal.hide()
        if study.differs_from(self.study):
            self.commit(study, gesture)
        else:
            self.load(study)

    def in_job(
        self,
        key: Hashable,
        work: Callable[[Study], T],
        done: Callable[[T], object],
        *,
        doing: str = "Working",
    ) -> None:
        """As `Document.work_on`, with any failure said in the panel."""
        self.document.work_on(
            key, work, done, lambda error: self.refusal.say(explain(error)), doing=doing
        )

    def save_file(
        self,
        write: Callable[[Path], None],
        banner: Banner,
        *,
        title: str,
        name: str,
        patterns: str = "Excel (*.xlsx)",
        doing: str,
    ) -> None:
        """Ask where to save, `write` there in a job, and say on the `banner` how it went."""
        if path := prompts.save_path(self, title, name, patterns):
            self.document.jobs.submit(
                path,
                lambda: write(path),
                lambda _: banner.say(f"Saved as {path}.", "note"),
                lambda error: banner.say(explain(error)),
                doing=doing,
            )

    def form(self, group: type[Settings], *names: str) -> Form:
        """A form that edits the study. The caller places it."""
        form = Form(group, names, lazy=True)

        def edited() -> None:
            held = next(filter(None, (s.gesture for s in form.findChildren(Slider))), None)
            self.apply(lambda s: with_typed(s, group, **form.changes_to(s.get(group))), held)

        form.edited.connect(edited)
        self.forms.append(form)
        return form

    def fold(self, group: type[Settings], *names: str, title: str = "") -> Fold:
        """A form that is out of sight until it is asked for. The caller places it."""
        return Fold(title or group.title, self.form(group, *names))

    def section(self, title: str, *widgets: QWidget) -> None:
        for widget in (label(title, "heading"), *widgets) if title else widgets:
            self.side.addWidget(widget)

    def sheet_picker(self, name: str, title: str) -> QWidget:
        """The control that loads a second sheet into the study."""

        def use(sheet: Dataset) -> None:
            self.apply(lambda study: study.with_sheet(name, sheet))

        def choose() -> None:
            import_sheet(self, self.document.jobs, use, title=title, verb="Use this sheet")

        self._sheets[name] = label("", "muted")
        pick = button("Choose…", choose, "Another file, or another sheet of the same workbook.")
        line = row(self._sheets[name], pick)
        line.setStretch(0, 1)
        return holder(column(label(title), line, gap=0))

    def set_in_view(self, in_view: bool) -> None:
        self.in_view = in_view
        self.document.jobs.set_priority(self, Priority.VISIBLE if in_view else Priority.HIDDEN)
        if in_view and self._loaded is not self.study:
            self.refresh()

    def refresh(self) -> None:
        """Follow the study. A panel out of view waits until it is shown."""
        study, jobs = self.study, self.document.jobs
        self.refusal.hide()
        jobs.drop((self, "advice"))
        self.view.advice.setEnabled(False)
        if not self.in_view:
            self._loaded = None
            jobs.drop(self)
            return
        self._loaded = study
        self.load(study)
        if self.analysis.panel != "textbook":
            self.view.figures.currency = study.one(Exposure, "currency")
        self.view.mark_stale(soon=True)
        jobs.submit(
            self,
            lambda: self.compute(workable(study)),
            self._done,
            self._failed,
            priority=Priority.VISIBLE,
            doing=f"Updating {self.analysis.title}",
        )

    def _reload(self) -> None:
        if self.in_view and self.refusal.isHidden():
            self.load(self.study)

    def _follow_years(self) -> None:
        if self._loaded and self._years_shown != self.years:
            self.load(self.study)

    def _done(self, value: Any) -> None:
        self.problem.hide()
        self.view.mark_current()
        self.present(value)
        if self.analysis.module and self.analysis.definition.advise:
            study = self.study
            self.document.jobs.submit(
                (self, "advice"),
                lambda: self.analysis.advice(workable(study)),
                self._advise,
                lambda error: self._advise(None),
                priority=Priority.HIDDEN,
                doing="Weighing other choices",
            )

    def _advise(self, advice: Advice | None) -> None:
        banner = self.view.advice
        banner.setEnabled(True)
        if advice is None:
            banner.hide()
            return
        offer = advice.action, lambda: self.apply(lambda study: study.set(*advice.settings))
        banner.say(advice.text, "note", offer if advice.action else None)
        self.view.add_tables(advice.tables)

    def _failed(self, error: BaseException) -> None:
        self.view.mark_stale(soon=False)
        if isinstance(error, Cancelled):
            self.problem.say("Stopped before this was up to date.", "note", ("Go on", self._resume))
        elif isinstance(error, InputError):
            self.problem.say(explain(error), "warning", self.way_on())
        else:
            self.problem.say(explain(error))

    def _resume(self) -> None:
        self.problem.hide()
        self.document.conclude()
        self.refresh()

    def _refused(self, origin: object, error: InputError, refused: Study) -> None:
        if origin is self:
            # What was typed stays in view, to be put right or carried on with.
            self.load(refused)
            self.refusal.say(f"Not applied. {error}")
