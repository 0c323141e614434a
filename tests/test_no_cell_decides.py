"""Neither the order of the rows nor a slip in one cell moves the policy, on synthetic files."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

from tests.credit import interviewed
from tests.support import real_file
from workbench import InputError, analyse, configure, new_study, score
from workbench.reading.dataset import column_letters
from workbench_resources import resource

KINDS = ("loans", "cards", "tape")
FIGURES = ("accept_rate", "lent", "profit", "capital")
SLIPS = ("", "0", "-7", "1e9", "oops", "9999-12-31", "1901-01-01", "times 100", "a year on")


@cache
def portfolio(kind):
    sample = "synthetic-tape.csv" if kind == "tape" else "synthetic-loans.csv"
    frame = pd.read_csv(resource("samples", sample), dtype=str, keep_default_na=False)
    frame = frame.sample(3000, random_state=0, ignore_index=True)
    frame = frame.drop(columns=[*frame.filter(regex=r"^Month \d|Present PD")])
    if kind != "cards":
        return frame
    limits = (3 * frame["Amount"].astype(int)).astype(str)
    cards = frame.rename(columns={"Amount": "Balance"}).drop(columns="Term")
    return cards.assign(**{"Credit limit": limits})


def policy_of(frame, folder, **groups):
    """The policy's figures, and every notice that comes with them or with the portfolio."""
    frame.to_csv(folder / "book.csv", index=False)
    study = interviewed(folder / "book.csv", models={"compared": []}, **groups)
    policy = analyse("policy", study)
    notices = [*policy.notices, *analyse("portfolio", study).notices]
    return [policy.figure(name).value for name in FIGURES], " ".join(one.text for one in notices)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """The policy's figures for each kind of file as it is."""
    return cache(lambda kind: policy_of(portfolio(kind), tmp_path_factory.mktemp(kind))[0])


@pytest.mark.parametrize("kind", KINDS)
def test_shuffling_the_rows_changes_nothing(kind, clean, tmp_path):
    shuffled = portfolio(kind).sample(frac=1, random_state=1)
    assert policy_of(shuffled, tmp_path)[0] == pytest.approx(clean(kind), rel=1e-9)


def test_shuffling_the_rows_holds_the_same_ones_out(tmp_path):
    frame = portfolio("loans")
    as_given, shuffled = (
        policy_of(one, tmp_path, roles={"holdout_share": 0.3})[0]
        for one in (frame, frame.sample(frac=1, random_state=1))
    )
    assert shuffled == pytest.approx(as_given, rel=1e-9)


@pytest.mark.parametrize("name", ["german-credit.xlsx", "auto-loans.csv"])
def test_shuffling_a_real_file_changes_nothing(name, tmp_path):
    read = partial(pd.read_excel, engine="openpyxl") if name.endswith("xlsx") else pd.read_csv
    frame = read(real_file(name), dtype=str)
    as_given, reversed_ = (policy_of(one, tmp_path)[0] for one in (frame, frame[::-1]))
    assert reversed_ == pytest.approx(as_given, rel=1e-7)


def test_every_row_twice_with_half_the_weight_is_the_same_policy(tmp_path):
    frame = portfolio("loans").iloc[:1000, 1:]
    twice = pd.concat([frame, frame]).assign(half=0.5)
    once = policy_of(frame, tmp_path)[0]
    assert policy_of(twice, tmp_path, roles={"weight": "half"})[0] == pytest.approx(once)


def test_exact_copies_with_the_same_id_are_a_question(tmp_path):
    frame = portfolio("loans")[:1000]
    twice, once = pd.concat([frame, frame]), policy_of(frame, tmp_path)[0]
    with pytest.raises(InputError, match=r"1,000 exact copies .* first at A1002"):
        twice.to_csv(tmp_path / "twice.csv", index=False)
        new_study(tmp_path / "twice.csv", auto=True)
    assert policy_of(twice, tmp_path, roles={"copies": "drop"})[0] == pytest.approx(once)
    kept = policy_of(twice, tmp_path, roles={"copies": "keep"})[0]
    assert kept == pytest.approx(np.multiply(once, [1, 2, 2, 2]))


