"""A policy that goes by each loan's value, as the scores that it passes on any usual terms."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Pricing
from workbench.core.arrays import Bools, Ints
from workbench.decision.program import LOAN
from workbench.stages.deployment.compiler.program import program
from workbench.stages.models.fitting import applicant_pds, score_scale
from workbench.stages.policy.rules import rules_of
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_FEW_VALUES, _RATES, _MOST_CELLS = 5, 12, 300
_CENTILES = (1, 15, 50, 85, 99)


@dataclass(frozen=True, eq=False)
class PassingScores:
    """`texts` has an axis for each column of `levels`, and cells such as '541 and over'."""

    levels: dict[str, list[Any]]
    texts: np.ndarray


@stage
def passing_scores(study: Study) -> PassingScores | None:
    """The scores that the program passes on each set of terms, for an ordinary applicant.

    That is one who meets no rule and is not unfamiliar.
    A column that moves no cell by over a point is left out. None if too many are read for a table.
    """
    whole, frame, scale = program(study), portfolio(study).frame, score_scale(study)
    usual = {"rule position": len(rules_of(study)), f"{LOAN}margin": 0}
    usual = {name: value for name, value in usual.items() if name in whole.trees}
    rate = study.one(Pricing, "rate_column")
    names = whole.columns("passed", given=["pd", *usual])
    levels = {name: _levels(frame[name].dropna(), is_rate=name == rate) for name in names}
    if not 0 < prod(map(len, levels.values())) <= _MOST_CELLS:
        return None
    ends = scale.score(np.quantile(applicant_pds(study), [1, 0]).clip(1e-6, 1 - 1e-6))
    scores = np.arange(int(ends[0]), int(ends[1]) + 2)
    cases = pd.MultiIndex.from_product([*levels.values(), scores]).to_frame(index=False)
    given = {name: np.full(len(cases), float(value)) for name, value in usual.items()}
    given["pd"] = scale.pd(cases.pop(len(names)).to_numpy(float))
    cases = cases.set_axis(names, axis=1).astype(frame.dtypes[names].to_dict())
    passed = whole.run(cases, ["passed"], given)["passed"].reshape(*map(len, levels.values()), -1)
    for axis, name in reversed(list(enumerate(names))):
        middle = passed.take([len(levels[name]) // 2], axis)
        if (passed != middle).sum(axis=-1).max() <= 1:
            passed = middle.squeeze(axis)
            del levels[name]
    texts = [_ranges(scores, one) for one in passed.reshape(-1, len(scores))]
    return PassingScores(levels, np.reshape(texts, passed.shape[:-1]))


def _levels(values: pd.Series, *, is_rate: bool) -> list[Any]:
    """The values of a column to tabulate: all if it has few, and else some round ones."""
    if values.dtype.kind != "f" or values.nunique() <= _FEW_VALUES:
        return sorted(values.unique())
    picked = np.percentile(values, _CENTILES)
    picked = np.linspace(picked[0], picked[-1], _RATES) if is_rate else picked
    return sorted({float(f"{one:.2g}") for one in picked})


def _ranges(scores: Ints, passed: Bools) -> str:
    """The scores that pass, in words, such as '541 and over'.

    With a rate for each grade, a score may pass where a better one, at a lower rate, fails.
    """
    starts, stops = np.flatnonzero(np.diff(passed, prepend=False, append=False)).reshape(-1, 2).T
    texts = (
        f"{scores[start]} and over"
        if stop == len(scores)
        else f"{scores[start]} to {scores[stop - 1]}"
        for start, stop in zip(starts, stops, strict=True)
    )
    return "Every score" if passed.all() else ", ".join(texts) or "None"
