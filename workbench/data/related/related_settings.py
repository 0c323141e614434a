"""Which related tables a study has, and what it takes from each."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import plural
from workbench.core.settings import Settings, setting

WAYS = {
    "count": "Count",
    "sum": "Sum",
    "mean": "Mean",
    "least": "Least",
    "most": "Most",
    "latest": "Latest",
    "trend": "Trend",
    "days": "Days since",
}


@dataclass(frozen=True)
class Summary(Settings):
    how: str = setting("count", "Take the", "A trend is the change in a month.", choices=WAYS)
    of: str = setting("", "Of", "A formula on the table's own columns. A count needs none.")
    months: int | None = setting(
        None, "Months before", "The window before the application.", low=1, high=600, blank="All"
    )


@dataclass(frozen=True)
class Related(Settings):
    """One table. It is the study's sheet of this name."""

    sheet: str = setting("", "Table")
    on: str = setting("", "Id in the portfolio", "It finds each applicant's rows.", column="any")
    table_id: str = setting("", "Id in the table", column="any")
    dated: str | None = setting(
        None,
        "Day of each row",
        "Only rows from before the application count.",
        column="date",
        blank="All came before",
    )
    as_of: str | None = setting(
        None, "Day of the application", column="date", blank="Not in the portfolio"
    )
    summaries: tuple[Summary, ...] = setting((), "Columns to add", place="hidden")

    def heading(self, summary: Summary) -> str:
        """The name of the portfolio's new column."""
        what = summary.of.replace("[", "").replace("]", "").strip() or "rows"
        window = f", {plural(summary.months, 'month')}" if summary.months else ""
        if summary.how == "days":
            return f"{self.sheet}: days since the latest{' ' + what if summary.of else ''}{window}"
        link = " of" if summary.how in ("count", "sum", "trend") else ""
        return f"{self.sheet}: {summary.how}{link} {what}{window}"
