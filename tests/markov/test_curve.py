"""Chains by band of age, against matrices multiplied month by month and against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm

from workbench.cashflow.lines import Prices
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.projection import life_sums
from workbench.core.sampling import subsample
from workbench.data.lives import DEFAULTED, REPAID, Lives
from workbench.markov.curve import DefaultCurve
from workbench.markov.hazard_fit import SAMPLE, Cohort, fit_hazard
from workbench.markov.hazards import fit_age_hazards, months_in_bands

EDGES = np.array([0, 3, 12, 30])


def random_chains(seed, size=5):
    random = np.random.default_rng(seed)
    return DefaultCurve(EDGES, *random.uniform(0, [[[0.03]], [[0.06]]], (2, len(EDGES), size)))


@pytest.mark.parametrize("seed", range(8))
def test_the_closed_form_is_the_product_of_the_matrices(seed):
    chains, random = random_chains(seed), np.random.default_rng(seed)
    z, since, months = (
        random.uniform(0.9, 1.02),
        random.integers(0, 20, 5),
        random.integers(1, 70, 5),
    )
    found = chains.transforms(z, months, since)
    for one in range(5):
        shares, value = np.array([1.0, 0, 0]), np.zeros(3)
        for step in range(1, months[one] + 1):
            band = np.sum(since[one] + step > EDGES) - 1
            default, prepay = chains.default[band, one], chains.prepay[band, one]
            after = shares @ [[1 - default - prepay, prepay, default], [0, 1, 0], [0, 0, 1]]
            value += z**step * np.r_[shares[0], (after - shares)[1:]]
            shares = after
        ours = found.on_book[one], found.prepaid[one], found.default[one]
        assert ours == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("throughout", [True, False])
def test_an_anchored_chain_gives_its_pd(throughout):
    pds = np.array([1e-5, 0.01, 0.1, 0.5, 0.9])
    chains = random_chains(0).anchored(pds, 12, throughout=throughout)
    assert chains.default_by(12) == pytest.approx(pds, rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "months", "discount"), [(0.15, 36, 0.04), (0, 7, 0), (0.3, 60, 0.3)]
)
def test_expected_cash_agrees_with_a_simulation_of_the_months(rate, months, discount):
    chains, random, size = random_chains(3, 1), np.random.default_rng(0), 200_000
    default, prepay = (one[:, 0] for one in chains.monthly(months))
    instalment = rate / 12 / (1 - (1 + rate / 12) ** -months) if rate else 1 / months
    value, on_book, balance, z = np.zeros(size), np.ones(size, bool), 1.0, 1 / (1 + discount / 12)
    defaulted = np.zeros(size, bool)
    for month in range(1, months + 1):
        draw = random.random(size)
        bad = on_book & (draw < default[month - 1])
        early = on_book & ~bad & (draw < default[month - 1] + prepay[month - 1])
        on_book &= ~bad & ~early
        defaulted |= bad
        value += bad * 0.3 * balance * z ** (month + 11)
        value += (early * balance * (1 + rate / 12) + on_book * instalment) * z**month
        balance = balance * (1 + rate / 12) - instalment
    sums = life_sums(chains, rate=np.array([rate]), months=np.array([months]), discount=discount)
    found = sums.projection(1.0, Prices(rate=rate, lgd=0.7, pricing=Pricing(funding_rate=discount)))
    parts = (found.value, value), (found.gain, value[~defaulted]), (-found.loss, value[defaulted])
    for ours, paths in parts:
        error = paths.std() / len(paths) ** 0.5
        assert 1 + ours == pytest.approx(paths.mean(), abs=3 * error + 1e-5)


def lives(size, seed):
    """Loans first seen at any age and watched for any time, whose risk triples after a year."""
    random = np.random.default_rng(seed)
    inputs, entry = random.normal(size=(size, 2)), random.integers(0, 10, size)
    exit, event = entry + random.integers(1, 40, size), np.zeros(size, int)
    for age in range(1, 50):
        draw, at_risk = random.random(size), (age > entry) & (age <= exit) & (event == 0)
        default = (0.003 if age <= 12 else 0.009) * np.exp(inputs @ [0.6, -0.3])
        ends = at_risk & (draw < default + 0.02)
        event[ends], exit[ends] = np.where(draw < default, DEFAULTED, REPAID)[ends], age
    return Lives(entry, exit, event, exit), inputs


def test_the_fit_on_bands_is_statsmodels_poisson_regression_on_loan_months():
    found, inputs = lives(1500, 0)
    weight, bad = np.random.default_rng(1).uniform(0.5, 2, 1500), found.event == DEFAULTED
    fit = fit_hazard(
        Cohort(inputs=inputs.T, weight=weight, course=np.arange(1500)),
        months_in_bands(EDGES, found.entry, found.exit),
        np.where(bad, np.searchsorted(EDGES, found.exit) - 1, -1),
        prior=np.zeros(2),
        precision=0,
    )
    loan = np.repeat(np.arange(1500), found.exit - found.entry)
    age = np.concatenate(
        [np.arange(a, b) + 1 for a, b in zip(found.entry, found.exit, strict=True)]
    )
    design = np.c_[np.eye(4)[(age[:, None] > EDGES).sum(axis=1) - 1], inputs[loan]]
    happened = bad[loan] & (age == found.exit[loan])
    peer = sm.GLM(happened, design, sm.families.Poisson(), var_weights=weight[loan]).fit()
    assert np.r_[np.log(fit.rates), fit.slopes] == pytest.approx(peer.params, abs=1e-5)


@pytest.mark.parametrize("flagged", ["some", "a few safe ones", "none that the sample holds"])
def test_a_large_fit_that_starts_from_a_sample_is_still_that_of_every_loan(flagged):
    size = 3 * SAMPLE
    found, inputs = lives(size, 3)
    bad = found.event == DEFAULTED
    flag = np.arange(size) % 3 == 0
    inside = subsample(size, SAMPLE)
    outside = np.setdiff1d(np.arange(size), inside)
    if flagged == "a few safe ones":
        flag = np.zeros(size)
        flag[np.r_[inside[bad[inside]][:3], inside[~bad[inside]][:60]]] = 1
        flag[np.r_[outside[bad[outside]][:1], outside[~bad[outside]][:120]]] = 1
    elif flagged != "some":
        flag = np.zeros(size)
        flag[np.r_[outside[bad[outside]][:30], outside[~bad[outside]][:10]]] = 1
    inputs = np.c_[inputs, flag / flag.std()]
    months = months_in_bands(EDGES, found.entry, found.exit)
    band = np.where(bad, np.searchsorted(EDGES, found.exit) - 1, -1)
    cohort = Cohort(inputs.T.astype(np.float32), np.ones(size, np.float32), np.arange(size))
    fit = fit_hazard(cohort, months, band, prior=np.zeros(3), precision=1e-3)

    at, loan = np.nonzero(months)
    design, exposure = np.c_[np.eye(4)[at], inputs[loan]], months[at, loan]
    peer = sm.GLM(band[loan] == at, design, sm.families.Poisson(), exposure=exposure).fit()
    assert np.abs((np.r_[np.log(fit.rates), fit.slopes] - peer.params) / peer.bse).max() < 0.05


def test_late_entry_and_open_loans_leave_the_true_hazards():
    found, inputs = lives(40_000, 2)
    fitted = fit_age_hazards(
        found, inputs, weight=np.ones(40_000), terms=np.full(40_000, 600), window=12
    )
    default, prepay = fitted.curve(np.zeros((2, 1))).monthly(36)
    assert default[:12].mean() == pytest.approx(0.003, rel=0.12)
    assert default[12:].mean() == pytest.approx(0.009, rel=0.06)
    assert prepay.mean() == pytest.approx(0.02, rel=0.05)
