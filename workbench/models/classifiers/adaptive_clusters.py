"""Sebestyen and Edie's (1966) adaptive clusters: each class's density as a sum of Gaussians."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.progress import checkpoint
from workbench.models.classifiers.learners import Rows, Tuning
from workbench.models.classifiers.scorers import Mixture, Scorer
from workbench.models.logistic import moments

GUARD = 1.3  # the guard zone's outer radius, as a multiple of a cluster's
MOST_CLUSTERS = 60
_BATCH = 200
_PRESET_ROWS = 10.0  # the preset variance counts as this many rows


class Clusters:
    """The clusters of one class, as running sums."""

    def __init__(self, preset: Floats) -> None:
        self.preset = preset
        self.sizes: Floats = np.empty(0)
        self.centres: Floats = np.empty((0, len(preset)))
        self.squares: Floats = np.empty((0, len(preset)))

    @property
    def variances(self) -> Floats:
        own = (self.squares + _PRESET_ROWS * self.preset) / (self.sizes[:, None] + _PRESET_ROWS)
        return np.maximum(own, self.preset * 0.8)

    def nearest(self, point: Floats) -> tuple[int, float]:
        """The nearest cluster, and the root mean square of the standardised distances to it."""
        if not len(self.sizes):
            return -1, np.inf
        distances = ((point - self.centres) ** 2 / self.variances).sum(axis=1)
        index = int(distances.argmin())
        return index, float(np.sqrt(distances[index] / len(point)))

    def start(self, point: Floats, weight: float) -> None:
        self.sizes = np.r_[self.sizes, weight]
        self.centres = np.vstack([self.centres, point])
        self.squares = np.vstack([self.squares, np.zeros(len(point))])

    def join(self, index: int, point: Floats, weight: float, squares: Floats | float = 0.0) -> None:
        gap, size = point - self.centres[index], self.sizes[index]
        self.sizes[index] += weight
        self.centres[index] += gap * weight / self.sizes[index]
        self.squares[index] += squares + gap**2 * size * weight / self.sizes[index]

    def merge_small(self, least: float) -> None:
        while len(self.sizes) > 1 and self.sizes.min() < least:
            small = int(self.sizes.argmin())
            centre, size, squares = self.centres[small], self.sizes[small], self.squares[small]
            self.sizes, self.centres, self.squares = (
                np.delete(array, small, axis=0)
                for array in (self.sizes, self.centres, self.squares)
            )
            self.join(self.nearest(centre)[0], centre, size, squares)


def grow(points: Floats, weight: Floats, preset: Floats, radius: float) -> Clusters:
    """A point joins a near cluster, starts one if all are far, or waits in the guard zone."""
    clusters, waiting = Clusters(preset), list[int]()
    order = np.random.default_rng(0).permutation(len(points)).tolist()
    for start in range(0, len(order), _BATCH):
        checkpoint()
        # Those who waited longest get another try with each batch.
        batch, waiting = order[start : start + _BATCH] + waiting[:_BATCH], waiting[_BATCH:]
        for row in batch:
            index, distance = clusters.nearest(points[row])
            if distance <= radius:
                clusters.join(index, points[row], weight[row])
            elif distance > GUARD * radius and len(clusters.sizes) < MOST_CLUSTERS:
                clusters.start(points[row], weight[row])
            else:
                waiting.append(row)
    for row in waiting:
        clusters.join(clusters.nearest(points[row])[0], points[row], weight[row])
    clusters.merge_small(max(0.01 * weight.sum(), 5 * weight.mean()))
    return clusters


def adaptive_clusters(rows: Rows, tuning: Tuning) -> Scorer:
    # A cluster has a variance for each axis but no tilt, so the axes are made uncorrelated.
    variances, axes = np.linalg.eigh(moments(rows.inputs, rows.weight)[1])
    points, preset = rows.inputs.T @ axes, variances + 0.1
    classes = [
        grow(points[rows.bad == c], rows.weight[rows.bad == c], preset, tuning.cluster_radius)
        for c in (0, 1)
    ]
    return Mixture(
        np.vstack([clusters.centres for clusters in classes]),
        np.vstack([clusters.variances for clusters in classes]),
        np.concatenate([clusters.sizes for clusters in classes]),
        np.repeat([0.0, 1.0], [len(clusters.sizes) for clusters in classes]),
        axes.T,
    )
