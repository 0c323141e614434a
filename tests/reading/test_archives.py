import bz2
import gzip
import lzma
import tarfile
import zipfile

import pandas as pd
import pytest

from tests.reading.tables import refusal, workbook
from workbench.core.errors import InputError
from workbench.reading import size_limits
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_dataset

LOANS = b"id,amount,date\n1,500,930705\n2,700,981231\n"


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_opens(tmp_path, pack):
    (path := tmp_path / "loans.csv.gz").write_bytes(pack(LOANS))
    data = read_dataset(path)
    assert data.numbers("amount").tolist() == [500, 700]
    assert data.dates("date").tolist() == [pd.Timestamp(1993, 7, 5), pd.Timestamp(1998, 12, 31)]


def test_the_files_of_a_zip_are_its_sheets(tmp_path):
    members = {"loans.csv": LOANS, "rates.csv": "a,b\n1,2\n", "__MACOSX/._loans.csv": "x" * 999}
    path = zipped(tmp_path / "book.zip", **members)
    assert read_dataset(path).sheet_names == ("loans.csv", "rates.csv")
    assert read_dataset(path).names == ["id", "amount", "date"]
    assert read_dataset(path, ReadOptions(sheet="rates.csv")).names == ["a", "b"]
    with pytest.raises(InputError, match=r"no file 'x'.*loans\.csv and rates\.csv"):
        read_dataset(path, ReadOptions(sheet="x"))


def test_a_cut_off_archive_says_so(tmp_path):
    (path := tmp_path / "loans.csv.gz").write_bytes(gzip.compress(LOANS)[:-12])
    with pytest.raises(InputError, match="archive is cut off"):
        read_dataset(path)


def test_a_workbook_among_several_files_offers_its_sheets(tmp_path):
    book = workbook(tmp_path / "a.xlsx", old=[["a"], [1]], new=[["b"], [2], [3]]).read_bytes()
    path = zipped(tmp_path / "a.zip", **{"a.xlsx": book, "b.csv": LOANS})
    assert read_dataset(path).sheet_names == ("a.xlsx > old", "a.xlsx > new", "b.csv")
    assert read_dataset(path, ReadOptions(sheet="a.xlsx > old")).names == ["a"]


def test_a_tar_file(tmp_path):
    (tmp_path / "loans.csv").write_bytes(LOANS)
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "loans.csv", "./data/loans.csv")
    assert len(read_dataset(tmp_path / "a.tar.gz")) == 2


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, None])
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, pack):
    content, path = LOANS + b"3,1,930705\n" * 20_000, tmp_path / "a.bin"
    path.write_bytes(pack(content)) if pack else zipped(path, **{"a.csv": content})
    monkeypatch.setattr(size_limits, "MAX_BYTES", 100_000)
    assert "limit" in str(refusal(read_dataset, path))
    monkeypatch.setattr(size_limits, "MAX_BYTES", 2**30)
    monkeypatch.setattr(size_limits, "_HARMLESS_BYTES", 1000)
    assert "no real table does" in str(refusal(read_dataset, path))


def test_an_archive_in_an_archive_and_a_cut_off_zip(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(gzip.compress(LOANS)))
    assert len(read_dataset(tmp_path / "a.gz")) == 2
    (tmp_path / "a.gz").write_bytes(gzip.compress(gzip.compress(gzip.compress(LOANS))))
    assert "another archive" in str(refusal(read_dataset, tmp_path / "a.gz"))
    path = zipped(tmp_path / "a.zip", **{"a.csv": LOANS})
    path.write_bytes(path.read_bytes()[:60])
    assert "archive is cut off" in str(refusal(read_dataset, path))
