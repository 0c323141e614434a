"""A panel past the size limits gives the loans that it would give in memory."""

import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import refusal
from workbench import configure, new_study, open_study, save_study
from workbench.data import thinning
from workbench.data.history.folding import RECOVERED, STATUS
from workbench.reading import large_files, size_limits
from workbench.stages.portfolio.payment_history import histories
from workbench.stages.portfolio.prepared import prepared
from workbench.stages.provisions.arrears import arrears

LOANS, MONTHS = 600, 36


@pytest.fixture(scope="module")
def rows():
    """Loans open in turn, fall late, cure, default with recoveries, or vanish when repaid."""
    random, late, lines = np.random.default_rng(0), np.zeros(LOANS, int), []
    opened, lasts = random.integers(0, 6, LOANS), random.integers(15, 60, LOANS)
    fixed = {"loan": np.arange(LOANS) + 100, "score": random.normal(size=LOANS).round(2)}
    fixed |= {"home": random.choice(["Own", "Rent", None], LOANS), "amount": 6000.0}
    for at, month in enumerate(pd.date_range("2020-01", periods=MONTHS, freq="ME")):
        age = at - opened
        balance = np.where((age < 2) | (late > 4), np.nan, 6000 - age * 99.5)
        line = {"month": month, "late": late, "balance": balance, "recoveries": (late == 5) * 70}
        lines.append(pd.DataFrame(fixed | line)[(age >= 0) & (age < lasts)])
        late = np.where(random.random(LOANS) < np.where(late, 0.65, 0.015), late + 1, 0)
    return pd.concat(lines).sort_values(["loan", "month"])


def saved(rows, folder, form):
    if form == "parquet":
        rows.to_parquet(path := folder / "it's [1].parquet")
    elif form == "monthly":
        for month, part in rows.groupby("month"):
            part.drop(columns="month").to_csv(folder / f"{month:%b%Y}.csv", index=False)
        path = folder
    else:
        rows = rows.sort_values("month") if form == "%m/%Y" else rows
        rows.to_csv(path := folder / "a.csv", index=False, date_format=form, sep=";", decimal=",")
    return path


def lower_limits(monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_ROWS", 12_000)
    monkeypatch.setattr(thinning, "SAMPLE_MONTHS", 4000)
    monkeypatch.setattr(large_files, "_START_BYTES", 20_000)
    monkeypatch.setattr(large_files, "_START_ROWS", 2000)


def loans(study):
    return prepared(study).frame.sort_values("loan", ignore_index=True)


@pytest.mark.parametrize("form", ["parquet", "%d.%m.%Y", "%m/%Y", "%Y%m", "monthly"])
def test_both_ways_give_the_same_loans(rows, tmp_path, monkeypatch, form):
    path = saved(rows, tmp_path, form)
    whole = new_study(path, auto=True)
    lower_limits(monkeypatch)
    thin = new_study(path, auto=True)
    assert len(thin.data) < len(rows) / 2 and "one account in" in thin.data.notices[-1].text
    assert thin.settings == whole.settings and loans(thin)[RECOVERED].sum() > 0
    assert (loans(thin)[STATUS] == "Default").sum() == (rows.groupby("loan").late.max() >= 3).sum()
    pd.testing.assert_frame_equal(loans(thin), loans(whole))


def test_a_thinned_study_follows_the_settings_and_is_saved(rows, tmp_path, monkeypatch):
    path = saved(rows, tmp_path, "parquet")
    whole = configure(new_study(path, auto=True), history={"default_from": 2})
    lower_limits(monkeypatch)
    save_study(new_study(path, auto=True), tmp_path / "a.cwstudy")
    thin = configure(open_study(tmp_path / "a.cwstudy"), history={"default_from": 2})
    pd.testing.assert_frame_equal(loans(thin), loans(whole))
    assert thin.data.source == whole.data.source
    assert sorted(arrears(thin).days) == sorted(arrears(whole).days)
    sample = np.unique(histories(thin).account)
    assert 60 < len(sample) < 200
    assert len(histories(thin).month) == np.isin(histories(whole).account, sample).sum()
    other = configure(thin, history={"status": "recoveries"})
    assert "too large to hold" in str(refusal(prepared, other))


def test_a_large_history_beside_its_applications(rows, tmp_path, monkeypatch, cli):
    rows[["loan", "score"]].drop_duplicates().to_csv(tmp_path / "loans.csv", index=False)
    history = saved(rows[["loan", "month", "late"]], tmp_path, "%Y-%m-%d")
    command = "run", tmp_path / "loans.csv", "--history-file", history, "--auto"
    whole = cli(*command, "--model", "logistic")
    lower_limits(monkeypatch)
    thin = cli(*command, "--model", "logistic", "--save", tmp_path / "a.cwstudy")
    assert "one account in" in histories(open_study(tmp_path / "a.cwstudy")).notices[-1].text
    assert (thin["bad_rate"], thin["models"]) == (whole["bad_rate"], whole["models"])


def test_what_is_past_the_limits_is_refused(rows, tmp_path, monkeypatch):
    lower_limits(monkeypatch)
    no_panel = saved(rows.assign(loan=np.arange(len(rows))), tmp_path, "parquet")
    assert "the limit is 12,000" in str(refusal(new_study, no_panel))
    path = saved(rows, tmp_path, "%Y-%m-%d")
    rows.head(1).to_csv(path, mode="a", sep=";", index=False, header=False, date_format="soon")
    assert "later rows cannot be read" in str(refusal(new_study, path))
    monkeypatch.setattr(thinning, "MOST_ACCOUNT_MONTHS", 15_000)
    assert "account-months, and the limit is 15,000" in str(refusal(new_study, path))
