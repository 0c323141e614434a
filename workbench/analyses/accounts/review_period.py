"""How often should limits be reviewed? The gain from each period against its cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.accounts.credit_lines import LineSettings, line_assumptions, line_of
from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.economics.credit_line import multiples
from workbench.economics.loan_settings import Exposure
from workbench.economics.review import ACCOUNTS, Reviewed, review_gains
from workbench.markov.timing import tilted
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import exposures, rates
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.economics.valuation_settings import ValuationSettings
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

_PERIODS = (1, 3, 6, 12, 24)
_FIGURES: chain_tables.Meanings = {
    "best_period": ("Best period, months", Format.COUNT, "Blank if no review pays for itself."),
    "net_gain": ("Net gain", Format.MONEY, "For an account, over never reviewing, after costs."),
    "value_unreviewed": ("Value unreviewed", Format.MONEY, "Of a line whose limit never changes."),
    "first_limit": ("First limit", Format.MONEY, "The best limit for a line that is not reviewed."),
}


@dataclass(frozen=True)
class Options(Settings, key="review-period", title="Reviews"):
    review_cost: float = setting(
        2.0, "Cost of a review", "For one account, each time.", format=Format.MONEY, low=0
    )
    limit: float | None = setting(
        None,
        "Present limit",
        "That of the account to study.",
        format=Format.MONEY,
        low=0.01,
        blank="The median",
    )
    pd: float | None = setting(
        None,
        "PD",
        "That of the account to study, over the outcome's period.",
        format=Format.PERCENT,
        low=0.0001,
        high=0.99,
        blank="The median",
    )


@stage
def run(study: Study) -> Result:
    options, timing = study.get(Options), pd_timing(study)
    # The cost of a review changes no account's path, so it is kept out of the simulation.
    limit, pd, first, never, found = _simulated(study.change(Options, review_cost=0))
    gain, error, reviews = np.array([(one.gain, one.error, one.reviews) for one in found]).T
    cost = options.review_cost * reviews
    net, periods = gain - cost, [one.period for one in found]
    best = int(net.argmax())
    pays = net[best] > 0
    finding = f"Never review: at {money(options.review_cost)} a time, no period pays for itself."
    if pays:
        finding = (
            f"Review every {plural(periods[best], 'month').removeprefix('1 ')}: it adds "
            f"{money(gain[best])} to a line "
            f"worth {money(never)}, and costs {money(cost[best])}."
        )
    notices = [
        *timing.notices,
        *(n for one in (*exposures(study), rates(study), borrowers(study)) for n in one.notices),
    ]
    if options.limit is None and study.get(Exposure).amount_column is None:
        notices.append(warning("With no amount column the limit is 1. Type the present limit."))
    if timing.timing.chain is None:
        text = "A constant hazard has no late states to learn from."
        notices.append(warning(f"{text} Choose a chain under Default timing."))
    return Result(
        finding,
        chain_tables.figures(
            _FIGURES,
            best_period=periods[best] if pays else None,
            net_gain=max(net[best], 0),
            value_unreviewed=never,
            first_limit=first * limit,
        ),
        [
            BarChart(
                "Gain against cost",
                "Months between reviews",
                [str(period) for period in periods],
                Axis("Present value for an account", Format.MONEY),
                [Bars("Gain", gain, (gain - 2 * error, gain + 2 * error)), Bars("Cost", cost)],
            )
        ],
        [
            Table(
                "periods",
                "Review periods",
                [
                    Column("Months", periods, Format.COUNT),
                    Column("Gain", gain, Format.MONEY, "Over never reviewing."),
                    Column("Standard error", error, Format.MONEY, "Of the simulation."),
                    Column("Cost", cost, Format.MONEY),
                    Column("Net gain", net, Format.MONEY),
                ],
            )
        ],
        [
            f"{ACCOUNTS:,} accounts are simulated, with a limit of {money(limit)} and the median "
            f"rate and LGD. Their chains vary around that of a PD of {percent(pd, 2)}, which "
            f"counts for {study.get(ValuationSettings).prior_months:g} months of their own record.",
            "A review updates the account's chain. If it is on time its limit is reset, and its "
            "balance follows at once. If it is late it can draw no more until it is cured.",
            *line_assumptions(study),
        ],
        notices,
    )


@stage
def _simulated(study: Study) -> tuple[float, float, float, float, list[Reviewed]]:
    options, settings, loans = study.get(Options), study.get(LineSettings), borrowers(study)
    amount, lgd = (loans.median(one.values) for one in exposures(study))
    limit, pd = options.limit or amount, options.pd or loans.median(loans.pd)
    chain = tilted(timing_chain(study), float(pd_timing(study).timing.as_chain.factor(pd)))
    line = line_of(study, limit, loans.median(rates(study).values), lgd)
    periods = [period for period in _PERIODS if period < settings.months]
    trust = study.get(ValuationSettings).prior_months
    return limit, pd, *review_gains(chain, line, trust, multiples(settings.most), periods)


DEFINITION = Definition(run=run, options=Options, groups=(LineSettings,))
