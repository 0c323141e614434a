"""Each applicant's own chain in a study."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from installer.make_tape import synthetic_tape
from tests.support import real_file
from workbench import analyse, configure, new_study, open_study, sample_study, save_study, score
from workbench.analyses.catalogue import find
from workbench.stages.economics.books import book, lifetime_pds
from workbench.stages.economics.realised_cash import realised_cash
from workbench.stages.policy.decision import decision
from workbench.stages.samples import tape_study
from workbench.stages.timing.age_chains import age_hazards
from workbench.stages.timing.age_checks import default_bunch
from workbench.stages.timing.study_chain import study_chain


@pytest.fixture(scope="module")
def closed():
    return new_study(real_file("lending-club-tape.csv.gz"), auto=True)


@pytest.mark.parametrize(("seed", "peak"), [(4, 5), (5, 30)])
def test_a_lifetime_outcome_gives_the_twelve_month_pd_wherever_defaults_peak(tmp_path, seed, peak):
    tape = synthetic_tape(12_000, seed=seed, peak=peak, months=250)
    old = (tape.frame["Opened"] < "2020-01-01").to_numpy()
    tape.frame[old].to_csv(tmp_path / "tape.csv", index=False)
    study, truth = new_study(tmp_path / "tape.csv", auto=True), tape.pd_12m[old].mean()
    error = np.sqrt(truth * (1 - truth) / old.sum())
    assert book(study).pd_12m.mean() == pytest.approx(truth, abs=2.5 * error)
    flat = configure(study, timing={"source": "hazard"})
    assert abs(book(flat).pd_12m.mean() - truth) > 3 * error


def test_open_loans_give_the_lifetime_pd():
    assert lifetime_pds(tape_study()).mean() == pytest.approx(
        synthetic_tape().pd_lifetime.mean(), abs=0.012
    )


def test_the_closed_tapes_curve_and_cash(closed):
    curve = analyse("timing", closed).table("pd_by_month").column("Cumulative PD")
    assert [curve[11], curve[23], curve[35]] == pytest.approx(
        [0.04947, 0.10187, 0.13633], abs=0.002
    )
    assert realised_cash(closed).value.sum() == pytest.approx(19_793_261, abs=1)


# The reference hazard takes each loan's rate as evidence, and has no guard. The first policy must
# still beat taking the loans with the highest rates.
@pytest.mark.parametrize(
    ("groups", "auc", "cash"),
    [
        ({"plan": {"forward": False}, "acceptance": {"rule": "cutoff"}}, 0.68, 10.0e6),
        ({"models": {"driver": "pairs"}}, 0.67, 9.44e6),
    ],
    ids=["as the reference", "first policy"],
)
def test_the_export_of_2010_ranks_the_loans_of_2011(closed, tmp_path, groups, auc, cash):
    raw = pd.read_csv(real_file("lending-club-tape.csv.gz"), dtype=str)
    later = (raw["issue_year"] == "2011").to_numpy()
    raw[later].to_csv(tmp_path / "2011.csv", index=False)
    export = real_file("lending-club-2010-export.csv.gz")
    with pytest.warns(UserWarning, match="not fitted on any annual_inc"):
        rows = score(
            new_study(export, auto=True, capital={"regime": "none"}, **groups),
            tmp_path / "2011.csv",
        )
    assert roc_auc_score(rows["loan_status"].str.contains("Charged"), rows["pd_lifetime"]) >= auc
    amount = rows["funded_amnt"].astype(float).to_numpy()
    order = np.argsort(-rows["expected_profit"].to_numpy() / amount)
    taken = order[amount[order].cumsum() <= amount.sum() / 2]
    assert realised_cash(closed).value[later][taken].sum() >= cash


def test_a_payment_holiday_is_no_peak_of_age_and_can_be_censored():
    study = new_study(
        real_file("auto-loans.csv"), auto=True, tape={"censored": []}, exposure={"product": "car"}
    )
    assert "2020-04" in default_bunch(study).months
    censored = study.set(*find("timing").advice(study).settings)
    assert default_bunch(censored) is None
    as_risk = configure(study, plan={"forward": False})
    assert lifetime_pds(censored).mean() < 0.75 * lifetime_pds(as_risk).mean()
    assert lifetime_pds(study).mean() == pytest.approx(lifetime_pds(censored).mean(), rel=0.15)
    assert default_bunch(tape_study()) is None


@pytest.mark.parametrize("source", ["ages", "segments", "applicants"])
def test_every_source_of_chains_drives_the_policy(source):
    cash = configure(sample_study(), valuation={"measure": "cash"})
    study = configure(cash, timing={"source": source})
    assert book(study).profit.sum() != pytest.approx(book(cash).profit.sum(), rel=1e-4)
    assert book(study).pd_12m.mean() == pytest.approx(book(cash).pd_12m.mean(), rel=0.2)
    assert decision(study).outcome.capital <= 2_500_000
    assert analyse("timing", study).advice


def test_the_hazards_are_saved_with_the_study(tmp_path):
    profit = book(tape_study()).profit
    save_study(tape_study(), tmp_path / "tape.cwstudy")
    opened = open_study(tmp_path / "tape.cwstudy")
    assert age_hazards.held(opened)
    assert book(opened).profit == pytest.approx(profit)


def test_scoring_adds_the_figures_that_the_file_allows(tmp_path):
    frame = sample_study().data.typed.head(50).assign(pd_12m="theirs")
    frame.to_csv(tmp_path / "all.csv", index=False)
    rows = score(sample_study(), tmp_path / "all.csv")
    assert list(rows["pd_12m"].unique()) == ["theirs"]
    assert (rows["pd_12m (workbench)"] < rows["pd"]).all()
    longer = rows["Term"].astype(float) > 24
    assert ((rows["pd_lifetime"] > rows["pd"] * 1.001) == longer).all()
    frame.drop(columns="Rate").to_csv(tmp_path / "some.csv", index=False)
    fewer = score(sample_study(), tmp_path / "some.csv")
    assert fewer["expected_profit"].isna().all()
    assert fewer["pd_lifetime"].equals(rows["pd_lifetime"])


def test_the_gain_by_value_is_what_adopting_it_earns():
    study = configure(tape_study(), limits={"max_lent": 30e6}, acceptance={"rule": "cutoff"})
    adopted = study.set(*find("policy").advice(study).settings)
    gain = decision(adopted).outcome.profit - decision(study).outcome.profit
    assert analyse("policy", study).figure("value_gain").value == pytest.approx(gain)
    assert decision(adopted).outcome.lent <= 30e6
    assert find("policy").advice(adopted) is None


def test_the_model_that_earns_most_is_recommended():
    study = configure(sample_study(), models={"driver": "qda", "compared": ["qda", "logistic"]})
    table = analyse("models", study).table("earnings")
    profit = book(study).realised_profit
    for label, earned in zip(table.column("Model"), table.column("Earned"), strict=True):
        name = "logistic" if "Logistic" in label else "qda"
        accepted = decision(configure(study, models={"driver": name})).accepted
        assert earned == pytest.approx(profit @ accepted)
    assert table.column("Earned") == sorted(table.column("Earned"), reverse=True)


def test_a_historys_last_months_are_no_wave_of_repayment():
    study = configure(sample_study(), timing={"source": "ages"})
    closing = study_chain(sample_study()).chain
    monthly = closing.matrix[closing.start] @ closing.closed()
    assert age_hazards(study, "ages").prepay.rates == pytest.approx(monthly, rel=0.25)
