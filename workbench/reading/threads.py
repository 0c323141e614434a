"""Work on a table's columns side by side. Arrow and numpy let other threads run meanwhile."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4  # each holds a column's working copies
_WORTH_THREADS = 50_000  # rows


def side_by_side(work: Callable[[T], R], items: Iterable[T], *, rows: int) -> Iterator[R]:
    """`map`, in order, with a few items under way at a time if they have many `rows` each."""
    threads = min(_MOST_THREADS, os.cpu_count() or 1)
    if rows < _WORTH_THREADS or threads < 2:
        yield from map(work, items)
        return
    running: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                # The context carries the listener that lets the user cancel.
                running.append(pool.submit(copy_context().run, work, item))
                if len(running) > 2 * threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
