"""What do accepted loans hide? The population's PD and profit, over what the rejects might be."""

from __future__ import annotations

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.economics.books import book_assumptions
from workbench.stages.models.fitting import champion, ranked
from workbench.stages.trials.unscreened import (
    ODDS_MULTIPLES,
    PolicyStakes,
    Screen,
    ScreenSettings,
    old_screen,
    policy_stakes,
)
from workbench.study.study import Study, stage

Options = ScreenSettings


@stage
def run(study: Study) -> Result:
    curve = ranked(study, champion(study))
    screen = old_screen(study)
    stakes = policy_stakes(study)
    tried = screen.plausible_rejects_pds()
    whole = screen.whole(tried)
    profit = stakes.profit(whole)
    columns = [
        Column("Rejects' assumed bad rate", tried, Format.PERCENT, key="rejects_bad_rate"),
        Column("Expected bad rate of all", whole, Format.PERCENT, key="bad_rate_of_all"),
        Column("Profit per applicant", profit, Format.MONEY),
    ]
    return Result(
        finding=f"The loans that were granted have a bad rate of {percent(screen.accepted_pd)}. "
        f"Among everyone who applied it may be {percent(whole[0])} to {percent(whole[-1])}, and "
        f"the policy would then earn {money(profit.min())} to {money(profit.max())} per applicant.",
        figures=_figures(screen, stakes),
        charts=_charts(screen, stakes),
        tables=[Table("range", "If the rejects were better or worse", columns)],
        assumptions=[
            *screen.sources,
            "The rejects' odds of default are tried from the same as those of the accepted loans "
            f"up to {ODDS_MULTIPLES[-1]:g} times as high. Good and bad rejects are taken to score "
            f"and borrow like good and bad accepted loans (AUC {curve.auc:.3f}); if the old "
            "screen used the same columns, that is cautious.",
            *book_assumptions(study),
        ],
    )


def _figures(screen: Screen, stakes: PolicyStakes) -> list[Figure]:
    central = screen.whole(screen.rejects_pd)
    return [
        Figure(
            "accepted_pd",
            "Observed bad rate of all loans",
            screen.accepted_pd,
            Format.PERCENT,
            "The bad rate of the loans that were granted, which is all that the file can show.",
        ),
        Figure(
            "rejects_pd",
            "Assumed for rejects",
            screen.rejects_pd,
            Format.PERCENT,
            "This is assumed, and not observed: see Assumptions.",
        ),
        Figure(
            "population_pd",
            "Expected of all",
            central,
            Format.PERCENT,
            "The two, weighted by their shares.",
        ),
        Figure(
            "accepted_profit",
            "Profit, accepted",
            stakes.profit(screen.accepted_pd),
            Format.MONEY,
            "The policy's profit for each applicant who passed your old screening.",
        ),
        Figure(
            "population_profit",
            "Profit, all",
            stakes.profit(central),
            Format.MONEY,
            "The policy's profit for each applicant, if it replaces your old screening.",
        ),
    ]


def _charts(screen: Screen, stakes: PolicyStakes) -> list[LineChart]:
    tried = screen.plausible_rejects_pds()
    whole = screen.whole(tried)
    central = screen.whole(screen.rejects_pd)
    axis = Axis("Bad rate assumed for the rejects", Format.PERCENT)
    return [
        LineChart(
            "Profit per unscreened applicant",
            axis,
            Axis("Profit per applicant", Format.MONEY),
            [Series("The policy", tried, stakes.profit(whole))],
            [Marker("Assumed", screen.rejects_pd, stakes.profit(central))],
        ),
        LineChart(
            "Bad rate of all applicants",
            axis,
            Axis("Expected bad rate", Format.PERCENT),
            [Series("All applicants", tried, whole)],
            [Marker("Assumed", screen.rejects_pd, central)],
        ),
    ]


DEFINITION = Definition(run=run, options=Options)
