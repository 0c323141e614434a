"""What a change of collection policy does to the PD and to a loan's NPV, month by month."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from workbench.cashflow.boyle.monthly import walks, worth
from workbench.cashflow.boyle.valuer import LoansByTerm, lattice_matrices, timings
from workbench.core.arrays import Floats
from workbench.markov.chain import Chain
from workbench.markov.lattice import Places
from workbench.markov.timing import PdTiming


def cure_rates(chain: Chain, matrices: Floats) -> Floats:
    """Each state's chance of being less late a month later."""
    late = chain.months_late()
    return (matrices * (late < late[:, np.newaxis])).sum(axis=-1)


def with_cures(chain: Chain, matrices: Floats, changes: Mapping[int, float]) -> Floats:
    """The matrices with points added to the cure rate of each stage, by months late.

    The other moves make room in proportion. A stage that never cures, or always does, stays so.
    """
    late = chain.months_late()
    cure = cure_rates(chain, matrices)[..., np.newaxis]
    change = np.array([[changes.get(int(months), 0.0)] for months in late])
    new = (cure + change).clip(0, 1)
    movable = (cure > 0) & (cure < 1 - 1e-15)
    cures_times = np.divide(new, cure, out=np.ones_like(cure), where=movable)
    others_times = np.divide(1 - new, 1 - cure, out=np.ones_like(cure), where=movable)
    changed = matrices * np.where(late < late[:, np.newaxis], cures_times, others_times)
    return changed / changed.sum(axis=-1, keepdims=True)


def under_policy(
    timing: PdTiming,
    pd: Floats,
    loans: LoansByTerm,
    collection_costs: Sequence[float],
    changes: Mapping[int, float],
) -> Floats:
    """Each loan's PD over its term, cost of collection and value, as three rows."""
    found = np.empty((3, len(pd)))
    by_term = {terms.months: (rows, terms) for rows, terms in loans}
    for own, months in timings(timing, by_term):
        assert own.chain is not None
        matrices = with_cures(own.chain, lattice_matrices(own), changes)
        cost_of_capital = loans[0][1].cost_of_capital
        for term, walk in walks(own.chain, matrices, months, cost_of_capital, collection_costs):
            rows, terms = by_term[term]
            places = Places.of_pds(pd[rows])
            value = worth(walk.good + walk.bad, terms, places)
            found[:, rows] = places.read(walk.pd), places.read(walk.costs), value
    return found
