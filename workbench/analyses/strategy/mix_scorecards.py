"""Should we mix two scorecards, when each is better at a different volume?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import model_notices, rivals
from workbench.analyses.common.policy_comparisons import rate_figure, sum_figure
from workbench.analyses.common.policy_tables import profit_axis
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.models.metrics import Z95
from workbench.policy.cutoff import Ranking
from workbench.policy.mixing import Mix, Steps, chosen_share, fixed_share, toss_spreads
from workbench.policy.uncertainty import total_with_error
from workbench.stages.economics.books import (
    book,
    book_assumptions,
    book_notices,
    realised_assumptions,
)
from workbench.stages.models.binning import judging
from workbench.stages.models.fitting import champion, fit, ranked
from workbench.stages.models.model_settings import MODELS
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_BANDS = 50


@dataclass(frozen=True)
class Options(Settings, key="mix-scorecards", title="Mixing two scorecards"):
    rival: str | None = setting(
        None,
        "Mix with",
        "The model that shares the applicants with the policy's own.",
        choices=MODELS,
        blank="Your own PD, or the best other",
    )
    share: float = setting(
        0.5,
        "Fixed share",
        "The share of applicants who go to the first scorecard, when that cannot be chosen.",
        format=Format.PERCENT,
        low=0,
        high=1,
        slider=True,
    )
    accept_rate: float | None = setting(
        None,
        "Volume",
        "The share of all applicants to accept.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="The policy's",
    )


EXAMPLE = Options(accept_rate=0.72)


class Card:
    """A scorecard's curve of profit against volume, in bands."""

    def __init__(self, pds: Floats, profit: Floats, weight: Floats) -> None:
        self.ranking, self.profit = Ranking.of(pds), profit
        self.volume = self.ranking.totals(weight / weight.sum())
        ends = np.unique(np.searchsorted(self.volume, np.linspace(0, 1, _BANDS + 1) - 1e-9))
        self.steps = Steps.through(self.volume[ends], self.ranking.totals(profit * weight)[ends])

    def position(self, volume: float) -> int:
        return int(np.searchsorted(self.volume[:-1], volume - 1e-9))

    def earned(self, volume: float) -> Floats:
        return self.profit * self.ranking.accepted(self.position(volume))


@stage
def run(study: Study) -> Result:
    options, own = study.get(Options), champion(study)
    ranked(study, own)  # which says so if there are no outcomes
    others = [options.rival] if options.rival else rivals(study)[0][1:]
    other = max(others, key=lambda name: (name == "existing", fit(study, name).auc), default=own)
    if other == own:
        remedy = "Choose another model to mix with."
        raise InputError("There is only one scorecard.", remedy=remedy, setting="rival")
    loans, rows = book(study), fit(study, own).validation_rows
    profit, weight = loans.profit_given_outcome()[rows], loans.weight[rows]
    weight = weight * loans.weight.sum() / weight.sum()
    cards = {MODELS[n]: Card(fit(study, n).pd[rows], profit, weight) for n in (own, other)}
    volume = options.accept_rate
    if volume is None and not (volume := decision(study).outcome.accept_rate):
        raise Options.field("accept_rate").error("The policy accepts nobody.", "Type a volume.")
    return _result(cards, weight, options.share, volume).extended(
        assumptions=[
            f"{judging(portfolio(study))} Profits are by their outcomes, scaled to the file and to "
            "the scenarios, and limits are left aside. A mix chosen on them is flattered.",
            *realised_assumptions(study),
            *book_assumptions(study),
        ],
        notices=[*model_notices(study, [own, other]), *book_notices(study)],
    )


def example(options: Options) -> Result:
    text = (
        "Synthetic: 100,000 applicants, 20% bad, who earn 100 if good and lose 400 if bad. One "
        "scorecard finds most bads among its lower half, and the other finds the very worst."
    )
    volume = 0.72 if options.accept_rate is None else options.accept_rate
    return _result(*_synthetic(), options.share, volume).extended(assumptions=[text])


@cache
def _synthetic() -> tuple[dict[str, Card], Floats]:
    random, weight = np.random.default_rng(0), np.ones(100_000)
    bad = random.random(len(weight)) < 0.2
    profit, noise = np.where(bad, -400.0, 100.0), random.standard_normal((2, len(bad)))
    risks = {"Scorecard A": (1.2, 0.45), "Scorecard B": (1.7, 2.0)}
    cards = {
        name: Card(np.where(bad, mean + sd * own, own), profit, weight)
        for (name, (mean, sd)), own in zip(risks.items(), noise, strict=True)
    }
    return cards, weight


