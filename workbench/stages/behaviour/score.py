"""The behavioural score: from what an account had done by a month, whether it then defaulted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.progress import track
from workbench.data.guessing.monthly_cash import numbered_series
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.panel import LATE_NOW, REASONS, YEAR
from workbench.data.preparation import Preparation
from workbench.data.prohibited import suspect_bases
from workbench.data.tape import Tape
from workbench.features.binned_rows import FOLDS, Binned
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode, fine_bins
from workbench.features.ranking import Information
from workbench.markov.chain import Chain
from workbench.models.cards.scorecard import fit_scorecard
from workbench.models.classifiers.methods import fit_classifier
from workbench.models.judging.metrics import Ranked
from workbench.models.model import Model, ReferenceGroup
from workbench.stages.behaviour.book_months import Behaviour, BookMonths, own_months
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.models.card_learning import codes_in
from workbench.stages.models.card_settings import ScorecardSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import study_chain
from workbench.study.study import Study, stage

FEWEST_DEFAULTS = 30
_MOST_SNAPSHOTS, _MOST_ROWS, _MOST_COLUMNS = 12, 150_000, 12


@dataclass(frozen=True, eq=False)
class Snapshots:
    """A row for each live `account` at each of some months, with whether it then defaulted."""

    frame: pd.DataFrame
    data: Binned
    account: Ints
    month: Ints
    horizon: int


@dataclass(frozen=True, eq=False)
class BehaviouralScore:
    """Its PD covers `horizon` months. `information` is that of each column that it was offered."""

    model: Model
    horizon: int
    log_odds: Floats
    on_time: ReferenceGroup
    information: dict[str, float]


@stage
def snapshots(study: Study) -> Snapshots:
    """The accounts at some past months, to learn from.

    They include the latest month whose outcome is known, and the month a whole horizon before it.
    """
    book, chain = own_months(study), study_chain(study).chain
    months, quickest = len(book.panel.calendar), chain.quickest_default
    if not np.isfinite(quickest):
        raise InputError("No account is seen to default.", remedy="Add more accounts or months.")
    if (horizon := min((months - 2) // 2, YEAR)) < quickest:
        raise InputError(
            f"The history has {plural(months, 'month')}, and a behavioural score needs "
            f"{2 * quickest + 2:.0f}: some to learn from, and later ones to be judged on.",
            remedy="Open a longer history.",
        )
    last = months - 1 - horizon
    chosen = np.unique([*np.linspace(0, last, _MOST_SNAPSHOTS).round(), last - horizon]).astype(int)
    some = np.argsort(book.keys, kind="stable")[: _MOST_ROWS // len(chosen)]
    parts, fixed = [], fixed_columns(study, book)
    for month in track(chosen.tolist(), "Taking snapshots of the accounts"):
        bad = book.panel.defaults_after(month, horizon, some)
        known = book.panel.is_live(month)[some] & np.isfinite(bad)
        frame = book.panel.summaries(month, some[known])
        parts.append((frame, some[known], np.full(known.sum(), month), bad[known]))
    frames, *arrays = zip(*parts, strict=True)
    account, at, bad = map(np.concatenate, arrays)
    if min(defaulters := len(np.unique(account[bad == 1])), (bad == 0).sum()) < FEWEST_DEFAULTS:
        raise InputError(
            f"Only {plural(defaulters, 'account')} defaulted, and a behavioural score needs "
            f"{FEWEST_DEFAULTS}, with as many that did not.",
            remedy="Open a history with more accounts or more months.",
        )
    frame = pd.concat(frames, ignore_index=True).join(book.columns(study, fixed, account))
    others = fine_bins(
        frame, list(frame.drop(columns=LATE_NOW)), None, portfolio(study).special_codes
    )
    # Arrears that the chain takes as one state are one bin.
    states = states_by_arrears(chain, book.panel.default_from)[:-1]
    bins = (Bins(LATE_NOW, tuple((np.flatnonzero(np.diff(states)) + 1.0).tolist())), *others)
    weight = np.ones(len(bad))
    kin = pd.Series(np.arange(len(account))).groupby(account).transform("first").to_numpy()
    data = Binned(bins, encode(frame, bins), np.arange(len(bad)), bad, weight, kin)
    return Snapshots(frame, data, account, at, horizon)


def states_by_arrears(chain: Chain, default_from: int) -> Ints:
    """The chain's state for 0, 1, 2... months late, and last of all its default state."""
    late = np.where(chain.live(), chain.months_late(), np.inf)
    late[chain.start] += 1e-9  # It comes before any other state that is on time.
    states = [np.where(late < months + 0.5, late, -1).argmax() for months in range(default_from)]
    return np.array([*states, chain.default])


