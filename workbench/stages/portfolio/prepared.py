"""From a study's data to its portfolio."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Exposure
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.result import Notice
from workbench.data.assembly import PRICE, apply_roles
from workbench.data.censoring import Windowed, over_window
from workbench.data.copies import one_row_each, without_copies
from workbench.data.counted import as_loans, counts_loans
from workbench.data.guessing.endings import guess_repaid, with_open_by_dates, with_repayments_dated
from workbench.data.guessing.landmarks import Landmarks
from workbench.data.guessing.specimen import Specimen
from workbench.data.history.folding import (
    OBSERVED,
    PRINCIPAL,
    RECOVERED,
    RUN_BEFORE,
    STATUS,
    endings_of,
    first_months,
    with_endings,
)
from workbench.data.history.history_settings import SHEET, HistorySettings
from workbench.data.history.records import Records, long_records
from workbench.data.history_outcome import with_ever_late
from workbench.data.identifiers import is_identifier
from workbench.data.leaks.screen import known_later, vintage_markers
from workbench.data.loan_values import LoanValues
from workbench.data.outcome import Statuses, statuses_of
from workbench.data.outcome_values import says_ended
from workbench.data.portfolio import Portfolio
from workbench.data.preparation import JOIN, Preparation, apply_filters, derive
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.row_order import shuffled
from workbench.data.stray_dates import without_stray_dates
from workbench.data.strays import with_median_for
from workbench.data.tape import Tape
from workbench.data.term_column import impossible_terms, term_months
from workbench.data.window import TimingSettings
from workbench.reading.dataset import Dataset
from workbench.study.study import Study, stage

_MEANINGS = ("target", "bad", "good", "left_out", "open", "screened")


def is_history_only(study: Study) -> bool:
    """Whether the portfolio's own rows are account-months, not applicants."""
    return study.get(HistorySettings).is_long and history_sheet(study) is None


def history_sheet(study: Study) -> Dataset | None:
    """The long history, where it is apart from the portfolio's rows or is folded into them."""
    folded = study.one(Preparation, "from_history") and study.get(HistorySettings).is_long
    sheet = study.sheet_if_any(SHEET)
    return study.data if sheet is None and folded else sheet


@stage
def sheet_records(study: Study) -> Records:
    if (sheet := history_sheet(study)) is None:
        raise Preparation.field("from_history").error(
            "The study has no history with a row for each month.",
            "Choose its file under Default timing, or untick this.",
        )
    return long_records(sheet, study.get(HistorySettings))


@stage
def endings(study: Study) -> pd.DataFrame:
    records = sheet_records(study)
    return endings_of(history_sheet(study) or study.data, records, study.get(HistorySettings))


def second_sheets(study: Study) -> dict[str, Dataset]:
    """The sheets that the preparation joins or sums up."""
    preparation = study.get(Preparation)
    names = [JOIN] if preparation.join_on else []
    return {name: study.sheet(name) for name in (*names, *(t.sheet for t in preparation.related))}


@stage
def prepared(study: Study) -> Dataset:
    """The data after the join, the derived columns and the filters."""
    if study.data.made_up:
        raise InputError(
            "This copy of the study has no applicants' rows.",
            remedy="Its approved versions still score, export and monitor. For all else, open the "
            "whole study.",
        )
    preparation = study.get(Preparation)
    data = study.data
    if preparation.from_history and history_sheet(study) is data:
        data = first_months(data, sheet_records(study), study.get(HistorySettings))
    data = derive(data.unquoted(), preparation, second_sheets(study))
    if preparation.from_history:
        data = with_endings(
            data, endings(study), study.get(HistorySettings), study.one(Roles, "id")
        )
    for rule in dict.fromkeys(preparation.ever_late):
        records = None if history_sheet(study) is None else partial(sheet_records, study)
        data = with_ever_late(
            data, rule, study.get(HistorySettings), records, study.one(Roles, "id")
        )
    return apply_filters(data, preparation)


@stage
def statuses(study: Study) -> Statuses:
    """What has become of each loan so far, by its status and its dates."""
    found = _stated(study)
    opened = study.one(Tape, "opened")
    ended = study.one(Tape, "ended")
    if not (opened and ended) or found.running.any() or not (found.status == 0).any():
        return found
    good = found.data.frame[study.one(Roles, "target")][found.status == 0]
    if says_ended([str(value) for value in good.unique()]):
        return found
    return with_open_by_dates(found, ended=ended, repaid=repayment_column(study))


