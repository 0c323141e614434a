"""The expected credit loss of each account on the book, and its stage."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from workbench.cashflow.lines import credit_loss
from workbench.cashflow.loan_columns import lgds
from workbench.cashflow.loan_settings import Exposure
from workbench.cashflow.provisions.staging import (
    STAGE_OF_REASON,
    StageReason,
    is_for_life,
    reasons_by_arrears,
    with_risk,
)
from workbench.cashflow.schedule import YEAR, summed
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.formats import plural
from workbench.core.result import Notice, warning
from workbench.data.loan_values import LoanValues
from workbench.data.window import TimingSettings
from workbench.markov.scenarios import TODAY, Scenario
from workbench.models.existing_pd import ExistingPd
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.loan_terms import exposures, is_card
from workbench.stages.economics.outlook import resolved, weighted_scenarios
from workbench.stages.models.overlays import in_force
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.provisions.account_risks import AccountRisks, Shock, behavioural_pds
from workbench.stages.provisions.accounts import Accounts, accounts
from workbench.stages.provisions.provision_settings import ProvisionSettings, provides_for_drawings
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class CreditLosses:
    """Expected losses by scenario (down) and stage (across), with each scenario's `chances`."""

    twelve_months: Floats
    lifetime: Floats
    chances: Floats
    standard: str

    @property
    def provided(self) -> Floats:
        """The lifetime loss, but under IFRS 9 only twelve months for stage 1."""
        if self.standard == "cecl":
            return self.lifetime
        return np.column_stack([self.twelve_months[:, 0], self.lifetime[:, 1:]])

    def weighted(self, losses: Floats) -> Floats:
        """One of these tables weighted over the scenarios. Returns one value a stage."""
        return self.chances @ losses


@dataclass(frozen=True, eq=False, kw_only=True)
class Provision:
    """Each array has a value for each account of the `book`, before its weight.

    `twelve_months` and `lifetime` are losses, with a row for each scenario. The PDs, the `lgd` and
    the `undiscounted` lifetime loss are weighted over those. `own_rise` is the PD as a multiple of
    the first, and `ead` is the exposure at a default today. `if_certain` has each scenario's
    provision were it the only one, with the stages that it would bring. `undrawn` is the part of
    each account's provision that is for its undrawn limit. The `overlay` is in the total alone.
    """

    book: Accounts
    scenarios: tuple[Scenario, ...]
    chances: Floats
    standard: str
    reasons: Ints
    own_rise: Floats
    pd_12m: Floats
    pd_lifetime: Floats
    lgd: Floats
    ead: Floats
    twelve_months: Floats
    lifetime: Floats
    undiscounted: Floats
    if_certain: Floats
    undrawn: Floats
    overlay: float
    method: str
    notices: tuple[Notice, ...]

    @cached_property
    def stage(self) -> Ints:
        return STAGE_OF_REASON[self.reasons]

    @cached_property
    def provided(self) -> Floats:
        """Each account's provision."""
        for_life = is_for_life(self.stage, self.standard)
        return self.chances @ np.where(for_life, self.lifetime, self.twelve_months)

    def summed_by_stage(self, values: Floats) -> Floats:
        return np.bincount(self.stage - 1, self.book.weight * values, 3).astype(float)

    @cached_property
    def losses(self) -> CreditLosses:
        return CreditLosses(
            twelve_months=np.array([self.summed_by_stage(one) for one in self.twelve_months]),
            lifetime=np.array([self.summed_by_stage(one) for one in self.lifetime]),
            chances=self.chances,
            standard=self.standard,
        )

    @property
    def modelled(self) -> float:
        return float(self.book.weight @ self.provided)

    @property
    def total(self) -> float:
        return self.modelled + self.overlay

    @property
    def balance(self) -> float:
        return float(self.book.weight @ self.book.balance)

    @property
    def coverage(self) -> float:
        return self.total / (self.balance or 1)


