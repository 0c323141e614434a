"""A points scorecard: logistic regression on the weights of evidence of coarse bins."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit, ndtr

from workbench.core.arrays import Bools, Floats, Ints, State, checked_array
from workbench.core.progress import track
from workbench.features.binned_sample import Sample
from workbench.features.bins import Bins, number_text
from workbench.features.classing import classed_evidence
from workbench.features.information import (
    COMMON_LEVELS,
    information_value,
    regroup,
    weight_of_evidence,
)
from workbench.features.optimal import BinRules, optimal_bins
from workbench.models.cards.card import Card, round_points
from workbench.models.cards.stepwise import (
    BARRED,
    LEFT,
    RIDGE,
    WRONG_SIGN,
    Move,
    StepwiseLimits,
    stepwise,
    weakest,
)
from workbench.models.inputs import InputTables
from workbench.models.judging.rating_tests import stability_index
from workbench.models.level import odds_to_reach
from workbench.models.logistic import LogisticFit, fit_logistic, moments
from workbench.models.memo import Memo, digest
from workbench.models.score_scale import ScoreScale

OVERRIDDEN = "Set by hand; fitted "
STEPWISE_ROWS = 100_000
_FLAT = "Its bins do not differ in bad rate"


@dataclass(frozen=True, eq=False)
class Scorecard(Card):
    """A card with no pairs, whose points come from a regression on weights of evidence.

    `coefficients` and `standard_errors` are for the log odds of good, the intercept first, so a
    column that agrees with its weight of evidence has a positive one. `vif` is each column's
    variance inflation factor. `evidence` is what the regression saw for each bin, and `notes` say
    where that or the points are not the bin's own. `log` is that of the stepwise selection.
    """

    coefficients: Floats
    standard_errors: Floats
    vif: Floats
    evidence: tuple[Floats, ...]
    notes: tuple[tuple[str, ...], ...]
    log: tuple[Move, ...] = ()
    converged: bool = True

    @property
    def coarse_bins(self) -> tuple[Bins, ...]:
        return self.bins

    @property
    def regression(self) -> Scorecard:
        return self

    @property
    def p_values(self) -> Floats:
        """The Wald test of each coefficient, two-sided."""
        return 2 * ndtr(-np.abs(self.coefficients / np.maximum(self.standard_errors, 1e-300)))

    @property
    def _is_fitted(self) -> Bools:
        """For each column, whether none of its points were typed."""
        return np.array([not any(n.startswith(OVERRIDDEN) for n in own) for own in self.notes])

    def terms(self, codes: Ints) -> Floats:
        return super().terms(codes)[self._is_fitted]

    def rescaled(self, factors: Floats) -> Scorecard:
        each = np.ones(len(self.coefficients))
        each[1:][self._is_fitted] = factors
        return replace(
            self,
            points=Card.rescaled(self, each[1:]).points,
            coefficients=self.coefficients * each,
            standard_errors=self.standard_errors * each,
        )

    def to_state(self) -> State:
        return super().to_state() | {
            "coefficients": self.coefficients,
            "standard_errors": self.standard_errors,
            "inflation": self.vif,
            "evidence": list(self.evidence),
            "notes": [list(notes) for notes in self.notes],
            "log": [list(astuple(move)) for move in self.log],
        }

    @classmethod
    def from_state(cls, state: State) -> Scorecard:
        card = Card.from_state(state)
        size, sizes = len(card.bins), [len(bins) for bins in card.bins]
        evidence = state.get("evidence") or map(weight_of_evidence, card.counts)
        notes = state.get("notes") or [[""] * length for length in sizes]
        if list(map(len, notes)) != sizes:
            raise ValueError("the notes do not match the bins")
        return cls(
            **vars(card),
            coefficients=checked_array(state["coefficients"], (size + 1,)),
            standard_errors=checked_array(state["standard_errors"], (size + 1,)),
            vif=checked_array(state["inflation"], (size,)),
            evidence=tuple(checked_array(e, (n,)) for e, n in zip(evidence, sizes, strict=True)),
            notes=tuple(tuple(map(str, own)) for own in notes),
            log=tuple(
                Move(str(action), str(column), str(why), None if test is None else float(test))
                for action, column, why, test in state.get("log", ())
            ),
        )


@dataclass(frozen=True, eq=False)
class _Classed:
    """A column in the card's bins. `mapping` has the code of each of the sample's bins."""

    fine: Bins
    bins: Bins
    mapping: Ints
    counts: Floats
    evidence: Floats
    notes: list[str]
    rules: BinRules

    @classmethod
    def of(cls, fine: Bins, counts: Floats, rules: BinRules, fixed: bool) -> _Classed:
        as_given = fine, np.arange(len(fine))
        bins, mapping = as_given if fixed else optimal_bins(fine, counts, rules)
        counts = regroup(counts, mapping, len(bins))
        return cls(fine, bins, mapping, counts, *classed_evidence(bins, counts, rules), rules)


def fit_scorecard(
    sample: Sample,
    rules: BinRules | None = None,
    scale: ScoreScale | None = None,
    *,
    own_rules: Mapping[str, BinRules] | None = None,
    fixed: Collection[str] = (),
    forced: Collection[str] = (),
    limits: StepwiseLimits | None = None,
    shifts: Mapping[str, Floats] | None = None,
    memo: Memo | None = None,
) -> tuple[Scorecard, list[Ints]]:
    """The scorecard, and for each of its columns the code of each of the sample's bins.

    Columns in `fixed` keep the sample's bins. They and the `forced` stay in, even with the wrong
    sign. With `limits` the others are chosen stepwise. `shifts` has a column's rows in each of the
    sample's bins, earlier and later, for the limit on its stability. A `memo` spares the search
    for bins that were found before.
    """
    scale, forced = scale or ScoreScale(), {*fixed, *forced}
    columns, memo = {}, memo or Memo()
    for fine, table in zip(track(sample.bins, "Finding the best bins"), sample.counts, strict=True):
        own = (own_rules or {}).get(fine.name, rules or BinRules())
        classing = partial(_Classed.of, fine, table, own, fine.name in fixed)
        columns[fine.name] = memo.get((fine, digest(table), own, fine.name in fixed), classing)
    names = sample.names
    log: list[Move] = []
    if limits is not None:
        names, log = _select(sample, columns, limits, forced, shifts or {})
    inputs = _inputs(sample, [columns[name] for name in names])
    at, found, vif, dropped = _regress(inputs, sample, names, forced, limits)
    kept = [columns[names[index]] for index in at]
    if limits is not None:
        log += [Move(LEFT, name, why) for name, why in dropped.items()]
        dropped = {move.column: move.why for move in log if move.why}

    coefficients = -found.coefficients
    coefficients[0] -= sample.prior_shift
    exact = [scale.factor * b * one.evidence for b, one in zip(coefficients[1:], kept, strict=True)]
    counts = tuple(one.counts for one in kept)
    base, points = round_points(
        scale.offset + scale.factor * coefficients[0], exact, counts, scale.decimals
    )
    card = Scorecard(
        bins=tuple(one.bins for one in kept),
        counts=counts,
        points=points,
        base_points=base,
        scale=scale,
        coefficients=coefficients,
        standard_errors=found.standard_errors,
        vif=vif,
        evidence=tuple(one.evidence for one in kept),
        notes=tuple(tuple(one.notes) for one in kept),
        log=tuple(log),
        converged=found.converged,
        dropped=dropped,
        class_weights=sample.scale,
    )
    if any(one.rules.points for one in kept):
        card = _overridden(card, kept, sample)
    return card, [one.mapping for one in kept]


def _inputs(sample: Sample, columns: Sequence[_Classed]) -> Floats:
    sources = tuple(sample.names.index(one.bins.name) for one in columns)
    tables = tuple(one.evidence[one.mapping] for one in columns)
    return InputTables(sources, tables)(sample.codes, np.float32)


def _select(
    sample: Sample,
    columns: Mapping[str, _Classed],
    limits: StepwiseLimits,
    forced: Collection[str],
    shifts: Mapping[str, Floats],
) -> tuple[list[str], list[Move]]:
    """The columns that pass each limit alone, then chosen stepwise; and the log."""
    barred = {}
    for (name, one), counts in zip(columns.items(), sample.counts, strict=True):
        if np.ptp(one.evidence[one.counts.any(axis=1)]) < 1e-5:
            barred[name] = _FLAT
        elif name not in forced and (why := _bar(one, counts, limits, shifts.get(name))):
            barred[name] = why
    names, part = [name for name in columns if name not in barred], sample.at_most(STEPWISE_ROWS)
    inputs = _inputs(part, [columns[name] for name in names])
    chosen, log = stepwise(inputs, part.bad, part.weight, names=names, limits=limits, forced=forced)
    return [names[i] for i in chosen], [*(Move(BARRED, *pair) for pair in barred.items()), *log]


def _bar(one: _Classed, fine_counts: Floats, limits: StepwiseLimits, shift: Floats | None) -> str:
    """Why a column fails by itself, or nothing."""
    rows = np.sort(fine_counts[: one.fine.ordinary].sum(axis=1))
    # Grouping hundreds of small categories by their outcomes passes any test, by chance alone.
    if not one.fine.numeric and rows[:-COMMON_LEVELS].sum() > 0.1 * rows.sum():
        return "It has too many small categories to group them reliably"
    if information_value(one.counts) < limits.least_information:
        return f"Its information value is under {limits.least_information:g}"
    if shift is not None and shift.any(axis=0).all():
        psi = stability_index(*regroup(shift, one.mapping, len(one.bins)).T)[0]
        if psi > limits.most_psi:
            return f"It is unstable: its PSI out of time is {psi:.2f}"
    return ""


def _overridden(card: Scorecard, columns: Sequence[_Classed], sample: Sample) -> Scorecard:
    """The card with the points that were typed. The base points move to keep the mean PD."""
    points, notes = [own.copy() for own in card.points], [list(own) for own in card.notes]
    for one, own, remarks in zip(columns, points, notes, strict=True):
        typed = dict(one.rules.points)
        for code, label in enumerate(one.bins.labels()):
            if label in typed:
                remarks[code] = OVERRIDDEN + number_text(own[code])
                own[code] = round(typed[label], card.scale.decimals)
    changed = replace(card, points=tuple(points), notes=tuple(map(tuple, notes)))
    lines = sample.columns(card.features).codes
    codes = np.array([one.mapping[line] for one, line in zip(columns, lines, strict=True)])
    weight = sample.weight * np.array(sample.scale)[sample.bad]
    rate = float(np.average(expit(card.log_odds(codes)), weights=weight))
    shift = card.scale.factor * np.log(odds_to_reach(expit(changed.log_odds(codes)), weight, rate))
    return replace(changed, base_points=float(round(card.base_points - shift, card.scale.decimals)))


def _regress(
    inputs: Floats,
    sample: Sample,
    names: list[str],
    fixed: Collection[str],
    limits: StepwiseLimits | None,
) -> tuple[list[int], LogisticFit, Floats, dict[str, str]]:
    """Fit without the columns that are flat, repeat others or turn against their evidence.

    Returns the columns kept, their fit and their VIFs, and why each other column was dropped.
    """
    _, covariance = moments(inputs, sample.weight)
    kept: list[int] = []
    dropped = {}
    for index in sorted(range(len(names)), key=lambda i: names[i] not in fixed):
        shared, own = covariance[kept, index], covariance[index, index]
        explained = shared @ np.linalg.solve(covariance[np.ix_(kept, kept)], shared)
        if own < 1e-10:
            dropped[names[index]] = _FLAT
        elif explained > own * (1 - 1e-5):
            dropped[names[index]] = "Other columns determine it"
        else:
            kept.append(index)
    kept.sort()
    start = None
    while True:
        found = fit_logistic(inputs[kept], sample.bad, sample.weight, RIDGE, start)
        beta, spread = found.coefficients, found.covariance
        before = len(kept)
        # The fit's own curvature says how the others move when one leaves, which saves refits.
        while kept:
            against = (
                beta[1:] / np.sqrt(np.diag(spread)[1:]) * [names[i] not in fixed for i in kept]
            )
            if against.max() <= 0:
                break
            at = int(against.argmax()) + 1
            dropped[names[kept.pop(at - 1)]] = WRONG_SIGN
            pull = spread[at] / spread[at, at]
            beta = np.delete(beta - pull * beta[at], at)
            spread = np.delete(np.delete(spread - np.outer(pull, spread[at]), at, 0), at, 1)
        if len(kept) == before:
            free = [names[i] not in fixed for i in kept]
            if limits is None or not (leaving := weakest(found, free, limits.level(sample.bad))):
                break
            dropped[names[kept.pop(leaving[0])]] = leaving[1]
            beta = np.delete(beta, leaving[0] + 1)
        start = beta if np.abs(beta).max() < 5 else None
    covariance = covariance[np.ix_(kept, kept)]
    return kept, found, np.diag(np.linalg.inv(covariance)) * np.diag(covariance), dropped
