"""The entry of both frozen programs, which share one copy of Python and the libraries."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    console = Path(sys.executable).stem.endswith("-cli")
    sys.exit(import_module("workbench.cli" if console else "workbench_ui.app").main())
