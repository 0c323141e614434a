"""The period that the outcome covers: proved by the dates or the terms, or else asked."""

from __future__ import annotations

import re

import numpy as np

from workbench.cashflow.valuation_settings import CASH, ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.formats import plural
from workbench.data.guessing.dates import MONTH
from workbench.data.guessing.specimen import share
from workbench.data.lives import DEFAULTED, USUAL_LAG, lives_of
from workbench.data.outcome_values import says_ended, statuses
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.data.shapes import day_numbers_in
from workbench.data.tape import Tape
from workbench.data.vocabulary import plain_words
from workbench.data.window import OWN_TERM, TimingSettings
from workbench.stages.portfolio import prepared as stages
from workbench.stages.portfolio.sources import ASSUMED, PROVED, Sources, with_proved
from workbench.stages.proposal.columns import status_series
from workbench.stages.proposal.draft import Draft, Finding
from workbench.stages.proposal.questions import Answer, Change, Question, answer
from workbench.stages.proposal.terms import known_terms
from workbench.study.study import Study

_TOPIC = "The outcome covers"
_SHORTEST_DEFAULT = 3  # months: a default is 90 days late
_FEW_OF_THE_DEFAULTS = 0.25


def propose_window(draft: Draft) -> None:
    study = draft.study
    if study.get(Roles).target and not draft.is_given(TimingSettings, "horizon", "own_term"):
        if found := _shown_by_the_file(study):
            horizon, evidence, basis = found
            draft.study = study.change(TimingSettings, horizon=horizon)
            window = draft.study.get(TimingSettings).window
            draft.study = draft.study.change(Sources, window=window)
            if basis == PROVED:
                draft.study = with_proved(draft.study, TimingSettings, "horizon")
            draft.findings.append(Finding(_TOPIC, window, evidence, basis))
        elif not stages.statuses(study).running.any():
            draft.ask(_question(study))
    timing = draft.study.get(TimingSettings)
    if timing.horizon > 12 and study.get(Tape).is_timed and known_terms(study) is None:
        _ask_for_term(draft, timing.horizon)
    if not timing.own_term and timing.horizon < _SHORTEST_DEFAULT and _by_name(study):
        evidence = f"No account can fall 90 days late within {plural(timing.horizon, 'month')}."
        draft.offer(TimingSettings, "is_default", False, evidence)


def _ask_for_term(draft: Draft, window: int) -> None:
    """Such late defaults are outside a year's profit, and a loan's whole cash needs a term."""
    terms = (2 * window, 4 * window, window)
    answers = [answer(f"About {n} months", (ValuationSettings, "months", n)) for n in terms]
    evidence = "Most defaults come after the first year, and no column gives the terms."
    typed = (ValuationSettings, "months")
    draft.ask(Question("Term", "How long do the loans run?", evidence, answers, typed=typed))
    draft.offer(ValuationSettings, "measure", CASH, "A year's profit would miss most defaults.")


def _shown_by_the_file(study: Study) -> tuple[int | str, str, str] | None:
    for rule in study.get(Preparation).ever_late:
        if rule.heading == study.get(Roles).target:
            return rule.within, "The outcome is made from that many months of the history.", PROVED
    if months := _by_name(study):
        return months, "The outcome's name says so.", ASSUMED
    tape, running, terms = study.get(Tape), stages.statuses(study).running.any(), known_terms(study)
    if tape.is_timed and (terms is None or (running and terms.max() >= 12)):
        months = _holding_enough_defaults(study)
        return months, "The dates tell what each loan did within so many months.", PROVED
    if terms is None:
        return None
    if running:
        return OWN_TERM, "Only loans whose term has run out can be called good or bad.", PROVED
    if tape.is_timed or _has_ended(study):
        return OWN_TERM, "Every loan has ended, repaid or not.", PROVED
    if terms.max() <= 12 and not (terms.max() > 3 and _until_the_export(study, terms)):
        return OWN_TERM, "No loan runs for more than a year.", PROVED
    return None


