"""Autosave, and finding what a crash left behind."""

from __future__ import annotations

import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from workbench.core.scratch import clear_leftovers
from workbench_ui.preferences import home


class Recovery:
    """Each running window holds a lock on its own copy, so an unlocked copy is an orphan."""

    def __init__(self) -> None:
        clear_leftovers()
        self._folder = home() / "recovery"
        self.path = self._folder / f"{uuid.uuid4().hex}.cwstudy"
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._folder.chmod(0o700)
        self._lock = _lock(self.path)
        self._lock.tryLock(0)

    def orphans(self) -> list[Path]:
        """The copies of windows that are no longer running, newest first."""
        found = []
        for path in self._folder.glob("*.cwstudy"):
            if path != self.path and (lock := _lock(path)).tryLock(0):
                lock.unlock()
                found.append(path)
        return sorted(found, key=lambda path: path.stat().st_mtime, reverse=True)

    def adopt(self, orphan: Path) -> None:
        """Make a recovered copy this window's own, so that a second crash loses nothing."""
        with suppress(OSError):
            orphan.replace(self.path)

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def close(self) -> None:
        self.discard()
        self._lock.unlock()


def _lock(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Stale only when its process has gone, however long it has run.
    return lock
