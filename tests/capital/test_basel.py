import numpy as np
import pandas as pd
import pytest

from tests.support import real_file
from workbench.capital.basel import irb_requirement
from workbench.capital.regimes import CapitalSettings


def rule(regime, asset_class="other", **overrides):
    return CapitalSettings(regime, asset_class, **overrides).rule()


def test_the_114_risk_weights_of_annex_5():
    published = pd.read_csv(real_file("basel2-risk-weights.csv"))
    assert len(published) == 114
    for row in published.itertuples():
        basel = rule("basel2", row.asset_class, scaling=1, pd_floor=0, lgd_floor=0)
        weight = 100 * basel.risk_weights(row.pd_percent / 100, row.lgd_percent / 100)
        assert weight == pytest.approx(row.risk_weight_percent, abs=0.01), row


@pytest.mark.parametrize(("correlation", "peak"), [(0.15, 0.29), (0.04, 0.39), (None, 0.405)])
def test_capital_peaks_and_vanishes_at_certainty(correlation, peak):
    pds = np.linspace(0, 1, 2001)
    capital = irb_requirement(pds, 0.5, correlation)
    assert pds[capital.argmax()] == pytest.approx(peak, abs=0.005)
    assert capital[[0, -1]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("regime", "asset_class", "pd", "lgd", "correlation", "scaling"),
    [
        ("basel2", "mortgage", 0.0003, 0.10, 0.15, 1.06),
        ("basel2", "other", 0.0003, 0.01, None, 1.06),
        ("basel3", "mortgage", 0.0005, 0.05, 0.15, 1),
        ("basel3", "revolving", 0.001, 0.50, 0.04, 1),
        ("basel3", "other", 0.0005, 0.30, None, 1),
    ],
)
def test_floors_and_scaling(regime, asset_class, pd, lgd, correlation, scaling):
    floored = scaling * irb_requirement(pd, lgd, correlation)
    assert rule(regime, asset_class).capital(1e-6, 0.01) == pytest.approx(floored)


@pytest.mark.parametrize(
    ("basel", "capital"),
    [
        (rule("none"), 0),
        (rule("basel1"), 0.08),
        (rule("standardised"), 0.06),
        (rule("standardised", "mortgage", capital_ratio=0.105), 0.35 * 0.105),
        (rule("basel3", apply_output_floor=True), 0.725 * 0.06),
    ],
)
def test_flat_rules_and_the_output_floor(basel, capital):
    assert basel.capital(0.001, 0.4) == pytest.approx(capital)
