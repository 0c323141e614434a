import datetime as dt
import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reading.tables import loans, refusal, workbook
from workbench.core.errors import InputError
from workbench.reading import size_limits
from workbench.reading.dataset import Dataset, Source
from workbench.reading.reader import read_dataset
from workbench.study.table_storage import pack, unpack

PACKED = pack(loans(8, rate=["5%", "n/a"] * 4))


def assert_same(first, second):
    for field in fields(first):
        ours, theirs = getattr(first, field.name), getattr(second, field.name)
        if isinstance(ours, pd.DataFrame):
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
        elif isinstance(ours, np.ndarray):
            assert ours.tolist() == theirs.tolist()
        else:
            assert ours == theirs


def test_a_workbook_comes_back_whole(tmp_path):
    mixed = [1.5, "1.5", True, dt.datetime(2024, 4, 3, 9), dt.date(2024, 4, 3), None, " x", 1e20]
    rows = [[f"{n:03}", cell, "5%", dt.date(2024, 1, n + 1), None] for n, cell in enumerate(mixed)]
    header = ["id", "mixed", "rate.a", "day", "empty"]
    data = read_dataset(workbook(tmp_path / "a.xlsx", data=[["Title"], header, *rows]))
    for dataset in (data, data.without(np.arange(8) == 2, "a reason")):
        assert_same(dataset.unquoted(), unpack(pack(dataset)))
    assert list(map(type, unpack(pack(data)).typed["mixed"])) == list(map(type, mixed))


def test_a_frame_made_in_a_script_comes_back_whole():
    frame = pd.DataFrame(
        {
            "n": [1, 2],
            "level": pd.Categorical(["b", None], ["z", "b"]),
            "day": pd.to_datetime(["2024-04-03", None]).as_unit("s"),
            "text": pd.array([None, None], dtype="str"),
        }
    )
    data = Dataset(frame, frame, Source("made"))
    assert_same(data, unpack(pack(data)))


def test_missing_swapped_newer_and_absurd_parts(monkeypatch):
    for name in PACKED:
        assert "damaged" in str(refusal(unpack, {k: v for k, v in PACKED.items() if k != name}))
    assert "damaged" in str(
        refusal(unpack, PACKED | {"rows.parquet": pack(loans())["rows.parquet"]})
    )
    newer = json.dumps(json.loads(PACKED["dataset.json"]) | {"version": 2}).encode()
    assert "newer" in str(refusal(unpack, PACKED | {"dataset.json": newer}))
    repeated = pd.DataFrame({"a": ["x" * 1000] * 1000})
    packed = pack(Dataset(repeated, repeated, Source("long")))
    monkeypatch.setattr(size_limits, "MAX_BYTES", 100_000)
    assert "limit" in str(refusal(unpack, packed))


@given(st.sampled_from(sorted(PACKED)), st.floats(0, 0.999), st.binary(min_size=1, max_size=3))
def test_fuzzed_parts_are_opened_or_refused(name, where, junk):
    content = bytearray(PACKED[name])
    start = int(where * len(content))
    content[start : start + len(junk)] = junk
    try:
        data = unpack(PACKED | {name: bytes(content)})
    except InputError as error:
        assert str(error)
    else:
        assert data.frame["income"].tolist() == unpack(PACKED).frame["income"].tolist()


@pytest.mark.parametrize("content", [b"[]", b"{}", b'{"version": "1"}', b"[" * 100_000])
def test_other_json_is_damage(content):
    assert "damaged" in str(refusal(unpack, PACKED | {"dataset.json": content}))
