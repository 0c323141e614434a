"""Proposing the outcome, the meaning of its values, and the window that it covers."""

from __future__ import annotations

import re

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.data.guessing.dates import guess_durations, guess_maturity, is_closing_day
from workbench.data.guessing.endings import guess_open_values
from workbench.data.guessing.target import guess_target
from workbench.data.outcome import unnamed_open_values
from workbench.data.outcome_values import (
    MOST_STATUSES,
    guess_meanings,
    names_a_side,
    outcome_values,
    said_by_words,
    says_ended,
    statuses,
)
from workbench.data.preparation import Derived, Preparation
from workbench.data.roles import Roles
from workbench.data.strays import count_or_cells
from workbench.data.tape import Tape
from workbench.data.vocabulary import plain_words
from workbench.data.window import TimingSettings
from workbench.reading.values.levels import rows_with
from workbench.stages.portfolio import prepared as stages
from workbench.stages.portfolio.sources import Sources
from workbench.stages.proposal.draft import Draft, Finding

_BY_WORDS = "Its words say so."
_SHORTEST_DEFAULT = 3  # months: a default is 90 days late
_TERM = "Months to maturity"


def propose_outcome(draft: Draft) -> bool:
    """Returns whether the outcome is settled, or is not needed."""
    data = stages.prepared(draft.study)
    if not draft.is_given(Roles, "target") and (target := guess_target(data)):
        draft.offer(Roles, "target", target, "By its name and its values.")
    roles = draft.study.get(Roles)
    if roles.target is None:
        if not roles.pd:
            remedy = "Name the column that says how each loan turned out, or a column of PDs."
            cause = "No column looks like an outcome."
            draft.questions.append(InputError(cause, remedy=remedy, setting="target"))
        return bool(roles.pd)
    unclear = (
        _unassigned(draft, roles.target) if roles.bad else _propose_meanings(draft, roles.target)
    )
    propose_open_values(draft, by_terms=True)
    if unclear or not draft.study.get(Roles).bad:
        draft.questions.append(_which_are_bad(draft, roles.target, unclear))
    return not draft.questions


def propose_open_values(draft: Draft, *, by_terms: bool = False) -> None:
    """By their words, or by the days on which loans ended; `by_terms`, by their terms too."""
    roles = draft.study.get(Roles)
    if roles.screened and (running := unnamed_open_values(stages.prepared(draft.study), roles)):
        draft.study = draft.study.change(Roles, open=(*roles.open, *running))
        draft.findings.append(Finding("Open values", ", ".join(running), _BY_WORDS))
    roles = draft.study.get(Roles)
    if not (roles.screened and roles.bad) or roles.good:
        return
    if running := _open_by_dates(draft, by_terms=by_terms):
        draft.study = draft.study.change(Roles, open=(*roles.open, *running))
        evidence = "By their dates, none of these loans has ended."
        draft.findings.append(Finding("Open values", ", ".join(running), evidence))


def propose_dates(draft: Draft) -> None:
    """When loans were opened and ended, and with that the validation on the latest of them."""
    marks, rows = stages.landmarks(draft.study), stages.specimen(draft.study)
    if marks.term_unit and draft.study.get(ValuationSettings).months_column:
        draft.offer(ValuationSettings, "term_unit", *marks.term_unit)
    draft.offer_column(Tape, "opened", marks.opened)
    if draft.study.get(Tape).opened and not draft.is_given(Tape, "months_observed"):
        draft.offer_column(Tape, "ended", marks.ended)
    tape = draft.study.get(Tape)
    if tape.ended in rows.days and is_closing_day(rows, tape.ended or ""):
        evidence = (
            "Open loans have none, or its name says so. If it is the day of a write-off, the PD is "
            "that of a write-off within the window."
        )
        draft.offer(Tape, "ended_is", "closing", evidence)
    if tape.ended and (repaid := stages.repayment_column(draft.study)):
        evidence = f"It dates the good loans, as {tape.ended} does the bad."
        draft.findings.append(Finding("Repaid on", repaid, evidence))
    if tape.ended and not rows.running.any():
        _note_open_by_dates(draft)
    if tape.ended is None and rows.running.any():
        observed, first_seen = guess_durations(rows, tape.opened)
        draft.offer_column(Tape, "months_observed", observed)
        draft.offer_column(Tape, "first_seen_age", first_seen)
    propose_validation(draft)


def propose_validation(draft: Draft) -> None:
    opened = draft.study.get(Tape).opened
    ways = ("holdout_column", "holdout_share", "holdout_date_column")
    if opened and draft.study.get(Roles).target and not draft.is_given(Roles, *ways):
        evidence = "The latest loans with an outcome judge a model of the earlier ones."
        draft.offer(Roles, "holdout_date_column", opened, evidence)
        draft.offer(Roles, "refit", True, "")


def propose_window(draft: Draft) -> None:
    _propose_term_by_maturity(draft)
    if not draft.is_given(TimingSettings, "horizon", "own_term") and (found := _window(draft)):
        horizon, evidence = found
        draft.study = draft.study.change(TimingSettings, horizon=horizon)
        window = draft.study.get(TimingSettings).window
        draft.study = draft.study.change(Sources, window=window)
        draft.findings.append(Finding("The outcome covers", window, evidence))
    timing = draft.study.get(TimingSettings)
    if not timing.own_term and timing.horizon < _SHORTEST_DEFAULT and _window_by_name(draft):
        evidence = f"No account can fall 90 days late within {plural(timing.horizon, 'month')}."
        draft.offer(TimingSettings, "is_default", False, evidence)


