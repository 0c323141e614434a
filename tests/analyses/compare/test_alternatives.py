"""Named alternatives and goals, against sums by hand on a synthetic book with the lender's PDs."""

import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from tests.portfolios import loans_study
from workbench import InputError, Study, analyse, configure, make_draft, pin, save_study, unpin
from workbench.data.roles import Roles
from workbench.stages.deployment.replacing import replace_data
from workbench.stages.models import fitting
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.yearly import keeping_yearly_limits, make_yearly_draft
from workbench.stages.samples import tape_study

ROWS = 600
_random = np.random.default_rng(5)
FRAME = pd.DataFrame(
    {
        "pd": _random.uniform(0.005, 0.3, ROWS).round(6),
        "amount": _random.integers(500, 20_000, ROWS).astype(float),
        "rate": _random.uniform(0.08, 0.25, ROWS).round(4),
    }
)
LOSS = FRAME["pd"] * 0.5 * FRAME["amount"]
PROFIT = ((1 - FRAME["pd"]) * FRAME["rate"] - 0.04) * FRAME["amount"] - LOSS
TODAY = FRAME["pd"] <= 0.15


@pytest.fixture(scope="module")
def study():
    return configure(
        Study(dataset_of(FRAME), Roles(pd="pd")),
        exposure={"amount_column": "amount", "lgd": 0.5},
        pricing={"rate_column": "rate"},
        capital={"regime": "none"},
        **{"compare-policies": {"present_cutoff": 0.15}},
    )


def lines(result, table="alternatives"):
    found = result.table(table)
    return pd.DataFrame({key: found.column(key) for key in found.keys}).set_index("name")


def test_each_alternative_keeps_its_own_decisions_through_a_save(study, tmp_path, cli):
    path = tmp_path / "s.cwstudy"
    save_study(study, path)
    for cutoff in (0.05, 0.1, 0.2):
        cli("run", path, "--set", f"cutoff.cutoff_pd={cutoff}", "--save", path)
        cli("pin", path, "--name", f"Up to {cutoff}")
    table = cli("analyse", "compare-policies", path)["tables"]["alternatives"]
    found = pd.DataFrame(table["rows"], columns=table["keys"]).set_index("name")
    for name, cutoff in {"Up to 0.05": 0.05, "Up to 0.1": 0.1, "The present cutoff": 0.15}.items():
        taken = FRAME["pd"] <= cutoff
        expected = (
            taken.mean(),
            FRAME["amount"][taken].sum(),
            LOSS[taken].sum(),
            PROFIT[taken].sum(),
        )
        assert [
            *found.loc[name, ["accept_rate", "lent", "expected_loss", "profit"]]
        ] == pytest.approx(expected)

    pair = "--set", "old=Up to 0.1", "--set", "new=Up to 0.05"
    swaps = cli("analyse", "compare-policies", path, *pair)["figures"]
    assert swaps["swapped_out"] == pytest.approx(FRAME["pd"].between(0.05, 0.1).mean())
    cli("pin", path, "--name", "Up to 0.05", "--draft")
    assert cli("analyse", "policy", path)["figures"]["cutoff_pd"] == 0.05
    assert cli("pin", path, "--name", "Up to 0.1", "--remove")["alternatives"] == [
        "Up to 0.05",
        "Up to 0.2",
    ]


def test_each_goal_is_met(study):
    for goal in ("volume", "profit", "loss", "growth", "growth-least-loss"):
        study = pin(study, goal, goal=goal)
    found, count = lines(analyse("compare-policies", study)), TODAY.sum()
    more = int(np.ceil(1.1 * count))
    smallest, richest = LOSS.sort_values().cumsum(), PROFIT.sort_values(ascending=False).cumsum()
    assert ROWS * found.loc["volume", "accept_rate"] == pytest.approx(
        (smallest <= LOSS[TODAY].sum()).sum()
    )
    assert found.loc["profit", "profit"] == pytest.approx(richest.iloc[count - 1])
    assert found.loc["loss", "expected_loss"] == pytest.approx(smallest.iloc[count - 1])
    assert found.loc["growth", "profit"] == pytest.approx(richest.iloc[more - 1])
    assert found.loc["growth-least-loss", "expected_loss"] == pytest.approx(smallest.iloc[more - 1])


@pytest.mark.parametrize(("growth", "answer"), [(0.1, "Yes"), (0.8, "No"), (2, "No")])
def test_three_options_answer_whether_more_can_be_accepted_at_the_same_loss(study, growth, answer):
    asked = configure(study, **{"compare-policies": {"growth": growth}})
    result = analyse("compare-policies", pin(pin(asked, goal="options"), goal="options"))
    assert result.finding.startswith(answer)
    assert len(found := lines(result)) == 5
    assert found.loc["Draft", "profit"] == pytest.approx(
        PROFIT[FRAME["pd"].argsort()].cumsum().max()
    )


