"""The accounts on the book, run off on the curves that the provision and the stress test use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, ratio
from workbench.core.bands import band_means, equal_bands
from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench.markov.chain import Chain
from workbench.markov.scenarios import Scenario
from workbench.markov.timing import tilted_matrices
from workbench.stages.economics.loan_terms import loan_months
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.provisions.account_risks import AccountRisks, Shock
from workbench.stages.provisions.provision import provision
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study

_RISK_GROUPS = 50


@dataclass(frozen=True)
class ForecastSettings(Settings, key="balance-forecast", title="Forecast"):
    months: int = setting(24, "Months ahead", "How far to look.", low=1, high=360)
    new_lending: float = setting(
        0.0,
        "New lending a month",
        "Lent at the end of every month, on the same terms as the book.",
        format=Format.MONEY,
        low=0,
    )
    slippage: float = setting(
        1.0,
        "Odds of falling behind ×",
        "Above 1 for a downturn. It multiplies every move to a later state.",
        low=0.1,
        high=5,
        slider=True,
    )


@dataclass(frozen=True, eq=False)
class BookForecast:
    """For months 0..n: the balance in each state of the `chain`, and the sums so far.

    `in_default` is owed by the accounts that are in default today, which are left out.
    """

    chain: Chain
    live: Floats
    defaulted: Floats
    repaid: Floats
    in_default: float

    @property
    def balance(self) -> Floats:
        """The total owed in each month."""
        return self.live.sum(axis=1)

    @property
    def late(self) -> Floats | None:
        """The part of the balance that is a month late or more; None with no late states."""
        late = self.by_months_late()
        return np.sum(list(late.values()), axis=0) if late else None

    def by_months_late(self) -> dict[float, Floats]:
        lateness = self.chain.months_late()
        stages = sorted(set(lateness[self.chain.live()]) - {0})
        return {months: self.live[:, lateness == months].sum(axis=1) for months in stages}


def book_forecast(study: Study) -> BookForecast:
    options, today = study.get(ForecastSettings), provision(study)
    book, performing = today.book, today.stage < 3
    live, defaults = _run_off(AccountRisks(study, book), performing, options)
    if options.new_lending and (balance := live[0].sum()):
        new = AccountRisks(study, book.as_new(loan_months(study).values[book.rows]))
        # Each month's lending runs off as the first did, from the end of its own month.
        for total, one_month in zip(
            (live, defaults), _run_off(new, performing, options), strict=True
        ):
            total[1:] += one_month[:-1].cumsum(axis=0) * options.new_lending / balance
    lent = live[0].sum() + options.new_lending * np.arange(options.months + 1)
    repaid = lent - live.sum(axis=1) - defaults.cumsum()
    return BookForecast(
        chain=timing_chain(study),
        live=live,
        defaulted=defaults.cumsum(),
        repaid=np.where(np.abs(repaid) < 1e-12 * lent, 0.0, repaid),
        in_default=float(book.weight @ (book.balance * ~performing)),
    )


def _run_off(
    risks: AccountRisks, followed: Bools, options: ForecastSettings
) -> tuple[Floats, Floats]:
    """For months 0..n, the balance in each state, and the principal that defaults in the month."""
    months, weight, chain = options.months, risks.book.weight, timing_chain(risks.study)
    shock = Shock(Scenario(slippage=options.slippage))
    pds = risks.tilted_pds(shock.pd_effects)
    group = equal_bands(pds, weight, _RISK_GROUPS)
    owed, defaults = (
        np.zeros((group.max() + 1, len(chain.states), months + 1)),
        np.zeros(months + 1),
    )
    for block in risks.blocks(followed, at_least=months + 1):
        exits, debts, rows = block.exits(shock), block.debts, block.rows
        balances = exits.on_book[:, : months + 1] * debts.owed_after(np.arange(months + 1))
        np.add.at(owed, (group[rows], risks.state[rows]), weight[rows, np.newaxis] * balances)
        at_default = debts.owed_after(debts.paid_before_default[:, :months])
        defaults[1:] += weight[rows] @ (exits.default[:, :months] * at_default)
    # The chain, at each group's mean PD, says how late the balances that are still owed will be.
    mean_pds = np.nan_to_num(band_means(group, pds, weight))[: len(owed)]
    matrices = tilted_matrices(chain, pd_timing(risks.study).timing.as_chain.factor(mean_pds))
    moves, live = np.eye(len(chain.states)) + 0 * matrices, []
    for month in range(months + 1):
        still_open = moves * chain.live()
        shares = ratio(still_open, still_open.sum(axis=-1, keepdims=True), np.eye(len(moves[0])))
        live.append(np.einsum("gs,gsj->j", owed[..., month], shares))
        moves = moves @ matrices
    return np.array(live), defaults
