import json
from dataclasses import dataclass

import numpy as np
import pytest

from workbench.core.errors import InputError
from workbench.core.formats import Format, show
from workbench.core.settings import Settings, setting


@dataclass(frozen=True)
class Row(Settings):
    name: str = setting("a", "Name")


@dataclass(frozen=True)
class Sample(Settings):
    rate: float = setting(0.1, "Rate", format=Format.PERCENT, low=0, high=1)
    months: int | None = setting(12, "Months", low=1)
    kind: str = setting("x", "Kind", choices={"x": "Ex", "y": "Why"})
    edges: tuple[float, ...] = setting((), "Edges")
    rows: tuple[Row, ...] = setting((), "Rows")
    on: bool = setting(False, "On")


def test_text_and_json_give_the_same_value():
    texts = {"rate": "13.99%", "months": "none", "edges": "1, 2.5", "on": "yes"}
    parsed = Sample().parsed({**texts, "rows": '[{"name": "b"}]'})
    assert parsed == Sample(0.1399, None, "x", [np.int64(1), 2.5], (Row("b"),), True)
    assert Sample.from_json(json.loads(json.dumps(parsed.to_json()))) == parsed


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"rate": "13.99"}, "Rate: 1399% is too high.*write 13.99% or 0.1399"),
        ({"rate": "nan"}, "not a usable number"),
        ({"months": "1.5"}, "not a whole number"),
        ({"kind": "z"}, "Choose from x and y"),
        ({"rows": "[{"}, "not JSON"),
        ({"rte": "1"}, "no setting 'rte'.*rate"),
    ],
)
def test_mistakes_are_named(texts, message):
    with pytest.raises(InputError, match=message):
        Sample().parsed(texts)


@pytest.mark.parametrize(
    ("value", "format", "text"),
    [
        (0.050548, Format.PERCENT, "5.05%"),
        (0.0003, Format.PERCENT, "0.0300%"),
        (1234567.8, Format.MONEY, "1,234,568"),
        (-27.216, Format.MONEY, "-27.22"),
        (0.025355, Format.MONEY, "0.0254"),
        (-1e-9, Format.DECIMAL, "0.0000"),
        (1e-7, Format.P_VALUE, "<0.0001"),
        (float("nan"), Format.NUMBER, ""),
    ],
)
def test_numbers_read_as_an_analyst_writes_them(value, format, text):
    assert show(value, format) == text
