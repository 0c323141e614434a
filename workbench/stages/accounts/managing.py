"""A month's list: every account with its action, by the approved version or by the draft."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.data.guessing.panel import guess_long
from workbench.data.history.history_settings import SHEET as HISTORY
from workbench.data.history.history_settings import HistorySettings
from workbench.data.preparation import Preparation, derive
from workbench.policy.rationing import CALL
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import conform
from workbench.stages.accounts.account_policy import (
    CUT,
    AccountDecisions,
    AccountPolicy,
    account_inputs,
    account_policy,
    decided,
    options_of,
    own_actions,
)
from workbench.stages.accounts.action_settings import FREEZE, LOWER, NONE, Actions
from workbench.stages.accounts.options import BALANCE, LIMIT
from workbench.stages.behaviour.book_months import SHEET, BookMonths, newer_months, own_months
from workbench.stages.deployment.compiler.program import REASON_COLUMNS
from workbench.stages.deployment.versions import approved, deciding
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import second_sheets
from workbench.study.study import Study, apart, stage


@dataclass(frozen=True, eq=False)
class Managed:
    """`by` is the study that decided, and `version` its name; empty for the draft."""

    by: Study
    version: str
    policy: AccountPolicy
    book: BookMonths
    decided: AccountDecisions
    notices: tuple[Notice, ...]

    @cached_property
    def action(self) -> np.ndarray:
        return np.array(self.policy.actions)[self.decided.choice]

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The open accounts' scores and PDs, and their `limits` with a line for each action."""
        decisions, places = self.decided, range(1, len(self.policy.actions))
        values = self.policy.program.run(
            decisions.inputs, ["score", "pd_12m", *(f"limit {at}" for at in places)]
        )
        now = decisions.inputs[LIMIT if LIMIT in decisions.inputs else BALANCE].to_numpy()
        return {
            "score": values["score"],
            "pd_12m": values["pd_12m"],
            "limits": np.array([now, *(values[f"limit {at}"] for at in places)]),
        }

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Every account of the history, in the order of the file."""
        decisions, values, book = self.decided, self.values, self.book
        cut = np.isin(self.action, [FREEZE, LOWER])
        gain = decisions.of_choice(decisions.options.gain)
        calls = (
            pd.Series(gain).where(decisions.choice == CALL).rank(ascending=False, method="first")
        )
        own = {
            "pd_12m": values["pd_12m"],
            "action": self.action,
            "new_limit": decisions.of_choice(values["limits"])
            if LIMIT in decisions.inputs
            else np.nan,
            "gain": gain.round(2),
            "control": decisions.control,
            **self.policy.program.run(decisions.inputs, REASON_COLUMNS, {CUT: cut * 1.0}),
            "queue": calls,
            "withheld": np.where(
                decisions.control & (decisions.intended > 0), self.intended_action, ""
            ),
            "score": values["score"].round(1),
        }
        order = np.argsort(book.rows, kind="stable")
        rows = pd.concat([pd.DataFrame(own, copy=False), decisions.inputs], axis=1)
        rows = rows.set_axis(decisions.accounts).reindex(order)
        rows = rows.fillna(
            {"action": NONE, "gain": 0.0, "withheld": "", **dict.fromkeys(REASON_COLUMNS, "")}
        )
        rows["control"] = rows["control"].eq(True)
        late = book.panel.late[-1, order]
        unlisted = [np.isnan(late), late < 0, late >= book.panel.default_from]
        notes = ["Not in the last month", "Closed", "In default"]
        rows.insert(list(rows).index("score"), "note", np.select(unlisted, notes, ""))
        name = book.id_column or "Row"
        rows = rows.drop(columns=name, errors="ignore")
        rows.insert(0, name, book.ids)
        return rows.reset_index(drop=True)

    @property
    def intended_action(self) -> np.ndarray:
        return np.array(self.policy.actions)[self.decided.intended]


def with_history(study: Study) -> Study:
    """A study with no payment history takes the month's file as one."""
    if has_history(study) or (sheet := study.sheet_if_any(SHEET)) is None:
        return study
    return study.with_sheet(HISTORY, sheet).without_sheet(SHEET).set(guess_long(sheet))


@stage
def latest_months(study: Study) -> BookMonths:
    """The month's file if the study has one, and else its own history."""
    study = with_history(study)
    if (sheet := study.sheet_if_any(SHEET)) is None:
        return own_months(study)
    return newer_months(study, _like_the_study(study, sheet))


@stage
def managed(study: Study, draft: bool = False) -> Managed:
    study = with_history(study)
    book, (version, notices) = latest_months(study), deciding(study, draft=draft)
    if version is not study:
        try:
            with apart():
                policy, settings = account_policy(version), version.get(Actions)
        except InputError as error:
            text = f"The approved version cannot manage accounts, so the draft does. {error.cause}"
            version, notices = study, [warning(text)]
    if version is study:
        policy, settings = account_policy(study), study.get(Actions)
    if version is study and book is own_months(study):
        decisions = own_actions(study)
    else:
        program = policy.program
        accounts, inputs = account_inputs(study, book, program, rate=policy.rate, lgd=policy.lgd)
        options = options_of(version, program, len(policy.actions), book, accounts, inputs)
        decisions = decided(settings, policy.control_share, book, accounts, inputs, options)
    name = "" if version is study else approved(study)[-1].name
    return Managed(version, name, policy, book, decisions, (*notices, *_counted(book, decisions)))


def _like_the_study(study: Study, sheet: Dataset) -> Dataset:
    """A file with a row for each account gets the portfolio's types and derived columns."""
    if study.get(HistorySettings).is_long:
        return sheet
    sheet, preparation = conform(sheet, study.data, used=()), study.get(Preparation)
    return derive(sheet.unquoted(), preparation, second_sheets(study))


def _counted(book: BookMonths, decisions: AccountDecisions) -> list[Notice]:
    """Notices that count each odd kind of account, and say how it was treated."""
    late, month = book.panel.late, book.panel.calendar[-1]
    seen = np.isfinite(late)
    gaps = (np.maximum.accumulate(seen) & ~seen).any(axis=0)
    zero = (decisions.inputs[LIMIT] <= 0).sum() if LIMIT in decisions.inputs else 0
    blank = (
        0
        if book.panel.balance is None
        else np.isnan(book.panel.balance[-1, decisions.accounts]).sum()
    )
    counts = {
        f"with no status in {month}, taken to have left, with no action": (~seen[-1]).sum(),
        "back after a missing month, judged on the months that are there": (gaps & seen[-1]).sum(),
        "in credit, taken to owe nothing": book.in_credit,
        "with no balance, taken to owe nothing": blank,
        "with a limit of zero or none, which stays so": zero,
    }
    each = [f"{plural(count, 'account')} {rule}" for rule, count in counts.items() if count]
    notices = [Notice(f"There are {'; '.join(each)}.")] if each else []
    if lacking := [
        n for n in decisions.inputs if len(decisions.inputs) and decisions.inputs[n].isna().all()
    ]:
        text = f"{listed(lacking)} is blank for every account, so it counts as average."
        notices.append(warning(f"{text} Check that the file has the history's columns."))
    if book.id_column is None:
        text = "The accounts have no id, so their rows stand for one. Choose the id under Portfolio"
        notices.append(warning(f"{text}, or a later file must keep every account in its row."))
    return notices
