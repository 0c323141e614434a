"""What limit should each customer have? The limit that makes each line worth most."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.accounts.credit_lines import LineSettings, line_assumptions, line_of
from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.analyses.common.listing import first_listed, listed_rows
from workbench.core.bands import band_means, equal_bands
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Notice, Result, Table
from workbench.core.settings import Settings
from workbench.economics.credit_line import best_limits, multiples
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import exposures, rates
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

_FIGURES: chain_tables.Meanings = {
    "present_value": ("Value now", Format.MONEY, "Of the lines that pay at their present limits."),
    "best_value": ("Value at best limits", Format.MONEY, "Of the lines that pay at their best."),
    "raised_share": ("Raised", Format.PERCENT, "Customers whose best limit is higher."),
    "lowered_share": ("Lowered", Format.PERCENT, "Customers whose best limit is lower."),
    "refused_share": ("No line", Format.PERCENT, "Customers who lose money at every limit tried."),
    "best_multiple": ("One multiple for all", Format.NUMBER, "The best, if all limits move alike."),
}


@dataclass(frozen=True)
class Options(Settings, key="credit-limit", title="Credit limits"):
    from_row: int = first_listed()


@stage
def run(study: Study) -> Result:
    loans, timing, (amount, lgd) = borrowers(study), pd_timing(study), exposures(study)
    pds, weight, rate = loans.pd, loans.weight, rates(study)
    line = line_of(study, amount.values, rate.values, lgd.values)
    tried = multiples(study.get(LineSettings).most)
    found = best_limits(
        timing_chain(study), timing.timing.as_chain.factor(pds), line, tried, weight
    )
    multiple = np.where(found.best > 0, tried[found.choice], 0.0)
    present, best = np.maximum(found.present, 0), np.maximum(found.best, 0)
    raised, lowered, refused = (
        np.average(rows, weights=weight)
        for rows in (multiple > 1, (multiple > 0) & (multiple < 1), multiple == 0)
    )
    group = equal_bands(pds, weight, 20)
    summary = {
        "PD": (pds, Format.PERCENT),
        "Limit now": (amount.values, Format.MONEY),
        "Best limit": (amount.values * multiple, Format.MONEY),
        "Value now": (found.present, Format.MONEY),
        "Value at best": (best, Format.MONEY),
    }
    means = {name: band_means(group, own, weight) for name, (own, _) in summary.items()}
    notices = [*amount.notices, *lgd.notices, *rate.notices, *loans.notices, *timing.notices]
    for end, called in ((tried[0], "lowest"), (tried[-1], "highest")):
        if share := np.average(multiple == end, weights=weight):
            text = f"For {percent(share)} of customers the best limit is the {called} tried"
            notices.append(Notice(f"{text}, {end:g} times the present one."))
    common = int(found.paying.argmax())
    shown, who, more = listed_rows(study, study.get(Options).from_row)
    return Result(
        f"At their best limits the lines that pay are worth {money(float(weight @ best))}, against "
        f"{money(float(weight @ present))} now. Raise the limit for {percent(raised)} of "
        f"customers, lower it for {percent(lowered)} and give no line to {percent(refused)}.",
        chain_tables.figures(
            _FIGURES,
            present_value=weight @ present,
            best_value=weight @ best,
            raised_share=raised,
            lowered_share=lowered,
            refused_share=refused,
            best_multiple=tried[common],
        ),
        [
            LineChart(
                "Limit by risk",
                Axis("PD over the outcome's period", Format.PERCENT),
                Axis("Mean limit", Format.MONEY),
                [
                    Series("Best", means["PD"], means["Best limit"]),
                    Series("Now", means["PD"], means["Limit now"], "dashed"),
                ],
            ),
            LineChart(
                "If every limit moved alike",
                Axis("Multiple of the present limit"),
                Axis("Value of the lines that pay", Format.MONEY),
                [Series("Value", tried, found.paying)],
                [Marker("Best", tried[common], found.paying[common])],
            ),
        ],
        [
            Table(
                "by_risk",
                "Means by risk",
                [Column(n, means[n], f) for n, (_, f) in summary.items()],
            ),
            Table(
                "customers",
                "Limits by customer",
                [
                    *who,
                    *(Column(name, own[shown], format) for name, (own, format) in summary.items()),
                ],
            ),
        ],
        [
            f"Each amount is a present limit: {amount.source}. Rate {rate.source}, loss given "
            f"default {lgd.source}. {loans.source} Timing is by {timing.method}, from an "
            "on-time start.",
            *line_assumptions(study),
        ],
        [*notices, *more],
    )


DEFINITION = Definition(run=run, options=Options, groups=(LineSettings,))
