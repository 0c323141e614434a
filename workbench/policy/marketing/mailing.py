"""What one more offer earns, from prospects who have turned some down (Rajaratnam 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.projection import one_period_payoffs
from workbench.core.arrays import Floats
from workbench.policy.marketing.offers import ChoiceMix


@dataclass(frozen=True, eq=False)
class Mailings:
    """One value for each place that our offer could have among theirs: first, second, up to now.

    `looking` is the share who have taken none so far, `take_rate` the share of those who would
    take ours, and `bad_rate` that expected of the takers. `income` is before the mailing's cost.
    """

    rate: Floats
    looking: Floats
    take_rate: Floats
    bad_rate: Floats
    income: Floats


def mailings(
    mix: ChoiceMix,
    past_rates: Floats,
    *,
    first_rate: float,
    undercut: float,
    amount: float,
    funding_rate: float,
    lgd: float,
    horizon: int,
) -> Mailings:
    """Our offer undercuts the lowest so far. The mix's bad rates cover `horizon` months."""
    rate = np.append(first_rate, np.minimum.accumulate(past_rates) - undercut).clip(0)
    each = [mix.next_offer(past_rates[:turn]) for turn in range(len(rate))]
    looking, take_rate, bad_rate = np.transpose(each)
    gain, loss = one_period_payoffs(np.full(len(rate), amount), rate, funding_rate, lgd)
    pd_12m = 1 - (1 - bad_rate) ** (12 / horizon)
    income = np.where(take_rate > 0, take_rate * (gain - (gain + loss) * pd_12m), 0.0)
    return Mailings(
        rate=rate, looking=looking, take_rate=take_rate, bad_rate=bad_rate, income=income
    )
