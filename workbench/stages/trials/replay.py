"""Replay: go back to a day, fit on what was known, decide the next loans, and count their cash."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.valuation_settings import CASH, ValuationSettings
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural
from workbench.core.progress import track
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.formulas.parsing import columns_in
from workbench.data.lives import DEFAULTED, RUNNING, month_text
from workbench.data.window import TimingSettings
from workbench.policy.book import Book
from workbench.policy.conflicts import best_allowed
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import Evaluation
from workbench.policy.limits import KINDS
from workbench.policy.strategy_effect import Effect
from workbench.policy.tradeoffs.profit_range import ProfitRange
from workbench.reading.values.levels import fold
from workbench.stages.deployment.compiler.program import Compiler
from workbench.stages.economics.books import book, book_without_outcomes
from workbench.stages.economics.default_risk import chains_of
from workbench.stages.economics.loan_terms import is_card, new_terms
from workbench.stages.economics.valuation import values_so_far
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.acceptance import (
    BY_SEGMENT,
    ONE_CUTOFF,
    UTILITY,
    Acceptance,
    method,
    policy_segments,
)
from workbench.stages.policy.decision import CutoffSettings, Limits, decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.profit_scoring import by_own_cutoff, utility_odds
from workbench.stages.policy.strategy import effect_on_rows
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.policy.yearly import range_of, years_in_file
from workbench.stages.portfolio.prepared import in_hindsight, portfolio
from workbench.stages.portfolio.rewinding import dated_lives, rewound
from workbench.stages.portfolio.segments import segments
from workbench.stages.portfolio.slips import loan_frame
from workbench.stages.provisions.reporting_day import typed_month, with_known_lgd
from workbench.study.study import Study, stage, what_if

FEWEST_DEFAULTS = 50
_MOST_DAYS, _USUAL_DAYS = 12, 4


@dataclass(frozen=True)
class ReplaySettings(Settings, key="replay", title="Replay"):
    as_of: str | None = setting(
        None,
        "Go back to",
        "A month, such as 2023-12, or several with ; between. Everything is fitted on the file as "
        "it stood at that month's end.",
        blank="Several days",
    )
    months: int = setting(
        12,
        "Months of new loans",
        "The policy decides the loans of so many months.",
        low=1,
        high=120,
    )
    lag: int | None = setting(
        None,
        "Months until a default shows",
        "From the last payment until the loan is marked as bad.",
        low=0,
        high=36,
        blank="As for the file",
    )
    share_limits: bool = setting(
        False,
        "Share out the limits in money",
        "Each period gets a share of them, by its applicants. Otherwise it may use the whole "
        "file's total.",
    )


@dataclass(frozen=True, eq=False)
class Replayed:
    """One day's replay. Each array has a value for each of the portfolio's `rows` that it decided.

    `loans` are as they were granted, valued by their expected cash, and `effect` is the strategy's
    on them. `expected_bads` is the chance of default in the months for which the loan has been
    watched. `promised_range` is that of the policy's profit, as it was known on the day.
    """

    month: int
    rows: Ints
    defaults_known: int
    lgd: float
    accepted: Bools
    by_one_cutoff: Bools
    loans: Book
    effect: Effect
    expected_bads: Floats
    promised_range: ProfitRange
    notices: tuple[Notice, ...]


def reporting_lag(study: Study) -> int:
    typed = study.one(ReplaySettings, "lag")
    return dated_lives(study).lag if typed is None else typed


def can_replay(study: Study) -> bool:
    """Whether the file has the dates and the defaults for it. It fits nothing."""
    try:
        return not is_card(study) and bool(replay_months(study))
    except InputError:
        return False


def is_another_policy(study: Study) -> bool:
    """Whether a limit in money that binds the draft over the file means something else here."""
    if study.one(ReplaySettings, "share_limits") or not study.get(Limits).in_money():
        return False
    if years_in_file(study) == 1:
        return False
    try:
        return any(one.kind.format is Format.MONEY for one in decision(study).binding_limits)
    except InputError:
        return False


def sharing_new_limits(before: Study, after: Study) -> Study:
    """`after`, whose replay shares out its limits in money if they were just set, for a year."""
    sums = after.get(Limits).in_money()
    is_new = sums and sums != before.get(Limits).in_money()
    return after.change(ReplaySettings, share_limits=True) if is_new else after


def replays(study: Study) -> list[Replayed]:
    if is_card(study):
        remedy = "Judge a card policy by its swap sets instead."
        raise InputError("Replay counts the cash of instalment loans, not of cards.", remedy=remedy)
    months = replay_months(study)
    _refuse_hindsight(study)
    return [replay(study, month) for month in track(months, "Replaying")]


def _refuse_hindsight(study: Study) -> None:
    """The new loans are decided on today's rows, so a later column would tell their future."""
    strategy = study.get(Strategy)
    readers = {rule.place: columns_in(rule.when) for rule in strategy.rules}
    if strategy.offers and strategy.segment_column:
        readers["Offers by"] = [strategy.segment_column]
    if study.get(Acceptance).rule == BY_SEGMENT:
        readers["Segments"] = [policy_segments(study).column]
    for place, names in readers.items():
        if later := in_hindsight(study, names):
            raise InputError(
                f"It reads {listed(later)}, which seems to be known only after the decision, so "
                "a replay would be hindsight.",
                place=place,
                remedy="Use other columns. If it is known at application, keep it under Portfolio.",
            )


