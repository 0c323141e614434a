"""Should we mix two scorecards, when each is better at a different volume?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_tables import profit_axis
from workbench.analyses.common.policy_totals import VOLUME_AXIS
from workbench.core.charts import LineChart, Marker, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table, warning
from workbench.core.settings import Settings, percent_setting, setting
from workbench.policy.tradeoffs.mixing import CARD_BANDS, Mix, TwoCards, synthetic_cards
from workbench.stages.economics.books import book_assumptions, book_notices, realised_assumptions
from workbench.stages.models.binning import judging
from workbench.stages.models.fitting import champion, ranked
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.trials.challengers import fit_notices, main_challenger
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.realised import validation_cards
from workbench.study.study import Study, stage

_ONE_TOSS = Measure(
    "one_toss_spread",
    "Spread, one toss",
    Format.MONEY,
    "How much the profit varies (its standard deviation) if one random draw picks the scorecard "
    "for all applicants.",
)
_EACH_TOSS = Measure(
    "each_toss_spread",
    "Spread, a toss each",
    Format.MONEY,
    "How much it varies if each applicant is sent to a scorecard at random. The expected profit "
    "is the same.",
)


@dataclass(frozen=True)
class Options(Settings, key="mix-scorecards", title="Mixing two scorecards"):
    rival: str | None = setting(
        None,
        "Mix with",
        "The model that shares the applicants with the policy's own.",
        choices=MODELS,
        blank="Your own PD, or the best other",
    )
    share: float = percent_setting(
        0.5,
        "Fixed share",
        "The share of applicants who go to the first scorecard, when that cannot be chosen.",
        slider=True,
    )
    accept_rate: float | None = percent_setting(
        None, "Volume", "The share of all applicants to accept.", blank="The policy's"
    )


EXAMPLE = Options(accept_rate=0.72)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    own = champion(study)
    ranked(study, own)  # which says so if there are no outcomes
    other = options.rival or main_challenger(study)
    if other is None or other == own:
        remedy = "Choose another model to mix with."
        raise InputError("There is only one scorecard.", remedy=remedy, setting="rival")
    volume = options.accept_rate
    if volume is None and not (volume := decision(study).outcome.accept_rate):
        raise Options.field("accept_rate").error("The policy accepts nobody.", "Type a volume.")
    return _result(
        validation_cards(study, (own, other), volume), (MODELS[own], MODELS[other]), options.share
    ).extended(
        assumptions=[
            f"{judging(portfolio(study))} Profits are what those rows really earned, scaled to "
            "the file and to the scenarios. The mix is chosen on the same rows, so its gain is "
            "overstated. Both scorecards work under the policy's strategy, and its limits set the "
            "volume unless you type one.",
            *realised_assumptions(study),
            *book_assumptions(study),
        ],
        notices=[
            *fit_notices(study, [own, other]),
            *book_notices(study),
        ],
    )


def example(options: Options) -> Result:
    text = (
        "Synthetic: 100,000 applicants, 20% bad, who earn 100 if good and lose 400 if bad. One "
        "scorecard finds most bads among its lower half, and the other finds the very worst."
    )
    volume = 0.72 if options.accept_rate is None else options.accept_rate
    cards = TwoCards(*synthetic_cards(), volume)
    return _result(cards, ("Scorecard A", "Scorecard B"), options.share).extended(
        assumptions=[text]
    )


def _result(cards: TwoCards, names: tuple[str, str], share: float) -> Result:
    name, other = names
    mixes = {
        f"{name} alone": cards.at_share(1),
        f"{other} alone": cards.at_share(0),
        "The fixed share": cards.at_share(share),
        "The best share": cards.best,
    }
    notices = []
    if (own := cards.gain_of_one_card) > 0.25 * cards.gain > 0:
        text = (
            "The profit curves dip at this volume, so mixing two cutoffs of one scorecard would "
            f"also gain {money(own)}. Accepting by 'Profit per loan' may earn more than any mix."
        )
        notices.append(warning(text))
    unequal = (
        "A mix can give two identical applicants different answers, so it cannot be made the "
        "policy."
    )
    return Result(
        finding=_finding(cards, name, other),
        figures=_figures(cards, name, share),
        charts=[_chart(cards, names, share)],
        tables=[_table(cards, mixes)],
        assumptions=[
            f"Each curve runs through {CARD_BANDS} equal bands of its scorecard's applicants."
        ],
        notices=[*notices, Notice(unequal)],
    )


def _figures(cards: TwoCards, name: str, share: float) -> list[Figure]:
    one_toss, each_toss = cards.spreads(cards.best)
    return [
        Figure(
            "best_share",
            "Best share",
            cards.best.share,
            Format.PERCENT,
            f"Of applicants, for {name}.",
        ),
        Figure(
            "profit",
            "Its profit",
            cards.best.profit,
            Format.MONEY,
            "The most that any mix of the two scorecards earns at this volume.",
        ),
        Figure(
            "gain",
            "Gain",
            cards.gain,
            Format.MONEY,
            "Over the better scorecard alone, at this volume.",
        ),
        Figure(
            "fixed_profit",
            "At the fixed share",
            cards.at_share(share).profit,
            Format.MONEY,
            "With the two cutoffs set so that the last applicant accepted by each earns the same.",
        ),
        _ONE_TOSS.figure(one_toss),
        _EACH_TOSS.figure(each_toss),
    ]


def _finding(cards: TwoCards, name: str, other: str) -> str:
    best = cards.best
    accepting = f"Accepting {percent(cards.reach * cards.volume, 0)}"
    if not 0 < best.share < 1:
        winner = name if best.share else other
        return f"{accepting}, no mix beats {winner} alone, which earns {money(best.profit)}."
    doubt = "" if cards.gain_is_clear else ", which may be chance"
    return (
        f"{accepting}, send {percent(best.share, 0)} of the applicants to {name} and the rest to "
        f"{other}. That earns {money(cards.gain)} more than either alone{doubt}."
    )


def _table(cards: TwoCards, mixes: Mapping[str, Mix]) -> Table:
    one_toss, each_toss = np.transpose([cards.spreads(mix) for mix in mixes.values()])
    volumes = [(mix.first_volume, mix.second_volume) for mix in mixes.values()]
    firsts, seconds = cards.reach * np.transpose(volumes)
    columns = [
        Column("Strategy", list(mixes)),
        Column("To the first", [mix.share for mix in mixes.values()], Format.PERCENT),
        Column("First accepts", firsts, Format.PERCENT),
        Column("Second accepts", seconds, Format.PERCENT),
        Column("Profit", [mix.profit for mix in mixes.values()], Format.MONEY),
        _ONE_TOSS.column(one_toss),
        _EACH_TOSS.column(each_toss),
    ]
    return Table("mixes", "At this volume", columns)


def _chart(cards: TwoCards, names: tuple[str, str], share: float) -> LineChart:
    grid = np.linspace(0, 1, 101)
    each = [replace(cards, volume=volume) for volume in grid]
    hull = np.array([one.best.profit for one in each])
    axis, _ = profit_axis(hull, min(cards.at_share(1).profit, cards.at_share(0).profit))
    alone = [
        Series(name, cards.reach * card.steps.points[0], card.steps.points[1] - cards.checks)
        for name, card in zip(names, (cards.first, cards.second), strict=True)
    ]
    fixed = [one.at_share(share).profit for one in each]
    return LineChart(
        "Profit against volume",
        VOLUME_AXIS,
        replace(axis, title="Profit by the outcomes"),
        [
            *alone,
            Series("The fixed share", cards.reach * grid, fixed, "dashed"),
            Series("The best share", cards.reach * grid, hull, "dashed"),
        ],
        [Marker("Volume", cards.reach * cards.volume, setting="accept_rate")],
    )


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
