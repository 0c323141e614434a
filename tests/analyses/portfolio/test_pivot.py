"""Three samples and the pivot, against pandas and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.credit import applicants, scorecard, study_of
from workbench.analyses.catalogue import find
from workbench.analyses.portfolio.pivot import Options
from workbench.core.errors import InputError
from workbench.stages.models.binning import development
from workbench.stages.models.fitting import fit

FRAME = applicants(2400)[0].assign(day=pd.date_range("2024-01-01", periods=2400, freq="2h"))
LATE = FRAME.day >= "2024-06-01"
STUDY = study_of(FRAME, holdout_share=0.25, holdout_date_column="day", holdout_from="2024-06-01")


def test_development_test_and_out_of_time_exist_together():
    training = FRAME.index.isin(development(STUDY).training)
    table, pds = find("models").answer(STUDY).table("samples"), fit(STUDY, "logistic").pd
    samples = training, ~training & ~LATE, LATE
    assert not (training & LATE).any()
    assert samples[1].sum() == pytest.approx(0.25 * (~LATE).sum(), abs=1)
    assert table.column("Sample") == ["Development", "Test", "Out of time"]
    assert table.column("Rows") == [rows.sum() for rows in samples]
    ginis = [2 * roc_auc_score(FRAME.bad[rows], pds[rows]) - 1 for rows in samples]
    assert table.column("Gini") == pytest.approx(ginis)


def test_the_points_show_the_weight_of_evidence_out_of_time():
    card, table = scorecard(STUDY), find("scorecard").run(STUDY).table("points")
    bins = card.bins[card.features.index("late")]
    shares = pd.crosstab(bins.codes(FRAME.late[LATE]), FRAME.bad[LATE].values, normalize="columns")
    shown = np.array(table.column("WoE out of time"))[np.array(table.column("Column")) == "late"]
    assert shown[: len(shares)] == pytest.approx(np.log(shares[0] / shares[1]))


@pytest.mark.parametrize("by", ["day", "region", "late"])
def test_the_pivot_gives_each_groups_volume_bad_rate_and_gini(by):
    table = find("pivot").run(STUDY.set(Options(by=by))).table("pivot")
    keys = {"day": FRAME.day.dt.strftime("%Y-%m"), "late": FRAME.late.astype(int)}.get(
        by, FRAME.region
    )
    groups = dict(list(FRAME.assign(pd=fit(STUDY, "logistic").pd).groupby(keys.astype(str))))
    assert sorted(table.column("group")) == sorted(groups)
    columns = map(table.column, ("group", "Rows", "bad_rate", "Gini"))
    for label, rows, rate, gini in zip(*columns, strict=True):
        own = groups[label]
        assert (rows, rate) == (len(own), pytest.approx(own.bad.mean()))
        if min(own.bad.sum(), len(own) - own.bad.sum()) >= 5:
            assert gini == pytest.approx(2 * roc_auc_score(own.bad, own.pd) - 1)
        else:
            assert np.isnan(gini)


def test_two_columns_are_crossed_within_one_sample():
    options = Options(by="region", across="day", sample="out-of-time")
    table = find("pivot").run(STUDY.set(options)).table("cells")
    expected = FRAME[LATE].groupby(["region", FRAME.day.dt.strftime("%Y-%m")]).size()
    cells = zip(table.column("group"), table.column("across"), strict=True)
    assert dict(zip(cells, table.column("Rows"), strict=True)) == expected.to_dict()
    with pytest.raises(InputError, match="no test sample"):
        find("pivot").run(study_of(FRAME, Options(sample="test")))
