"""Profit scoring: a cutoff for each loan and maximum utility, on trial or in force."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.arrays import Bools, Floats, Ints, State, checked_array
from workbench.core.progress import track
from workbench.core.sampling import stratified_draw, subsample
from workbench.core.settings import Settings, setting
from workbench.features.fine_bins import encode
from workbench.models.classifiers.classifier import Classifier
from workbench.models.classifiers.utility import maximise_utility
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule
from workbench.policy.ranking import Ranking
from workbench.policy.ways.own_cutoffs import best_single_cutoff, cutoff_odds, excess
from workbench.stages.models.binning import binned
from workbench.stages.models.fitting import develop, read_development_settings
from workbench.stages.models.selection import final_selection, fold_selections, select
from workbench.stages.policy.refitting import book_at, require_outcomes
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.fitted import ModelKind
from workbench.study.study import Study, stage

MOST_ROWS = 50_000
TEST_SHARE = 0.2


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


def _log_odds(study: Study, model: Classifier, rows: Ints) -> Floats:
    return model.log_odds(binned(study).codes_of(rows, model.features))


def _start(study: Study, rows: Ints, features: Sequence[str], scored: Ints) -> Start:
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
        _start(study, rows, features, scored)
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
        odds[start.scored] = _log_odds(study, model, start.scored)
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


def by_own_cutoff(loans: Book) -> Rule:
    return Rule(CutoffCurve(loans, Ranking.of(excess(loans))), lambda frame, book: excess(book))


def by_utility(study: Study, loans: Book) -> Rule:
    found = utility_fit(study, "logistic")
    model, odds = found.model, found.log_odds

    def key(frame: pd.DataFrame, book: Book) -> Floats:
        return excess(book, model.log_odds(encode(frame, model.bins)))

    return Rule(CutoffCurve(loans, Ranking.of(excess(loans, odds))), key)


@dataclass(frozen=True, eq=False)
class Splits:
    """A line for each split. Across: one cutoff, a cutoff for each loan, maximum utility, and
    accepting all. Profit is for each applicant; `fitted` is that on the rows that were fitted."""

    profit: Floats
    fitted: Floats
    accept_rate: Floats
    accepted_bads: Floats
    rows: int


@stage
def _split_starts(study: Study, count: int) -> list[Start]:
    data, starts = binned(study), []
    pool = data.training[subsample(len(data.training), MOST_ROWS)]
    require_outcomes(data.outcome[pool], "Profit scoring")
    for seed in track(range(count), "Fitting each split"):
        drawn = stratified_draw(
            data.outcome[pool], np.full(2, TEST_SHARE), seed=seed, kin=data.kin_of(pool)
        )
        rows, test = pool[~drawn], pool[drawn]
        starts.append(_start(study, rows, select(study, rows), test))
    return starts


@stage
def splits(study: Study, count: int) -> Splits:
    starts = _split_starts(study, count)
    each = np.array(
        [_one_split(study, s) for s in track(starts, "Maximising profit on each split")]
    )
    fitted, _, _ = np.moveaxis(each[:, 0], -1, 0)
    profit, accept_rate, accepted_bads = np.moveaxis(each[:, 1], -1, 0)
    return Splits(
        profit=profit,
        fitted=fitted,
        accept_rate=accept_rate,
        accepted_bads=accepted_bads,
        rows=len(starts[0].rows) + len(starts[0].scored),
    )


def _one_split(study: Study, start: Start) -> list[list[tuple[float, float, float]]]:
    """What each of the four rules `_earned`: on the rows fitted, and then on the others."""
    known = book_at(study, start.rows, start.pds)
    cutoff, estimator = best_single_cutoff(known), start.for_profit(study, known)
    pds = expit(_log_odds(study, start.model, start.scored))
    results = []
    for rows, loans in ((start.rows, known), (start.scored, book_at(study, start.scored, pds))):
        rules = (
            loans.pd <= cutoff,
            excess(loans) < 0,
            excess(loans, _log_odds(study, estimator, rows)) < 0,
            np.ones(len(rows), dtype=bool),
        )
        results.append([_earned(loans, accepted) for accepted in rules])
    return results


def _earned(loans: Book, accepted: Bools) -> tuple[float, float, float]:
    """Profit, acceptances and accepted bads, each for one applicant."""
    share = loans.weight * accepted / loans.weight.sum()
    return float(share @ loans.realised_profit), float(share.sum()), float(share @ loans.outcome)