def test_on_a_dated_tape_the_same_loss_is_that_of_a_years_lending():
    study = configure(tape_study(), cutoff={"accept_rate": 0.6})
    year = lines(analyse("compare-policies", pin(study, "Most", goal="volume")), "yearly")
    assert 0.98 < year.loc["Most", "expected_loss"] / year.loc["Draft", "expected_loss"] <= 1
    assert year.loc["Most", "accept_rate"] > 0.62
    assert (year["loss_low"] < year["expected_loss"]).all()
    assert (year["expected_loss"] < year["loss_high"]).all()


def test_options_that_were_found_for_another_question_give_no_answer(study):
    asked = pin(study, goal="options")
    for change in ({"growth": 0.2}, {"present_cutoff": 0.1}):
        later = configure(asked, **{"compare-policies": change})
        assert analyse("compare-policies", later).finding.startswith("The options are out of date")
    limited = configure(asked, limits={"max_lent": FRAME["amount"][TODAY].sum() / 2})
    assert analyse("compare-policies", limited).finding.startswith("No alternative")


def test_making_one_the_draft_keeps_the_present_costs_and_the_draft_that_it_replaces(study):
    kept = pin(configure(study, cutoff={"cutoff_pd": 0.05}), "Tight")
    later = configure(kept, cutoff={"cutoff_pd": 0.2}, pricing={"funding_rate": 0.01})
    taken = FRAME["pd"] <= 0.05
    adopted, reopened = make_draft(later, "Tight"), make_draft(later, "Tight", whole=True)
    cheaper = PROFIT[taken].sum() + 0.03 * FRAME["amount"][taken].sum()
    assert analyse("policy", adopted).figure("profit").value == pytest.approx(cheaper)
    assert analyse("policy", reopened).figure("profit").value == pytest.approx(PROFIT[taken].sum())
    found = lines(analyse("compare-policies", adopted))
    assert found.loc["Earlier draft", "accept_rate"] == pytest.approx((FRAME["pd"] <= 0.2).mean())


def test_a_name_is_given_once_and_an_unknown_one_lists_the_known(study):
    kept = pin(study, "Base")
    for name in ("base", "Draft", " "):
        with pytest.raises(InputError, match="The alternative's name"):
            pin(kept, name)
    with pytest.raises(InputError, match="The alternatives are 'Base'"):
        unpin(kept, "Other")
    with pytest.raises(InputError, match=r"no policy 'Other'.*'Base'"):
        analyse("compare-policies", kept, old="Other")


def test_alternatives_refit_nothing(tmp_path, monkeypatch):
    study = loans_study(tmp_path)
    for columns in (["debt"], ["income"], ["debt", "home"], ["income", "home"], ["debt", "income"]):
        study = pin(configure(study, features={"chosen": columns}))
        analyse("compare-policies", study)
    monkeypatch.setattr(fitting.fit, "_fit", lambda *_: pytest.fail("A model was fitted."))
    study = pin(
        configure(study, exposure={"lgd": 0.3}, cutoff={"accept_rate": 0.5}), goal="options"
    )
    assert len(analyse("compare-policies", study).table("alternatives")) == 10


def test_a_grid_that_refuses_everyone_else_is_named_and_gives_no_three_copies(study):
    offers = [{"grade": grade, "lend": grade < "E"} for grade in "ABCDEFGH"]
    study = configure(study, strategy={"offers": offers}, **{"compare-policies": {"base": "Draft"}})
    result = analyse("compare-policies", pin(study, goal="options"))
    most = f"with a grid of offers, at most {(FRAME['pd'] <= 0.04).mean():.1%} of the applicants"
    assert most in result.finding and len(lines(result)) == 3
    with pytest.raises(InputError, match=most):
        pin(study, goal="growth")


def test_an_alternative_keeps_its_limit_for_a_year(study):
    def lent(study):
        return lines(analyse("compare-policies", study), "yearly")["lent"]

    kept = pin(configure(study, limits={"max_lent": 1e6}, plan={"applicants": ROWS}), "Kept")
    kept = configure(kept, limits={"max_lent": 8e5})
    twice = keeping_yearly_limits(kept, configure(kept, plan={"applicants": 2 * ROWS}))
    assert lent(twice)[["Draft", "Kept"]].tolist() == pytest.approx([8e5, 1e6], rel=0.05)
    assert make_yearly_draft(twice, "Kept").get(Limits).max_lent == 5e5

    # On half the rows, the old alternative keeps its threshold, and a new one is the draft.
    half = replace_data(twice, dataset_of(FRAME.iloc[: ROWS // 2]), yearly_limits=True)[0]
    adopted = pin(make_yearly_draft(half, "Kept"), "Again")
    assert adopted.get(Limits).max_lent == 2.5e5
    assert lent(adopted)["Again"] == lent(adopted)["Draft"] != lent(adopted)["Kept"]
