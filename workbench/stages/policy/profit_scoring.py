"""Profit scoring: a cutoff for each loan and maximum utility."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints, State, checked_array
from workbench.core.progress import track
from workbench.core.sampling import subsample
from workbench.core.settings import Settings, setting
from workbench.features.fine_bins import encode
from workbench.models.classifiers.classifier import Classifier
from workbench.models.classifiers.utility import maximise_utility
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule
from workbench.policy.ranking import Ranking
from workbench.policy.ways.own_cutoffs import cutoff_odds, excess
from workbench.stages.models.binning import binned
from workbench.stages.models.fitting import develop, read_development_settings
from workbench.stages.models.selection import final_selection, fold_selections
from workbench.stages.policy.refitting import book_at, require_outcomes
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.fitted import ModelKind
from workbench.study.study import Study, stage

MOST_ROWS = 50_000


@dataclass(frozen=True)
class UtilitySettings(Settings, key="utility", title="Maximum utility"):
    steps: int = setting(
        3_000,
        "Annealing steps",
        "More steps earn more on the rows that are fitted, but seldom on any others.",
        low=100,
        high=200_000,
    )


@dataclass(frozen=True, eq=False)
class Start:
    """A likelihood fit: the rows that it learnt from, their PDs, and the rows that it scores."""

    model: Classifier
    rows: Ints
    pds: Floats
    scored: Ints

    def for_profit(self, study: Study, loans: Book) -> Classifier:
        """`loans` is the book of its own rows."""
        codes = binned(study).codes_of(self.rows, self.model.features)
        value, steps = loans.weight * loans.profit_given_outcome(), study.get(UtilitySettings).steps
        return maximise_utility(self.model, codes, cutoff_odds(loans), value, steps)


def log_odds_of(study: Study, model: Classifier, rows: Ints) -> Floats:
    return model.log_odds(binned(study).codes_of(rows, model.features))


def start_of(study: Study, rows: Ints, features: Sequence[str], scored: Ints) -> Start:
    some = rows[subsample(len(rows), MOST_ROWS)]
    model, pds = develop(study, "logistic", rows, features, some, binned(study), pooled=True)
    assert isinstance(model, Classifier)
    return Start(model, some, pds, scored)


@stage
def _fold_starts(study: Study) -> list[Start]:
    """One for each fold, then the final model. No price enters, so a new rate refits none."""
    data = binned(study)
    require_outcomes(data.outcome[data.training], "Maximum utility")
    jobs = [*zip(data.folds, fold_selections(study), strict=True)]
    jobs.append(((data.training, data.others), final_selection(study)))
    return [
        start_of(study, rows, features, scored)
        for (rows, scored), features in track(jobs, "Fitting: logistic regression")
    ]


@dataclass(frozen=True, eq=False)
class UtilityFit:
    """The final estimator, and each row's log odds by one that never saw it."""

    model: Classifier
    log_odds: Floats

    def to_state(self) -> State:
        return {"model": self.model.to_state(), "log_odds": self.log_odds}

    @classmethod
    def restore(cls, study: Study, state: State) -> UtilityFit:
        log_odds = checked_array(state["log_odds"], (len(portfolio(study)),))
        return cls(Classifier.from_state(state["model"]), log_odds)


def _fit_utility(study: Study, name: str) -> UtilityFit:
    odds = np.empty(len(binned(study).outcome))
    for start in track(_fold_starts(study), "Fitting: maximum utility"):
        model = start.for_profit(study, book_at(study, start.rows, start.pds))
        odds[start.scored] = log_odds_of(study, model, start.scored)
    return UtilityFit(model, odds)


def _read_utility_settings(study: Study, name: str) -> None:
    read_development_settings(study, name)
    study.get(UtilitySettings)
    book_at(study, np.zeros(1, dtype=np.intp), np.full(1, 0.5))


utility_fit = ModelKind(
    "utility", develop=_fit_utility, rests_on=_read_utility_settings, restore=UtilityFit.restore
)


def utility_columns(study: Study) -> list[str]:
    return list(utility_fit(study, "logistic").model.features)


def utility_odds(study: Study, frame: pd.DataFrame | None = None) -> Floats:
    """The estimator's log odds for later applicants; or the portfolio's, each held out."""
    found = utility_fit(study, "logistic")
    return (
        found.log_odds if frame is None else found.model.log_odds(encode(frame, found.model.bins))
    )


def by_own_cutoff(loans: Book, log_odds: Floats | None = None) -> Rule:
    """By how far each loan's PD, or other `log_odds`, lie above its own cutoff."""
    return Rule(CutoffCurve(loans, Ranking.of(excess(loans, log_odds))))
