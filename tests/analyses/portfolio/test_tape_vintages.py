import pandas as pd
import pytest

from workbench import analyse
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
