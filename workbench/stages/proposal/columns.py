"""Proposing what the other columns are for: terms, cash, history, codes and prohibited ones."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import CASH, ValuationSettings
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent
from workbench.data.guessing import terms
from workbench.data.guessing.cash import guess_cash
from workbench.data.guessing.special_codes import likely_codes
from workbench.data.guessing.specimen import BY_NAME, Guess, Specimen
from workbench.data.guessing.target import guess_id, guess_weight
from workbench.data.history.history_settings import HistorySettings
from workbench.data.leaks.separation import column_values, lone_auc
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited, suspect_bases
from workbench.data.roles import Roles, SpecialCodes
from workbench.data.strays import trimmed
from workbench.data.tape import Tape
from workbench.data.vocabulary import says, series_stem
from workbench.stages.economics.workout import workout
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import (
    landmarks,
    later_columns,
    portfolio,
    prepared,
    specimen,
)
from workbench.stages.proposal.draft import Draft, Finding
from workbench.stages.timing.own_chains import own_source
from workbench.stages.timing.study_chain import without_traps

_OWN_PD = r"^((present|current|own|existing|internal|model) )?(pd|probability of default)$"
_STATUS_SERIES = r"^(pay|status|dpd|month|m|mob|late|delinq\w*|arrears|bucket|monat|mois|mes)$"
_LTV = r"^(orig\w* )?o?ltv$"
_MORTGAGE = r"mortgage|hypothe|hipotec|property value|\bupb\b"
_FEWEST_MONTHS = 4


def propose_identity(draft: Draft) -> None:
    data = prepared(draft.study)
    if not draft.is_given(Roles, "id") and (name := guess_id(data)):
        draft.offer(Roles, "id", name, "It names or numbers the rows.")
    for name in data.names:
        if says(name, _OWN_PD) and data.kind(name) == "number":
            draft.offer(Roles, "pd", name, BY_NAME)


def propose_terms(draft: Draft) -> None:
    rows, marks = specimen(draft.study), landmarks(draft.study)
    draft.offer_column(Roles, "weight", guess_weight(rows))
    draft.offer_column(Exposure, "amount_column", marks.amount)
    draft.offer_column(ValuationSettings, "months_column", marks.term)
    amount = draft.study.get(Exposure).amount_column
    amount = amount if amount in rows.numbers else None
    if not draft.is_given(Pricing, "loan_rate", "rate_column", "total_due_column"):
        rate = terms.guess_rate(rows, amount, marks.months)
        if not draft.offer_column(Pricing, "rate_column", rate) and _is_short(marks.months):
            draft.offer_column(Pricing, "total_due_column", terms.guess_total_due(rows, amount))
    if amount is not None:
        cells = prepared(draft.study).typed[amount].iloc[:200].astype("str").dropna()
        if currency := terms.guess_currency([amount, *cells]):
            draft.offer(Exposure, "currency", currency, f"It is written in {amount}.")
    _propose_product(draft, rows, amount)


def propose_cash(draft: Draft) -> None:
    amount, rows = draft.study.get(Exposure).amount_column, specimen(draft.study)
    for role, guess in guess_cash(rows, amount if amount in rows.numbers else None).items():
        draft.offer_column(Tape, role, guess)
    if draft.study.get(Tape).received:
        rate = draft.study.get(Pricing).rate_column
        if name := terms.guess_instalment(rows, amount, rate, landmarks(draft.study).months):
            draft.offer(Tape, "instalment", name, "")


def propose_lgd(draft: Draft) -> None:
    if draft.is_given(Exposure, "lgd", "lgd_column", "recoveries", "from_recoveries"):
        return
    try:
        found = workout(draft.study)
    except InputError:
        return
    draft.study = draft.study.change(Exposure, from_recoveries=True)
    evidence = (
        f"From the recoveries on {found.loans:,} bad loans, less their costs. At default those "
        f"still owed {percent(found.owed_share)} of their amounts."
    )
    draft.findings.append(Finding("Loss given default", percent(found.lgd), evidence))


def propose_history(draft: Draft) -> None:
    """A series of monthly statuses. Its newest month is that which says most of the outcome."""
    rows = specimen(draft.study)
    if has_history(draft.study) or not (rows.bad.any() and rows.good.any()):
        return
    for names in _status_series(rows):
        first, last = (lone_auc(rows, column_values(rows, names[at])) for at in (0, -1))
        trial = draft.study.change(HistorySettings, columns=names[:: 1 if last > first else -1])
        try:
            mended = without_traps(trial)
        except InputError:
            continue
        evidence = "A series of monthly statuses, oldest first: the last says most of the outcome."
        draft.offer(HistorySettings, "columns", mended.columns, evidence)
        if mended.merged:
            draft.offer(
                HistorySettings, "merged", mended.merged, "Nobody is seen to leave one of them."
            )
        return


def propose_special_codes(draft: Draft) -> None:
    rows = specimen(draft.study)
    history = draft.study.get(HistorySettings).columns
    roles = draft.study.get(Roles)
    unused = {roles.target, roles.id, roles.pd, roles.weight, *roles.ignored, *history}
    names = [n for n in rows.numbers if n not in unused and n not in later_columns(draft.study)]
    found = [
        SpecialCodes(name, codes) for name in names if (codes := likely_codes(rows.numbers[name]))
    ]
    if found and draft.offer(Roles, "special_codes", found, ""):
        each = (f"{row.column}: {listed(f'{code:g}' for code in row.codes)}" for row in found)
        evidence = "They lie apart from the other values, so each gets a bin of its own."
        draft.findings.append(Finding("Special codes", "; ".join(each), evidence))


def propose_prohibited(draft: Draft) -> None:
    applicants = portfolio(draft.study)
    sources = draft.study.get(Preparation).sources()
    if bases := suspect_bases(applicants.frame, applicants.candidates, sources):
        evidence = (
            f"The law may bar {listed(dict.fromkeys(bases.values()))} from a credit decision."
        )
        draft.offer(Prohibited, "prohibited", list(bases), evidence)


def _propose_product(draft: Draft, rows: Specimen, amount: str | None) -> None:
    if card := terms.guess_card(rows, amount):
        draft.offer_column(AccountSettings, "balance_column", card[1])
        if draft.study.get(AccountSettings).balance_column:
            draft.offer_column(AccountSettings, "limit_column", card[0])
        draft.offer(AccountSettings, "amortising", False, "")
        draft.offer(
            CapitalSettings, "asset_class", "revolving", "The file has limits and balances."
        )
        return
    months = landmarks(draft.study).months
    secured = next((name for name in rows.frame if says(name, f"{_MORTGAGE}|{_LTV}")), None)
    if secured and months is not None and np.median(months) >= 120:
        evidence = f"The terms are ten years or more, and the file has {secured}."
        draft.offer(CapitalSettings, "asset_class", "mortgage", evidence)
        if says(secured, _LTV) and secured in rows.numbers:
            draft.offer_column(Exposure, "ltv_column", Guess(secured, BY_NAME))


def _is_short(months: np.ndarray | None) -> bool:
    """Longer loans are paid in instalments, so their total due does not give the rate so simply."""
    return months is not None and trimmed(months).max() <= 3.1


def _status_series(rows: Specimen) -> list[list[str]]:
    series = defaultdict(list)
    for name in rows.frame:
        stem = series_stem(name)
        if stem and says(stem, _STATUS_SERIES) and rows.distinct[name] <= 30:
            series[stem].append(name)
    long_enough = (names for names in series.values() if len(names) >= _FEWEST_MONTHS)
    return [sorted(names, key=lambda n: int(re.sub(r"\D", "", n))) for names in long_enough]


def propose_measure(draft: Draft) -> None:
    """Decide on each loan's whole cash where the file has its term and says when loans end."""
    study = draft.study
    if (
        study.get(ValuationSettings).months_column is None
        or study.get(AccountSettings).limit_column
    ):
        return
    if own_source(study) or (has_history(study) and study.get(Roles).target):
        evidence = "The file says when loans default and repay, so each has a chain of its own."
        draft.offer(ValuationSettings, "measure", CASH, evidence)
