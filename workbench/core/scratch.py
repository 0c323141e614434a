"""Temporary files, which hold applicants' data, and the clearing of any that a crash left.

Each write has a folder of its own, with a lock on it and a note of its draft. The system lets go
of the lock when the process dies, so a folder that can be locked is a leftover.
"""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

_PREFIX, _LOCK, _NOTE = "credit-workbench-", "lock", "draft"
_DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.part")
# A draft that no note names may be that of another computer, in a shared folder.
_ABANDONED_SECONDS = 3600


def draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:80]}.{uuid.uuid4().hex[:8]}.part")


@contextmanager
def scratch_folder(draft: Path | None = None) -> Iterator[Path]:
    """A private folder.

    It goes at the end, with the `draft`, or after a crash at the next clearing.
    """
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    try:
        with FileLock(folder / _LOCK):
            # The note comes after the lock, so that a folder with a note was once locked.
            (folder / _NOTE).write_bytes(os.fsencode(draft or ""))
            yield folder
    finally:
        _remove(folder)


def clear_leftovers(beside: Path | None = None) -> None:
    """Delete what dead processes left, and any abandoned draft in the folder `beside`."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if _is_ours(folder) and (folder / _NOTE).exists():
                # Its Timeout is an OSError, and means that a living process holds the lock.
                with FileLock(folder / _LOCK, timeout=0):
                    pass
                _remove(folder)
    for draft in beside.glob(".*.part") if beside else ():
        with suppress(OSError):
            if (
                _DRAFT.fullmatch(draft.name)
                and time.time() - draft.stat().st_mtime > _ABANDONED_SECONDS
            ):
                draft.unlink()


def _is_ours(folder: Path) -> bool:
    """Other users share the temporary folder, and their notes must not choose what we delete."""
    return sys.platform == "win32" or folder.lstat().st_uid == os.getuid()


def _remove(folder: Path) -> None:
    with suppress(OSError):
        draft = Path(os.fsdecode((folder / _NOTE).read_bytes()))
        if _DRAFT.fullmatch(draft.name):
            draft.unlink()
    shutil.rmtree(folder, ignore_errors=True)
