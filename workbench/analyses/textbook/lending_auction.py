"""What rate does a lending auction reach, and what does a borrower's patience save?"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import rate_figure
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.formats import Format, money, percent, plural
from workbench.core.progress import checkpoint
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.auction import auction

_GROUPS_TRIED = 300


@dataclass(frozen=True)
class Options(Settings, key="lending-auction", title="Lending auction"):
    amount: float = setting(
        10_000.0, "Loan", "What the borrower asks for.", format=Format.MONEY, low=0.01
    )
    reserve: float = setting(
        0.2, "Reserve rate", "The most the borrower will pay.", format=Format.PERCENT, low=0, high=4
    )
    budgets: tuple[float, ...] = setting(
        (3000.0, 1500.0, 4000.0, 2500.0, 1000.0, 2000.0, 3500.0, 5000.0),
        "Lenders' amounts",
        "The most that each lender will put in, with ; between.",
        format=Format.MONEY,
        low=0,
    )
    rates: tuple[float, ...] = setting(
        (0.08, 0.09, 0.1, 0.115, 0.12, 0.13, 0.14, 0.16),
        "Lenders' rates",
        "The lowest rate at which each will lend, in the same order.",
        format=Format.PERCENT,
        low=0,
        high=4,
    )
    patience_discount: float = setting(
        0.02,
        "Discount for patience",
        "How much less a lender needs if they read a borrower's waiting as a sign of low risk.",
        format=Format.PERCENT,
        low=0,
        high=0.1,
        slider=True,
    )
    aware: float = setting(
        0.5,
        "Lenders who read it so",
        "The share of the lenders who give that discount.",
        format=Format.PERCENT,
        low=0,
        high=1,
        slider=True,
    )


def example(options: Options) -> Result:
    budgets, rates = np.array(options.budgets), np.array(options.rates)
    # Checked here and not in the settings, so that the two lists can be edited one at a time.
    if len(budgets) != len(rates):
        cause = f"There are {plural(len(budgets), 'amount')} and {plural(len(rates), 'rate')}."
        raise Options.field("rates").error(cause, "Give one of each for every lender.")
    if (found := auction(budgets, rates, options.amount, options.reserve)) is None:
        bid = money(budgets[rates <= options.reserve].sum())
        raise Options.field("amount").error(
            f"The lenders offer only {bid} at the reserve rate or under.",
            "Ask for less, or raise the reserve rate.",
        )
    aware = round(options.aware * len(rates))
    counts = np.union1d(thin(len(rates) + 1, 11), [aware])
    patient = np.array([_patient(options, count) for count in counts])
    saved = found.rate - (rate := patient[counts == aware][0, 0])
    order = np.argsort(rates, kind="stable")
    columns = [
        Column("Lender", order + 1, Format.COUNT),
        Column("Rate", rates[order], Format.PERCENT),
        Column("Offers", budgets[order], Format.MONEY),
        Column("Lends", found.lent[order], Format.MONEY),
    ]
    supply = np.repeat(np.append(0, budgets[order].cumsum()), 2)[1:-1]
    bounds = "In any equilibrium, where no lender gains by bidding otherwise."
    return Result(
        f"Honest bids fund the loan at {percent(found.rate, 2)}, and strategic ones at "
        f"{percent(found.lowest, 2)} to {percent(found.highest, 2)}; with {aware} of the "
        f"{plural(len(rates), 'lender')} reading patience as low risk, waiting saves "
        f"{100 * saved:z.2f} points.",
        [
            rate_figure("rate", "Rate", found.rate, "If every lender bids their true rate."),
            rate_figure("lowest_rate", "Equilibrium from", found.lowest, bounds),
            rate_figure("highest_rate", "Equilibrium to", found.highest, bounds),
            Figure("winners", "Winners", int((found.lent > 0).sum()), Format.COUNT, "Who lend."),
            rate_figure("patient_rate", "Rate after waiting", rate, "By honest bids, on average."),
        ],
        [
            LineChart(
                "The bids",
                Axis("Amount offered at this rate or less", Format.MONEY),
                Axis("Rate", Format.PERCENT),
                [Series("Supply", supply, np.repeat(rates[order], 2))],
                [
                    Marker("Loan", options.amount, setting="amount"),
                    Marker("Rate", options.amount, found.rate),
                ],
            ),
            LineChart(
                "The rate for a patient borrower",
                Axis("Lenders who read patience as low risk", Format.PERCENT),
                Axis("Rate", Format.PERCENT),
                [
                    Series(name, counts / len(rates), line, "dashed" if index else "line")
                    for index, (name, line) in enumerate(
                        zip(
                            ("Honest bids", "Equilibrium from", "Equilibrium to"),
                            patient.T,
                            strict=True,
                        )
                    )
                ],
                [Marker("Lenders", options.aware, setting="aware")],
            ),
        ],
        [Table("bids", "Allocation", columns)],
        [
            "The lowest bids win, and all are paid one rate: the last winner's, or the first "
            "loser's if the last winner's amount is used up. The bounds are those of Chen, Ghosh "
            "and Lambert, as given by Rajaratnam (2014); the reserve stands in for a missing bid.",
            "The rate after waiting is averaged over which lenders give the discount.",
        ],
    )


def _patient(options: Options, aware: int) -> Floats:
    """The mean rate and bounds over every group of this many lenders, or a seeded sample."""
    budgets, rates, found = np.array(options.budgets), np.array(options.rates), []
    random = np.random.default_rng(0)
    groups = (
        list(map(list, combinations(range(len(rates)), aware)))
        if comb(len(rates), aware) <= _GROUPS_TRIED
        else [random.permutation(len(rates))[:aware].tolist() for _ in range(_GROUPS_TRIED)]
    )
    for group in groups:
        checkpoint()
        lower = rates.copy()
        lower[group] = (rates[group] - options.patience_discount).clip(0)
        result = auction(budgets, lower, options.amount, options.reserve)
        assert result is not None  # lower rates leave the loan covered
        found.append((result.rate, result.lowest, result.highest))
    return np.mean(found, axis=0)


DEFINITION = Definition(options=Options, example=example)
