"""The bounds that Pluto and Tasche (2011) publish for grades of 100, 400 and 300, in percent."""

import numpy as np
import pytest

from workbench.capital.conservatism import downturn_lgd, few_default_bounds, long_run_rates

LOANS = np.array([100.0, 400, 300])


@pytest.mark.parametrize(
    ("defaults", "grade", "correlation", "published", "within"),
    [
        ([0, 0, 0], 0, 0, [0.09, 0.29, 0.57], 0.005),
        ([0, 0, 0], 2, 0, [0.23, 0.76, 1.52], 0.005),
        ([0, 2, 1], 0, 0, [0.46, 0.83, 1.25], 0.005),
        ([0, 2, 1], 0, 0.12, [0.72, 2.50, 5.88], 0.013),
    ],
)
def test_the_published_bounds(defaults, grade, correlation, published, within):
    bounds = [
        few_default_bounds(np.array(defaults), LOANS, g, correlation) for g in (0.5, 0.9, 0.99)
    ]
    assert [100 * one[grade] for one in bounds] == pytest.approx(published, abs=within)


def test_the_long_run_rate_is_the_plain_mean_of_the_years_that_a_grade_has():
    mean, spread = long_run_rates(np.array([[0.01, np.nan], [0.03, 0.2], [0.08, np.nan]]), 0.9)
    assert mean == pytest.approx([0.04, 0.2])
    assert spread == pytest.approx([1.28155 * np.std([0.01, 0.03, 0.08], ddof=1) / 3**0.5, 0], 1e-4)


def test_the_downturn_lgd_is_fifteen_points_up_and_at_most_105_percent():
    assert [downturn_lgd(0.45), downturn_lgd(0.95)] == pytest.approx([0.6, 1.05])
