"""A policy's totals, as figures, columns and lines of a chart."""

from __future__ import annotations

import numpy as np

from workbench.core.charts import Axis, Series, thin
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.result import Figure, Measure
from workbench.models.score_scale import ScoreScale
from workbench.policy.cutoff import CutoffCurve
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.decision import cutoff_pd, has_one_cutoff
from workbench.stages.policy.yearly import Year
from workbench.study.study import Study

CUTOFF_PD = Measure(
    "cutoff_pd", "Cutoff PD", Format.PERCENT, "Applicants with this PD or less are accepted."
)
HIGHEST_PD = Measure(
    "cutoff_pd", "Highest PD", Format.PERCENT, "The PD of the riskiest applicant who is accepted."
)
ACCEPT_RATE = Measure(
    "accept_rate", "Accepted", Format.PERCENT, "The share of applicants who are accepted."
)
BAD_RATE = Measure(
    "bad_rate", "Expected bad rate", Format.PERCENT, "The share of the accepted expected to go bad."
)
OBSERVED_BAD_RATE = Measure(
    "observed_bad_rate", "Observed bad rate", Format.PERCENT, "The share that really went bad."
)
LENT = Measure("lent", "Amount lent", Format.MONEY, "The total lent to the accepted.")
PROFIT = Measure(
    "profit", "Profit", Format.MONEY, "Expected, after funding, losses and the cost of capital."
)
CAPITAL = Measure(
    "capital", "Capital", Format.MONEY, "The regulatory capital that the accepted loans need."
)

EXPECTED_LOSS = Measure(
    "expected_loss", "Expected loss", Format.MONEY, "Twelve-month PD × LGD × exposure, in all."
)
CUTOFF_SCORE = Measure(
    "cutoff_score",
    "Cutoff score",
    Format.NUMBER,
    "Applicants with this score or more are accepted.",
)
# Every total of a policy but its cutoff, by name.
TOTALS = {
    one.name: one
    for one in (ACCEPT_RATE, BAD_RATE, OBSERVED_BAD_RATE, LENT, PROFIT, EXPECTED_LOSS, CAPITAL)
}
_RANGE = (
    "The 90% range allows for the economy, for error in the PDs, and for which loans happen to "
    "default."
)
# A year's lending, by the field of `Year` that holds each.
YEARLY = {
    "applicants": Measure(
        "yearly_applicants",
        "Applicants a year",
        Format.COUNT,
        "The number who apply in twelve months.",
    ),
    "lent": Measure(
        "yearly_lent", "Lent a year", Format.MONEY, "The total lent to a year's applicants."
    ),
    "profit": Measure(
        "yearly_profit",
        "Profit a year",
        Format.MONEY,
        "Expected from a year's new loans, after funding, losses and the cost of capital.",
    ),
    "low": Measure("yearly_profit_low", "In a bad year", Format.MONEY, _RANGE),
    "high": Measure("yearly_profit_high", "In a good year", Format.MONEY, _RANGE),
    "chance_of_loss": Measure(
        "chance_of_loss",
        "Chance of a loss",
        Format.PERCENT,
        "The chance that a year's new loans lose money.",
    ),
}
VOLUME_AXIS = Axis("Applicants accepted", Format.PERCENT)


def year_figures(year: Year) -> list[Figure]:
    return [one.figure(getattr(year, name)) for name, one in YEARLY.items()]


def profit_line(name: str, curve: CutoffCurve, along: str = "accept_rate") -> Series:
    """Profit against another of the curve's totals."""
    some = thin(len(curve.profit))
    return Series(name, getattr(curve, along)[some], curve.profit[some])


def cutoff_pd_figure(study: Study) -> Figure:
    """Unless the policy is one cutoff, it is only the highest PD that is accepted."""
    return (CUTOFF_PD if has_one_cutoff(study) else HIGHEST_PD).figure(cutoff_pd(study))


def cutoff_figure(study: Study) -> Figure:
    """The policy's cutoff as a score; blank if it has no one cutoff, or cannot be worked out."""
    try:
        cutoff = cutoff_pd(study) if has_one_cutoff(study) else 0.0
    except InputError:
        cutoff = 0.0
    score = cutoff_score(score_scale(study), cutoff)
    return CUTOFF_SCORE.figure(score)


def cutoff_score(scale: ScoreScale, cutoff: float) -> float:
    return round(float(scale.score(cutoff)), 6) if 0 < cutoff < 1 else np.nan
