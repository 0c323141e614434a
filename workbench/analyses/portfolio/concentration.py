"""Is the lending bunched in one group, or in a few large loans?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_totals import LENT
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.stages.policy.concentration import Spread, largest_loans, spread, spreads
from workbench.stages.policy.decision import decision, policy_text
from workbench.study.study import Study, stage

_SHARES = np.linspace(0, 1, 101)
_HERFINDAHL = "The sum of the groups' squared shares: 1 if one group has it all."


@dataclass(frozen=True)
class Options(Settings, key="concentration", title="Concentration"):
    by: str | None = setting(
        None,
        "Groups by",
        "Any column, such as the region, the dealer or the employer.",
        column="any",
        blank="The most uneven",
    )


@stage
def run(study: Study) -> Result:
    if not (lent := decision(study).outcome.lent):
        raise InputError("The policy lends nothing.", remedy="Move its cutoff under Policy.")
    every, by_size = spreads(study), largest_loans(study, _SHARES)
    by = study.one(Options, "by")
    result = Result(
        finding=f"The largest tenth of the loans take {percent(by_size[10], 0)} of the lending.",
        figures=[
            LENT.figure(lent),
            Figure(
                "largest_tenth", "In the largest tenth", by_size[10], Format.PERCENT, "Of loans."
            ),
        ],
        charts=[
            LineChart(
                "Lending by size of loan",
                Axis("Loans, the largest first", Format.PERCENT),
                Axis("Share of the lending", Format.PERCENT),
                [Series("Equal loans", [0, 1], [0, 1], "guide"), Series("Lent", _SHARES, by_size)],
            )
        ],
        tables=[_columns_table(every)] if every else [],
        assumptions=[f"Shares are over the whole file. The draft accepts {policy_text(study)}."],
    )
    shown = spread(study, by) if by else next(iter(every), None)
    return _with_groups(result, shown) if shown else result


def _with_groups(result: Result, grouped: Spread) -> Result:
    order = np.argsort(-grouped.lent, kind="stable")
    names, top = [grouped.groups[at] for at in order], order[0]
    shares = {"Asked for": grouped.asked, "Lent": grouped.lent, "Expected loss": grouped.loss}
    columns = [Column(name, one[order], Format.PERCENT) for name, one in shares.items()]
    bars = [Bars(name, shares[name][order][:12]) for name in ("Lent", "Expected loss")]
    axis = Axis("Share of the total", Format.PERCENT)
    return Result(
        finding=f"By {grouped.column}, the largest group is '{names[0]}', with "
        f"{percent(grouped.lent[top], 0)} of the lending and {percent(grouped.loss[top], 0)} of "
        f"the expected loss. {result.finding}",
        figures=[
            Figure(
                "largest_share", "Largest group", grouped.lent[top], Format.PERCENT, "Of lending."
            ),
            Figure(
                "herfindahl", "Herfindahl index", grouped.herfindahl, Format.DECIMAL, _HERFINDAHL
            ),
            *result.figures,
        ],
        charts=[
            BarChart(
                f"By {grouped.column}", grouped.column, names[:12], axis, bars, horizontal=True
            ),
            *result.charts,
        ],
        tables=[
            Table(
                "groups",
                f"By {grouped.column}",
                [Column(grouped.column, names, key="group"), *columns],
            ),
            *result.tables,
        ],
        assumptions=result.assumptions,
    )


def _columns_table(every: list[Spread]) -> Table:
    columns = [
        Column("Column", [one.column for one in every]),
        Column("Groups", [len(one.groups) for one in every], Format.COUNT),
        Column("Largest group", [one.groups[one.lent.argmax()] for one in every]),
        Column("Its share", [one.lent.max() for one in every], Format.PERCENT, "Of the lending."),
        Column("Herfindahl index", [one.herfindahl for one in every], Format.DECIMAL, _HERFINDAHL),
    ]
    return Table("columns", "Every category", columns)


DEFINITION = Definition(run=run, options=Options)
