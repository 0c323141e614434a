import numpy as np
import pandas as pd
import pytest

from workbench import analyse, new_study
from workbench.cashflow.loan_settings import AccountSettings
from workbench.stages.models.binning import has_cycle
from workbench.stages.samples import tape_study
from workbench_resources import resource


def test_a_dated_tape_has_vintages_with_no_payment_history():
    loans = pd.read_csv(
        resource("samples", "synthetic-tape.csv"), parse_dates=["Opened", "Last paid"]
    )
    opened, last = loans["Opened"].dt, loans["Last paid"].fillna(loans["Opened"]).dt
    missed = 12 * (last.year - opened.year) + last.month - opened.month + 1
    bad = (loans["Status"] == "Charged off") & (missed <= 12)
    table = analyse("vintages", tape_study(), period="year").table("vintages")
    found = dict(zip(table.column("Vintage"), table.column("By month 12"), strict=True))
    for year in (2021, 2022, 2023):
        assert found[str(year)] == pytest.approx(bad[opened.year == year].mean())


def test_a_panels_vintage_counts_its_months_as_its_bad_rate_does(tmp_path):
    ends = np.random.default_rng(0).integers(4, 60, 300)  # the status that is three months late
    months = pd.period_range("2023-01", periods=18, freq="M").astype(str)
    rows = [
        (f"C{card}", 1000 + 7 * (card % 50), months[at], max(at + 4 - end, 0))
        for card, end in enumerate(ends)
        for at in range(min(end, 18))
    ]
    panel = pd.DataFrame(rows, columns=["Account", "Income", "Month", "Months late"])
    panel.to_csv(tmp_path / "panel.csv", index=False)
    study = new_study(tmp_path / "panel.csv", auto=True, timing={"horizon": 12})
    whole = analyse("portfolio", study)
    (by_month_12,) = analyse("vintages", study).table("vintages").column("By month 12")
    assert whole.figure("bad_rate").value == pytest.approx((ends <= 12).mean())
    assert by_month_12 == pytest.approx((ends <= 12).mean())
    assert whole.figure("left_out").value == 0


@pytest.mark.parametrize("later_accounts", [0, 0.1])
def test_a_card_book_that_starts_together_shows_no_cycle(tmp_path, later_accounts):
    random, count, length = np.random.default_rng(0), 2500, 28
    default, leaves = 3 + random.geometric(0.012, count), random.geometric(0.015, count)
    start = random.integers(1, 12, count) * (random.random(count) < later_accounts)
    limit = random.integers(5, 60, count) * 100
    balance = (limit * random.random(count)).round()
    bad = default - 3 <= leaves
    months = pd.period_range("2023-01", periods=length, freq="M").astype(str)
    rows = [
        (f"C{card}", limit[card], balance[card], months[start[card] + at], max(at + 4 - end, 0))
        for card, end in enumerate(default)
        for at in range(min(end if bad[card] else leaves[card], length - start[card]))
    ]
    names = ["Account", "Límite de crédito", "Saldo dispuesto", "Month", "Months late"]
    pd.DataFrame(rows, columns=names).to_csv(tmp_path / "panel.csv", index=False)
    study = new_study(tmp_path / "panel.csv", auto=True, timing={"horizon": 12})
    assert study.one(AccountSettings, "balance_column") == "Saldo dispuesto"
    assert not has_cycle(study)
    if not later_accounts:
        (by_month_12,) = analyse("vintages", study).table("vintages").column("By month 12")
        assert by_month_12 == pytest.approx((bad & (default <= 12)).mean())
