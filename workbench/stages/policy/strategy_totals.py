"""What each part of a strategy takes of the portfolio, and what each cell of its grid books."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.models.rejects import times_the_odds
from workbench.policy.tally import Tally
from workbench.stages.economics.books import book, twelve_month_pds
from workbench.stages.policy.decision import decision
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import grid, portfolio_cells
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.strategy import portfolio_screened
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER, Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Waterfall:
    """A value for each step in turn: its decision, and whom it takes of those left."""

    steps: list[str]
    decisions: list[str]
    applicants: Floats
    amount: Floats
    bad_rate: Floats
    observed_bad_rate: Floats

    def share(self, decision: str) -> float:
        return float(self.applicants @ np.equal(self.decisions, decision) / self.applicants.sum())


@stage
def waterfall(study: Study) -> Waterfall:
    strategy, rules = study.get(Strategy), rules_of(study)
    steps = [(rule.label, rule.then, True) for rule in rules] + [
        ("No offer for the grade", DECLINE, bool(strategy.offers)),
        ("Beyond the cutoff", DECLINE, True),
        ("In the refer band", REFER, strategy.has_band),
        ("Accepted outright" if strategy.refers else "Accepted", ACCEPT, True),
    ]
    shown = [at for at, (_, _, present) in enumerate(steps) if present]
    each = _as_applied(study).by(_steps(study), groups=len(steps), weight=portfolio(study).weight)
    total = {name: values[shown] for name, values in each.items()}
    return Waterfall(
        steps=[steps[at][0] for at in shown],
        decisions=[steps[at][1] for at in shown],
        applicants=total["loans"],
        amount=total["amount"],
        bad_rate=ratio(total["bads"], total["loans"]),
        observed_bad_rate=ratio(total["observed_bads"], total["with_outcome"]),
    )


def _steps(study: Study) -> Ints:
    """The step of the waterfall that takes each applicant: a rule, or one of the four after."""
    found, chosen = portfolio_screened(study), decision(study)
    rule, offered = found.rule, ~found.no_offer
    within = offered & chosen.curve.ranking.accepted(chosen.position)
    accepted = within & ~found.effect.in_band
    # Sums of flags, which take a fraction of the time of `numpy.select` on a large file.
    later = np.int16(len(rules_of(study))) + offered + within + accepted
    return rule + (rule < 0) * (later + 1)


@stage
def _as_applied(study: Study) -> Tally:
    """Apart from the strategy, so that an edit to it only regroups the applicants."""
    names = "loans", "amount", "bads", "observed_bads", "with_outcome"
    return Tally({name: getattr(book(study), name) for name in names})


@dataclass(frozen=True, eq=False)
class CellTotals:
    """A value for each cell of the grid. The first two are of all its applicants."""

    applicants: Floats
    mean_pd: Floats
    accepted: Floats
    lent: Floats
    profit: Floats
    capital: Floats
    return_on_capital: Floats


@stage
def cell_totals(study: Study) -> CellTotals:
    chosen, cell, size = decision(study), portfolio_cells(study), len(grid(study).lend)
    names = "applicants", "amount", "profit", "income", "capital", "capital_time"
    booked = chosen.curve.book.weight * chosen.accepted
    total = chosen.curve.tally(*names).by(cell, groups=size, weight=booked)
    if chosen.curve.book.overhead:
        effect = portfolio_screened(study).effect
        checks = effect.cost * np.bincount(cell[effect.sent], book(study).weight[effect.sent], size)
        total |= {name: total[name] - checks for name in ("profit", "income")}
    applicants, mean_pd = _cell_applicants(study, size)
    return CellTotals(
        applicants=applicants,
        mean_pd=mean_pd,
        accepted=total["applicants"],
        lent=total["amount"],
        profit=total["profit"],
        capital=total["capital"],
        return_on_capital=ratio(total["income"], total["capital_time"]),
    )


@stage
def _cell_applicants(study: Study, size: int) -> tuple[Floats, Floats]:
    weight, cell = portfolio(study).weight, portfolio_cells(study)
    pds = times_the_odds(twelve_month_pds(study), master_scale(study).odds)
    applicants = np.bincount(cell, weight, size).astype(float)
    return applicants, ratio(np.bincount(cell, weight * pds, size).astype(float), applicants)