def slipped(cell, slip):
    if slip == "times 100":
        return str(100 * pd.to_numeric(cell.rstrip("%"), errors="coerce"))
    if slip == "a year on":
        day = pd.to_datetime(cell, errors="coerce", format="%Y-%m-%d")
        return cell if pd.isna(day) else f"{day + pd.DateOffset(years=1):%Y-%m-%d}"
    return slip


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_no_one_cell_decides(kind, seed, clean, tmp_path):
    """A spoilt cell is named, or moves the policy about as little as dropping its row does."""
    frame, random = portfolio(kind), np.random.default_rng([seed, len(kind)])
    row, column = (int(random.integers(size)) for size in frame.shape)
    spoilt, cell = frame.copy(), f"{column_letters(column)}{row + 2}"
    spoilt.iloc[row, column] = slipped(frame.iloc[row, column], random.choice(SLIPS))
    try:
        found, said = policy_of(spoilt, tmp_path)
    except InputError as error:
        assert cell in str(error)
        return
    # A row can tip a bin's edge or a column's selection, and with that a few hundredths.
    excess = np.abs(np.subtract(found, clean(kind))) - 0.05 * np.abs(clean(kind))
    if cell not in said and (excess > 0).any():
        dropped = policy_of(frame.drop(index=row), tmp_path)[0]
        assert (excess <= np.abs(np.subtract(dropped, clean(kind)))).all()


@pytest.mark.parametrize(("name", "cell"), [("Term", "0"), ("Amount", "-900"), ("Rate", "-3")])
def test_an_impossible_term_keeps_its_role_and_is_named(name, cell, clean, tmp_path):
    frame = portfolio("loans")
    spoilt = frame.copy()
    spoilt.loc[40, name] = cell
    found, said = policy_of(spoilt, tmp_path)
    assert f"{name} cannot be right in {column_letters(list(frame).index(name))}42" in said
    assert found == pytest.approx(clean("loans"), rel=0.05)


def test_one_teaser_rate_is_a_rate(clean, tmp_path):
    frame = portfolio("loans")
    rates = pd.to_numeric(frame["Rate"].str.rstrip("%"))
    in_percent = rates * (100 if rates.max() < 1 else 1)
    teased = frame.assign(Rate=in_percent.mask(frame.index == 7, 0.25))
    assert policy_of(teased, tmp_path)[0] == pytest.approx(clean("loans"), rel=0.05)


def test_one_late_payment_does_not_move_the_day_of_the_export(tmp_path):
    frame = pd.read_csv(real_file("lending-club-2010-export.csv.gz"), dtype=str)
    clean = policy_of(frame, tmp_path)[0]
    for day in ("2011-12-01", "9999-12-31"):
        frame.loc[9000, "last_pymnt_d"] = day
        found, said = policy_of(frame, tmp_path)
        assert found == pytest.approx(clean, rel=0.02)
        assert f"{column_letters(list(frame).index('last_pymnt_d'))}9002" in said


def test_a_typed_day_still_refuses_a_file_that_runs_far_past_it(study):
    with pytest.raises(InputError, match="as late as"):
        analyse("portfolio", configure(study, tape={"as_of": "2001-01-01"}))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    portfolio("tape").to_csv(path := tmp_path_factory.mktemp("tape") / "tape.csv", index=False)
    return new_study(path, auto=True, models={"compared": []})


@pytest.mark.parametrize(("name", "cell"), [("Term", "0"), ("Amount", "-5"), ("Rate", "1150%")])
def test_a_slip_in_a_scored_file_touches_its_own_row_alone(name, cell, study, tmp_path):
    frame, new = portfolio("tape"), portfolio("tape")[:400].copy()
    new.to_csv(tmp_path / "clean.csv", index=False)
    new.loc[7, name] = cell
    new.to_csv(tmp_path / "spoilt.csv", index=False)
    address = f"{column_letters(list(frame).index(name))}9"
    with pytest.warns(UserWarning) as said:
        clean, spoilt = (score(study, tmp_path / f"{one}.csv") for one in ("clean", "spoilt"))
    assert any(f"cannot be right in {address}" in str(one.message) for one in said)
    assert np.isnan(spoilt["expected_profit"][7]) and "impossible value" in spoilt["flags"][7]
    added = ["pd", "decision", "expected_profit", "pd_lifetime"]
    pd.testing.assert_frame_equal(spoilt[added].drop(index=7), clean[added].drop(index=7))
    assert spoilt["decision"][7] == "refer" and spoilt["reason_1"][7] == ""
