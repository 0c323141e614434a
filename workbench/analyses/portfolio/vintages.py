"""Are newer loans doing worse? Cumulative default by months on book, for each vintage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import pd_chart
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.data.tape import Tape
from workbench.stages.portfolio.payment_history import has_history, plain_histories
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import estimate
from workbench.stages.timing.vintages import (
    MOST_VINTAGES,
    Vintages,
    first_month,
    tape_vintages,
    vintages,
)
from workbench.study.study import Study, stage

_ENOUGH_OBSERVED = 0.9
_SUMMARY_MONTHS = (6, 12, 24, 36)
_FIRST_MISSED = Measure(
    "first_payment_default",
    "First-payment default",
    Format.PERCENT,
    "On a tape, the share that defaulted with no payment made. In a history, the share that is "
    "late in its first month.",
)
_COMPARED = "The share defaulted by the month at which the vintages are compared."


@dataclass(frozen=True)
class Options(Settings, key="vintages", title="Vintages"):
    opened_column: str | None = setting(
        None,
        "Opened on",
        "The date on which each account opened.",
        column="date",
        blank="As in the file",
    )
    period: str | None = setting(
        None,
        "A vintage is a",
        "Accounts that opened in the same period are one vintage.",
        choices={"month": "Month", "quarter": "Quarter", "half": "Half-year", "year": "Year"},
        blank="Up to eight in all",
    )


EXAMPLE = Options(opened_column="Applied")


@stage
def run(study: Study) -> Result:
    options, lives = study.get(Options), portfolio(study).lives
    if lives is None and not has_history(study):
        raise InputError(
            "Vintages and first-payment default need to know when each loan opened and defaulted.",
            remedy="Choose those columns under Portfolio, 'Dates and cash', or add a payment "
            "history under Default timing.",
        )
    if lives is None or has_history(study):
        return _from_history(study, options)
    cohorts = tape_vintages(
        study, lives, opened_column=options.opened_column, period=options.period
    )
    start = "when a loan was first seen" if lives.entry.any() else "a loan's opening"
    assumptions = [
        f"Vintages are by '{options.opened_column or study.get(Tape).opened}'. Months count from "
        f"{start}.",
        "An open loan counts for the months that it was seen, and a repaid one cannot default.",
        lives.assumption,
    ]
    return _result(cohorts, assumptions, lives.notices)


def _from_history(study: Study, options: Options) -> Result:
    notices = estimate(study).notices
    cohorts = vintages(study, opened_column=options.opened_column, period=options.period)
    source = f"'{options.opened_column}'" if options.opened_column else "the first month seen"
    assumptions = [
        f"Vintages are by {source}. An account's first status is month {first_month(study)}.",
        "An account counts until it was last seen, and a closed one cannot default. A default "
        "that came and went in unobserved months is missed.",
        *plain_histories(study).assumptions,
    ]
    return _result(cohorts, assumptions, notices)


def _result(cohorts: Vintages, assumptions: list[str], notices: Sequence[Notice]) -> Result:
    return Result(
        finding=f"{_finding(cohorts)} {_first_payment(cohorts)}".strip(),
        figures=[
            Figure(
                "vintages",
                "Vintages",
                len(cohorts.curves),
                Format.COUNT,
                "Groups of accounts that opened in the same period.",
            ),
            Figure(
                "month",
                "Compared at month",
                cohorts.month,
                Format.COUNT,
                "The latest month that the newest has reached.",
            ),
            Figure("newest_pd", "Newest vintage", cohorts.newest_pd, Format.PERCENT, _COMPARED),
            Figure("earlier_pd", "Earlier vintages", cohorts.earlier_pd, Format.PERCENT, _COMPARED),
            _FIRST_MISSED.figure(cohorts.first_missed[""]),
        ],
        charts=[pd_chart("Vintage curves", dict(list(cohorts.curves.items())[-MOST_VINTAGES:]))],
        tables=_tables(cohorts),
        assumptions=assumptions,
        notices=[*_notices(cohorts), *notices],
    )


def _finding(cohorts: Vintages) -> str:
    whose = f"{list(cohorts.curves)[-1]} vintage" if len(cohorts.curves) > 1 else "accounts"
    finding = (
        f"By month {cohorts.month}, {percent(cohorts.newest_pd, 2)} of the {whose} had defaulted"
    )
    if np.isnan(cohorts.earlier_pd):
        return f"{finding}."
    finding += f", against {percent(cohorts.earlier_pd, 2)} of the earlier ones"
    if cohorts.observed_share < _ENOUGH_OBSERVED:
        return f"{finding}."
    if not cohorts.clear_gap:
        return f"{finding}: no clear gap."
    return f"{finding}: clearly {'worse' if cohorts.newest_pd > cohorts.earlier_pd else 'better'}."


def _first_payment(cohorts: Vintages) -> str:
    newest, whole = list(cohorts.first_missed.values())[-1], cohorts.first_missed[""]
    if np.isfinite(cohorts.late_at_first):
        late = f"In the history's first month, {percent(cohorts.late_at_first, 2)} were late."
        return f"{late} That is first-payment default only if the accounts were new then."
    if np.isnan(whole):
        return ""
    text = f"First-payment default is {percent(whole, 2)} of all loans"
    if len(cohorts.curves) > 1 and np.isfinite(newest):
        text += f", and {percent(newest, 2)} of the newest"
    return f"{text}."


def _notices(cohorts: Vintages) -> list[Notice]:
    notices = []
    if np.isnan(cohorts.first_missed[""]):
        text = "First-payment default needs new loans, with the day of each one's last payment"
        notices.append(Notice(f"{text} or its monthly statuses."))
    if cohorts.observed_share < _ENOUGH_OBSERVED:
        text = (
            f"Only {percent(cohorts.observed_share, 0)} of the accounts' months are in the history"
        )
        notices.append(
            warning(f"{text}, so these curves miss defaults, and cannot rank the vintages.")
        )
    elif np.isnan(cohorts.earlier_pd):
        notices.append(
            Notice("There is one vintage only. Choose the date on which accounts opened.")
        )
    if cohorts.undated:
        notices.append(
            warning(f"Left out {plural(cohorts.undated, 'account')} with no date. Fill them in.")
        )
    return notices


def _tables(cohorts: Vintages) -> list[Table]:
    longest = max(map(len, cohorts.curves.values()))
    padded = np.full((len(cohorts.curves), longest), np.nan)
    for line, curve in zip(padded, cohorts.curves.values(), strict=True):
        line[: len(curve)] = curve
    groups = cohorts.accounts.values()
    summary = [
        Column("Vintage", list(cohorts.curves)),
        Column("Accounts", [group.weight.sum() for group in groups], Format.COUNT),
        Column("Defaults", [group.weight @ group.defaulted for group in groups], Format.COUNT),
        _FIRST_MISSED.column([cohorts.first_missed[name] for name in cohorts.curves]),
    ]
    for month in sorted({min(month, longest) for month in _SUMMARY_MONTHS}):
        key = f"by_month_{month}" if month in _SUMMARY_MONTHS else "by_last_month"
        summary.append(Column(f"By month {month}", padded[:, month - 1], Format.PERCENT, key=key))
    by_month = [
        Column("Month", np.arange(1, longest + 1), Format.COUNT),
        *(
            Column(name, padded[at], Format.PERCENT, key=f"vintage_{at + 1}")
            for at, name in enumerate(cohorts.curves)
        ),
    ]
    return [Table("vintages", "Vintages", summary), Table("curves", "Defaulted by month", by_month)]


DEFINITION = Definition(run=run, options=Options, example_options=EXAMPLE)
