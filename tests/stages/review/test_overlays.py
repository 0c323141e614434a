import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.analyses.results import warnings_of
from tests.credit import dataset_of
from tests.stages.review.books import book, study
from workbench import (
    InputError,
    analyse,
    approve,
    configure,
    open_study,
    sample_study,
    save_study,
    score,
)
from workbench.stages.models import overlays
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.provisions.provision_ledger import account_rows
from workbench.stages.review.conservatism import grade_pds
from workbench.stages.review.validation import validation
from workbench.stages.samples import tape_study

SIGNED = {"owner": "A. Chen", "reason": "Rising rents", "until": "2100-06-30"}
FRAME = book(2000, 0)


def overlaid(base, **amounts):
    return configure(
        base, overlays={on: [{"amount": one, **SIGNED}] for on, one in amounts.items()}
    )


def apart(result):
    table = result.table("overlays")
    return {
        name: pair
        for name, *pair in zip(*map(table.column, ("figure", "before", "after")), strict=True)
    }


def test_an_overlay_on_the_pd_stands_apart_and_the_model_is_judged_without_it():
    base = study(FRAME, "existing")
    result = analyse("policy", raised := overlaid(base, pd=0.5))
    accepted = evaluation(base).passed
    losses = [0.6 * expit(logit(FRAME["own"]) + np.log(odds)) @ accepted for odds in (1, 1.5)]
    assert apart(result)[result.figure("expected_loss").label] == pytest.approx(losses)
    assert "odds of default up 50% (A. Chen, until 2100-06-30)" in warnings_of(result)
    assert analyse("calibration", raised).figure("mean_pd").value == pytest.approx(
        FRAME["own"].mean()
    )
    # Else adopting the long-run PDs would take the overlay back out of capital.
    assert grade_pds(raised).for_capital == pytest.approx(grade_pds(base).for_capital)


@pytest.mark.parametrize("made", [sample_study, tape_study])
def test_no_later_fit_takes_an_overlay_back_out(made):
    base = made()
    plain, raised = (evaluation(one).asked for one in (base, overlaid(base, pd=0.3)))
    assert 1.2 < raised.pd_12m.mean() / plain.pd_12m.mean() < 1.32
    assert 1.15 < raised.risk.mean() / plain.risk.mean() < 1.32
    at_stake = (raised.risk - plain.risk) * (plain.gain + plain.loss)
    assert (plain.profit - raised.profit).sum() > 0.8 * at_stake.sum() > 0


def test_an_overlay_on_the_provision_is_in_the_total_and_in_no_stage():
    base = study(FRAME, "existing")
    before = analyse("expected-credit-loss", base)
    result = analyse("expected-credit-loss", overlaid(base, provision=25))
    total = before.figure("ecl").value
    assert apart(result)["Provision"] == pytest.approx([total, total + 25])
    assert sum(result.table("stages").column("provision")) == pytest.approx(total)
    assert result.table("from_policy").column("amount")[-2:] == pytest.approx([25, total + 25])
    stressed = apart(analyse("stress-test", overlaid(base, provision=25)))
    assert list(stressed) == ["Highest provision"]
    assert np.diff(stressed["Highest provision"]) == pytest.approx(25)
    since = overlaid(base, provision=25).with_sheet("earlier", dataset_of(account_rows(base)))
    since = configure(since, **{"expected-credit-loss": {"earlier_overlay": 10}})
    moved = analyse("expected-credit-loss", since).table("bridge")
    assert moved.column("movement")[-2] == "Changed overlays"
    assert np.take(moved.column("total"), [0, -2, -1]) == pytest.approx(
        [total + 10, 15, total + 25]
    )
    assert "overlays" not in [
        one.name for one in analyse("policy", overlaid(base, provision=25)).tables
    ]


def test_a_lapsed_overlay_leaves_the_draft_and_stays_in_the_version(tmp_path, monkeypatch):
    base = study(FRAME, "logistic")
    save_study(approve(overlaid(base, pd=0.5, provision=9), "First"), tmp_path / "s.cwstudy")
    FRAME.to_csv(file := tmp_path / "new.csv", index=False)
    then = score(open_study(tmp_path / "s.cwstudy"), file)
    assert logit(then["pd"]).to_numpy() == pytest.approx(
        logit(score(base, file)["pd"]) + np.log(1.5)
    )
    monkeypatch.setattr(overlays, "today", lambda: "2100-07-01")
    later = open_study(tmp_path / "s.cwstudy")
    for name, figure in (("policy", "profit"), ("expected-credit-loss", "ecl")):
        result = analyse(name, later)
        assert result.figure(figure).value == pytest.approx(
            analyse(name, base).figure(figure).value
        )
        assert "lapsed after 2100-06-30, and no longer counts" in warnings_of(result)
    first = validation(later).findings[0]
    assert (first.outcome, first.finding) == ("High", "An overlay has lapsed.")
    with pytest.warns(UserWarning, match="this version still has it"):
        pd.testing.assert_frame_equal(score(later, file), then)


@pytest.mark.parametrize(
    "fault", [{"owner": " "}, {"reason": ""}, {"until": ""}, {"until": "June"}]
)
def test_an_overlay_needs_an_owner_a_reason_and_a_last_day(fault):
    with pytest.raises(InputError, match=r"needs an owner|not a day"):
        configure(study(FRAME), overlays={"pd": [{"amount": 0.1, **SIGNED, **fault}]})


@pytest.mark.parametrize("standard", ["ifrs9", "cecl"])
def test_the_undrawn_part_is_what_a_conversion_factor_of_zero_takes_away(standard):
    cards = study(FRAME.assign(limit=1000.0, owed=1000 * FRAME["debt"]), "existing")
    cards = configure(
        cards,
        accounts={"limit_column": "limit", "balance_column": "owed", "cancellable": False},
        **{"expected-credit-loss": {"standard": standard}},
    )
    whole, drawn = (
        analyse("expected-credit-loss", configure(cards, exposure={"ccf": ccf})) for ccf in (0.7, 0)
    )
    parts = [whole.figure(name).value for name in ("ecl_drawn", "ecl_undrawn")]
    gone = whole.figure("ecl").value - drawn.figure("ecl").value
    assert gone > 0 and parts == pytest.approx([drawn.figure("ecl").value, gone])
    assert sum(whole.table("stages").column("undrawn")) == pytest.approx(gone)
