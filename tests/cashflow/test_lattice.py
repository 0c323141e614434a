"""Look-up tables by PD and rate, against the functions that they tabulate."""

import numpy as np
import pytest

from workbench.markov.lattice import LEVELS, Places
from workbench.markov.timing import pd_of


@pytest.mark.parametrize("count", [3, 50_000], ids=["row by row", "by the table of pairs"])
def test_the_product_of_two_tables_is_the_function_itself(count):
    pds, rates = np.random.default_rng(0).uniform([0.001, 0.05], [0.6, 0.06], (count, 2)).T
    places, by_rate = Places.of_pds(pds), Places.of_rates(rates)
    powers = np.arange(3)
    found = places.read_product(
        pd_of(LEVELS)[:, None] ** powers, by_rate, (1 + by_rate.nodes[:, None]) ** -powers
    )
    step = pds / (1 + rates)
    assert found == pytest.approx(1 + step + step**2, rel=1e-4)
