"""Does profit scoring pay?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.interval_tables import (
    between,
    gain_chart,
    gain_columns,
    gain_figures,
)
from workbench.analyses.common.risk_bands import OBSERVED
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.core.arrays import ratio
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.models.judging.intervals import Interval, split_interval
from workbench.policy.ways.own_cutoffs import break_even_pd, loans_by_cutoff
from workbench.stages.economics.books import book_assumptions, book_notices
from workbench.stages.models.binning import binned
from workbench.stages.models.fitting import champion
from workbench.stages.models.model_settings import called
from workbench.stages.models.selection import ranking
from workbench.stages.policy.acceptance import (
    METHODS,
    ONE_CUTOFF,
    OWN_CUTOFF,
    UTILITY,
    Acceptance,
    method,
)
from workbench.stages.policy.profit_scoring import UtilitySettings
from workbench.stages.policy.strategy import strategy_curve
from workbench.stages.trials.profit_trial import TEST_SHARE, Splits, splits
from workbench.stages.trials.realised import without_cutoff
from workbench.study.study import Study, stage

RULES = [METHODS[rule].label for rule in (ONE_CUTOFF, OWN_CUTOFF, UTILITY)]

# Their places in `Splits`.
_ONE_CUTOFF, _OWN_CUTOFFS, _UTILITY = range(3)

_HELD_OUT = "For each applicant, on rows that it was not fitted on."


@dataclass(frozen=True)
class Options(Settings, key="profit-scoring", title="Profit scoring"):
    splits: int = setting(
        20,
        "Random splits",
        "How often the rules are fitted on 80% of the rows and judged on the rest.",
        low=5,
        high=500,
    )


@stage
def run(study: Study) -> Result:
    trials = splits(study, study.get(Options).splits)
    own = _gain(trials, _OWN_CUTOFFS, over=_ONE_CUTOFF)
    utility = _gain(trials, _UTILITY, over=_OWN_CUTOFFS)
    own_fitted, utility_fitted = np.diff(trials.fitted.mean(axis=0)[: len(RULES)])
    steps_chart = BarChart(
        "Gain on fitted and on held-out rows",
        "Step",
        ["Own cutoffs over one", "Maximum utility over those"],
        Axis("Gain per applicant", Format.MONEY),
        [
            Bars("On the fitted rows", [own_fitted, utility_fitted]),
            Bars("Held out", [own.mean, utility.mean]),
        ],
    )
    over_one = [own, _gain(trials, _UTILITY, over=_ONE_CUTOFF)]
    return Result(
        finding=f"{_own_cutoffs(own)}; {_estimator(utility, utility_fitted)}.",
        figures=_figures(trials, own, utility),
        charts=[
            gain_chart("Gain over one cutoff", "Rule", RULES[1:], "Gain", over_one),
            steps_chart,
        ],
        tables=[
            _rules_table(trials, without_cutoff(study)),
            _cutoffs_table(study),
            _splits_table(trials),
        ],
        assumptions=[
            "All three start from one logistic regression for all segments. Selection, fitting "
            f"and the cutoffs are redone on {percent(1 - TEST_SHARE, 0)} of "
            f"{plural(trials.rows, 'row')} in each of {len(trials.profit)} random splits, and "
            "judged on the rest. The intervals allow for the overlap between the splits (Nadeau "
            "and Bengio 2003).",
            "The one cutoff is the most profitable by the PDs. A loan's own cutoff is the PD at "
            "which it breaks even, after the cost of capital. Maximum utility keeps those "
            "cutoffs, and searches for the model that would have earned most (Elliott and Lieli "
            "2013). All three keep your rules and limits.",
            *book_assumptions(study),
        ],
        notices=[
            *_notices(study, trials, utility, utility_fitted),
            *book_notices(study),
        ],
    )


def _figures(trials: Splits, own: Interval, utility: Interval) -> list[Figure]:
    profit = trials.profit.mean(axis=0)
    return [
        Figure("profit_one_cutoff", RULES[0], profit[0], Format.MONEY, _HELD_OUT),
        Figure("profit_loan_cutoffs", RULES[1], profit[1], Format.MONEY, _HELD_OUT),
        Figure("profit_utility", RULES[2], profit[2], Format.MONEY, _HELD_OUT),
        *gain_figures("cutoffs_gain", "Cutoffs' gain", own, "Over one cutoff.", ends="Its gain"),
        *gain_figures(
            "utility_gain", "Utility's gain", utility, "Over each loan's cutoff.", ends="Its gain"
        ),
    ]


def _gain(trials: Splits, rule: int, *, over: int) -> Interval:
    return split_interval(trials.profit[:, rule] - trials.profit[:, over], TEST_SHARE)


def _own_cutoffs(gain: Interval) -> str:
    mean, low, high = gain
    if low == high == 0:
        return "A cutoff for each loan decides just as one cutoff does"
    size = f"{money(abs(mean))} {'more' if mean >= 0 else 'less'} per applicant than one cutoff"
    doubt = ", which could be chance" if low <= 0 <= high else ""
    return f"A cutoff for each loan earns {size} ({between(gain)}){doubt}"


def _estimator(gain: Interval, fitted: float) -> str:
    mean, low, high = gain
    if low == high == 0:
        return "maximum utility changes no held-out decision"
    if mean <= 0:
        return f"maximum utility {'only overfits' if fitted > 0 else 'adds nothing'}"
    doubt = ", which could be chance" if low <= 0 else ""
    return f"maximum utility adds {money(mean)}{doubt}"


def _rules_table(trials: Splits, everyone: str) -> Table:
    count = trials.profit.shape[1]
    levels = [split_interval(trials.profit[:, rule], TEST_SHARE) for rule in range(count)]
    accepted = trials.accept_rate.mean(axis=0)
    return Table(
        "rules",
        "The rules",
        [
            Column("Rule", [*RULES, everyone]),
            *gain_columns("Profit", levels, _HELD_OUT),
            *gain_columns(
                "Gain",
                [_gain(trials, rule, over=_ONE_CUTOFF) for rule in range(count)],
                "Over one cutoff.",
            ),
            Column("Fitted", trials.fitted.mean(axis=0), Format.MONEY, "Profit on its own rows."),
            Column("Accepted", accepted, Format.PERCENT),
            OBSERVED.column(ratio(trials.accepted_bads.mean(axis=0), accepted)),
        ],
    )


def _cutoffs_table(study: Study) -> Table:
    loans = strategy_curve(study).book
    marks = {"Lowest": 0, "5%": 0.05, "25%": 0.25, "Median": 0.5, "75%": 0.75, "95%": 0.95}
    some = loans_by_cutoff(loans, list(marks.values()))
    charge = loans.capital_charge[some]
    return Table(
        "cutoffs",
        "The loans' own cutoffs",
        [
            Column(
                "Loan", [*marks, "Highest"], help="Its place among the loans, by their cutoffs."
            ),
            Column("Amount", loans.amount[some], Format.MONEY),
            Column("LGD", loans.lgd[some], Format.PERCENT),
            Column("Gain", loans.gain[some] - charge, Format.MONEY, "If repaid, after capital."),
            Column(
                "Loss", loans.loss[some] + charge, Format.MONEY, "If it defaults, with capital."
            ),
            Column(
                "Cutoff PD",
                break_even_pd(loans)[some],
                Format.PERCENT,
                "The PD over the outcome's period at which it breaks even.",
            ),
        ],
    )


def _splits_table(trials: Splits) -> Table:
    each = [
        Column(label, trials.profit[:, at], Format.MONEY, _HELD_OUT)
        for at, label in enumerate(RULES)
    ]
    numbers = Column("Split", np.arange(1, len(trials.profit) + 1), Format.COUNT)
    return Table("splits", "Each split", [numbers, *each])


def _notices(study: Study, trials: Splits, utility: Interval, fitted: float) -> list[Notice]:
    loans = strategy_curve(study).book
    notices = []
    if fitted > 0 and utility.low <= 0:
        held_out = f"{'gains' if utility.mean > 0 else 'loses'} {money(abs(utility.mean))}"
        notices.append(
            warning(
                f"Maximum utility gains {money(fitted)} per applicant on the rows that it is "
                f"fitted on, but {held_out} on others. Do not adopt it on this evidence."
            )
        )
    if np.ptp(ratio(loans.gain, loans.loss, 0.0)) < 1e-9:
        text = "Every loan has the same terms, and so the same cutoff."
        notices.append(
            warning(f"{text} Choose a column of rates, or give recovery rates by amount.")
        )
    rate = study.get(Pricing).rate_column
    if (
        rate
        and rate not in ranking(study).selected
        and _gain(trials, _OWN_CUTOFFS, over=_ONE_CUTOFF).mean < 0
    ):
        text = (
            f"A cutoff for each loan favours high rates, and '{rate}' may reflect a risk that the "
            "model"
        )
        notices.append(
            Notice(f"{text} cannot see. Check the gain on the held-out rows and in the replay.")
        )
    text = f"The policy in force accepts by '{method(study).label}'. 'Accept by' changes it."
    notices.append(Notice(text))
    if champion(study) != "logistic":
        text = f"In force, a cutoff for each loan would use {called(champion(study))}."
        notices.append(Notice(text))
    if trials.rows < len(binned(study).training):
        notices.append(Notice(f"The splits use a random {trials.rows:,} of the rows."))
    return notices


DEFINITION = Definition(
    run=run, options=Options, groups=(Acceptance, Exposure, Pricing, UtilitySettings)
)
