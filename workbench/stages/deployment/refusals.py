"""The portfolio's refusals, and how often each reason is given for them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.sampling import subsample
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, held_out, program
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_MOST_ROWS = 5_000


@dataclass(frozen=True, eq=False)
class Refusals:
    """`count` rows are refused, which is `share` of the applicants.

    `texts` has the letters' four lines of reasons for the sample of them in `rows`. `reasons`
    run from the commonest, with the share of refusals that give each `first` and `anywhere`.
    """

    count: int
    share: float
    rows: Ints
    texts: np.ndarray
    reasons: list[str]
    first: Floats
    anywhere: Floats


def refusals(study: Study) -> Refusals | None:
    """The refusals by the champion and the policy; None if there is none."""
    fitted = fit(study, champion(study))
    applicants = portfolio(study)
    if not fitted.model.bins:
        raise InputError(
            "The policy uses your own PDs, and what went into them is not in the study.",
            remedy="Let one of the fitted models drive the policy.",
            setting="driver",
        )
    policy = evaluation(study)
    refused = np.flatnonzero(~policy.passed & ~policy.referred & (applicants.weight > 0))
    if not len(refused):
        return None
    rows = refused[subsample(len(refused), _MOST_ROWS)]
    given = {name: values[rows] for name, values in held_out(study).items()}
    lines = program(study).run(applicants.frame.iloc[rows], REASON_COLUMNS, given)
    texts = np.array(list(lines.values()), dtype=object)
    shares = reason_shares(texts, applicants.weight[rows])
    return Refusals(
        count=len(refused),
        share=float(applicants.weight[refused].sum() / applicants.weight.sum()),
        rows=rows,
        texts=texts,
        reasons=list(shares.index),
        first=shares[0].to_numpy(),
        anywhere=shares.sum(axis=1).to_numpy(),
    )


def reason_shares(texts: np.ndarray, weight: Floats) -> pd.DataFrame:
    """The share of refusals with each reason (down) in each place (across), commonest first."""
    share = pd.Series(weight / weight.sum())
    by_place = pd.concat([share.groupby(line).sum() for line in texts], axis=1).fillna(0.0)
    by_place = by_place.drop("", errors="ignore").set_axis(range(len(texts)), axis=1)
    return by_place.sort_values(list(by_place.columns), ascending=False)
