"""Proposing what the other columns are for: ids, cash, history, codes and prohibited ones."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np

from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import CASH, ValuationSettings
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent
from workbench.data.copies import likely_loan_id
from workbench.data.guessing import terms
from workbench.data.guessing.cash import guess_cash
from workbench.data.guessing.special_codes import likely_codes
from workbench.data.guessing.specimen import BY_NAME, Specimen, share
from workbench.data.guessing.target import guess_id
from workbench.data.history.history_settings import HistorySettings
from workbench.data.leaks.separation import column_values, lone_auc
from workbench.data.plan import Plan
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited, suspect_bases
from workbench.data.roles import Roles, SpecialCodes
from workbench.data.tape import Tape
from workbench.data.vocabulary import place_in_series, says, series_stem
from workbench.stages.behaviour.book_months import Behaviour
from workbench.stages.economics.workout import is_owed_by_schedule, workout
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import (
    landmarks,
    later_columns,
    prepared,
    specimen,
)
from workbench.stages.portfolio.sources import ASSUMED, PROVED
from workbench.stages.proposal.draft import Draft, Finding
from workbench.stages.proposal.questions import Question, answer
from workbench.stages.timing.own_chains import own_source
from workbench.stages.timing.study_chain import without_traps

_OWN_PD = r"^((present|current|own|existing|internal|model) )?(pd|probability of default)$"
_STATUS_SERIES = r"^(pay|status|dpd|month|m|mob|late|delinq\w*|arrears|bucket|monat|mois|mes)$"
_FEWEST_MONTHS = 4


def propose_identity(draft: Draft) -> None:
    data = prepared(draft.study)
    if not draft.is_given(Roles, "id") and (name := guess_id(data)):
        draft.offer(Roles, "id", name, "It names or numbers the rows.")
    for name in data.names:
        if says(name, _OWN_PD) and data.kind(name) == "number":
            draft.offer(Roles, "pd", name, BY_NAME)


def ask_about_repeats(draft: Draft) -> None:
    """Rows that share an id, an amount and a day are more likely one loan than several."""
    study = draft.study
    rows = specimen(study).frame
    # Only a day or an amount that few loans share can tell one loan from two.
    telling = (study.get(Tape).opened, study.get(Exposure).amount_column)
    varied = max(20, len(rows) / 50)
    fact = next((n for n in telling if n and n in rows and rows[n].nunique() > varied), None)
    target = study.get(Roles).target
    if not (fact and target) or draft.is_given(Roles, "loan_id", "copies", "weight"):
        return
    facts = [*dict.fromkeys([fact, target])]
    if name := likely_loan_id(rows, facts):
        answers = (
            answer("Yes: count each loan once", (Roles, "loan_id", name)),
            answer("No: each row is a loan", (Roles, "loan_id", None)),
        )
        text = f"Are rows with the same {name} one loan?"
        evidence = f"{name} recurs, each time with the same {listed(facts)}."
        draft.ask(Question("One row for each", text, evidence, answers))


def propose_cash(draft: Draft) -> None:
    amount, rows = draft.study.get(Exposure).amount_column, specimen(draft.study)
    for role, guess in guess_cash(rows, amount if amount in rows.numbers else None).items():
        if role == "recoveries" and not (guess.proved or draft.is_given(Tape, role)):
            answers = (
                answer("Yes", (Tape, role, guess.column), (Exposure, "from_recoveries", True)),
                answer("No", (Tape, role, None), (Exposure, "from_recoveries", False)),
            )
            text = f"Is {guess.column} what was recovered after default?"
            evidence = f"Only bad loans have any {guess.column}, but it may be what they lost."
            draft.ask(Question("Recoveries", text, evidence, answers))
        draft.offer_column(Tape, role, guess)
    if draft.study.get(Tape).received:
        rate = draft.study.get(Pricing).rate_column
        if name := terms.guess_instalment(rows, amount, rate, landmarks(draft.study).months):
            draft.offer(Tape, "instalment", name, "")


def propose_prices(draft: Draft) -> None:
    """A model that saw them would take a cut in prices for a fall in risk."""
    study, pricing = draft.study, draft.study.get(Pricing)
    if not study.one(Plan, "forward"):
        return
    amount, months = study.one(Exposure, "amount_column"), landmarks(study).months
    instalment = study.one(Tape, "instalment") or terms.guess_instalment(
        specimen(study), amount, pricing.rate_column, months
    )
    names = filter(None, [pricing.rate_column, pricing.total_due_column, instalment])
    if prices := [name for name in names if name not in study.one(Roles, "kept")]:
        evidence = "A price is your decision, so no model sees it, and a new one moves no PD."
        draft.offer(Roles, "prices", prices, evidence)


def propose_lgd(draft: Draft) -> None:
    if draft.is_given(Exposure, "lgd", "lgd_column", "recoveries", "from_recoveries"):
        return
    if draft.study.get(Exposure).from_recoveries:
        return  # It is part of a question.
    try:
        found = workout(draft.study)
    except InputError:
        return
    draft.study = draft.study.change(Exposure, from_recoveries=True)
    costs = "less their costs" if draft.study.get(Tape).recovery_costs else "before any costs"
    evidence = f"From the recoveries on {found.loans:,} bad loans, {costs}. "
    if known := draft.study.get(Tape).principal_received:
        evidence += f"At default those still owed {percent(found.owed_share)} of their amounts."
    elif is_owed_by_schedule(draft.study):
        evidence += f"By their schedules those still owed {percent(found.owed_share)} at default."
    else:
        evidence += "No column says what they had repaid, so the whole amount counts as owed."
    basis = PROVED if known else ASSUMED
    draft.findings.append(Finding("Loss given default", percent(found.lgd), evidence, basis))


def propose_history(draft: Draft) -> None:
    """A series of monthly statuses. Its newest month is that which says most of the outcome."""
    rows = specimen(draft.study)
    if has_history(draft.study) or not (rows.bad.any() and rows.good.any()):
        return
    for names in status_series(rows):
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
                HistorySettings,
                "merged",
                mended.merged,
                "No account is ever seen to leave one of these statuses.",
            )
        return


def propose_behaviour(draft: Draft) -> None:
    """An account's own record says more than its application, unless the lender has its own PD."""
    if (
        has_history(draft.study)
        and draft.study.one(Plan, "forward")
        and not draft.study.one(Roles, "pd")
    ):
        draft.offer(Behaviour, "in_provision", True, "")


