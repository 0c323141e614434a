"""Set the workbench up in `.venv`, then run it.

    python3 installer/bootstrap.py run [FILE]   open the window
    python3 installer/bootstrap.py test [...]   run the tests; further arguments go to pytest
    python3 installer/bootstrap.py lint         run ruff, mypy and import-linter
    python3 installer/bootstrap.py install      only set up what those two need

Each needs the network the first time only.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from system_libraries import ENGINE, LIBRARIES, ensure_libraries

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")


def call(*command: str | Path) -> int:
    return subprocess.run([str(part) for part in command], cwd=ROOT).returncode


def install(extra: str = "") -> None:
    """Install, unless this very project file has been installed here before."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / "installed.txt"
    done = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if wanted in done and (not extra or extra in done):
        return
    print("Setting up .venv; the first time takes a few minutes...", flush=True)
    if not done and call(sys.executable, "-m", "venv", "--clear", VENV):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit("Python could not make .venv. On Debian or Ubuntu: sudo apt install python3-venv")
    if call(PYTHON, "-m", "pip", "install", "--quiet", "-e", f".[{extra}]" if extra else "."):
        sys.exit("The libraries could not be installed. Check the network, and run this again.")
    stamp.write_text(" ".join([wanted, extra, *(done if wanted in done else [])]))


def has_screen() -> bool:
    shown_on = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(map(os.environ.get, shown_on))


def run(arguments: list[str]) -> int:
    install()
    if not ensure_libraries(LIBRARIES if has_screen() else ENGINE):
        return 1
    if not has_screen():
        report = ROOT / "sample-report.xlsx"
        print("There is no screen for the window, so here is the sample's report.", flush=True)
        script = "import sys, workbench as w; w.write_report(w.sample_study(), sys.argv[1])"
        if not (failed := call(PYTHON, "-c", script, report)):
            print(f"Wrote {report}\nFor your own files: {SCRIPTS / 'credit-workbench-cli'} --help")
        return failed
    return call(PYTHON, "-m", "workbench_ui", *(Path(name).resolve() for name in arguments))


def test(arguments: list[str]) -> int:
    install("test")
    if not ensure_libraries():
        return 1
    # The window's tests often wait, so a third worker keeps two cores busy.
    side_by_side = ["-n", "3", "--dist", "loadfile", "--no-loadscope-reorder"]
    return call(PYTHON, "-m", "pytest", "-q", *(arguments or side_by_side))


def lint(arguments: list[str]) -> int:
    install("test")
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return max(call(SCRIPTS / tool, *options) for tool, *options in checks)


def install_for_tests(arguments: list[str]) -> int:
    install("test")
    return 0


def main() -> int:
    commands = {"run": run, "test": test, "lint": lint, "install": install_for_tests}
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is the first thing that runs
        sys.exit(f"The workbench needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        print(__doc__)
        return 2
    return commands[sys.argv[1]](sys.argv[2:])


if __name__ == "__main__":
    sys.exit(main())
