"""The settings of the link from the economy to defaults."""

from __future__ import annotations

import re
from dataclasses import dataclass

import pandas as pd

from workbench.core.settings import Settings, setting

HISTORY, PATHS, MORE_PATHS = "economy", "paths", "more-paths"
SHEETS = {
    HISTORY: "History of the economy",
    PATHS: "Scenario paths",
    MORE_PATHS: "More paths, if in a second file",
}
JOBLESS = r"unemploy|jobless|arbeitslos|ch[oô]mage|desemple|desempreg|\bparo\b|disoccupa|werkloos"
_LOWERS_LOSSES = (
    r"gdp|income|price index|house|\bhpi\b|stock|equity|wage|\bemployment|\bpib\b|\bbip\b"
)
_RAISES_LOSSES = r"yield|spread|volatil|\bvix\b|inflation|interest|(prime|mortgage|treasury) rate"
_FORMS = {"change": "Change over a year", "level": "Level", "growth": "Growth over a year"}


@dataclass(frozen=True)
class Driver(Settings):
    series: str | None = setting(
        None,
        "Series",
        "A column of the history that the scenarios have too.",
        column="number",
        sheet=HISTORY,
        blank="Unemployment",
    )
    form: str = setting(
        "change", "Taken as its", "A change suits a rate, and growth an index.", choices=_FORMS
    )
    sign: str = setting(
        "name",
        "When it rises, losses",
        "The slope is held to this sign, so that a chance pattern cannot make a slump look mild.",
        choices={"name": "By its name", "up": "Rise", "down": "Fall", "free": "Either"},
    )

    @property
    def text(self) -> str:
        """To follow the word 'the'."""
        forms = {"change": "yearly change in", "level": "level of", "growth": "yearly growth of"}
        return f"{forms[self.form]} {self.series}"

    @property
    def known_sign(self) -> int:
        """1 if it raises losses, -1 if it lowers them, and 0 if that is not known."""
        if self.sign != "name":
            return {"up": 1, "down": -1, "free": 0}[self.sign]
        name = (self.series or "").replace("_", " ")
        for words, sign in ((JOBLESS, 1), (_LOWERS_LOSSES, -1), (_RAISES_LOSSES, 1)):
            if re.search(words, name, re.IGNORECASE):
                return sign
        return 0

    def of(self, series: pd.Series) -> pd.Series:
        """The driver in each quarter, from the series in every quarter."""
        if self.form == "level":
            return series
        before = series.shift(4)
        return (
            series - before
            if self.form == "change"
            else 100 * (series / before.where(before > 0) - 1)
        )


def _quarter(label: str, help: str, blank: str) -> str | None:
    return setting(None, label, help, blank=blank, place="advanced")


@dataclass(frozen=True)
class Economy(Settings, key="economy", title="The economy"):
    loss_series: str | None = setting(
        None,
        "Loss rate",
        "The history's column of yearly loss or default rates to learn from. Left blank, it is the "
        "book's own defaults if they span a cycle, and else the first such column.",
        column="number",
        sheet=HISTORY,
        blank="Automatic",
    )
    drivers: tuple[Driver, ...] = setting(
        (),
        "Drivers",
        "The series that move defaults. With none, it is the yearly change in unemployment.",
        blank="Unemployment",
    )
    left_out: tuple[str, ...] = setting(
        (),
        "Quarters left out",
        "Such as 2020 Q2, 2021, or 2020 Q2 to 2021 Q4, with ; between.",
    )
    floor: bool = setting(
        False,
        "Never below the baseline",
        "An adverse path is held to at least the baseline's defaults in every quarter.",
    )
    fit_from: str | None = _quarter("Fit from", "A year or a quarter, such as 1985.", "The first")
    fit_to: str | None = _quarter(
        "Fit to", "A year or a quarter. The back-test is then on those after it.", "The last"
    )
    test_to: str | None = _quarter("Back-test to", "A year or a quarter.", "The last")
    reversion: int = setting(
        4,
        "Quarters to revert",
        "After a path ends, the economy goes evenly back to its long-run level over this time.",
        low=0,
        high=40,
        place="advanced",
    )
