"""The bad rate and profit of all applicants, when only those who passed a screen have outcomes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.formats import percent
from workbench.core.settings import Settings, percent_setting
from workbench.models.rejects import Rate, population_pd, rejects_pd, times_the_odds
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.models.reject_inference import rejects
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_USUAL_REJECT_RATE = 0.25
_USUAL_MULTIPLE = 3.0
ODDS_MULTIPLES = (1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0)


@dataclass(frozen=True)
class ScreenSettings(Settings, key="accepted-only", title="The applicants who were refused"):
    reject_rate: float | None = percent_setting(
        None,
        "Share refused",
        "Of all who applied when these loans were made.",
        low=0.0001,
        high=0.9999,
        blank="From the file, or 25%",
    )
    population_pd: float | None = percent_setting(
        None,
        "Bad rate of all applicants",
        "Had everyone been accepted.",
        low=0.0001,
        high=0.9999,
        blank="From the rejects' scores",
    )
    accepted_pd: float | None = percent_setting(
        None,
        "Bad rate of the accepted",
        "Type one to try another figure.",
        low=0.0001,
        high=0.9999,
        blank="As in the file",
    )


@dataclass(frozen=True)
class Screen:
    """The share that the old screen refused, the bad rates on its two sides, and their sources."""

    reject_rate: float
    accepted_pd: float
    rejects_pd: float
    sources: tuple[str, str]

    def whole(self, rejects_pd: Rate) -> Rate:
        """The bad rate of all applicants, for any bad rate among the rejects."""
        return population_pd(rejects_pd, self.accepted_pd, self.reject_rate)

    def plausible_rejects_pds(self) -> Floats:
        """The one assumed, and others at some multiples of the accepted loans' odds, rising."""
        others = (times_the_odds(self.accepted_pd, multiple) for multiple in ODDS_MULTIPLES)
        return np.unique([self.rejects_pd, *others])


def old_screen(study: Study) -> Screen:
    """Each figure is as typed, or else from the file, or else a guess."""
    options = study.get(ScreenSettings)
    applicants = portfolio(study)
    weight = applicants.weight
    known = np.isfinite(applicants.outcome)
    rows = rejects(study)
    accepted = options.accepted_pd or float(
        np.average(applicants.outcome[known], weights=weight[known])
    )
    in_file = float(weight[rows].sum() / (weight[rows].sum() + weight @ known))
    refused = options.reject_rate or in_file or _USUAL_REJECT_RATE
    source = (
        "as typed" if options.reject_rate else "the rows with no outcome" if in_file else "a guess"
    )
    if options.population_pd is not None:
        rejected = rejects_pd(options.population_pd, accepted, refused)
        if not 0 <= rejected <= 1:
            low, high = (population_pd(end, accepted, refused) for end in (0.0, 1.0))
            raise options.field("population_pd").error(
                f"It would need a bad rate of {percent(rejected)} among the rejects.",
                f"Give {percent(low, 2)} to {percent(high, 2)}, or change the share refused.",
            )
        why = "The rejects' bad rate follows from that typed for all."
    elif len(rows):
        rejected = float(np.average(applicant_pds(study)[rows], weights=weight[rows]))
        why = "The rejects' bad rate is their mean PD by the model."
    else:
        rejected = times_the_odds(accepted, _USUAL_MULTIPLE)
        why = (
            f"The rejects' odds of default are {_USUAL_MULTIPLE:g} times those of the accepted "
            "loans, which is a guess."
        )
    return Screen(
        reject_rate=refused,
        accepted_pd=accepted,
        rejects_pd=rejected,
        sources=(f"{percent(refused)} of applicants were refused: {source}.", why),
    )


@dataclass(frozen=True)
class PolicyStakes:
    """What the policy earns on an applicant who turns out good, and on one who turns out bad."""

    per_good: float
    per_bad: float

    def profit(self, bad_rate: Rate) -> Rate:
        """The profit for each applicant, in a population with this bad rate."""
        return self.per_good + bad_rate * (self.per_bad - self.per_good)


def policy_stakes(study: Study) -> PolicyStakes:
    applicants = portfolio(study)
    known = np.isfinite(applicants.outcome)
    earned = evaluation(study).realised_profit[known]
    weight = applicants.weight[known]
    bad = applicants.outcome[known]
    return PolicyStakes(
        per_good=float(np.average(earned, weights=weight * (1 - bad))),
        per_bad=float(np.average(earned, weights=weight * bad)),
    )
