"""The study's payment history, and which row of the portfolio each of its accounts is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.data.history.histories import Histories, histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import Records, long_records, wide_records
from workbench.data.id_matching import ZEROS_DIFFER, differ_in_zeros, id_texts
from workbench.data.roles import Roles
from workbench.markov.chain import Chain
from workbench.markov.estimation import chain_of, count_moves
from workbench.markov.expansion import expanded
from workbench.markov.matrix_root import monthly_chain
from workbench.reading.values.levels import fold
from workbench.stages.portfolio.prepared import (
    history_sheet,
    is_history_only,
    portfolio,
    sheet_records,
)
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Link:
    """For each account of the history: its row in the portfolio or -1, and its weight.

    Where the portfolio is itself a long history, `rows` are the accounts' first rows. An account
    that the portfolio's filters took out is not `kept`.
    """

    rows: Ints
    weight: Floats
    kept: Bools | None = None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class PeriodicChain:
    """`chain` is monthly. `counted` is the one whose step is the history's own period."""

    chain: Chain
    counted: Chain
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]


def has_history(study: Study) -> bool:
    settings = study.get(HistorySettings)
    return bool(settings.columns) or settings.is_long


@stage
def records(study: Study) -> Records:
    """The raw statuses, before they are given a meaning."""
    if not has_history(study):
        raise InputError(
            "The study has no payment history.",
            remedy="Choose its columns, or a file of account-months, under Default timing.",
        )
    layout = study.get(HistorySettings)
    if layout.columns:
        return wide_records(portfolio(study).data, layout.columns, layout.spacing)
    sheet = history_sheet(study)
    if sheet is None:
        return long_records(portfolio(study).data, layout)
    found = sheet_records(study)
    # No status is left blank for not being a number.
    undone = [
        r.notice for r in sheet.remarks if (r.column, r.action) == (layout.status, "Left blank")
    ]
    kept = (notice for notice in sheet.notices if notice not in undone)
    read = [replace(notice, text=f"{sheet.source.name}, {notice.text}") for notice in kept]
    return replace(found, notices=(*read, *found.notices))


@stage
def link(study: Study) -> Link:
    applicants, found = portfolio(study), records(study)
    if found.ids is None or found.first_rows is None:
        return Link(np.arange(len(applicants)), applicants.weight)
    if is_history_only(study):
        return Link(found.first_rows, applicants.weight[found.first_rows])
    account = fold(study.get(HistorySettings).account or "")
    alike = (name for name in applicants.data.names if fold(name) == account)
    if (column := next(alike, study.get(Roles).id)) is None:
        text = "The portfolio has no id, so the history is not joined to its rows."
        notice = Notice(f"{text} To join it, choose the id under Portfolio.")
        return Link(np.full(len(found.ids), -1), np.ones(len(found.ids)), None, (notice,))
    ids = id_texts(applicants.data, column).dropna().drop_duplicates()
    rows = np.append(ids.index, -1)[pd.Index(ids).get_indexer(found.ids)]
    filtered = np.zeros(len(rows), dtype=bool)
    if len(applicants) < len(study.data) and column in study.data.names:
        filtered = (rows < 0) & found.ids.isin(id_texts(study.data, column))
    notices = _join_notices(column, found.ids[(rows < 0) & ~filtered], ids, len(rows))
    if filtered.any():
        text = f"Left out the histories of {plural(filtered.sum(), 'account')}"
        notices.append(Notice(f"{text} that the portfolio leaves out."))
    weight = np.where(rows < 0, 1.0, applicants.weight[rows])
    return Link(rows, weight, ~filtered if filtered.any() else None, tuple(notices))


def _join_notices(column: str, strangers: pd.Index, ids: pd.Series, accounts: int) -> list[Notice]:
    if strangers.empty:
        return []
    text = (
        f"{len(strangers):,} of the history's {plural(accounts, 'account')} are not in {column}, "
        f"such as {listed(repr(name) for name in strangers[:3])}. They still count in the chain."
    )
    if differ_in_zeros(strangers, ids):
        return [warning(f"{text} {ZEROS_DIFFER}")]
    return [warning(f"{text} Check the ids.") if len(strangers) == accounts else Notice(text)]


@stage
def plain_histories(study: Study) -> Histories:
    """The histories before state expansion. Of a thinned panel, they are those of its sample."""
    found, whole = every_history(study), records(study).whole
    return found if whole is None else found.take(whole[found.account])


@stage
def every_history(study: Study) -> Histories:
    joined = link(study)
    found = histories_of(records(study), joined.weight, study.get(HistorySettings))
    found = found if joined.kept is None else found.take(joined.kept[found.account])
    return replace(found, notices=(*found.notices, *joined.notices))


@stage
def histories(study: Study) -> Histories:
    found = plain_histories(study)
    return expanded(found, study.get(HistorySettings).splits) if found.spacing == 1 else found


def is_dated(study: Study) -> bool:
    """Whether the history's months are those of the calendar."""
    year = plain_histories(study).calendar[0].partition("-")[0]
    return study.get(HistorySettings).is_long and year.isdigit()


def is_periodic(study: Study) -> bool:
    """Whether the history has a status each quarter or year, and not each month."""
    return has_history(study) and records(study).spacing > 1


@stage
def periodic_chain(study: Study) -> PeriodicChain:
    """The monthly chain behind a quarterly or yearly history."""
    found = plain_histories(study)
    periods = found.by_period()
    counts, _ = count_moves(periods, periods.origins)
    months = plural(found.spacing, "month")
    if not counts.any():
        raise InputError(
            f"No account is observed twice, {months} apart, before it defaults or closes.",
            place="Payment history",
            remedy="Check the months and the statuses, and how often there is a status.",
            setting="spacing",
        )
    stepped = chain_of(periods, counts)
    chain, fit = monthly_chain(stepped, found.spacing)
    assumption = (
        f"Statuses are {months} apart. The {plural(len(periods.origins), 'transition')} between "
        "them give a matrix for that period, and the monthly chain is fitted to it. A default that "
        "was cured within a period is not seen."
    )
    notices = [*found.notices, *map(_in_a_historys_words, fit)]
    if not counts[:, stepped.default].any():
        text = "No account is seen to default, so the chain's PD is 0."
        notices.append(warning(f"{text} Add accounts, or lower 'Default from months late'."))
    for index in np.flatnonzero(~periods.absorbing & (np.diag(stepped.matrix) == 1)):
        text = f"No account is seen to leave '{stepped.states[index]}', so the chain keeps accounts"
        notices.append(
            warning(f"{text} there for ever, and understates the PD. Map it to another state.")
        )
    return PeriodicChain(chain, stepped, (*found.assumptions, assumption), tuple(notices))


def _in_a_historys_words(notice: Notice) -> Notice:
    """The notices of the monthly fit speak of a matrix that was typed."""
    text = notice.text.replace("your matrix", "the counted one").replace("yours", "that one")
    return replace(notice, text=text.replace("from histories", "from monthly statuses"))


def linked_rows(study: Study) -> Ints:
    """Each account's row, for a question that needs the applicant's own columns."""
    rows = link(study).rows
    if not (rows >= 0).any():
        raise InputError(
            "No account of the history is in the portfolio, so nothing else is known of them.",
            place="Payment history",
            remedy="Under Portfolio, choose the id column that holds the history's accounts.",
            setting="id",
        )
    return rows
