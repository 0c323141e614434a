"""Each account's provision, against simulations and sums by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.analyses.results import figures_of
from tests.markov.synthetic import step
from tests.stages.provisions.accounts import (
    ON_ROLLS,
    ROLLS,
    ROLLS_PD,
    book,
    in_economy,
    sheet,
    slump_shifts,
)
from tests.support import real_file
from workbench import InputError, analyse, configure, new_study
from workbench.analyses.catalogue import find
from workbench.cashflow.schedule import Debts, summed
from workbench.markov.curve import DefaultCurve
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.inputs import TYPED, inputs, with_own_figure
from workbench.stages.economics.loan_terms import exposures, unpriced_terms
from workbench.stages.provisions.one_account import one_account
from workbench.stages.provisions.provision import provision
from workbench.stages.provisions.provision_ledger import account_rows
from workbench.study.study import Study

ECL, RUNS = "expected-credit-loss", 60_000


def agrees(exact, simulated):
    return abs(exact - simulated.mean()) <= 3.5 * simulated.std() / np.sqrt(len(simulated))


def said(result):
    return " ".join([*(notice.text for notice in result.notices), *result.assumptions])


def live_loans(left, late):
    """Half of the cash that never comes, each instalment valued as of the first one missed."""
    random, due = np.random.default_rng(left + late), left + late
    instalment = 1000 * 0.01 / (1 - 1.01**-due)
    state, paid, lost = np.full(RUNS, late), np.zeros(RUNS, int), np.zeros(RUNS)
    for _ in range(left + 6):
        running = (state < 3) & (paid < due)
        new = np.where(running, step(random, ROLLS.matrix[state]), state)
        paid += np.where(running & (new < 3), 1 + state - new, 0)
        unpaid = instalment * (1 - 1.01 ** -(due - paid)) / 0.01
        lost += (running & (new == 3)) * 0.5 * unpaid / 1.01 ** (paid + 1)
        state = new
    return lost


@pytest.mark.parametrize(("left", "late"), [(2, 0), (12, 0), (36, 0), (60, 0), (2, 2), (24, 1)])
def test_a_loans_lifetime_loss_agrees_with_a_simulation(left, late):
    study = book({"pd": ROLLS_PD, "left": left, "days": 35 * late}, **ON_ROLLS)
    assert agrees(figures_of(analyse(ECL, study))["ecl_lifetime"], live_loans(left, late))


def test_a_cards_loss_agrees_with_a_simulation():
    cards = {"accounts": {"limit_column": "limit"}, "exposure": {"ccf": 0.4}}
    study = book({"pd": ROLLS_PD, "limit": 5000, "left": 30}, **ON_ROLLS, **cards)
    random, state, lost = np.random.default_rng(0), np.zeros(RUNS, int), np.zeros((30, RUNS))
    for month in range(30):
        new = step(random, ROLLS.matrix[state])
        lost[month] = ((new == 3) & (state != 3)) * 0.5 * (1000 + 0.4 * 4000) / 1.01 ** (month + 1)
        state = new
    found = figures_of(analyse(ECL, study))
    assert agrees(found["ecl"], lost[:12].sum(axis=0))
    assert agrees(found["ecl_lifetime"], lost.sum(axis=0))
    assert account_rows(study)["EAD"].tolist() == [2600]


def test_a_chain_by_age_in_a_bad_economy_agrees_with_a_simulation():
    default, prepay = np.array([0.002, 0.02, 0.008]), np.array([0.01, 0.02, 0.04])
    chains = DefaultCurve(np.array([0, 12, 24]), default[:, None], prepay[:, None])
    one, shift = np.ones(1, int), slump_shifts(40)
    debts = Debts(
        balance=one * 1000.0,
        rate=one * 0.12,
        instalments=one * 40,
        lead=one * 0,
        drawings=one * 0.0,
        amortising=True,
        months=40,
    )
    exits = chains.from_age(one * 8, 40).shifted(shift).exits()
    random, alive, lost, owed = np.random.default_rng(0), np.ones(RUNS, bool), np.zeros(RUNS), 1000
    for month in range(40):
        band, draw = min((8 + month) // 12, 2), random.random(RUNS)
        chance = expit(logit(default[band]) + shift[month])
        lost += (alive & (draw < chance)) * owed / 1.01 ** (month + 1)
        alive &= draw >= chance + prepay[band]
        owed = owed * 1.01 - 10 / (1 - 1.01**-40)
    assert agrees(summed(exits.default, debts.discounted_ead)[0], lost)


def test_stages_and_their_reasons():
    days, first = [0, 30, 31, 89, 90, 150, 180, 0], [0.1] * 7 + [0.05]
    study = book({"days": days, "first": first}, history={"default_from": 6})
    study = configure(study, **{ECL: {"first_pd_column": "first"}})
    rows = account_rows(study)
    assert rows["Stage"].tolist() == [1, 1, 2, 2, 3, 3, 3, 2]
    assert [text.split()[0] for text in rows["Reason"][4:]] == ["Presumed", "Presumed", "In", "PD"]
    assert rows["Provision"][4:7].tolist() == [500] * 3
    assert "2 accounts are not in default by your definition" in said(analyse(ECL, study))
    rebutted = configure(study, **{ECL: {"stage_3_days": None}})
    assert account_rows(rebutted)["Stage"].tolist() == [1, 1, 2, 2, 2, 2, 3, 2]


def test_a_weight_counts_as_so_many_accounts_and_the_accounts_sum_to_the_total():
    columns = {"pd": [0.02, 0.1, 0.3], "days": [0, 45, 95], "balance": [500, 900, 2000]}
    weighted = book(columns | {"w": [2.5, 0.5, 1.5]}, roles={"weight": "w"})
    repeated = book({name: np.repeat(values, [5, 1, 3]) for name, values in columns.items()})
    found, twice = figures_of(analyse(ECL, weighted)), figures_of(analyse(ECL, repeated))
    for name in ("ecl", "balance", "ecl_lifetime", "ecl_stage_1", "ecl_stage_2", "ecl_stage_3"):
        assert 2 * found[name] == pytest.approx(twice[name])
    assert account_rows(weighted)["Provision"].sum() == pytest.approx(found["ecl"], abs=1e-9)


def test_one_set_of_scenarios_moves_the_provision_and_the_stages():
    def loss(shift, months):
        chance = expit(logit(1 - 0.99 ** (1 / 12)) + shift[:months])
        alive = np.append(1, np.cumprod(1 - chance)[:-1])
        return 500 * (alive * chance) @ 1.01 ** -np.arange(1, months + 1)

    study = in_economy(book({"pd": 0.01}, accounts={"amortising": False}))
    study = configure(study, scenarios={"scenarios": [{"probability": 0.3, "path": "slump"}]})
    shift, flat = slump_shifts(24), np.zeros(24)
    assert provision(study).total == pytest.approx(
        0.7 * loss(flat, 12) + 0.3 * loss(shift, 12), rel=1e-4
    )
    nervous = configure(study, **{ECL: {"worsening": 1.05}})
    assert "with the scenarios" in account_rows(nervous)["Reason"][0]
    assert provision(nervous).total == pytest.approx(
        0.7 * loss(flat, 24) + 0.3 * loss(shift, 24), rel=1e-4
    )
    odds = np.exp(shift[:12]).mean()
    typed = configure(study, scenarios={"scenarios": [{"probability": 0.3, "odds": odds}]})
    profits = [analyse("policy", one).figure("profit").value for one in (study, typed)]
    assert profits[0] == pytest.approx(profits[1])


def test_known_bad_loans_are_in_stage_3_at_the_policys_lgd():
    frame = pd.read_csv(real_file("home-equity.csv"))
    roles, loans = {"target": "BAD", "bad": ["1"]}, {"amount_column": "LOAN"}
    study = new_study(real_file("home-equity.csv"), roles=roles, exposure=loans)
    owed = frame["LOAN"][frame["BAD"] == 1].sum()
    result = analyse(ECL, study)
    assert result.table("stages").column("Accounts") == [4771, 0, 1189]
    assert figures_of(result)["ecl_stage_3"] == pytest.approx(0.6 * owed)
    assert "where the policy uses 60.00%" in said(analyse(ECL, study, lgd=0.5))
    assert analyse(ECL, study, bad_is="written-off").table("stages").column("Accounts") == [
        4771,
        0,
        0,
    ]
    assert analyse(ECL, study, bad_is="later").table("stages").column("Accounts") == [5960, 0, 0]


def test_the_ccf_is_what_the_defaulters_drew_of_what_they_could():
    late = np.tile([[0, 0, 1, 2, 3], [0, 1, 2, 3, 3], [0, 0, 0, 1, 0]], (15, 1))
    owed = np.tile([[200, 300, 500, 600, 600], [600, 700, 700, 800, 0], [0, 0, 0, 0, 990]], (15, 1))
    months, bills = [f"m{n}" for n in range(5)], [f"b{n}" for n in range(5)]
    columns = dict(zip(months + bills, [*late.T, *owed.T], strict=True)) | {"limit": 1000}
    cards = {"limit_column": "limit", "balance_column": "b4", "balance_history": bills[::-1]}
    study = book(columns, history={"columns": months}, accounts=cards)
    assert card_ccf(study).value == pytest.approx((400 + 200) / (800 + 400))
    assert card_ccf(study).text.endswith("months before default")
    assert unpriced_terms(study).ead[0] == pytest.approx(600 + 0.5 * 400)
    assert card_ccf(configure(study, exposure={"ccf": 0.3})).value == 0.3
    with pytest.raises(InputError, match="one balance for each month"):
        card_ccf(configure(study, accounts={"balance_history": bills[2:]}))


def test_the_lgd_of_mortgages_by_loan_to_value():
    path, drivers = real_file("mortgage-lgd.csv"), ["LTV", "purpose1"]
    result = analyse("lgd-model", new_study(path), drivers=drivers, realised="lgd_time")
    coefficients = result.table("coefficients").column("Coefficient")
    assert coefficients == pytest.approx([-2.9876, 2.2713, 0.7879], abs=5e-5)
    assert figures_of(result)["r_squared"] == pytest.approx(0.204, abs=5e-4)

    def mortgages(ltv):
        study = book({"LTV": ltv * 10, "purpose1": [0, 1] * 10, "days": 95})
        study = study.with_sheet("workouts", new_study(path).data)
        study = configure(study, **{"lgd-model": {"drivers": drivers, "sheet_column": "lgd_time"}})
        assert exposures(study)[1].values[0] == 0.5
        return study.set(*find("lgd-model").advice(study).settings)

    expected = expit(-2.9876 + 2.2713 * np.array([0.5, 1.1]) + [0, 0.7879])
    assert exposures(mortgages([0.5, 1.1]))[1].values[:2] == pytest.approx(expected, abs=1e-4)
    assert provision(mortgages([0.5, 1.1])).provided[:2] == pytest.approx(1000 * expected, abs=0.1)
    with pytest.raises(InputError, match="another scale"):
        provision(mortgages([50, 110]))


def test_an_lgd_model_needs_losses_to_learn_from():
    study = Study(sheet({"ltv": [0.5, 0.9] * 5, "lost": [0.1, 0.4] * 5}))
    with pytest.raises(InputError, match="Only 10 loans"):
        analyse("lgd-model", study, drivers=["ltv"], realised="lost")
    with pytest.raises(InputError, match="Nothing says what past defaults lost"):
        analyse("lgd-model", study, drivers=["ltv"])


def test_an_account_just_late_says_so_and_is_not_the_one_that_opens():
    study = book({"pd": [ROLLS_PD] * 2, "left": [36, 6], "days": [10, 0]}, **ON_ROLLS)
    rows = account_rows(study)
    assert rows["Reason"].tolist() == ["Late by 30 days at most", "Performing"]
    assert rows["Stage"].tolist() == [1, 1] and rows["Provision"].is_monotonic_decreasing
    assert one_account(study).reason == "Performing"


@pytest.mark.parametrize("standard", ["ifrs9", "cecl"])
def test_a_lone_scenario_if_certain_is_the_provision(standard):
    study = book({"days": [0, 10, 45, 120], "left": 48}, **{ECL: {"standard": standard}})
    found = provision(study)
    assert found.stage.tolist() == [1, 1, 2, 3]
    assert found.if_certain == pytest.approx([found.total])


def test_overriding_the_files_ccf_leaves_the_lgd_alone():
    study = book(
        {"status": ["Bad", "Good"] * 30, "before": 200, "balance": 440, "limit": 1000},
        roles={"target": "status", "bad": ["Bad"]},
        accounts={"limit_column": "limit", "balance_history": ["before", "balance"]},
    )
    found = inputs(with_own_figure(study, inputs(study)["ccf"]))
    assert (found["ccf"].value, found["ccf"].source) == (240 / 800, TYPED)
    assert found["lgd"].value == 0.5
