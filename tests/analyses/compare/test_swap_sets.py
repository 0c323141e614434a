import numpy as np
import pandas as pd
import pytest

from tests.analyses.weighted_book import FRAME, best, figures, plain
from tests.credit import dataset_of
from workbench import analyse, configure
from workbench.api import open_study, save_study
from workbench.data.roles import Roles
from workbench.stages.policy.pinning import pin
from workbench.study.study import Study


def test_swaps_with_no_outcome_are_named_and_not_held_against_the_pds():
    # Only one in five of those swapped in was ever lent to, and those did just as expected.
    pds = np.repeat([0.02, 0.1], 1000)
    bad = np.r_[np.arange(1000) % 50 == 0, np.arange(200) % 10 == 0, np.full(800, np.nan)]
    roles = Roles(target="bad", bad=("1",), pd="pd")
    study = configure(
        Study(dataset_of(pd.DataFrame({"pd": pds, "bad": bad})), roles),
        models={"driver": "existing"},
        pricing={"loan_rate": 0.4},
        capital={"regime": "none"},
    )
    result = analyse("compare-policies", study, present_cutoff=0.05)
    assert result.figure("gain").value == pytest.approx(1000 * (0.9 * 0.36 - 0.1 * 0.64))
    (notice,) = result.notices
    assert "who swap, 80.0% have no outcome" in notice.text


def test_swaps_with_a_pinned_policy_survive_saving(study, tmp_path):
    later = configure(pin(study), limits={"capital_limit": 1e6})
    save_study(later, tmp_path / "s.cwstudy")
    result = analyse("compare-policies", open_study(tmp_path / "s.cwstudy"))
    (old, before), (new, after) = (best(*plain(), limit) for limit in (2e6, 1e6))
    left = FRAME[(FRAME["own"] > new) & (FRAME["own"] <= old)]
    found = result.to_json()["figures"]
    assert found["swapped_out"] == pytest.approx(left["count"].sum() / FRAME["count"].sum())
    assert (found["swapped_in"], found["gain"]) == pytest.approx((0, after - before))
    earned = np.where(left["bad"], -0.64, left["rate"] - 0.04) * left["amount"] * left["count"]
    earned = earned.sum() - 0.12 * plain()[1][left.index].sum()
    assert found["realised_gain"] == pytest.approx(-earned)
    changes = [column.values for column in result.table("changes").columns]
    assert changes == [["Limits: Capital limit"], ["2,000,000"], ["1,000,000"]]


def test_swaps_with_the_present_cutoff_on_a_score():
    frame = pd.DataFrame({"pd": [0.01, 0.02, 0.03, 0.5, 0.6], "score": [700, 500, 650, 620, 400.0]})
    study = Study(dataset_of(frame), Roles(pd="pd"))
    found = figures("compare-policies", study, present_column="score", present_cutoff=620)
    assert (found["swapped_in"], found["swapped_out"], found["realised_gain"]) == (0.2, 0.2, None)
    doubts = analyse("compare-policies", study, present_cutoff=5).notices
    assert "accepts all: 'pd' runs from 0.01 to 0.6" in doubts[0].text
