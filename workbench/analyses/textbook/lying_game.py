"""Where does the game between liars and lender end?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.lying_settings import (
    advanced_number,
    bad_rate_setting,
    liar_share_setting,
)
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.textbook.lying_game import NO_CHECKS, NO_LIES, REGIMES, Game, Round


@dataclass(frozen=True)
class Options(Settings, key="lying-game", title="The game"):
    lying_cost: float = setting(
        1.0,
        "Cost of lying",
        "What a liar pays for each point that is added to the score.",
        format=Format.MONEY,
        low=0,
        high=10,
        slider=True,
    )
    checking_cost: float = setting(
        50.0,
        "Cost of checking",
        "What the lender pays for each applicant, to remove the whole lie.",
        format=Format.MONEY,
        low=0,
        high=200,
        slider=True,
    )
    liar_share: float = liar_share_setting(0.5)
    amount: float = advanced_number(1_000.0, "Loan", "The amount of each loan.", 1e-3)
    loan_rate: float = percent_setting(
        0.3,
        "Loan rate",
        "What a good loan earns. A bad one is lost whole.",
        low=0.001,
        high=10,
        place="advanced",
    )
    benefit: float = percent_setting(
        0.4,
        "Borrower's benefit",
        "What a loan is worth to a good borrower.",
        low=0.001,
        high=10,
        place="advanced",
    )
    bad_rate: float = bad_rate_setting(0.2)
    largest_lie: float = advanced_number(
        200.0,
        "Largest lie",
        "In points. Bads score from 1 to 3 times this, and goods from 2 to 4 times.",
        1e-3,
    )
    applicants: float = advanced_number(
        1_000_000, "Applicants", "Utilities are totals for this many.", 1
    )


def example(options: Options) -> Result:
    game = Game(
        applicants=options.applicants,
        amount=options.amount,
        rate=options.loan_rate,
        benefit=options.benefit,
        bad_rate=options.bad_rate,
        liar_share=options.liar_share,
        unit=options.largest_lie,
        lying_cost=options.lying_cost,
        checking_cost=options.checking_cost,
    )
    rounds = game.play()
    regime = int(game.regime(game.lying_cost, game.checking_cost))
    answer = next((one for one in reversed(rounds) if one.lie), rounds[0])
    lying_limit = float(game.lying_limit(0, game.cutoff(0)))
    return Result(
        finding=_finding(regime, rounds, answer)
        if options.liar_share
        else "No applicant is a liar.",
        figures=_figures(game, answer, lying_limit),
        charts=[_rounds_chart(rounds), _regimes(game, lying_limit)],
        tables=[_rounds_table(rounds)],
        assumptions=[
            f"{percent(options.bad_rate, 0)} of {plural(options.applicants, 'applicant')} are bad, "
            f"and {percent(options.liar_share, 0)} of those would lie. Scores are half-triangular, "
            f"and a lie adds up to {options.largest_lie:g}. A loan of {money(options.amount)} "
            f"earns {percent(options.loan_rate)} or is lost whole (Chong 2016).",
            "Each side in turn makes its best move against the other's last, and looks no further "
            "ahead. A bad borrower's utility is the loan, less the cost of any lie.",
        ],
        notices=[Notice(f"On the map, these costs lie in '{REGIMES[regime]}'.")],
    )


def _figures(game: Game, answer: Round, lying_limit: float) -> list[Figure]:
    when = "After the lender's best answer to the lies."
    return [
        Figure("effort", "Checking effort", answer.effort, Format.PERCENT, when),
        Figure("cutoff", "Cutoff", answer.cutoff, Format.NUMBER, when),
        Figure("lender_utility", "Lender's profit", answer.lender, Format.MONEY, when),
        Figure("liars_utility", "Liars' gain", answer.liars, Format.MONEY, when),
        Figure("lying_limit", "Nobody lies above", lying_limit, Format.MONEY, "A cost of lying."),
        Figure(
            "checking_limit",
            "Nobody checks above",
            game.checking_limit,
            Format.MONEY,
            "A cost of checking.",
        ),
    ]


def _finding(regime: int, rounds: Sequence[Round], answer: Round) -> str:
    calm = rounds[0]
    if regime == NO_LIES:
        return f"Lying costs more than it gains, so the lender keeps {money(calm.lender)}."
    kept = f"keeps {money(answer.lender)} of {money(calm.lender)}"
    move = f"checks at {percent(answer.effort)} effort"
    if not answer.effort:
        move = f"only raises the cutoff to {answer.cutoff:.4g}"
    if answer is not rounds[-1]:
        return (
            f"The game cycles: the lender {move} and {kept}, the liars stop, the lender relaxes, "
            "and they start again."
        )
    reason = "Checking costs too much" if regime == NO_CHECKS else "Lies and checks both go on"
    return f"{reason}: the lender {move}, and {kept}."


def _rounds_chart(rounds: Sequence[Round]) -> BarChart:
    return BarChart(
        "Round by round",
        "Move",
        [f"{number}. {one.move}" for number, one in enumerate(rounds, 1)],
        Axis("Utility", Format.MONEY),
        [
            Bars("Lender", [one.lender for one in rounds]),
            Bars("Good borrowers", [one.goods for one in rounds]),
            Bars("Liars", [one.liars for one in rounds]),
        ],
        horizontal=True,
    )


def _regimes(game: Game, lying_limit: float) -> LineChart:
    """Points, and not a heat map, so that the report can draw it too."""
    lying, checking = np.meshgrid(
        np.linspace(0, max(1.15 * lying_limit, game.lying_cost), 23),
        np.linspace(0, max(1.15 * game.checking_limit, game.checking_cost), 36),
    )
    regimes = game.regime(lying, checking)
    regions = {name: regimes == index for index, name in enumerate(REGIMES)}
    return LineChart(
        "The map of regimes",
        Axis("Cost of checking", Format.MONEY),
        Axis("Cost of lying", Format.MONEY),
        [Series(n, checking[at], lying[at], "points") for n, at in regions.items() if at.any()],
        [
            Marker("Your cost of lying", y=game.lying_cost),
            Marker("Of checking", game.checking_cost, setting="checking_cost"),
        ],
    )


def _rounds_table(rounds: Sequence[Round]) -> Table:
    def column(heading: str, name: str, format: Format, help: str = "") -> Column:
        return Column(heading, [getattr(one, name) for one in rounds], format, help)

    return Table(
        "rounds",
        "Round by round",
        [
            column("Move", "move", Format.TEXT),
            column("Lie", "lie", Format.NUMBER),
            column("Effort", "effort", Format.PERCENT),
            column("Cutoff", "cutoff", Format.NUMBER),
            column("Lender", "lender", Format.MONEY, "Interest, less losses and checking."),
            column("Liars", "liars", Format.MONEY, "Their loans, less the cost of lying."),
            column("Goods", "goods", Format.MONEY, "Their benefit, less interest."),
            column("Honest bads", "honest_bads", Format.MONEY, "Their loans."),
            column("All", "total", Format.MONEY, "The four utilities together."),
            column("Good loans", "good_loans", Format.COUNT),
            column("Loans to liars", "liar_loans", Format.COUNT),
            column("Other bad loans", "honest_bad_loans", Format.COUNT),
        ],
    )


DEFINITION = Definition(options=Options, example=example)
