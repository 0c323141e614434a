"""The cumulative PD in closed form, from the z-transform (I - Pz)^-1 (Boyle 1974).

The partial fractions of the transform are its projections on each root's invariant subspace.
They come from a Schur form, which stays stable on the defective matrices where eigenvectors fail.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike
from scipy import linalg

from workbench.core.arrays import Floats, Ints
from workbench.core.result import Notice, warning
from workbench.markov.chain import Chain
from workbench.markov.roots import Complexes, centre, neighbours, repeated_roots

_CHECKED_MONTHS = 1200
_TOLERANCE = 1e-10
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Term:
    """coefficient * n^power * root^n. For a zero root: coefficient, in month `power` alone."""

    coefficient: complex
    root: complex
    power: int

    def at(self, months: Floats) -> Complexes:
        if self.root == 0:
            return np.where(months == self.power, self.coefficient, 0j)
        return self.coefficient * months**self.power * np.power(self.root, months)

    def text(self) -> str:
        """The term with its sign; a complex one stands for itself and its conjugate."""
        size = self.coefficient.real
        factors = [] if not self.power else ["n" if self.power == 1 else f"n^{self.power}"]
        if self.root == 0:
            factors = [f"[n = {self.power}]"]
        elif self.root.imag:
            size, phase = 2 * abs(self.coefficient), cmath.phase(self.coefficient)
            angle = f"{cmath.phase(self.root):.6g}·n {'-' if phase < 0 else '+'} {abs(phase):.6g}"
            factors += [f"{_digits(abs(self.root))}^n", f"cos({angle})"]
        else:
            base = _digits(self.root.real)
            factors.append(f"({base})^n" if self.root.real < 0 else f"{base}^n")
        return f"{'-' if size < 0 else '+'} " + "·".join([f"{abs(size):.6g}", *factors])


def _digits(root: float) -> str:
    # A root near 1 is raised to high powers, so it is its distance from 1 that needs the digits.
    gap = max(1 - abs(root), 1e-12)
    return f"{root:.{min(15, 5 - math.floor(math.log10(gap)))}g}"


@dataclass(frozen=True)
class ClosedForm:
    """PD(n) = limit + the sum of the terms. `terms` is None where no stable expansion exists."""

    limit: float
    terms: tuple[Term, ...] | None
    notices: tuple[Notice, ...] = ()

    def at(self, months: ArrayLike) -> Floats:
        if self.terms is None:
            raise ValueError("This chain has no stable closed form.")
        n = np.asarray(months, dtype=float)
        return self.limit + sum((term.at(n) for term in self.terms), np.zeros(n.shape)).real

    @property
    def text(self) -> str:
        if self.terms is None:
            return "PD(n) = the start-to-default entry of P^n"
        shown = [term.text() for term in self.terms if term.root.imag >= 0]
        return " ".join([f"PD(n) = {self.limit:.6g}", *shown])


def closed_form(chain: Chain) -> ClosedForm:
    """Expand PD(n), and check the expansion against the matrix power over 100 years."""
    transient = chain.transient()
    if not transient.any():
        start, default = chain.states[chain.start], chain.states[chain.default]
        text = f"No path leads from '{start}' to '{default}', so the PD is zero. Check the matrix."
        return ClosedForm(0.0, (), (warning(text),))
    # With Q the transient block and h the chance of ever defaulting, PD(n) = h - Q^n h.
    ever = ever_defaults(chain)[transient]
    start_row = int(transient[: chain.start].sum())
    schur, basis = linalg.schur(chain.matrix[np.ix_(transient, transient)], output="complex")
    exact = chain.distribution(_CHECKED_MONTHS)[:, chain.default]
    limit = float(ever[start_row])
    for groups, notices in _groupings(np.diag(schur)):
        with np.errstate(all="ignore"):
            terms = [
                term
                for group, root, order in groups
                for term in _terms(
                    _moments(schur, basis, group, root, order, start_row, -ever), root
                )
            ]
            terms.sort(key=lambda term: (-abs(term.root), term.power))
            form = ClosedForm(limit, tuple(terms), notices)
            error = np.abs(form.at(np.arange(_CHECKED_MONTHS + 1)) - exact).max()
        if error < _TOLERANCE and all(abs(term.coefficient) < 1e5 for term in terms):
            return form
    text = (
        "This chain's formula cannot be written out accurately, because its roots are too close "
        "together. The PDs shown come from powers of the matrix and are exact."
    )
    return ClosedForm(limit, None, (Notice(text),))


def ever_defaults(chain: Chain) -> Floats:
    """Each state's chance of ever reaching default.

    States are eliminated one by one with no subtraction (Grassmann, Taksar and Heyman 1985), so a
    tiny chance of leaving a state costs no accuracy.
    """
    moves = chain.matrix.copy()
    steps = chain.steps_to_default()
    for state in np.flatnonzero(np.isfinite(steps) & (steps > 0)):
        moves[state, state] = 0.0
        moves[state] /= moves[state].sum() or 1.0
        into = moves[:, state].copy()
        moves[:, state] = 0.0
        moves += np.outer(into, moves[state])
    return np.minimum(moves[:, chain.default], 1.0)


# The eigenvalues in a group, the root that stands for them, and how many terms to take.
_Group = tuple[Ints, complex, int]


def _groupings(values: Complexes) -> Iterator[tuple[list[_Group], tuple[Notice, ...]]]:
    """The true roots first, then ever wider groups of close ones, each with a Taylor series."""
    yield [(group, centre(values[group]), len(group)) for group in repeated_roots(values)], ()
    note = Notice(
        "Some roots lie too close together to expand one by one, so the formula treats them as "
        "one repeated root with correcting terms. The PDs shown are exact."
    )
    zero = len(values)
    for distance in (1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 1e-2, 0.03, 0.1):
        groups = []
        for near in neighbours(np.append(values, 0), distance):
            group = near[near != zero]
            if len(group):
                root = 0j if zero in near else centre(values[group])
                groups.append((group, root, 1 if len(near) == 1 else len(group) + 16))
        yield groups, (note,)


def _moments(
    schur: Complexes,
    basis: Complexes,
    group: Ints,
    root: complex,
    order: int,
    row: int,
    column: Floats,
) -> list[complex]:
    """The c_m in this group's share of (Q^n column)[row] = sum of c_m C(n, m) root^(n - m)."""
    size = len(group)
    select = np.isin(np.arange(len(schur)), group).astype(np.int32)
    schur, basis, *_ = linalg.lapack.ztrsen(select, schur, basis, job="N")
    block, right = schur[:size, :size], basis.conj().T @ column
    vector = right[:size]
    if size < len(schur):
        coupling = linalg.solve_sylvester(block, -schur[size:, size:], schur[:size, size:])
        vector = vector + coupling @ right[size:]
    moments = []
    for _ in range(order):
        moments.append(complex(basis[row, :size] @ vector))
        vector = block @ vector - root * vector
    return moments


def _terms(moments: list[complex], root: complex) -> list[Term]:
    """Turn binomials into powers of n, and drop what never reaches rounding error."""
    coefficients = np.array(moments)
    if root != 0:
        coefficients = np.zeros(len(moments), dtype=complex)
        for m, moment in enumerate(moments):
            falling = polynomial.polyfromroots(np.arange(m)) / math.factorial(m)
            coefficients[: m + 1] += moment * falling / np.complex128(root) ** m
    months = np.arange(_CHECKED_MONTHS + 1.0)
    terms = [Term(complex(value), root, power) for power, value in enumerate(coefficients)]
    return [term for term in terms if not np.abs(term.at(months)).max() < _NEGLIGIBLE]
