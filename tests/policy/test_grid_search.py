from itertools import pairwise, product

import numpy as np
import pytest
import scipy.optimize

from workbench.policy.ways.grid_search import REFUSE, best_grid

GRADES, SEGMENTS, RATES, AMOUNTS = 3, 2, 2, 2


def in_order(choices):
    """Down the grades of one segment, no offer is better than the one above."""
    for better, worse in pairwise(choices):
        dearer, smaller = worse // AMOUNTS >= better // AMOUNTS, worse % AMOUNTS <= better % AMOUNTS
        if worse != REFUSE and not (better != REFUSE and dearer and smaller):
            return False
    return True


def total(values, choice):
    cells = np.ndenumerate(np.asarray(choice))
    return sum(values[cell].ravel()[chosen] for cell, chosen in cells if chosen != REFUSE)


@pytest.mark.parametrize("seed", range(8))
def test_the_optimiser_equals_brute_force(seed):
    rng, shape = np.random.default_rng(seed), (GRADES, SEGMENTS, RATES, AMOUNTS)
    profit, uses = rng.normal(1, 2, shape), rng.uniform(0, 1, (2, *shape)) * [[[[[1]]]], [[[[-1]]]]]
    bounds = np.array([rng.uniform(1, 2.5), -rng.uniform(1, 5)])
    columns = list(filter(in_order, product(range(REFUSE, RATES * AMOUNTS), repeat=GRADES)))
    grids = (np.transpose(one) for one in product(columns, repeat=SEGMENTS))
    allowed = [g for g in grids if all(total(u, g) <= b for u, b in zip(uses, bounds, strict=True))]
    found = best_grid(profit, uses, bounds, np.ones(shape[:2], dtype=bool))
    assert (found is None) == (not allowed)
    if allowed:
        assert found.profit == pytest.approx(max(total(profit, one) for one in allowed))
        assert any((found.choice == one).all() for one in allowed)
        assert found.bound == pytest.approx(found.profit, abs=1e-4)


def test_a_poor_grid_found_as_time_runs_out_is_not_the_answer(monkeypatch):
    solve = scipy.optimize.milp

    def slow(costs, **given):
        found = solve(costs, **given)
        if given["options"]["time_limit"] <= 1:
            found.update(x=0 * found.x, status=1, mip_gap=1.0)
        return found

    monkeypatch.setattr(scipy.optimize, "milp", slow)
    profit = np.full((GRADES, SEGMENTS, 1, 1), 2.0)
    found = best_grid(profit, profit[np.newaxis] / 2, np.array([4.0]), profit[..., 0, 0] > 0)
    assert found.profit == 8
