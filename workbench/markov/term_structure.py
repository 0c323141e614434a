"""From a model's PD, which covers the outcome's window, to each loan's default curve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.core.records import Record
from workbench.core.threads import side_by_side
from workbench.data.formulas.calculation import Calculation, curve_of_pd
from workbench.data.formulas.tree import BLANK, Node, first_of, holds
from workbench.data.term_column import whole_months
from workbench.markov.applicants import ApplicantChains
from workbench.markov.chain import Chain
from workbench.markov.curve import DefaultCurve, constant_hazard, from_matrices
from workbench.markov.hazards import AgeHazards, risk_input
from workbench.markov.lattice import groups
from workbench.markov.timing import PdTiming, pd_of, tilted_matrices
from workbench.models.rejects import times_the_odds

BLOCK = 20_000  # loans at once, so that their bands stay in the processor's cache
_LEVEL_STEP = 0.05  # in log hazard: loans this near in risk share a matrix
_MOST_TERMS = 12  # that an export gives a curve each


@dataclass(frozen=True, eq=False)
class SegmentChains(Record):
    """The last of `matrices` is that of all accounts, for a segment that the study never met."""

    pooled: Chain
    matrices: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class TermStructure(Record):
    """Every loan's curve, whatever lies behind it.

    The model's PD covers the horizon of `timing`, or `by_term` each loan's own term. Its `odds`
    are scaled first where the outcome is milder than a default. A loan's `traits` then pick its
    hazards by age, its segment's matrix or its own. With none of those, it follows `timing`.
    Where loans were first seen when already old, no PD covers their first months, so the hazards
    are not `anchored` to it. The model's PD is for the file's average loan. For a new one, the
    hazard is `level` times that over the window, and `by_band` times in each band of `by_age`.
    """

    timing: PdTiming
    by_term: bool = False
    odds: float = 1.0
    by_age: AgeHazards | None = None
    anchored: bool = True
    by_segment: SegmentChains | None = None
    by_applicant: ApplicantChains | None = None
    level: float = 1.0
    by_band: tuple[float, ...] = ()

    @property
    def on_average(self) -> TermStructure:
        """For a loan of the file's average vintage, in its average economy."""
        return replace(self, level=1.0, by_band=())

    @property
    def has_formula(self) -> bool:
        """Whether the curves take no powers of a matrix."""
        on_matrices = self.by_segment or self.by_applicant or self.timing.chain
        return bool(self.by_age or not on_matrices)

    def curve(self, pd: Floats, months: Any, traits: Sequence[Floats]) -> DefaultCurve:
        """The curves of some new loans with terms of `months`. Give no more than a `BLOCK`."""
        usual, pd, term = self._calibrated(pd), self._of_default(pd), whole_months(months)
        window = term if self.by_term else self.timing.horizon
        if self.by_age and len(traits):
            curve = self.by_age.curve([risk_input(usual), *traits])
            curve = curve.scaled(self.by_band) if self.by_band else curve
            return curve.anchored(pd, window, throughout=False) if self.anchored else curve
        if self.timing.chain is None and not len(traits):
            return constant_hazard(pd, window)
        longest = int(max(np.max(term), np.max(window), 12))
        return self._on_matrices(pd, window, traits, longest).anchored(pd, window, throughout=True)

    def timed(self, pd: Floats, months: Any, traits: Sequence[Floats]) -> Floats:
        """The chance of default over the horizon of `timing`, however short the loans."""
        if not self.by_term:
            return self._of_default(pd)
        if len(traits):
            return self._within(pd, months, traits, lambda curve, _: 12)
        # A constant hazard serves where there is no chain, or the term is too short for it.
        pd = self._of_default(pd)
        timed = _at_constant_hazard(pd, 12 / months)
        if (chain := self.timing.chain) is not None:
            for term, rows in _by_term(pd, months):
                if term >= chain.quickest_default:
                    timed[rows] = timing_over(chain, term).at(pd[rows], 12)
        return timed

    def twelve_months(self, pd: Floats, months: Any, traits: Sequence[Floats]) -> Floats:
        """The chance of default within twelve months. A shorter loan has only its own term."""
        if self.by_term:
            return np.where(months < 12, self._of_default(pd), self.timed(pd, months, traits))
        if self.timing.horizon == 12 and self.anchored:
            return self._of_default(pd)
        if len(traits):
            return self._within(pd, months, traits, lambda curve, _: 12)
        if self.timing.chain is None:
            return _at_constant_hazard(self._of_default(pd), 12 / self.timing.horizon)
        return self.timing.at(self._of_default(pd), 12)

    def lifetime(self, pd: Floats, months: Any, traits: Sequence[Floats]) -> Floats:
        """The chance of default within each loan's term."""
        if self.by_term:
            return self._of_default(pd)
        if len(traits):
            # A payment that is first missed in the last month leads to default too.
            return self._within(pd, months, traits, lambda curve, term: term + curve.delay)
        timed, lifetime = self._of_default(pd), np.empty(len(pd))
        for term, rows in _by_term(pd, months):
            lifetime[rows] = self.timing.at(timed[rows], term)
        return lifetime

    def _of_default(self, pd: Floats) -> Floats:
        return at_level(self._calibrated(pd), self.level)

    def _calibrated(self, pd: Floats) -> Floats:
        return pd if self.odds == 1 else times_the_odds(pd, self.odds)

    def _within(
        self, pd: Floats, months: Any, traits: Sequence[Floats], span: Callable[..., Any]
    ) -> Floats:
        def of_block(pd: Floats, months: Any, *traits: Floats) -> list[Floats]:
            curve = self.curve(pd, months, traits)
            return [curve.default_by(span(curve, whole_months(months)))]

        return in_blocks(of_block, pd, months, *traits)[0]

    def _on_matrices(
        self, pd: Floats, window: Any, traits: Sequence[Floats], months: int
    ) -> DefaultCurve:
        if self.by_applicant and len(traits):
            matrices = self.by_applicant.matrices(np.column_stack(traits))
            return from_matrices(self.by_applicant.pooled, matrices, months)
        if self.by_segment and len(traits):
            chain, matrices = self.by_segment.pooled, self.by_segment.matrices
            place: Ints = traits[0].astype(np.intp)
        else:
            assert self.timing.chain is not None
            # A nearby tilt has the same shape, and anchoring then makes the PD exact.
            level = risk_input(pd) + np.log(self.timing.horizon / window)
            chain, (matrices, place) = self.timing.chain, nearby_tilts(self.timing, level)
        few = from_matrices(chain, matrices, months)
        return DefaultCurve(few.edges, few.default[:, place], few.prepay[:, place], few.delay)


