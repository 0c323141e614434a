"""The maximum-utility estimator (Elliott and Lieli 2013): coefficients chosen for profit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.models.classifiers.calibration import Calibration
from workbench.models.classifiers.classifier import Classifier
from workbench.models.classifiers.scorers import Linear

# Moves are in log odds for each standard deviation of an input.
_SMALLEST_MOVE, _LARGEST_MOVE = 0.01, 1.0
_COOLING = 0.01


def anneal(inputs: Floats, margin: Floats, value: Floats, steps: int, seed: int = 0) -> Floats:
    """The change of intercept and slopes that earns most, by simulated annealing from no change.

    A row is accepted, and earns its `value`, where its `margin` plus the change is below zero.
    Profit is a step function of the coefficients, so no gradient leads anywhere.
    """
    random = np.random.default_rng(seed)
    mean, spread = inputs.mean(axis=1), inputs.std(axis=1)
    spread[spread < 1e-12] = np.inf
    lines = np.vstack([np.ones(len(margin)), (inputs - mean[:, None]) / spread[:, None]])
    which = random.integers(len(lines), size=steps).tolist()
    sizes = np.exp(random.uniform(np.log(_SMALLEST_MOVE), np.log(_LARGEST_MOVE), steps))
    moves = (sizes * random.choice([-1, 1], steps)).tolist()
    # At first a move may well lose as much as a loan or two is worth.
    heat = np.sqrt(np.mean(value**2)) * _COOLING ** np.linspace(0, 1, steps)
    bearable = (heat * random.exponential(size=steps)).tolist()
    change, best = np.zeros(len(lines)), np.zeros(len(lines))
    margin, tried, taken = margin.astype(float), np.empty(len(margin)), np.empty(len(margin))
    profit = most = float(value @ np.less(margin, 0, out=taken))
    for step, (line, move, loss) in enumerate(zip(which, moves, bearable, strict=True)):
        if step % 256 == 0:
            checkpoint()
        np.multiply(lines[line], move, out=tried)
        tried += margin
        earned = float(value @ np.less(tried, 0, out=taken))
        if earned >= profit - loss:
            margin, tried, profit = tried, margin, earned
            change[line] += move
            if profit > most:
                best, most = change.copy(), profit
    slopes = best[1:] / spread
    return np.r_[best[0] - slopes @ mean, slopes]


def maximise_utility(
    logistic: Classifier, codes: Ints, cutoff_odds: Floats, value: Floats, steps: int
) -> Classifier:
    """The logistic model with the coefficients that earn most on these rows, if each is accepted
    below its own log odds. Its score orders loans, and is no longer a PD."""
    scale, slopes = logistic.calibration, logistic.scorer.linear_slopes
    assert slopes is not None and not scale.width
    change = anneal(logistic.inputs(codes), logistic.log_odds(codes) - cutoff_odds, value, steps)
    return replace(
        logistic,
        scorer=Linear(scale.slope * slopes + change[1:]),
        calibration=Calibration(float(scale.level - scale.slope * scale.centre + change[0]), 1.0),
    )
