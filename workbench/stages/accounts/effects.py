"""The lists that were issued, and what later months show that their actions did."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats, ratio
from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.data.history.panel import LATE_NOW, YEAR
from workbench.models.judging.experiments import difference, log_ratio
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.stages.accounts.action_settings import ACTIONS, COLLECT, RAISE, Actions
from workbench.stages.accounts.managing import Managed, latest_months
from workbench.stages.accounts.options import BALANCE
from workbench.stages.behaviour.book_months import BookMonths
from workbench.stages.economics.credit_lines import LineSettings
from workbench.study.records import ActionList
from workbench.study.study import Study, stage

_ALIKE = 0.9  # of the accounts, in the month of a later file that a list was made in
_NARROW = 0.1  # the width of an interval
_LATER = ("cured", "later_balance", "fell", "defaulted")


@dataclass(frozen=True, eq=False)
class MeasuredEffect:
    """What an action does: the setting that assumes it, and what the control groups show."""

    group: type[Settings]
    name: str
    measured: Interval
    treated: int
    held_back: int

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self.measured.mean))

    def tells(self, study: Study) -> bool:
        """Whether the measurement is good enough to replace the assumption.

        It is if its interval is narrow, or rules out either no effect or the figure in use.
        """
        _, low, high = self.measured
        fits_both = low <= 0 and low <= study.one(self.group, self.name) <= high
        return self.is_known and (high - low <= _NARROW or not fits_both)


def with_list(study: Study, monthly: Managed) -> Study:
    """The study with this month's list on record, and the earlier ones followed up to it."""
    book, decided = monthly.book, monthly.decided
    earlier = {one.name: _followed(one, book) for one in study.action_lists()}
    same = [name for name, one in earlier.items() if _month_in(one, book) == book.panel.last]
    month, limits = book.panel.calendar[-1], monthly.values["limits"]
    name = month if month[:4].isdigit() else f"List {len(earlier) + 1}"
    name, late = same[0] if same else name, decided.inputs[LATE_NOW].to_numpy(np.intp)
    intended = np.take_along_axis(limits, decided.intended[np.newaxis], 0)[0]
    numbers = {
        "pd_12m": monthly.values["pd_12m"],
        "balance": decided.inputs[BALANCE].to_numpy(),
        "times": ratio(intended, limits[0], 1.0),
        "cured_below": np.array(monthly.policy.cured_below)[late],
        **dict.fromkeys(_LATER, np.full(len(late), np.nan)),
    }
    arrays = {key: one.astype(np.float32) for key, one in numbers.items()} | {
        "id": book.keys[decided.accounts],
        "late": late.astype(np.int8),
        "action": np.array([*map(ACTIONS.index, monthly.policy.actions)], np.int8)[
            decided.intended
        ],
        "control": decided.control,
    }
    about = {"file": book.table.source.name, "month": month, "months": 0}
    about |= {"share": monthly.policy.control_share, "order": len(earlier)}
    about["wait"] = monthly.by.one(Actions, "wait")
    if name in earlier:
        if earlier[name].about["months"]:
            raise InputError(
                f"The list '{name}' has been followed up by later months, so it stays as it was.",
                remedy="Give the latest file.",
            )
        about["order"] = earlier[name].about["order"]
    changed = [one for one in earlier.values() if one not in study.action_lists()]
    study = study.keeping(*changed, ActionList(name, monthly.version, about, arrays))
    by = f"the version '{monthly.version}'" if monthly.version else "the draft"
    return study.logging("managed", f"Issued the list of actions '{name}', by {by}.")


@stage
def followed_lists(study: Study) -> list[ActionList]:
    """The lists issued, the earliest first, each with the outcomes that are known by now."""
    lists = sorted(study.action_lists(), key=lambda one: one.about["order"])
    return [_followed(one, latest_months(study)) for one in lists]


def _month_in(issued: ActionList, book: BookMonths) -> int | None:
    """Where the list's month lies in a history: by its date, or else by the accounts' own state."""
    panel, month = book.panel, issued.about["month"]
    if month[:4].isdigit():
        return panel.calendar.index(month) if month in panel.calendar else None
    accounts = _accounts_of(issued, book)
    some = np.flatnonzero((accounts >= 0) & (issued["late"] > 0))[:5_000]
    if not len(some):
        return None
    alike = panel.late[:, accounts[some]] == issued["late"][some]
    if panel.balance is not None:
        alike &= np.isclose(panel.balance[:, accounts[some]], issued["balance"][some], 1e-4, 0.01)
    shares = alike.mean(axis=1)
    return int(shares.argmax()) if shares.max() >= _ALIKE else None


def _accounts_of(issued: ActionList, book: BookMonths) -> np.ndarray:
    """Each listed account's place in a history, or -1 if it is not there."""
    keys = pd.Series(np.arange(len(book.keys)), book.keys)
    return keys[~keys.index.duplicated()].reindex(issued["id"], fill_value=-1).to_numpy()


