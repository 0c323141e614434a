"""Widgets made ahead of need. Four plots made at once would stall the window."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QWidget

W = TypeVar("W", bound=QWidget)

_PAUSE_MS = 400  # Long enough for the result that took the last ones to be drawn.


class Stock(Generic[W]):
    """Keeps `size` spare widgets, and replaces those taken one at a time."""

    def __init__(self, make: Callable[[], W], size: int) -> None:
        self._make, self._size = make, size
        self._spare: list[W] = []
        self._filling = False

    def take(self) -> W:
        self.fill()
        return self._spare.pop() if self._spare else self._make()

    def fill(self) -> None:
        if not self._filling and (app := QApplication.instance()):
            self._filling = True
            QTimer.singleShot(_PAUSE_MS, app, self._make_one)

    def _make_one(self) -> None:
        self._filling = False
        if len(self._spare) < self._size:
            self._spare.append(self._make())
            self.fill()
