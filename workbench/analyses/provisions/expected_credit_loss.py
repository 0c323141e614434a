"""How much should we provide? Expected credit loss by stage and scenario, for IFRS 9 and CECL."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, money, percent
from workbench.core.progress import track
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.economics.credit_loss import loss_shares, stages
from workbench.economics.loan_columns import lgds
from workbench.economics.loan_settings import Exposure
from workbench.economics.scenarios import Scenario
from workbench.models.existing_pd import ExistingPd
from workbench.stages.economics.accounts import Accounts, AccountSettings, accounts
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.outlook import Outlook, resolved, scenario_pds
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import pd_timing, reach_notices
from workbench.study.study import Study, stage

_STAGES = ("1: performing", "2: risk is up", "3: in default")
_FIGURES: chain_tables.Meanings = {
    "ecl": ("Provision", Format.MONEY, "Expected credit loss under the standard chosen."),
    "coverage": ("Coverage", Format.PERCENT, "The provision as a share of the balances."),
    "balance": ("Balance", Format.MONEY, "Owed by the open accounts."),
    "ecl_12m": ("Twelve-month loss", Format.MONEY, "From defaults so far and in the next year."),
    "ecl_lifetime": ("Lifetime loss", Format.MONEY, "From all defaults. CECL provides this."),
    **{
        f"ecl_stage_{n}": (f"Stage {n}", Format.MONEY, f"The provision for stage {name}.")
        for n, name in enumerate(_STAGES, start=1)
    },
}


def _with_probability(row: dict[str, Any]) -> dict[str, Any]:
    """Programs and saved studies may call a scenario's probability its weight."""
    row = {"name": "Scenario", "probability": row.get("weight", 0.25), **row}
    return {key: value for key, value in row.items() if key != "weight"}


