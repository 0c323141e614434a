"""Proposing the outcome, the meaning of its values, and the days on which loans began and ended."""

from __future__ import annotations

from collections.abc import Sequence

from workbench.core.errors import InputError
from workbench.core.formats import listed, percent, plural
from workbench.data.guessing.dates import (
    guess_durations,
    is_closing_day,
    months_to_write_off,
)
from workbench.data.guessing.endings import guess_open_values
from workbench.data.guessing.target import guess_target, possible_outcomes, rare_values
from workbench.data.lives import USUAL_LAG
from workbench.data.outcome import unnamed_open_values
from workbench.data.outcome_values import (
    MOST_STATUSES,
    guess_meanings,
    names_a_side,
    outcome_values,
    said_by_words,
    statuses,
)
from workbench.data.roles import Roles
from workbench.data.shapes import likely_durations
from workbench.data.strays import count_or_cells
from workbench.data.tape import Tape
from workbench.data.vocabulary import says
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import rows_with, rows_with_any
from workbench.stages.portfolio import prepared as stages
from workbench.stages.portfolio.sources import ASSUMED, PROVED
from workbench.stages.proposal.draft import Draft, Finding
from workbench.stages.proposal.questions import Question, answer

_BY_WORDS = "Its words say so."
_WRITE_OFF = r"charg|chg|writ|abschr|abgeschr|perte|castig|afschr|avskr"
_MOST_OFFERED = 4


def propose_outcome(draft: Draft) -> bool:
    """Returns whether there is an outcome to go on with, or none is needed."""
    data = stages.prepared(draft.study)
    if not draft.is_given(Roles, "target") and (target := guess_target(data)):
        draft.offer(Roles, "target", target, "Its name or its values suggest an outcome.")
    roles = draft.study.get(Roles)
    if roles.target is None:
        return bool(roles.pd) or _ask_for_outcome(draft)
    unclear = (
        _unassigned(draft, roles.target) if roles.bad else _propose_meanings(draft, roles.target)
    )
    propose_open_values(draft, by_terms=True)
    if unclear or not draft.study.get(Roles).bad:
        return _ask_which_are_bad(draft, roles.target, unclear)
    return True


def _ask_for_outcome(draft: Draft) -> bool:
    data, cause = stages.prepared(draft.study), "No column looks like an outcome."
    found = [] if draft.is_given(Roles, "target") else possible_outcomes(data)[:_MOST_OFFERED]
    if not found:
        remedy = "Name the column that says how each loan turned out, or a column of PDs. If the "
        remedy += "months of each loan are in another file, add that as the history."
        draft.questions.append(InputError(cause, remedy=remedy, setting="target"))
        return False
    answers = [
        answer(
            f"{name}, where {_bad_if(data, name, bad)}",
            (Roles, "target", name),
            (Roles, "bad", bad),
        )
        for name, bad in found
    ]
    text = "Which column says how each loan turned out?"
    evidence = "No name says so, but these split the loans as an outcome does. If it is none of "
    evidence += "them, and each loan's months are in another file, add that as the history."
    draft.ask(Question("Outcome", text, evidence, answers, vital=True, tried=False))
    propose_open_values(draft, by_terms=True)
    return True


def _bad_if(data: Dataset, target: str, bad: Sequence[str]) -> str:
    """Such as "'B' and 'D' are bad (11% of the rows)"."""
    names = listed(f"'{value}'" if value else "a blank" for value in bad)
    share = percent(rows_with_any(data, target, bad).mean(), 0)
    return f"{names} {'is' if len(bad) == 1 else 'are'} bad ({share} of the rows)"


def propose_open_values(draft: Draft, *, by_terms: bool = False) -> None:
    """By their words, or by the days on which loans ended; `by_terms`, by their terms too."""
    roles = draft.study.get(Roles)
    if roles.screened and (running := unnamed_open_values(stages.prepared(draft.study), roles)):
        draft.study = draft.study.change(Roles, open=(*roles.open, *running))
        draft.findings.append(Finding("Open values", ", ".join(running), _BY_WORDS, PROVED))
    roles = draft.study.get(Roles)
    if not (roles.screened and roles.bad) or roles.good:
        return
    if running := _open_by_dates(draft, by_terms=by_terms):
        draft.study = draft.study.change(Roles, open=(*roles.open, *running))
        evidence = "By their dates, none of these loans has ended."
        draft.findings.append(Finding("Open values", ", ".join(running), evidence, PROVED))


