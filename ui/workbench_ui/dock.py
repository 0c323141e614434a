"""One of the window's panels: a row of tabs over the page of the analysis that is chosen."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDockWidget,
    QPushButton,
    QStackedWidget,
    QTabBar,
    QToolButton,
    QWidget,
)

from workbench.analyses.analysis import Analysis, PanelSpec
from workbench.analyses.fit import fits
from workbench_ui.document import Document
from workbench_ui.icons import icon
from workbench_ui.panels.panel import Panel
from workbench_ui.panels.registry import panel_class
from workbench_ui.widgets.basics import button, column, holder, in_turns, label, row, tip
from workbench_ui.widgets.tabbing import move_focus


class Dock(QDockWidget):
    """Builds each page when it is first shown."""

    wanted = Signal(str)
    moved = Signal()

    def __init__(self, document: Document, spec: PanelSpec) -> None:
        super().__init__(spec.title)
        self.setObjectName(spec.name)
        self.document, self.spec = document, spec
        self.analysis = spec.analyses[0]
        self.pages: dict[str, Panel] = {}
        self.in_view = False
        self._choices: dict[tuple[str, str], QPushButton] = {}
        self._last_in_tab: dict[str, Analysis] = {}
        self._stack, self._blank = QStackedWidget(), QWidget()
        self._stack.addWidget(self._blank)
        self.setWidget(self._stack)

        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName(f"Tabs of {spec.title}")
        self.tabs.setElideMode(Qt.TextElideMode.ElideNone)
        for at, (title, analyses) in enumerate(spec.tabs.items()):
            self.tabs.addTab(title)
            self.tabs.setTabToolTip(at, tip(" ".join(one.question for one in analyses)))
        if len(spec.tabs) == 1:
            self.tabs.hide()
        self.tabs.currentChanged.connect(self._tab_chosen)
        bar = row(label(spec.title, "panel", wrap=False), self.tabs, None, gap=14)
        bar.setContentsMargins(14, 0, 6, 0)
        tools = row(
            _tool("float", "Float or dock this panel", self.toggle_floating),
            _tool("close", "Close this panel", self.close),
            gap=0,
        )
        bar.addLayout(tools)
        self.setTitleBarWidget(holder(bar, "tabs"))
        self.visibilityChanged.connect(self._shown)
        document.changed.connect(self._offer)
        self._offer()

    @property
    def panel(self) -> Panel | None:
        """The page that is chosen, once it is built."""
        return self.pages.get(self.analysis.name)

    @property
    def is_ready(self) -> bool:
        return self._stack.currentWidget() is self.panel

    def choose(self, analysis: Analysis) -> None:
        """Show an analysis. One that does not fit the study has a tab only while it is chosen."""
        if self.panel and analysis is not self.analysis:
            self.panel.set_in_view(False)
        self.analysis = self._last_in_tab[analysis.tab] = analysis
        self._offer()
        self._show_page()

    def turn(self, by: int) -> None:
        """Go to the next or the previous analysis that is offered."""
        offered = self._offered(self.spec.analyses)
        self.choose(offered[(offered.index(self.analysis) + by) % len(offered)])

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self.window(), forward)

    def toggle_floating(self) -> None:
        self.setFloating(not self.isFloating())

    def _offered(self, analyses: Sequence[Analysis]) -> list[Analysis]:
        return [one for one in analyses if one is self.analysis or fits(one, self.document.study)]

    def _offer(self) -> None:
        self.tabs.blockSignals(True)
        for at, analyses in enumerate(self.spec.tabs.values()):
            self.tabs.setTabVisible(at, bool(self._offered(analyses)))
        self.tabs.setCurrentIndex(list(self.spec.tabs).index(self.analysis.tab))
        self.tabs.updateGeometry()
        self.tabs.blockSignals(False)
        offered = {one.name for one in self._offered(self.spec.analyses)}
        for (page, name), choice in self._choices.items():
            choice.setHidden(name not in offered)
            choice.setChecked(name == page)

    def _tab_chosen(self, at: int) -> None:
        title, analyses = list(self.spec.tabs.items())[at]
        offered, last = self._offered(analyses), self._last_in_tab.get(title)
        self.choose(last if last in offered else offered[0])

    def _shown(self, in_view: bool) -> None:
        self.in_view = in_view
        self._show_page()
        self.moved.emit()

    def _show_page(self) -> None:
        if self.panel is None:
            self._stack.setCurrentWidget(self._blank)
            if self.in_view:
                in_turns(self, lambda: panel_class(self.analysis), self._build)
        elif self._stack.indexOf(self.panel) >= 0:
            self._stack.setCurrentWidget(self.panel)
            self.panel.set_in_view(self.in_view)

    def _build(self) -> None:
        if self.in_view and self.panel is None:
            analysis = self.analysis
            page = self.pages[analysis.name] = panel_class(analysis)(self.document, analysis)
            page.setParent(self)
            page.wanted.connect(self.wanted)
            if len(siblings := self.spec.tabs[analysis.tab]) > 1:
                page.side.insertWidget(0, self._picker(analysis, siblings))
            in_turns(
                self,
                lambda: page.load(page.study),
                lambda: self._stack.addWidget(page),
                self._offer,
                self._show_page,
            )

    def _picker(self, page: Analysis, siblings: Sequence[Analysis]) -> QWidget:
        """The choice among the analyses that share a tab."""
        choices = column(margin=3, gap=1)
        for one in siblings:
            choice = button(one.title, partial(self.choose, one), one.question, "choice")
            choice.setCheckable(True)
            self._choices[page.name, one.name] = choice
            choices.addWidget(choice)
        return holder(choices, "card")


def _tool(name: str, help: str, act: Callable[[], object]) -> QToolButton:
    tool = QToolButton()
    tool.setIcon(icon(name))
    tool.setToolTip(help)
    tool.setAccessibleName(help)
    tool.setAutoRaise(True)
    tool.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    tool.clicked.connect(act)
    return tool
