"""Monitoring counts and decides as the policy in force does."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from tests.portfolios import loans
from tests.stages.monitoring.months import saved
from workbench import analyse, approve, monitor, new_study, score
from workbench.core.sampling import stratified_folds
from workbench.data.formulas.tree import column, holds, node
from workbench.decision.program import Program

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FUNDING, LGD, PASSED, CATCH, COST = 0.04, 0.6, 0.7, 0.25, 15.0


def applicants(seed):
    frame = loans(3000, seed)
    return frame.assign(rate=np.random.default_rng(seed).integers(8, 30, len(frame)) / 100)


def approved(folder, way):
    study = new_study(
        saved(applicants(0), folder, "past.csv"),
        roles={"target": "status", "bad": ["Bad"], "pd": "own pd", "recalibrate": "never"},
        models={"driver": "existing", "compared": []},
        exposure={"amount_column": "amount", "lgd": LGD},
        pricing={"rate_column": "rate", "funding_rate": FUNDING, "equity_cost": 0},
        acceptance={"rule": way},
        strategy={
            "rules": [{"name": "Large", "when": "[amount]>17000", "then": "decline"}],
            "refer_pd": 0.08,
            "refer_accept_rate": PASSED,
            "refer_catch": CATCH,
            "refer_cost": COST,
        },
    )
    return approve(study, "First")


@pytest.mark.parametrize("way", ["cutoff", "profit"])
def test_a_periods_acceptance_is_the_policys_on_the_same_applicants(tmp_path, way):
    study = approved(tmp_path, way)
    watched = analyse("monitoring", monitor(study, tmp_path / "past.csv", period="All"))
    scored = score(study, tmp_path / "past.csv")
    checked = (scored["decision"] == "refer") * PASSED * (1 - CATCH * scored["pd"])
    by_hand = ((scored["decision"] == "accept") + checked).mean()
    assert checked.any()
    assert watched.figure("accept_rate").value == pytest.approx(by_hand)
    assert analyse("policy", study).figure("accept_rate").value == pytest.approx(by_hand)


@pytest.mark.parametrize("way", ["cutoff", "profit"])
def test_recalibrating_gains_what_scoring_at_the_new_level_would_have_earned(tmp_path, way):
    study, later = approved(tmp_path, way), applicants(1)
    later["own pd"] = (later["own pd"] / 2.5).round(4)
    bad, pds = (later["status"] == "Bad").to_numpy(), later["own pd"].to_numpy()

    def at_odds(odds):
        return odds * pds / (odds * pds + 1 - pds)

    def earned(new_pds):
        decision = score(study, saved(later.assign(**{"own pd": new_pds}), tmp_path))["decision"]
        cash = later["amount"] * np.where(bad, -LGD - FUNDING, later["rate"] - FUNDING)
        checked = PASSED * np.where(bad, 1 - CATCH, 1) * cash - COST
        return np.select([decision == "accept", decision == "refer"], [cash, checked]).sum()

    half, moved = stratified_folds(bad.astype(np.int8), 2) == 0, np.empty(len(pds))
    for taught in (half, ~half):
        odds = brentq(lambda odds, rows=taught: (at_odds(odds) - bad)[rows].mean(), 0.1, 20)
        moved[~taught] = at_odds(odds)[~taught]
    watched = analyse("monitoring", monitor(study, saved(later, tmp_path), period="May"))
    assert watched.figure("recalibrate_gain").value == pytest.approx(earned(moved) - earned(pds))


def test_no_kept_value_stands_in_for_a_constant():
    """A loan's trait may be the same 0 that names the first grade among those with an offer."""
    zero = node(0)
    whole = Program({"trait 0": zero, "offered": holds("IN", column("grade", "number"), zero, 2)})
    given = {"trait 0": np.zeros(2)}
    assert whole.run(pd.DataFrame({"grade": [0.0, 1.0]}), ["offered"], given)["offered"][0]
