"""The master scale: named grades on the twelve-month PD."""

from __future__ import annotations

import string
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.formats import percent
from workbench.core.settings import Settings, percent_setting, setting
from workbench.models.level import odds_to_reach
from workbench.models.rejects import times_the_odds
from workbench.stages.economics.books import twelve_month_pds
from workbench.stages.economics.default_risk import twelve_month_pds_of
from workbench.stages.economics.loan_terms import timing_terms
from workbench.stages.models.fitting import champion, fit, unoverlaid_pds
from workbench.stages.models.overlays import overlay_odds
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class GradeSettings(Settings, key="grades", title="Rating grades"):
    bounds: tuple[float, ...] = percent_setting(
        (0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32),
        "Highest PD of each grade",
        "The last grade takes every PD above these.",
        low=0.000001,
        high=0.999999,
    )
    names: tuple[str, ...] = setting(
        (), "Names of the grades", "The safest first, with ; between them.", blank="A; B; C…"
    )
    long_run_rate: float | None = percent_setting(
        None,
        "Long-run default rate",
        "Over twelve months. Grades are given on PDs whose odds are scaled to this mean.",
        low=0.00001,
        high=0.99,
        blank="As the model has it",
    )

    def check(self) -> None:
        if not self.bounds:
            raise self.field("bounds").error("There is no bound.", "Give at least one PD.")
        count = len(set(self.bounds)) + 1
        if self.names and not len(self.names) == len(set(self.names)) == count:
            cause = f"There are {count} grades, and {len(set(self.names))} different names."
            raise self.field("names").error(cause, "Name each grade, or clear the names.")


@dataclass(frozen=True, eq=False)
class MasterScale:
    """`bounds` are on the long-run PD, whose odds are `odds` times the model's."""

    names: tuple[str, ...]
    bounds: Floats
    odds: float
    assumption: str

    @property
    def edges(self) -> Floats:
        """The highest of the model's own twelve-month PDs in each grade but the last."""
        return self.bounds if self.odds == 1 else times_the_odds(self.bounds, 1 / self.odds)

    def grades(self, pd_12m: Floats) -> Ints:
        """Each PD's grade from 0; -1 for a blank."""
        return np.where(np.isnan(pd_12m), -1, np.searchsorted(self.edges, pd_12m))


@stage
def master_scale(study: Study) -> MasterScale:
    settings = study.get(GradeSettings)
    bounds = np.unique(settings.bounds)
    count, odds, text = len(bounds) + 1, 1.0, "Grades are bands of the twelve-month PD"
    if (rate := settings.long_run_rate) is not None:
        odds = odds_to_reach(twelve_month_pds(study), portfolio(study).weight, rate)
        text += (
            f", with its odds multiplied by {odds:.3g} to give a long-run mean of "
            f"{percent(rate, 2)}. Profit and capital rest on the model's own PD"
        )
    usual = string.ascii_uppercase[:count] if count <= 26 else map(str, range(1, count + 1))
    return MasterScale(settings.names or tuple(usual), bounds, odds, f"{text}.")


@stage
def portfolio_grades(study: Study) -> Ints:
    return master_scale(study).grades(twelve_month_pds(study))


@stage
def unoverlaid_grades(study: Study, model: str) -> Ints:
    """Each row's grade by a model alone. A grade's record would take an overlay back out."""
    if model == champion(study) and overlay_odds(study) == 1:
        return portfolio_grades(study)
    pds = twelve_month_pds_of(study, unoverlaid_pds(study, model), timing_terms(study))
    return master_scale(study).grades(pds)


def judged_grades(study: Study, model: str) -> Ints:
    """The grade that a model gives each of the rows that judge it."""
    return unoverlaid_grades(study, model)[fit(study, model).validation_rows]
