"""A decision engine's log against the version: the rows that differ, and what explains each."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.settings import Settings, setting
from workbench.features.fine_bins import encode
from workbench.models.model import Model
from workbench.reading.dataset import Dataset
from workbench.stages.deployment.answering import answers
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_in
from workbench.stages.deployment.requirements import needed_columns, ready_to_score
from workbench.stages.deployment.summary import champion_model
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER
from workbench.study.study import Study

LOG = "log"
MOST_LISTED = 5000
UNEXPLAINED = "No one characteristic"
OFFSET = "A constant offset"
_FEWEST_FOR_OFFSET = 5
_TRIES_AT_ONCE = 400_000


@dataclass(frozen=True)
class LogSettings(Settings, key="reconcile", title="The engine's log"):
    score_column: str | None = setting(
        None,
        "Its score",
        "The score that the engine gave.",
        column="number",
        sheet=LOG,
        blank="By name",
    )
    decision_column: str | None = setting(
        None, "Its decision", "What the engine decided.", column="any", sheet=LOG, blank="By name"
    )


@dataclass(frozen=True, eq=False)
class Reconciled:
    """A value for each row of the log. `rows` are the first that differ, each with its cause."""

    scores: Floats
    logged_scores: Floats
    decisions: np.ndarray
    logged_decisions: np.ndarray
    other_score: Bools
    other_decision: Bools
    tolerance: float
    rows: Ints
    causes: list[str]
    details: list[str]


def reconcile(version: Study, log: Dataset, options: LogSettings) -> Reconciled:
    others = [name for name in log.names if name not in needed_columns(version)]
    by_score = options.score_column or _called(others, "score|points")
    by_decision = options.decision_column or _called(others, "decision|result")
    if not (by_score or by_decision):
        cause = "It is not clear which columns hold the engine's score and decision."
        raise InputError(
            cause, place=log.source.name, remedy="Choose them.", setting="score_column"
        )
    frame = ready_to_score(version, log).frame
    decided = answers(version, frame, ["score", "decision", "rule", "no offer"]).values
    ours, decisions, model = (
        decided["score"],
        decided["decision"].to_numpy(),
        champion_model(version).model,
    )
    theirs = log.numbers(by_score, "score_column") if by_score else ours
    told = decisions
    if by_decision:
        made = decisions_in(log, by_decision, OverrideSettings())
        told = np.select([made.granted, made.decided], [ACCEPT, DECLINE], REFER)
        told = np.where(log.frame[by_decision].isna(), "", told)
    places = next((n for n in range(6) if np.array_equal(theirs.round(n), theirs, True)), 6)
    tolerance = 0.5 * 10.0**-places + 1e-7
    other_score = ~(np.abs(ours - theirs) <= tolerance)
    other_decision = told != decisions
    rows = np.flatnonzero(other_score | other_decision)[:MOST_LISTED]
    causes = dict.fromkeys(rows.tolist(), (UNEXPLAINED, ""))
    causes |= {r: _by_strategy(decided, r) for r in rows[~other_score[rows]].tolist()}
    offset = _offset(theirs - ours, places, tolerance)
    unexplained = ~(np.abs(ours + offset - theirs) <= tolerance)
    shifted = (OFFSET, f"The engine gives {offset:+.4g} points to all.")
    causes |= dict.fromkeys(rows[(other_score & ~unexplained)[rows]].tolist(), shifted)
    if model.bins:
        codes = encode(frame, model.bins)
        causes |= _by_bins(version, model, codes, theirs - offset, unexplained, tolerance)
    return Reconciled(
        scores=ours,
        logged_scores=theirs,
        decisions=decisions,
        logged_decisions=told,
        other_score=other_score,
        other_decision=other_decision,
        tolerance=tolerance,
        rows=rows,
        causes=[causes[row][0] for row in rows.tolist()],
        details=[causes[row][1] for row in rows.tolist()],
    )


def _offset(gaps: Floats, places: int, tolerance: float) -> float:
    """The points by which most scores are off, if next to none is right; and else 0."""
    gaps = gaps[np.isfinite(gaps)]
    if len(gaps) < _FEWEST_FOR_OFFSET or (np.abs(gaps) <= tolerance).mean() > 0.02:
        return 0.0
    low, middle, high = np.quantile(gaps, [0, 0.5, 1])
    tried = [round(middle, places), (low + high) / 2, middle]
    shares = [(np.abs(gaps - one) <= tolerance).mean() for one in tried]
    return float(tried[np.argmax(shares)]) if max(shares) > 0.5 else 0.0


def _called(names: list[str], words: str) -> str | None:
    exact = [name for name in names if re.fullmatch(words, name.strip(), re.IGNORECASE)]
    found = exact or [name for name in names if re.search(words, name, re.IGNORECASE)]
    return found[0] if len(found) == 1 else None


def _by_strategy(decided: dict[str, Any], row: int) -> tuple[str, str]:
    if rule := decided["rule"][row]:
        return f"The rule '{rule}'", "It fires here, and the score agrees."
    if decided["no offer"][row]:
        return "The grid", "The version makes no offer to this cell."
    return "The cutoff, the band or an override", "The score agrees."


def _by_bins(
    version: Study, model: Model, codes: Ints, logged: Floats, differs: Bools, tolerance: float
) -> dict[int, tuple[str, str]]:
    """The column that explains each row whose score `differs`, with a sentence on how.

    A column explains a row if another of its bins gives the logged score, or if all of its bin is
    off by the same points. Of several, it is the one whose bin is wrong most often.
    """
    rows = np.flatnonzero(differs)[:MOST_LISTED]
    if not len(rows):
        return {}
    scale = score_scale(version)
    gap = logged[rows] - (scale.offset - scale.factor * model.log_odds(codes[:, rows]))
    logged_odds = (scale.offset - logged[rows]) / scale.factor
    best = np.zeros(len(rows))
    found = {}
    for at in track(range(len(codes)), "Explaining the differences"):
        bins, own = model.bins[at], codes[at, rows]
        size = np.bincount(codes[at], minlength=len(bins))
        wrong = np.bincount(codes[at], differs, len(bins))[own] / (size[own] + 1)
        other = _other_bin(model, codes[:, rows], at, logged_odds, tolerance / scale.factor)
        explains = (other >= 0) | (_is_steady(gap, own, tolerance) & (wrong >= 0.75))
        evidence = np.where(explains, wrong, 0)
        labels = bins.labels()
        for place in np.flatnonzero(evidence > best).tolist():
            how = f"as if {labels[other[place]]}"
            if other[place] < 0:
                how = f"{gap[place]:+.4g} points off"
            found[int(rows[place])] = (
                bins.name,
                f"It is {labels[own[place]]}, and was scored {how}.",
            )
        best = np.maximum(best, evidence)
    return found


def _is_steady(gap: Floats, codes: Ints, tolerance: float) -> Bools:
    """For each row, whether all the rows of its bin are off by the same points."""
    steady = np.zeros(len(gap), dtype=bool)
    for code in np.unique(codes):
        own = gap[codes == code]
        steady[codes == code] = np.abs(own - np.median(own)).mean() <= tolerance
    return steady


def _other_bin(model: Model, codes: Ints, at: int, log_odds: Floats, tolerance: float) -> Ints:
    """The code of one column that gives each row these log odds; -1 if none does."""
    size = len(model.bins[at])
    found = []
    step = max(_TRIES_AT_ONCE // size, 1)
    for start in range(0, len(log_odds), step):
        tried = codes[:, start : start + step].repeat(size, axis=1)
        tried[at] = np.resize(np.arange(size), tried.shape[1])
        miss = np.abs(
            model.log_odds(tried).reshape(-1, size) - log_odds[start : start + step, None]
        )
        found.append(np.where(miss.min(axis=1) <= tolerance, miss.argmin(axis=1), -1))
    return np.concatenate(found)
