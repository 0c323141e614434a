"""Next year's lending: how many will apply, and in what economy."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting

REVERTING, LONG_RUN, LATEST = "reverting", "long-run", "latest"


@dataclass(frozen=True)
class Plan(Settings, key="plan", title="Next year"):
    economy: str = setting(
        REVERTING,
        "Next year's economy",
        "Where the file shows good and bad times, new loans and the provision take this level.",
        choices={
            REVERTING: "Easing back to the long run",
            LONG_RUN: "The long run",
            LATEST: "As in the latest months",
        },
    )
    applicants: float | None = setting(
        None,
        "Applicants a year",
        "The yearly figures are for so many applicants, like those of the last twelve months.",
        format=Format.COUNT,
        low=1,
        high=1e10,
        blank="As in the file",
    )
    forward: bool = setting(
        True,
        "Look ahead",
        "Keeps the calendar, the vintage and the loan's rate out of each applicant's risk. "
        "Without it, next year is taken to be like the file's average.",
        place="advanced",
    )
