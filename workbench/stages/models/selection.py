"""Which columns the models use."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.settings import Settings, setting
from workbench.features.fine_bins import equal_width, fine_bins
from workbench.features.ranking import ORDERINGS, Information
from workbench.features.statistics import t_statistic
from workbench.models.cards.scorecard import fit_scorecard
from workbench.stages.models.binning import Binned, binned, development, prohibited_columns
from workbench.stages.models.card_settings import ScorecardSettings, StepwiseSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

BOYLE_BINS = 16
STEPWISE = "stepwise"
SELECTIONS = ORDERINGS | {STEPWISE: "Stepwise, on weights of evidence"}
ESTIMATORS = {
    "corrected": "Quantile bins, corrected for chance",
    "plain": "Fine bins, uncorrected",
    "boyle": "16 equal-width bins, equal priors (Boyle)",
}


@dataclass(frozen=True)
class FeatureSettings(Settings, key="features", title="Features"):
    chosen: tuple[str, ...] | None = setting(
        None,
        "Columns in the models",
        "Your own choice of columns.",
        column="any",
        blank="Automatic selection",
        place="hidden",
    )
    most: int = setting(30, "Most columns", "The automatic selection stops here.", low=1, high=500)
    ordering: str = setting(
        "conditional",
        "Order of selection",
        "The conditional order passes over a column that repeats one already chosen.",
        choices=SELECTIONS,
        place="advanced",
    )
    estimator: str = setting(
        "corrected",
        "Information estimate",
        "Without the correction, a column with many values looks better than it is.",
        choices=ESTIMATORS,
        place="advanced",
    )

    @property
    def information_order(self) -> str:
        """The ordering for trials of all columns, of which stepwise would rank only some."""
        return "conditional" if self.ordering == STEPWISE else self.ordering


@dataclass(frozen=True)
class Feature:
    """`step` is its place in the automatic selection, and `reason` why it is left out."""

    name: str
    mutual_information: float
    information_value: float
    t_statistic: float
    p_value: float
    selected: bool
    step: int | None
    reason: str


@dataclass(frozen=True)
class FeatureRanking:
    """`features` run from the most informative; `selected` is in the order of selection."""

    features: tuple[Feature, ...]
    selected: tuple[str, ...]


def information(study: Study, rows: Ints, data: Binned | None = None) -> Information:
    """The information in some rows, by the study's estimator."""
    estimator = study.get(FeatureSettings).estimator
    data = data or binned(study)
    if estimator != "corrected":
        data = replace(_as_published(study, estimator), outcome=data.outcome, weight=data.weight)
    sample = data.sample(rows)
    if estimator == "boyle":
        goods, bads = np.bincount(sample.bad, sample.weight)
        sample = replace(sample, scale=(1 / goods, 1 / bads))
    return Information(sample, corrected=estimator == "corrected")


def select(study: Study, rows: Ints, data: Binned | None = None) -> tuple[str, ...]:
    """The columns for a model of these rows, chosen without a look at any other row."""
    settings = study.get(FeatureSettings)
    if settings.chosen is not None:
        return _chosen(study, settings.chosen)
    found = information(study, rows, data)
    return tuple(found.sample.names[i] for i in _selection(study, found)[0])


def _selection(study: Study, found: Information) -> tuple[list[int], dict[int, str]]:
    """The positions of the columns chosen, in order, and why each other one is left out."""
    settings, names = study.get(FeatureSettings), found.sample.names
    if settings.ordering != STEPWISE:
        return found.select(settings.ordering, settings.most)
    limits = study.get(StepwiseSettings).limits
    limits = replace(limits, most=min(limits.most, settings.most))
    card, _ = fit_scorecard(found.sample, ScorecardSettings().rules(), limits=limits)
    order = [names.index(name) for name in card.features] or [int(found.single.argmax())]
    return order, {names.index(name): why for name, why in card.dropped.items()}


@stage
def fold_selections(study: Study) -> list[tuple[str, ...]]:
    return [select(study, rows) for rows, _ in track(binned(study).folds, "Selecting columns")]


@stage
def development_selections(study: Study) -> list[tuple[str, ...]]:
    """The columns for each fold of the `development` rows."""
    data = development(study)
    if data is binned(study):
        return fold_selections(study)
    return [select(study, rows, data) for rows, _ in track(data.folds, "Selecting columns")]


def final_selection(study: Study) -> tuple[str, ...]:
    """The columns for a model of all the `development` rows."""
    if (chosen := study.get(FeatureSettings).chosen) is not None:
        return _chosen(study, chosen)
    return tuple(development(study).names[index] for index in _automatic_selection(study)[0])


@stage
def _automatic_selection(study: Study) -> tuple[list[int], dict[int, str]]:
    data = development(study)
    return _selection(study, information(study, data.training, data))


@stage
def ranking(study: Study) -> FeatureRanking:
    data, settings = development(study), study.get(FeatureSettings)
    found, frame = information(study, data.training, data), portfolio(study).frame
    order, reasons = _automatic_selection(study)
    selected = final_selection(study)
    if settings.chosen is not None:
        reasons = dict.fromkeys(range(len(data.bins)), "Not ticked")
    values, features = found.information_values, []
    for index in np.argsort(-found.single, kind="stable").tolist():
        bins, sample = data.bins[index], found.sample
        t = np.nan
        if bins.numeric:
            ordinary = sample.codes[index] < sample.bins[index].ordinary
            numbers = frame[bins.name].to_numpy(dtype=float)[data.training]
            t = t_statistic(numbers, sample.bad, sample.weight * ordinary)
        features.append(
            Feature(
                name=bins.name,
                mutual_information=float(found.single[index]),
                information_value=float(values[index]),
                t_statistic=t,
                p_value=float(found.p_value[index]),
                selected=bins.name in selected,
                step=order.index(index) + 1 if index in order else None,
                reason="" if bins.name in selected else reasons[index],
            )
        )
    return FeatureRanking(tuple(features), selected)


@stage
def _as_published(study: Study, estimator: str) -> Binned:
    """With a bin for every level however rare, and for Boyle's estimator bins of equal width."""
    data, frame = binned(study), portfolio(study).frame
    levels = [one.name for one in data.bins if not one.numeric]
    others = list(fine_bins(frame, levels, data.training, rare_levels=True))
    for one in data.bins if estimator == "boyle" else ():
        if one.numeric:
            others.append(equal_width(one, frame[one.name].iloc[data.training], BOYLE_BINS))
    return data.with_bins(frame, others)


def _chosen(study: Study, chosen: tuple[str, ...]) -> tuple[str, ...]:
    """A ticked column that has since been prohibited or given a role drops out."""
    for name in chosen:
        portfolio(study).data.column(name, "chosen")
    if usable := tuple(name for name in dict.fromkeys(chosen) if name in binned(study).names):
        return usable
    raise InputError(
        "No column that a model may use is ticked.",
        place="Features",
        remedy="Tick at least one, or go back to the automatic selection.",
        setting="chosen",
    )


def barred(study: Study) -> dict[str, str]:
    """The columns that no model may use, and why."""
    return portfolio(study).unused | dict.fromkeys(prohibited_columns(study), "Prohibited")
