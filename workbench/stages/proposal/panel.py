"""Proposing to take the outcome from a history of months, alone or beside its applications."""

from __future__ import annotations

from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.data.guessing.panel import guess_monthly_cash, has_fixed_columns, own_history
from workbench.data.guessing.target import guess_target
from workbench.data.history import folding
from workbench.data.history.history_settings import HistorySettings
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import (
    endings,
    history_sheet,
    is_history_only,
    prepared,
    sheet_records,
)
from workbench.stages.portfolio.sources import PROVED
from workbench.stages.proposal.draft import Draft, Finding

_FEWEST_DEFAULTS = 10


def propose_panel(draft: Draft) -> None:
    study = draft.study
    if study.get(Roles).target or study.get(Roles).pd:
        return
    if not has_history(study):
        own = own_history(study.data)
        study = study.change(
            HistorySettings, account=own.account, month=own.month, status=own.status
        )
    history, alone = study.get(HistorySettings), is_history_only(study)
    draft.study = study
    if alone:
        value = f"{history.status} by {history.account} and {history.month}"
        evidence = "Each account recurs, month after month."
        draft.findings.append(Finding("Payment history", value, evidence, PROVED))
    if not history.is_long or draft.is_given(Preparation, "from_history", "ever_late"):
        return
    if not alone and guess_target(prepared(study)):
        return
    folded = study.change(Preparation, from_history=True)
    try:
        records = sheet_records(folded)
        defaults = int((endings(folded)[folding.STATUS] == folding.DEFAULT).sum())
    except InputError:
        return  # The chain itself will say what is wrong with the history.
    if defaults >= _FEWEST_DEFAULTS and (
        not alone or has_fixed_columns(study.data, records, history)
    ):
        draft.study = folded
        _propose_endings(draft, defaults)


def _propose_endings(draft: Draft, defaults: int) -> None:
    history, ended = draft.study.get(HistorySettings), endings(draft.study)
    late = plural(history.default_from, "month")
    evidence = f"{plural(defaults, 'loan')} fell {late} late, which counts as a default."
    draft.offer(Roles, "target", folding.STATUS, evidence, PROVED)
    for name, value in {"bad": folding.DEFAULT, "open": folding.OPEN}.items():
        if (ended[folding.STATUS] == value).any():
            draft.offer(Roles, name, [value], "")
    draft.offer(Tape, "months_observed", folding.OBSERVED, "")
    if history.account in draft.study.data.names:
        draft.offer(Roles, "id", history.account, "")
    if folding.FIRST_MONTH in ended:
        draft.offer(Tape, "opened", folding.FIRST_MONTH, "Each loan's first month in the history.")
    if folding.RUN_BEFORE in prepared(draft.study).names:
        evidence = "By their dates, some loans were running before the history began."
        draft.offer(Tape, "first_seen_age", folding.RUN_BEFORE, evidence, PROVED)
    sheet = history_sheet(draft.study) or draft.study.data
    balance, recovered = guess_monthly_cash(sheet, sheet_records(draft.study))
    if balance and draft.offer(HistorySettings, "balance", balance, "It runs down month by month."):
        draft.offer(Tape, "principal_received", folding.PRINCIPAL, "")
        if recovered and draft.offer(
            HistorySettings, "recovered", recovered, "Their names say so."
        ):
            draft.offer(Tape, "recoveries", folding.RECOVERED, "")
