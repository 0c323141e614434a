from dataclasses import replace

import numpy as np
import pytest

from tests.cashflow.simulation import BOOK, COSTS, agrees, boyles_loan, one_loan
from tests.markov.chains import BOYLE, chain_of
from workbench.cashflow.boyle import loan, monthly
from workbench.cashflow.boyle.credit_line import with_cures
from workbench.cashflow.boyle.learning import later_streams, repaid_by_record
from workbench.cashflow.boyle.loan import Relationship
from workbench.cashflow.boyle.valuer import MODELS, Valuer
from workbench.markov.dirichlet import prior_draws
from workbench.markov.estimation import pd_curves
from workbench.markov.timing import PdTiming, tilted

CHAINS = {"boyle": (BOYLE, [0, 1, 2, 3, 4, 0, 0, 0, 1, 0, 0, 0]), "book": (BOOK, BOOK.lateness)}


def value(model, timing, pds, terms, **options):
    valuer = Valuer(timing, model, terms.cost_of_capital, collection_costs=COSTS, **options)
    return valuer.values(np.array(pds), [(slice(None), terms)])


def learning_value(chain, terms, relationship, prior_months, costs=(), count=4096):
    """Model 4 for one loan with the chain as its prior, and what lending on adds by record."""
    draws, months = prior_draws(chain.matrix, prior_months, count), [terms.months]
    _, walked = next(monthly.walks(chain, draws, months, terms.cost_of_capital, costs))
    repaid = next(repaid_by_record(chain, draws, months))
    renewal = relationship.renewal(terms.cost_of_capital)
    streams = later_streams(walked, repaid, renewal=renewal, loans=relationship.loans, draws=count)[
        :, 0
    ]
    first, later = monthly.worth(walked.good + walked.bad, terms), monthly.worth(streams, terms)
    return first.mean() + later.clip(0).sum(), later


def test_a_chain_that_is_never_late_gives_the_value_repaid():
    never = chain_of([[1, 0, 0], [0.8, 0, 0.2], [0, 0, 1]])
    assert monthly.monthly_value(never, boyles_loan(), COSTS) == pytest.approx(60.74, abs=0.005)


@pytest.mark.parametrize(
    ("months", "published"), [(12, 9.49), (24, 12.23), (36, 14.53), (48, 16.65), (60, 18.57)]
)
def test_published_delinquency_costs(months, published):
    terms = boyles_loan(2000, months)
    walked = monthly.walk(BOYLE, terms, COSTS)
    cost = monthly.delinquency_cost(terms, walked.costs, walked.arrears)
    assert cost == pytest.approx(published, rel=0.02)


@pytest.mark.parametrize("name", CHAINS)
def test_model_3_agrees_with_a_simulation(name):
    (chain, late), terms = CHAINS[name], boyles_loan()
    values, defaulted = one_loan(np.random.default_rng(3), chain, late, terms, 120_000)
    exact = monthly.monthly_value(chain, terms, COSTS)
    assert agrees(exact, values)
    flows = monthly.cash_flows(chain, terms, COSTS)
    assert flows @ terms.growth ** -np.arange(25.0) == pytest.approx(exact)
    found = value("monthly", PdTiming(chain, 12), chain.cumulative_pd(12)[-1:], terms)
    assert found.expected == pytest.approx(exact, abs=0.01)
    assert agrees(found.repaid, values[~defaulted])
    assert agrees(found.defaulted, values[defaulted])
    assert agrees(found.risk, defaulted)


