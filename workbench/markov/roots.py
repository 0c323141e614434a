"""The roots of a chain, with repeated ones recognised.

Rounding splits a root of multiplicity m into a ring of radius about 1e-16^(1/m), but leaves the
ring's mean and its polynomial accurate. That is how a repeated root is told from close ones.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats, Ints

Complexes = NDArray[np.complex128]


def neighbours(values: Complexes, distance: float) -> list[Ints]:
    """Group values that are linked by steps of at most `distance`."""
    linked = np.abs(values[:, np.newaxis] - values) <= distance
    label = np.arange(len(values))
    for _ in values:
        label = np.where(linked, label, len(values)).min(axis=1)
    return [np.flatnonzero(label == group) for group in np.unique(label)]


def is_repeated(values: Complexes) -> bool:
    """Whether these are one root, as far as double precision can tell."""
    return bool(np.abs(np.poly(values - values.mean())[1:]).max() < 2e-15 * len(values))


def repeated_roots(values: Complexes, distance: float = 0.25) -> list[Ints]:
    """Group computed eigenvalues into the roots that they stand for."""
    groups = []
    for group in neighbours(values, distance):
        if len(group) == 1 or is_repeated(values[group]):
            groups.append(group)
        else:
            groups += [group[inner] for inner in repeated_roots(values[group], distance / 2)]
    return groups


def centre(values: Complexes) -> complex:
    """The mean of a group, with rounding dust taken off zero and off the real axis."""
    mean = complex(values.mean())
    return complex(*(part if abs(part) > 1e-13 else 0.0 for part in (mean.real, mean.imag)))


def roots(matrix: Floats) -> list[complex]:
    """The eigenvalues, largest first, each as often as it is repeated."""
    values = np.linalg.eigvals(matrix).astype(complex)
    found = [centre(values[group]) for group in repeated_roots(values) for _ in group]
    found = [1 + 0j if abs(root - 1) < 1e-14 else root for root in found]
    return sorted(found, key=lambda root: (-round(abs(root), 12), -root.real, -root.imag))
