"""Does deciding on lifetime value pay? Each measure's policy, judged by one yardstick."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.risk_bands import PD_AXIS
from workbench.cashflow.valuation_settings import CASH, MEASURES, ONE_PERIOD, ValuationSettings
from workbench.core.bands import Bands
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.tradeoffs.uncertainty import FEWEST_SWAPS
from workbench.stages.economics.books import book_assumptions, book_notices, realised_assumptions
from workbench.stages.economics.valuation_notes import (
    model_assumptions,
    model_notices,
    valuation_assumptions,
)
from workbench.stages.models.binning import judging
from workbench.stages.policy.decision import Limits
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.measure_trial import MeasureTrial, try_measures
from workbench.stages.trials.realised import PERFECT
from workbench.study.study import Study, stage

_EARNED = (
    "What the held-out rows really earned for each applicant, by the measure that judges all the "
    "policies."
)


@dataclass(frozen=True)
class Options(Settings, key="compare-measures", title="Comparing measures of profit"):
    yardstick: str | None = setting(
        None,
        "Judge all by",
        "The measure of profit by which the outcomes of every policy are priced.",
        blank="The policy's measure",
        choices={name: MEASURES[name] for name in ("loan", "monthly", ONE_PERIOD, CASH)},
    )


@stage
def run(study: Study) -> Result:
    trial = try_measures(
        study, study.get(Options).yardstick or study.one(ValuationSettings, "measure")
    )
    return Result(
        finding=_finding(trial),
        figures=[
            Figure(
                f"earned_{measure.replace('-', '_')}",
                _plain(label),
                trial.earnings[label].profit,
                Format.MONEY,
                _EARNED,
            )
            for measure, label in MEASURES.items()
            if label in trial.earnings
        ],
        charts=[_earned_chart(trial), _by_risk(trial)],
        tables=[_rules_table(trial, study.get(Limits).capital_limit), _swaps_table(trial)],
        assumptions=_assumptions(study, trial.study),
        notices=list(dict.fromkeys([*book_notices(trial.study), *model_notices(study)])),
    )


def _plain(label: str) -> str:
    """A measure's label without the number of its model."""
    return label.partition(" (")[0]


def _finding(trial: MeasureTrial) -> str:
    one_year, *lifetime = trial.accepted
    usual = trial.earnings[one_year]
    if not any(trial.swaps(label) for label in lifetime):
        return (
            f"Every measure accepts the same {percent(usual.accept_rate)} of the held-out rows, "
            f"and earns {money(usual.profit)} per applicant."
        )
    label = max(lifetime, key=lambda label: trial.earnings[label].profit)
    best = trial.earnings[label]
    clear = abs(best.gain) > 2 * best.error and trial.swaps(label) >= FEWEST_SWAPS
    return (
        f"Of the lifetime measures, '{_plain(label)}' earns most on held-out rows: "
        f"{money(best.profit)} per applicant with {percent(best.accept_rate)} accepted, against "
        f"{money(usual.profit)} with {percent(usual.accept_rate)} by one year's profit. The gap "
        f"is {'beyond' if clear else 'within'} what chance explains."
    )


def _earned_chart(trial: MeasureTrial) -> BarChart:
    # Perfect information would dwarf the rest.
    shown = {name: one for name, one in trial.earnings.items() if name != PERFECT}
    earned = np.array([one.profit for one in shown.values()])
    error = np.array([one.error for one in shown.values()])
    bars = Bars("Earned", earned, (earned - 2 * error, earned + 2 * error))
    axis = Axis("Profit per applicant", Format.MONEY)
    return BarChart(
        "Earned on held-out rows", "Decide on", list(shown), axis, [bars], horizontal=True
    )


def _by_risk(trial: MeasureTrial) -> LineChart:
    loans = trial.loans
    bands = Bands(loans.pd, loans.weight, 50)
    pds = bands.means(loans.pd)
    riskiest = max(loans.pd[rule].max(initial=0) for rule in trial.accepted.values())
    reach = (0, min(1.5 * riskiest, pds[-1])) if riskiest else None
    return LineChart(
        "Whom each accepts",
        replace(PD_AXIS, limits=reach),
        Axis("Accepted", Format.PERCENT),
        [Series(name, pds, bands.means(rule)) for name, rule in trial.accepted.items()],
    )


def _rules_table(trial: MeasureTrial, limit: float | None) -> Table:
    each = trial.earnings.values()
    capital = list(trial.capital.values())
    most = np.inf if limit is None else limit * (1 + 1e-9)
    columns = [
        Column("Decide on", list(trial.earnings)),
        Column(
            "Accepted",
            [one.accept_rate for one in each],
            Format.PERCENT,
            "The share of the held-out applicants.",
        ),
        Column("Earned", [one.profit for one in each], Format.MONEY, _EARNED),
        Column(
            "Gain",
            [one.gain for one in each],
            Format.MONEY,
            "Over the policy by one year's profit.",
        ),
        Column(
            "Standard error",
            [one.error for one in each],
            Format.MONEY,
            "A gain of less than two standard errors may be chance.",
        ),
        Column(
            "Goods refused",
            [one.goods_refused for one in each],
            Format.PERCENT,
            "The share of the good applicants.",
        ),
        Column(
            "Bads accepted",
            [one.bads_accepted for one in each],
            Format.PERCENT,
            "The share of the bad applicants.",
        ),
        Column("Capital", capital, Format.MONEY, "For all the accepted rows of the file."),
        Column("Note", ["Over the limit" if needed > most else "" for needed in capital]),
    ]
    return Table("rules", "Policies", columns)


def _swaps_table(trial: MeasureTrial) -> Table:
    base, *rules = trial.accepted.values()
    swaps = {"Added": [rule & ~base for rule in rules], "Dropped": [base & ~rule for rule in rules]}
    columns = [Column("Decide on", list(trial.accepted)[1:])]
    for verb, sets in swaps.items():
        sizes = [trial.weight @ rows for rows in sets]
        bad_rates = [trial.mean(trial.loans.outcome, rows) for rows in sets]
        amounts = [trial.mean(trial.loans.amount, rows) for rows in sets]
        columns += [
            Column(
                verb,
                sizes,
                Format.COUNT,
                "Held-out applicants, compared with the policy by one year's profit.",
            ),
            Column(
                f"{verb}: observed bad rate",
                bad_rates,
                Format.PERCENT,
                key=f"{verb.lower()}_bad_rate",
            ),
            Column(f"{verb}: mean amount", amounts, Format.MONEY),
        ]
    return Table("swaps", "Who changes sides", columns)


def _assumptions(study: Study, by_yardstick: Study) -> list[str]:
    yardstick = by_yardstick.one(ValuationSettings, "measure")
    applicants = portfolio(study)
    said = valuation_assumptions(by_yardstick)
    return [
        "Every policy is the best by its own measure, under the study's strategy and limits, and "
        f"all are judged by '{MEASURES[yardstick]}'. Only the first loan's outcome is known.",
        f"{judging(applicants)} The chain, which gives only the timing, uses every history.",
        "Perfect information knows who will default in the period that the yardstick covers. "
        "The bars show twice the standard error of the gain.",
        *realised_assumptions(by_yardstick),
        *model_assumptions(study, *MEASURES),
        *(line for line in book_assumptions(by_yardstick) if line not in said),
    ]


DEFINITION = Definition(run=run, options=Options, groups=(ValuationSettings,))
