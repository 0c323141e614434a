"""What the z-transform says about the way to default (Boyle 1974)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.markov.chain import Chain
from workbench.markov.ztransform import ClosedForm, closed_form, ever_defaults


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
    """The expected months ever spent in each state on the way to default; NaN in the others.

    This is the z-transform at z = 1.
    """
    transient, months = chain.transient(), np.full(len(chain.states), np.nan)
    if transient.any():
        block = chain.matrix[np.ix_(transient, transient)]
        start = np.eye(len(chain.states))[chain.start, transient]
        months[transient] = np.linalg.solve((np.eye(len(block)) - block).T, start)
    return months


def mean_time_to_default(chain: Chain) -> float:
    """The mean months to default among accounts that ever default; NaN if none does."""
    ever = ever_defaults(chain)
    return float(np.nansum(visits(chain) * ever) / (ever[chain.start] or np.nan))


def dominant_form(form: ClosedForm) -> ClosedForm | None:
    """The closed form with only the terms of its largest root, if it has any."""
    largest = max((abs(term.root) for term in form.terms or ()), default=0.0)
    if not form.terms or not largest:
        return None
    return ClosedForm(form.limit, tuple(t for t in form.terms if abs(t.root) > largest - 1e-12))


@dataclass(frozen=True, eq=False)
class Passage:
    """An account's way to default. The curves cover months 1..n.

    `short_form` keeps only the closed form's dominant root, and `short_pd` is its curve: NaN
    where the chain has no such root.
    """

    form: ClosedForm
    short_form: ClosedForm | None
    cumulative_pd: Floats
    short_pd: Floats
    marginal_pd: Floats
    months_by_state: Floats
    months_on_time: float
    months_late: float
    mean_months: float

    @property
    def dominant_root(self) -> float | None:
        terms = self.short_form.terms if self.short_form else None
        return abs(terms[0].root) if terms else None

    @property
    def short_errors(self) -> Floats:
        return self.short_pd - self.cumulative_pd


def passage(chain: Chain, months: int) -> Passage:
    """What the chain says of an account from its start, over so many months."""
    form = closed_form(chain)
    short_form = dominant_form(form)
    spent = months_in_states(chain, months)
    late = float(spent[chain.live() & (chain.months_late() > 0)].sum())
    return Passage(
        form=form,
        short_form=short_form,
        cumulative_pd=chain.cumulative_pd(months),
        short_pd=short_form.at(np.arange(1, months + 1)) if short_form else np.full(months, np.nan),
        marginal_pd=first_passage(chain, months),
        months_by_state=spent,
        months_on_time=float(spent[chain.live()].sum()) - late,
        months_late=late,
        mean_months=mean_time_to_default(chain),
    )