def replay_months(study: Study) -> list[int]:
    """The months that were typed, or else the latest few that knew enough defaults."""
    lives, step = dated_lives(study), study.one(ReplaySettings, "months")
    assert lives.opened is not None
    if typed := study.one(ReplaySettings, "as_of"):
        return _typed_months(typed, step)
    latest = int(lives.opened[lives.seen].max())
    # A day needs a year of loans behind it, with their defaults showing.
    first = int(lives.opened[lives.seen].min()) + 12 + reporting_lag(study)
    shown = np.sort((lives.opened + lives.exit)[lives.event == DEFAULTED]) + reporting_lag(study)
    first = max(first, int(shown[FEWEST_DEFAULTS])) if len(shown) > FEWEST_DEFAULTS else latest
    months = [
        month
        for month in range(latest - step, first - 1, -step)
        if len(_next_loans(study, month)) >= FEWEST_DEFAULTS
    ]
    if not months:
        raise ReplaySettings.field("months").error(
            f"No day had {FEWEST_DEFAULTS} defaults to learn from, with {plural(step, 'month')} of "
            "new loans still to come.",
            "Give fewer months, or use a file that goes further back.",
        )
    return sorted(months[:_USUAL_DAYS])


def _typed_months(text: str, step: int) -> list[int]:
    field = ReplaySettings.field("as_of")
    months = {typed_month(part, field) for part in filter(None, re.split(r"[;,\s]+", text))}
    if not 0 < len(months) <= _MOST_DAYS:
        raise field.error(f"There are {len(months)} days.", f"Give from 1 to {_MOST_DAYS}.")
    if (np.diff(sorted(months)) < step).any():
        raise field.error(
            f"These days are less than {plural(step, 'month')} apart, so loans would count twice.",
            "Space them out, or give fewer months of new loans.",
        )
    return sorted(months)


def _next_loans(study: Study, month: int) -> Ints:
    lives = dated_lives(study)
    assert lives.opened is not None
    later = (lives.opened > month) & (lives.opened <= month + study.one(ReplaySettings, "months"))
    return np.flatnonzero(later & portfolio(study).granted)


@stage
def replay(study: Study, month: int) -> Replayed:
    lives, rows = dated_lives(study), _next_loans(study, month)
    assert lives.opened is not None
    if not len(rows):
        first, last = (month_text(int(end(lives.opened[lives.seen]))) for end in (np.min, np.max))
        raise ReplaySettings.field("as_of").error(
            f"No loan was opened in the months after {month_text(month)}.",
            f"The loans run from {first} to {last}.",
        )
    try:
        with what_if():
            return _replayed(study, month, rows)
    except InputError as error:
        cause = f"As the file stood in {month_text(month)}: {error.cause}"
        remedy = f"Go back to a later day. {error.remedy}"
        raise InputError(cause, place=error.place, remedy=remedy, setting="as_of") from None


def past_study(study: Study, month: int) -> tuple[Study, list[Notice]]:
    """The study as it would have been on the day, and what had to differ from today's."""
    lives, lag = dated_lives(study), reporting_lag(study)
    assert lives.opened is not None
    known = ((lives.event == DEFAULTED) & (lives.opened + lives.exit + lag <= month + 1)).sum()
    if known < FEWEST_DEFAULTS // 2:
        raise InputError(
            f"Only {plural(known, 'default')} had been reported by then, which is too few to "
            "learn from."
        )
    past, notices = rewound(study, month, lag=lag, prohibited=prohibited_columns(study)), []
    if study.get(CutoffSettings).cutoff_pd is not None and (
        past.get(TimingSettings).window != study.get(TimingSettings).window
    ):
        past = past.change(CutoffSettings, cutoff_pd=None)
        text = "The typed cutoff is a PD over each loan's term, which was not yet known."
        notices.append(
            warning(
                f"{text} The best allowed cutoff is replayed instead. To replay your own, type a "
                "share to accept."
            )
        )
    if (column := study.one(Strategy, "segment_column")) and study.one(Strategy, "offers"):
        met = {"", *map(fold, segments(past, column).names)}
        offers = (one for one in study.one(Strategy, "offers") if fold(one.segment) in met)
        past = past.change(Strategy, offers=tuple(offers))
    past, doubts = with_known_lgd(past, month)
    return past, [*notices, *doubts]


