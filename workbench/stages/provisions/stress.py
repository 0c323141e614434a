"""The stress test: the book on the day, run off under a scenario, against a capital limit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.lines import Prices, credit_loss
from workbench.cashflow.loan_settings import AccountSettings, Pricing
from workbench.cashflow.provisions.staging import StageReason, shares_risen
from workbench.cashflow.provisions.stress import (
    QUARTER,
    Quarters,
    by_quarter,
    income,
    pd_ahead,
    provisions,
    standing,
)
from workbench.cashflow.schedule import YEAR
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.bands import equal_bands
from workbench.core.sampling import subsample
from workbench.markov.scenarios import TODAY, Scenario
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.loan_terms import exposures, loans_to_value
from workbench.stages.economics.outlook import weighted_scenarios
from workbench.stages.macro.economic_paths import path_name, paths
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import has_own_pds
from workbench.stages.provisions.account_risks import AccountRisks, Block, Shock
from workbench.stages.provisions.provision import account_lgds, provision
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.study.study import Study, stage

PLACEHOLDER = Scenario(name="Recession", odds=2.0)
MOST_SEVERE = 16.0
REVERSE_SAMPLE = 20_000
_BANDS = 200


def stress_scenarios(study: Study) -> tuple[Scenario, ...]:
    """The weighted scenarios, and each path that none follows. With neither, a recession."""
    weighted = weighted_scenarios(study)[1:]
    followed = {path_name(study, one.path) for one in weighted if one.path}
    others = [Scenario(name, 0.0, path=name) for name in paths(study) if name not in followed]
    return (*weighted, *others) or (PLACEHOLDER,)


@dataclass(frozen=True, eq=False)
class Stressed:
    """Each scenario's `by_cutoff` has a row for the accounts with PDs up to each of `cutoffs`.

    `accounts` is their share of the book's.
    """

    scenarios: tuple[Scenario, ...]
    cutoffs: Floats
    accounts: Floats
    by_cutoff: list[Quarters]

    @property
    def totals(self) -> list[Quarters]:
        return [one.row(-1) for one in self.by_cutoff]

    @property
    def worst(self) -> int:
        """The scenario that needs most capital, and of those that tie the one that loses most."""
        return max(
            range(len(self.scenarios)),
            key=lambda at: (self.totals[at].needed.max(), self.totals[at].losses.sum()),
        )

    @property
    def needed(self) -> Floats:
        """For each cutoff, the capital that lasts through every quarter of every scenario."""
        return np.max([one.needed.max(axis=1) for one in self.by_cutoff], axis=0)

    def highest_within(self, limit: float) -> int | None:
        """The place of the highest cutoff that keeps within a limit."""
        within = np.flatnonzero(self.needed <= limit)
        return int(within[-1]) if len(within) else None


def defaulted_capital(study: Study) -> Floats:
    """For each account, the capital that it needs for being in default today."""
    today, ltv = provision(study), loans_to_value(study)
    rows, rule = today.book.rows, study.get(CapitalSettings).rule()
    downturn_lgd = exposures(study)[1].values[rows]
    each = rule.defaulted_capital(downturn_lgd, today.lgd, ltv.values[rows] if ltv else None)
    return (today.stage == 3) * today.book.balance * each


@stage
def stressed(study: Study, quarters: int) -> Stressed:
    book, scenarios = provision(study).book, stress_scenarios(study)
    pds = (applicant_pds(study) if has_own_pds(study) else account_pds(study)[0])[book.rows]
    band = equal_bands(pds, book.weight, _BANDS)
    cutoffs = np.zeros(band.max() + 1)
    np.maximum.at(cutoffs, band, pds)
    shocks = [Shock.of(study, scenario) for scenario in scenarios]
    totals = _Runner(study, quarters).run(shocks, band, np.ones(len(pds), dtype=bool))
    accounts = np.bincount(band, book.weight).cumsum() / book.weight.sum()
    # An overlay is held throughout, so that its release pays for no loss.
    overlay, running = provision(study).overlay, [one.running() for one in totals]
    return Stressed(
        scenarios=scenarios,
        cutoffs=cutoffs,
        accounts=accounts,
        by_cutoff=[replace(one, provision=one.provision + overlay) for one in running],
    )


def scaled(shock: Shock, severity: float) -> Shock:
    """A scenario with its harm multiplied: the log of its odds, and what it adds to the LGD."""

    def raised(factor: float) -> float:
        return min(factor**severity, 100.0) if factor > 1 else factor

    scenario, shift = shock.scenario, shock.shift
    scenario = scenario.replace(
        odds=raised(scenario.odds),
        slippage=raised(scenario.slippage),
        lgd_change=min(scenario.lgd_change * (severity if scenario.lgd_change > 0 else 1), 1.0),
    )
    if shift is not None:
        shift = np.where(shift > 0, severity * shift, shift)
    return Shock(scenario, shift)


@stage
def breaking_severity(study: Study, quarters: int, limit: float) -> float:
    """How many times the worst scenario's harm breaks the limit.

    0 if it breaks with none, and infinite if not even at `MOST_SEVERE`. A large book is judged on a
    sample, scaled so that it agrees with the whole at the scenario itself.
    """
    stress, book = stressed(study, quarters), provision(study).book
    worst = Shock.of(study, stress.scenarios[stress.worst])
    runner = _Runner(study, quarters)
    chosen = np.zeros(len(book.rows), dtype=bool)
    chosen[subsample(len(chosen), REVERSE_SAMPLE)] = True

    @cache
    def needed(severity: float) -> float:
        return float(runner.run([scaled(worst, severity)], 0 * book.rows, chosen)[0].needed.max())

    whole = stress.totals[stress.worst].needed
    allowed = limit * needed(1.0) / whole.max() if whole.max() > 0 else limit * chosen.mean()
    if whole[0] > limit or needed(0.0) > allowed:
        return 0.0
    low, high = 0.0, 1.0
    while needed(high) <= allowed:
        if high >= MOST_SEVERE:
            return np.inf
        low, high = high, 2 * high
    return float(
        scipy.optimize.brentq(lambda severity: needed(severity) - allowed, low, high, xtol=1e-3)
    )


class _Runner:
    """Runs the book off quarter by quarter.

    Today's provision and capital are as booked, so a scenario's news falls in quarter 1.
    """

    def __init__(self, study: Study, quarters: int) -> None:
        self.quarters = quarters
        self.today = provision(study)
        book = self.today.book
        self.pricing = study.get(Pricing)
        ltv = loans_to_value(study)
        self.risks = AccountRisks(study, book)
        self.rule = study.get(CapitalSettings).rule()
        self.lgd = account_lgds(study).values[book.rows]
        self.downturn_lgd = exposures(study)[1].values[book.rows]
        self.ltv = ltv.values[book.rows] if ltv else None
        self.in_default = defaulted_capital(study)
        self.settings = study.get(ProvisionSettings)
        self.cancellable = study.one(AccountSettings, "cancellable")

    def run(self, shocks: Sequence[Shock], band: Ints, chosen: Bools) -> list[Quarters]:
        """For each scenario, the `chosen` accounts' sums in each band."""
        weight, defaulted = self.today.book.weight, self.today.stage == 3
        totals = [Quarters.zeros(band.max() + 1, self.quarters) for _ in shocks]
        rows = np.flatnonzero(chosen & defaulted)
        for total, shock in zip(totals, shocks, strict=True):
            total.add(self._written_off(rows, shock), rows=band[rows], weight=weight[rows])
        months = QUARTER * self.quarters + YEAR
        for block in self.risks.blocks(chosen & ~defaulted, at_least=months):
            for total, shock in zip(totals, shocks, strict=True):
                each = self._run_off(block, shock)
                total.add(each, rows=band[block.rows], weight=weight[block.rows])
        return totals

    def _written_off(self, rows: Ints, shock: Shock) -> Quarters:
        """Accounts that are in default today leave in the first quarter."""
        today, each = self.today, Quarters.zeros(len(rows), self.quarters)
        balance = today.book.balance[rows]
        each.balance[:, 0], each.capital[:, 0] = balance, self.in_default[rows]
        each.provision[:, 0] = today.provided[rows]
        each.losses[:, 1] = credit_loss(balance, shock.scenario.lgds(self.lgd[rows]))
        return each

    def _run_off(self, block: Block, shock: Shock) -> Quarters:
        today, rows, quarters, debts = self.today, block.rows, self.quarters, block.debts
        exits = block.exits(shock)
        lost = exits.default * credit_loss(1.0, shock.scenario.lgds(self.lgd[rows]))[:, np.newaxis]
        balance, at_risk = standing(debts, exits, quarters)
        accounts, for_life = self._in_stage_2(block, shock)
        accounts[:, 0] = today.stage[rows] == 2
        provided = provisions(block.provided, lost, np.maximum(for_life, today.standard == "cecl"))
        provided[:, 0] = today.provided[rows]
        prices = Prices(rate=debts.rate[:, np.newaxis], pricing=self.pricing)
        return Quarters(
            balance=balance,
            stage_2=balance * accounts,
            losses=by_quarter(lost * debts.ead, quarters),
            income=income(debts, exits, quarters, prices),
            provision=provided,
            capital=self._capital(block, shock, balance, at_risk),
        )

    def _in_stage_2(self, block: Block, shock: Shock) -> tuple[Floats, Floats]:
        """At each quarter's end, the share of each account that is in it, and that of its loss."""
        rows, settings = block.rows, self.settings
        stressed, plain = (
            pd_ahead(block.exits(one), self.quarters, within=block.debts.can_default)
            for one in (shock, Shock(TODAY))
        )
        accounts, loss = shares_risen(
            ratio(stressed, plain, 1.0),
            self.today.own_rise[rows, np.newaxis],
            threshold=settings.worsening,
            spread=settings.spread,
        )
        ends = QUARTER * np.arange(self.quarters + 1)
        late = self.risks.late_ahead(rows, shock.pd_effects, ends, settings.stage_2_days)
        if late is None or not self.risks.arrears_count:
            # Nothing says who cures, so those who are late today stay so.
            is_late = self.today.reasons[rows, np.newaxis] == StageReason.LATE
            late = np.maximum(is_late, 0.0 if late is None else late)
        return accounts + late * (1 - accounts), loss + late * (1 - loss)

    def _capital(self, block: Block, shock: Shock, balance: Floats, at_risk: Floats) -> Floats:
        rows, downturn = block.rows, self.downturn_lgd[block.rows]
        pds = pd_ahead(block.exits(shock), self.quarters)
        lgds = np.repeat(shock.scenario.lgds(downturn)[:, np.newaxis], self.quarters + 1, axis=1)
        pds[:, 0] = block.exits(Shock(TODAY)).default[:, :YEAR].sum(axis=1).clip(0, 1)
        lgds[:, 0] = downturn
        undrawn = self.today.book.undrawn[rows, np.newaxis] * at_risk
        return self.rule.capital(
            pds,
            lgds,
            None if self.ltv is None else self.ltv[rows, np.newaxis],
            exposure=balance + block.debts.drawings[:, np.newaxis] * at_risk,
            prescribed=self.rule.prescribed(balance, undrawn if self.cancellable else None),
        )
