"""A new optimum for 1,000,000 applicants beside numpy's sort, and the gap to scipy's bound."""

from itertools import count
from statistics import median
from time import process_time

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from tests.credit import dataset_of
from tests.policy.books import large_book
from workbench.analyses.catalogue import find
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.data.roles import Roles
from workbench.markov.scenarios import Scenario
from workbench.policy.decision import decide
from workbench.policy.limits import Limit
from workbench.policy.ways.ranked import best_set, by_yield, under_limits
from workbench.policy.ways.relaxation import linear_form
from workbench.stages.economics.outlook import Outlook
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import Limits, decision
from workbench.study.study import Study

ROWS = 1_000_000
_nudges = count(1)


def seconds(work, times=15):
    def once():
        start = process_time()
        work()
        return process_time() - start

    return median(once() for _ in range(times))


def big_study():
    loans = large_book(ROWS)
    columns = {"pd": loans.pd, "amount": loans.amount, "rate": loans.gain / loans.amount + 0.04}
    product = pd.Categorical.from_codes(np.arange(ROWS) % 5, list("ABCDE"))
    frame = pd.DataFrame(columns).assign(product=product)
    return Study(
        dataset_of(frame), Roles(pd="pd"), Exposure(amount_column="amount"), Limits(3e8)
    ).set(Acceptance(segment_column="product"))


def changed(study, group, name):
    """A value that has never been tried, so that no cache holds the answer."""
    value = getattr(study.get(group), name) * (1 + 1e-4 * next(_nudges))
    return study.change(group, **{name: value})


def optimum(study):
    chosen = decision(study)
    return chosen.outcome, chosen.binding


def speed():
    study = big_study()
    pds, step = study.data.frame["pd"].to_numpy(), find("policy")
    own = study.change(Pricing, rate_column="rate")
    many = study.change(Limits, min_accept_rate=0.3, max_bad_rate=0.03, max_expected_loss=1e8)
    cases = {
        "Loan rate": (study, Pricing, "loan_rate"),
        "Funding rate, each loan's own rate": (own, Pricing, "funding_rate"),
        "Capital limit": (study, Limits, "capital_limit"),
        "Loan rate, four limits": (many, Pricing, "loan_rate"),
        "Bad-rate limit, four limits": (many, Limits, "max_bad_rate"),
        "LGD, so new capital": (study, Exposure, "lgd"),
        "Loan rate, with a recession": (
            study.set(Outlook((Scenario(odds=2),))),
            Pricing,
            "loan_rate",
        ),
        "Capital limit, by profit on capital": (
            own.change(Acceptance, rule="return"),
            Limits,
            "capital_limit",
        ),
        "Funding rate, by profit on capital": (
            own.change(Acceptance, rule="return"),
            Pricing,
            "funding_rate",
        ),
        "Capital limit, five segments": (
            own.change(Acceptance, rule="segments"),
            Limits,
            "capital_limit",
        ),
    }
    print(f"{ROWS:,} applicants; medians of CPU time. Times numpy's sort, then its argsort:")
    sorts = []
    for name, (base, group, field) in cases.items():
        optimum(base)
        took = seconds(lambda: optimum(changed(base, group, field)), 9)  # noqa: B023
        sort, argsort = seconds(lambda: np.sort(pds)), seconds(lambda: np.argsort(pds), 5)
        print(f"  {name:38}{1000 * took:7.1f} ms {took / sort:6.1f} {took / argsort:6.1f}")
        sorts.append((sort, argsort))
    sort, argsort = np.median(sorts, axis=0)
    print(f"  {'numpy.sort, numpy.argsort':38}{1000 * sort:7.1f} ms {1000 * argsort:6.1f} ms")
    took = seconds(lambda: step.run(changed(study, Pricing, "loan_rate")))
    print(f"  {'The whole Policy step, new loan rate':38}{1000 * took:7.1f} ms")


def gaps(size=20_000):
    book = large_book(size)
    capital, loss = Limit("capital", 300.0 * size), Limit("expected_loss", 70.0 * size)
    print(f"{size:,} applicants: the gap below the bound of scipy's linprog")
    for limits in (
        [capital],
        [capital, Limit("volume", 0.7)],
        [capital, loss, Limit("volume", 0.6)],
    ):
        lines, bounds = linear_form(book, limits)
        start = process_time()
        bound = -linprog(-lines[0], A_ub=lines[1:], b_ub=bounds, bounds=(0, 1)).fun
        middle = process_time()
        chosen = decide(under_limits(by_yield(book, "capital"), "capital", limits), limits)
        took = process_time() - middle
        best = book.profit @ best_set(book, limits, [chosen.accepted]).accepted
        print(
            f"  {', '.join(limit.name for limit in limits):32} ranking "
            f"{1 - chosen.outcome.profit / bound:.4%} in {took:.2f} s, best set "
            f"{1 - best / bound:.4%}; linprog {middle - start:.2f} s"
        )


def main():
    speed()
    gaps()


if __name__ == "__main__":
    main()