def fixed_columns(study: Study, book: BookMonths) -> list[str]:
    """The columns that a model may use and that do not change. Any other could tell the future."""
    history, accounts = study.get(HistorySettings), study.get(AccountSettings)
    applicants, table = portfolio(study), book.table
    monthly: set[str | None] = {
        *history.columns,
        *(n for run in numbered_series(table.names) for n in run),
    }
    monthly |= {*book.cash["balances"], *book.cash["payments"], study.one(Tape, "outstanding")}
    monthly |= {accounts.balance_column, accounts.days_late_column, accounts.months_left_column}
    monthly |= {history.account, history.month, history.status}
    if book.records.first_rows is not None:
        first, last = (
            table.frame.iloc[one[:5_000]] for one in (book.records.first_rows, book.rows)
        )
        monthly |= {n for n in table.names if not _same(first[n], last[n])}
    monthly |= {
        n for n, made_of in study.get(Preparation).sources().items() if monthly & {*made_of}
    }
    barred = {*monthly, *REASONS, *prohibited_columns(study)}
    names = [n for n in applicants.candidates if n not in barred]
    names = [n for n in names if n in table.names or (book.loans >= 0).any()]
    return [n for n in names if n not in suspect_bases(applicants.frame, names, {})]


def _same(one: pd.Series, other: pd.Series) -> bool:
    return one.reset_index(drop=True).equals(other.reset_index(drop=True))


@stage
def behavioural_score(study: Study) -> BehaviouralScore:
    taken = snapshots(study)
    data, rows = taken.data, taken.data.training
    model = _fitted(study, data, rows)
    on_time = rows[taken.frame[LATE_NOW] == 0][:20_000]
    information = Information(data.sample(rows), corrected=True).single
    return BehaviouralScore(
        model=model,
        horizon=taken.horizon,
        log_odds=model.log_odds(codes_in(data, rows, model.bins)),
        on_time=ReferenceGroup(
            model.bins, codes_in(data, on_time, model.bins), data.weight[on_time]
        ),
        information=dict(zip(data.names, information.tolist(), strict=True)),
    )


@stage
def later_test(study: Study) -> Ranked | None:
    """The test out of time: the last snapshot, scored by fits on other accounts' earlier months.

    None if too few had defaulted by then.
    """
    taken = snapshots(study)
    data, last = taken.data, taken.month.max()
    fold = np.argsort(np.argsort(own_months(study).keys))[taken.account] % FOLDS
    pds = np.full(len(fold), np.nan)
    for part in track(range(FOLDS), "Judging the behavioural score"):
        earlier = np.flatnonzero((taken.month <= last - taken.horizon) & (fold != part))
        if data.outcome[earlier].sum() < FEWEST_DEFAULTS / 2:
            return None
        model, own = (
            _fitted(study, data, earlier),
            np.flatnonzero((taken.month == last) & (fold == part)),
        )
        pds[own] = expit(model.log_odds(codes_in(data, own, model.bins)))
    judged = taken.month == last
    if data.outcome[judged].sum() < FOLDS:
        return None
    return Ranked(pds[judged], data.outcome[judged], data.weight[judged])


def _fitted(study: Study, data: Binned, rows: Ints) -> Model:
    """The model on all the summaries, and on the fixed columns that are significant.

    An account's snapshots repeat each other, so counting them all would let noise pass the test.
    """
    assert data.kin is not None
    shuffled = np.random.default_rng(0).permutation(rows)
    one_each = shuffled[np.unique(data.kin[shuffled], return_index=True)[1]]
    summaries = [name for name in data.names if name in REASONS]
    names = summaries
    if 0 < data.outcome[one_each].sum() < len(one_each) and len(summaries) < len(data.names):
        others = data.sample(one_each, [name for name in data.names if name not in REASONS])
        information = Information(others, corrected=True)
        chosen = information.select("conditional", _MOST_COLUMNS)[0]
        names = [*summaries, *(others.names[at] for at in chosen if information.p_value[at] < 0.01)]
    sample, name = data.sample(rows, names), study.one(Behaviour, "model")
    if name == "scorecard":
        return fit_scorecard(sample, ScorecardSettings().rules(), forced=[LATE_NOW])[0]
    # An account's snapshots repeat each other, so weights of evidence would follow their noise.
    return fit_classifier(name, sample, plain=True)
