"""Starting the window."""

from __future__ import annotations

import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from workbench._version import __version__
from workbench_resources import resource
from workbench_ui.files import engine, views
from workbench_ui.jobs import explain
from workbench_ui.log import PrivateLog
from workbench_ui.preferences import log_path, preferences
from workbench_ui.theme import apply_theme
from workbench_ui.window import MainWindow


class _FinderOpens(QObject):
    """macOS hands over a double-clicked study as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self._window.files.open(Path(event.file()))
        return False


def start(file: Path | None = None) -> MainWindow:
    """Show the window in the running application."""

    def follow_system() -> None:
        apply_theme(str(preferences().value("theme", "system")))

    # Each call from Qt into Python waits out this interval while a job holds the interpreter.
    sys.setswitchinterval(0.0002)
    # Before the window shows, where its third of a second stalls nobody. No job may import it:
    # PySide makes its classes on first use, and crashes if two threads do that at once.
    import_module("pyqtgraph")
    follow_system()
    window = MainWindow()
    QApplication.styleHints().colorSchemeChanged.connect(follow_system)
    window.setWindowIcon(QIcon(str(resource("icons", "workbench.svg"))))
    window.show()
    if file:
        window.files.open(file)
    else:
        window.jobs.submit(
            "engine", engine, lambda _: views(), lambda _: None, doing="Getting ready"
        )
    return window


def main(arguments: Sequence[str] | None = None) -> int:
    """`credit-workbench [FILE]`."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments and arguments[0] in ("-h", "--help", "--version"):
        print(f"Credit Workbench {__version__}\nusage: credit-workbench [FILE]")
        return 0
    app = QApplication(["Credit Workbench"])
    app.setDesktopFileName("credit-workbench")
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        logging.basicConfig(handlers=[PrivateLog(log_path())])
    window = start(Path(arguments[0]) if arguments else None)

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        logging.getLogger(__name__).error("Uncaught", exc_info=(kind, error, trace))
        window.banner.say(explain(error))

    sys.excepthook = report
    if sys.platform == "darwin":
        app.installEventFilter(_FinderOpens(window))
    return app.exec()
