"""What does each capital rule cost us?"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_totals import ACCEPT_RATE, CAPITAL, CUTOFF_PD, PROFIT
from workbench.capital.regimes import ASSET_CLASSES, CapitalSettings
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Measure, Result, Table
from workbench.stages.economics.books import book_notices
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.regime_costs import NO_CAPITAL, RegimeCosts, regime_costs
from workbench.study.study import Study, stage

_COST = Measure("cost", "Cost of the rule", Format.MONEY, "Against holding no capital.")


@stage
def run(study: Study) -> Result:
    costs = regime_costs(study)
    own = costs.best[costs.current]
    profits = Bars("Profit", [outcome.profit for outcome in costs.best.values()])
    axis = Axis("Best profit", Format.MONEY)
    mean_lgd = float(np.average(loan_terms(study).lgd, weights=portfolio(study).weight))
    return Result(
        finding=_finding(costs),
        figures=[
            Figure("profit", "Best profit", own.profit, Format.MONEY, "Under the rule in force."),
            Figure("capital", "Capital", own.capital, Format.MONEY, "That the best policy needs."),
            _COST.figure(costs.cost(costs.current)),
        ],
        charts=[
            BarChart("Best profit", "Regime", list(costs.rules), axis, [profits], horizontal=True),
            _weights_chart(costs.rules, mean_lgd),
        ],
        tables=[_policies(costs), _parameters(costs.rules)],
        assumptions=[
            "Each regime gets its own best policy, by the same way to accept and within the same "
            "limits. The built-in ones are unedited, and leave out the output floor.",
            *policy_assumptions(study),
        ],
        notices=[*costs.notices, *book_notices(study)],
    )


def _finding(costs: RegimeCosts) -> str:
    finding = (
        f"Under {costs.current}, the best policy earns {money(costs.best[costs.current].profit)} "
        f"over the whole file, which is {money(costs.cost(costs.current))} less than if no "
        "capital were held"
    )
    profits = {
        best.profit
        for name, best in costs.best.items()
        if name != NO_CAPITAL and np.isfinite(best.profit)
    }
    if len(profits) > 1:
        least, most = min(profits), max(profits)
        finding += f". Under the other regimes it earns from {money(least)} to {money(most)}"
    return f"{finding}."


def _policies(costs: RegimeCosts) -> Table:
    columns = [
        Column("Regime", list(costs.rules)),
        *(
            total.column([getattr(best, total.name) for best in costs.best.values()])
            for total in (CUTOFF_PD, ACCEPT_RATE, PROFIT, CAPITAL)
        ),
        _COST.column([costs.cost(name) for name in costs.rules]),
        Column(
            "For today's policy",
            list(costs.needed.values()),
            Format.MONEY,
            "The capital that its loans would need.",
        ),
    ]
    return Table("regimes", "The best policy under each", columns)


def _weights_chart(rules: Mapping[str, CapitalSettings], lgd: float) -> LineChart:
    pds = np.linspace(0, 1, 201) ** 2
    return LineChart(
        f"Capital by PD, at an LGD of {percent(lgd, 0)}",
        Axis("PD over twelve months", Format.PERCENT),
        Axis("Capital, as a share of the loan", Format.PERCENT),
        [
            Series(
                name, pds, rule.capital(pds, lgd), "dashed" if rule.approach == "flat" else "line"
            )
            for name, settings in rules.items()
            if (rule := settings.rule()).capital(0.01, lgd) > 0
        ],
    )


def _parameters(rules: Mapping[str, CapitalSettings]) -> Table:
    each = [settings.rule() for settings in rules.values()]

    def column(name: str, *, modelled: bool = True) -> Column:
        spec = CapitalSettings.field(name).spec
        values = [None if modelled and r.approach == "flat" else getattr(r, name) for r in each]
        help = spec.help
        if name == "correlation":
            help += " Blank for other retail, where it falls with the PD."
        return Column(spec.label, values, Format.PERCENT, help, key=name)

    columns = [
        Column("Regime", list(rules)),
        Column("Asset class", [ASSET_CLASSES[settings.asset_class] for settings in rules.values()]),
        *(column(name, modelled=False) for name in ("capital_ratio", "risk_weight")),
        *map(column, ("correlation", "pd_floor", "lgd_floor", "scaling", "output_floor")),
    ]
    return Table("parameters", "Parameters", columns)


DEFINITION = Definition(run=run, groups=(CapitalSettings, Limits))
