"""The expected cash of instalment loans on their own chains, and the cash that really came."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from workbench.cashflow.boyle.loan import annuity
from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.markov.banded import BandedChains

_LEAST_RATE = 1e-7  # a month: the closed form of the balance divides by it


@dataclass(frozen=True, eq=False)
class Cash:
    """Expected present values for each unit lent.

    `paid` is the instalments and prepayments, and `paid_if_bad` those given that the loan defaults,
    which it does with the chance `risk`. `claim` is the balance at default, discounted from when it
    is recovered on. `defaults` is 1 at default, and `years` the balance times the years it is out.
    """

    risk: Floats
    paid: Floats
    paid_if_bad: Floats
    claim: Floats
    defaults: Floats
    years: Floats

    @classmethod
    def joined(cls, parts: list[Cash]) -> Cash:
        return cls(*(np.concatenate([getattr(one, f.name) for one in parts]) for f in fields(cls)))


def expected_cash(
    chains: BandedChains,
    *,
    rate: Floats,
    months: Ints,
    discount: float,
    paid_months: Ints | int = 0,
) -> Cash:
    """The cash still to come from loans that are on book after `paid_months`, valued as of then.

    In each month a loan pays its instalment, repays its whole balance, or misses its first payment.
    It then owes the balance after its last payment, which holds every instalment that it misses.
    """
    monthly, z = np.maximum(rate / 12, _LEAST_RATE), 1 / (1 + discount / 12)
    instalment = 1 / annuity(12 * monthly, months)
    # The balance after t payments is level - (level - today) * growth^t.
    growth, level = 1 + monthly, instalment / monthly
    left = months - paid_months
    today = instalment * annuity(12 * monthly, left)
    plain, grown = (chains.transforms(at, left, paid_months) for at in (z, z * growth))
    risk = chains.transforms(1.0, left, paid_months).default

    def on_opening_balance(name: str) -> Floats:
        return level * getattr(plain, name) - (level - today) / growth * getattr(grown, name)

    instalments = instalment * (plain.on_book - plain.default - plain.prepaid)
    before_default = (
        (z * risk - plain.default) / (1 - z)
        if z < 1 - 1e-6
        else _undiscounted(chains, left, paid_months, risk)
    )
    return Cash(
        risk=risk,
        paid=instalments + growth * on_opening_balance("prepaid"),
        paid_if_bad=ratio(instalment * before_default, risk, 0.0),
        claim=on_opening_balance("default") * z ** (RECOVERY_MONTHS - 1),
        defaults=plain.default,
        years=on_opening_balance("on_book") / 12,
    )


def _undiscounted(chains: BandedChains, left: Ints, since: Ints | int, risk: Floats) -> Floats:
    """The payments made before default, as the transform's slope at z = 1."""
    z = 1 - 1e-6
    return (z * risk - chains.transforms(z, left, since).default) / (1 - z)


def scheduled_value(
    *, rate: Floats, months: Ints, discount: float, payments: Ints
) -> tuple[Floats, Floats]:
    """For each unit lent: the present value of the first `payments`, and the balance after them."""
    instalment = 1 / annuity(rate, months)
    return instalment * annuity(discount, payments), instalment * annuity(rate, months - payments)


def realised_npv(
    *,
    amount: Floats,
    instalment: Floats,
    life: Floats,
    bad: Bools,
    received: Floats,
    recovered: Floats,
    costs: Floats,
    discount: float,
) -> Floats:
    """Each ended loan's net present value, from totals. `life` is the months to its last payment.

    A repaid loan pays its instalment, or its total spread evenly if that is less, and the rest in
    its last month. A bad loan pays evenly, and its recoveries come a year after its last payment.
    """
    life, z = np.maximum(life, 1), 1 / (1 + discount / 12)
    paid = received - bad * recovered
    monthly = np.where(bad, paid / life, np.minimum(instalment, paid / life))
    last = (paid - monthly * life) * z**life
    back = bad * (recovered - costs) * z ** (life + RECOVERY_MONTHS)
    return monthly * annuity(discount, life) + last + back - amount
