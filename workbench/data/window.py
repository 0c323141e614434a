"""The window that the outcome covers, and how a PD is carried to other periods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from workbench.core.formats import Format, plural
from workbench.core.settings import Settings, setting

OWN_TERM = "term"


@dataclass(frozen=True)
class TimingSettings(Settings, key="timing", title="Default timing"):
    horizon: int = setting(
        12,
        "Months the outcome covers",
        "How long each loan was watched before it was called good or bad.",
        low=1,
        high=600,
    )
    own_term: bool = setting(
        False,
        "Or each loan's own term",
        "Tick this if a loan is bad when it ever defaulted, and good when it was repaid.",
    )
    is_default: bool = setting(
        True,
        "The outcome is a default",
        "Untick this for a milder event, such as one missed payment. The model then ranks, and "
        "the PDs are calibrated to a twelve-month default rate.",
    )
    default_rate: float | None = setting(
        None,
        "Twelve-month default rate",
        "What the PDs are calibrated to, where the outcome is not a default.",
        format=Format.PERCENT,
        low=0.00001,
        high=0.99,
        blank="From the history",
    )
    source: str = setting(
        "history",
        "Timing from",
        "What says when defaults fall. With no history, no dates and no matrix of your own, "
        "the hazard is constant.",
        choices={
            "history": "The file, if it can tell",
            "ages": "Ages in the history",
            "segments": "History, by segment",
            "applicants": "History, by applicant",
            "matrix": "Typed matrix",
            "hazard": "Constant hazard",
        },
    )
    segment_column: str | None = setting(
        None,
        "Segments",
        "Such as the product or your grade. A history gets a chain for each value, and the curves "
        "by age are drawn for each.",
        column="any",
        blank="Automatic",
    )
    population_pd: float | None = setting(
        None,
        "Population's PD",
        "Histories come from accepted loans. Give the PD of all applicants, and the chance of "
        "staying on time is moved until the chain agrees.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="As observed",
        place="advanced",
    )
    population_months: int | None = setting(
        None,
        "Months that PD covers",
        "The period of the population's PD, such as the loans' mean term.",
        low=1,
        high=600,
        blank="As the outcome",
        place="advanced",
    )

    def __post_init__(self) -> None:
        if str(self.horizon) == OWN_TERM:
            object.__setattr__(self, "horizon", 12)
            object.__setattr__(self, "own_term", True)
        super().__post_init__()

    def parsed(self, texts: Mapping[str, str]) -> Self:
        if texts.get("horizon", "").strip() == OWN_TERM:
            texts = {**texts, "horizon": "12", "own_term": "yes"}
        return super().parsed(texts)

    @property
    def window(self) -> str:
        """What the outcome covers, to follow 'over'."""
        return "each loan's own term" if self.own_term else plural(self.horizon, "month")

    @property
    def pd_months(self) -> int:
        """The period of the PDs that enter timing and value: the window's, if all share one."""
        return self.horizon if self.is_default and not self.own_term else 12
