"""What rate does a lending auction reach, and what does a borrower's patience save?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.textbook.auction import Auction, auction, discounted_rates


@dataclass(frozen=True)
class Options(Settings, key="lending-auction", title="Lending auction"):
    amount: float = setting(
        10_000.0, "Loan", "What the borrower asks for.", format=Format.MONEY, low=0.01
    )
    reserve: float = percent_setting(0.2, "Reserve rate", "The most the borrower will pay.", high=4)
    budgets: tuple[float, ...] = setting(
        (3000.0, 1500.0, 4000.0, 2500.0, 1000.0, 2000.0, 3500.0, 5000.0),
        "Lenders' amounts",
        "The most that each lender will put in, with ; between.",
        format=Format.MONEY,
        low=0,
    )
    rates: tuple[float, ...] = percent_setting(
        (0.08, 0.09, 0.1, 0.115, 0.12, 0.13, 0.14, 0.16),
        "Lenders' rates",
        "The lowest rate at which each will lend, in the same order.",
        high=4,
    )
    patience_discount: float = percent_setting(
        0.02,
        "Discount for patience",
        "How much less a lender needs if they read a borrower's waiting as a sign of low risk.",
        high=0.1,
        slider=True,
    )
    aware: float = percent_setting(
        0.5,
        "Lenders who give it",
        "The share of the lenders who give that discount.",
        slider=True,
    )


def example(options: Options) -> Result:
    budgets, rates = np.array(options.budgets), np.array(options.rates)
    sale = _auction(options, budgets, rates)
    aware = round(options.aware * len(rates))
    counts = np.union1d(thin(len(rates) + 1, 11), [aware])
    discounted = partial(discounted_rates, budgets, rates, options.amount, options.reserve)
    patient = np.array(
        [discounted(lenders=count, discount=options.patience_discount) for count in counts]
    )
    rate = patient[np.searchsorted(counts, aware), 0]
    saved = sale.rate - rate
    bounds = "In any equilibrium, where no lender gains by bidding otherwise."
    bids_chart, bids_table = _bids(options, sale)
    return Result(
        finding=f"Honest bids fund the loan at {percent(sale.rate, 2)}, and strategic ones at "
        f"{percent(sale.lowest, 2)} to {percent(sale.highest, 2)}; with {aware} of the "
        f"{plural(len(rates), 'lender')} reading patience as low risk, waiting saves "
        f"{100 * saved:z.2f} points.",
        figures=[
            Figure(
                "rate", "Rate", sale.rate, Format.PERCENT, "If every lender bids their true rate."
            ),
            Figure("lowest_rate", "Equilibrium from", sale.lowest, Format.PERCENT, bounds),
            Figure("highest_rate", "Equilibrium to", sale.highest, Format.PERCENT, bounds),
            Figure("winners", "Winners", int((sale.lent > 0).sum()), Format.COUNT, "Who lend."),
            Figure(
                "patient_rate",
                "Rate after waiting",
                rate,
                Format.PERCENT,
                "By honest bids, on average.",
            ),
        ],
        charts=[bids_chart, _patience_chart(counts / len(rates), patient, options.aware)],
        tables=[bids_table],
        assumptions=[
            "The lowest bids win, and all are paid one rate: the last winner's, or the first "
            "loser's if the last winner's amount is used up. The bounds are those of Chen, Ghosh "
            "and Lambert, as given by Rajaratnam (2014); the reserve stands in for a missing bid.",
            "The rate after waiting is averaged over which lenders give the discount.",
        ],
    )


def _auction(options: Options, budgets: Floats, rates: Floats) -> Auction:
    # Checked here and not in the settings, so that the two lists can be edited one at a time.
    if len(budgets) != len(rates):
        cause = f"There are {plural(len(budgets), 'amount')} and {plural(len(rates), 'rate')}."
        raise Options.field("rates").error(cause, "Give one of each for every lender.")
    if (sale := auction(budgets, rates, options.amount, options.reserve)) is None:
        bid = money(budgets[rates <= options.reserve].sum())
        raise Options.field("amount").error(
            f"The lenders offer only {bid} at the reserve rate or under.",
            "Ask for less, or raise the reserve rate.",
        )
    return sale


def _bids(options: Options, sale: Auction) -> tuple[LineChart, Table]:
    budgets, rates = np.array(options.budgets), np.array(options.rates)
    order = np.argsort(rates, kind="stable")
    supply = np.repeat(np.append(0, budgets[order].cumsum()), 2)[1:-1]
    chart = LineChart(
        "The bids",
        Axis("Amount offered at this rate or less", Format.MONEY),
        Axis("Rate", Format.PERCENT),
        [Series("Supply", supply, np.repeat(rates[order], 2))],
        [
            Marker("Loan", options.amount, setting="amount"),
            Marker("Rate", options.amount, sale.rate),
        ],
    )
    columns = [
        Column("Lender", order + 1, Format.COUNT),
        Column("Rate", rates[order], Format.PERCENT),
        Column("Offers", budgets[order], Format.MONEY),
        Column("Lends", sale.lent[order], Format.MONEY),
    ]
    return chart, Table("bids", "Allocation", columns)


def _patience_chart(shares: Floats, patient: Floats, aware: float) -> LineChart:
    honest, lowest, highest = patient.T
    return LineChart(
        "The rate for a patient borrower",
        Axis("Lenders who read patience as low risk", Format.PERCENT),
        Axis("Rate", Format.PERCENT),
        [
            Series("Honest bids", shares, honest),
            Series("Equilibrium from", shares, lowest, "dashed"),
            Series("Equilibrium to", shares, highest, "dashed"),
        ],
        [Marker("Lenders", aware, setting="aware")],
    )


DEFINITION = Definition(options=Options, example=example)