@dataclass(frozen=True)
class PdOver(Calculation):
    """From a PD, a term and any traits, to the PD over a `span`, which names a method above.

    An export on a delinquency matrix has a curve for each of the `terms` that the study met.
    """

    kind: ClassVar[str] = "pd-over"
    structure: TermStructure
    span: str
    terms: tuple[float, ...] = ()

    @property
    def refusal(self) -> str:
        structure = self.structure
        if self.span == "lifetime":
            return "The lifetime PD"
        if structure.by_segment or structure.by_applicant:
            converts = structure.by_term or structure.timing.horizon != 12
            return "A PD by each segment's or applicant's own matrix" if converts else ""
        many = structure.by_term and not structure.has_formula and len(self.terms) > _MOST_TERMS
        return f"A delinquency chain over {len(self.terms)} different terms" if many else ""

    def __call__(self, *arguments: Any) -> list[Floats]:
        pd, months, *traits = arguments
        structure = self.structure
        spans = {
            "timed": structure.timed,
            "twelve_months": structure.twelve_months,
            "lifetime": structure.lifetime,
        }
        return [spans[self.span](pd, months, traits)]

    def printed(self, *arguments: Any) -> Sequence[Any]:
        pd, months, *_ = arguments
        structure = self.structure
        if structure.has_formula or not (structure.by_term or structure.timing.horizon != 12):
            return self(*arguments)

        def of_term(term: float) -> Node:
            return curve_of_pd(lambda pds: self(pds, term)[0], pd)

        if not (structure.by_term and isinstance(months, Node)):
            return [of_term(months if structure.by_term else 12)]
        return [first_of([(holds("=", months, one), of_term(one)) for one in self.terms], BLANK)]


def nearby_tilts(timing: PdTiming, log_hazards: Floats) -> tuple[Floats, Ints]:
    """A few tilted matrices, and for each loan the place of the one nearest to its own risk."""
    assert timing.chain is not None
    levels, place = np.unique((log_hazards / _LEVEL_STEP).round(), return_inverse=True)
    return tilted_matrices(timing.chain, timing.factor(pd_of(levels * _LEVEL_STEP))), place


def in_blocks(function: Callable[..., Sequence[Floats]], *arguments: Any) -> Sequence[Floats]:
    """A function's results for any number of loans, which it is given a `BLOCK` at a time."""
    size = max(np.shape(arguments[0]), default=0)
    if size <= BLOCK:
        return function(*arguments)

    def of_block(start: int) -> Sequence[Floats]:
        checkpoint("Following each applicant's chain", start / size)
        rows = slice(start, start + BLOCK)
        return function(*(one[rows] if np.ndim(one) else one for one in arguments))

    parts = side_by_side(of_block, range(0, size, BLOCK), rows=size)
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


@lru_cache(maxsize=64)
def timing_over(chain: Chain, months: int) -> PdTiming:
    """Kept, since a timing works its grid of tilts out only once."""
    return PdTiming(chain, months)


def at_level(pd: Floats, level: float) -> Floats:
    """The PD at so many times the hazard."""
    return pd if level == 1 else _at_constant_hazard(pd, level)


def _at_constant_hazard(pd: Floats, times: Any) -> Floats:
    """The PD over a period that is so many `times` as long."""
    return -np.expm1(np.log1p(-np.minimum(pd, 1 - 1e-16)) * times)


def _by_term(pd: Floats, months: Any) -> list[tuple[int, Ints | slice]]:
    return groups(whole_months(np.broadcast_to(months, len(pd))).astype(np.intp))
