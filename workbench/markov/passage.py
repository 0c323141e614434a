"""What the z-transform says about the way to default (Boyle 1974)."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.markov.chain import Chain
from workbench.markov.ztransform import ClosedForm, ever_defaults


def first_passage(chain: Chain, months: int) -> Floats:
    """The chance that default falls in each of months 1..months."""
    into = np.where(
        np.arange(len(chain.states)) == chain.default, 0, chain.matrix[:, chain.default]
    )
    return chain.distribution(months)[:-1] @ into


def months_in_states(chain: Chain, months: int) -> Floats:
    """The expected months in each state among the first `months`, the starting month included."""
    return chain.distribution(months)[:-1].sum(axis=0)


def visits(chain: Chain) -> Floats:
    """The transform at z = 1: months ever spent in each state on the way to default, else NaN."""
    transient, months = chain.transient(), np.full(len(chain.states), np.nan)
    if transient.any():
        block = chain.matrix[np.ix_(transient, transient)]
        start = np.eye(len(chain.states))[chain.start, transient]
        months[transient] = np.linalg.solve((np.eye(len(block)) - block).T, start)
    return months


def mean_time_to_default(chain: Chain) -> float:
    """In months, among the accounts that ever default; NaN if none does."""
    ever = ever_defaults(chain)
    return float(np.nansum(visits(chain) * ever) / (ever[chain.start] or np.nan))


def dominant_form(form: ClosedForm) -> ClosedForm | None:
    """The closed form with only the terms of its largest root, if it has any."""
    largest = max((abs(term.root) for term in form.terms or ()), default=0.0)
    if not form.terms or not largest:
        return None
    return ClosedForm(form.limit, tuple(t for t in form.terms if abs(t.root) > largest - 1e-12))