@dataclass(frozen=True)
class Options(Settings, key="expected-credit-loss", title="Expected credit loss"):
    standard: str = setting(
        "ifrs9",
        "Standard",
        "IFRS 9 provides twelve months for stage 1. CECL provides the lifetime for all.",
        choices={"ifrs9": "IFRS 9", "cecl": "CECL"},
    )
    lgd: float = setting(
        0.5,
        "Loss given default",
        "Your best estimate. It is kept apart from the downturn figure that capital uses.",
        format=Format.PERCENT,
        low=0,
        high=1,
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


EXAMPLE = Options(
    first_pd_column="Present PD",
    scenarios=(
        Scenario("Base", 0.6),
        Scenario("Upturn", 0.15, 0.7),
        Scenario("Downturn", 0.25, 1.8, lgd=0.6),
    ),
)


@stage
def run(study: Study) -> Result:
    options, book, timing = study.get(Options), accounts(study), pd_timing(study)
    pds, pd_source = account_pds(study)
    pds, chain = pds[book.rows], timing_chain(study)
    data = portfolio(study).data
    exposure = Exposure(lgd=options.lgd, lgd_column=options.lgd_column)
    lgd = lgds(data.frame, exposure, signed=data.percent_columns)
    staged = stages(book.lateness[book.state], book.defaulted, _worsened(study, book, pds)) - 1
    state = book.states_in(chain) if options.from_state else np.full(len(pds), chain.start)
    scenarios, owed = options.scenarios or (Scenario("Today", 1.0),), book.weight * book.balance
    losses = np.empty((len(scenarios), 2, 3))  # by scenario, twelve months or life, and stage
    for found, one in zip(losses, track(scenarios, "Weighing scenarios"), strict=True):
        shares = _defaulting(study, book, scenario_pds(study, resolved(study, one)[0], pds), state)
        lost = owed * one.lgds(lgd.values[book.rows])
        found[:] = [np.bincount(staged, lost * share, 3) for share in shares]
    provided = losses[:, 1].copy()
    if options.standard == "ifrs9":
        provided[:, 0] = losses[:, 0, 0]
    total = sum(one.probability for one in scenarios)
    chances = np.array([one.probability for one in scenarios]) / total
    (year, life), ecl = np.tensordot(chances, losses, 1), chances @ provided
    balances, names = np.bincount(staged, owed, 3).astype(float), [one.name for one in scenarios]
    standard = options.field("standard").show(options.standard)
    overall = ecl.sum() / (owed.sum() or 1)
    in_default = f" Accounts already in default make up {money(ecl[2])} of it." * bool(ecl[2])
    amount = Axis("Expected credit loss", Format.MONEY)
    horizons, totals = [Bars("Twelve months", year), Bars("Lifetime", life)], provided.sum(axis=1)
    charts = [
        BarChart("By stage", "Stage", _STAGES, amount, horizons),
        BarChart("By scenario", "Scenario", names, amount, [Bars("Provision", totals)]),
    ]
    return Result(
        f"Under {standard}, provide {money(ecl.sum())}, which is {percent(overall, 2)} of balances "
        f"of {money(owed.sum())}.{in_default}",
        chain_tables.figures(
            _FIGURES,
            ecl=ecl.sum(),
            coverage=overall,
            balance=owed.sum(),
            ecl_12m=year.sum(),
            ecl_lifetime=life.sum(),
            **{f"ecl_stage_{n}": value for n, value in enumerate(ecl, start=1)},
        ),
        charts[: 1 + (len(scenarios) > 1)],
        [
            Table(
                "stages",
                "By stage",
                [
                    Column("Stage", _STAGES),
                    Column("Accounts", np.bincount(staged, book.weight, 3), Format.COUNT),
                    Column("Balance", balances, Format.MONEY),
                    Column("Twelve months", year, Format.MONEY),
                    Column("Lifetime", life, Format.MONEY),
                    Column("Provision", ecl, Format.MONEY),
                    Column("Coverage", ratio(ecl, balances), Format.PERCENT),
                ],
            ),
            Table(
                "scenarios",
                "By scenario",
                [
                    Column("Scenario", names),
                    Column("Weight", chances, Format.PERCENT),
                    *(Column(f"Stage {n + 1}", provided[:, n], Format.MONEY) for n in range(3)),
                    Column("Provision", totals, Format.MONEY),
                    Column("Twelve months", losses[:, 0].sum(axis=1), Format.MONEY),
                    Column("Lifetime", losses[:, 1].sum(axis=1), Format.MONEY),
                ],
            ),
        ],
        [
            f"Each month's PD × LGD × balance is discounted at the loan's rate. LGD: {lgd.source}. "
            f"{pd_source} It is spread through time by {timing.method}"
            + (", from the account's present state." if options.from_state else "."),
            _staging(options),
            *_scenario_texts(options),
            *book.assumptions,
        ],
        [*book.notices, *lgd.notices, *timing.notices, *_notices(study, book, total)],
    )


def _defaulting(study: Study, book: Accounts, pds: Floats, state: Ints) -> Floats:
    """The share of each balance that is in default, or will be in twelve months and in its life."""
    shares, live = np.ones((2, len(pds))), ~book.defaulted
    amortising, timing = study.get(AccountSettings).amortising, pd_timing(study).timing
    own = (
        pds[live],
        state[live],
        np.asarray(book.terms.months, dtype=np.intp)[live],
        np.asarray(book.terms.rate)[live],
    )
    shares[:, live] = loss_shares(timing, *own, amortising)
    return shares


def _worsened(study: Study, book: Accounts, pds: Floats) -> Bools:
    options, applicants = study.get(Options), portfolio(study)
    if (name := options.first_pd_column) is None:
        return np.zeros(len(pds), dtype=bool)
    applicants.data.column(name, "first_pd_column")
    first = ExistingPd.of(applicants.data, name).predict(applicants.frame)[book.rows]
    return (pds >= options.worsening * first) & (pds > first)


def _staging(options: Options) -> str:
    risen = (
        f", or with {options.worsening:g} times the PD in '{options.first_pd_column}'"
        if options.first_pd_column
        else "; with no PD from when it was granted, a rise in risk alone moves no account"
    )
    return f"Stage 2 is a month late or more{risen}. Stages are today's in every scenario."


def _scenario_texts(options: Options) -> list[str]:
    each = [f"{one.name} ({one.effects or 'no change'})" for one in options.scenarios]
    return [f"Scenarios last for the loans' lives: {listed(each, 12)}."] if each else []


def _notices(study: Study, book: Accounts, total: float) -> list[Notice]:
    notices = reach_notices(study)
    if abs(total - 1) > 1e-9:
        text = f"The scenarios' weights sum to {percent(total)}, so they were scaled to 100%."
        notices.append(warning(f"{text} Check them."))
    if study.get(Outlook).scenarios and not study.get(Options).scenarios:
        text = "The policy's scenarios do not enter the provision, which is for today's economy."
        notices.append(warning(f"{text} Add scenarios here to weight it."))
    late = (book.lateness[book.state] > 0) & ~book.defaulted
    if pd_timing(study).timing.chain is None and study.get(Options).from_state and late.any():
        text = "A constant hazard has no late states, so arrears do not raise the PD."
        notices.append(warning(f"{text} Choose a chain under Default timing."))
    return notices


DEFINITION = Definition(
    run=run, options=Options, example_options=EXAMPLE, groups=(AccountSettings,)
)
