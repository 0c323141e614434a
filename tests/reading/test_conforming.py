import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import columns, loans, refusal, said, table, values, warned
from workbench.data.changes import compare
from workbench.reading.later_files.conforming import conform, from_typed, read_like
from workbench.reading.later_files.scales import far_rows
from workbench.reading.options import ColumnType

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


def test_units_are_converted_or_refused():
    like = columns(
        term=["36 months", "60 months"], amount=["$5", "$7"], rate=[9.5, 14], usage=["5%", "80%"]
    )
    new = conform(
        columns(
            term=["5 years", "36 months"],
            amount=["USD 6", "6"],
            rate=["13.99%"] * 2,
            usage=[83.7, 20],
        ),
        like,
    )
    assert new.frame.to_numpy().tolist() == [[60, 6, 13.99, 0.837], [36, 6, 13.99, 0.2]]
    assert new.percent_columns == ("usage",) and "to months" in said(new)
    assert values(from_typed({"term": "3 yrs"}, like), "term") == [36]
    assert values(
        conform(columns(term_months=["2 years"]), columns(term_months=[12])), "term_months"
    ) == [24]
    for name, cell in (("amount", "6 €"), ("term", "$36"), ("term", "6 semesters")):
        assert "Convert it to" in refusal(conform, columns(**{name: [cell]}), like).remedy


def test_the_size_of_the_studys_values_settles_a_mark(tmp_path):
    (tmp_path / "a.csv").write_text("income;ratio;other\n15.000;1.250;2.000\n")
    new = read_like(tmp_path / "a.csv", columns(income=[9000, 40_000], ratio=[0.5, 2]))
    assert [values(new, name)[0] for name in new.names] == [15_000, 1.25, "2.000"]


def test_a_column_set_to_percent_is_so_for_new_rows_too():
    like = table("pd,b\n0.5,1\n0.9,2", kinds=[ColumnType("pd", "percent")])
    assert values(conform(columns(PD=[0.7]), like), "pd") == [0.007]
    assert values(from_typed({"pd": "0.7"}, like), "pd") == [0.007]
    assert values(conform(like, like), "pd") == [0.005, 0.009]


def draws(random, size):
    return pd.DataFrame(
        {
            "income": random.lognormal(10.8, 0.5, size).round(),
            "age": np.where(random.random(size) < 0.02, 999, random.integers(20, 75, size)),
            "late": random.poisson(0.3, size),
            "usage": random.beta(0.7, 1.5, size),
            "change": random.normal(0, 1, size),
            "term": random.choice([36, 60], size),
        }
    )


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_rows_are_seldom_far_and_a_change_of_unit_always_is(seed):
    random = np.random.default_rng(seed)
    met, new = draws(random, 2000), draws(random, 1000)
    assert sum(rows.sum() for rows in far_rows(new, met, list(met)).values()) <= 5
    monthly = far_rows(new[:20].assign(income=lambda t: t["income"] / 12), met, list(met))
    assert list(monthly) == ["income"] and monthly["income"].all()
    odd = {"income": 4000, "age": 300, "late": 40, "usage": 55, "change": -9, "term": 5}
    assert list(far_rows(pd.DataFrame([odd]), met, list(met))) == list(odd)


def test_the_units_of_columns_that_are_not_used_do_not_matter(tmp_path):
    like = columns(fee=["$5", "$7"] * 9, income=[60_000, 45_000] * 9, usage=["5%", "80%"] * 9)
    text = "fee,income,usage\n" + "6 €,50,83.7\n7 €,45,20\n" * 9
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    new = conform(read_like(tmp_path / "a.csv", like), like, used=["usage"])
    assert values(new, "usage") == [0.837, 0.2] * 9
    assert "usage" in warned(new) and "income" not in warned(new)
    assert "income" in warned(conform(new, like, used=["income"]))
    assert "Convert it to" in refusal(conform, new, like).remedy


def test_a_word_for_missing_is_blank_where_the_study_left_such_cells_blank():
    new = conform(columns(home=["n/a", "NULL", "None", "Own"]), LIKE)
    assert values(new, "home") == [None, None, "None", "Own"] and "as blank" in said(new)
