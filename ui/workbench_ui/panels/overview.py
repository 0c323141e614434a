"""The Overview: the recommendation, the evidence, what is assumed, and the next thing to do."""

from __future__ import annotations

import html
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import PANELS
from workbench.analyses.headline import workable
from workbench.analyses.overview.evidence import AGAINST, FOR, OPEN, Depth, Point
from workbench.analyses.overview.overview import Overview, overview
from workbench.analyses.overview.progress import ATTENTION, DONE, Step
from workbench.core.result import Result
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.jobs import Priority, explain
from workbench_ui.panels.panel import Panel
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import Banner, column, holder, label, row
from workbench_ui.widgets.chart_view import ChartRow

_LOOKS = {AGAINST: "error", OPEN: "warning", FOR: "good"}
_CARDS = ("Against it, or unproven", "For it", "Still assumed", "Steps")


class OverviewPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.sidebar.hide()
        self.found: Overview | None = None
        self.verdict, self.task, self.charts = Banner(), Banner(), ChartRow()
        self.options = label()
        self.cards = {title: self._text(title) for title in _CARDS}
        against, good, assumed, steps = (
            holder(column(label(title, "caption"), text, margin=9, gap=0), "card")
            for title, text in self.cards.items()
        )
        self.charts.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        evidence = column(against, good, assumed, None, gap=8)
        policies = column(self.options, self.charts, steps, None, gap=8)
        both = row(evidence, policies, gap=10)
        both.setStretch(0, 3)
        both.setStretch(1, 2)
        self._below = holder(column(self.verdict, self.task, both, gap=6))
        self._below.hide()
        self.body.setStretch(2, 0)
        self.body.addWidget(self._below, 1)
        self.body.setContentsMargins(16, 12, 16, 10)

    def refresh(self) -> None:
        self.document.jobs.drop((self, "in full"))
        super().refresh()

    def compute(self, study: Study) -> Overview:
        """The replay and the validation fit more models, so the rest is shown first."""
        return overview(study, Depth.QUICK)

    def present(self, found: Overview, depth: Depth = Depth.QUICK) -> None:
        self._show(found, depth if found.verdict else Depth.VALIDATED)
        if found.verdict and depth is not Depth.VALIDATED:
            study, deeper = self.study, Depth(depth + 1)
            self.document.jobs.submit(
                (self, "in full"),
                lambda: overview(workable(study), deeper),
                partial(self.present, depth=deeper),
                lambda error: self.verdict.say(f"There is no verdict yet. {explain(error)}"),
                priority=Priority.HIDDEN,
                doing="Weighing the evidence",
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.charts.setFixedHeight(max(19 * self.fontMetrics().height(), self.height() * 3 // 7))
        super().resizeEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange and self.found:
            self._fill_cards(self.found)
        super().changeEvent(event)

    def _show(self, found: Overview, depth: Depth) -> None:
        self.found = found
        self.view.show_result(Result(found.recommendation))
        if depth is Depth.QUICK:
            self.verdict.say("Weighing the evidence. The verdict will follow…", "note")
        elif verdict := found.verdict:
            offer = "Show me", partial(self.wanted.emit, verdict.page)
            if depth is Depth.VALIDATED:
                self.verdict.say(f"Verdict. {verdict.text}", _LOOKS[verdict.side], offer)
            else:
                self.verdict.say(f"So far, with the validation to come. {verdict.text}", "note")
        else:
            self.verdict.hide()
        offer = f"Go to {found.task.action}", partial(self.wanted.emit, found.task.page)
        self.task.say(f"Next. {found.task.text}", "note", offer)
        self.options.setText(found.options)
        self.options.setVisible(bool(found.options))
        self.charts.show_charts([found.chart] if found.chart else [], later=True)
        self._fill_cards(found)
        self._below.show()

    def _fill_cards(self, found: Overview) -> None:
        texts = (
            _points([one for one in found.points if one.side != FOR]),
            _points([one for one in found.points if one.side == FOR]),
            "".join(_paragraph(html.escape(text)) for text in found.assumed),
            _in_two_columns(list(map(_step, found.steps))),
        )
        for card, text in zip(self.cards.values(), texts, strict=True):
            card.setText(text)

    def _text(self, title: str) -> QLabel:
        text = label()
        text.setTextFormat(Qt.TextFormat.RichText)
        text.setAccessibleName(title)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        text.linkActivated.connect(self.wanted)
        return text


def _points(points: Sequence[Point]) -> str:
    marks = {
        AGAINST: ("■", colours().bad),
        OPEN: ("▲", colours().caution),
        FOR: ("●", colours().good),
    }
    lines = (_line(*marks[one.side], one.topic, one.page, one.text) for one in points)
    return "".join(lines) or _paragraph("Nothing was found.")


def _in_two_columns(lines: Sequence[str]) -> str:
    half = (len(lines) + 1) // 2
    cells = (f'<td width="50%">{"".join(part)}</td>' for part in (lines[:half], lines[half:]))
    return f'<table width="100%"><tr>{"".join(cells)}</tr></table>'


def _step(step: Step) -> str:
    marks = {DONE: ("✓", colours().good), ATTENTION: ("▲", colours().caution)}
    mark = marks.get(step.state, ("○", colours().muted))
    return _line(*mark, step.title, PANELS[step.panel].analyses[0].name, step.text)


def _line(mark: str, colour: str, topic: str, page: str, text: str) -> str:
    link = f'<a href="{page}" style="text-decoration: none; color: {colours().accent}">{topic}</a>'
    return _paragraph(f'<span style="color: {colour}">{mark}</span> {link}. {html.escape(text)}')


def _paragraph(markup: str) -> str:
    return f'<p style="margin: 5px 0 0 0">{markup}</p>'
