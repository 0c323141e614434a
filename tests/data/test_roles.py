import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from tests.reading.tables import columns, loans, refusal, said, warned
from tests.support import TAIWAN_TARGET, real_file
from workbench.data.guessing.target import guess_roles
from workbench.data.outcome_values import outcome_values
from workbench.data.roles import Roles, SpecialCodes
from workbench.reading.reader import read_dataset
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

ROLES = Roles(target="status", bad=("bad",))
BAD = np.arange(400) % 4 == 0
STATUSES = columns(
    status=["Paid", " charged off", "Current", "Default", "", "Paid", "n/a"],
    x=[1, 2, 3, 4, 5, 6, 7],
)


def apply_roles(data, roles):
    return portfolio(Study(data, roles))


@pytest.mark.parametrize(
    ("name", "target", "bad", "id", "rows", "bads"),
    [
        ("taiwan-cards.csv", TAIWAN_TARGET, "1", "ID", 30_000, 6636),
        ("home-equity.csv", "BAD", "1", None, 5960, 1189),
        ("german-credit.xlsx", "Class", "Bad", None, 1000, 300),
        ("lending-club-2007.csv", "loan_status", "Charged Off", None, 39_786, 5670),
        ("lending-club-2016.csv", "Class", "bad", None, 9857, 517),
    ],
)
def test_real_portfolios(name, target, bad, id, rows, bads):
    data = read_dataset(real_file(name))
    roles = guess_roles(data)
    assert (roles.target, roles.bad, roles.id) == (target, (bad,), id)
    book = apply_roles(data, roles)
    assert (len(book), book.outcome.sum()) == (rows, bads)
    assert not warned(book) and not book.excluded


@pytest.mark.parametrize(
    ("name", "cells", "bad"),
    [
        ("class", [1, 1, 2], ("2",)),
        ("default", ["Yes", "Yes", "No"], ("Yes",)),
        ("good", [1, 0, 0], ("0",)),
        ("result", ["Default", "Non-default", "Default"], ("Default",)),
        ("loan_status", ["Fully Paid", "Charged Off", "Default"], ("Charged Off", "Default")),
        ("credit_risk", [1, 1, 0], ()),
        ("target", [0, 0, 1], ("1",)),
        ("not.fully.paid", [0, 0, 1], ("1",)),
        ("Status", ["getilgt", "getilgt", "ausgefallen", "laufend"], ("ausgefallen",)),
        ("sex", [1, 0, 0], ()),
    ],
)
def test_guesses(name, cells, bad):
    assert (
        guess_roles(columns(**{name: cells, "marital_status": ["a", *"b" * (len(cells) - 1)]})).bad
        == bad
    )


def test_values_match_as_typed():
    data = columns(y=["1.0", "0", "1", ""], x="abcd")
    assert outcome_values(data, "y") == [("1", 2), ("0", 1)]
    for bad in ("1", "1.0", " 1 "):
        book = apply_roles(data, Roles(target="y", bad=(bad,)))
        np.testing.assert_equal(book.outcome, [1, 0, 1, np.nan])


def test_statuses_are_bad_good_or_left_out():
    roles = Roles(target="status", bad=("Charged Off", "default"), left_out=("current",))
    book = apply_roles(STATUSES, roles)
    np.testing.assert_equal(book.outcome, [0, 1, 1, np.nan, 0, np.nan])
    assert book.data.positions.tolist() == [0, 1, 3, 4, 5, 6]
    assert "Left out 1 row: status is 'Current'" in said(book)
    assert "overstates the bad rate" in warned(book)


def test_a_status_that_nobody_assigned_is_shown():
    roles = Roles(target="status", bad=("Charged Off", "Default"))
    data = columns(status=["Paid", "Charged off", "Sold", "Default", "Paid"], x=[1, 2, 3, 4, 5])
    assert "'Sold' (1)" in warned(apply_roles(data, roles))
    book = apply_roles(data, roles.replace(good=("Paid",)))
    assert "'Sold' (1)" in warned(book) and len(book) == 4


@pytest.mark.parametrize("good", [(), ("Paid",)])
def test_open_loans_with_no_dates_get_both_bounds_and_a_question(good):
    roles = Roles(target="status", bad=("Charged Off", "Default"), good=good)
    assert "40.0% if they count as good, and 50.0% if" in str(refusal(apply_roles, STATUSES, roles))


def test_an_outcome_of_one_space_is_blank():
    frame = pd.DataFrame({"y": pd.Categorical(["bad", " ", "good"]), "x": [1.0, 2.0, 3.0]})
    book = apply_roles(dataset_of(frame), Roles(target="y", bad=("bad",)))
    np.testing.assert_equal(book.outcome, [1, np.nan, 0])


