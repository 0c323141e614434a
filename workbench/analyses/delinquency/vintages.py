"""Are newer loans doing worse? Cumulative default by months on book, for each vintage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import LineChart
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.core.sampling import effective_size
from workbench.core.settings import Settings, setting
from workbench.data.history.histories import Histories
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.months import month_name, months_of
from workbench.markov.observed import Spells, whole_lives
from workbench.stages.portfolio.payment_history import link, linked_rows, plain_histories
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage

_MOST_CURVES = 8
_WIDTHS = {"month": 1, "quarter": 3, "half": 6, "year": 12}
_COMPARED = "The share defaulted by the month at which the vintages are compared."
_FIGURES: chain_tables.Meanings = {
    "vintages": ("Vintages", Format.COUNT, "Groups of accounts that opened in the same period."),
    "month": ("Compared at month", Format.COUNT, "The latest month that the newest has reached."),
    "newest_pd": ("Newest vintage", Format.PERCENT, _COMPARED),
    "earlier_pd": ("Earlier vintages", Format.PERCENT, _COMPARED),
}


@dataclass(frozen=True)
class Options(Settings, key="vintages", title="Vintages"):
    opened_column: str | None = setting(
        None,
        "Opened on",
        "The date on which each account opened.",
        column="date",
        blank="First month seen",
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
    notices, found = estimate(study).notices, plain_histories(study)
    lives = whole_lives(found)
    vintage, names, source = _vintages(study, found, lives)
    groups = {name: lives.take(vintage == index) for index, name in enumerate(names)}
    curves = {name: groups[name].cumulative_pd() for name in track(groups, "Following vintages")}
    curves = {name: curve for name, curve in curves.items() if len(curve)}
    newest = list(curves)[-1]
    older = lives.take((vintage >= 0) & (vintage < names.index(newest)))
    earlier = older.cumulative_pd()
    month = min(len(curves[newest]), len(earlier) or len(curves[newest]))
    pds = curves[newest][month - 1], earlier[month - 1] if len(earlier) else np.nan
    finding = f"By month {month}, {percent(pds[0], 2)} of the {newest} vintage had defaulted"
    extra = []
    seen = (~found.ended & np.isin(found.account, found.account[lives.first])).sum()
    spanned = lives.months.sum() + len(lives)
    if seen < 0.9 * spanned:
        text = f"Only {percent(seen / spanned, 0)} of the accounts' months are in the history, so"
        extra.append(warning(f"{text} these curves miss defaults, and cannot rank the vintages."))
        finding += f", against {percent(pds[1], 2)} of the earlier ones" if len(earlier) else ""
    elif len(earlier):
        gap = _verdict(np.array(pds), np.array([_size(groups[newest], month), _size(older, month)]))
        finding += f", against {percent(pds[1], 2)} of the earlier ones: {gap}"
    else:
        extra.append(Notice("There is one vintage only. Choose the date on which accounts opened."))
    if blanks := int((vintage < 0).sum()):
        extra.append(warning(f"Left out {plural(blanks, 'account')} with no date. Fill them in."))
    return Result(
        f"{finding}.",
        chain_tables.figures(
            _FIGURES, vintages=len(curves), month=month, newest_pd=pds[0], earlier_pd=pds[1]
        ),
        [
            LineChart(
                "Vintage curves",
                chain_tables.MONTHS,
                chain_tables.CUMULATIVE_PD,
                [chain_tables.from_zero(*item) for item in list(curves.items())[-_MOST_CURVES:]],
            )
        ],
        _tables(curves, groups),
        [
            f"{source} Months count from the account's first status in the history.",
            "An account counts until it was last seen, and a closed one cannot default. A default "
            "that came and went in unobserved months is missed.",
            *found.assumptions,
        ],
        [*extra, *notices],
    )


def _size(lives: Spells, month: int) -> float:
    """Kish's effective number of the accounts whose outcome by a month is known."""
    return effective_size(lives.weight[(lives.months >= month) | lives.defaulted | lives.closed])


def _verdict(pds: Floats, sizes: Floats) -> str:
    """The newest against the earlier ones, by the standard error of their pooled rate."""
    pooled = np.average(pds, weights=sizes)
    if abs(pds[0] - pds[1]) <= 2 * np.sqrt(max(pooled * (1 - pooled), 0) * (1 / sizes).sum()):
        return "no clear gap"
    return "clearly worse" if pds[0] > pds[1] else "clearly better"


def _vintages(study: Study, found: Histories, lives: Spells) -> tuple[Ints, list[str], str]:
    """Each life's vintage or -1, the vintages' names, and where they came from."""
    options = study.get(Options)
    if name := options.opened_column:
        rows = linked_rows(study)[found.account[lives.first]]
        dates = months_of(portfolio(study).data.dates(name, "opened_column").to_numpy())
        opened, source = np.where(rows >= 0, dates[rows], np.nan), f"Vintages are by '{name}'."
        if np.isnan(opened[link(study).weight[found.account[lives.first]] > 0]).all():
            raise InputError("No account has a date.", place=name, remedy="Choose another column.")
    else:
        opened, source = found.month[lives.first] * 1.0, "Vintages are by the first month seen."
    year, _, first = found.calendar[0].partition("-")
    dated = bool(name) or (study.get(HistorySettings).is_long and year.isdigit())
    opened = opened + (int(year) * 12 + int(first) - 1 if dated and not name else 0)
    known = np.unique(opened[np.isfinite(opened)]).astype(int)
    fitting = (w for w in (*_WIDTHS.values(), 24, 60) if len(set(known // w)) <= _MOST_CURVES)
    width = _WIDTHS[options.period] if options.period else next(fitting, 120)
    starts = np.unique(known // width) * width
    names = [_name(start, width, () if dated else found.calendar) for start in starts.tolist()]
    vintage = np.searchsorted(starts, np.nan_to_num(opened, nan=-1), side="right") - 1
    return vintage, names, source


def _name(start: int, width: int, calendar: tuple[str, ...]) -> str:
    if calendar:
        last = calendar[min(start + width, len(calendar)) - 1].removeprefix("month ")
        return calendar[start] if width == 1 else f"{calendar[start]} to {last}"
    year, part = start // 12, start % 12 // width + 1
    names = {1: month_name(start), 3: f"{year} Q{part}", 6: f"{year} H{part}", 12: f"{year}"}
    return names.get(width, f"{year} to {year + width // 12 - 1}")


def _tables(curves: dict[str, Floats], groups: dict[str, Spells]) -> list[Table]:
    longest = max(map(len, curves.values()))
    padded = {
        name: np.append(curve, np.full(longest - len(curve), np.nan))
        for name, curve in curves.items()
    }
    sizes = [groups[name] for name in curves]
    summary = [
        Column("Vintage", list(curves)),
        Column("Accounts", [one.weight.sum() for one in sizes], Format.COUNT),
        Column("Defaults", [one.weight @ one.defaulted for one in sizes], Format.COUNT),
        *(
            Column(f"By month {month}", [c[month - 1] for c in padded.values()], Format.PERCENT)
            for month in sorted({min(month, longest) for month in (6, 12, 24, 36)})
        ),
    ]
    by_month = [Column(name, curve, Format.PERCENT) for name, curve in padded.items()]
    months = Column("Month", np.arange(1, longest + 1), Format.COUNT)
    return [
        Table("vintages", "Vintages", summary),
        Table("curves", "Defaulted by month", [months, *by_month]),
    ]


DEFINITION = Definition(run=run, options=Options, example_options=EXAMPLE)
