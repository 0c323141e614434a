"""Why the provision and today's capital differ from the policy's expected loss and capital.

The policy counts the applicants whom it would accept as new loans. The provision and the stress
test count the accounts that are on the book, as they stand.
"""

from __future__ import annotations

from itertools import pairwise

from workbench.core.errors import InputError
from workbench.policy.evaluation import difference
from workbench.stages.economics.books import book
from workbench.stages.policy.decision import decision
from workbench.stages.provisions.provision import provision
from workbench.study.study import Study

_OTHER_LOANS = "Using the accounts on the book, and not the accepted applicants"
_IN_DEFAULT = "Accounts that are in default today"


def to_provision(study: Study, day: Study) -> dict[str, float]:
    """The policy's expected loss, each cause of the difference, and the provision on `day`."""
    found = provision(day)
    year = found.losses.weighted(found.losses.twelve_months)
    steps = {
        "Their balances, ages and arrears today, and discounting": year[:2].sum(),
        _IN_DEFAULT: year.sum(),
        "Losses after twelve months, where the standard counts them": found.modelled,
        **({"Overlays on the provision": found.total} if found.overlay else {}),
    }
    return _bridge(study, day, "expected_loss", "Expected loss of the policy", steps, "Provision")


def to_capital(study: Study, day: Study, *, performing: float, total: float) -> dict[str, float]:
    """The same from the policy's capital to that which the accounts on the book need today."""
    steps = {"Their balances, ages and arrears today": performing, _IN_DEFAULT: total}
    return _bridge(study, day, "capital", "Capital of the policy", steps, "Required today")


def _bridge(
    study: Study, day: Study, name: str, first: str, steps: dict[str, float], last: str
) -> dict[str, float]:
    """`steps` are running totals. It is empty where the study has no policy."""
    try:
        start, loans = getattr(decision(study).outcome, name), book(day)
    except InputError:
        return {}
    found = provision(day)
    rows = found.book.rows[found.stage < 3]
    totals = {_OTHER_LOANS: float(loans.weight[rows] @ getattr(loans, name)[rows]), **steps}
    changes = [difference(now, before) for before, now in pairwise([start, *totals.values()])]
    return {first: start, **dict(zip(totals, changes, strict=True)), last: start + sum(changes)}