@pytest.mark.parametrize("name", CHAINS)
def test_model_4_agrees_with_accounts_that_update_their_counts(name):
    (chain, late), count = CHAINS[name], 60_000
    terms = replace(boyles_loan(2000, 12), rate=0.15 if name == "boyle" else 0.22)
    later = Relationship(4, 0.9, 1.0)
    exact, added = learning_value(chain, terms, later, 6, COSTS)
    assert added[0] > 0 > added.min()
    random, counts = np.random.default_rng(4), np.zeros((count, *chain.matrix.shape), np.float32)
    total, first = one_loan(random, chain, late, terms, count, counts, strength=6)
    slips = (counts * np.less.outer(late, late)).sum(axis=(1, 2)).astype(int)
    lends = added[np.minimum(slips, len(added) - 1)] > 0
    counted, to_all = ~first * 0.9 / 1.1, total.copy()
    for _ in range(3):
        values, defaulted = one_loan(random, chain, late, terms, count, counts, strength=6)
        total += counted * lends * values
        to_all += counted * values
        counted *= ~defaulted * 0.9 / 1.1
    assert agrees(exact, total)
    assert agrees(added.clip(max=0).sum(), to_all - total)
    assert not agrees(learning_value(chain, terms, later, 1e5, COSTS)[0], total)
    # A portfolio's table rests on fewer draws, and is entered by the accounts' own PD.
    pd = pd_curves(chain, prior_draws(chain.matrix, 6, 4096), 12)[:, -1].mean()
    assert agrees(pd, first)
    found = value("learning", PdTiming(chain, 12), [pd], terms, relationship=later, prior_months=6)
    assert found.expected == pytest.approx(exact, abs=0.001 * terms.amount)


def test_model_4_is_model_2_when_a_loan_is_one_month():
    terms, later = replace(boyles_loan(2000, 1), rate=1.0), Relationship(5, 0.7, 2, 3)
    chain = chain_of([[0.95, 0.05], [0, 1]])
    good, bad = loan.value_repaid(terms), -2010 - 106 / terms.growth
    expected = later.value(0.05, good, bad, 0.1)
    assert learning_value(chain, terms, later, 3)[0] == pytest.approx(expected, abs=0.2)


def test_the_tables_match_each_loan_worked_alone():
    random, timing = np.random.default_rng(5), PdTiming(BOOK, 12)
    pds, amounts, rates = random.uniform([0.001, 500, 0], [0.6, 9000, 0.4], (3000, 3)).T
    rows = {months: np.arange(at, 3000, 2) for at, months in enumerate((9, 48))}
    loans = [
        (own, replace(boyles_loan(amounts[own], m), rate=rates[own])) for m, own in rows.items()
    ]
    found = {m: Valuer(timing, m, 0.1, collection_costs=COSTS).values(pds, loans) for m in MODELS}
    for row in range(8):
        terms = replace(boyles_loan(amounts[row], (9, 48)[row % 2]), rate=rates[row])
        chain = tilted(BOOK, timing.factor(pds[row]))
        curve, walked = chain.cumulative_pd(terms.months), monthly.walk(chain, terms, COSTS)
        stop = loan.Stop.of(terms, loan.payments_law(np.diff(curve, prepend=0), 3))
        good, bad = loan.value_repaid(terms), loan.value_defaulted(terms, stop)
        cost = monthly.delinquency_cost(terms, walked.costs, walked.arrears)[0]
        plain = {
            "loan": loan.expected(curve[-1], good, bad),
            "relationship": Relationship().value(curve[-1], good, bad, 0.1),
            "monthly": monthly.monthly_value(chain, terms, COSTS),
            "lateness": Relationship().value(curve[-1], good - cost, bad - cost, 0.1),
        }
        for model, expected in plain.items():
            assert found[model].expected[row] == pytest.approx(expected, abs=2e-5 * amounts[row])
        for model in MODELS if row < 2 else ():
            alone = value(model, timing, pds[[row]], terms, only_pd=pds[row]).expected
            assert alone == pytest.approx(found[model].expected[row])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("chain", [BOOK, None], ids=["chain", "hazard"])
def test_value_falls_with_the_pd_from_nothing_to_certain(model, chain):
    pds = [0, 1e-7, 1e-4, 0.01, 0.1, 0.5, 0.9, 0.9999, 1]
    for months in (1, 24):
        found = value(model, PdTiming(chain, 12), pds, boyles_loan(2000, months))
        assert np.isfinite(found.expected).all()
        assert (np.diff(found.expected) < 0.01).all()
        assert found.risk[4] > 0.008


def test_more_cures_are_the_chain_edited_by_hand():
    edited = [0.25 * 0.45 / 0.35, 0.1 * 0.45 / 0.35, 0.25 * 0.55 / 0.65, 0.4 * 0.55 / 0.65, 0]
    assert with_cures(BOOK, BOOK.matrix, 0.1)[2] == pytest.approx(edited)
