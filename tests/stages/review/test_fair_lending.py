import numpy as np
import pandas as pd
import pytest
from fairlearn.metrics import MetricFrame, demographic_parity_ratio, selection_rate
from statsmodels.stats.contingency_tables import Table2x2

from tests.credit import dataset_of, study_of
from tests.stages.review.books import book, study
from tests.support import TAIWAN_TARGET, real_file
from workbench import InputError, analyse, new_study, open_study, save_study, score
from workbench.cashflow.loan_settings import Pricing
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.models.judging.fairness import impact_ratio
from workbench.stages.models.fair_fit import FairFit, Group
from workbench.stages.models.fitting import fit
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.groups import GroupName, GroupSettings
from workbench.stages.review.fair_lending import draft_outcomes, draft_proxies
from workbench.stages.review.less_discriminatory import adopt, search
from workbench.stages.review.validation import validation

FRAME = book(6000, 0, "proxy").assign(
    rate=lambda rows: 0.1 + rows["own"] + 0.03 * (rows["sex"] == "F")
)


@pytest.fixture(scope="module")
def unfair():
    names = GroupSettings((GroupName("sex", "F", "Women"), GroupName("sex", "M", "Men")))
    own = study(FRAME, "scorecard", names, Pricing(rate_column="rate"))
    return own.change(Roles, ignored=("own", "rate"))


def test_the_worked_ratio():
    assert impact_ratio(120, 400, 450, 1000) == pytest.approx((0.667, 0.565, 0.786), abs=5e-4)


def test_the_figures_are_fairlearns_and_the_interval_is_that_of_statsmodels(unfair):
    result, accepted = analyse("fairness", unfair), evaluation(unfair).passed
    groups, sex = result.table("groups"), {"sensitive_features": FRAME["sex"]}
    assert set(groups.column("group")) == {"Women", "Men"}
    order = groups.column("value")
    theirs = MetricFrame(metrics=selection_rate, y_true=FRAME["bad"], y_pred=accepted, **sex)
    assert groups.column("accepted") == pytest.approx(list(theirs.by_group[order]))
    ratio = demographic_parity_ratio(FRAME["bad"], accepted, **sex)
    counts = pd.crosstab(FRAME["sex"], accepted).reindex(index=["F", "M"], columns=[True, False])
    ends = [result.figure(f"lowest_ratio{end}").value for end in ("", "_low", "_high")]
    assert ends == pytest.approx([ratio, *Table2x2(counts.to_numpy()).riskratio_confint()])
    paid = FRAME[accepted].groupby("sex")["rate"]
    assert result.table("prices").column("rate") == pytest.approx(list(paid.mean()[order]))
    margins = 1.96 * paid.sem()[order]
    assert result.table("prices").column("rate_margin") == pytest.approx(list(margins), rel=0.01)
    assert "in Women pay a higher rate" in " ".join(one.text for one in result.notices)


def test_weights_count_as_in_fairlearn():
    frame = FRAME.assign(w=np.random.default_rng(0).uniform(0.2, 5, len(FRAME)))
    weighted = study(frame, "existing", weight="w")
    theirs = demographic_parity_ratio(
        frame["bad"],
        evaluation(weighted).passed,
        sensitive_features=frame["sex"],
        sample_weight=frame["w"],
    )
    assert min(one.ratio.mean for one in draft_outcomes(weighted)) == pytest.approx(theirs)


def test_a_column_that_tells_the_group_and_has_its_own_risk_is_no_proxy():
    frame = book(10_000, 1)
    frame["sex"] = pd.Categorical(np.where(frame["score"] + 20 * frame["shoe"] < 1510, "F", "M"))
    tests = {one.column: one.test for one in draft_proxies(study(frame))}
    assert tests["score"].auc > 0.75 and not any(one.is_proxy for one in tests.values())


def test_a_proxy_is_found_with_few_rows_held_out_and_its_remedy_leaves_the_threshold_free():
    own = study(FRAME.drop(columns="rate"), "logistic", holdout_share=0.05).set(CutoffSettings())
    assert [one.column for one in draft_proxies(own) if one.test.is_proxy] == ["shoe"]
    assert search(own).best.name == "Without shoe"
    assert adopt(own, "Without shoe").get(CutoffSettings) == CutoffSettings()


