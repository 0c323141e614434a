"""Each account's own chain: the history's, tilted until it gives the account's behavioural PD."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.panel import LATE_NOW, REASONS, YEAR
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.markov.chain import Chain
from workbench.markov.term_structure import at_level
from workbench.markov.timing import tilted_matrices
from workbench.stages.behaviour.book_months import Behaviour, own_months
from workbench.stages.behaviour.score import behavioural_score, snapshots, states_by_arrears
from workbench.stages.models.overlays import overlay_odds
from workbench.stages.portfolio.payment_history import has_history, is_dated
from workbench.stages.portfolio.prepared import is_history_only
from workbench.stages.timing.next_year import planned_cycle
from workbench.stages.timing.study_chain import pd_timing, study_chain
from workbench.study.study import Study, stage

RISK = "Behavioural log odds"
_STEP, _MOST_BANDS = 0.125, 80
_LOG_TILTS = np.linspace(-9.0, 9.0, 721)


@dataclass(frozen=True, eq=False)
class AccountChains:
    """`tilts` has a line for each of the score's `bands`, and a column for each month late.

    `states` has the chain's state for each month late. The last of those is default.
    """

    chain: Chain
    bands: Bins
    states: Ints
    tilts: Floats

    def matrices(self, times: float = 1.0) -> Floats:
        """Each band's matrix for each month late, with falling behind so many `times` as likely."""
        return tilted_matrices(self.chain, self.tilts * times)

    def from_own_state(self, by_state: Floats) -> Floats:
        """Values by band, month late and state, cut down to the state that each account is in."""
        return by_state[:, np.arange(len(self.states)), self.states]

    def pds(self, months: int, times: float = 1.0) -> Floats:
        """The chance of default within `months`, by band (down) and month late (across)."""
        after = np.linalg.matrix_power(self.matrices(times), months)
        return self.from_own_state(after[..., self.chain.default]).clip(0, 1)


@stage
def account_chains(study: Study) -> AccountChains:
    score, chain = behavioural_score(study), study_chain(study).chain
    low, high = score.log_odds.min() - _STEP, score.log_odds.max() + _STEP
    step = max(_STEP, (high - low) / _MOST_BANDS)
    edges = np.arange(low, high, step).round(4)
    middles = np.append(edges[0] - step / 2, edges + step / 2)
    wanted = logit(at_level(expit(middles + np.log(overlay_odds(study))), _economy(study)))
    states = states_by_arrears(chain, study.one(HistorySettings, "default_from"))
    after = np.linalg.matrix_power(tilted_matrices(chain, np.exp(_LOG_TILTS)), score.horizon)
    reached = np.maximum.accumulate(logit(after[:, :, chain.default].clip(1e-15, 1 - 1e-15)))
    tilts = [np.interp(wanted, reached[:, state], _LOG_TILTS) for state in states]
    return AccountChains(chain, Bins(RISK, tuple(edges.tolist())), states, np.exp(tilts).T)


def _economy(study: Study) -> float:
    """The hazard over the next year, as a multiple of that in the months that the score learnt.

    Those are the history's latest, and without dates are taken to be the file's average.
    """
    if (cycle := planned_cycle(study)) is None:
        return 1.0
    ahead = float(np.exp(cycle.economy(cycle.today + np.arange(1, YEAR + 1))).mean())
    if not is_dated(study):
        return ahead
    taken = snapshots(study)
    months = np.array(own_months(study).panel.calendar, "datetime64[M]").astype(np.int64)
    learnt = np.exp(cycle.economy(months[:, np.newaxis] + np.arange(1, taken.horizon + 1)))
    return ahead / float(learnt.mean(axis=1)[taken.month].mean())


@dataclass(frozen=True, eq=False)
class ScoredAccounts:
    """For the portfolio's `rows` that are live today: the `state`, and the PD that the same chain
    gives from an on-time start, over the horizon of the study's timing."""

    rows: Ints
    state: Ints
    pd: Floats


@stage
def scored_accounts(study: Study) -> ScoredAccounts | None:
    """The live accounts' states and PDs for the provision; None unless it follows this score."""
    if not (study.one(Behaviour, "in_provision") and has_history(study)):
        return None
    with suppress(InputError):
        timing, chains, book = pd_timing(study).timing, account_chains(study), own_months(study)
        if timing.chain is None:
            return None
        rows = book.rows if is_history_only(study) else book.loans
        live = np.flatnonzero(book.panel.is_live(book.panel.last) & (rows >= 0))
        model = behavioural_score(study).model
        frame = book.panel.summaries(book.panel.last, live)
        frame = frame.join(
            book.columns(study, [n for n in model.features if n not in REASONS], live)
        )
        band = np.searchsorted(
            chains.bands.edges, model.log_odds(encode(frame, model.bins)), "right"
        )
        late = frame[LATE_NOW].to_numpy(np.intp)
        after = np.linalg.matrix_power(chains.matrices(), timing.horizon)
        pds = after[..., chains.chain.start, chains.chain.default].clip(1e-12, 1 - 1e-9)
        return ScoredAccounts(rows[live], chains.states[late], pds[band, late])
    return None
