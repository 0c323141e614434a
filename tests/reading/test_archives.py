import bz2
import gzip
import lzma
import zipfile

import pandas as pd
import pytest

from workbench.core.errors import InputError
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
