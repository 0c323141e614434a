import pytest

from tests.reading.tables import columns, refusal, said, values, warned
from workbench.data.preparation import Derived, Filter, Preparation, apply_filters, derive

DATA = columns(
    id=["007", "7", "8", "9"],
    debt=[10, 20, "", 40],
    income=[100, 0, 50, 80],
    home=["Own", "Rent", "Boat", ""],
    start=["2024-01-31", "2024-01-15", "2024-03-15 10:00", ""],
    end=["2024-02-29", "2025-01-14", "2024-01-15", "2024-01-01"],
)


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        (("debt", "above", "20"), [3]),
        (("debt", "at_least", "20"), [1, 3]),
        (("debt", "below", "$20"), [0]),
        (("debt", "at_most", "20"), [0, 1]),
        (("debt", "is", "10.0"), [0]),
        (("debt", "blank"), [2]),
        (("home", "not_blank"), [0, 1, 2]),
        (("home", "is", "own; RENT"), [0, 1]),
        (("home", "is_not", "Own"), [1, 2, 3]),
        (("start", "at_most", "15 March 2024"), [0, 1, 2]),
        (("start", "is", "2024-03-15"), [2]),
        ((), [0, 1, 2, 3]),
    ],
)
def test_filters(rule, kept):
    assert apply_filters(DATA, Preparation([Filter(*rule)])).positions.tolist() == kept


def test_each_filter_counts_its_own_rows():
    rules = [Filter("debt", "at_least", "20"), Filter("income", "above", "60")]
    data = apply_filters(DATA, Preparation(rules))
    assert [exclusion.rows for exclusion in data.exclusions] == [2, 1]
    assert data.address("debt", 0) == "B5"


def test_mistakes_in_filters():
    for rule, cause in (
        (Filter("debt", "above", "lots"), "Give a number"),
        (Filter("home", "above", "1"), "not numbers"),
        (Filter("home", "is", "Tent"), "Its values are"),
        (Filter("__import__('os')"), "no column"),
    ):
        assert cause in str(refusal(apply_filters, DATA, Preparation([rule])))


def test_derived_columns():
    rows = [
        Derived("burden", "debt", "ratio", "income"),
        Derived("", "income", "difference", "burden"),
        Derived("age", "start", "months", "end"),
        Derived(),
    ]
    data = derive(DATA, Preparation([Filter("debt", "blank")], rows))
    assert values(data, "burden") == [0.1, None, None, 0.5] and "income is zero" in said(data)
    assert values(data, "income minus burden") == [99.9, None, None, 79.5]
    assert values(data, "age") == [1, 11, -2, None]
    clash = Preparation(derived=[Derived("debt", "debt", "sum", "debt")])
    assert "already" in str(refusal(derive, DATA, clash))


def test_a_join_keeps_every_row_in_order():
    sheet = columns(key=[9, 7, 5, ""], debt=[1, 2, 3, 4], grade=["A", "B", "A", "C"])
    data = derive(DATA, Preparation(join_on="id", join_key="key"), {"join": sheet})
    assert values(data, "debt (joined)") == [None, 2, None, 1]
    assert values(data, "grade") == [None, "B", None, "A"] and data.kind("grade") == "category"
    assert "2 ids" in warned(data) and "leading zeros" in warned(data)


def test_a_join_needs_one_row_for_each_id():
    join = Preparation(join_on="id")
    assert "A3" in str(refusal(derive, DATA, join, {"join": columns(id=[7, 7], x=[1, 2])}))
    assert refusal(derive, DATA, join, {"join": columns(key=[7])}).setting == "join_key"
    assert refusal(derive, DATA, join).setting == "join_on"
