"""One mistyped date in a monitored file moves no verdict, and its cell is named."""

import pandas as pd
import pytest

from tests.stages.monitoring.months import saved
from tests.stages.proposal.test_interview import tape
from workbench import InputError, analyse, approve, monitor, new_study

LOANS = tape(3000, 1)[0].assign(id=lambda frame: [f"N{row}" for row in frame.index])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    past = tape()[0].assign(id=lambda frame: [f"P{row}" for row in frame.index])
    path = saved(past, tmp_path_factory.mktemp("past"))
    return approve(new_study(path, auto=True, roles={"id": "id"}), "First")


def slipped(column, status, years):
    frame = LOANS.copy()
    row = frame.index[(frame["status"] == status) & (frame["issued"] > "2020-06")][0]
    frame.loc[row, column] += pd.DateOffset(years=years)
    return frame, f"{'FG'[column == 'last_paid']}{row + 2}"


@pytest.mark.parametrize(
    ("status", "years", "later"),
    [
        ("Charged off", 3, False),
        ("Fully paid", 1, True),
        ("Current", 1, False),
        ("Fully paid", -9, True),
    ],
)
def test_a_last_payment_that_cannot_be_is_named(study, tmp_path, status, years, later):
    frame, cell = slipped("last_paid", status, years)
    right = analyse("monitoring", monitor(study, saved(LOANS, tmp_path), period="All"))
    if later:
        applicants = LOANS[["id", "score", "amount", "rate", "term", "instalment", "issued"]]
        study = monitor(study, saved(applicants, tmp_path), period="All")
        frame, cell = frame[["id", "status", "last_paid"]], f"C{cell[1:]}"
    found = analyse("monitoring", monitor(study, saved(frame, tmp_path), period="All"))
    assert any(f"in {cell}," in one.text for one in found.notices)
    for name in ("expected_bad_rate", "observed_bad_rate"):
        assert found.figure(name).value == pytest.approx(right.figure(name).value, abs=1 / 2000)


@pytest.mark.parametrize("years", [4, -10])
def test_one_day_of_opening_makes_no_period_of_its_own(study, tmp_path, years):
    frame, cell = slipped("issued", "Current", years)
    with pytest.raises(InputError, match=f"other months in {cell}"):
        monitor(study, saved(frame, tmp_path))
