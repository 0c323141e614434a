from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.cashflow.simulation import boyles_loan
from workbench.cashflow.boyle import loan
from workbench.cashflow.boyle.loan import CostedLoan, Relationship, value_defaulted, value_repaid
from workbench.cashflow.break_even import break_even
from workbench.policy.tradeoffs.bureau_report import report_value


@pytest.mark.parametrize(
    ("months", "repaid", "defaulted"),
    [
        (12, 27.22, -755),
        (24, 60.74, -677),
        (36, 93.39, -617),
        (48, 125.14, -562),
        (60, 155.93, -509),
    ],
)
def test_published_values(months, repaid, defaulted):
    terms = boyles_loan(2000, months)
    assert (round(float(value_repaid(terms)), 2), round(float(value_defaulted(terms)))) == (
        repaid,
        defaulted,
    )


def test_published_mean_loans_and_payments():
    assert value_repaid(boyles_loan(1368, 20)) == pytest.approx(30.81, abs=0.005)
    assert value_defaulted(boyles_loan(1112, 20)) == pytest.approx(-435.08, abs=0.005)
    assert boyles_loan(2000, 24).payment == pytest.approx(95.55, abs=0.005)
    assert boyles_loan(1500, 18).payment == pytest.approx(92.52, abs=0.005)


def test_published_relationship():
    terms = boyles_loan()
    good, bad = float(value_repaid(terms)), float(value_defaulted(terms))
    values = [Relationship(loans).value(0.05, good, bad, 0.1) for loans in (1, 5, 20)]
    assert values == [
        pytest.approx(v, abs=e) for v, e in ((23.86, 0.005), (82.92, 0.01), (91.01, 0.005))
    ]
    evens = [Relationship(loans).break_even_pd(good, bad, 0.1) for loans in (1, 5)]
    assert np.round(evens, 5).tolist() == [0.08236, 0.13283]


@given(
    st.integers(1, 90),
    st.sampled_from([0.0, 1e-9, 0.1, 0.135, 3.0]),
    st.sampled_from([0.0, 0.1, 0.5]),
)
def test_the_closed_forms_are_the_plain_sums(months, rate, capital):
    loan = {"amount": 1000, "months": months, "rate": rate, "cost_of_capital": capital}
    terms = CostedLoan(**loan, lgd=0.7, recovery_cost=50, charge_off_months=2.5, admin=7)
    d = 1 + capital / 12
    a = 1000 / sum((1 + rate / 12) ** -t for t in range(1, months + 1))
    paid = [sum(a * d**-t for t in range(1, made + 1)) for made in range(months + 1)]
    stops = [paid[m] + (0.3 * a * (months - m) - 50) * d ** -(m + 3.5) for m in range(months)]
    assert value_repaid(terms) == pytest.approx(paid[-1] - 1007, abs=1e-6)
    assert value_defaulted(terms) == pytest.approx(np.mean(stops) - 1007, abs=1e-6)
    owed = [a * sum((1 + rate / 12) ** -t for t in range(1, months - m + 1)) for m in range(months)]
    years = sum(balance * d ** -(m + 1) for m, balance in enumerate(owed)) / 12_000
    assert terms.capital_years() == pytest.approx(years, rel=1e-4)
    paid = np.cumsum([0, *(a * d**-t for t in range(1, months))])
    lost = np.mean([paid[m] + 0.4 * owed[m] * d ** -(m + 1) for m in range(months)]) - 1000
    secured = CostedLoan(**loan, lgd=0.6, of_balance=True)
    assert value_defaulted(secured) == pytest.approx(lost, rel=1e-4)


def test_a_first_passage_law_replaces_the_uniform_one():
    # Default in month 9 at three months late means that six payments were made.
    terms, d = boyles_loan(), 1 + 0.1 / 12
    stop = loan.Stop.of(terms, loan.payments_law(np.eye(24)[8] * 0.05, 3))
    a = float(terms.payment)
    expected = -2010 + sum(a * d**-t for t in range(1, 7)) + (0.37 * a * 18 - 106) * d**-10.6
    assert value_defaulted(terms, stop) == pytest.approx(expected)


def test_break_even_rates():
    amounts, pds = np.array([2000, 500, 2000, 2000.0]), np.array([0.05, 0.3, 0, 1])
    terms = replace(boyles_loan(amounts), lgd=1.0, admin=0)

    def profit(rates):
        own = replace(terms, rate=rates)
        return loan.expected(pds, value_repaid(own), -own.amount)

    rates = break_even(profit, 4)
    assert profit(np.nan_to_num(rates))[:3] == pytest.approx(0, abs=1e-6)
    assert rates[2] == pytest.approx(0.1)
    assert np.isnan(rates[3])


def test_a_reports_worth_agrees_with_simulated_reports():
    random = np.random.default_rng(0)
    bad = random.random(400_000) < 0.12
    score = random.normal(size=len(bad)) + 0.9539 * ~bad  # an AUC of 0.75
    odds = 0.12 / 0.88 * np.exp(((score - 0.9539) ** 2 - score**2) / 2)
    accept, profit = odds < 100 / 600, np.where(bad, -600, 100)
    value, changes = report_value(np.array([0.12, 0.0]), np.full(2, 100.0), np.full(2, 600.0), 0.75)
    assert value == pytest.approx([np.mean(profit * accept - profit), 0], abs=0.7)
    assert changes == pytest.approx([1 - accept.mean(), 0], abs=0.003)