@stage
def repayment_column(study: Study) -> str | None:
    """The day of repayment, in a file that has the day of default in a column of its own."""
    found = _stated(study)
    opened = study.one(Tape, "opened")
    ended = study.one(Tape, "ended")
    if not (opened and ended):
        return None
    found.data.dates(opened, "opened")
    found.data.dates(ended, "ended")
    rows = Specimen.of(found.data, found.status, found.running, _shuffled(study))
    return guess_repaid(rows, opened=opened, ended=ended)


@stage
def _stated(study: Study) -> Statuses:
    meanings = Roles(**{name: study.one(Roles, name) for name in _MEANINGS})
    data, weight = _counted_once(study), study.one(Roles, "weight")
    if weight and meanings.target and _counts_loans(study, data, weight):
        data = as_loans(data, weight)
    found = statuses_of(data, meanings, study.data)
    return replace(
        found, data=without_stray_dates(found.data, _days(study), bool(found.running.any()))
    )


@stage
def _counted_once(study: Study) -> Dataset:
    """A weight says how copies count, and a history repeats its accounts on purpose."""
    if loan_id := study.one(Roles, "loan_id"):
        return one_row_each(prepared(study), loan_id, study.one(Exposure, "amount_column"))
    if study.one(Roles, "weight") or is_history_only(study):
        return prepared(study)
    return without_copies(prepared(study), study.one(Roles, "id"), study.one(Roles, "copies"))


def copies_question(study: Study) -> InputError | None:
    prepared(study)  # whose own errors are no question
    try:
        _counted_once(study)
    except InputError as question:
        return question
    return None


def _days(study: Study) -> Tape:
    """Only these, so that a new role for a column of cash reads no date again."""
    names = ("opened", "ended", "as_of", "months_observed", "literal")
    return Tape(**{name: study.one(Tape, name) for name in names})


@stage
def specimen(study: Study) -> Specimen:
    found = statuses(study)
    status = np.where(found.doubtful, np.nan, found.status)
    return Specimen.of(found.data, status, found.running, _shuffled(study))


@stage
def _shuffled(study: Study) -> Ints:
    return shuffled(_stated(study).data.frame)


@stage
def landmarks(study: Study) -> Landmarks:
    return Landmarks.of(
        specimen(study),
        amount=study.one(Exposure, "amount_column"),
        term=study.one(ValuationSettings, "months_column"),
        opened=study.one(Tape, "opened"),
        ended=study.one(Tape, "ended"),
        unit=study.one(ValuationSettings, "term_unit"),
    )


@stage
def later_columns(study: Study) -> dict[str, str]:
    """The columns that were known only after the decision, each with the evidence."""
    target, rows = study.one(Roles, "target"), specimen(study)
    if target is None:
        return {}
    data, preparation = statuses(study).data, study.get(Preparation)
    assigned = [
        study.one(Roles, name) for name in ("target", "id", "weight", "pd", "holdout_column")
    ]
    # A derived column goes by its sources. Screened itself, it would cast its fault on them all.
    derived = [name for name in preparation.sources() if name in rows.frame]
    rows = replace(rows, frame=rows.frame.drop(columns=derived)) if derived else rows
    names = [
        name
        for name in data.names
        if name not in (*assigned, *derived) and data.kind(name) != "text"
        if not is_identifier(name, study.data.frame.get(name, data.frame[name]))
    ]
    kept, ignored = study.one(Roles, "kept"), study.one(Roles, "ignored")
    found = known_later(rows, names, landmarks(study), kept=kept, unused=ignored)
    for name, role in study.get(Tape).later_columns.items():
        found.setdefault(name, f"Its role is '{role}'.")
    if preparation.from_history:
        folded = (STATUS, OBSERVED, RUN_BEFORE, PRINCIPAL, RECOVERED)
        made = (name for name in folded if name != target)
        found |= dict.fromkeys(made, "It is made from the history.")
    if target in (rule.heading for rule in preparation.ever_late):
        months = (
            *study.one(HistorySettings, "columns"),
            *(r.heading for r in preparation.ever_late),
        )
        found |= dict.fromkeys(months, "The outcome is made from the same history.")
    for name in preparation.sources().get(target, ()):
        found.setdefault(name, "The outcome is made from it.")
    if (instalment := study.one(Tape, "instalment")) is not None:
        found.pop(instalment, None)  # It follows from the amount, the rate and the term.
    for name, sources in preparation.sources().items():
        if later := [s for s in sources if s == target or (s in found and s not in kept)]:
            found.setdefault(name, f"It is made from {later[0]}, which is known only later.")
    return {name: found[name] for name in data.names if name in found}