def _followed(issued: ActionList, book: BookMonths) -> ActionList:
    """The list with its accounts' later outcomes; unchanged if the history adds no month."""
    panel, month = book.panel, None if issued.about["months"] >= YEAR else _month_in(issued, book)
    if month is None or (months := min(panel.last - month, YEAR)) <= issued.about["months"]:
        return issued
    accounts = _accounts_of(issued, book)
    # After the wait, a later list may have changed the limit again.
    end = month + min(months, issued.about.get("wait", YEAR))
    late = np.where(accounts >= 0, panel.late[month + 1 : end + 1, accounts], np.nan)
    balance = np.nan if panel.balance is None else panel.balance[end, accounts]
    outcomes = {
        "cured": np.where(np.isnan(late[0]), np.nan, late[0] < issued["cured_below"]),
        "later_balance": np.where(np.isnan(late[-1]), np.nan, balance),
        "fell": np.where(np.isnan(late[0]), np.nan, (late > 0).any(axis=0)),
        "defaulted": np.where(accounts >= 0, panel.defaults_after(month, months, accounts), np.nan),
    }
    arrays = {**issued.arrays, **{key: one.astype(np.float32) for key, one in outcomes.items()}}
    return replace(issued, about={**issued.about, "months": months}, arrays=arrays)


@stage
def responses(study: Study) -> list[MeasuredEffect]:
    """What the control groups show of a call's effect on cures, and of a limit's effects."""
    lists = followed_lists(study) if study.action_lists() else []
    calls, raised = _trial(lists, COLLECT, "cured"), _trial(lists, RAISE, "fell")
    kept = raised[raised["later_balance"].notna()]

    def response(
        group: type[Settings], name: str, rows: pd.DataFrame, measured: Interval
    ) -> MeasuredEffect:
        held = int(rows["control"].sum())
        return MeasuredEffect(group, name, measured, len(rows) - held, held)

    def groups(rows: pd.DataFrame) -> tuple[np.ndarray, Floats]:
        return ~rows["control"].to_numpy(bool), rows["weight"].to_numpy(float)

    def on_doubling(rows: pd.DataFrame, after: str, before: Floats) -> Interval:
        measured = log_ratio(rows[after].to_numpy(float), before, *groups(rows))
        if np.isnan(measured.mean):
            return UNKNOWN
        return Interval(
            *(_on_doubling(end, rows["times"].to_numpy(float), before) for end in measured)
        )

    cures = difference(calls["cured"].to_numpy(float), *groups(calls))
    balances = on_doubling(kept, "later_balance", kept["balance"].to_numpy(float))
    return [
        response(Actions, "call_cure", calls, cures),
        response(LineSettings, "balance_growth", kept, balances),
        response(
            LineSettings, "risk_growth", raised, on_doubling(raised, "fell", np.ones(len(raised)))
        ),
    ]


def _trial(lists: list[ActionList], action: str, outcome: str) -> pd.DataFrame:
    """The accounts whose first action was this one, whether they got it or were held back.

    By the next time, any action has itself changed who is chosen.
    """
    parts = [
        pd.DataFrame(columns=["id", "action", "control", "weight", "times", "balance", *_LATER])
    ]
    for one in (one for one in lists if 0 < one.about["share"] < 1):
        rows, share = one["action"] > 0, one.about["share"]
        own = pd.DataFrame({key: values[rows] for key, values in one.arrays.items()})
        parts.append(own.assign(weight=1 / np.where(own["control"], share, 1 - share)))
    firsts = pd.concat(parts[1:] or parts).drop_duplicates("id")
    return firsts[(firsts["action"] == ACTIONS.index(action)) & firsts[outcome].notna()]


def _on_doubling(log_growth: float, times: Floats, size: Floats) -> float:
    """What doubling would add, if limits raised so many `times` made a total grow so much."""

    def gap(power: float) -> float:
        return float(np.log(np.average(times**power, weights=size))) - log_growth

    return float(2 ** scipy.optimize.brentq(gap, -100, 100) - 1)


def is_measured(study: Study, group: type[Settings], name: str) -> bool:
    return f"{name}={study.one(group, name)}" in study.one(Actions, "measured")


def with_measured(study: Study) -> Study:
    """The study with each response that the measurement tells in place of its assumption."""
    marks = {mark.partition("=")[0]: mark for mark in study.one(Actions, "measured")}
    for one in [one for one in responses(study) if one.tells(study)]:
        spec = one.group.field(one.name).spec
        value = round(float(np.clip(one.measured.mean, spec.low, spec.high)), 4)
        study, marks[one.name] = study.change(one.group, **{one.name: value}), f"{one.name}={value}"
    return study.change(Actions, measured=sorted(marks.values()))
