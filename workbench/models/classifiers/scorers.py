"""Fitted classifiers as plain arrays, so that a saved one opens in any later release.

Each takes inputs with a line for each variable and gives a risk score for each row.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import logsumexp

from workbench.core.arrays import Floats, State, checked_array
from workbench.data.formulas.tree import Node

_KINDS: dict[str, type[Scorer]] = {}


class Scorer:
    """`SHAPES` names each array's axes by letters: equal letters are equal sizes, "i" inputs.

    One that is `STEPPED` jumps at thresholds, and is quick to score.
    """

    KIND: ClassVar[str]
    SHAPES: ClassVar[dict[str, str]]
    STEPPED: ClassVar[bool] = False
    converged = True

    def __init_subclass__(cls) -> None:
        _KINDS[cls.KIND] = cls

    def __call__(self, inputs: Floats) -> Floats:
        raise NotImplementedError

    @property
    def linear_slopes(self) -> Floats | None:
        """Each input's coefficient, if the score is their weighted sum."""
        return None

    @property
    def refusal(self) -> str:
        """What to call it if it cannot be exported; empty if it has a `tree`."""
        return "This kind of model"

    def tree(self, inputs: list[Node]) -> Node:
        raise NotImplementedError

    def check(self, inputs: int) -> None:
        """Raise ValueError if arrays of the right shapes still make no sense."""

    def to_state(self) -> State:
        return {
            "kind": self.KIND,
            **{
                k: np.asarray(getattr(self, k)).tolist() if not axes else getattr(self, k)
                for k, axes in self.SHAPES.items()
            },
        }

    @staticmethod
    def from_state(state: State, inputs: int) -> Scorer:
        kind, sizes, arrays = _KINDS[state["kind"]], {"i": inputs}, {}
        for name, axes in kind.SHAPES.items():
            arrays[name] = checked_array(state[name])
            for axis, size in zip(axes, arrays[name].shape, strict=True):
                if sizes.setdefault(axis, size) != size:
                    raise ValueError(f"'{name}' has the wrong shape")
        scorer = kind(**arrays)
        scorer.check(inputs)
        return scorer


@dataclass(frozen=True, eq=False)
class Linear(Scorer):
    KIND = "linear"
    SHAPES: ClassVar = {"slopes": "i"}
    slopes: Floats
    converged: bool = True

    @property
    def linear_slopes(self) -> Floats:
        return self.slopes

    def __call__(self, inputs: Floats) -> Floats:
        # Not a matrix product, whose rounding depends on a row's position and would split ties.
        return (self.slopes[:, None] * inputs).sum(axis=0)


@dataclass(frozen=True, eq=False)
class Quadratic(Scorer):
    KIND = "quadratic"
    SHAPES: ClassVar = {"curvature": "ii", "slopes": "i"}
    curvature: Floats
    slopes: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return ((self.curvature @ inputs + self.slopes[:, None]) * inputs).sum(axis=0)


def squared_distances(inputs: Floats, centres: Floats) -> Floats:
    """From each row (down) to each centre (across)."""
    distances = inputs.T @ (-2 * centres.T)
    distances += (centres**2).sum(axis=1)
    distances += (inputs**2).sum(axis=0)[:, None]
    return distances


@dataclass(frozen=True, eq=False)
class Neighbours(Scorer):
    """The log odds of default among the nearest rows, ties included."""

    KIND = "neighbours"
    SHAPES: ClassVar = {"points": "ni", "weights": "nc", "count": ""}
    points: Floats
    weights: Floats
    count: float

    def check(self, inputs: int) -> None:
        if not 1 <= self.count <= len(self.points) or self.weights.shape[1] != 2:
            raise ValueError("the neighbours are inconsistent")

    def __call__(self, inputs: Floats) -> Floats:
        last, sums = int(self.count) - 1, []
        for start in range(0, inputs.shape[1], 128):
            distances = squared_distances(inputs[:, start : start + 128], self.points)
            reach = np.partition(distances, last, axis=1)[:, last, None]
            sums.append((distances <= reach + 1e-9) @ self.weights)
        near = np.abs(np.concatenate(sums)) + 0.5
        return np.log(near[:, 1] / near[:, 0])


@dataclass(frozen=True, eq=False)
class Mixture(Scorer):
    """The log ratio of two sums of Gaussian clusters, each with its own variance by axis."""

    KIND = "mixture"
    SHAPES: ClassVar = {"centres": "ni", "variances": "ni", "sizes": "n", "bad": "n", "axes": "ii"}
    centres: Floats
    variances: Floats
    sizes: Floats
    bad: Floats
    axes: Floats

    def check(self, inputs: int) -> None:
        if (self.variances <= 0).any() or (self.sizes <= 0).any() or set(self.bad) != {0, 1}:
            raise ValueError("the clusters are inconsistent")

    def __call__(self, inputs: Floats) -> Floats:
        inputs, precision = self.axes @ inputs, 1 / self.variances
        level = (np.log(self.variances) + self.centres**2 * precision).sum(axis=1) / 2
        density = (self.centres * precision) @ inputs - precision @ inputs**2 / 2
        density += (np.log(self.sizes) - level)[:, None]
        return logsumexp(density[self.bad == 1], axis=0) - logsumexp(density[self.bad == 0], axis=0)


@dataclass(frozen=True, eq=False)
class Kernel(Scorer):
    KIND = "kernel"
    SHAPES: ClassVar = {"centres": "ni", "heights": "n", "gamma": ""}
    centres: Floats
    heights: Floats
    gamma: float

    def __call__(self, inputs: Floats) -> Floats:
        return np.exp(-abs(self.gamma) * squared_distances(inputs, self.centres)) @ self.heights


@dataclass(frozen=True, eq=False)
class Network(Scorer):
    """One hidden layer of tanh units."""

    KIND = "network"
    SHAPES: ClassVar = {"hidden": "ni", "biases": "n", "output": "n"}
    hidden: Floats
    biases: Floats
    output: Floats

    def __call__(self, inputs: Floats) -> Floats:
        return self.output @ np.tanh(self.hidden @ inputs + self.biases[:, None])