def in_hindsight(study: Study, names: Iterable[str]) -> list[str]:
    """Those of the columns that seem to be known only later, and that the analyst has not kept.

    Keeping one does not help if its role, such as the recoveries, says that it comes later, or if
    it is made from such a column.
    """
    by_role, sources = study.get(Tape).later_columns.keys(), study.get(Preparation).sources()
    later = later_columns(study).keys() - set(study.one(Roles, "kept"))
    return [name for name in names if name in later or by_role & {name, *sources.get(name, ())}]


@stage
def portfolio(study: Study) -> Portfolio:
    """The prepared data with its roles applied."""
    return apply_roles(
        statuses(study),
        study.get(Roles),
        whole=study.data,
        windowed=windowed(study),
        later=later_columns(study),
        set_aside=_set_aside(study),
        prohibited=study.one(Prohibited, "prohibited"),
    )


def has_own_pds(study: Study) -> bool:
    """Whether each applicant has a PD: from a model of the outcome, or from a column."""
    return bool(study.one(Roles, "target") or study.one(Roles, "pd"))


@stage
def windowed(study: Study) -> Windowed:
    found, tape = statuses(study), study.get(Tape)
    if study.one(Roles, "target") is None or not (
        tape.opened or tape.is_timed or found.running.any()
    ):
        return Windowed(found.status)
    own_term = study.one(TimingSettings, "own_term")
    has_terms = own_term or study.one(ValuationSettings, "months_column")
    months = own_terms(study).values if has_terms else None
    notices: list[Notice] = []
    if tape.opened and tape.ended:
        repaid = repayment_column(study)
        found, notices = with_repayments_dated(
            found, opened=tape.opened, ended=tape.ended, repaid=repaid, months=months
        )
    seen = over_window(
        found,
        tape,
        horizon=None if own_term else study.one(TimingSettings, "horizon"),
        months=months,
        rate_given=study.one(Roles, "population_bad_rate") is not None,
    )
    return replace(seen, notices=(*notices, *seen.notices))


@stage
def own_terms(study: Study) -> LoanValues:
    """Each loan's term in months. One that was given in days is not whole."""
    column, frame = term_cells(study)[0], statuses(study).data.frame
    return terms_in(study, frame if column is None else column.to_frame())


@stage
def term_cells(study: Study) -> tuple[pd.Series | None, list[Notice]]:
    """The column of terms with its slips mended, and the warnings that name them."""
    found, name = statuses(study), study.one(ValuationSettings, "months_column")
    if name not in found.data.names:
        return None, []
    column, granted = found.data.frame[name], np.isfinite(found.status) | found.running
    if granted.any() and not granted.all():
        # Refused applicants are often given a term of 0 for want of one.
        column = column.mask((column == 0) & ~granted)
    wrong = impossible_terms(column, study.one(ValuationSettings, "term_unit"))
    return with_median_for(replace(found.data, frame=column.to_frame()), name, wrong)


def terms_in(study: Study, frame: pd.DataFrame) -> LoanValues:
    name, months, unit = (
        study.one(ValuationSettings, field) for field in ("months_column", "months", "term_unit")
    )
    return term_months(frame, name, months, unit=unit)


def _counts_loans(study: Study, data: Dataset, weight: str) -> bool:
    chosen = study.one(Roles, "weight_counts")
    counts = chosen == "yes" or (
        chosen == "detect" and counts_loans(data, weight, study.one(Roles, "target"))
    )
    # A long history is joined to one row for each account, which must carry the whole weight.
    return counts and not study.get(HistorySettings).is_long


def _set_aside(study: Study) -> dict[str, str]:
    tape = study.get(Tape)
    kept = study.one(Roles, "kept")
    data = statuses(study).data
    found = {}
    if tape.opened is not None:
        data.dates(tape.opened, "opened")
        markers = vintage_markers(specimen(study), data.names, tape.opened)
        found = {name: f"Restates {tape.opened}" for name in markers if name not in kept}
        found[tape.opened] = "Opened on"
    prices = {*study.one(Roles, "prices")}
    for name in prices:
        data.column(name, "prices")
    made = (name for name, its in study.get(Preparation).sources().items() if prices & {*its})
    found |= dict.fromkeys(sorted({*prices, *made}), PRICE)
    if tape.first_seen_age is not None:
        found[tape.first_seen_age] = "Age when first seen"
    return found
