"""Linear algebra on one thread.

Our matrices are tall and narrow, so more threads gain little. When another program is busy they
spin waiting for each other, and a fit then takes over ten times as long.
"""

from contextlib import AbstractContextManager
from functools import cache
from importlib import import_module
from typing import Any


def one_thread() -> AbstractContextManager[Any]:
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> Any:
    import_module("scipy.linalg")  # The controller sees only libraries that are loaded.
    return import_module("threadpoolctl").ThreadpoolController()