def propose_special_codes(draft: Draft) -> None:
    rows = specimen(draft.study)
    history = draft.study.get(HistorySettings).columns
    names = [name for name in _inputs(draft) if name in rows.numbers and name not in history]
    found = [
        SpecialCodes(name, codes) for name in names if (codes := likely_codes(rows.numbers[name]))
    ]
    if found and draft.offer(Roles, "special_codes", found, ""):
        each = (f"{row.column}: {listed(f'{code:g}' for code in row.codes)}" for row in found)
        evidence = "They lie apart from the other values, so each gets a bin of its own."
        draft.findings.append(Finding("Special codes", "; ".join(each), evidence))


def propose_prohibited(draft: Draft) -> None:
    sources = draft.study.get(Preparation).sources()
    if bases := suspect_bases(prepared(draft.study).frame, _inputs(draft), sources):
        evidence = (
            f"The law may bar {listed(dict.fromkeys(bases.values()))} from a credit decision."
        )
        draft.offer(Prohibited, "prohibited", list(bases), evidence)


def _inputs(draft: Draft) -> list[str]:
    """The columns that a model might see. The portfolio knows better, but takes long to make."""
    roles, data = draft.study.get(Roles), prepared(draft.study)
    unused = {roles.target, roles.id, roles.pd, roles.weight, *roles.ignored, *roles.prices}
    unused |= later_columns(draft.study).keys() - {*roles.kept}
    return [n for n in data.names if n not in unused and data.kind(n) in ("number", "category")]


def status_series(rows: Specimen) -> list[list[str]]:
    """Runs of columns that may be monthly statuses: by their names, or else by their values."""
    series = defaultdict(list)
    for name in rows.frame:
        stem = series_stem(name)
        if stem and says(stem, _STATUS_SERIES) and rows.distinct[name] <= 30:
            series[stem].append(name)
    runs = [sorted(names, key=place_in_series) for names in series.values()]
    for before, name in () if runs else pairwise(rows.frame):
        if _follow_as_months(rows, before, name):
            if not runs or runs[-1][-1] != before:
                runs.append([before])
            runs[-1].append(name)
    return [names for names in runs if len(names) >= _FEWEST_MONTHS]


def _follow_as_months(rows: Specimen, first: str, second: str) -> bool:
    """Whether two columns count months late: mostly none, mostly alike, and moving by one."""
    if not all(name in rows.numbers and 4 <= rows.distinct[name] <= 30 for name in (first, second)):
        return False
    one, other = rows.numbers[first], rows.numbers[second]
    late = (one >= 2) & (other >= 2)
    stays = (one == other).mean() > 0.6 and 0.5 < (one <= 0).mean() < 0.99 and (one % 1 == 0).all()
    return bool(
        stays and share(late, one >= 2) > 0.3 and share(np.abs(one - other) <= 1, late) > 0.9
    )


def propose_measure(draft: Draft) -> None:
    """Decide on each loan's whole cash where the file has its term and says when loans end."""
    study = draft.study
    valuation = study.get(ValuationSettings)
    has_terms = valuation.months_column or (
        study.get(Tape).is_timed and draft.is_given(ValuationSettings, "months")
    )
    if not has_terms or study.get(AccountSettings).limit_column:
        return
    if own_source(study) or (has_history(study) and study.get(Roles).target):
        evidence = "The file says when loans default and repay, so each has a chain of its own."
        draft.offer(ValuationSettings, "measure", CASH, evidence)
