"""A validation's findings, each with its evidence, its remedy and its answer."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLayout, QScrollArea, QWidget

from workbench.analyses.catalogue import PAGES
from workbench.core.result import Table
from workbench.stages.review.findings import HIGH, MEDIUM
from workbench_ui.widgets.basics import button, clear, column, holder, label, row

_LOOKS = {HIGH: "error", MEDIUM: "warning"}


class FindingList(QScrollArea):
    # The name of an analysis.
    remedy_wanted = Signal(str)
    # The finding's line by its keys, and whether it is to be accepted.
    answer_wanted = Signal(object, bool)

    def __init__(self) -> None:
        super().__init__()
        self.cards: list[QWidget] = []
        self._list = column(gap=6)
        self.setWidget(holder(column(self._list, None, margin=6)))
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_findings(self, table: Table) -> None:
        clear(self._list)
        lines = zip(*(one.values for one in table.columns), strict=True)
        self.cards = [self._card(dict(zip(table.keys, line, strict=True))) for line in lines]
        for card in self.cards or [label("Every test has passed.", "muted")]:
            self._list.addWidget(card)

    def _card(self, finding: dict[str, Any]) -> QWidget:
        is_open = not finding["answer"]
        title = label(f"{finding['severity']}: {finding['finding']}")
        font = title.font()
        font.setBold(True)
        title.setFont(font)
        last = finding["remedy"] if is_open else f"{finding['status']}: {finding['answer']}"
        layout = row(
            column(title, label(finding["evidence"]), label(last), None, gap=2), margin=8, gap=12
        )
        layout.addLayout(self._buttons(finding))
        layout.setStretch(0, 1)
        return holder(layout, _LOOKS.get(finding["severity"], "card") if is_open else "card")

    def _buttons(self, finding: dict[str, Any]) -> QLayout:
        place = finding["place"]
        help = f"Go to {PAGES[place].title}." if place in PAGES else ""
        remedy = button("Open the remedy", lambda: self.remedy_wanted.emit(place), help)
        remedy.setEnabled(place in PAGES)
        answer = button(
            "Answer…", lambda: self.answer_wanted.emit(finding, False), "It is no fault."
        )
        accept = button("Accept…", lambda: self.answer_wanted.emit(finding, True), "It stands.")
        return column(remedy, row(answer, accept, gap=4), None, gap=4)