@stage
def provision(study: Study) -> Provision:
    """The provision for the accounts as they stand. For an earlier day, pass that day's study."""
    book = provided_accounts(study)
    scenarios = provision_scenarios(study)
    standard = study.one(ProvisionSettings, "standard")
    chances = np.array([scenario.probability for scenario in scenarios])
    chances = chances / chances.sum()
    lgd = account_lgds(study).values[book.rows]
    lgd_by_scenario = np.array([scenario.lgds(lgd) for scenario in scenarios])
    arrears = _arrears_reasons(study, book)
    live = STAGE_OF_REASON[arrears] < 3
    risks = AccountRisks(study, book)
    followed = _followed(risks, live, scenarios, lgd_by_scenario)
    own_rise = _own_rise(study, book)
    threshold = study.one(ProvisionSettings, "worsening")

    def reasons_at(pds: Floats) -> Ints:
        economy = ratio(pds, followed.plain_pd, 1.0)
        return with_risk(arrears, own=own_rise, economy=economy, threshold=threshold)

    def if_certain(scenario: int) -> float:
        stages = STAGE_OF_REASON[reasons_at(followed.pd_lifetime[scenario])]
        for_life = is_for_life(stages, standard)
        losses = np.where(for_life, followed.lifetime[scenario], followed.twelve_months[scenario])
        return float(book.weight @ losses)

    pd_lifetime = chances @ followed.pd_lifetime
    ccf = card_ccf(study).value if is_card(study) and provides_for_drawings(study) else 0.0
    reasons = reasons_at(pd_lifetime)
    on_drawings = followed.undrawn_lifetime, followed.undrawn_twelve_months
    return Provision(
        book=book,
        scenarios=scenarios,
        chances=chances,
        standard=standard,
        reasons=reasons,
        own_rise=own_rise,
        pd_12m=np.where(live, chances @ followed.pd_12m, 1.0),
        pd_lifetime=pd_lifetime,
        lgd=chances @ lgd_by_scenario,
        ead=book.balance + live * book.undrawn * ccf,
        twelve_months=followed.twelve_months,
        lifetime=followed.lifetime,
        undiscounted=chances @ followed.undiscounted,
        if_certain=np.array([if_certain(index) for index in range(len(scenarios))]),
        undrawn=chances @ np.where(is_for_life(STAGE_OF_REASON[reasons], standard), *on_drawings),
        overlay=sum(one.amount for one in in_force(study, "provision")),
        method=risks.method,
        notices=tuple(_notices(book, arrears, risks)),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class _Followed:
    """PDs and losses by scenario and account. `plain_pd` is the lifetime PD with no scenario."""

    plain_pd: Floats
    pd_12m: Floats
    pd_lifetime: Floats
    twelve_months: Floats
    lifetime: Floats
    undiscounted: Floats
    undrawn_twelve_months: Floats
    undrawn_lifetime: Floats


def _followed(
    risks: AccountRisks, live: Bools, scenarios: tuple[Scenario, ...], lgd_by_scenario: Floats
) -> _Followed:
    """Follow the `live` accounts month by month. The others are certain to lose today."""
    lost_today = credit_loss(risks.book.balance, lgd_by_scenario)
    followed = _Followed(
        plain_pd=np.ones(len(live)),
        pd_12m=np.ones(lost_today.shape),
        pd_lifetime=np.ones(lost_today.shape),
        twelve_months=lost_today.copy(),
        lifetime=lost_today.copy(),
        undiscounted=lost_today,
        undrawn_twelve_months=np.zeros(lost_today.shape),
        undrawn_lifetime=np.zeros(lost_today.shape),
    )
    shocks = [Shock.of(risks.study, scenario) for scenario in scenarios]
    for block in risks.blocks(live):
        rows, debts = block.rows, block.provided
        followed.plain_pd[rows] = summed(block.exits(Shock(TODAY)).default, debts.can_default)
        for index, shock in enumerate(shocks):
            default = block.exits(shock).default
            lost = credit_loss(1.0, lgd_by_scenario[index, rows])
            followed.pd_12m[index, rows] = summed(default, debts.can_default, YEAR)
            followed.pd_lifetime[index, rows] = summed(default, debts.can_default)
            followed.twelve_months[index, rows] = lost * summed(default, debts.discounted_ead, YEAR)
            followed.lifetime[index, rows] = lost * summed(default, debts.discounted_ead)
            followed.undiscounted[index, rows] = lost * summed(default, debts.ead)
            if debts.drawings.any():
                drawings = debts.discounted_drawings
                followed.undrawn_twelve_months[index, rows] = lost * summed(default, drawings, YEAR)
                followed.undrawn_lifetime[index, rows] = lost * summed(default, drawings)
    return followed


@stage
def provided_accounts(study: Study) -> Accounts:
    """The accounts, with what the outcome says of those that are known to be bad."""
    book, applicants = accounts(study), portfolio(study)
    bad, meaning = applicants.status[book.rows] == 1, study.one(ProvisionSettings, "bad_is")
    if applicants.running.any() or not bad.any():
        return book
    count = plural(bad.sum(), "loan")
    if not book.arrears_are_known and (blank := np.isnan(applicants.status[book.rows]).sum()):
        text = f"{plural(blank, 'row')} with no outcome count as open accounts."
        doubt = warning(f"{text} If they were refused, filter them out under Portfolio.")
        book = replace(book, notices=(doubt, *book.notices))
    if meaning is None and not book.arrears_are_known and study.one(TimingSettings, "is_default"):
        text = (
            f"The {count} with a bad outcome are taken as in default today, in stage 3. If they "
            "were written off, or went bad only later, say so under 'A bad loan is'."
        )
        return replace(book, defaulted=book.defaulted | bad, notices=(warning(text), *book.notices))
    said = {"default": "are in default", "written-off": "were written off, and are out"}
    text = f"The {count} with a bad outcome {said.get(meaning, 'went bad only after this day')}."
    book = replace(book, assumptions=(*book.assumptions, text))
    if meaning == "written-off":
        return book.take(np.flatnonzero(~bad))
    return replace(book, defaulted=book.defaulted | bad) if meaning == "default" else book


def provision_scenarios(study: Study) -> tuple[Scenario, ...]:
    """The provision's own scenarios, or else those that it shares with the policy."""
    if own := study.one(ProvisionSettings, "scenarios"):
        return tuple(resolved(study, scenario)[0] for scenario in own)
    shared = weighted_scenarios(study)
    if not shared:
        return (Scenario("Today", 1.0),)
    return shared if shared[0].probability else shared[1:]


def has_own_lgd(study: Study) -> bool:
    return any(study.one(ProvisionSettings, name) is not None for name in ("lgd", "lgd_column"))


def account_lgds(study: Study) -> LoanValues:
    """The best estimate for each row of the portfolio: the policy's, unless one was set apart."""
    if not has_own_lgd(study):
        return exposures(study)[1]
    flat, column = (study.one(ProvisionSettings, name) for name in ("lgd", "lgd_column"))
    flat = float(exposures(study)[1].values.mean()) if flat is None else flat
    data = portfolio(study).data
    return lgds(data.frame, Exposure(lgd=flat, lgd_column=column), signed=data.percent_columns)


def _arrears_reasons(study: Study, book: Accounts) -> Ints:
    return reasons_by_arrears(
        book.days,
        book.defaulted,
        stage_2_days=study.one(ProvisionSettings, "stage_2_days"),
        stage_3_days=study.one(ProvisionSettings, "stage_3_days"),
    )


def _own_rise(study: Study, book: Accounts) -> Floats:
    """Each account's PD as a multiple of that when it was granted; 1 if that is not known."""
    if (name := study.one(ProvisionSettings, "first_pd_column")) is None:
        return np.ones(len(book.rows))
    data = portfolio(study).data
    data.column(name, "first_pd_column")
    first = ExistingPd.of(data, name).predict(data.frame)
    scored = behavioural_pds(study, book)
    now = np.where(np.isfinite(scored), scored, account_pds(study)[0][book.rows])
    return now / np.maximum(first[book.rows], 1e-300)


def _notices(book: Accounts, arrears: Ints, risks: AccountRisks) -> list[Notice]:
    notices = list(book.notices)
    if presumed := int((arrears == StageReason.LONG_OVERDUE).sum()):
        text = (
            f"{plural(presumed, 'account is', 'accounts are')} not in default by your definition,"
        )
        text += " but so late that default is presumed, in stage 3."
        notices.append(
            warning(f"{text} If you can rebut that presumption, clear 'Stage 3 from days late'.")
        )
    if risks.ignores_arrears:
        text = "A constant hazard has no late states, so arrears do not raise the PD."
        notices.append(warning(f"{text} Choose a chain under Default timing."))
    return notices
