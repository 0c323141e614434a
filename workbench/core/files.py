"""Writing a file so that a crash or a full disk leaves the earlier one whole, and in turn."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint
from workbench.core.scratch import clear_leftovers, draft_of, scratch_folder

_REMEDIES = {
    errno.ENOSPC: "Free some space or choose another drive.",
    errno.ENOENT: "Choose a folder that exists.",
    errno.EACCES: "Close it if it is open in Excel or another program, or choose another place.",
}


@contextmanager
def replacing(path: str | Path, *, private: bool = False) -> Iterator[Path]:
    """Give a draft file to write, which takes the place of `path` only once it is complete.

    It may be read by those who could read the earlier file, or if `private` by its owner alone.
    """
    target = Path(path).resolve()
    draft = draft_of(target)
    clear_leftovers(beside=target.parent)
    try:
        # Renaming would get round a read-only mark, which the owner set for a reason.
        if target.exists() and not target.stat().st_mode & 0o222:
            raise PermissionError(errno.EACCES, "It is read-only")
        with scratch_folder(draft):
            draft.touch(0o600 if private or target.is_file() else 0o666, exist_ok=False)
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.is_file() and not private:
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise _unwritten(path, error) from error


@contextmanager
def locked(path: str | Path) -> Iterator[None]:
    """Keep every other writer of a file waiting. A writer may take its own lock again."""
    target = Path(path).resolve()
    # Colleagues who share the folder must be able to open the lock too.
    lock = FileLock(target.with_name(f".{target.name[:80]}.lock"), mode=0o666, is_singleton=True)
    try:
        target.parent.stat()  # The lock would make a folder that was only mistyped.
        while not _acquired(lock):
            checkpoint(f"Waiting for another program to finish with {target.name}")
    except OSError as error:
        raise _unwritten(path, error) from error
    try:
        yield
    finally:
        if lock.lock_counter == 1:
            with suppress(OSError):  # A waiting writer sees that it has gone, and makes another.
                Path(lock.lock_file).unlink()
        lock.release()


def _acquired(lock: FileLock) -> bool:
    with suppress(Timeout):
        return bool(lock.acquire(timeout=0.2, poll_interval=0.01))
    return False


def _unwritten(path: str | Path, error: OSError) -> InputError:
    remedy = _REMEDIES.get(error.errno or 0, "Choose another name or place.")
    return InputError(
        f"The file could not be written ({error.strerror or error}).",
        place=str(path),
        remedy=f"{remedy} Any earlier file of this name is unchanged.",
    )
