"""The questions asked where going on would cost somebody's work."""

from __future__ import annotations

from enum import Enum, auto
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

Button = QMessageBox.StandardButton


class Answer(Enum):
    GO_ON = auto()
    WAIT = auto()
    OTHER_NAME = auto()
    CANCEL = auto()


def ask_to_replace(parent: QWidget, path: Path) -> Answer:
    text = (
        f"{path.name} has been saved with other settings or data since you opened it. Its approved "
        "versions and periods are kept, whichever you choose."
    )
    choices = {
        Button.Save: ("Save under another name…", Answer.OTHER_NAME),
        Button.Discard: ("Replace their draft", Answer.GO_ON),
    }
    return _ask(parent, text, choices)


def ask_to_wait(parent: QWidget, path: Path) -> Answer:
    choices = {Button.Save: ("Wait for it", Answer.WAIT), Button.Discard: ("Stop it", Answer.GO_ON)}
    return _ask(parent, f"{path.name} is still being written.", choices)


def _ask(parent: QWidget, text: str, choices: dict[Button, tuple[str, Answer]]) -> Answer:
    """The first choice is the safe one, and the default."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Credit Workbench", text, Button.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    for button, (label, _) in choices.items():
        box.addButton(button).setText(label)
    box.setDefaultButton(next(iter(choices)))
    pressed = Button(box.exec())
    box.deleteLater()
    return choices[pressed][1] if pressed in choices else Answer.CANCEL
