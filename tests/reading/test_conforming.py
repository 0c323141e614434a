import pandas as pd
import pytest

from tests.reading.tables import columns, loans, refusal, said, values, warned
from workbench.data.changes import compare
from workbench.reading.conforming import conform, from_typed, read_like

LIKE = columns(
    status=["0", "1", "C", "X"],
    home=["Rent", "Own", "Own", ""],
    usage=["83.7%", "10%", "50%", "40%"],
    rate=[13.99, 10, 7.5, 21],
    opened=["25/04/2024"] * 4,
)


def test_one_row_gets_the_studys_kinds_and_spelling():
    new = conform(
        columns(extra=[1], HOME=[" rent"], status=["1.0"], opened=[""], usage=["n/a"]), LIKE
    )
    assert new.names == ["extra", "home", "status", "opened", "usage"]
    assert [values(new, name)[0] for name in new.names] == [1, "Rent", "1", None, None]
    assert all(new.frame[name].dtype == LIKE.frame[name].dtype for name in new.names[1:])
    assert new.typed["home"][0] == " rent"


def test_unseen_values_are_kept_and_flagged():
    new = conform(columns(home=["Boat", "Own"], rate=["high", "5"]), LIKE)
    assert values(new, "home") == ["Boat", "Own"] and "'Boat'" in said(new)
    assert values(new, "rate") == [None, 5] and "B2" in warned(new)


@pytest.mark.parametrize(
    ("name", "cell", "flagged"),
    [
        ("usage", "83.7", True),
        ("usage", "0.837", False),
        ("usage", "1%", False),
        ("rate", "13.99%", True),
        ("rate", "13.99", False),
    ],
)
def test_a_change_of_percent_scale_is_flagged(name, cell, flagged):
    assert bool(warned(conform(columns(**{name: [cell]}), LIKE))) == flagged


def test_the_studys_date_order_settles_a_single_row(tmp_path):
    (tmp_path / "a.csv").write_text("opened,rate\n03/04/2024,5\n")
    new = read_like(tmp_path / "a.csv", LIKE)
    assert values(new, "opened") == [pd.Timestamp("2024-04-03")] and "as in the study" in said(new)


def test_a_typed_applicant_equals_its_row_in_the_file():
    one = from_typed({name: LIKE.typed[name][0] for name in LIKE.names}, LIKE)
    pd.testing.assert_frame_equal(one.frame, LIKE.frame[:1])
    assert from_typed({}, LIKE).frame.isna().all(axis=None)
    assert refusal(from_typed, {"rate": "lots"}, LIKE).place == "rate"
    assert "Did you mean 'rate'" in str(refusal(from_typed, {"rat": "1"}, LIKE))


def test_compare_says_what_changed():
    old = loans(age=[199, 200] * 200, gone=range(400), term=[36, 60] * 200)
    assert said(compare(old, old)) == "The new data is the same as the old."
    new = loans(
        home=["Own", "Boat"] * 200, age=["", 1000] * 200, added=range(400), term=["a", "b"] * 200
    )
    changes = compare(old, new)
    for part in ("added", "'Boat'", "gone 'Rent'", "0.0% to 50.0%", "199.50 to 1,000"):
        assert part in said(changes)
    assert "gone" in warned(changes) and "term" in warned(changes) and "income" not in said(changes)
