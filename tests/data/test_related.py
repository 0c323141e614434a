import numpy as np
import pandas as pd
import pytest

from tests.portfolios import loans, loans_study
from workbench import save_study
from workbench.data.related.related_settings import Related, Summary
from workbench.data.related.summing_up import with_summaries
from workbench.reading.reader import read_dataset
from workbench.stages.models.related_ranking import with_related


def read(frame, path):
    frame.to_csv(path, index=False)
    return read_dataset(path)


@pytest.mark.parametrize("months", [None, 3])
def test_summaries_equal_a_loop_over_the_applicants(tmp_path, months):
    rng, start = np.random.default_rng(0), pd.Timestamp("2020-01-13")
    applied = pd.DataFrame({"who": rng.integers(0, 30, 50)})
    applied["day"] = start + pd.to_timedelta(rng.integers(0, 300, 50), "D")
    rows = pd.DataFrame({"who": rng.integers(2, 40, 600), "sum": rng.normal(0, 9, 600).round(2)})
    rows["on"] = start + pd.to_timedelta(rng.integers(0, 300, 600), "D")
    ways = ("count", "sum", "mean", "least", "most", "latest", "trend")
    table = Related("T", "who", "who", "on", "day", [Summary(how, "[sum]", months) for how in ways])
    found = with_summaries(read(applied, tmp_path / "a.csv"), read(rows, tmp_path / "b.csv"), table)
    for at, (who, day) in enumerate(applied.itertuples(index=False)):
        since = day - pd.DateOffset(months=months or 99)
        own = rows[(rows["who"] == who) & (rows["on"] < day) & (rows["on"] >= since)]
        own = own.sort_values("on", kind="stable")
        sums, ages = own["sum"], (own["on"] - day).dt.days * 12 / 365.25
        slope = np.polyfit(ages, sums, 1)[0] if ages.nunique() > 1 else np.nan
        latest = sums.iloc[-1] if len(own) else np.nan
        expected = [len(own), sums.sum(), sums.mean(), sums.min(), sums.max(), latest, slope]
        np.testing.assert_allclose(found.frame.iloc[at, 2:].astype(float), expected, atol=1e-8)


def test_new_applicants_are_summed_up_from_a_newer_table_by_the_same_model(tmp_path, cli):
    known, rng = loans(), np.random.default_rng(1)
    late = rng.poisson(1 + 2 * (known["status"] == "Bad"))
    rows = pd.DataFrame({"id": known["id"].repeat(late), "fee": 5})
    table = Related("Fees", "id", "id", summaries=[Summary()])
    study = with_related(loans_study(tmp_path), read(rows, tmp_path / "old.csv"), table)
    save_study(study, tmp_path / "s.cwstudy")
    known.assign(id="N" + known["id"]).to_csv(tmp_path / "new.csv", index=False)
    rows.assign(id="N" + rows["id"]).to_csv(tmp_path / "fees.csv", index=False)

    def pds(file, *more):
        out = tmp_path / "out.csv"
        answer = cli("score", tmp_path / "s.cwstudy", tmp_path / file, "--out", out, *more)
        return pd.read_csv(out)["pd"].tolist(), " ".join(answer["notices"])

    assert pds("new.csv", "--with", f"Fees={tmp_path / 'fees.csv'}")[0] == pds("loans.csv")[0]
    stale, said = pds("new.csv")
    assert stale != pds("loans.csv")[0]
    assert "load a newer table" in said


def test_a_table_whose_ids_lost_their_zeros_is_warned_of(tmp_path):
    applied = read(pd.DataFrame({"who": ["007", "012", "345"], "sum": 1}), tmp_path / "a.csv")
    rows = read(pd.DataFrame({"who": [7, 7, 345], "fee": 5}), tmp_path / "b.csv")
    found = with_summaries(applied, rows, Related("T", "who", "who", summaries=[Summary()]))
    assert found.frame.iloc[:, -1].tolist() == [0, 0, 1]
    assert any("leading zeros" in notice.text for notice in found.notices)


@pytest.mark.parametrize(("hour", "expected"), [("", [7, 6]), (" 08:30", [15, 12])])
def test_a_row_of_the_same_day_counts_only_if_its_time_shows_that_it_came_first(
    tmp_path, hour, expected
):
    applied = pd.DataFrame({"who": [1], "day": ["2023-06-15 14:20"]})
    days = ["2023-03-14", "2023-03-15", "2023-06-14", "2023-06-15", "2023-06-16"]
    rows = pd.DataFrame({"who": 1, "on": [day + hour for day in days], "sum": [1, 2, 4, 8, 16]})
    table = Related("T", "who", "who", "on", "day", [Summary("sum", "[sum]", m) for m in (None, 3)])
    found = with_summaries(read(applied, tmp_path / "a.csv"), read(rows, tmp_path / "b.csv"), table)
    assert found.frame.iloc[0, 2:].tolist() == expected
