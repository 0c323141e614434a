import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.analyses.weighted_book import FRAME, RECESSION, by_cutoff, figures, plain
from workbench import analyse, configure, score
from workbench.analyses.main_job import ReportSettings
from workbench.api import save_study
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.report.excel import write_report


def test_a_floor_on_volume_moves_the_cutoff_to_that_volume(study):
    limits = {"capital_limit": None, "min_accept_rate": 0.97}
    found = figures("limits", configure(study, limits=limits))
    volume = by_cutoff(FRAME["count"]) / FRAME["count"].sum()
    assert found["profit"] == pytest.approx(by_cutoff(plain()[0])[volume >= 0.97].max())
    assert found["cost"] == pytest.approx(by_cutoff(plain()[0]).max() - found["profit"])


@pytest.mark.parametrize(
    ("rule", "measure"),
    [("cutoff", "loan"), ("segments", "one-period"), ("return", "one-period"), ("profit", "loan")],
)
def test_one_policy_in_the_result_the_report_the_command_and_scoring(
    study, file, tmp_path, capsys, rule, measure
):
    study = configure(
        study,
        acceptance={"rule": rule, "segment_column": "product"},
        valuation={"measure": measure},
        limits={"max_bad_rate": 0.045},
        scenarios={"scenarios": [RECESSION]},
    ).set(ReportSettings(applicants=True, omitted=("portfolio", "features", "models")))
    policy, rows = figures("policy", study), score(study, file)
    accepted = rows["decision"] == "accept"
    held = accepted * FRAME["count"]
    assert held.sum() / FRAME["count"].sum() == pytest.approx(policy["accept_rate"])
    assert plain()[1] @ accepted == pytest.approx(policy["capital"])
    assert policy["capital"] <= 2e6
    assert (
        held @ (0.7 * FRAME["own"] + 0.3 * expit(logit(FRAME["own"]) + np.log(2.5)))
        <= 0.045 * held.sum()
    )
    assert (rows["reason_1"][~accepted] != "").all()
    save_study(study, tmp_path / "s.cwstudy")
    assert main(["analyse", "policy", str(tmp_path / "s.cwstudy"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["figures"] == policy
    if measure == "one-period" and rule == "return":
        write_report(study, tmp_path / "r.xlsx")
        headings, *lines = openpyxl.load_workbook(tmp_path / "r.xlsx")["Applicants"].values
        sheet = pd.DataFrame(lines, columns=headings)
        assert sheet["Decision"].tolist() == rows["decision"].tolist()
        assert sheet["Expected profit"] @ held == pytest.approx(policy["profit"])


def test_new_applicants_are_judged_on_their_own_terms_and_segments(study, tmp_path):
    path = tmp_path / "new.csv"
    new = {
        "own": 0.03,
        "amount": [5000, None, 5000],
        "rate": [0.2, 0.2, 0.05],
        "product": ["Car", "Van", "Car"],
    }
    pd.DataFrame(new).to_csv(path, index=False)
    with pytest.warns(UserWarning, match="'amount' is blank in 1 row"):
        rows = score(configure(study, acceptance={"rule": "return"}), path)
    assert rows["decision"].tolist() == ["accept", "accept", "decline"]
    assert "terms earn too little" in rows["reason_1"][2]
    with pytest.warns(UserWarning, match="no known segment in 1 row"):
        rows = score(configure(study, acceptance={"rule": "segments"}), path)
    assert (rows["decision"][1], rows["flags"][1]) == ("accept", "unseen value in product")
    pd.DataFrame(new).drop(columns="rate").to_csv(path, index=False)
    with pytest.raises(InputError, match="the policy uses: rate"):
        score(configure(study, acceptance={"rule": "return"}), path)


def test_a_scorecard_alone_earns_what_its_outcomes_say(study):
    table = analyse("mix-scorecards", study, rival="logistic", accept_rate=1).table("mixes")
    earned = np.where(FRAME["bad"], -0.64, FRAME["rate"] - 0.04) * FRAME["amount"] * FRAME["count"]
    assert table.column("Profit") == pytest.approx([(earned - 0.12 * plain()[1]).sum()] * 4)
    example = analyse("mix-scorecards")
    assert example.figure("gain").value > 0
    assert "chance" not in example.finding