def _note_open_by_dates(draft: Draft) -> None:
    if count := int(stages.statuses(draft.study).running.sum()):
        evidence = "The outcome calls them good, but by their dates they have not ended."
        draft.findings.append(Finding("Still open", plural(count, "loan"), evidence))


def _propose_term_by_maturity(draft: Draft) -> None:
    opened, rows = draft.study.get(Tape).opened, stages.specimen(draft.study)
    if draft.is_given(ValuationSettings, "months_column", "months") or _TERM in rows.frame:
        return
    if opened and opened in rows.days and (maturity := guess_maturity(rows, opened)):
        term = Derived(name=_TERM, first=opened, operation="months", second=maturity)
        derived = (*draft.study.get(Preparation).derived, term)
        draft.study = draft.study.change(Preparation, derived=derived)
        draft.offer(ValuationSettings, "months_column", _TERM, f"From {opened} to {maturity}.")


def _open_by_dates(draft: Draft, *, by_terms: bool) -> list[str]:
    """Values in unknown words or in code whose loans are all still running."""
    roles, data = draft.study.get(Roles), stages.prepared(draft.study)
    if roles.target is None or len(outcome_values(data, roles.target)) > MOST_STATUSES:
        return []
    values = roles.without_meaning(statuses(data, roles.target))
    unclear = [value for value in values if value not in said_by_words(values)]
    if len(values) < 2 or not unclear:
        return []
    rows, marks = stages.specimen(draft.study), stages.landmarks(draft.study)
    if marks.ended is None and not by_terms:
        return []
    running = guess_open_values(rows, marks, roles.target)
    return [value for value in unclear if value in running]


def _window(draft: Draft) -> tuple[int | str, str] | None:
    study, target = draft.study, draft.study.get(Roles).target
    if target is None:
        return None
    if months := _window_by_name(draft):
        return months, "The outcome's name says so."
    tape, running = study.get(Tape), stages.statuses(study).running.any()
    terms = stages.landmarks(study).months if study.get(ValuationSettings).months_column else None
    if running and tape.is_timed and (terms is None or terms.max() >= 12):
        return 12, "Many loans are still open, and the dates tell what each did in its first year."
    if terms is None:
        return None
    if running:
        return "term", "Only loans whose term has run out can be called good or bad."
    if tape.is_timed or says_ended(statuses(stages.prepared(study), target)):
        return "term", "Every loan has ended, repaid or not."
    return ("term", "No loan runs for more than a year.") if terms.max() <= 12 else None


def _window_by_name(draft: Draft) -> int | None:
    name = plain_words(draft.study.get(Roles).target or "")
    if "next month" in name:
        return 1
    if found := re.search(r"within (\d+)$|(\d+) (?:m|mo|mths?|months?|mob)\b", name):
        months = int(found[1] or found[2])
    else:
        years = re.search(r"(\d+) (?:y|yrs?|years?)\b", name)
        months = 12 * int(years[1]) if years else 0
    return months if 0 < months <= 120 else None


def _propose_meanings(draft: Draft, target: str) -> list[str]:
    """Returns the values whose meaning the file does not settle."""
    data, roles = stages.prepared(draft.study), draft.study.get(Roles)
    values = roles.without_meaning(statuses(data, target))
    meanings = {v: kind for v, kind in guess_meanings(data, target).items() if v in values}
    if len(values) == 1 and roles.good:
        meanings = {values[0]: "bad"}
    if bad := [value for value, kind in meanings.items() if kind == "bad"]:
        by_name = "The column's name says so." if names_a_side(target) else "It is the rarer value."
        draft.offer(Roles, "bad", bad, _BY_WORDS if said_by_words(bad) else by_name)
        draft.offer(Roles, "good", [v for v, kind in meanings.items() if kind == "good"], "")
    return [value for value in values if value not in meanings]


def _unassigned(draft: Draft, target: str) -> list[str]:
    """With the good values named too, any other whose words say nothing."""
    roles = draft.study.get(Roles)
    values = statuses(stages.prepared(draft.study), target)
    said = said_by_words(values)
    return [value for value in roles.without_meaning(values) if roles.good and value not in said]


def _which_are_bad(draft: Draft, target: str, unclear: list[str]) -> InputError:
    data = stages.prepared(draft.study)
    counts = outcome_values(data, target)
    names = listed((f"'{value}'" for value in unclear), 12)
    rows = rows_with(data, target, [value for value, _ in counts[:12]])
    shown = {value: count_or_cells(data, target, own) for value, own in rows.items()}
    values = listed((f"'{value}' ({shown.get(value, '')})" for value, _ in counts), 12)
    each = "each of " if len(unclear) > 1 else ""
    return InputError(
        f"It is not clear whether {each}{names} is bad, good or still open."
        if len(counts) > 2 and unclear
        else "It is not clear which value is bad.",
        place=target,
        remedy=f"Its values are {values}. Say which are bad.",
        setting="bad",
    )
