"""The main window: menus, the start page or the workspace, and the progress of the work in hand."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray, QSize, QTimer, QUrl
from PySide6.QtGui import (
    QAction,
    QCloseEvent,
    QDesktopServices,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
)
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QLineEdit,
    QMainWindow,
    QMenu,
    QProgressBar,
    QStackedWidget,
    QWidget,
)

from workbench._version import __version__
from workbench_ui import prompts
from workbench_ui.actions import Action, actions
from workbench_ui.dialogs.manual import Manual, place_about
from workbench_ui.dialogs.search import SearchDialog
from workbench_ui.files import Files, views
from workbench_ui.jobs import JobRunner
from workbench_ui.preferences import log_path, preferences, recent_files
from workbench_ui.start_page import StartPage
from workbench_ui.theme import apply_theme
from workbench_ui.widgets.basics import (
    Banner,
    button,
    column,
    discard,
    holder,
    label,
    no_mnemonic,
    row,
)
from workbench_ui.widgets.tabbing import move_focus

if TYPE_CHECKING:
    from workbench.study.study import Study
    from workbench_ui.document import Document
    from workbench_ui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.workspace: Workspace | None = None
        self.manual: Manual | None = None
        self.jobs = JobRunner(self)
        self.banner = Banner(closable=True)
        self._pages = QStackedWidget()
        self.files = Files(self)
        self._leaving = False
        self._wanted: str | None = None
        self._declared = list(actions(self))
        self.commands = self._build_menus(self._declared)
        self.start = StartPage({name: action.trigger for name, action in self.commands.items()})
        self.start.file_chosen.connect(self.files.open)
        self._pages.addWidget(self.start)
        self.setCentralWidget(holder(column(self.banner, self._pages, gap=0)))
        self._build_progress()
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(QSize(1600, 950)))
        if isinstance(geometry := preferences().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        self._follow_document()
        self.files.offer_recovery()

    @property
    def document(self) -> Document:
        assert self.workspace is not None
        return self.workspace.document

    def show_study(
        self, study: Study, path: Path | None, layout: Mapping[str, Any] | None, *, saved: bool
    ) -> None:
        self._put_away()
        self.banner.hide()
        document = views().Document(study, self.jobs, path, saved=saved)
        document.changed.connect(self._follow_document)
        document.saved.connect(self._follow_document)
        self.workspace = workspace = views().Workspace(
            document,
            self.search,
            button("Export the report…", self.commands["report"].trigger, look="primary"),
        )
        self._pages.addWidget(workspace)
        self._pages.setCurrentWidget(workspace)
        if not layout:
            with suppress(ValueError, AttributeError):
                workspace.restore_layout(json.loads(str(preferences().value("layout", "{}"))))
            workspace.show_panel(self._wanted or workspace.first_page)
        else:
            workspace.restore_layout(layout)
        self._wanted = None
        self._follow_document()

    def show_panel(self, name: str) -> None:
        """With nothing open, an analysis runs on the sample."""
        if self.workspace is None:
            self._wanted = name
            self.files.open_sample()
        else:
            self.workspace.show_panel(name).setFocus()

    def open_panel(self, name: str) -> None:
        if self.workspace:
            self.workspace.open_panel(name).setFocus()

    def turn_tab(self, by: int) -> None:
        if self.workspace and (dock := self.workspace.current()):
            dock.turn(by)
            dock.setFocus()

    def close_panel(self) -> None:
        if self.workspace and (dock := self.workspace.current()):
            dock.close()

    def float_panel(self) -> None:
        if self.workspace and (dock := self.workspace.current()):
            dock.toggle_floating()

    def reset_layout(self) -> None:
        if self.workspace:
            self.workspace.reset_layout()

    def layout_state(self) -> dict[str, Any]:
        return self.workspace.layout_state() if self.workspace else {}

    def set_theme(self, choice: str) -> None:
        preferences().setValue("theme", choice)
        apply_theme(choice)

    def show_help(self, page: str = "") -> None:
        dock = self.workspace.current() if self.workspace else None
        self.manual = self.manual or Manual(self)
        if dock and not page:
            self.manual.show_page(*place_about(dock.analysis.name))
        else:
            self.manual.show_page(page or "tutorial.md")

    def search(self) -> None:
        listed = [(each, self.commands[each.name]) for each in self._declared if each.searched]
        SearchDialog(self, listed).open()

    def mention(self, text: str) -> None:
        """Say something for a few seconds that needs no answer."""
        self._note.setText(text)
        self._float(self._note)
        self._noted.start()

    def show_log(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(log_path()))

    def about(self) -> None:
        text = "It works offline, and supports an analyst's judgement; it certifies nothing."
        prompts.tell(self, f"Credit Workbench {__version__}\n\n{text}")

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self, forward)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        files = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        path = Path(files[0])
        dock = self.workspace and self.workspace.current()
        if dock and dock.analysis.name == "monitoring" and path.suffix != ".cwstudy":
            dock.panel.add_file(path)  # type: ignore[union-attr]
        else:
            self.files.open_together(sorted(map(Path, files)))

    def closeEvent(self, event: QCloseEvent) -> None:
        def leave() -> None:
            self._leaving = True
            QTimer.singleShot(0, self, self.close)  # For when a save had to finish first.

        if not self._leaving:
            self.files.unless_unsaved(leave)
        if not self._leaving:
            event.ignore()
            return
        preferences().setValue("geometry", self.saveGeometry())
        self._put_away()
        self.jobs.close()
        self.files.recovery.close()
        event.accept()

    def _put_away(self) -> None:
        if (workspace := self.workspace) is not None:
            preferences().setValue("layout", json.dumps(workspace.layout_state()))
            self.workspace = None
            # A dialog that is still open is about the study that goes, and so are its jobs.
            for dialog in self.findChildren(QDialog):
                if dialog.isVisible() and dialog.isModal():
                    dialog.reject()
            workspace.shut()
            self._pages.removeWidget(workspace)
            discard(workspace)

    def _build_menus(self, declared: list[Action]) -> dict[str, QAction]:
        menus: dict[tuple[str, ...], QMenu] = {}
        commands = {}
        for each in declared:
            for depth in range(1, len(each.menu) + 1):
                if (path := each.menu[:depth]) not in menus:
                    menus[path] = menus.get(path[:-1], self.menuBar()).addMenu(path[-1])
            if each.apart:
                menus[each.menu].addSeparator()
            action = commands[each.name] = QAction(each.text, self)
            action.setIconText(each.title)
            action.setObjectName(each.name)
            keys = each.keys
            action.setShortcuts([QKeySequence(keys)] if isinstance(keys, str) else keys)
            action.triggered.connect(lambda _=False, act=each.act: self._act(act))
            (menus[each.menu] if each.menu else self).addAction(action)
        recent = QMenu("Open &recent", self)
        recent.aboutToShow.connect(lambda: self._list_recent(recent))
        menus["&File",].insertMenu(commands["paste"], recent)
        return commands

    def _act(self, act: Callable[[], object]) -> None:
        # A figure that was typed but not yet entered belongs in what is saved or exported.
        if isinstance(typing := QApplication.focusWidget(), QLineEdit) and typing.isModified():
            typing.editingFinished.emit()
        act()

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            menu.addAction(no_mnemonic(str(path)), partial(self.files.open, path))

    def _build_progress(self) -> None:
        """It floats over the corner, where a status bar would take a row from every table."""
        self.doing, self.progress = label(wrap=False), QProgressBar(textVisible=False)
        self.progress.setFixedSize(110, 8)
        self.stop = button("Cancel", self.jobs.cancel, "Stop the work in hand (Esc).")
        self.stop.setFlat(True)
        self._working = holder(row(self.doing, self.progress, self.stop), "card")
        self._working.layout().setContentsMargins(10, 2, 2, 2)  # type: ignore[union-attr]
        self._working.setParent(self)
        self._note = label(look="toast", wrap=False)
        self._note.setParent(self)
        self._note.hide()
        self._noted = QTimer(self, singleShot=True, interval=5000)
        self._noted.timeout.connect(self._note.hide)
        self._working.hide()
        self._slow = QTimer(self, singleShot=True, interval=200)
        self._slow.timeout.connect(lambda: self._float(self._working))
        self.jobs.progressed.connect(self._show_progress)
        self.jobs.busy_changed.connect(self._show_busy)

    def _show_progress(self, doing: str, done: float | None) -> None:
        self.doing.setText(f"{doing}…")
        self.progress.setMaximum(0 if done is None else 100)
        self.progress.setValue(round(100 * (done or 0)))
        if self._working.isVisible():
            self._float(self._working)

    def _float(self, card: QWidget) -> None:
        card.adjustSize()
        card.move(self.width() - card.width() - 16, self.height() - card.height() - 8)
        card.show()
        card.raise_()

    def _show_busy(self, busy: bool) -> None:
        if not busy:
            self._slow.stop()
            self._working.hide()
        elif not self._slow.isActive():
            self._slow.start()

    def _follow_document(self) -> None:
        document = self.workspace.document if self.workspace else None
        for each in self._declared:
            self.commands[each.name].setEnabled(document is not None or not each.needs_study)
        self.commands["undo"].setEnabled(bool(document and document.can_undo))
        self.commands["redo"].setEnabled(bool(document and document.can_redo))
        self.setWindowTitle(
            f"{document.name}[*] – Credit Workbench" if document else "Credit Workbench"
        )
        self.setWindowModified(bool(document and document.modified))
