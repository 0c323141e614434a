"""What if the capital rule misjudges the need?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_tables import profit_axis
from workbench.analyses.common.policy_totals import VOLUME_AXIS
from workbench.cashflow.loan_settings import Pricing
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.limits import Limit
from workbench.policy.tradeoffs.drag import Bank, Drag, Misjudgement, Need
from workbench.stages.economics.books import book_notices
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision
from workbench.study.study import Study, stage
from workbench.textbook import reference
from workbench.textbook.reference import REFERENCE, reference_curve

_COSTS = {"fixed": "Fixed", "modigliani-miller": "Modigliani-Miller"}


@dataclass(frozen=True)
class Options(Settings, key="capital-drag", title="Misjudged capital"):
    held_capital: float | None = percent_setting(
        None,
        "Capital held",
        "What the rule asks for, as a flat share of each loan.",
        blank="As the regime",
    )
    true_capital: float | None = percent_setting(
        None,
        "True need",
        "What the loans really need, as a flat share of each.",
        blank="By the multiple",
    )
    true_multiple: float = setting(
        0.7,
        "Needed, times the rule",
        "The capital that the loans really need, as a multiple of what the rule asks for. It is "
        "not used if you type a flat share.",
        low=0.2,
        high=2.2,
        slider=True,
    )
    limited_equity: bool = setting(
        False,
        "Equity is limited",
        "Investors supply no more equity than the best portfolio really needs.",
    )
    equity_pricing: str = setting(
        "fixed",
        "Cost of equity",
        "Fixed, or falling as more equity makes the bank safer, so that the cost of all its funds "
        "stays the same (Modigliani and Miller).",
        choices=_COSTS,
    )
    asset_return: float | None = percent_setting(
        None,
        "Cost of all funds",
        "For Modigliani-Miller. Left blank, it is the one at which equity costs its stated rate "
        "when the true need is held.",
        blank="Implied",
        place="advanced",
    )


@stage
def run(study: Study) -> Result:
    chosen = decision(study)
    text = (
        "The order of acceptance and the rules stay as they are. A capital limit applies both to "
        "what the rule asks for and to what is really needed."
    )
    return _result(chosen.curve, chosen.limits, study.get(Pricing), study.get(Options)).extended(
        assumptions=[text, *policy_assumptions(study)], notices=book_notices(study)
    )


def example(options: Options) -> Result:
    pricing = Pricing(reference.LOAN_RATE, reference.FUNDING_RATE, reference.EQUITY_COST)
    return _result(reference_curve(), (), pricing, options).extended(assumptions=[REFERENCE])


def _result(
    totals: CutoffCurve, limits: Sequence[Limit], pricing: Pricing, options: Options
) -> Result:
    case = Misjudgement.of(
        totals,
        limits,
        equity_cost=pricing.equity_cost,
        funding_rate=pricing.funding_rate,
        held_share=options.held_capital,
        true_share=options.true_capital,
        true_multiple=options.true_multiple,
        asset_return=options.asset_return,
    )
    miller = options.equity_pricing != "fixed"
    dragged = case.drag(modigliani_miller=miller, limited=options.limited_equity)
    if dragged.best_profit <= 0:
        raise InputError(
            "No cutoff makes a profit even with just the capital that is really needed, so the "
            "rule costs nothing.",
            remedy="Check the rates, the loss given default and the true need.",
        )
    bank = case.priced(modigliani_miller=miller)
    return Result(
        finding=_finding(dragged, case.true, case.held),
        figures=_figures(dragged),
        charts=[
            _drag_chart(case, options),
            _profit_chart(totals, bank, case.true, case.held, dragged),
        ],
        tables=[_cases(totals, case)],
        assumptions=_assumptions(options, case.cost_of_funds),
    )


def _figures(dragged: Drag) -> list[Figure]:
    return [
        Figure(
            "profit_drag", "Profit drag", dragged.of_profit, Format.PERCENT, "Of the best profit."
        ),
        Figure(
            "drag_on_capital",
            "Drag on capital",
            dragged.of_capital,
            Format.PERCENT,
            "Of the true need.",
        ),
        Figure(
            "best_profit",
            "At the true need",
            dragged.best_profit,
            Format.MONEY,
            "If the rule were right.",
        ),
        Figure("profit", "Profit earned", dragged.profit, Format.MONEY, "Under the rule as it is."),
        Figure(
            "sold",
            "Sold down",
            1 - dragged.kept,
            Format.PERCENT,
            "The share of the book that is sold.",
        ),
    ]


def _assumptions(options: Options, cost_of_funds: float) -> list[str]:
    held, true = options.held_capital, options.true_capital
    rule = "the regime's" if held is None else _of_each(held)
    need = f"{options.true_multiple:g} times that" if true is None else _of_each(true)
    implied = ", which is implied by the cost of equity" if options.asset_return is None else ""
    return [
        f"The capital held is {rule}, and the true need is {need}.",
        "The bank sets its cutoff and raises equity by the rule, and then learns how much capital "
        "it really needs. If that is more, it sells loans at random, at no profit, until its "
        "capital is enough.",
        f"Under Modigliani-Miller all funds cost {percent(cost_of_funds, 2)}{implied}.",
    ]


def _of_each(share: float) -> str:
    return f"{100 * share:.4g}% of each loan"


def _finding(dragged: Drag, true: Need, held: Need) -> str:
    asked, needed = held.capital[dragged.chosen], true.capital[dragged.chosen]
    cost = f"{money(dragged.lost)} over the whole file"
    cost += f", or {percent(dragged.of_profit)} of the best profit"
    if_so = f"If the loans really need {money(needed)} of capital where the rule asks for"
    if_so += f" {money(asked)},"
    if dragged.kept < 1:
        sold = percent(1 - dragged.kept)
        return f"{if_so} {sold} of the book must be sold, which costs {cost}."
    if asked == needed and not dragged.lost:
        return "If the rule asks for just what is needed, no profit is lost."
    return f"{if_so} the difference costs {cost}."


def _cases(totals: CutoffCurve, case: Misjudgement) -> Table:
    cases = [(name, limited) for name in _COSTS for limited in (False, True)]
    each = [
        case.drag(modigliani_miller=name != "fixed", limited=limited) for name, limited in cases
    ]
    columns = [
        Column("Cost of equity", [_COSTS[name] for name, _ in cases]),
        Column("Equity", ["The true need" if limited else "As asked" for _, limited in cases]),
        Column("Cutoff PD", [totals.cutoff_pd[one.chosen] for one in each], Format.PERCENT),
        Column("Best cutoff PD", [totals.cutoff_pd[one.best] for one in each], Format.PERCENT),
        Column("Sold down", [1 - one.kept for one in each], Format.PERCENT),
        Column("Profit", [one.profit for one in each], Format.MONEY),
        Column("Profit drag", [one.of_profit for one in each], Format.PERCENT),
        Column("Drag on capital", [one.of_capital for one in each], Format.PERCENT),
    ]
    return Table("cases", "Every case", columns)


def _drag_chart(case: Misjudgement, options: Options) -> LineChart:
    multiples = np.linspace(0.2, 2.2, 41)
    cases = case.at_multiples(multiples)

    def line(name: str, *, limited: bool = False, miller: bool = False) -> Series:
        drags = [one.drag(modigliani_miller=miller, limited=limited).of_profit for one in cases]
        return Series(name, multiples, drags, "dashed" if limited else "line")

    here = Marker("True need", options.true_multiple, setting="true_multiple")
    return LineChart(
        "Profit drag",
        Axis("Capital needed, as a multiple of the rule's"),
        Axis("Share of the best profit lost", Format.PERCENT),
        [
            line("Fixed cost"),
            line("With limited equity", limited=True),
            line("Modigliani-Miller", miller=True),
        ],
        [here] if options.true_capital is None else [],
    )


def _profit_chart(
    totals: CutoffCurve, bank: Bank, true: Need, held: Need, dragged: Drag
) -> LineChart:
    volume = totals.accept_rate
    some = thin(len(volume))
    ideal, believed = bank.profit(true), bank.profit(held)
    return LineChart(
        "Profit against volume",
        VOLUME_AXIS,
        profit_axis(np.maximum(ideal, believed))[0],
        [
            Series("At the true need", volume[some], ideal[some]),
            Series("By the rule", volume[some], believed[some]),
        ],
        [
            Marker("Best", volume[dragged.best], dragged.best_profit),
            Marker("What is earned", dragged.kept * volume[dragged.chosen], dragged.profit),
        ],
    )


DEFINITION = Definition(run=run, options=Options, example=example)
