import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import brentq

from tests.markov.chains import BOYLE, THREE_STATES, any_chain
from workbench.markov.timing import PdTiming, tilted


def test_reference_tilts():
    lifetime = PdTiming(THREE_STATES, 36)
    assert round(float(lifetime.factor(0.10)), 5) == 0.35590
    assert lifetime.curves(0.10, 60)[[11, 35, 59]].round(6).tolist() == [0.032639, 0.1, 0.162671]
    two_years = PdTiming(THREE_STATES, 24)
    assert round(float(two_years.factor(0.60)), 5) == 1.60297
    assert round(float(two_years.at(0.60, 12)), 6) == 0.356191


@pytest.mark.parametrize("pd", [1e-6, 0.003, 0.2, 0.97])
def test_the_grid_agrees_with_solving_for_each_applicant(pd):
    factor = brentq(lambda f: tilted(BOYLE, f).cumulative_pd(36)[-1] - pd, 1e-6, 1e4, xtol=1e-14)
    expected = tilted(BOYLE, factor).cumulative_pd(60)
    assert PdTiming(BOYLE, 36).curves([pd], 60)[0] == pytest.approx(expected, rel=1e-4)


def test_constant_hazard():
    assert PdTiming(None, 1).at([0, 0.01], 12) == pytest.approx([0, 1 - 0.99**12])


@given(any_chain())
def test_any_chain_gives_rising_curves_through_the_pd(chain):
    assume(chain.steps_to_default()[chain.start] <= 24)
    pds = np.array([0, 1e-9, 0.01, 0.5, 0.999, 1])
    curves = PdTiming(chain, 24).curves(pds, 30)
    assert curves[:, 23] == pytest.approx(pds, abs=1e-9)
    assert (np.diff(curves, axis=1) > -1e-12).all()
    assert ((curves >= 0) & (curves <= 1)).all()
