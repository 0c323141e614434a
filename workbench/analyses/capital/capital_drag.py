"""What if the capital rule misjudges the need?"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    REFERENCE,
    rate_figure,
    reference_curve,
    sum_figure,
)
from workbench.analyses.common.policy_tables import profit_axis
from workbench.core.arrays import Ints
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Result, Table
from workbench.core.settings import Settings, setting
from workbench.economics.loan_settings import Pricing
from workbench.policy import reference
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.drag import Bank, Drag, Need, drag
from workbench.stages.economics.books import book, book_assumptions, book_notices, pd_ranking
from workbench.stages.economics.outlook import as_today
from workbench.stages.policy.assumptions import pd_source
from workbench.study.study import Study, stage

_COSTS = {"fixed": "Fixed", "modigliani-miller": "Modigliani-Miller"}


def _share(label: str, help: str, blank: str) -> float | None:
    return setting(None, label, help, format=Format.PERCENT, low=0, high=1, blank=blank)


@dataclass(frozen=True)
class Options(Settings, key="capital-drag", title="Misjudged capital"):
    held_capital: float | None = _share(
        "Capital held", "What the rule asks for, as a flat share of each loan.", "As the regime"
    )
    true_capital: float | None = _share(
        "True need", "What the loans really need, as a flat share of each.", "By the multiple"
    )
    true_multiple: float = setting(
        0.7,
        "True need over held",
        "The true need as a multiple of what the rule asks for. A flat true need takes its place.",
        low=0.2,
        high=2.2,
        slider=True,
    )
    limited_equity: bool = setting(
        False, "Equity is limited", "Investors give no more than the best book truly needs."
    )
    equity_pricing: str = setting(
        "fixed",
        "Cost of equity",
        "Fixed, or falling as more equity makes the bank safer, so that the cost of all its funds "
        "stays the same (Modigliani and Miller).",
        choices=_COSTS,
    )
    asset_return: float | None = setting(
        None,
        "Cost of all funds",
        "For Modigliani-Miller. Left blank, it is the one at which equity costs its stated rate "
        "when the true need is held.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="Implied",
        place="advanced",
    )


@stage
def run(study: Study) -> Result:
    today = as_today(study)
    totals = CutoffCurve(book(study).today, pd_ranking(study))
    aside = "Limits and scenarios are left aside, and the policy is one cutoff."
    return _result(totals, study.get(Pricing), study.get(Options)).extended(
        assumptions=[aside, pd_source(study), *book_assumptions(today)], notices=book_notices(today)
    )


def example(options: Options) -> Result:
    pricing = Pricing(reference.LOAN_RATE, reference.FUNDING_RATE, reference.EQUITY_COST)
    return _result(reference_curve(), pricing, options).extended(assumptions=[REFERENCE])


def _result(totals: CutoffCurve, pricing: Pricing, options: Options) -> Result:
    lent = Need(totals.lent, totals.total(totals.book.amount * totals.book.capital_years))
    held = Need(totals.capital, totals.running("capital_time"))
    held = held if options.held_capital is None else lent.times(options.held_capital)
    flat = options.true_capital
    true = held.times(options.true_multiple) if flat is None else lent.times(flat)
    fixed = Bank(totals.running("income"), lent.time, pricing.equity_cost, pricing.funding_rate)
    implied = fixed.implied_asset_return(true) if lent.time[-1] else 0.0
    cost = implied if options.asset_return is None else options.asset_return
    banks = dict(zip(_COSTS, (fixed, replace(fixed, asset_return=cost)), strict=True))
    bank = banks[options.equity_pricing]
    found = drag(bank, true, held, limited=options.limited_equity)
    if found.best_profit <= 0:
        raise InputError(
            "No cutoff makes a profit even at the true need, so there is none to lose.",
            remedy="Check the rates, the loss given default and the true need.",
        )
    asked = options.held_capital
    need = f"{options.true_multiple:g} times that" if flat is None else _of_each(flat)
    rule = "the regime's" if asked is None else _of_each(asked)
    some = thin(len(totals.profit), 4000)
    return Result(
        _finding(found, true, held),
        [
            rate_figure("profit_drag", "Profit drag", found.of_profit, "Of the best profit."),
            rate_figure(
                "drag_on_capital", "Drag on capital", found.of_capital, "Of the true need."
            ),
            sum_figure("best_profit", "Best profit", found.best_profit, "If the rule were right."),
            sum_figure("profit", "Profit", found.profit, "Under the rule as it is."),
            rate_figure("sold", "Sold down", 1 - found.kept, "The share of the book that is sold."),
        ],
        [_drag_chart(fixed, held, some, options), _profit_chart(totals, bank, true, held, found)],
        [_cases(totals, banks, true, held)],
        [
            f"The capital held is {rule}, and the true need is {need}.",
            "The bank sets its cutoff and raises equity by the rule, and then learns the true "
            "need. If that is higher it sells loans at random, at no profit, until it is covered.",
            f"Under Modigliani-Miller all funds cost {percent(cost, 2)}"
            + (
                ", which is implied by the cost of equity." if options.asset_return is None else "."
            ),
        ],
    )


def _of_each(share: float) -> str:
    return f"{100 * share:.4g}% of each loan"


def _finding(found: Drag, true: Need, held: Need) -> str:
    asked, needed = held.capital[found.chosen], true.capital[found.chosen]
    cost = f"{money(found.lost)}, or {percent(found.of_profit)} of the best profit"
    if found.kept < 1:
        sold = percent(1 - found.kept)
        return f"The rule asks too little, so {sold} of the book is sold, which costs {cost}."
    if asked == needed and not found.lost:
        return "The rule asks for just what is needed, so no profit is lost."
    return f"The rule asks for more capital than is needed, which costs {cost}."


def _cases(totals: CutoffCurve, banks: dict[str, Bank], true: Need, held: Need) -> Table:
    cases = [(name, limited) for name in banks for limited in (False, True)]
    each = [drag(banks[name], true, held, limited=limited) for name, limited in cases]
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


def _drag_chart(bank: Bank, held: Need, some: Ints, options: Options) -> LineChart:
    bank = replace(bank, income=bank.income[some], debt_time=bank.debt_time[some])
    held, multiples = Need(held.capital[some], held.time[some]), np.linspace(0.2, 2.2, 41)

    def line(name: str, *, limited: bool = False, miller: bool = False) -> Series:
        drags = []
        for true in map(held.times, multiples):
            cost = options.asset_return
            cost = bank.implied_asset_return(true) if cost is None else cost
            priced = replace(bank, asset_return=cost) if miller else bank
            drags.append(drag(priced, true, held, limited=limited).of_profit)
        return Series(name, multiples, drags, "dashed" if limited else "line")

    here = Marker("True need", options.true_multiple, setting="true_multiple")
    return LineChart(
        "Profit drag",
        Axis("True need over what the rule asks for"),
        Axis("Share of the best profit lost", Format.PERCENT),
        [
            line("Fixed cost"),
            line("With limited equity", limited=True),
            line("Modigliani-Miller", miller=True),
        ],
        [here] if options.true_capital is None else [],
    )


def _profit_chart(
    totals: CutoffCurve, bank: Bank, true: Need, held: Need, found: Drag
) -> LineChart:
    volume, some = totals.accept_rate, thin(len(totals.profit))
    ideal, believed = bank.profit(true), bank.profit(held)
    return LineChart(
        "Profit against volume",
        Axis("Applicants accepted", Format.PERCENT),
        profit_axis(np.maximum(ideal, believed))[0],
        [
            Series("At the true need", volume[some], ideal[some]),
            Series("By the rule", volume[some], believed[some]),
        ],
        [
            Marker("Best", volume[found.best], found.best_profit),
            Marker("What is earned", found.kept * volume[found.chosen], found.profit),
        ],
    )


DEFINITION = Definition(run=run, options=Options, example=example)
