"""Build the installer for the system that this runs on, into `dist`.

    python3 installer/build.py

Linux gets a self-contained archive, Windows a per-user installer (NSIS must be installed), and
macOS an app bundle in a disk image.
"""

from __future__ import annotations

import os
import platform
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
VERSION = runpy.run_path(str(ROOT / "workbench" / "_version.py"))["__version__"]
NAME = f"credit-workbench-{VERSION}-{platform.system().lower()}-{platform.machine().lower()}"


def call(*command: str | Path) -> None:
    subprocess.run([str(part) for part in command], cwd=BUILD, check=True)


def freeze() -> Path:
    """The program with its own Python, from an environment that holds nothing else."""
    python = BUILD / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    call(sys.executable, "-m", "venv", BUILD / "venv")
    call(python, "-m", "pip", "install", "--quiet", ROOT, "pyinstaller", "pillow")
    call(python, HERE / "assets.py", BUILD)
    call(python, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", HERE / "workbench.spec")
    return BUILD / "dist"


def pack_linux(frozen: Path) -> Path:
    bundle = frozen / "credit-workbench"
    shutil.copytree(HERE / "linux", bundle, dirs_exist_ok=True)
    shutil.copy(ROOT / "resources/workbench_resources/icons/workbench.svg", bundle / "icon.svg")
    shutil.copy(BUILD / "THIRD-PARTY-NOTICES.txt", bundle)
    return Path(shutil.make_archive(str(DIST / NAME), "gztar", frozen, bundle.name))


def pack_windows(frozen: Path) -> Path:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", "")) / "NSIS"
    if not (makensis := shutil.which("makensis") or shutil.which("makensis", path=usual)):
        sys.exit("The Windows installer is made by NSIS. Install it with: winget install NSIS.NSIS")
    bundle, output = frozen / "credit-workbench", DIST / f"{NAME}.exe"
    shutil.copy(BUILD / "THIRD-PARTY-NOTICES.txt", bundle)
    values = {"VERSION": VERSION, "BUNDLE": bundle, "ICON": BUILD / "icon.ico", "OUTPUT": output}
    defines = [f"-D{name}={value}" for name, value in values.items()]
    call(makensis, "-V2", "-WX", *defines, HERE / "windows" / "installer.nsi")
    return output


def pack_macos(frozen: Path) -> Path:
    image, output = BUILD / "image", DIST / f"{NAME}.dmg"
    shutil.rmtree(image, ignore_errors=True)
    shutil.copytree(frozen / "Credit Workbench.app", image / "Credit Workbench.app", symlinks=True)
    call("hdiutil", "create", "-ov", "-volname", "Credit Workbench", "-srcfolder", image, output)
    return output


if __name__ == "__main__":
    for folder in (BUILD, DIST):
        folder.mkdir(exist_ok=True)
    pack = {"win32": pack_windows, "darwin": pack_macos}.get(sys.platform, pack_linux)
    print(f"Built {pack(freeze())}")
