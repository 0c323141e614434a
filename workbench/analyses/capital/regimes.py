"""What does each capital rule cost us?"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import sum_figure, total_column
from workbench.capital.own_rules import Presets
from workbench.capital.regimes import ASSET_CLASSES, REGIMES, CapitalSettings
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.progress import track
from workbench.core.result import Column, Notice, Result, Table
from workbench.policy.book import Book
from workbench.policy.cutoff import Outcome
from workbench.stages.economics.books import book_for, book_notices
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, decision, decision_on
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_NONE = REGIMES["none"]


@stage
def run(study: Study) -> Result:
    rules, current = _rules(study)
    now = decision(study)
    held, notices = portfolio(study).weight * now.accepted, list[Notice]()
    needed, outcomes = [], {}
    for name in track(rules, "Trying each regime"):
        loans = book_for(study, applicant_pds(study), rule=rules[name].rule())
        needed.append(held @ loans.capital)
        try:
            outcomes[name] = _best(study, loans)
        except InputError as error:
            outcomes[name] = Outcome(*[np.nan] * 8)
            notices.append(Notice(f"{name}: {error.cause}"))
    profits = np.array([outcome.profit for outcome in outcomes.values()])
    free, own = outcomes[_NONE].profit, outcomes[current]
    shown = ("cutoff_pd", "accept_rate", "profit", "capital")
    columns = [
        Column("Regime", list(rules)),
        *(total_column(key, [getattr(one, key) for one in outcomes.values()]) for key in shown),
        Column("Cost of the rule", free - profits, Format.MONEY, "Against holding no capital."),
        Column(
            "For today's policy", needed, Format.MONEY, "The capital that its loans would need."
        ),
    ]
    held_to = {n: o.profit for n, o in outcomes.items() if n != _NONE and np.isfinite(o.profit)}
    finding = (
        f"Under {current}, the best policy earns {money(own.profit)}, so the rule costs "
        f"{money(free - own.profit)}"
    )
    if len(set(held_to.values())) > 1:
        least, most = min(held_to.values()), max(held_to.values())
        finding += f"; across the regimes it earns from {money(least)} to {money(most)}"
    profit_axis = Axis("Best profit", Format.MONEY)
    return Result(
        f"{finding}.",
        [
            sum_figure("profit", "Best profit", own.profit, "Under the rule in force."),
            sum_figure("capital", "Capital", own.capital, "That the best policy needs."),
            sum_figure(
                "cost", "Cost of the rule", free - own.profit, "Against holding no capital."
            ),
        ],
        [
            BarChart(
                "Best profit", "Regime", list(rules), profit_axis, [Bars("Profit", profits)], True
            ),
            _weights_chart(
                rules, float(np.average(loan_terms(study).lgd, weights=portfolio(study).weight))
            ),
        ],
        [Table("regimes", "The best policy under each", columns), _parameters(rules)],
        [
            "Each regime gets its own best policy, by the same way to accept and within the same "
            "limits. The built-in ones are unedited, and leave out the output floor.",
            *policy_assumptions(study),
        ],
        [*notices, *book_notices(study)],
    )


def _rules(study: Study) -> tuple[dict[str, CapitalSettings], str]:
    """Every preset by name, and the name of the rule in force."""
    own = study.get(CapitalSettings)
    rules = {label: CapitalSettings(name, own.asset_class) for name, label in REGIMES.items()}
    for preset in study.get(Presets).own:
        rules[preset.name + " (own)" * (preset.name in rules)] = preset.rule
    current = next((name for name, rule in rules.items() if rule == own), own.label)
    return rules | {current: own}, current


def _best(study: Study, loans: Book) -> Outcome:
    if loans.capital.any():
        return decision_on(study, loans).outcome
    # With no capital there is no return on it to rank by or to hold to a hurdle.
    if study.get(Acceptance).rule == "return":
        study = study.change(Acceptance, rule="profit")
    return decision_on(study, loans, study.get(Limits).replace(hurdle_rate=None)).outcome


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
        by_pd = " Blank for other retail, where it falls with the PD." * (name == "correlation")
        return Column(spec.label, values, Format.PERCENT, spec.help + by_pd)

    columns = [
        Column("Regime", list(rules)),
        Column("Asset class", [ASSET_CLASSES[settings.asset_class] for settings in rules.values()]),
        *(column(name, modelled=False) for name in ("capital_ratio", "risk_weight")),
        *map(column, ("correlation", "pd_floor", "lgd_floor", "scaling", "output_floor")),
    ]
    return Table("parameters", "Parameters", columns)


DEFINITION = Definition(run=run, groups=(CapitalSettings, Limits))
