"""The link from the economy to defaults, and the stress test."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.analyses.results import figures_of
from tests.stages.provisions.accounts import (
    SLOPE,
    book,
    history,
    in_economy,
    paths,
    sheet,
    slump_shifts,
)
from tests.support import real_file
from workbench import InputError, analyse, configure
from workbench.analyses.catalogue import find
from workbench.capital.basel import irb_requirement
from workbench.reading.reader import read_dataset
from workbench.stages.macro.economic_paths import path_shift
from workbench.stages.macro.economy import back_test
from workbench.study.study import Study

PUBLISHED = {"fit_from": "1985", "fit_to": "2006", "test_to": "2012 Q4"}


def warned(result):
    return " ".join(notice.text for notice in result.notices if notice.level == "warning")


@pytest.fixture(scope="module")
def federal():
    study = book({"pd": 0.1}).with_sheet("economy", read_dataset(real_file("us-economy.csv")))
    return study.with_sheet("paths", read_dataset(real_file("fed-scenarios-2025.csv")))


def test_card_losses_and_unemployment_from_1985_to_2006(federal):
    result = analyse("economy", federal, **PUBLISHED)
    expected = {
        "slope": 0.2145,
        "intercept": -3.1238,
        "test_error": 0.0231,
        "no_change_error": 0.0371,
    }
    assert {name: figures_of(result)[name] for name in expected} == pytest.approx(
        expected, abs=5e-5
    )
    tested = back_test(configure(federal, economy=PUBLISHED))
    assert [tested.predicted.max(), tested.observed.max()] == pytest.approx(
        [0.094, 0.105], abs=5e-4
    )
    assert "reaches 5.10, outside the -1.10 to 1.60" in warned(result)


def test_the_level_of_unemployment_has_the_wrong_sign_and_is_held_at_zero(federal):
    free = analyse("economy", federal, **PUBLISHED, drivers=[{}, {"form": "level", "sign": "free"}])
    assert free.table("link").column("Slope")[1] < 0
    assert figures_of(free)["test_error"] == pytest.approx(0.0332, abs=5e-5)
    held = analyse("economy", federal, **PUBLISHED, drivers=[{}, {"form": "level"}])
    assert held.table("link").column("Slope") == pytest.approx([0.2145, 0], abs=5e-5)
    assert "wrong sign" in warned(held)


def test_the_advice_leaves_out_the_pandemic_then_sets_a_floor_then_weights(federal):
    study, economy, actions = federal, find("economy"), []
    while advice := economy.advice(study):
        study, actions = study.set(*advice.settings), [*actions, advice.action.split()[0]]
    assert actions == ["Leave", "Hold", "Weight"]
    notes = economy.run(study).table("history")
    pairs = zip(notes.column("Quarter"), notes.column("Note"), strict=True)
    assert {quarter[:4] for quarter, note in pairs if note} <= {"2020", "2021", "2022"}
    before, after = (economy.run(one).figure("slope").value for one in (federal, study))
    assert after > 1.9 * before
    assert (path_shift(study, "adverse") >= path_shift(study, "baseline")).all()
    losses = [analyse("expected-credit-loss", one).table("scenarios") for one in (federal, study)]
    assert losses[1].column("Provision")[1] > 1.5 * losses[0].column("Provision")[0]


def test_a_path_is_shifted_month_by_month_and_then_reverts():
    study = in_economy(book({"pd": 0.1}))
    assert path_shift(study, "Slump") == pytest.approx(slump_shifts(37), abs=1e-9)
    assert "fewer defaults than the baseline in 2026 Q3 to 2026 Q4" in warned(
        analyse("economy", study)
    )


def test_months_percent_signs_and_a_file_for_each_path_give_the_same():
    monthly = history().loc[np.repeat(range(80), 3)]
    monthly["Date"] = pd.period_range("2005-01", periods=240, freq="M").astype(str)
    monthly["Unemployment"] = monthly["Unemployment"].map("{:.2f}%".format)
    monthly["Loss rate"] /= 100
    base, slump = (part for _, part in paths().groupby("Scenario"))
    study = in_economy(book({"pd": 0.1}), monthly, base).with_sheet("more-paths", sheet(slump))
    assert path_shift(study, "Slump") == pytest.approx(slump_shifts(37), abs=1e-9)


@pytest.mark.parametrize(
    ("past", "ahead", "cause"),
    [
        (history(), paths().drop(10), "'Slump'.*lacks 'Unemployment' in 2025 Q3"),
        (history(), paths().rename(columns={"Unemployment": "GDP"}), "lacks the series 'Unemp"),
        (history(), paths().loc[[0, 1, 1, 2]], "blank or comes twice"),
        (history()[:-2], paths(), "no usable figure for 2024 Q3 to 2024 Q4"),
        (history()[-10:], paths(), "too short to tell"),
        (history().drop(columns="Date"), paths(), "No column dates its rows"),
        (history().drop(columns="Loss rate"), paths(), "Choose a series of loss rates"),
        (history().assign(Unemployment=5), paths(), "never moves"),
    ],
)
def test_what_a_sheet_lacks_is_named(past, ahead, cause):
    with pytest.raises(InputError, match=cause):
        analyse("stress-test", in_economy(book({"pd": 0.1}), past, ahead))


def test_a_short_history_and_a_short_path_say_so():
    study = in_economy(book({"pd": 0.1}), history()[-20:], paths()[:-2])
    text = warned(analyse("economy", study))
    assert "too short to tell" in text and "'Slump' lacks 2026 Q3 to 2026 Q4" in text


def test_a_book_that_spans_a_cycle_gives_its_own_link():
    random, size = np.random.default_rng(0), 20_000
    change = np.repeat(history()["Unemployment"].diff(4).fillna(0).to_numpy(), 3)
    opened, months = random.integers(60, 200, size), np.arange(1, 37)
    pds = random.choice([0.05, 0.15], size)
    chance = (
        pds[:, None] / 12 * (0.5 + months / 18) * np.exp(SLOPE * change[opened[:, None] + months])
    )
    fails = random.random(chance.shape) < chance
    paid, start = np.where(fails.any(axis=1), fails.argmax(axis=1), 36), np.datetime64("2005-01")
    tape = {
        "pd": pds,
        "opened": (start + opened).astype("datetime64[D]"),
        "paid": (start + opened + paid).astype("datetime64[D]"),
        "status": np.where(paid < 36, "Charged off", "Repaid"),
    }
    study = configure(
        in_economy(Study(sheet(tape)), history().drop(columns="Loss rate")),
        roles={"target": "status", "bad": ["Charged off"], "pd": "pd"},
        models={"driver": "existing"},
        tape={"opened": "opened", "ended": "paid"},
    )
    result = analyse("economy", study)
    assert "the book's own defaults" in result.assumptions[0]
    assert result.figure("slope").value == pytest.approx(SLOPE, abs=0.03)


def test_a_stress_test_by_hand():
    study = in_economy(book({"pd": [0.05, 0.05], "days": [0, 95]}, accounts={"amortising": False}))
    table = analyse("stress-test", study, quarters=4, capital=500).table("quarters")
    plain = 1 - 0.95 ** (1 / 12)
    chance = expit(logit(plain) + slump_shifts(24))
    alive = np.append(1, np.cumprod(1 - chance))
    year = 1.01 ** -np.arange(1, 13)
    provided = [500 + 500 * plain * (1 - plain) ** np.arange(12) @ year]
    capital, losses, income = [1000 * irb_requirement(0.05, 0.5)], [0], [0]
    for end in (3, 6, 9, 12):
        defaults = (alive[:-1] * chance)[end : end + 12]
        provided.append(500 * defaults @ year)
        capital.append(1000 * alive[end] * irb_requirement(defaults.sum() / alive[end], 0.5))
        losses.append(500 * (alive[end - 3] - alive[end]) + 500 * (end == 3))
        income.append(1000 * 0.08 / 12 * alive[end - 2 : end + 1].sum())
    profit = np.subtract(income, losses) - np.diff(provided, prepend=provided[0])
    expected = {
        "Losses": losses,
        "Income": income,
        "Provision": provided,
        "Profit": profit,
        "Capital required": capital,
        "Headroom": 500 + profit.cumsum() - capital,
    }
    for name, values in expected.items():
        assert table.column(name)[5:] == pytest.approx(values, abs=0.01), name


def test_the_cutoff_and_the_reverse_test_land_on_the_limit():
    pds = np.linspace(0.01, 0.3, 30).round(2)

    def stress(pds, odds, **options):
        scenarios = [{"odds": odds, "lgd_change": 0.0}]
        study = book({"pd": pds, "left": 48}, scenarios={"scenarios": scenarios})
        # With today's provision unweighted, as it is while the severity is varied.
        study = configure(study, **{"expected-credit-loss": {"scenarios": [{"probability": 1}]}})
        return figures_of(analyse("stress-test", study, **options))

    whole = stress(pds, 2.0)
    limit = (whole["capital_today"] + whole["capital_needed"]) / 2
    found = stress(pds, 2.0, capital=limit)
    kept = int((pds <= found["cutoff_pd"]).sum())
    needs = [stress(pds[:count], 2.0)["capital_needed"] for count in (kept, kept + 1)]
    assert needs[0] <= limit < needs[1]
    at_break = stress(pds, 2.0 ** found["breaking_severity"])
    assert at_break["capital_needed"] == pytest.approx(limit, rel=2e-3)
    assert stress(pds, 2.0, capital=1e9)["breaking_severity"] is None
