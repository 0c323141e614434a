"""The log of faults, which an analyst may send on."""

from __future__ import annotations

import logging
import traceback
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path


class PrivateLog(RotatingFileHandler):
    """Its owner's alone. It has a fault's kind and place, but no text, which may quote a cell."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, maxBytes=2**20, backupCount=1, encoding="utf-8")

    def _open(self) -> TextIOWrapper:
        stream = super()._open()
        Path(self.baseFilename).chmod(0o600)
        return stream

    def format(self, record: logging.LogRecord) -> str:
        lines = [f"{logging.Formatter().formatTime(record)} {record.name}: {record.msg}\n"]
        error = record.exc_info[1] if record.exc_info else None
        while error is not None:
            lines += [*traceback.format_tb(error.__traceback__), f"{type(error).__name__}\n"]
            error = error.__cause__
        return "".join(lines)