def test_an_adopted_model_is_the_one_compared_and_scores_without_the_group(unfair, tmp_path, cli):
    present, *others = search(unfair).models
    assert len(others) <= 10 and [one.accept_rate for one in others] == pytest.approx(
        [present.accept_rate] * len(others)
    )
    by_name = {one.name: one for one in others}
    assert present.lowest_ratio < 0.8 < 0.93 < by_name["Without shoe"].lowest_ratio
    closed = [one.lowest_ratio for one in others if "gap closed" in one.name]
    assert closed == sorted(closed) and closed[-1] > 0.93
    save_study(unfair, path := tmp_path / "s.cwstudy")
    cli("adopt", path, "--alternative", "75% of the gap closed", "--by", "A. Chen")
    adopted = open_study(path)
    lowest = min(one.ratio.mean for one in draft_outcomes(adopted))
    assert lowest == pytest.approx(by_name["75% of the gap closed"].lowest_ratio, abs=0.01)
    event = next(one for one in adopted.history() if one.action == "searched")
    assert event.who == "A. Chen" and all(name in event.what for name in by_name)
    FRAME.drop(columns="sex").to_csv(tmp_path / "new.csv", index=False)
    assert score(adopted, tmp_path / "new.csv")["pd"].mean() == pytest.approx(
        FRAME["bad"].mean(), rel=0.03
    )
    with pytest.raises(InputError, match="Choose from 'The present model'"):
        adopt(unfair, "Another")


@pytest.mark.parametrize("model", ["logistic", "pairs"])
def test_the_penalty_closes_its_share_of_the_gap_in_mean_score(model):
    def gap(*settings):
        pds = fit(study(FRAME.drop(columns="rate")[:3000], model, *settings), model).predict(
            FRAME[:3000]
        )
        odds = pd.Series(np.log(pds / (1 - pds)))
        return odds.groupby(FRAME["sex"][:3000]).mean().diff().iloc[-1] / odds.std()

    assert gap(FairFit(0.5, (Group("sex", "F"),))) / gap() == pytest.approx(0.5, abs=0.06)


def test_groups_come_from_a_file_of_their_own_by_id():
    inside = study(FRAME, "existing")
    apart = study_of(FRAME.drop(columns="sex"), *inside.settings.values(), Prohibited())
    assert draft_outcomes(apart) == []
    file = FRAME[["id", "sex"]].rename(columns={"id": "Customer", "sex": "Class"})[::-1]
    joined = apart.with_sheet("groups", dataset_of(file.reset_index(drop=True)))
    ratios = [{one.value: one.ratio for one in draft_outcomes(s)} for s in (inside, joined)]
    assert ratios[0] == ratios[1]
    part = apart.with_sheet("groups", dataset_of(file[:5000].reset_index(drop=True)))
    assert "no group for 1,000 applicants" in analyse("fairness", part).notices[0].text
    strangers = dataset_of(book(50, 9)[["id", "sex"]])
    with pytest.raises(InputError, match="No value of id"):
        draft_outcomes(apart.with_sheet("groups", strangers))


def test_a_small_group_is_never_a_pass():
    frame, sex = book(2000, 2).sort_values("own", ignore_index=True), np.full(2000, "M")
    sex[200::50], sex[1:13] = "F", "X"  # 24 of the 36 are accepted, and all of the 12
    small = study(frame.assign(sex=pd.Categorical(sex)), "existing")
    groups = analyse("fairness", small).table("groups")
    screens = dict(zip(groups.column("value"), groups.column("screen"), strict=True))
    assert screens["X"] == "Too small to judge" and screens["F"] == "Cannot tell"
    assert "Too small to judge: sex X." in [one.finding for one in validation(small).findings]


def test_on_taiwan_an_alternative_lifts_the_youngest_past_four_fifths():
    """The reference, on one split, goes from .78 to .84 for .0014 of AUC, and to .93 for .008."""
    taiwan = new_study(
        real_file("taiwan-cards.csv"),
        roles={"target": TAIWAN_TARGET, "bad": ["1"]},
        fairness={"prohibited": ["SEX", "MARRIAGE", "AGE"]},
        groups={"age_bands": [26]},
        cutoff={"accept_rate": 0.6},
    )
    present, *others = search(taiwan).models
    assert present.ratio.mean == pytest.approx(0.78, abs=0.02)
    penalised = [one for one in (present, *others) if one is present or "gap" in one.name]
    ratios, costs = zip(
        *((one.ratio.mean, present.auc - one.auc) for one in penalised), strict=True
    )
    assert np.interp([0.84, 0.93], ratios, costs) == pytest.approx([0.0014, 0.008], abs=0.002)
