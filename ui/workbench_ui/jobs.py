"""The one job runner: all work happens here, off the main thread, with progress and cancel."""

from __future__ import annotations

import gc
import logging
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from workbench.core.errors import InputError
from workbench.core.progress import Cancelled, listening

_PAINTING_SECONDS = 0.15


class Priority(IntEnum):
    """A job that only computes gives way to a more urgent one, and starts again from the cache."""

    FILE = 0
    HEADLINE = 1
    VISIBLE = 2
    HIDDEN = 3


@dataclass(eq=False)
class _Job:
    key: Hashable
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[BaseException], None]
    priority: Priority
    doing: str
    stop: bool = False


def explain(error: BaseException) -> str:
    """What to tell the analyst about a job that did not finish."""
    if isinstance(error, Cancelled):
        return "Stopped."
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or use fewer rows."
    return (
        f"The workbench has a fault here ({type(error).__name__}: {error}). Your input is not the "
        "cause, and your study is unchanged. Help > Show the log has the details."
    )


class JobRunner(QObject):
    """A job supersedes any other with its key, and that one's result is dropped."""

    progressed = Signal(str, object)
    busy_changed = Signal(bool)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._current: dict[Hashable, _Job] = {}
        self._waiting: list[_Job] = []
        self._closed = False
        self._wake = threading.Condition()
        self._shown = threading.Event()
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._work, name="jobs", daemon=True)
        self._thread.start()
        # A collection that struck on the job thread would destroy widgets there, and crash Qt.
        gc.disable()
        self._sweeps = 0
        self._sweeper = QTimer(self)
        self._sweeper.timeout.connect(self._sweep)
        self._sweeper.start(500)

    @property
    def busy(self) -> bool:
        return bool(self._current)

    def has(self, key: Hashable) -> bool:
        return key in self._current

    def writing(self) -> list[Path]:
        """The files that are being written. Such a job has its path as its key."""
        return [key for key in self._current if isinstance(key, Path)]

    def submit(
        self,
        key: Hashable,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[BaseException], None],
        *,
        priority: Priority = Priority.FILE,
        doing: str = "Working",
    ) -> None:
        """`done` or `failed` is called on the main thread; a cancelled job fails with Cancelled."""
        job = _Job(key, work, done, failed, priority, doing)
        self._withdraw(key)
        self._current[key] = job
        with self._wake:
            self._waiting.append(job)
            self._wake.notify()
        self.busy_changed.emit(True)

    def set_priority(self, key: Hashable, priority: Priority) -> None:
        if job := self._current.get(key):
            job.priority = priority

    def drop(self, key: Hashable) -> None:
        """Stop a job and tell nobody."""
        self._withdraw(key)
        self.busy_changed.emit(self.busy)

    def drop_computing(self) -> None:
        """Stop all but the work on files, as when another study is opened."""
        for job in list(self._current.values()):
            if job.priority is not Priority.FILE:
                self.drop(job.key)

    def cancel(self) -> None:
        for job in list(self._current.values()):
            self._withdraw(job.key)
            job.failed(Cancelled())
        self.busy_changed.emit(self.busy)

    def close(self) -> None:
        """Stop, giving a file that is being written the time to clear up after itself."""
        for key in list(self._current):
            self._withdraw(key)
        with self._wake:
            self._closed = True
            self._wake.notify()
        self._thread.join(10)

    def _withdraw(self, key: Hashable) -> None:
        if job := self._current.pop(key, None):
            with self._wake:
                job.stop = True
                self._waiting = [other for other in self._waiting if other is not job]

    def _deliver(self, job: _Job, value: Any, error: BaseException | None) -> None:
        try:
            if self._current.get(job.key) is job:
                del self._current[job.key]
                job.done(value[0]) if error is None else job.failed(error)
        finally:
            self.busy_changed.emit(self.busy)
            QTimer.singleShot(0, self, self._shown.set)

    def _sweep(self) -> None:
        self._sweeps += 1
        gc.collect(2 if self._sweeps % 120 == 0 and not self.busy else 1)

    def _is_needed(self) -> bool:
        return self._closed or any(job.priority < Priority.HIDDEN for job in self._waiting)

    def _work(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._closed)
                # What nobody is waiting for lets the last result be painted first.
                self._wake.wait_for(self._is_needed, _PAINTING_SECONDS)
                if self._closed:
                    return
                if not self._waiting:
                    continue
                job = min(self._waiting, key=lambda waiting: waiting.priority)
                self._waiting.remove(job)
            self._run(job)

    def _run(self, job: _Job) -> None:
        shown = 0.0

        def listen(doing: str, done: float | None) -> None:
            nonlocal shown
            if job.stop or any(other.priority < job.priority for other in self._waiting):
                raise Cancelled
            job.doing = doing or job.doing
            if time.monotonic() - shown > 0.1:
                shown = time.monotonic()
                self.progressed.emit(job.doing, done)

        try:
            self.progressed.emit(job.doing, None)
            with listening(listen):
                # In a tuple of its own, so that Qt passes any value through unconverted.
                value = (job.work(),)
            self._shown.clear()
            self._ended.emit(job, value, None)
            # The next job would take half the interpreter from the drawing of this one's result.
            self._shown.wait(0.2)
        except Cancelled:
            with self._wake:
                if not job.stop:
                    self._waiting.append(job)
        except Exception as error:
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("A job failed")
            self._ended.emit(job, None, error)
