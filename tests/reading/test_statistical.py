import datetime as dt
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from tests.reading.tables import refusal, said, values
from workbench.reading import size_limits, sources
from workbench.reading.parsers import statistical_process
from workbench.reading.parsers.statistical import read_statistical
from workbench.reading.reader import read_dataset
from workbench.study.table_storage import pack, unpack

DAYS = [dt.date(2020, 1, 1), dt.date(1959, 12, 31), None]
LOANS = pd.DataFrame({"ID": ["007", "8", "9"], "AMOUNT": [1200.5, np.nan, 80], "OPENED": DAYS})
WRITERS = {
    "sas7bdat": pyreadstat.write_sas7bdat,
    "xpt": pyreadstat.write_xport,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "por": pyreadstat.write_por,
    "dta": pyreadstat.write_dta,
}


@pytest.fixture
def at_hand(monkeypatch):
    """Reads a file in this process, since a process of its own takes a second to start."""
    monkeypatch.setattr(sources, "read_apart", read_statistical)


@pytest.mark.parametrize("suffix", WRITERS)
def test_numbers_texts_and_dates_arrive(tmp_path, suffix, at_hand):
    WRITERS[suffix](LOANS, path := tmp_path / f"a.{suffix}")
    data = read_dataset(path)
    assert values(data, "ID") == ["007", "8", "9"] and values(data, "AMOUNT") == [1200.5, None, 80]
    assert values(data, "OPENED") == [day and pd.Timestamp(day) for day in DAYS]
    pd.testing.assert_frame_equal(unpack(pack(data)).typed, data.typed)


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_as_pandas_writes_it(tmp_path, version, at_hand):
    months = pd.to_datetime(["2023-01-01", "2023-02-01"])
    frame = pd.DataFrame({"rate": np.float32([0.1, 0.07]), "home": pd.Categorical(["Own", "Süd"])})
    frame.assign(month=months).to_stata(
        tmp_path / "a.dta", version=version, write_index=False, convert_dates={"month": "tm"}
    )
    data = read_dataset(tmp_path / "a.dta")
    assert (values(data, "rate"), values(data, "home")) == ([0.1, 0.07], ["Own", "Süd"])
    assert values(data, "month") == months.tolist()


def test_labels_and_declared_missing_values_of_spss(tmp_path):
    frame = pd.DataFrame(
        {"status": [0, 1, 9, 0], "income": [500, -9, -8, 700], "age": [30, 99, 41, 52]}
    )
    labels = {
        "status": {0: "Good", 1: "Bad", 9: "Not yet known"},
        "income": {-9: "Refused"},
        "age": {99: "99 or more"},
    }
    missing = {"status": [9], "income": [{"lo": -9, "hi": -1}]}
    pyreadstat.write_sav(
        frame, tmp_path / "a.sav", variable_value_labels=labels, missing_ranges=missing
    )
    data = read_dataset(tmp_path / "a.sav")
    assert values(data, "status") == ["Good", "Bad", None, "Good"]
    assert values(data, "income") == [500, None, None, 700]
    assert data.typed["income"].tolist() == [500, "Refused (missing)", "-8 (missing)", 700]
    assert values(data, "age") == [30, 99, 41, 52] and "99 is '99 or more'" in said(data)


def test_lettered_missing_values_of_stata(tmp_path, at_hand):
    frame = pd.DataFrame(
        {"income": pd.Series([500.0, "a", "b", None], dtype=object), "n": range(4)}
    )
    pyreadstat.write_dta(frame, tmp_path / "a.dta", missing_user_values={"income": ["a", "b"]})
    data = read_dataset(tmp_path / "a.dta")
    assert values(data, "income") == [500, None, None, None]
    assert data.typed["income"].tolist() == [500, ".a", ".b", None] and "'.a' and '.b'" in said(
        data
    )


def test_the_limits_hold(tmp_path, monkeypatch):
    pyreadstat.write_sav(LOANS, tmp_path / "a.sav")
    monkeypatch.setattr(size_limits, "MAX_ROWS", 2)
    assert "limit is 2" in str(refusal(read_dataset, tmp_path / "a.sav"))


def test_a_crash_of_the_library_is_a_message_and_a_failed_start_is_our_fault(tmp_path, monkeypatch):
    pyreadstat.write_sav(LOANS, tmp_path / "a.sav")
    crash = "import os; os.write(1, b'started\\n'); os._exit(139)"
    monkeypatch.setattr(statistical_process, "_command", lambda: [sys.executable, "-c", crash])
    assert "damaged" in str(refusal(read_dataset, tmp_path / "a.sav"))
    monkeypatch.setattr(statistical_process, "_command", lambda: [sys.executable, "-c", "import x"])
    with pytest.raises(RuntimeError, match="No module named"):
        read_dataset(tmp_path / "a.sav")


@pytest.mark.parametrize("suffix", [*WRITERS, "html"])
def test_a_file_that_is_cut_off_is_refused_even_at_the_end_of_a_block(
    tmp_path, suffix, monkeypatch
):
    write = WRITERS.get(suffix, pd.DataFrame.to_html)
    write(pd.concat([LOANS] * 3000, ignore_index=True), path := tmp_path / f"a.{suffix}")
    whole = path.read_bytes()
    cut = whole.index(b"</tr>", 9000) + 5 if suffix == "html" else len(whole) // 160 * 80 + 160
    if suffix != "sav":  # One refusal comes from the other process.
        monkeypatch.setattr(sources, "read_apart", read_statistical)
    for end in (cut, len(whole) * 3 // 4 + 1):
        path.write_bytes(whole[:end])
        assert "cut off" in str(refusal(read_dataset, path))


def test_a_sas_format_is_known_by_its_whole_name(tmp_path):
    day, seconds = 23_000.0, 23_000 * 86_400.0
    formats = {"YEARSEMP.": day, "DATEBAND5.": day, "PERCENTILE.": day, "YEAR4.": day}
    formats |= {"WEEKU5.": day, "YYMMDDN8.": day, "DTYYQC6.": seconds, "E8601DX25.": seconds}
    names = [*"abcdefgh"]
    pyreadstat.write_xport(
        pd.DataFrame([formats.values()], columns=names),
        tmp_path / "a.xpt",
        variable_format=dict(zip(names, formats, strict=True)),
    )
    found = read_dataset(tmp_path / "a.xpt").frame.iloc[0].tolist()
    assert found == [day] * 3 + [pd.Timestamp("1960") + pd.Timedelta(days=day)] * 5


@pytest.mark.parametrize("period", ["tw", "tq", "th"])
def test_statas_weeks_quarters_and_halves_as_pandas_reads_them(tmp_path, period, at_hand):
    frame = pd.DataFrame({"a": pd.to_datetime(["2023-12-31", "1958-07-09", None]), "n": range(3)})
    frame.to_stata(tmp_path / "a.dta", write_index=False, convert_dates={"a": period})
    expected = pd.read_stata(tmp_path / "a.dta")["a"][:2].tolist()
    assert values(read_dataset(tmp_path / "a.dta"), "a") == [*expected, None]


def test_sparks_timestamps_reach_the_year_9999(tmp_path):
    days = [dt.datetime(2024, 2, 29), dt.datetime(9999, 12, 31), dt.datetime(1600, 1, 1)]
    table = pa.table({"closed": days, "n": [1, 2, 3]})
    parquet.write_table(
        table, tmp_path / "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False
    )
    assert values(read_dataset(tmp_path / "a.parquet"), "closed") == days
