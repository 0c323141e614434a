"""A blend of the card with pairs and gradient boosting, each by the share that it earns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_expit, softmax

from workbench.core.arrays import Floats, Ints, State, checked_array
from workbench.core.sampling import stratified_folds
from workbench.data.formulas.functions import TRUE
from workbench.data.formulas.tree import Node, total
from workbench.features.binned_sample import Sample
from workbench.features.lookups import Lookups
from workbench.features.refinement import common_bins, recoded
from workbench.models.cards.card import Card
from workbench.models.classifiers.classifier import Classifier
from workbench.models.level import odds_to_reach
from workbench.models.model import Model, ReferenceGroup, counts_in

_TRIAL_ROWS = 50_000
_SHARES = np.linspace(0.025, 0.975, 20)


@dataclass(frozen=True, eq=False)
class BlendedModel(Model):
    """Log odds = `level` + `share` × those of `card` + (1 - `share`) × those of `trees`."""

    card: Card
    trees: Classifier
    share: float
    level: float

    @property
    def parts(self) -> list[tuple[Model, float]]:
        return [(self.card, self.share), (self.trees, 1 - self.share)]

    @property
    def reason_notes(self) -> list[str]:
        return [*self.card.reason_notes, *self.trees.reason_notes]

    def log_odds(self, codes: Ints) -> Floats:
        log_odds = np.full(codes.shape[1], self.level)
        for model, share in self.parts:
            log_odds += share * model.log_odds(recoded(codes, self.bins, model.bins))
        return log_odds

    def shifted(self, odds: float) -> BlendedModel:
        return replace(self, level=self.level + float(np.log(odds)))

    def log_odds_tree(self, lookups: Lookups, wanted: Node = TRUE) -> Node:
        each = (model.log_odds_tree(lookups, wanted) * share for model, share in self.parts)
        return total([self.level, *each])

    def shortfalls(self, lookups: Lookups, group: ReferenceGroup, wanted: Node) -> dict[str, Node]:
        each = [(model.shortfalls(lookups, group, wanted), share) for model, share in self.parts]
        return {
            name: total(gaps[name] * share for gaps, share in each if name in gaps)
            for name in self.features
        }

    def to_state(self) -> State:
        parts = {"card": self.card.to_state(), "trees": self.trees.to_state()}
        return super().to_state() | parts | {"share": self.share, "level": self.level}

    @classmethod
    def from_state(cls, state: State) -> BlendedModel:
        card, trees = Card.from_state(state["card"]), Classifier.from_state(state["trees"])
        share, level = checked_array([state["share"], state["level"]], (2,)).tolist()
        blend = cls(*cls.read_bins(state), card, trees, share, level)
        blend.check()
        return blend


def fit_blend(
    sample: Sample, fit_both: Callable[[Sample], tuple[Card, Classifier]]
) -> BlendedModel:
    part = sample.at_most(_TRIAL_ROWS)
    share, (card, trees) = _share(part, fit_both), fit_both(sample)
    shares, each = np.array([share, 1 - share]), _log_odds((card, trees), part)
    # A mean of log odds would lower the mean PD, which the level restores.
    weight = part.weight * np.array(part.scale)[part.bad]
    rate = float(np.average(shares @ expit(each), weights=weight))
    level = float(np.log(odds_to_reach(expit(shares @ each), weight, rate)))
    bins = common_bins([*card.bins, *trees.bins])
    return BlendedModel(bins, counts_in(sample, bins), card, trees, share, level)


def _share(sample: Sample, fit_both: Callable[[Sample], tuple[Card, Classifier]]) -> float:
    """The card's share: its posterior mean from a flat prior, on a quarter that is held back."""
    held = stratified_folds(sample.bad, 4, seed=1, kin=sample.kin) == 0
    if min(np.bincount(sample.bad[rows], minlength=2).min() for rows in (held, ~held)) < 10:
        return 0.5
    check = sample.rows(np.flatnonzero(held))
    each = _log_odds(fit_both(sample.rows(np.flatnonzero(~held))), check) - sample.prior_shift
    mixed = np.c_[_SHARES, 1 - _SHARES] @ each
    return float(softmax(log_expit(mixed * (2.0 * check.bad - 1)) @ check.weight) @ _SHARES)


def _log_odds(models: tuple[Card, Classifier], sample: Sample) -> Floats:
    return np.array([m.log_odds(recoded(sample.codes, sample.bins, m.bins)) for m in models])
