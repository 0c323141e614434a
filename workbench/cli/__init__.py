"""The command line: the same work as the window, without Qt."""

from __future__ import annotations

import json
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from workbench.cli.parser import parser
from workbench.core.errors import InputError
from workbench.core.flags import with_flag
from workbench.core.progress import listening
from workbench.core.scratch import clear_leftovers

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, or 2 for bad input, or 1 for a fault of ours."""
    args = parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write a pipe or a file in its old code page, which has no ≈ or ≥.
            stream.reconfigure(errors="replace", encoding=None if stream.isatty() else "utf-8")
    if args.json and sys.stdout is sys.__stdout__:
        # scipy's integer solver can print to the process's output, which would spoil the JSON.
        sys.stdout = os.fdopen(os.dup(1), "w", encoding="utf-8")
        os.dup2(2, 1)
    clear_leftovers()
    try:
        with listening(_Progress()):
            # Imported late, so that --help and a mistyped flag answer at once.
            output = getattr(import_module("workbench.cli.commands"), args.command)(args)
        print(json.dumps(output.json, allow_nan=False) if args.json else output.text, flush=True)
    except InputError as error:
        text = error if args.command in ("analyse", "export") else with_flag(error)
        print(f"Error: {text}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        sys.stderr.close()
    except Exception:
        traceback.print_exc()
        print("This is a fault in the workbench, not in your input.", file=sys.stderr)
        return 1
    return 0


class _Progress:
    def __init__(self) -> None:
        self._said: set[str] = set()

    def __call__(self, doing: str, done: float | None) -> None:
        if doing and doing not in self._said:
            self._said.add(doing)
            print(f"{doing}...", file=sys.stderr)