def propose_dates(draft: Draft) -> None:
    """When loans were opened and ended, and with that the validation on the latest of them."""
    marks, rows = stages.landmarks(draft.study), stages.specimen(draft.study)
    draft.offer_column(Tape, "opened", marks.opened)
    if draft.study.get(Tape).opened and not draft.is_given(Tape, "months_observed"):
        draft.offer_column(Tape, "ended", marks.ended)
    tape = draft.study.get(Tape)
    if tape.ended in rows.days and is_closing_day(rows, tape.ended or ""):
        _propose_closing(draft, tape.opened or "", tape.ended or "")
    if tape.ended and (repaid := stages.repayment_column(draft.study)):
        evidence = f"It says when good loans ended, and {tape.ended} says when bad ones did."
        draft.findings.append(Finding("Repaid on", repaid, evidence))
    if tape.ended and not rows.running.any():
        _note_open_by_dates(draft)
    if tape.ended is None and rows.running.any():
        observed, first_seen = guess_durations(rows, tape.opened)
        draft.offer_column(Tape, "months_observed", observed)
        draft.offer_column(Tape, "first_seen_age", first_seen)
        if (
            draft.is_open(Tape, "months_observed")
            and rows.closed.any()
            and (names := likely_durations(rows))
        ):
            answers = [answer(name, (Tape, "months_observed", name)) for name in names[:2]]
            text = "Which column counts the months until each loan ended or was last seen?"
            evidence = "Some loans are still open, and their bad rate cannot be told without it."
            draft.ask(Question("Months observed", text, evidence, answers, vital=True))
    propose_validation(draft)


def _propose_closing(draft: Draft, opened: str, ended: str) -> None:
    rows = stages.specimen(draft.study)
    if opened in rows.days and (months := months_to_write_off(rows, opened, ended)):
        evidence = f"No bad loan closes within {plural(months, 'month')}, so it defaulted earlier."
        if says(ended, _WRITE_OFF) and draft.offer(Tape, "ended_is", "write-off", evidence, PROVED):
            draft.offer(Tape, "reporting_lag", months, "")
        elif months >= USUAL_LAG and draft.is_open(Tape, "ended_is"):
            answers = (
                answer("The write-off, some months later", (Tape, "ended_is", "write-off")),
                answer("The default itself", (Tape, "ended_is", "closing")),
            )
            text = f"For a bad loan, is {ended} the day of default or of write-off?"
            draft.ask(Question("That day is", text, evidence, answers))
    draft.offer(Tape, "ended_is", "closing", "Open loans have none, or its name says so.")


def propose_validation(draft: Draft) -> None:
    opened = draft.study.get(Tape).opened
    ways = ("holdout_column", "holdout_share", "holdout_date_column")
    if opened and draft.study.get(Roles).target and not draft.is_given(Roles, *ways):
        evidence = (
            "The model is fitted on the earlier loans, and tested on the latest that have an "
            "outcome."
        )
        draft.offer(Roles, "holdout_date_column", opened, evidence)
        draft.offer(Roles, "refit", True, "")


def _note_open_by_dates(draft: Draft) -> None:
    if count := int(stages.statuses(draft.study).running.sum()):
        evidence = "The outcome calls them good, but by their dates they have not ended."
        draft.findings.append(Finding("Still open", plural(count, "loan"), evidence, PROVED))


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


def _propose_meanings(draft: Draft, target: str) -> list[str]:
    """Returns the values whose meaning the file does not settle."""
    data, roles = stages.prepared(draft.study), draft.study.get(Roles)
    values = roles.without_meaning(statuses(data, target))
    meanings = {v: kind for v, kind in guess_meanings(data, target).items() if v in values}
    if len(values) == 1 and roles.good:
        meanings = {values[0]: "bad"}
    if bad := [value for value, kind in meanings.items() if kind == "bad"]:
        by_name = "The column's name says so." if names_a_side(target) else "It is the rarer value."
        said = (_BY_WORDS, PROVED) if said_by_words(bad) else (by_name, ASSUMED)
        draft.offer(Roles, "bad", bad, *said)
        draft.offer(Roles, "good", [v for v, kind in meanings.items() if kind == "good"], "")
    return [value for value in values if value not in meanings]


def _unassigned(draft: Draft, target: str) -> list[str]:
    """With the good values named too, any other whose words say nothing."""
    roles = draft.study.get(Roles)
    values = statuses(stages.prepared(draft.study), target)
    said = said_by_words(values)
    return [value for value in roles.without_meaning(values) if roles.good and value not in said]


def _ask_which_are_bad(draft: Draft, target: str, unclear: list[str]) -> bool:
    """Returns whether there is a likely answer to go on with."""
    data, roles = stages.prepared(draft.study), draft.study.get(Roles)
    error, values = _which_are_bad(draft, target, unclear), statuses(data, target)
    if data.kind(target) == "date" and data.frame[target].isna().any():
        sets: list[tuple[str, ...]] = [("",)]
    elif roles.bad or not 2 <= len(values) <= MOST_STATUSES:
        draft.questions.append(error)
        return False
    else:
        rare = rare_values(data, target)
        singly = [(value,) for value in values[::-1]]
        sets = list(dict.fromkeys([rare, *singly]))[:_MOST_OFFERED]
    answers = [answer(_bad_if(data, target, bad), (Roles, "bad", bad)) for bad in sets]
    text = f"Which values of {target} mean that a loan went bad?"
    evidence = "It is a date, and some loans have none." if sets == [("",)] else error.cause
    draft.ask(Question("Bad values", text, evidence, answers, vital=True, tried=False))
    propose_open_values(draft, by_terms=True)
    return True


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
