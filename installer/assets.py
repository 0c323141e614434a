"""The icons and the third-party notices of an installer, written into the given folder."""

from __future__ import annotations

import json
import re
import sys
import sysconfig
from importlib import import_module, metadata
from pathlib import Path

_PREFACE = """Credit Workbench includes the software below, each under its own licence.

Qt and PySide6 are used unchanged under the GNU Lesser General Public License, version 3. They are
separate files in this bundle, which you may replace with other builds. Their source is at
https://code.qt.io."""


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


def crates(package: metadata.Distribution) -> list[str]:
    """The Rust crates compiled into a wheel, from its own bill of materials."""
    lines = []
    for file in package.files or ():
        if file.name.endswith(".cyclonedx.json"):
            for crate in json.loads(file.read_text("utf-8"))["components"]:
                terms = " and ".join(one.get("expression", "") for one in crate.get("licenses", ()))
                authors = crate.get("author", f"the authors of {crate['name']}")
                lines.append(f"{crate['name']} {crate['version']} ({terms}), copyright {authors}")
    return lines


def python_notices() -> list[str]:
    """Python's licence. conda keeps those of the libraries that it brings in its package cache."""
    homes = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    licence = next(path for home in homes for path in sorted(home.glob("LICENSE*.txt")))
    parts = [notice(f"Python {sys.version.split()[0]}", licence.read_text("utf-8"))]
    for record in sorted(Path(sys.base_prefix, "conda-meta").glob("*.json")):
        package = json.loads(record.read_text("utf-8"))
        folder = Path(package.get("extracted_package_dir") or package["link"]["source"])
        files = sorted(path for path in (folder / "info" / "licenses").rglob("*") if path.is_file())
        texts = [path.read_text("utf-8", "replace") for path in files]
        texts = [text for text in texts if "\0" not in text]  # Microsoft's also come for Word.
        parts.append(notice(f"{package['name']} {package['version']}", package["license"], *texts))
    return parts


def notices() -> str:
    packages: dict[str, metadata.Distribution] = {}
    dependencies("credit-workbench", packages)
    parts = [_PREFACE, *python_notices()]
    for name, package in sorted(packages.items()):
        files = [
            f
            for f in package.files or ()
            if re.match(r"(?i)licen[cs]e|copying|notice|l?gpl", f.name) or "licenses" in f.parts
        ]
        texts = [
            Path(str(f.locate())).read_text("utf-8", "replace")
            for f in files
            if f.suffix not in (".py", ".pyc")
        ]
        stated = package.metadata["License-Expression"] or package.metadata["License"]
        parts.append(notice(f"{name} {package.version}", stated, *dict.fromkeys(texts)))
        if compiled_in := crates(package):
            parts.append(notice(f"Rust crates inside {name}", "\n".join(compiled_in)))
    for text in sorted((Path(__file__).parent / "licences").glob("*.txt")):
        parts.append(notice(text.stem, text.read_text("utf-8")))
    return "".join(parts)


if __name__ == "__main__":
    write_icons(Path(sys.argv[1]))
    Path(sys.argv[1], "THIRD-PARTY-NOTICES.txt").write_text(notices(), encoding="utf-8")
