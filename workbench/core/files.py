"""Writing a file so that a crash or a full disk leaves the earlier one whole."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from workbench.core.errors import InputError
from workbench.core.scratch import clear_leftovers, draft_of, scratch_folder

_REMEDIES = {
    errno.ENOSPC: "Free some space or choose another drive.",
    errno.ENOENT: "Choose a folder that exists.",
    errno.EACCES: "Close it if it is open in Excel or another program, or choose another place.",
}


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Give a draft file to write, which takes the place of `path` only once it is complete."""
    target = Path(path).resolve()
    draft = draft_of(target)
    clear_leftovers(beside=target.parent)
    try:
        # Renaming would get round a read-only mark, which the owner set for a reason.
        if target.exists() and not target.stat().st_mode & 0o222:
            raise PermissionError(errno.EACCES, "It is read-only")
        with scratch_folder(draft):
            draft.touch(exist_ok=False)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Choose another name or place.")
        raise InputError(
            f"The file could not be written ({error.strerror or error}).",
            place=str(path),
            remedy=f"{remedy} Any earlier file of this name is unchanged.",
        ) from error


def stamp(path: str | Path) -> tuple[int, int] | None:
    """What tells one saving of a file from the next; None if there is no such file."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
