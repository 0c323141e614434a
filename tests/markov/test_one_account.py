"""One account's path through a chain: simulated, counted and summed up."""

import numpy as np
import pytest

from workbench.markov.chain import Chain
from workbench.markov.dirichlet import record_moves
from workbench.markov.passage import passage

MATRIX = np.array([[0.88, 0.1, 0, 0.02], [0.6, 0.1, 0.3, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
CHAIN = Chain(("On time", "Late", "Default", "Closed"), MATRIX, 0, 2, (0, 1, 2, -1))


def test_months_on_time_and_late_agree_with_simulated_paths():
    paths = CHAIN.simulate(accounts=40_000, months=25)
    found = passage(CHAIN, 24)
    assert found.months_on_time == pytest.approx((paths[:24] == 0).sum(axis=0).mean(), rel=0.01)
    assert found.months_late == pytest.approx((paths[:24] == 1).sum(axis=0).mean(), rel=0.02)
    assert found.cumulative_pd[-1] == pytest.approx((paths[24] == 2).mean(), abs=0.01)
    assert found.dominant_root == pytest.approx((0.98 + np.sqrt(0.78**2 + 0.24)) / 2)


def test_a_record_is_not_counted_across_a_gap_or_after_default():
    counts = record_moves(CHAIN, np.array([0, 0, 1, np.nan, 0, 1, 5, 0]))
    assert counts[:2].tolist() == [[1, 2, 0, 0], [0, 0, 1, 0]]
    assert counts.sum() == 4
