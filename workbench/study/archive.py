"""The container of a study file: a zip of one JSON document and the raw bytes that it names."""

from __future__ import annotations

import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.progress import checkpoint, track

MANIFEST = "study.json"
LARGEST = 16 * 2**30
_LARGEST_MANIFEST = 256 * 2**20
_MOST_INFLATION = 200
_PIECE = 2**24


def is_archive(path: str | Path) -> bool:
    """Whether a file begins as a study does, whatever its name and even if it was cut off."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(30 + len(MANIFEST))
    except OSError:
        return False
    return head.startswith(b"PK\x03\x04") and head.endswith(MANIFEST.encode())


def write_archive(path: str | Path, document: dict[str, Any], *, private: bool = False) -> None:
    """Write a document whose values may be bytes and numeric arrays as well as JSON."""
    blobs: dict[str, bytes] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        name = f"parts/{len(blobs)}"
        if isinstance(value, bytes):
            blobs[name] = value
            return {"$bytes": name}
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise TypeError(f"A study cannot hold {type(value)}.")
        blobs[name] = value.tobytes()
        return {"$array": name, "dtype": value.dtype.str, "shape": value.shape}

    manifest = json.dumps(document, default=set_aside, indent=1)
    with replacing(path, private=private) as draft, zipfile.ZipFile(draft, "w") as archive:
        archive.writestr(MANIFEST, manifest, zipfile.ZIP_DEFLATED)
        for name in track(blobs, "Saving the study"):
            archive.writestr(name, blobs[name])


def read_archive(path: str | Path, *, parts: bool = True) -> Any:
    """The document back, with or without its bytes and arrays.

    Whatever is wrong with the file comes out as an ordinary exception.
    """
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        allowed = min(LARGEST, 2**26 + _MOST_INFLATION * Path(path).stat().st_size)
        if unpacked > allowed or archive.getinfo(MANIFEST).file_size > _LARGEST_MANIFEST:
            raise InputError(
                f"It would unpack to {unpacked / 2**20:,.0f} MB, far more than a study of its "
                "size holds.",
                place=Path(path).name,
                remedy="Ask for a copy that was saved by the workbench.",
            )
        unread = set(archive.namelist())

        def part(name: str) -> bytes:
            unread.remove(name)  # Each part is read once, so that the size above is the whole cost.
            with archive.open(name) as member:
                pieces = []
                while piece := member.read(_PIECE):
                    checkpoint("Opening the study")
                    pieces.append(piece)
            return b"".join(pieces)

        def take_back(value: dict[str, Any]) -> Any:
            if value.keys() == {"$bytes"}:
                return part(value["$bytes"])
            if value.keys() != {"$array", "dtype", "shape"}:
                return value
            dtype, raw = np.dtype(str(value["dtype"])), part(value["$array"])
            if dtype.kind not in "biuf" or math.prod(value["shape"]) * dtype.itemsize != len(raw):
                raise ValueError("an array is not what it claims to be")
            return np.frombuffer(raw, dtype).reshape(value["shape"]).copy()

        # A file from before studies had an origin is known by its content.
        content = "".join(f"{member.CRC:08x}" for member in archive.infolist()[:8])
        document = json.loads(part(MANIFEST), object_hook=take_back if parts else None)
        return {"origin": content, **document}
