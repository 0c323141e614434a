"""60-month PD curves and values for 1,000,000 applicants, beside a loop of matrix powers."""

import resource
import sys
from time import perf_counter

import numpy as np

from tests.cashflow.simulation import BOOK, COSTS
from workbench.cashflow.boyle.loan import CostedLoan
from workbench.cashflow.boyle.valuer import MODELS, Valuer
from workbench.core.threads import one_thread
from workbench.markov.timing import PdTiming

APPLICANTS, LOOPED, MONTHS = 1_000_000, 20_000, 60


def loop(factors, amounts, rates):
    """Each applicant's matrix, raised month by month. It is given the tilts for nothing."""
    late, later = np.maximum(BOOK.lateness, 0), BOOK.later()
    paying = np.outer([1, 1, 1, 0, 0], [1, 1, 1, 0, 1])
    payments = paying * (1 + late[:, None] - late)
    costs = paying * later * np.array([0, *COSTS])[late]
    month = np.arange(1, MONTHS + 1)
    discount, curves, values = (1 + 0.05 / 12) ** -month, [], []
    for factor, amount, rate in zip(factors, amounts, rates, strict=True):
        matrix = BOOK.matrix * np.where(later, factor, 1)
        matrix /= matrix.sum(axis=1, keepdims=True)
        shares = [np.eye(5)[0]]
        for _ in month:
            shares.append(shares[-1] @ matrix)
        shares = np.array(shares)
        owed = (1 - (1 + rate / 12) ** -(MONTHS - np.arange(MONTHS + 1))) / (rate / 12)
        paid = shares[:-1] @ (matrix * payments).sum(axis=1) + 0.4 * shares[:-1, 3]
        paid += np.diff(shares[:, 4]) * owed[1:]
        paid[-1] += shares[-1, :3] @ late[:3]
        cash = amount / owed[0] * paid - shares[:-1] @ (matrix * costs).sum(axis=1)
        curves.append(shares[1:, 3])
        values.append(cash @ discount - amount)
    return np.array(curves), np.array(values)


def main():
    random = np.random.default_rng(0)
    pds = random.beta(1.2, 14, APPLICANTS)
    amounts, rates = random.uniform(500, 30_000, APPLICANTS), random.uniform(0.06, 0.3, APPLICANTS)
    loans = [
        (
            slice(None),
            CostedLoan(amount=amounts, months=MONTHS, rate=rates, cost_of_capital=0.05, lgd=0.6),
        )
    ]
    start, timing = perf_counter(), PdTiming(BOOK, 12)
    curves = timing.curves(pds, MONTHS)
    values = Valuer(timing, "monthly", 0.05, collection_costs=COSTS).values(pds, loans).expected
    own = perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**30 if sys.platform == "darwin" else 2**20
    some, factors = slice(LOOPED), timing.factor(pds[:LOOPED])
    start = perf_counter()
    plain = loop(factors, amounts[some], rates[some])
    peer = (perf_counter() - start) * APPLICANTS / LOOPED
    print(f"{'workbench':24}{own:8.2f} s   peak memory {peak:.2f} GB")
    print(f"{'loop of matrix powers':24}{peer:8.2f} s   (scaled up from {LOOPED:,} applicants)")
    print(
        f"{peer / own:.0f} times faster; PDs differ by {np.abs(curves[some] - plain[0]).max():.1e} "
        f"and values by {np.abs((values[some] - plain[1]) / amounts[some]).max():.1e} of the amount"
    )
    for model in MODELS:
        start = perf_counter()
        Valuer(PdTiming(BOOK, 12), model, 0.05, collection_costs=COSTS).values(pds, loans)
        print(f"  values by '{model}' alone: {perf_counter() - start:.2f} s")


if __name__ == "__main__":
    with one_thread():
        main()
