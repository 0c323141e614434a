"""Any Result: the finding, then the figures and plots, then the tables and the assumptions."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QSplitter, QTabWidget, QWidget

from workbench.core.result import Result, Table, warnings_among
from workbench.stages.economics.inputs import RELY_ON_OWN
from workbench_ui.widgets.basics import (
    Banner,
    column,
    discard,
    holder,
    label,
    no_mnemonic,
    row,
    scrolling,
)
from workbench_ui.widgets.chart_view import ChartRow
from workbench_ui.widgets.figures import FigureRow
from workbench_ui.widgets.tables import TableView, row_height

_GRACE_MS = 150
_WARNINGS_SHOWN, _ROWS_IN_VIEW, _WIDE = 4, 10, 12
_FORMULA_KEY = "n is the number of months, and [n = k] is 1 in month k and else 0."


class ResultView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.result: Result | None = None
        self.finding = label("", "finding")
        self.warnings, self.figures, self.charts = Banner(), FigureRow(), ChartRow()
        self.tabs, self.notes = QTabWidget(), label()
        self.tables: dict[str, TableView] = {}
        self.tabs.setDocumentMode(True)
        self.tabs.tabBar().setExpanding(False)
        self.notes.setTextFormat(Qt.TextFormat.RichText)
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.notes.setMinimumWidth(80)
        self._card = holder(column(self.notes, None, margin=10), "card")
        self._aside = scrolling(self._card)
        self._aside.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._aside.setAccessibleName("Assumptions and notes")
        self.tabs.addTab(self._aside, "")
        self.split = QSplitter(Qt.Orientation.Vertical)
        self.split.addWidget(self.charts)
        self.split.addWidget(self.tabs)
        self.split.setChildrenCollapsible(False)
        self.split.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.stale = label("Out of date", "stale", wrap=False)
        top = row(self.finding, self.stale)
        top.setAlignment(self.stale, Qt.AlignmentFlag.AlignTop)
        top.setStretch(0, 1)
        self.advice = Banner()
        layout = column(top, self.warnings, self.figures, self.split, self.advice)
        layout.setStretch(3, 1000)
        layout.addStretch(1)
        self.setLayout(layout)
        self._fade = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._fade.timeout.connect(lambda: self._set_stale(True, working=True))
        self.tabs.currentChanged.connect(self._make_room)
        self.show_result(Result(""))
        self.mark_current()

    def mark_stale(self, *, soon: bool) -> None:
        """Grey the result out; `soon` spares a quick update the flicker."""
        if not soon:
            self._fade.stop()
            self._set_stale(True)
        elif not self._fade.isActive():
            self._fade.start()

    def mark_current(self) -> None:
        self._fade.stop()
        self._set_stale(False)

    def _set_stale(self, stale: bool, *, working: bool = False) -> None:
        self.stale.setText("Out of date" if self.finding.text() else "Working…")
        self.stale.setVisible(stale and (working or bool(self.finding.text())))
        for part in (self.finding, self.figures):
            part.setEnabled(not stale)

    def show_result(self, result: Result) -> None:
        self.result = result
        self.finding.setText(result.finding)
        # The strip says of the whole policy that it is illustrative.
        flagged = [one.text for one in result.notices if one.text.endswith(RELY_ON_OWN)]
        doubts = [one.text for one in warnings_among(result.notices) if one.text not in flagged]
        shown = [f"⚠ {text}" for text in doubts[:_WARNINGS_SHOWN]]
        if len(doubts) > _WARNINGS_SHOWN:
            shown[-1] += f" ({len(doubts) - _WARNINGS_SHOWN} more under Assumptions.)"
        self.warnings.say("\n".join(shown), "warning")
        self.figures.show_figures(result.figures)
        has_new_table = any(table.name not in self.tables for table in result.tables)
        self.charts.show_charts(result.charts, later=has_new_table)
        self._show_tables(result.tables)
        self._make_room()
        notes = [*doubts[_WARNINGS_SHOWN:], *flagged]
        notes += [one.text for one in result.notices if one.level == "note"]
        text = _section("", result.assumptions) + _section("Notes", notes)
        if result.formula:
            text += f"<div><b>Closed form</b></div><p>{_typeset(result.formula)}</p>{_FORMULA_KEY}"
        self.notes.setText(text.replace("_", "_\u200b"))  # so that a long column name can wrap
        place = self.tabs.indexOf(self._aside)
        self.tabs.setTabText(place, f"Assumptions ({len(result.assumptions) + len(notes)})")
        self.tabs.setTabVisible(place, bool(text))
        self.tabs.setVisible(bool(text) or self.tabs.count() > 1)
        self.split.setVisible(bool(text or result.charts) or self.tabs.count() > 1)

    def _make_room(self) -> None:
        """Up to ten rows of the table in view. A short one leaves the rest to the charts."""
        line, shown = self.fontMetrics().height(), self.tabs.currentWidget()
        rows = _ROWS_IN_VIEW + 1 if self.tabs.count() > 1 else 0
        if isinstance(shown, TableView) and (model := shown.model()):
            rows = model.rowCount()
        needed = min(max(rows, 4), _ROWS_IN_VIEW) * row_height(self) + 4 * line + 10
        if isinstance(shown, TableView) and shown.model() and shown.model().columnCount() > _WIDE:
            needed += line  # for the bar that scrolls it sideways
        if needed != self.tabs.minimumHeight() and self.split.count() == 2:
            self.split.setSizes([5600, 4400 if rows > _ROWS_IN_VIEW else 1])
        self.tabs.setMinimumHeight(needed)
        tallest = max((view.plot.minimumHeight() for view in self.charts.views), default=0)
        above = max(tallest + 5 * line, 15 * line) if self.result and self.result.charts else 0
        self.split.setMinimumHeight(above + needed)

    def add_tab(self, widget: QWidget, title: str, before: QWidget | None = None) -> None:
        """A tab before that of the assumptions, which stay folded away while there is another."""
        first = self.tabs.count() == 1
        self.tabs.insertTab(self.tabs.indexOf(before or self._aside), widget, title)
        if first:
            self.tabs.setCurrentIndex(0)

    def add_tables(self, tables: Sequence[Table]) -> None:
        if tables and self.result:
            self._show_tables([*self.result.tables, *tables])

    def _show_tables(self, tables: Sequence[Table]) -> None:
        for name in self.tables.keys() - {table.name for table in tables}:
            view = self.tables.pop(name)
            self.tabs.removeTab(self.tabs.indexOf(view))
            discard(view)
        for at, table in enumerate(tables):
            if table.name not in self.tables:
                # In the result's order, whichever table came first.
                later = (self.tables[one.name] for one in tables[at:] if one.name in self.tables)
                self.add_tab(view := TableView(), "", next(later, None))
                self.tables[table.name] = view
            self.tables[table.name].show_table(table)
            place = self.tabs.indexOf(self.tables[table.name])
            self.tabs.setTabText(place, no_mnemonic(table.title))


def _typeset(formula: str) -> str:
    raised = re.sub(r"\^(\w+)", r"<sup>\1</sup>", html.escape(formula))
    return raised.replace(" - ", " −&nbsp;").replace(" + ", " +&nbsp;").replace("(-", "(−")


def _section(title: str, texts: Sequence[str]) -> str:
    lines = "".join(f'<p style="margin: 3px 0 5px 0">{html.escape(text)}</p>' for text in texts)
    return f"<div><b>{title}</b></div>{lines}" if texts and title else lines
