"""A proposal on screen: what is in the file, and what is left out, each with its evidence."""

from __future__ import annotations

from typing import cast

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from workbench.core.formats import plural
from workbench.data.prohibited import Prohibited
from workbench.stages.portfolio.sources import ASSUMED, PROVED, TOLD
from workbench.stages.proposal.draft import Finding
from workbench.stages.proposal.propose import Proposal
from workbench_ui.widgets.basics import tip

_BASES = {ASSUMED: "Assumed", PROVED: "Proved by the values", TOLD: "Told by you"}
_KEEP_HELP = "Untick a column if it was known when you decided, and the models may use it."


def listed_findings(proposal: Proposal) -> list[Finding]:
    """Prohibited columns are listed among those left out instead."""
    return [one for one in proposal.findings if one.topic != Prohibited.title]


class _Wrapping(QStyledItemDelegate):
    """Makes a row as tall as its evidence needs, which a tree does not do by itself."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        size, tree = super().sizeHint(option, index), cast(QTreeWidget, self.parent())
        if index.column():
            room = QRect(0, 0, tree.columnWidth(index.column()) - 12, 0)
            size = (
                tree.fontMetrics()
                .boundingRect(room, Qt.TextFlag.TextWordWrap, index.data() or "")
                .size()
            )
        return size + QSize(12, 4)


class ProposalView(QTreeWidget):
    """A ticked column is left out.

    `toggled` gives a column's name, and whether it is now in use.
    """

    toggled = Signal(str, bool)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("What is in the file")
        self.setHeaderLabels(["What", "Proposed", "Why"])
        self.setAlternatingRowColors(True)
        self.setWordWrap(True)
        self.setIndentation(12)
        self.setItemDelegate(_Wrapping(self))
        self.header().sectionResized.connect(self.scheduleDelayedItemsLayout)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.setColumnWidth(1, 24 * self.fontMetrics().averageCharWidth())
        self.columns: dict[str, QTreeWidgetItem] = {}
        self.itemChanged.connect(self._ticked)

    def show_proposal(self, proposal: Proposal) -> None:
        scrolled = self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        self.columns = {}
        barred = proposal.study.get(Prohibited).prohibited
        if listed := proposal.excluded | proposal.kept:
            left_out = self._heading(f"Left out: {plural(len(proposal.excluded), 'column')}")
            for name in proposal.names:
                out = name in proposal.excluded
                why = "Prohibited" if name in barred else "Known only later"
                item = self._line(left_out, name, why if out else "In use", listed[name])
                item.setCheckState(0, Qt.CheckState.Checked if out else Qt.CheckState.Unchecked)
                item.setToolTip(0, tip(_KEEP_HELP))
                self.columns[name] = item
        for basis, title in _BASES.items():
            findings = [one for one in listed_findings(proposal) if one.basis == basis]
            if not findings:
                continue
            found = self._heading(title)
            for one in findings:
                self._line(found, one.topic, one.value, one.evidence)
        self.expandAll()
        self.blockSignals(False)
        self.verticalScrollBar().setValue(scrolled)

    def _heading(self, text: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self, [text])
        font = item.font(0)
        font.setBold(True)
        item.setFont(0, font)
        return item

    @staticmethod
    def _line(parent: QTreeWidgetItem, *texts: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, list(texts))
        for place, text in enumerate(texts):
            item.setToolTip(place, tip(text))
        return item

    def _ticked(self, item: QTreeWidgetItem) -> None:
        self.toggled.emit(item.text(0), item.checkState(0) == Qt.CheckState.Unchecked)
