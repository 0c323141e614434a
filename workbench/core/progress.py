"""Progress and cancellation for long work, without passing a callback through every function."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
PIECE = 4_096  # rows, few enough to stay in the processor's cache

# Takes what is being done ("" for no change) and the share done, if known. May raise Cancelled.
Listener = Callable[[str, float | None], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


class Cancelled(BaseException):
    """The user stopped the work. Not an Exception, so that no library swallows it."""


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's progress to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def checkpoint(doing: str = "", done: float | None = None) -> None:
    """Report progress and let the user cancel. Long work calls this at least twice a second."""
    if listener := _listener.get():
        listener(doing, done)


def track(items: Collection[T], doing: str) -> Iterator[T]:
    """Iterate with a checkpoint before each item."""
    for index, item in enumerate(items):
        checkpoint(doing, index / len(items))
        yield item


def pieces(length: int, size: int = PIECE) -> Iterator[slice]:
    """Slices that cover `length` rows, with a checkpoint before each."""
    for start in range(0, length, size):
        checkpoint()
        yield slice(start, start + size)
