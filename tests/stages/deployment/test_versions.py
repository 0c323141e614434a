import random

import pandas as pd
import pytest

from tests.stages.monitoring.months import approved_study, month, saved
from workbench import (
    InputError,
    analyse,
    approve,
    configure,
    export_policy,
    new_study,
    open_study,
    save_study,
    score,
)
from workbench.reading.reader import read_dataset
from workbench.stages.deployment.replacing import replace_data
from workbench.stages.policy.pinning import pin

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EDITS = [
    {"exposure": {"lgd": 0.9}},
    {"models": {"driver": "lda"}},
    {"cutoff": {"cutoff_pd": 0.02}},
    {"roles": {"ignored": ["late"]}},
    {"scorecard": {"base_score": 500}},
    {"preparation": {"keep": "[amount]>5000"}},
    {"strategy": {"rules": [{"name": "All late", "when": "[late]>0"}]}},
]


@pytest.mark.parametrize(("model", "way"), [("scorecard", "cutoff"), ("logistic", "return")])
def test_an_approved_version_decides_alike_after_anything(tmp_path, model, way):
    strategy = {"refer_pd": 0.1, "offers": [{"grade": "E", "rate": 0.17}]}
    study = approved_study(tmp_path, model, acceptance={"rule": way}, strategy=strategy)
    file, draw = saved(month(500, 9), tmp_path, "new.csv"), random.Random(way)
    first = score(study, file)
    for turn in range(4):
        study = configure(study, **draw.choice(EDITS))
        if turn % 2:
            study = replace_data(study, read_dataset(saved(month(1500, turn), tmp_path)))[0]
        save_study(study, tmp_path / "s.cwstudy")
        study = open_study(tmp_path / "s.cwstudy")
        pd.testing.assert_frame_equal(score(study, file), first, check_exact=True)
    assert not score(study, file, draft=True)["pd"].equals(first["pd"])


def test_commands_and_exports_name_the_version(tmp_path, cli):
    study, path = approved_study(tmp_path), tmp_path / "s.cwstudy"
    save_study(configure(study, cutoff={"cutoff_pd": 0.03}), path)
    scoring = ("score", path, tmp_path / "past.csv", "--out", tmp_path / "out.csv")
    by_first, by_draft = cli(*scoring), cli(*scoring, "--draft")
    assert (by_first["version"], by_draft["version"]) == ("First", None)
    cli("approve", path, "--name", "Second")
    assert cli(*scoring)["accepted"] == by_draft["accepted"] < by_first["accepted"]
    export_policy(open_study(path), tmp_path / "p.sql", format="sql")
    assert "the version 'Second'" in (tmp_path / "p.sql").read_text(encoding="utf-8")
    compared = analyse("compare-versions", open_study(path), old="First", new="Second")
    was, now = (analyse("policy", s).figure("accept_rate").value for s in (study, open_study(path)))
    assert compared.figure("changed").value == pytest.approx(was - now)
    with pytest.raises(InputError, match="is taken"):
        approve(study, "first")


def test_new_data_says_that_it_redevelops_and_a_pinned_policy_keeps_its_model(tmp_path):
    def dated(frame, year):
        return frame.assign(day=pd.date_range(f"{year}-01-01", f"{year}-12-31", len(frame)).date)

    roles = {
        "target": "status",
        "bad": ["Bad"],
        "holdout_date_column": "day",
        "holdout_from": "2020-10-01",
    }
    study = pin(new_study(saved(dated(month(3000, 0), 2020), tmp_path, "old.csv"), roles=roles))
    file = saved(dated(month(3000, 1, reversed_debt=True), 2021), tmp_path)
    replaced, notices = replace_data(study, read_dataset(file))
    assert notices[0].text.startswith("This redevelops the draft")
    assert "latest loans are held out" in notices[1].text
    pinned = analyse("compare-policies", replaced).table("alternatives").column("Accepted")[-1]
    assert pinned == pytest.approx((score(study, file)["decision"] == "accept").mean())
