import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mutual_info_score

from tests.credit import applicants, study_of
from tests.support import TAIWAN_TARGET, real_file
from workbench.analyses.features.features import feature_detail, run
from workbench.core.errors import InputError
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.reading.reader import read_dataset
from workbench.stages.models.binning import binned
from workbench.stages.models.selection import FeatureSettings, information, ranking
from workbench.study.study import Study


def by_name(study):
    return {feature.name: feature for feature in ranking(study).features}


def test_taiwans_mutual_information():
    data = read_dataset(real_file("taiwan-cards.csv"))
    study = Study(data, Roles(TAIWAN_TARGET, ("1",)))
    plain = by_name(study.set(FeatureSettings(estimator="plain")))
    expected = {
        "PAY_0": 0.076053,
        "PAY_2": 0.049056,
        "PAY_3": 0.037278,
        "EDUCATION": 0.003078,
        "SEX": 0.000793,
    }
    assert {name: round(plain[name].mutual_information, 6) for name in expected} == expected
    assert ranking(study).features[0].name == "PAY_0"
    assert any(
        "SEX and MARRIAGE" in notice.text or "MARRIAGE and SEX" in notice.text
        for notice in run(study).notices
    )


def test_a_blank_is_a_bin():
    study = Study(read_dataset(real_file("home-equity.csv")), Roles("BAD", ("1",)))
    table = feature_detail(study, "DEBTINC").table("bins")
    assert (table.column("Bin")[-1], table.column("Rows")[-1]) == ("(blank)", 1267)
    assert round(table.column("bad_rate")[-1], 3) == 0.620
    assert sum(table.column("Rows")) == 5960


def test_boyles_estimator_has_equal_widths_and_equal_priors():
    frame, _ = applicants()
    found = by_name(
        study_of(frame.assign(copy=frame.bad), FeatureSettings(estimator="boyle"), kept=("copy",))
    )
    shares = pd.crosstab(pd.cut(frame.income, 16, right=False), frame.bad, normalize="columns")
    expected = mutual_info_score(None, None, contingency=(shares.to_numpy() * 1e8).round())
    assert found["income"].mutual_information == pytest.approx(expected, rel=1e-4)
    assert found["copy"].mutual_information == pytest.approx(np.log(2))


def test_a_postcode_does_not_win_and_a_copy_is_passed_over():
    frame, _ = applicants()
    postcode = pd.Categorical(np.random.default_rng(1).integers(823, size=3000).astype(str))
    study = study_of(frame.assign(area=postcode, monthly=frame.income / 12))
    found = by_name(study)
    assert not found["area"].selected
    assert {found["income"].reason, found["monthly"].reason} in (
        {"", "Adds little to income"},
        {"", "Adds little to monthly"},
    )
    assert {"ratio", "late", "region"} <= set(ranking(study).selected)
    assert ranking(study.set(FeatureSettings(estimator="plain"))).features[0].name == "area"
    assert {"income", "monthly"} <= set(
        ranking(study.set(FeatureSettings(ordering="first"))).selected
    )


def test_the_orderings_agree_with_a_plain_search():
    random = np.random.default_rng(2)
    frame = pd.DataFrame(random.integers(3, size=(2000, 6)).astype(float), columns=list("abcdef"))
    frame["b"] = np.where(random.random(2000) < 0.6, frame.a, frame.b)
    bad = random.random(2000) < (frame @ [5, 1, 4, 3, 2.5, 2]) ** 2 / 1225
    study = study_of(frame.assign(bad=bad * 1.0), FeatureSettings(estimator="plain"))
    columns = frame.to_numpy(dtype=int).T
    single = [mutual_info_score(column, bad) for column in columns]
    joint = [[mutual_info_score(3 * one + other, bad) for other in columns] for one in columns]
    criteria = {
        "chain": lambda i, done: joint[i][done[-1]],
        "conditional": lambda i, done: min(single[i], *(joint[i][k] - single[k] for k in done)),
    }
    found = information(study, binned(study).training)
    for method, criterion in criteria.items():
        order = [int(np.argmax(single))]
        while len(order) < 6:
            order.append(max(set(range(6)) - set(order), key=lambda i: criterion(i, order)))
        assert [step.index for step in found.order(method, 6)] == order


def test_weights_give_the_populations_information():
    frame, _ = applicants()
    times = np.random.default_rng(0).integers(1, 5, 3000) * np.where(frame.bad, 1, 3)
    plain = FeatureSettings(estimator="plain")
    weighted = by_name(study_of(frame.assign(n=times * 1.0), plain, weight="n"))
    expected = mutual_info_score(
        frame.late.astype(int).repeat(times), frame.bad.astype(int).repeat(times)
    )
    assert weighted["late"].mutual_information == pytest.approx(expected)


def test_ticks_are_obeyed_but_never_over_a_prohibition():
    study = study_of(applicants()[0], FeatureSettings(("noise", "region")))
    assert ranking(study).selected == ("noise", "region")
    assert ranking(study.set(Prohibited(("region",)))).selected == ("noise",)
    with pytest.raises(InputError, match="Tick at least one"):
        ranking(study.set(FeatureSettings(())))
    with pytest.raises(InputError, match="Did you mean 'region'"):
        ranking(study.set(Prohibited(("Regoin",))))
