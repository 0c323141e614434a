import pytest

from workbench.analyses.catalogue import QUESTIONS
from workbench_ui.actions import actions
from workbench_ui.dialogs.search import rank

TERMS = {
    "PSI": "stability",
    "drift": "stability",
    "IFRS 9": "expected-credit-loss",
    "ifrs9": "expected-credit-loss",
    "ECL": "expected-credit-loss",
    "provisions": "expected-credit-loss",
    "WoE": "scorecard",
    "scorecard": "scorecard",
    "coarse classing": "scorecard",
    "Gini": "models",
    "KS": "models",
    "swap set": "compare-policies",
    "roll rate": "timing",
    "transition matrix": "timing",
    "stress": "stress-test",
    "vintage": "vintages",
    "reject inference": "reject-inference",
    "adverse action": "reasons",
    "RWA": "regimes",
    "Basel": "regimes",
    "RAROC": "capital-ranking",
    "VIF": "selection-checks",
    "first-payment default": "vintages",
    "FPD": "vintages",
    "concentration": "concentration",
    "roll rates": "timing",
    "what-if": "compare-policies",
    "what if": "compare-policies",
    "growth": "compare-policies",
    "template": "template",
    "information value": "features",
    "cut-off": "policy",
    "challenger": "compare-models",
    "lift": "gains",
    "back test": "calibration",
    "disparate impact": "fairness",
    "NPV": "loan-value",
    "backtesting": "calibration",
    "fine classing": "scorecard",
    "accuracy ratio": "models",
    "flow rate": "timing",
    "out of time": "portfolio",
    "EAD": "policy",
}


def test_each_trade_term_finds_its_panel_first(analyst):
    commands = [one for one in actions(analyst.window) if one.searched]

    def first(term):
        fitting = [command for command in commands if rank(term, command) is not None]
        return min(fitting, key=lambda command: rank(term, command)).name

    assert {term: first(term) for term in TERMS} == TERMS


@pytest.mark.parametrize("term", ["PSI", "IFRS 9"])
def test_typing_a_term_opens_the_panel(analyst, term):
    analyst.try_sample()
    analyst.command(term)
    assert analyst.window.workspace.current().analysis.name == TERMS[term]


def test_textbook_holds_the_calculators_that_ignore_the_portfolio():
    assert all((one.panel == "textbook") != one.uses_portfolio for one in QUESTIONS)
