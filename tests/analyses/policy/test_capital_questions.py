import numpy as np
import pytest

from tests.analyses.weighted_book import FRAME, RECESSION, best, by_cutoff, figures, plain
from workbench import analyse, configure


def test_the_ranking_by_profit_on_capital(study):
    profit, capital = plain()
    order = (profit / capital).round(9).sort_values(ascending=False)
    within = capital.groupby(order).sum()[::-1].cumsum() <= 2e6
    margin = within[within].index.min()
    found = figures("capital-ranking", study)
    assert found["profit"] == pytest.approx(profit[order >= margin].sum())
    assert found["gain"] == pytest.approx(found["profit"] - best(profit, capital)[1])
    assert found["shadow_price"] == pytest.approx(margin, rel=0.01)
    assert 0 <= found["gap"] < 1e-3


def test_regimes_side_by_side(study):
    table = analyse("regimes", study).table("regimes")
    profits = dict(zip(table.column("Regime"), table.column("Profit"), strict=True))
    (profit, capital), size = plain(), FRAME["amount"] * FRAME["count"]
    income = profit + 0.12 * capital
    for name, held in {
        "No capital": 0 * size,
        "Basel I, flat": 0.08 * size,
        "Basel III, standardised": 0.06 * size,
        "Basel III with the buffer": capital * 10.5 / 8,
    }.items():
        assert profits[name] == pytest.approx(best(income - 0.12 * held, held)[1])


def test_raising_capital_lies_between_deciding_now_and_foresight(study):
    study = configure(study, scenarios={"scenarios": [RECESSION]}, limits={"capital_limit": None})
    found, ((today, capital), (slump, stressed)) = (
        figures("raise-capital", study),
        (plain(), plain(2.5, 0.7)),
    )
    income = 0.7 * (today + 0.12 * capital) + 0.3 * (slump + 0.12 * stressed)
    now = by_cutoff(income) - 0.12 * np.maximum(by_cutoff(capital), by_cutoff(stressed))
    assert found["profit_deciding_now"] == pytest.approx(now.max())
    foresight = 0.7 * by_cutoff(today).max() + 0.3 * by_cutoff(slump).max()
    assert found["profit_with_foresight"] == pytest.approx(foresight)
    assert now.max() < found["profit"] < foresight


def test_drag_on_the_portfolio(study):
    (profit, capital), size = plain(), FRAME["amount"] * FRAME["count"]
    true, held = (
        by_cutoff(profit + 0.12 * (capital - k * size))[k * by_cutoff(size) <= 2e6].max()
        for k in (0.06, 0.08)
    )
    found = figures("capital-drag", study, true_capital=0.06, held_capital=0.08)
    assert found["profit_drag"] == pytest.approx(1 - held / true)
