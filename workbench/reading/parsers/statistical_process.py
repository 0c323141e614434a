"""Reading a SAS, SPSS or Stata file in a process of its own.

The library under pyreadstat is written in C, and some damaged files crash it. That must not take
an unsaved study along. The file and its cells go through pipes, as JSON and Arrow.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint
from workbench.reading import size_limits
from workbench.reading.dataset import Remark
from workbench.reading.grid import Formatting, Grid
from workbench.reading.options import ReadOptions
from workbench.reading.parsers import statistical
from workbench.reading.values.cells import Cells

_FLAG = "--read-data-file"  # makes an installed program the reader: see installer/reader_hook.py
_STARTED = b"started\n"


def read_apart(
    raw: bytes, options: ReadOptions, path: Path | None = None, most_rows: int = 0
) -> Grid:
    """As `statistical.read_statistical`."""
    request = {"encoding": options.encoding, "path": path and str(path), "most_rows": most_rows}
    reply = pa.BufferReader(_exchange(json.dumps(request).encode() + b"\n" + raw))
    about = json.loads(reply.read(int.from_bytes(reply.read(8))))
    if about.get("memory"):
        raise MemoryError
    if error := about.get("error"):
        raise InputError(error.pop("cause"), **error)
    columns = []
    for _ in about["names"]:
        (codes,), (texts, stored) = (pa.ipc.open_stream(reply).read_all().columns for _ in range(2))
        columns.append(Cells(codes.to_numpy(), texts.combine_chunks(), stored.to_numpy()))
    rows = len(columns[0]) if columns else 0
    size_limits.check_shape(rows, len(columns))
    return Grid(
        columns,
        options.replace(sheet=None, header_row=None, separator=None),
        tuple(Remark(**remark | {"places": ()}) for remark in about["remarks"]),
        formatting=Formatting(
            percent_rows={index: list(range(rows)) for index in about["percent"]}
        ),
        names=about["names"],
    )


def _command() -> list[str]:
    if not getattr(sys, "frozen", False):
        return [sys.executable, "-P", "-m", __name__]
    program = Path(sys.executable)
    return [str(program.with_stem(program.stem.removesuffix("-cli") + "-cli")), _FLAG]


def _exchange(request: bytes) -> memoryview:
    process = subprocess.Popen(
        _command(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    with ThreadPoolExecutor(1) as pool:
        try:
            talk = pool.submit(process.communicate, request)
            while not wait([talk], timeout=0.1).done:
                checkpoint("Reading the file")
        finally:
            process.kill()
    reply, complaint = talk.result()
    if not reply.startswith(_STARTED) or b"Traceback" in complaint:
        raise RuntimeError(
            f"The reader of data files failed: {complaint.decode(errors='replace')[-2000:]}"
        )
    if process.returncode:
        raise statistical.damaged()
    return memoryview(reply)[len(_STARTED) :]


def serve() -> None:
    """Read the file that comes on standard input, and write its grid to standard output."""
    import pyreadstat  # noqa: F401  If it is missing, that is no damage of the file's.

    out = sys.stdout.buffer
    out.write(_STARTED)
    out.flush()
    request = json.loads(sys.stdin.buffer.readline())
    try:
        grid = statistical.read_statistical(
            sys.stdin.buffer.read(),
            ReadOptions(encoding=request["encoding"]),
            request["path"] and Path(request["path"]),
            request["most_rows"],
        )
    except MemoryError:
        _write_json(out, {"memory": True})
    except InputError as error:
        _write_json(
            out, {"error": {name: getattr(error, name) for name in ("cause", "remedy", "setting")}}
        )
    else:
        remarks = [asdict(remark) for remark in grid.remarks]
        percent = list(grid.formatting.percent_rows)
        _write_json(out, {"names": grid.names, "remarks": remarks, "percent": percent})
        for cells in grid.columns:
            for arrays in ({"codes": cells.codes}, {"texts": cells.texts, "stored": cells.stored}):
                table = pa.table(arrays)
                with pa.ipc.new_stream(out, table.schema) as writer:
                    writer.write_table(table)
    out.flush()


def _write_json(out: IO[bytes], content: dict[str, Any]) -> None:
    text = json.dumps(content).encode()
    out.write(len(text).to_bytes(8) + text)


if __name__ == "__main__":
    serve()
