"""Histories with a status each quarter or year, and lists of rating changes."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from tests.markov.synthetic import ROLLS, paths
from workbench import InputError, configure
from workbench.data.guessing.panel import guess_long, own_history
from workbench.reading.reader import read_dataset
from workbench.stages.portfolio.payment_history import histories, is_periodic, periodic_chain
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study

STATES = paths(np.random.default_rng(0), 4000, 19)[:, ::3]
QUARTERS = pd.period_range("2022Q1", periods=7, freq="Q")
GRADES = ["AA+", "AA", "A", "BBB-", "B", "D"]
MIGRATION = 0.92 * np.eye(6) + 0.03 * np.eye(6, k=-1) + 0.05 * np.eye(6, k=1)
MIGRATION[0, 0], MIGRATION[5] = 0.95, np.eye(6)[5]


def study_of(tmp_path, frame, **settings):
    frame.to_csv(tmp_path / "h.csv", index=False)
    data = read_dataset(tmp_path / "h.csv")
    return Study(data, guess_long(data).replace(**settings))


def counted(states, size):
    counts = np.zeros((size, size))
    for path in states:
        for before, after in pairwise(path):
            counts[before, after] += before != size - 1
    return counts


def shares(counts):
    return counts[:-1] / counts[:-1].sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("month", QUARTERS.end_time.strftime("%Y-%m")),
        ("as of", QUARTERS.end_time.strftime("%d/%m/%Y")),
        ("period", QUARTERS.strftime("%Y-Q%q")),
        ("quarter", QUARTERS.strftime("%Y%q")),
        ("quarter", range(1, 8)),
        ("mob", range(0, 21, 3)),
    ],
    ids=lambda value: str(value[0]),
)
def test_a_quarterly_history_gives_the_monthly_chain_behind_it(tmp_path, name, labels):
    rows = [(account, labels[n], state) for (account, n), state in np.ndenumerate(STATES)]
    study = study_of(tmp_path, pd.DataFrame(rows, columns=["account", name, "status"]))
    found = periodic_chain(study)
    assert is_periodic(study) and "3 months apart" in found.assumptions[-1]
    assert found.counted.matrix[:-1] == pytest.approx(shares(counted(STATES, 4)))
    truth = np.linalg.matrix_power(ROLLS, 12)[0, 3]
    assert found.chain.cumulative_pd(12)[-1] == pytest.approx(truth, abs=0.01)
    with pytest.raises(InputError):
        estimate(study)  # which would take a quarter for a month


def test_columns_that_are_quarters(tmp_path):
    for names, settings in (
        (QUARTERS.strftime("dpd_%YQ%q"), {}),
        (list("abcdefg"), {"spacing": "3"}),
    ):
        frame = pd.DataFrame(STATES, columns=names)
        study = study_of(tmp_path, frame, columns=list(names), **settings)
        assert periodic_chain(study).counted.matrix[:-1] == pytest.approx(
            shares(counted(STATES, 4))
        )


def test_a_default_between_two_quarters_counts_at_the_second(tmp_path):
    rows = [(n, month, 0) for n in range(9) for month in (0, 3, 6)] + [
        (9, 0, 0),
        (9, 3, 0),
        (9, 5, 3),
    ]
    study = study_of(tmp_path, pd.DataFrame(rows, columns=["account", "mob", "status"]))
    assert periodic_chain(study).counted.matrix[0].tolist() == [0.95, 0.05]


def events(states, grades):
    days = pd.date_range("2015-01-01", periods=states.shape[1], freq="MS") + pd.Timedelta(days=14)
    changed = np.diff(states, prepend=-1) != 0
    rows = [(n, days[month], grades[states[n, month]]) for n, month in np.argwhere(changed)]
    return pd.DataFrame(rows, columns=["obligor", "date", "rating"]).sample(frac=1, random_state=0)


RATED = paths(np.random.default_rng(1), 300, 80, lambda now, *_: MIGRATION[now])


@pytest.mark.parametrize(
    "grades", [GRADES, ["Aaa", "Aa1", "Aa3", "Baa2", "Caa", "Default"], [*"ABCDE", "Written off"]]
)
def test_rating_events_give_the_chain_of_the_monthly_ratings(tmp_path, grades):
    study = study_of(tmp_path, events(RATED, grades))
    assert own_history(study.data).status == "rating"
    assert estimate(study).chain.states == (*grades[:-1], "Default")
    assert estimate(study).counts.tolist() == counted(RATED, 6).tolist()


def test_numbered_grades_are_not_months_late(tmp_path):
    study = study_of(tmp_path, events(RATED, [1, 2, 3, 9, 10, 11]))
    with pytest.raises(InputError, match=r"none is known to be default.*'11'"):
        estimate(study)
    mapped = configure(study, history={"statuses": [{"status": "11", "state": "default"}]})
    assert estimate(mapped).counts.tolist() == counted(RATED, 6).tolist()


def test_a_withdrawal_censors_and_a_default_outranks_its_month(tmp_path):
    rows = [
        ("x", "2020-01-10", "A"),
        ("x", "2020-04-10", "NR"),
        ("x", "2020-11-02", "BB"),
        ("y", "2020-06-01", "BB"),
        ("y", "2020-08-03", "SD"),
        ("y", "2020-08-20", "A"),
        ("z", "2020-12-01", "BB"),
        ("z", "2020-12-09", "A"),
    ]
    study = study_of(tmp_path, pd.DataFrame(rows, columns=["issuer", "date", "rating"]))
    assert estimate(study).counts.tolist() == [[2, 0, 0], [0, 2, 1], [0, 0, 0]]
    assert "'NR' is not observed" in " ".join(histories(study).assumptions)


def test_changes_of_arrears_are_events_too(tmp_path):
    states = paths(np.random.default_rng(2), 300, 40)
    frame = events(states, ["Current", "30-59", "60-89", "90+"]).rename(
        columns={"rating": "status"}
    )
    assert estimate(study_of(tmp_path, frame)).counts.tolist() == counted(states, 4).tolist()


def test_changes_that_fall_on_quarter_ends_are_no_quarterly_snapshots(tmp_path):
    states = np.repeat(RATED[:, ::4], 3, axis=1)[:, :-2]
    assert (
        estimate(study_of(tmp_path, events(states, GRADES))).counts.tolist()
        == counted(states, 6).tolist()
    )