def _replayed(study: Study, month: int, rows: Ints) -> Replayed:
    past, notices = past_study(study, month)
    applicants, lives = portfolio(study), dated_lives(study)
    if study.one(ReplaySettings, "share_limits"):
        past = past.set(_shared_limits(study, rows))
    frame = loan_frame(study).iloc[rows].reset_index(drop=True)
    pds = fit(past, champion(past)).predict(frame)

    def book_by(one: Study) -> Book:
        return book_without_outcomes(one, new_terms(one, frame)[0], pds, applicants.weight[rows])

    loans = book_by(past)
    in_cash = past.change(ValuationSettings, measure=CASH)
    valued = book_by(in_cash) if in_cash.differs_from(past) else loans
    terms, _ = new_terms(in_cash, frame)
    entry = lives.entry[rows]
    since_opening = np.zeros(len(rows))
    if entry.any():
        # The file holds only the loans that lived until they were first seen.
        start, then = values_so_far(in_cash, terms, pds, exit=entry, event=0 * entry + RUNNING)
        since_opening = valued.amount * (then - start)
    watched = (np.minimum(lives.watched[rows], terms.whole_months) - entry).clip(0)
    expected = [
        chains.transforms(1.0, watched[block], entry[block]).default
        for block, chains in chains_of(in_cash, pds, terms)
    ]
    effect = effect_on_rows(study, rows, loans, new_terms(past, frame)[0], past)
    accepted = _decided(study, past, rows, loans, effect)
    granted = replace(valued, gain=valued.gain + since_opening, loss=valued.loss - since_opening)
    on_cash = effect_on_rows(study, rows, valued, terms, in_cash)
    return Replayed(
        month=month,
        rows=rows,
        defaults_known=int((portfolio(past).status == 1).sum()),
        lgd=float(loans.lgd.mean()),
        accepted=accepted,
        by_one_cutoff=_decided(
            study, past.change(Acceptance, rule=ONE_CUTOFF), rows, loans, effect
        ),
        loans=granted,
        effect=on_cash,
        promised_range=range_of(past, Evaluation(granted, accepted, on_cash)),
        expected_bads=np.concatenate(expected),
        notices=tuple(notices),
    )


def _shared_limits(study: Study, rows: Ints) -> Limits:
    """The limits for a period's granted loans, which are all that the replay decides.

    They share what the draft uses on granted loans. The refused mostly use far less of it.
    """
    limits, weight, granted = study.get(Limits), portfolio(study).weight, portfolio(study).granted
    if limits.in_money() and not granted.all():
        with suppress(InputError):  # With no policy, every applicant counts alike.
            draft, share = evaluation(study), weight[rows].sum() / (weight @ granted)
            tops = {kind.setting: kind.top for kind in KINDS.values()}
            sums = {
                name: total * share * draft.total(tops[name], granted) / used
                for name, total in limits.in_money().items()
                if (used := draft.total(tops[name]))
            }
            if len(sums) == len(limits.in_money()):
                return limits.replace(**{name: float(sums[name]) for name in sums})
    return limits.scaled(float(weight[rows].sum() / weight.sum()))


def _decided(study: Study, past: Study, rows: Ints, loans: Book, effect: Effect) -> Bools:
    """With no limits the day's threshold decides. Limits hold for the period's loans together."""
    limits = past.get(Limits).in_force()
    frame = portfolio(study).frame.iloc[rows].reset_index(drop=True)
    if not limits or past.get(CutoffSettings) != CutoffSettings():
        deciding = Compiler(_at_own_scale(past, loans)).decision()
        return deciding.run(frame, ["within"])["within"] & ~effect.barred
    booked = effect.on(loans)
    if past.get(Acceptance).rule == UTILITY:
        curve = by_own_cutoff(booked, utility_odds(past, frame)).curve
    else:
        curve = method(past).build(study, CutoffCurve(booked), limits, rows).curve
    return curve.ranking.accepted(best_allowed(curve, limits)) & ~effect.barred


def _at_own_scale(past: Study, loans: Book) -> Study:
    """The study with limits in money scaled from the period's loans to its own."""
    own = book(past)
    scale = float(own.weight @ own.amount / (loans.weight @ loans.amount))
    return past.set(past.get(Limits).scaled(scale))
