"""Results kept by the content of their inputs, so that an edit refits only what it touches."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


class Memo:
    """The latest `size` results of pure functions."""

    def __init__(self, size: int = 4_000) -> None:
        self._size, self._lock = size, threading.Lock()
        self._results: dict[Hashable, Any] = {}

    def get(self, key: Hashable, work: Callable[[], T]) -> T:
        """What `work` gives. The key must hold everything that it depends on."""
        with self._lock:
            result = self._results.pop(key, None)
        if result is None:
            result = work()
        with self._lock:
            self._results[key] = result
            if len(self._results) > self._size:
                del self._results[next(iter(self._results))]
        return result


def digest(*arrays: np.ndarray) -> bytes:
    """A short stand-in for the arrays' content, as part of a key."""
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(f"{array.dtype}{array.shape}".encode())
        hashed.update(np.ascontiguousarray(array).data)
    return hashed.digest()