def _question(study: Study) -> Question:
    def months(label: str, horizon: int | str) -> Answer:
        return answer(label, (TimingSettings, "horizon", horizon))

    terms = known_terms(study)
    text = "For how long was each loan watched before it was called good?"
    evidence = "The file does not say, and a PD for a year cannot be told without it."
    year = months("For its first 12 months", 12)
    if terms is not None:
        whole = months("For its whole term", OWN_TERM)
        answers = (
            [year, whole] if np.median(terms) <= 84 else [year, months("For 5 years", 60), whole]
        )
        # Few lenders live with a tenth of their loans going bad in a single year.
        if np.median(terms) <= 84 and np.nanmean(stages.statuses(study).status) >= 0.1:
            answers.reverse()
        # In a steady book the loans are half way through their terms, and defaults show late.
        if (age := round(np.mean(terms) / 2) - USUAL_LAG) > 12 and np.median(terms) <= 84:
            answers.append(months(f"Until the file was made, about {age} months on average", age))
    elif _has_ended(study):
        text = "How long did the loans run?"
        evidence = "Every loan has ended, repaid or not, and no column gives their terms."
        answers = [months(f"About {plural(n, 'month')}", n) for n in (36, 60, 12)]
    else:
        answers = [year, months("For 24 months", 24), months("For its whole life, of 3 years", 36)]
    if status_series(stages.specimen(study)):
        label = "For one month: bad is a missed payment"
        missed = answer(
            label, (TimingSettings, "horizon", 1), (TimingSettings, "is_default", False)
        )
        for one in answers:
            one.changes += (Change(TimingSettings, "is_default", True),)
        answers = [missed, *answers]
    if so_far := _until_the_export(study, terms):
        others = (one for one in answers if not one.label.startswith("Until"))
        evidence, answers = so_far[0], [so_far[1], *others]
    return Question(_TOPIC, text, evidence, answers, typed=(TimingSettings, "horizon"))


def _until_the_export(study: Study, terms: Floats | None) -> tuple[str, Answer] | None:
    """If the newest loans have had no time to go bad: the evidence, and the mean time watched."""
    rows, opened = stages.specimen(study), study.get(Tape).opened
    columns = {opened: rows.days[opened]} if opened in rows.days else {}
    columns = columns or {name: rows.numbers[name] for name in day_numbers_in(rows)}
    for name, days in columns.items():
        age = (np.nanmax(days) - days) / MONTH
        newest = age <= np.nanquantile(age[rows.good], 0.15)
        if rows.bad.sum() < 30 or share(newest, rows.bad) > share(newest, rows.good) / 3:
            continue
        lag = min(np.nanmin(age[rows.bad]), USUAL_LAG)
        watched = np.clip(age - lag, 0, terms)
        rate = np.nanmean(stages.statuses(study).status)
        mean = rate * np.nanmean(watched[rows.bad]) + (1 - rate) * np.nanmean(watched[rows.good])
        months = max(round(mean), 1)
        label = f"Until the file was made, which is {plural(months, 'month')} on average"
        changes = [(TimingSettings, "horizon", months)]
        evidence = f"By {name}, the newest loans have had no time to go bad."
        if name != opened:
            evidence = f"{name} seems to count days, and its newest loans are hardly ever bad."
            return evidence, answer(label, *changes, (Roles, "ignored", (name,)))
        return evidence, answer(label, *changes)
    return None


def _holding_enough_defaults(study: Study) -> int:
    """A year; more years where a model of one would miss most of the file's defaults; or fewer
    months where no loan has been watched for a year."""
    found = stages.statuses(study)
    tape, bad = study.get(Tape), found.status == 1
    if not bad.any():
        return 12
    # Repaid loans are not timed, since the day of repayment may yet be in another column.
    timed = bad | found.running
    lives = lives_of(found.data.take(timed), tape, found.status[timed], found.running[timed])
    ages = (lives.exit - lives.entry)[lives.event == DEFAULTED]
    if len(watched := (lives.watched - lives.entry)[lives.seen]) and watched.max() < 12:
        return max(int(np.median(watched)) // 3 * 3, _SHORTEST_DEFAULT)
    if not len(ages) or (ages <= 12).mean() >= _FEW_OF_THE_DEFAULTS:
        return 12
    return 12 * int(np.ceil(np.quantile(ages, 0.4) / 12))


def _has_ended(study: Study) -> bool:
    return says_ended(statuses(stages.prepared(study), study.get(Roles).target or ""))


def _by_name(study: Study) -> int | None:
    name = plain_words(study.get(Roles).target or "")
    if "next month" in name:
        return 1
    if found := re.search(r"within (\d+)\b", name) or re.search(
        r"(\d+) (?:m|mo|mths?|months?|mob)\b", name
    ):
        months = int(found[1])
    else:
        years = re.search(r"(\d+) (?:y|yrs?|years?)\b", name)
        months = 12 * int(years[1]) if years else 0
    return months if 0 < months <= 120 else None
