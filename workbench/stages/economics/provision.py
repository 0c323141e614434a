"""The expected credit loss of the accounts on the book, by stage and scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.progress import track
from workbench.core.settings import Settings, percent_setting, setting
from workbench.data.loan_values import LoanValues
from workbench.economics.credit_loss import CreditLosses, ifrs9_stages, loss_shares
from workbench.economics.loan_columns import lgds
from workbench.economics.loan_settings import AccountSettings, Exposure
from workbench.economics.scenarios import Scenario
from workbench.models.existing_pd import ExistingPd
from workbench.stages.economics.accounts import accounts
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.outlook import resolved, scenario_pds
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study


def _with_probability(row: dict[str, Any]) -> dict[str, Any]:
    """Programs and saved studies may call a scenario's probability its weight."""
    row = {"name": "Scenario", "probability": row.get("weight", 0.25), **row}
    return {key: value for key, value in row.items() if key != "weight"}


@dataclass(frozen=True)
class ProvisionSettings(Settings, key="expected-credit-loss", title="Expected credit loss"):
    standard: str = setting(
        "ifrs9",
        "Standard",
        "IFRS 9 provides twelve months for stage 1. CECL provides the lifetime for all.",
        choices={"ifrs9": "IFRS 9", "cecl": "CECL"},
    )
    lgd: float = percent_setting(
        0.5,
        "Loss given default",
        "Your best estimate. It is kept apart from the downturn figure that capital uses.",
    )
    first_pd_column: str | None = setting(
        None,
        "PD when granted",
        "A column with each account's first PD, over the same period as today's.",
        column="number",
        blank="Not known",
    )
    scenarios: tuple[Scenario, ...] = setting(
        (),
        "Scenarios",
        "Economies to weight the loss over.",
        blank="Today's economy",
        translate=_with_probability,
    )
    worsening: float = setting(
        2.0,
        "Stage 2 from PD ×",
        "An account is in stage 2 once its PD is this multiple of the PD when granted.",
        low=1,
        high=100,
        place="advanced",
    )
    lgd_column: str | None = setting(
        None,
        "Each account's LGD",
        "A column of losses given default, used in place of the one figure.",
        column="number",
        blank="One LGD for all",
        place="advanced",
    )
    from_state: bool = setting(
        True,
        "Arrears raise the PD",
        "A late account starts from its late state. Untick this if the PD already knows of it.",
        place="advanced",
    )

    def check(self) -> None:
        if self.scenarios and not sum(scenario.probability for scenario in self.scenarios):
            raise self.field("scenarios").error("Every weight is zero.", "Give one a weight.")


@dataclass(frozen=True, eq=False)
class Provision:
    """`accounts` and `balances` have one total a stage."""

    scenarios: tuple[Scenario, ...]
    losses: CreditLosses
    accounts: Floats
    balances: Floats
    lgd: LoanValues

    @property
    def by_stage(self) -> Floats:
        return self.losses.weighted(self.losses.provided)

    @property
    def total(self) -> float:
        return float(self.by_stage.sum())

    @property
    def coverage(self) -> float:
        return self.total / (self.balances.sum() or 1)


def provision(study: Study) -> Provision:
    settings = study.get(ProvisionSettings)
    book = accounts(study)
    data = portfolio(study).data
    pds = account_pds(study)[0][book.rows]
    exposure = Exposure(lgd=settings.lgd, lgd_column=settings.lgd_column)
    lgd = lgds(data.frame, exposure, signed=data.percent_columns)
    stage_index = ifrs9_stages(book.lateness[book.state], book.defaulted, _sicr(study, pds)) - 1
    owed = book.weight * book.balance

    def by_stage(values: Floats) -> Floats:
        return np.bincount(stage_index, values, 3).astype(float)

    scenarios = settings.scenarios or (Scenario("Today", 1.0),)
    twelve_months, lifetime = [], []
    for scenario in track(scenarios, "Weighing scenarios"):
        with_odds, _ = resolved(study, scenario)
        year, life = _defaulting(study, scenario_pds(study, with_odds, pds))
        loss_in_default = owed * scenario.lgds(lgd.values[book.rows])
        twelve_months.append(by_stage(loss_in_default * year))
        lifetime.append(by_stage(loss_in_default * life))
    chances = np.array([scenario.probability for scenario in scenarios])
    losses = CreditLosses(
        twelve_months=np.array(twelve_months),
        lifetime=np.array(lifetime),
        chances=chances / chances.sum(),
        standard=settings.standard,
    )
    return Provision(
        scenarios=scenarios,
        losses=losses,
        accounts=by_stage(book.weight),
        balances=by_stage(owed),
        lgd=lgd,
    )


def _defaulting(study: Study, pds: Floats) -> Floats:
    """The share of each balance in default within twelve months, and within its life."""
    book = accounts(study)
    chain = timing_chain(study)
    from_state = study.get(ProvisionSettings).from_state
    state = book.states_in(chain) if from_state else np.full(len(pds), chain.start)
    live = ~book.defaulted
    shares = np.ones((2, len(pds)))
    shares[:, live] = loss_shares(
        pd_timing(study).timing,
        pd=pds[live],
        state=state[live],
        months=np.asarray(book.terms.months, dtype=np.intp)[live],
        rate=np.asarray(book.terms.rate)[live],
        amortising=study.get(AccountSettings).amortising,
    )
    return shares


def _sicr(study: Study, pds: Floats) -> Bools:
    """Whether each account's credit risk has increased significantly since it was granted."""
    settings = study.get(ProvisionSettings)
    if (name := settings.first_pd_column) is None:
        return np.zeros(len(pds), dtype=bool)
    data = portfolio(study).data
    data.column(name, "first_pd_column")
    first = ExistingPd.of(data, name).predict(data.frame)[accounts(study).rows]
    return (pds >= settings.worsening * first) & (pds > first)
