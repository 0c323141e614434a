import numpy as np
import pytest

from workbench.core.sorting import levels_of, stable_order

KINDS = {
    "distinct": lambda random, size: random.random(size),
    "signed": lambda random, size: random.normal(size=size) * 10.0 ** random.integers(-300, 300),
    "tied": lambda random, size: random.integers(-5, 5, size) / 7,
    "last bits": lambda random, size: (
        (1 + random.integers(0, 99_999, size) * 2.0**-52) * random.choice([-1, 1, 3], size)
    ),
    "extremes": lambda random, size: random.choice([-np.inf, -0.0, 0.0, 5e-324, np.inf], size),
    "blanks": lambda random, size: random.choice([np.nan, 1.0, -2.0], size),
}


@pytest.mark.parametrize("size", [0, 7, 4_096, 30_001])
@pytest.mark.parametrize("kind", KINDS)
def test_the_order_is_that_of_numpys_stable_sort(kind, size):
    values = KINDS[kind](np.random.default_rng(size), size)
    order, ordered = stable_order(values)
    np.testing.assert_array_equal(order, np.argsort(values, kind="stable"))
    np.testing.assert_array_equal(ordered, np.sort(values))


@pytest.mark.parametrize("size", [0, 7, 30_001])
@pytest.mark.parametrize("kind", KINDS)
def test_the_levels_are_those_of_numpys_unique(kind, size):
    values = KINDS[kind](np.random.default_rng(size), size)
    found, expected = levels_of(values), np.unique(values, return_inverse=True)
    np.testing.assert_array_equal(found[0], expected[0])
    np.testing.assert_array_equal(found[1], expected[1])