def _result(cards: Mapping[str, Card], weight: Floats, share: float, volume: float) -> Result:
    (name, first), (other, second) = cards.items()
    best = chosen_share(first.steps, second.steps, volume)
    alone = first.steps.at(volume), second.steps.at(volume)
    even = fixed_share(first.steps, second.steps, share, volume)
    mixes = {
        f"{name} alone": Mix(1, volume, np.nan, alone[0]),
        f"{other} alone": Mix(0, np.nan, volume, alone[1]),
        "The fixed share": even,
        "The best share": best,
    }
    spreads = np.array([_spreads(first, second, weight, mix) for mix in mixes.values()])
    gain = best.profit - max(alone)
    better = first if alone[0] >= alone[1] else second
    doubt = "" if _beyond_chance(first, second, better, weight, best) else ", which may be chance"
    finding = (
        f"Accepting {percent(volume, 0)}, send {percent(best.share, 0)} of the applicants "
        f"to {name} and the rest to {other}. That earns {money(gain)} more than either "
        f"alone{doubt}."
        if 0 < best.share < 1
        else f"Accepting {percent(volume, 0)}, no mix beats {name if best.share else other} alone, "
        f"which earns {money(best.profit)}."
    )
    once = "The standard deviation of profit that comes from one coin toss for all applicants."
    each = "The same, with a toss for each applicant. The mean is the same either way."
    columns = [
        Column("Strategy", list(mixes)),
        Column("To the first", [mix.share for mix in mixes.values()], Format.PERCENT),
        Column("First accepts", [mix.first_volume for mix in mixes.values()], Format.PERCENT),
        Column("Second accepts", [mix.second_volume for mix in mixes.values()], Format.PERCENT),
        Column("Profit", [mix.profit for mix in mixes.values()], Format.MONEY),
        Column("Spread, one toss", spreads[:, 0], Format.MONEY, once),
        Column("Spread, a toss each", spreads[:, 1], Format.MONEY, each),
    ]
    grid = np.linspace(0, 1, 101)
    hull = np.array([chosen_share(first.steps, second.steps, at).profit for at in grid])
    fixed = [fixed_share(first.steps, second.steps, share, at).profit for at in grid]
    chart = LineChart(
        "Profit against volume",
        Axis("Applicants accepted", Format.PERCENT),
        replace(profit_axis(hull, min(alone))[0], title="Profit by the outcomes"),
        [
            *(Series(label, *card.steps.points) for label, card in cards.items()),
            Series("The fixed share", grid, fixed, "dashed"),
            Series("The best share", grid, hull, "dashed"),
        ],
        [Marker("Volume", volume, setting="accept_rate")],
    )
    unequal = "A mix can give two like applicants different answers, and is not put in force here."
    return Result(
        finding,
        [
            rate_figure("best_share", "Best share", best.share, f"Of applicants, for {name}."),
            sum_figure(
                "profit", "Its profit", best.profit, "On the convex hull of the two curves."
            ),
            sum_figure("gain", "Gain", gain, "Over the better scorecard alone, at this volume."),
            sum_figure(
                "fixed_profit", "At the fixed share", even.profit, "At equal marginal profit."
            ),
            sum_figure("one_toss_spread", "Spread, one toss", spreads[3, 0], once),
            sum_figure("each_toss_spread", "Spread, a toss each", spreads[3, 1], each),
        ],
        [chart],
        [Table("mixes", "At this volume", columns)],
        [f"Each curve runs through {_BANDS} equal bands of its scorecard's applicants."],
        [*_not_concave(cards, volume, gain), Notice(unequal)],
    )


def _beyond_chance(first: Card, second: Card, alone: Card, weight: Floats, mix: Mix) -> bool:
    if mix.share in (0, 1):
        return False
    rest = 1 - mix.share
    mixed = mix.share * first.earned(mix.first_volume) + rest * second.earned(mix.second_volume)
    gain = mixed - alone.earned(mix.share * mix.first_volume + rest * mix.second_volume)
    total, error = total_with_error(gain, weight, weight > 0)
    return total > Z95 * error


def _not_concave(cards: Mapping[str, Card], volume: float, gain: float) -> list[Notice]:
    """A coin between two cutoffs of one scorecard gains too, where its curve sags."""
    each = [card.steps for card in cards.values()]
    own = max(chosen_share(steps, steps, volume).profit for steps in each)
    own -= max(steps.at(volume) for steps in each)
    text = (
        "The curves sag here, so a coin between two cutoffs of one scorecard would gain "
        f"{money(own)} too. Accepting by 'Profit per loan' may earn more than any mix."
    )
    return [warning(text)] if own > 0.25 * gain > 0 else []


def _spreads(first: Card, second: Card, weight: Floats, mix: Mix) -> tuple[float, float]:
    if mix.share in (0, 1):
        return 0.0, 0.0
    earned = first.earned(mix.first_volume), second.earned(mix.second_volume)
    return toss_spreads(*earned, weight, mix.share)


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
