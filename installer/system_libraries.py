"""The Linux libraries that Qt and LightGBM need and pip cannot install. Standard library only."""

from __future__ import annotations

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

# Each library with its package on Debian and on Arch. The RPM managers take the library's name.
ENGINE = {"libgomp.so.1": ("libgomp1", "gcc-libs")}
LIBRARIES = ENGINE | {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}
_INSTALL = {
    "apt-get": "apt-get update -qq && apt-get install -y -qq --no-install-recommends",
    "dnf": "dnf install -y",
    "zypper": "zypper --non-interactive install",
    "pacman": "pacman -S --needed --noconfirm",
}


def missing_libraries(needed: Iterable[str]) -> list[str]:
    missing = []
    for name in needed:
        try:
            ctypes.CDLL(name)
        except OSError:
            missing.append(name)
    return missing


def install_command(missing: list[str], manager: str) -> str:
    if manager in ("dnf", "zypper"):
        packages = [f'"{name}()(64bit)"' for name in missing]
    else:
        packages = sorted({LIBRARIES[name][manager == "pacman"] for name in missing})
    if manager == "apt-get" and not any(Path("/usr/share/fonts").rglob("*.?tf")):
        packages.append("fonts-dejavu-core")
    return " ".join([_INSTALL[manager], *packages])


def ensure_libraries(needed: Iterable[str] = LIBRARIES) -> bool:
    """Install what is missing where that needs no password, and otherwise say how."""
    if sys.platform != "linux" or not (missing := missing_libraries(needed)):
        return True
    manager = next(filter(shutil.which, _INSTALL), None)
    if manager is None:
        print(f"The workbench needs these system libraries: {', '.join(missing)}", file=sys.stderr)
        return False
    command = install_command(missing, manager)
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not prefix or shutil.which("sudo"):
        print("Installing the system libraries that the workbench needs...", flush=True)
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run([*prefix, "sh", "-c", command], env=quiet, stdout=subprocess.DEVNULL)
        if not missing_libraries(needed):
            return True
    advice = f"The workbench needs system libraries. Run this once:\n\n  sudo sh -c '{command}'\n"
    print(advice, file=sys.stderr)
    return False
