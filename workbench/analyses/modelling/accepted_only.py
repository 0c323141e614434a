"""What do accepted loans hide? The population's PD and profit, over what the rejects might be."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.models.rejects import population_pd, rejects_pd, times_the_odds
from workbench.stages.economics.books import book, book_assumptions
from workbench.stages.models.fitting import applicant_pds, champion, ranked
from workbench.stages.models.reject_inference import rejects
from workbench.stages.policy.decision import accepts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_USUAL_REJECT_RATE = 0.25
_USUAL_MULTIPLE = 3.0
_MULTIPLES = (1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0)


def _rate(label: str, help: str, blank: str) -> float | None:
    return setting(None, label, help, format=Format.PERCENT, low=0.0001, high=0.9999, blank=blank)


@dataclass(frozen=True)
class Options(Settings, key="accepted-only", title="The applicants who were refused"):
    reject_rate: float | None = _rate(
        "Share refused", "Of all who applied when these loans were made.", "From the file, or 25%"
    )
    population_pd: float | None = _rate(
        "Bad rate of all applicants", "Had everyone been accepted.", "From the rejects' scores"
    )
    accepted_pd: float | None = _rate(
        "Bad rate of the accepted", "Type one to try another figure.", "As in the file"
    )


@stage
def run(study: Study) -> Result:
    curve, options = ranked(study, champion(study)), study.get(Options)
    applicants = portfolio(study)
    known = np.isfinite(applicants.outcome)
    observed = float(np.average(applicants.outcome[known], weights=applicants.weight[known]))
    accepted = options.accepted_pd or observed
    refused, rejected, sources = _assumed(study, accepted)
    tried = np.unique([rejected, *(times_the_odds(accepted, multiple) for multiple in _MULTIPLES)])
    whole, central = (
        population_pd(tried, accepted, refused),
        population_pd(rejected, accepted, refused),
    )

    rows = np.flatnonzero(known)
    earned = (book(study).realised_profit * accepts(study, applicants.frame, applicant_pds(study)))[
        rows
    ]
    weight, bad = applicants.weight[rows], applicants.outcome[rows]
    per_good, per_bad = (
        float(np.average(earned, weights=weight * side)) for side in (1 - bad, bad)
    )
    profit: Floats = per_good + whole * (per_bad - per_good)
    seen, expected = (per_good + rate * (per_bad - per_good) for rate in (accepted, central))
    axis, marker = Axis("Bad rate assumed for the rejects", Format.PERCENT), "Assumed"
    return Result(
        f"The accepted show a bad rate of {percent(accepted)}, but that of all applicants may be "
        f"{percent(whole[0])} to {percent(whole[-1])}, and the policy's profit "
        f"{money(profit.min())} to {money(profit.max())} per applicant.",
        [
            Figure(
                "accepted_pd",
                "Bad rate, accepted",
                accepted,
                Format.PERCENT,
                "What the file can show.",
            ),
            Figure(
                "rejects_pd",
                "Bad rate, rejects",
                rejected,
                Format.PERCENT,
                "An assumption: see below.",
            ),
            Figure(
                "population_pd",
                "Bad rate, all",
                central,
                Format.PERCENT,
                "The two, weighted by their shares.",
            ),
            Figure(
                "accepted_profit",
                "Profit, accepted",
                seen,
                Format.MONEY,
                "The policy's, per applicant who passed the old screen.",
            ),
            Figure(
                "population_profit",
                "Profit, all",
                expected,
                Format.MONEY,
                "The policy's, per applicant, if it replaces the old screen.",
            ),
        ],
        [
            LineChart(
                "Profit per unscreened applicant",
                axis,
                Axis("Profit per applicant", Format.MONEY),
                [Series("The policy", tried, profit)],
                [Marker(marker, rejected, expected)],
            ),
            LineChart(
                "Bad rate of all applicants",
                axis,
                Axis("Bad rate", Format.PERCENT),
                [Series("All applicants", tried, whole)],
                [Marker(marker, rejected, central)],
            ),
        ],
        [
            Table(
                "range",
                "Over what the rejects might be",
                [
                    Column("Rejects' bad rate", tried, Format.PERCENT),
                    Column("Bad rate of all", whole, Format.PERCENT),
                    Column("Profit per applicant", profit, Format.MONEY),
                ],
            )
        ],
        [
            *sources,
            f"The range runs from the accepted's odds of default to {_MULTIPLES[-1]:g} times them. "
            "Good and bad rejects are taken to score and borrow like good and bad accepted loans "
            f"(AUC {curve.auc:.3f}); if the old screen used the same columns, that is cautious.",
            *book_assumptions(study),
        ],
    )


def _assumed(study: Study, accepted: float) -> tuple[float, float, list[str]]:
    """The share refused, the rejects' bad rate, and where each came from."""
    options, applicants, rows = study.get(Options), portfolio(study), rejects(study)
    weight = applicants.weight
    in_file = float(
        weight[rows].sum() / (weight[rows].sum() + weight @ np.isfinite(applicants.outcome))
    )
    refused = options.reject_rate or in_file or _USUAL_REJECT_RATE
    source = (
        "as typed" if options.reject_rate else "the rows with no outcome" if in_file else "a guess"
    )
    sources = [f"{percent(refused)} of applicants were refused: {source}."]
    if options.population_pd is not None:
        rejected = rejects_pd(options.population_pd, accepted, refused)
        if not 0 <= rejected <= 1:
            low, high = (population_pd(end, accepted, refused) for end in (0.0, 1.0))
            raise options.field("population_pd").error(
                f"It would need a bad rate of {percent(rejected)} among the rejects.",
                f"Give {percent(low, 2)} to {percent(high, 2)}, or change the share refused.",
            )
        return (
            refused,
            rejected,
            [*sources, "The rejects' bad rate follows from that typed for all."],
        )
    if len(rows):
        rejected = float(np.average(applicant_pds(study)[rows], weights=weight[rows]))
        return refused, rejected, [*sources, "The rejects' bad rate is their mean PD by the model."]
    guess = f"The rejects' odds of default are {_USUAL_MULTIPLE:g} times the accepted's: a guess."
    return refused, times_the_odds(accepted, _USUAL_MULTIPLE), [*sources, guess]


DEFINITION = Definition(run=run, options=Options)
