"""Each open account's own chain from today, in blocks, under any scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from workbench.cashflow.loan_settings import AccountSettings
from workbench.cashflow.schedule import YEAR, Debts
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.formats import listed, percent
from workbench.core.progress import checkpoint
from workbench.data.history.history_settings import HistorySettings
from workbench.data.lives import REPAID
from workbench.data.preparation import Preparation
from workbench.data.window import TimingSettings
from workbench.markov.curve import DefaultCurve, ExitProbabilities, default_delay, from_state
from workbench.markov.hazards import risk_input
from workbench.markov.lattice import LEVELS, Places, groups
from workbench.markov.scenarios import Scenario
from workbench.markov.term_structure import BLOCK, nearby_tilts
from workbench.models.level import odds_to_reach
from workbench.models.rejects import times_the_odds
from workbench.stages.behaviour.chains import scored_accounts
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.default_risk import chains_of
from workbench.stages.economics.loan_terms import is_card, with_own_months
from workbench.stages.economics.outlook import scenario_pds
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.macro.economic_paths import path_shift
from workbench.stages.models.fitting import applicant_pds, champion, fit
from workbench.stages.portfolio.prepared import has_own_pds, own_terms, portfolio
from workbench.stages.provisions.accounts import Accounts
from workbench.stages.provisions.arrears import days_late
from workbench.stages.provisions.provision_settings import ProvisionSettings, provides_for_drawings
from workbench.stages.timing.age_chains import timed_lives
from workbench.stages.timing.own_chains import AGES, own_source, source_text
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study

_CELLS = 120_000  # accounts times months in a block, so that it stays in the processor's cache
_MOST_MISSED = 6


@dataclass(frozen=True, eq=False)
class Shock:
    """A scenario, with its path as a `shift` of the log odds of default in each month."""

    scenario: Scenario
    shift: Floats | None = None

    @classmethod
    def of(cls, study: Study, scenario: Scenario) -> Shock:
        return cls(scenario, path_shift(study, scenario.path) if scenario.path else None)

    @property
    def pd_effects(self) -> Scenario:
        """What it does to the PD itself, and nothing else."""
        return Scenario(odds=self.scenario.odds, slippage=self.scenario.slippage)


@dataclass(frozen=True, eq=False)
class Block:
    """Some accounts, by their `rows` in the book, that are not in default.

    `curve` gives their monthly curve in a scenario; with places, that of a grid on which they lie.
    `provided` are their `debts` as far as the accounting standard provides for them.
    """

    rows: Ints
    debts: Debts
    provided: Debts
    curve: Callable[[Scenario], tuple[DefaultCurve, Places | None]]
    _known: dict[Scenario, ExitProbabilities] = field(default_factory=dict)

    def exits(self, shock: Shock) -> ExitProbabilities:
        effects = shock.pd_effects
        curve, places = self.curve(effects)
        if shock.shift is not None:
            return curve.shifted(shock.shift).exits(places)
        if effects not in self._known:
            self._known[effects] = curve.exits(places)
        return self._known[effects]


class AccountRisks:
    """The default curves of a book's accounts from today.

    An account follows its own chain where the study has one, and else the timing's, tilted to its
    PD. A late one starts from its late state, or with none first meets its roll rate.
    """

    def __init__(self, study: Study, book: Accounts) -> None:
        self.study, self.book = study, book
        self._timing = pd_timing(study).timing
        chain = timing_chain(study)
        self._months = np.asarray(book.terms.months, dtype=np.intp)
        self._pds_know_arrears = _model_reads_arrears(study)
        pds_hold_arrears = self._pds_know_arrears and study.one(TimingSettings, "is_default")
        self.arrears_count: bool = (
            study.one(ProvisionSettings, "from_state") and not pds_hold_arrears
        )
        self.state: Ints = np.full(len(book.rows), chain.start)
        if self.arrears_count:
            self.state = book.states_in(chain)
        self._on_own_chain = np.full(len(book.rows), own_source(study) is not None)
        if self._timing.chain is not None:
            self._on_own_chain &= self.state == chain.start
        self._scored = behavioural_pds(study, book)
        if (scored := scored_accounts(study)) and (own := np.isfinite(self._scored)).any():
            states = np.zeros(len(portfolio(study)), dtype=np.intp)
            states[scored.rows] = scored.state
            self.state = np.where(own, states[book.rows], self.state)
            self._on_own_chain &= ~own
            self.arrears_count = True
        self.tilted_pds = cache(self._tilted_pds_under)
        self._grid = cache(partial(from_state, self._timing))
        self._early = _share_repaid_early(study)
        self._terms = with_own_months(study) if own_source(study) else None
        self._age = self._chain_ages()
        self.roll_rates = self._roll_rates()

    def blocks(self, followed: Bools, *, at_least: int = 0) -> Iterator[Block]:
        """The accounts `followed`, each to the end of its life or for `at_least` so many months."""
        # A block is all on own chains (0), or all in one state of the timing's chain.
        kinds = np.where(self._on_own_chain, 0, self.state + 1)
        chosen = np.flatnonzero(followed)
        done = 0
        for kind, of_kind in groups(kinds[chosen]):
            own = kind == 0
            rows = chosen[of_kind]
            delay = self._chains(rows[:1], Scenario()).delay if own else self._chain_delay()
            lives = self._months[rows] + self.book.missed[rows] + delay
            order = np.argsort(-lives, kind="stable")
            rows, lives = rows[order], np.maximum(lives[order], at_least)
            longest = int(lives[0])
            start = 0
            while start < len(rows):
                checkpoint("Following each account", done / len(chosen))
                months = int(lives[start])
                part = rows[start : start + min(_CELLS // months + 1, BLOCK)]
                curve = (
                    partial(self._own_curve, part, months)
                    if own
                    else partial(self._tilted_curve, part, months, longest)
                )
                provided = debts = self._debts(part, months, delay, own=own)
                if is_card(self.study) and not provides_for_drawings(self.study):
                    provided = replace(debts, drawings=0 * debts.drawings)
                yield Block(part, debts, provided, cache(curve))
                start += len(part)
                done += len(part)

    def late_ahead(self, rows: Ints, effects: Scenario, starts: Ints, days: int) -> Floats | None:
        """For each account and each month in `starts`, its chance of being late then.

        That is more than `days` late, given that it is still on book a year later. It is None
        where the chain has no late states.
        """
        if (chain := self._timing.chain) is None:
            return None
        matrices, place = nearby_tilts(self._timing, risk_input(self.tilted_pds(effects)[rows]))
        lasts = np.linalg.matrix_power(matrices, YEAR) @ chain.live()
        late = chain.live() & (days_late(chain.months_late()) > days)
        shares = []
        for start in starts.tolist():
            paths = np.linalg.matrix_power(matrices, start) * lasts[:, np.newaxis]
            shares.append(ratio(paths @ late, paths.sum(axis=-1), 0.0)[place, self.state[rows]])
        return np.transpose(shares)

    @property
    def method(self) -> str:
        """How the accounts are followed, as an assumption."""
        study = self.study
        if np.isfinite(self._scored).any():
            return (
                "Each account follows the history's chain from its present state, set by its "
                "behavioural score, as under Accounts."
            )
        if not self._on_own_chain.any():
            text = f"{account_pds(study)[1]} It is spread through time by {pd_timing(study).method}"
        else:
            age = ", from its age today" if self._age.any() else ""
            text = f"Accounts follow {source_text(study)}{age}"
        if self.arrears_count and self._timing.chain is not None:
            text += ". A late account starts from its late state"
            if self._pds_know_arrears:
                text += ", and the model, which reads the arrears too, only ranks within a state"
        elif self._pds_know_arrears:
            text += ". The model reads the arrears, so they do not raise the PD again"
        if self.roll_rates is not None:
            shares = listed(percent(share, 0) for share in self.roll_rates[1:4])
            text += (
                f". Of the accounts that have missed one, two and three instalments, {shares} "
                "never pay again: the defaults that the chains expect of those months, over their "
                "number"
            )
        return f"{text}."

    @property
    def ignores_arrears(self) -> bool:
        """Whether some accounts are late, and nothing can turn that into a higher PD."""
        late = (self.book.missed > 0) & ~self.book.defaulted
        blind = self._timing.chain is None and self.roll_rates is None
        return bool(self.arrears_count and blind and late.any())

    def _chain_delay(self) -> int:
        return 0 if self._timing.chain is None else default_delay(self._timing.chain)

    def _debts(self, rows: Ints, months: int, delay: int, *, own: bool) -> Debts:
        book, card = self.book, is_card(self.study)
        missed, lead = book.missed[rows], np.full(len(rows), delay)
        if card:
            missed, lead = 0 * missed, 0 * lead
        elif self.arrears_count and not own:
            lead = (lead - missed).clip(0)
        return Debts(
            balance=book.balance[rows],
            rate=np.asarray(book.terms.rate)[rows],
            instalments=self._months[rows] + missed,
            lead=lead,
            drawings=book.undrawn[rows] * (card_ccf(self.study).value if card else 0.0),
            amortising=self.study.get(AccountSettings).repays_monthly,
            months=months,
        )

    def _tilted_curve(
        self, rows: Ints, months: int, longest: int, effects: Scenario
    ) -> tuple[DefaultCurve, Places]:
        """The part of the grid of PDs that these accounts lie on."""
        grid = self._grid(int(self.state[rows[0]]), longest)
        places = Places.of_pds(self.tilted_pds(effects)[rows])
        first = int(places.below.min())
        part = slice(months), slice(first, int(places.below.max()) + 2)
        prepay = grid.prepay[part] * self._early
        curve = DefaultCurve(grid.edges[:months], grid.default[part], prepay)
        return curve, Places(nodes=LEVELS[part[1]], below=places.below - first, share=places.share)

    def _tilted_pds_under(self, effects: Scenario) -> Floats:
        if effects != Scenario():
            return scenario_pds(self.study, effects, self.tilted_pds(Scenario()))
        pds, weight = account_pds(self.study)[0][self.book.rows], self.book.weight
        if self._pds_know_arrears and self.arrears_count and self._timing.chain is not None:
            # The state already carries what the arrears say, so each state's mean is the book's.
            mean = float(np.average(pds, weights=weight))
            for _, rows in groups(self.state):
                if weight[rows].any():
                    odds = odds_to_reach(pds[rows], weight[rows], mean)
                    pds[rows] = times_the_odds(pds[rows], odds)
        return np.where(np.isfinite(self._scored), self._scored, pds)

    def _chains(self, rows: Ints, effects: Scenario) -> DefaultCurve:
        assert self._terms is not None
        own = self.book.rows[rows]
        pds = scenario_pds(self.study, effects, applicant_pds(self.study)[own])
        made = None if self.book.are_new else own
        return next(chains_of(self.study, pds, self._terms.take(own), made, ahead=True))[1]

    def _own_curve(self, rows: Ints, months: int, effects: Scenario) -> tuple[DefaultCurve, None]:
        curve = self._chains(rows, effects).from_age(self._age[rows], months)
        if self.roll_rates is not None:
            rolls = self.roll_rates[self._instalments_late()[rows]]
            curve.default[0] += rolls * (1 - curve.default[0])
            curve.prepay[0] *= 1 - rolls
        return curve, None

    def _chain_ages(self) -> Ints:
        if own_source(self.study) != AGES or self.book.are_new:
            return 0 * self.book.age
        # With nothing on the months left, a loan is taken as new, and so is its chain.
        is_old = is_card(self.study) or self.study.one(AccountSettings, "months_left_column")
        if self.study.one(TimingSettings, "source") != AGES or self.book.age.any() or not is_old:
            return self.book.age
        lives, delay = timed_lives(self.study)
        return lives.exit[self.book.rows] + delay

    def _instalments_late(self) -> Ints:
        return np.ceil(self.book.days / 30).clip(max=_MOST_MISSED).astype(np.intp)

    def _roll_rates(self) -> Floats | None:
        """For each number of instalments missed, the share that is in default without showing yet.

        A chain by age dates a default at its first missed payment, and has no late states.
        """
        missed, weight = self._instalments_late(), self.book.weight
        if not (self.arrears_count and self._timing.chain is None and self._age.any()):
            return None
        if not missed.any():
            return None
        applicants, rows = portfolio(self.study), self.book.rows
        on_book = np.bincount(rows, minlength=len(applicants)) > 0
        rows = np.flatnonzero(np.isin(rows, applicants.sample(BLOCK, on_book)))
        chains, age = self._chains(rows, Scenario()), self._age[rows]
        counts = np.bincount(missed, weight, _MOST_MISSED + 1)
        rates = np.zeros(_MOST_MISSED + 1)
        for back in range(1, _MOST_MISSED + 1):
            began = chains.transforms(1.0, 1, (age - back).clip(0)).default * (age >= back)
            expected = weight.sum() * np.average(began, weights=weight[rows])
            rates[back] = min(expected / counts[back], 1.0) if counts[back] else 0.0
        return np.maximum.accumulate(rates)


def behavioural_pds(study: Study, book: Accounts) -> Floats:
    """Each account's `ScoredAccounts.pd`; NaN where it has none."""
    pds = np.full(len(portfolio(study)), np.nan)
    if not book.are_new and (scored := scored_accounts(study)):
        pds[scored.rows] = scored.pd
    return np.where(book.defaulted, np.nan, pds[book.rows])


def _share_repaid_early(study: Study) -> float:
    """Of the loans that closed in the history, the share that did so before their terms were up.

    Its chain counts the others as closing too, but each account's schedule already ends it.
    """
    applicants, has_terms = portfolio(study), study.one(ValuationSettings, "months_column")
    lives, folded = applicants.lives, study.one(Preparation, "from_history")
    counted = study.one(TimingSettings, "source") not in ("matrix", "hazard")
    if lives is None or not (folded and has_terms and counted) or is_card(study):
        return 1.0
    repaid = applicants.weight * (lives.event == REPAID)
    early = lives.exit < own_terms(study).values
    return float(repaid @ early / repaid.sum()) if repaid.any() else 1.0


def _model_reads_arrears(study: Study) -> bool:
    if not has_own_pds(study):
        return False
    names = {
        *study.one(HistorySettings, "columns")[-1:],
        study.one(AccountSettings, "days_late_column"),
    }
    return bool(names & set(fit(study, champion(study)).features))