def test_mistakes_in_the_roles():
    data = loans(w=[1, -1, 1, 1] * 100)
    assert "'Good' and 'Bad'" in str(refusal(apply_roles, data, ROLES.replace(bad=("1",))))
    assert "probably 'Bad'" in str(refusal(apply_roles, data, ROLES.replace(bad=())))
    assert "Did you mean 'status'" in str(
        refusal(apply_roles, data, ROLES.replace(target="Status"))
    )
    assert "no good row" in str(refusal(apply_roles, data, ROLES.replace(bad=("Good", "Bad"))))
    assert "D3" in str(refusal(apply_roles, data, ROLES.replace(weight="w")))
    assert "not numbers" in str(refusal(apply_roles, data, ROLES.replace(weight="home")))
    assert refusal(ROLES.replace, good=("BAD",)).setting == "good"
    assert "one way" in str(refusal(ROLES.replace, holdout_share=0.3, holdout_column="w"))


def test_no_target_is_valid():
    book = apply_roles(loans(own=[0.1, 0.2] * 200), Roles(pd="own"))
    assert np.isnan(book.outcome).all() and "own" not in book.candidates


def test_ids_text_dates_and_constants_are_not_candidates():
    random = np.random.default_rng(1)
    data = loans(
        line=random.permutation(400),
        customer_no=random.integers(10**8, 10**9, 400),
        code=[f"K{n}" for n in range(400)],
        remark=[f"called {n} times" for n in range(400)],
        opened=["2024-01-01", "2024-02-01"] * 200,
        same=[1] * 400,
        flag=[1, 1, 1, 1, "", "", "", ""] * 50,
        postcode=[f"{n % 100:05}" for n in range(400)],
    )
    book = apply_roles(data, ROLES.replace(special_codes=[SpecialCodes("income", (99999, -9))]))
    assert book.candidates == ("income", "home", "flag", "postcode")
    assert "line, customer_no and code" in said(book)
    assert book.special_codes == {"income": (-9, 99999)}


def test_leaks_are_left_out_and_honest_columns_are_not():
    random = np.random.default_rng(1)
    some = BAD & (random.random(400) < 0.6)
    data = loans(
        copy=np.where(BAD, "x", "y"),
        recovered=np.where(some, random.integers(1, 999, 400), 0),
        reason=np.where(some, "fraud", ""),
        repaid=(random.random(400) + 0.95 * ~BAD).round(2),
        bureau=(random.normal(size=400) + 1.5 * BAD).round(2),
        branch=[f"b{n}" for n in random.integers(0, 190, 400)],
    )
    book = apply_roles(data, ROLES)
    assert set(book.excluded) == {"copy", "recovered", "reason", "repaid"}
    assert {"bureau", "branch"} <= set(book.candidates) and not book.leaks
    kept = apply_roles(data, ROLES.replace(kept=("repaid",)))
    assert "repaid" in kept.candidates and "You kept repaid" in said(kept)
    assert "recovered is a likely leak" in warned(apply_roles(data, ROLES.replace(screened=False)))


def test_weights_give_the_populations_bad_rate():
    book = apply_roles(
        loans(w=[2, 1, 1, 4] * 100), ROLES.replace(weight="w", population_bad_rate=0.05)
    )
    assert book.weight[:4] == pytest.approx([0.4, 7.6 / 6, 7.6 / 6, 7.6 * 4 / 6])


def test_holding_out():
    data = loans(test=[0] * 300 + [1] * 100, day=["2024-06-30"] * 300 + ["2024-07-01"] * 100)
    last = np.arange(400) >= 300
    assert apply_roles(data, ROLES).held_out is None
    by_column = apply_roles(data, ROLES.replace(holdout_column="test"))
    assert (by_column.held_out == last).all() and "test" not in by_column.candidates
    by_date = ROLES.replace(holdout_date_column="day", holdout_from="2024-07-01")
    assert (apply_roles(data, by_date).held_out == last).all()
    drawn, again = (apply_roles(data, ROLES.replace(holdout_share=0.3)).held_out for _ in "12")
    assert (drawn[BAD].sum(), drawn[~BAD].sum()) == (30, 90) and (drawn == again).all()
    assert "held-out" in str(refusal(apply_roles, data, by_date.replace(holdout_from="2025-01-01")))
    assert "2024-06-30" in str(refusal(apply_roles, data, by_date.replace(holdout_from="soon")))
    assert "only 1 and 0" in str(refusal(apply_roles, data, ROLES.replace(holdout_column="home")))


def test_an_id_in_one_word_stays_out_of_the_models():
    serial = np.arange(400) * 1_013.0
    frame = pd.DataFrame({"systemloanid": serial, "highestbid": serial[::-1]})
    frame["status"] = np.where(BAD, "bad", "good")
    assert apply_roles(dataset_of(frame), ROLES).candidates == ("highestbid",)
