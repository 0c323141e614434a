"""The icons and the third-party notices of an installer, written into the given folder."""

from __future__ import annotations

import re
import sys
import sysconfig
from importlib import import_module, metadata
from pathlib import Path

_PREFACE = """Credit Workbench includes the software below, each under its own licence.

Qt and PySide6 are used unchanged under the GNU Lesser General Public License, version 3. They are
separate files in this bundle, which you may replace with other builds. Their source is at
https://code.qt.io, and the licences of what Qt itself includes are listed at
https://doc.qt.io/qt-6/licenses-used-in-qt.html."""


def write_icons(folder: Path) -> None:
    from PySide6.QtGui import QImageReader

    from workbench_resources import resource

    reader = QImageReader(str(resource("icons", "workbench.svg")))
    reader.setScaledSize(reader.size() * 16)
    reader.read().save(str(folder / "icon.png"))
    for suffix in ("ico", "icns"):
        import_module("PIL.Image").open(folder / "icon.png").save(folder / f"icon.{suffix}")


def dependencies(name: str, found: dict[str, metadata.Distribution]) -> None:
    for requirement in metadata.requires(name) or ():
        needed = re.split(r"[^\w.-]", requirement, maxsplit=1)[0]
        if "extra ==" in requirement:
            continue
        try:
            package = metadata.distribution(needed)
        except metadata.PackageNotFoundError:  # It is for another system.
            continue
        if found.setdefault(package.name, package) is package:
            dependencies(needed, found)


def notice(title: str, *texts: str) -> str:
    return "\n\n".join(["", "=" * 78, title, *filter(None, texts)])


def notices() -> str:
    packages: dict[str, metadata.Distribution] = {}
    dependencies("credit-workbench", packages)
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    python = next(path for home in homes if (path := home / "LICENSE.txt").exists())
    parts = [_PREFACE, notice(f"Python {sys.version.split()[0]}", python.read_text("utf-8"))]
    for name, package in sorted(packages.items()):
        files = [
            f
            for f in package.files or ()
            if re.match(r"(?i)licen[cs]e|copying|notice|l?gpl", f.name)
        ]
        texts = [
            Path(str(f.locate())).read_text("utf-8", "replace")
            for f in files
            if f.suffix not in (".py", ".pyc")
        ]
        stated = package.metadata["License-Expression"] or package.metadata["License"]
        parts.append(notice(f"{name} {package.version}", stated, *dict.fromkeys(texts)))
    for name in ("LGPL-3", "GPL-3"):
        parts.append(notice(name, (Path(__file__).parent / "licences" / f"{name}.txt").read_text()))
    return "".join(parts)


if __name__ == "__main__":
    write_icons(Path(sys.argv[1]))
    Path(sys.argv[1], "THIRD-PARTY-NOTICES.txt").write_text(notices(), encoding="utf-8")
