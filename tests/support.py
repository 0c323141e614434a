"""Helpers that tests and benchmarks share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("WORKBENCH_DATA", ROOT.parent / "shared" / "data"))
TAIWAN_TARGET = "default_payment_next_month"
TAIWAN_HISTORY = ("PAY_6", "PAY_5", "PAY_4", "PAY_3", "PAY_2", "PAY_0")


def real_file(name):
    """A public portfolio. They belong to their publishers, so they are not in the project."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"{name} is not in {DATA}; set WORKBENCH_DATA to the folder that holds it")
    return path
