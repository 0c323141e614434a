"""Small building blocks. Labels and tooltips made here never read the user's text as markup."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

L = TypeVar("L", bound=QBoxLayout)
_Keys = QKeySequence.StandardKey
_TURN_MS = 6


def tip(text: str) -> str:
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def no_mnemonic(text: str) -> str:
    return text.replace("&", "&&")


def label(text: str = "", look: str = "", *, wrap: bool = True) -> QLabel:
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    made.setProperty("look", look)
    if look == "finding":
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def set_look(widget: QWidget, look: str) -> None:
    if widget.property("look") != look:
        widget.setProperty("look", look)
        widget.style().polish(widget)


def button(text: str, act: Callable[[], object], help: str = "", look: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tip(help))
    made.setProperty("look", look)
    made.clicked.connect(lambda: act())
    return made


def _fill(layout: L, items: tuple[QWidget | QLayout | None, ...], margin: int, gap: int) -> L:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def row(*items: QWidget | QLayout | None, margin: int = 0, gap: int = 6) -> QHBoxLayout:
    """Side by side; None is a stretch."""
    return _fill(QHBoxLayout(), items, margin, gap)


def column(*items: QWidget | QLayout | None, margin: int = 0, gap: int = 6) -> QVBoxLayout:
    return _fill(QVBoxLayout(), items, margin, gap)


def holder(layout: QLayout, look: str = "") -> QFrame:
    frame = QFrame()
    frame.setProperty("look", look)
    frame.setLayout(layout)
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def in_turns(owner: QWidget, *steps: Callable[[], object]) -> None:
    """Take each step after what waits, such as painting, unless `owner` has gone by then."""

    def take() -> None:
        steps[0]()
        in_turns(owner, *steps[1:])

    if steps:
        QTimer.singleShot(_TURN_MS, owner, take)


def discard(widget: QWidget) -> None:
    widget.hide()
    widget.deleteLater()


def clear(layout: QLayout) -> None:
    while layout.count() and (item := layout.takeAt(0)):
        if widget := item.widget():
            discard(widget)


class Line(QLineEdit):
    """Leaves the window its shortcuts. Undo is the field's own only in the middle of typing."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            history = any(event.matches(keys) for keys in (_Keys.Undo, _Keys.Redo))
            # On Linux, Qt takes Ctrl+E and Ctrl+K for editing, as a terminal does.
            taken = event.key() in (Qt.Key.Key_E, Qt.Key.Key_K)
            taken &= event.modifiers() == Qt.KeyboardModifier.ControlModifier
            if taken or (history and not self.isModified()):
                event.ignore()
                return False
        return super().event(event)


class Combo(QComboBox):
    """Lets the wheel scroll the panel unless it has the focus, and never widens its column."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(20)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(600, self.view().sizeHintForColumn(0) + 40))
        super().showPopup()

    def offer(self, choices: Mapping[Any, str], current: str | None) -> None:
        """Show these values by their labels."""
        if current not in choices:
            choices = {**choices, current: current or ""}
        shown = [(self.itemData(i), self.itemText(i)) for i in range(self.count())]
        if shown != list(choices.items()):
            self.clear()
            for value, text in choices.items():
                self.addItem(text, value)
        self.setCurrentIndex(list(choices).index(current))


class Slider(QSlider):
    def __init__(self, steps: int) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(0, steps)
        self.setPageStep(max(1, steps // 20))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._gesture = object()
        self.sliderPressed.connect(self._pressed)

    @property
    def gesture(self) -> object:
        """The same token for as long as the handle is held."""
        return self._gesture if self.isSliderDown() else None

    def _pressed(self) -> None:
        self._gesture = object()

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()

    def place(self, value: int) -> None:
        """Move the handle without reporting it, unless the analyst is holding it."""
        if not self.isSliderDown():
            self.blockSignals(True)
            self.setValue(value)
            self.blockSignals(False)


class Fold(QWidget):
    """Rare settings, out of sight until asked for."""

    def __init__(self, title: str, *content: QWidget) -> None:
        super().__init__()
        self._title = no_mnemonic(title)
        self.toggle = QToolButton()
        self.toggle.setText(self._title)
        self.toggle.setCheckable(True)
        self.toggle.setAutoRaise(True)
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggle.toggled.connect(self._open)
        self.body = holder(column(*content))
        self.setLayout(column(self.toggle, self.body, gap=2))
        self._open(False)

    def show_held(self, held: str) -> None:
        """Say beside the title what is set inside, so that nothing acts from out of sight."""
        self.toggle.setText(f"{self._title} ({held})" if held else self._title)

    def _open(self, opened: bool) -> None:
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        self.body.setVisible(opened)


class Banner(QFrame):
    """A message in place, with at most one thing to do about it."""

    def __init__(self, *, closable: bool = False) -> None:
        super().__init__()
        self.message = label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._act: Callable[[], object] = self.hide
        self.action = button("", lambda: self._act())
        layout = row(self.message, self.action, *([button("Close", self.hide)] if closable else []))
        layout.setContentsMargins(8, 4, 6, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self.message.text()

    def say(
        self, text: str, look: str = "error", offer: tuple[str, Callable[[], object]] | None = None
    ) -> None:
        self.message.setText(text)
        set_look(self, look)
        self.action.setVisible(offer is not None)
        if offer:
            self.action.setText(offer[0])
            self._act = offer[1]
        self.setVisible(bool(text))
