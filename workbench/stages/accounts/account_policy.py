"""The policy for the accounts on the book, as a decision program; and a month's actions by it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import AccountSettings, Exposure
from workbench.core.arrays import Bools, Floats, Ints, State
from workbench.data.formulas.tree import Node, apply, first_of, holds, named, node, slack
from workbench.data.history.panel import LATE_NOW, REASONS
from workbench.data.tape import Tape
from workbench.decision.building import picked
from workbench.decision.program import Program
from workbench.models.judging.experiments import group_size
from workbench.policy import rationing
from workbench.policy.rationing import Options, ShadowPrices, rationed
from workbench.stages.accounts.action_settings import FREEZE, LOWER, NONE, Actions
from workbench.stages.accounts.options import (
    AT_LIMIT,
    BALANCE,
    LGD,
    LIMIT,
    RATE,
    TERMS,
    AccountTrees,
)
from workbench.stages.behaviour.book_months import BookMonths, own_months
from workbench.stages.behaviour.chains import account_chains
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, read_program
from workbench.stages.economics.loan_terms import exposures, rates
from workbench.stages.policy.rules import rule_columns
from workbench.study.fitted import Kept
from workbench.study.study import Study, stage

OUTPUTS = ("score", "pd_12m", "action", "new_limit", "gain", *REASON_COLUMNS)
CUT = "cut"
_LEAST_HELD, _MOST_HELD = 0.02, 0.1
_PRINTED_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class AccountPolicy:
    """The program has the `OUTPUTS`, and the `gain`, `capital` and `limit` of each of `actions`.

    Its own `action` goes by the prices of capital and of a call in the month that it was made.
    `cured_below` has, for each month late, the arrears under which the chain counts a cure.
    """

    program: Program
    actions: list[str]
    control_share: float
    needed_for_calls: int
    cured_below: list[float]
    rate: float
    lgd: float

    def to_state(self) -> State:
        return {**vars(self), "program": self.program.to_state()}

    @classmethod
    def from_state(cls, state: State) -> AccountPolicy:
        return cls(**{**state, "program": read_program(state["program"])})


@dataclass(frozen=True, eq=False)
class AccountDecisions:
    """A value for each of the `accounts` that are open. `choice` is a place among the policy's
    actions, and is only `intended` for those in the `control` group."""

    accounts: Ints
    inputs: pd.DataFrame
    options: Options
    intended: Ints
    control: Bools
    prices: ShadowPrices

    @property
    def choice(self) -> Ints:
        return np.where(self.control, rationing.NONE, self.intended)

    def of_choice(self, by_action: Floats) -> Floats:
        return np.take_along_axis(by_action, self.choice[np.newaxis], 0)[0]


@stage
def _compiled(study: Study) -> tuple[AccountPolicy, AccountDecisions]:
    """The policy for accounts, and its decisions in the study's own last month.

    The prices of capital and of a call come from that month, and so does the control group's size.
    """
    account, settings, book = AccountTrees(study), study.get(Actions), own_months(study)
    options, chains = account.options(), account_chains(study)
    trees = {"score": account.score, "pd_12m": account.pd_12m}
    for at, one in enumerate(options, start=1):
        trees |= {f"{key} {at}": getattr(one, key) for key in ("gain", "capital", "limit")}
    actions = [NONE, *(one.action for one in options)]
    rate, lgd = (float(one.values.mean()) for one in (rates(study), exposures(study)[1]))
    accounts, inputs = account_inputs(study, book, Program(trees), rate=rate, lgd=lgd)
    choices = options_of(study, Program.of(trees), len(actions), book, accounts, inputs)
    late, chain = chains.chain.months_late()[chains.states], chains.chain
    cure = float(chain.matrix[chains.states[1]] @ (chain.months_late() < late[1]))
    needed = group_size(cure, min(cure + max(settings.call_cure, 0.005), 1.005) - 1e-9)
    share = settings.control_share
    if share is None:
        calls = (
            rationed(choices, calls=settings.collectors_calls, capital=None)[0] == rationing.CALL
        )
        share = round(float(np.clip(needed / max(calls.sum(), 1), _LEAST_HELD, _MOST_HELD)), 2)
    decisions = decided(settings, share, book, accounts, inputs, choices)
    trees |= _by_prices(account, trees, actions, decisions.prices)
    return AccountPolicy(
        Program.of(trees), actions, share, needed, late.tolist(), rate, lgd
    ), decisions


def own_actions(study: Study) -> AccountDecisions:
    return _compiled(study)[1]


account_policy = Kept("account policy", lambda study: _compiled(study)[0], AccountPolicy.from_state)


def _by_prices(
    account: AccountTrees, trees: dict[str, Node], actions: list[str], prices: ShadowPrices
) -> dict[str, Node]:
    """The output trees: the action that gains most after paying for its capital and its call."""
    places = range(1, len(actions))
    nets = [
        named(
            "net",
            trees[f"gain {at}"]
            - trees[f"capital {at}"] * prices.capital
            - prices.call * (at == rationing.CALL),
        )
        for at in places
    ]
    best = named("best", apply("MAX", 0, *nets))
    cases = [(one + slack(_PRINTED_TIE) >= best, at) for at, one in zip(places, nets, strict=True)]
    place = named("action position", first_of([(best <= slack(_PRINTED_TIE), 0), *cases], 0))
    cuts = [at for at in places if actions[at] in (FREEZE, LOWER)]
    cut = holds("IN", place, *cuts) if cuts else place < 0
    return {
        "action": picked(place, [*actions]),
        "new_limit": picked(place, [account.limit, *(trees[f"limit {at}"] for at in places)]),
        "gain": picked(place, [node(0), *(trees[f"gain {at}"] for at in places)]),
        CUT: cut,
        **dict(zip(REASON_COLUMNS, account.reasons(cut), strict=True)),
    }


def account_inputs(
    study: Study, book: BookMonths, program: Program, *, rate: float, lgd: float
) -> tuple[Ints, pd.DataFrame]:
    """The accounts that are open in the last month, and all that a program reads of them.

    One that the portfolio lacks has this `rate` and `lgd`.
    """
    panel, read = book.panel, program.columns(*program.trees)
    accounts = np.flatnonzero(panel.late[-1] >= 0)
    frame, loans = panel.summaries(panel.last, accounts), book.loans[accounts]

    def latest(table: Floats | None, *columns: str | None) -> Floats:
        name = next(filter(None, columns), None)
        if table is not None or name is None:
            return np.ones(len(accounts)) if table is None else table[-1, accounts].astype(float)
        return book.columns(study, [name], accounts)[name].to_numpy(float)

    cards, amount = study.get(AccountSettings), study.one(Exposure, "amount_column")
    owed = cards.balance_column, study.one(Tape, "outstanding"), amount
    terms = {BALANCE: latest(panel.balance, *owed), LIMIT: latest(panel.limit, cards.limit_column)}
    terms = {name: np.nan_to_num(one).clip(0).round(2) for name, one in terms.items()}
    terms[AT_LIMIT] = panel.months_at_limit(accounts)
    terms[RATE], terms[LGD] = np.full(len(accounts), rate), np.full(len(accounts), lgd)
    if (known := loans >= 0).any():
        terms[RATE][known] = rates(study).values[loans[known]]
        terms[LGD][known] = exposures(study)[1].values[loans[known]]
    others = book.columns(study, [n for n in read if n not in (*REASONS, *TERMS)], accounts)
    return accounts, frame.assign(**terms).join(others).reindex(columns=read)


def options_of(
    study: Study,
    program: Program,
    count: int,
    book: BookMonths,
    accounts: Ints,
    inputs: pd.DataFrame,
) -> Options:
    """Each account's gain and added capital under each of the `count` actions."""
    names = [f"{key} {at}" for key in ("gain", "capital") for at in range(1, count)]
    values = program.run(inputs, names)
    gain, capital = np.zeros((2, count, len(accounts)))
    for at in range(1, count):
        gain[at], capital[at] = values.pop(f"gain {at}"), values.pop(f"capital {at}")
    gain[np.isnan(gain)] = -np.inf
    if set(rule_columns(study)) - set(book.table.names):
        # No rule can be tried on an account that the portfolio lacks, so its limit is not raised.
        gain[(capital > 0) & (book.loans[accounts] < 0)] = -np.inf
    # Ties are broken by the id, so that the order of the rows moves nothing.
    gain *= 1 + 1e-12 * (book.keys[accounts] % np.uint64(1_000))
    return Options(gain, capital)


def decided(
    settings: Actions,
    share: float,
    book: BookMonths,
    accounts: Ints,
    inputs: pd.DataFrame,
    options: Options,
) -> AccountDecisions:
    """Each account's action, with a control group held back from the calls and the capital.

    No account in default is held back.
    """
    salt = pd.util.hash_array(np.array([settings.salt], dtype=object))
    draws = pd.util.hash_array(book.keys[accounts] ^ salt) / 2.0**64
    control = (draws < share) & (inputs[LATE_NOW].to_numpy() < book.panel.default_from)
    free = ~control & np.isfinite(options.gain[rationing.CALL :]).any(axis=0)
    chosen, prices = rationed(
        options.take(free), calls=settings.collectors_calls, capital=settings.extra_capital
    )
    intended = np.full(len(accounts), rationing.NONE, dtype=np.intp)
    intended[free], intended[control] = chosen, options.take(control).best(prices)
    return AccountDecisions(accounts, inputs, options, intended, control, prices)
