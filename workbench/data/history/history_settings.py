"""Where a study's payment history is, and how to read it."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.settings import Settings, setting
from workbench.data.history.statuses import MOST_MONTHS_LATE, StatusRule

SHEET = "history"
SPLITS = {
    "month": "Months since it was entered",
    "late-before": "Whether the account was late before",
    "origin": "The state that it was entered from",
}


@dataclass(frozen=True)
class Split(Settings):
    """One step of state expansion. Each further split by month remembers one month more."""

    state: str = setting("On time", "State", "The state to split.")
    by: str = setting("month", "Split by", "What the new states remember.", choices=SPLITS)


def _long_column(label: str, help: str) -> str | None:
    return setting(None, label, help, column="any", blank="Choose…", place="hidden")


@dataclass(frozen=True)
class HistorySettings(Settings, key="history", title="Payment history"):
    """The long form is in the second sheet `SHEET`, or without one in the portfolio's own."""

    columns: tuple[str, ...] = setting(
        (), "History columns", "One column for each month, oldest first.", place="hidden"
    )
    account: str | None = _long_column("Account", "The column with each account's id.")
    month: str | None = _long_column("Month", "A date, a month such as 2024-03, or a count.")
    status: str | None = _long_column(
        "Status", "Months late, days past due, a rating, a word, or the amount paid."
    )
    balance: str | None = _long_column("Balance", "What each account owed in that month.")
    recovered: tuple[str, ...] = setting(
        (), "Recoveries", "Columns with what came back in each month after default.", place="hidden"
    )
    default_from: int = setting(
        3,
        "Default from months late",
        "An account this late has defaulted.",
        low=1,
        high=MOST_MONTHS_LATE,
    )
    unit: str = setting(
        "detect",
        "Statuses count",
        "Whether a status of 2 means two months past due, two days, or the second grade.",
        choices={
            "detect": "Detect",
            "months": "Months late",
            "days": "Days past due",
            "grades": "Rating grades",
        },
        place="advanced",
    )
    spacing: str = setting(
        "detect",
        "There is a status",
        "How often accounts were observed. In a list of changes each status holds until the next.",
        choices={
            "detect": "Detect",
            "1": "Each month",
            "3": "Each quarter",
            "6": "Each half year",
            "12": "Each year",
            "events": "At each change",
        },
        place="advanced",
    )
    left_out: tuple[str, ...] = setting(
        (),
        "Months left out",
        "Months whose statuses are not to be trusted, as the results name them, with ; between.",
        place="advanced",
    )
    months_ago: bool = setting(
        False,
        "Months count backwards",
        "Tick this if a larger number in the month column is an earlier month.",
        place="hidden",
    )
    statuses: tuple[StatusRule, ...] = setting(
        (), "Meanings of statuses", "Statuses whose meaning you have set.", place="hidden"
    )
    merged: tuple[tuple[str, ...], ...] = setting(
        (), "Merged states", "Groups of states that are treated as one.", place="hidden"
    )
    splits: tuple[Split, ...] = setting(
        (), "Expanded states", "States that are split by the account's past.", place="hidden"
    )

    @property
    def is_long(self) -> bool:
        """Whether the history has a row for each account and month. Ticked columns come first."""
        return not self.columns and bool(self.account or self.month or self.status)
