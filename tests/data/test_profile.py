import numpy as np
import pytest

from tests.reading.tables import columns
from workbench.data.profile import profile


def test_profiles():
    data = columns(
        few=[3, 1, 1, ""] * 40,
        many=[*range(159), 10**9],
        level=["a"] * 100 + [f"b{n % 20}" for n in range(60)],
        id=[f"k{n}" for n in range(160)],
        empty=[""] * 160,
    )
    few, many, level, id, empty = profile(data)
    assert (few.missing, few.distinct, few.histogram) == (40, 2, (80, 40))
    assert few.mean == pytest.approx(5 / 3)
    assert sum(many.histogram) == 160 and len(many.histogram) == 16 and min(many.histogram) >= 9
    assert (level.distinct, level.mean, level.histogram) == (21, None, (100, *[3] * 14, 18))
    assert (id.kind, id.distinct, id.histogram) == ("text", 160, ())
    assert (empty.missing, empty.mean) == (160, None)
    assert profile(data, np.tile([2, 1, 1, 9], 40))[0].mean == pytest.approx(2)
