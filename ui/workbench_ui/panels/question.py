"""The panel of any analysis: its form comes from its settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count

from workbench.analyses.analysis import Analysis
from workbench.core.result import Notice, Result
from workbench.core.settings import Field, Settings
from workbench.stages.economics.outlook import apart_from_lending
from workbench.stages.samples import sample_study
from workbench.study.study import Study
from workbench_ui.document import Document, column_names
from workbench_ui.jobs import Priority
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Combo, column, holder, label


class QuestionPanel(Panel):
    OPTIONS_TITLE = "Settings"
    # The groups that `add_controls` has made forms for.
    OWN_GROUPS: tuple[type[Settings], ...] = ()

    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        # The worked example's settings are kept apart from the study's.
        self._example: Study | None = None
        self._drags = count()
        self._drag = next(self._drags)
        self.source = Combo()
        self.source.setAccessibleName("Run it on")
        self.source.addItems(["The open portfolio", "A worked example"])
        self.source.activated.connect(self._switch)
        self.add_controls()
        if analysis.options and analysis.options.fields():
            self.section(self.OPTIONS_TITLE, self.form(analysis.options))
        shared = [self.sheet_picker(name, title) for name, title in analysis.sheets.items()]
        # The study's other settings fold away, unless they are all that it has.
        for group in (one for one in analysis.groups if one not in self.OWN_GROUPS):
            alone = not analysis.options and group is analysis.groups[0]
            shared += (
                [label(group.title, "heading"), self.form(group)] if alone else [self.fold(group)]
            )
        self._shared = holder(column(*shared, gap=4))
        self.section("", self._shared)
        if analysis.uses_portfolio:
            self.section("Run it on", self.source)
        self.view.charts.dragged.connect(self._dragged)
        self.view.charts.chosen.connect(self._chosen)

    def add_controls(self) -> None:
        """For a page with controls of its own, which stand above the analysis's settings."""

    @property
    def study(self) -> Study:
        return self._example or self.document.study

    def columns(self, field: Field) -> Sequence[str]:
        if self._example is None:
            return super().columns(field)
        return column_names(self._example, self._example.data, field)

    def way_on(self) -> tuple[str, Callable[[], object]] | None:
        if self._example is None and self.analysis.uses_portfolio:
            return "See a worked example", lambda: self._switch(1)
        return None

    def commit(self, study: Study, gesture: object) -> None:
        if self._example is None:
            if self.analysis.panel == "provisions":
                study = apart_from_lending(self.study, study)
            super().commit(study, gesture)
        else:
            self._example = study
            self.refresh()

    def compute(self, study: Study) -> Result:
        analysis = self.analysis
        if self._example is None:
            return analysis.run(study)
        if analysis.example_uses_sample:
            return analysis.run(study).extended(notices=[Notice("This is the synthetic sample.")])
        return analysis.example(study.get(analysis.options) if analysis.options else None)

    def _switch(self, example: int) -> None:
        def show(sample: Study | None) -> None:
            options = filter(None, [self.analysis.example_options])
            self._example = sample and sample.set(*options)
            self.source.setCurrentIndex(example)
            self._shared.setVisible(not example or self.analysis.example_uses_sample)
            self.refresh()

        work = sample_study if example else lambda: None
        self.document.jobs.submit(self, work, show, self._failed, priority=Priority.VISIBLE)

    def _chosen(self, setting: str, value: str) -> None:
        options = self.analysis.options
        assert options is not None
        self.apply(lambda study: study.change(options, **{setting: value}), None)

    def _dragged(self, setting: str, x: float, finished: bool) -> None:
        options, gesture = self.analysis.options, (self, self._drag)
        assert options is not None
        field = options.field(setting)
        x = max(x, field.spec.low) if field.spec.low is not None else x
        x = min(x, field.spec.high) if field.spec.high is not None else x
        value = round(x) if field.item is int else float(f"{x:.4g}")
        self.apply(lambda study: study.change(options, **{setting: value}), gesture)
        if finished:
            self._drag = next(self._drags)
