"""The use of the processor's cores: whole tasks side by side, and linear algebra on one thread."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import copy_context
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_WORTH_THREADS = 50_000  # rows
# LightGBM's settings for the same trees on every run. Its threads would spin while they wait, and
# left to itself it times two layouts, whose sums differ in the last digits.
STEADY_BOOSTING: dict[str, Any] = {
    "objective": "binary",
    "num_threads": 1,
    "force_col_wise": True,
    "deterministic": True,
    "verbosity": -1,
}


def side_by_side(
    work: Callable[[T], R], items: Iterable[T], *, rows: int, most: int = 4
) -> Iterator[R]:
    """`map`, in order, with a few items under way at a time if they have many `rows` each.

    Arrow and numpy let other threads run meanwhile. Each of the `most` threads holds its own
    working copies.
    """
    threads = min(most, os.cpu_count() or 1)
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


def one_thread() -> AbstractContextManager[Any]:
    """Our matrices are tall and narrow, so more threads gain little. When another program is busy
    they spin waiting for each other, and a fit then takes over ten times as long."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> Any:
    import_module("scipy.linalg")  # The controller sees only libraries that are loaded.
    return import_module("threadpoolctl").ThreadpoolController()
