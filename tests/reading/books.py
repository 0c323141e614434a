"""Workbooks in the formats that no library writes."""

import shutil
import struct
import subprocess
import zipfile

import pytest

needs_office = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice makes these")


def converted(source, target):
    """The workbook as LibreOffice saves it."""
    profile = f"-env:UserInstallation={(source.parent.parent / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", target, "--outdir", source.parent]
    subprocess.run([*command, source], check=True, capture_output=True, timeout=120)
    return source.with_suffix(f".{target}")


def rewritten(path, change):
    """Pass each part of a zipped workbook through `change(name, content)`."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, change(name, content))
    return path


def write_early_excel(path, rows, version):
    """A sheet of Excel 2, 3 or 4, after OpenOffice.org's documentation of the format."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    newer = 0 if version == 2 else 0x200
    start = struct.pack("<HH", 0, 0x10) + bytes(2 if newer else 0)
    content = record({2: 0x09, 3: 0x209, 4: 0x409}[version], start)
    content += record(0x42, struct.pack("<H", 1252))
    if newer:
        content += record(0x31 + newer, struct.pack("<HHH", 200, 0, 0) + b"\x05Arial")
        content += record({3: 0x243, 4: 0x443}[version], bytes(12))
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            place = struct.pack("<HH", row, column) + bytes(2 if newer else 3)
            if isinstance(value, str):
                length = struct.pack("<H" if newer else "<B", len(value))
                content += record(0x04 + newer, place + length + value.encode("cp1252"))
            else:
                content += record(0x03 + newer, place + struct.pack("<d", value))
    path.write_bytes(content + record(0x0A))
    return path


def write_xlsb(path, rows, extent, *, hidden=(), merged=(), percent=()):
    """The least that makes a binary workbook. `percent` has the places shown as percentages."""

    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        size = [len(body)] if len(body) < 128 else [len(body) % 128 + 128, len(body) // 128]
        return bytes(head + size) + body

    def text(value):
        encoded = value.encode("utf-16-le")
        return struct.pack("<I", len(encoded) // 2) + encoded

    sheet = record(129) + record(148, struct.pack("<4I", 0, extent[0], 0, extent[1])) + record(145)
    for index, row in enumerate(rows):
        sheet += record(
            0, struct.pack("<IIHBBBI", index, 0, 300, 0, 0x10 * (index in hidden), 0, 0)
        )
        for column, value in enumerate(row):
            place = struct.pack("<II", column, (index, column) in percent)
            if value == "#DIV/0!":
                sheet += record(3, place + b"\x07")
            elif isinstance(value, str):
                sheet += record(6, place + text(value))
            elif value is not None:
                sheet += record(5, place + struct.pack("<d", value))
    sheet += record(146)
    if merged:
        spans = (
            record(176, struct.pack("<4I", top, bottom, left, right))
            for top, left, bottom, right in merged
        )
        sheet += record(177, struct.pack("<I", len(merged))) + b"".join(spans) + record(178)
    formats = b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in (0, 10))
    styles = record(278) + record(617, struct.pack("<I", 2)) + formats + record(618) + record(279)
    listing = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Loans"))
    book = record(131) + record(143) + listing + record(144) + record(157, bytes(26)) + record(132)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}"
    link = f'<Relationships><Relationship Id="rId1" Type="{kind}" Target="{{}}"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", link.format("officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/styles.bin", styles)
        archive.writestr(
            "xl/_rels/workbook.bin.rels", link.format("worksheet", "worksheets/sheet1.bin")
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(130))
    return path
