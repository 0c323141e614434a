"""How much should we provide? Expected credit loss by stage and scenario, for IFRS 9 and CECL."""

from __future__ import annotations

from dataclasses import replace

from workbench.analyses.analysis import Definition
from workbench.analyses.common import provision_tables as tables
from workbench.analyses.common.provision_tables import STAGES
from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Figure, Result
from workbench.data.lives import month_text
from workbench.markov.scenarios import Scenario
from workbench.stages.economics.outlook import Outlook
from workbench.stages.macro.economic_paths import path_notices
from workbench.stages.policy.bridges import to_provision
from workbench.stages.provisions.arrears import book_month
from workbench.stages.provisions.one_account import one_account
from workbench.stages.provisions.provision import Provision, provision
from workbench.stages.provisions.provision_ledger import (
    SHEET,
    Hindsight,
    Movement,
    hindsight,
    movement,
)
from workbench.stages.provisions.provision_notes import provision_assumptions, provision_notices
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.study.study import Study, stage

Options = ProvisionSettings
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
    def answer(day: Study) -> Result:
        result = _of_the_day(day).extended(tables=tables.policy_bridge(to_provision(study, day)))
        if moved := movement(study, day):
            result = _with_movement(result, moved)
        if later := hindsight(study, day):
            result = _with_hindsight(result, later)
        return _with_account(result, day) if study.get(Options).account else result

    return tables.on_the_book(study, answer, zeros={"ecl": "Provision", "balance": "Balance"})


def _of_the_day(study: Study) -> Result:
    options, ecl, month = study.get(Options), provision(study), book_month(study)
    when = "" if month is None else f" at the end of {month_text(month)}"
    finding = (
        f"Under {options.field('standard').show(options.standard)}, provide {money(ecl.total)}"
        f"{when}, which is {percent(ecl.coverage, 2)} of balances of {money(ecl.balance)}."
    )
    if in_default := ecl.summed_by_stage(ecl.provided)[-1]:
        finding += f" Accounts already in default make up {money(in_default)} of it."
    if undrawn := float(ecl.book.weight @ ecl.undrawn):
        finding += f" Undrawn limits make up {money(undrawn)}."
    if ecl.overlay:
        finding += f" Overlays add {money(ecl.overlay)}, which is in no stage or account."
    return Result(
        finding=finding,
        figures=_figures(ecl),
        charts=tables.provision_charts(ecl),
        tables=[
            tables.stages_table(ecl),
            tables.reasons_table(study),
            tables.scenarios_table(ecl),
            tables.accounts_table(study),
        ],
        assumptions=provision_assumptions(study),
        notices=[*provision_notices(study), *path_notices(study, ecl.scenarios)],
    )


def _figures(provided: Provision) -> list[Figure]:
    losses = provided.losses
    stages = enumerate(
        zip(STAGES, provided.summed_by_stage(provided.provided), strict=True), start=1
    )
    return [
        Figure(
            "ecl",
            "Provision",
            provided.total,
            Format.MONEY,
            "Expected credit loss under the standard chosen.",
        ),
        Figure(
            "coverage",
            "Coverage",
            provided.coverage,
            Format.PERCENT,
            "The provision as a share of the balances.",
        ),
        Figure("balance", "Balance", provided.balance, Format.MONEY, "Owed by the open accounts."),
        *_parts(provided),
        Figure(
            "ecl_12m",
            "Twelve-month loss",
            losses.weighted(losses.twelve_months).sum(),
            Format.MONEY,
            "From defaults so far and in the next year.",
        ),
        Figure(
            "ecl_lifetime",
            "Lifetime loss",
            losses.weighted(losses.lifetime).sum(),
            Format.MONEY,
            "From all defaults, whatever the stage.",
        ),
        *(
            Figure(
                f"ecl_stage_{n}",
                f"Stage {n}",
                ecl,
                Format.MONEY,
                f"The provision for stage {name}.",
            )
            for n, (name, ecl) in stages
        ),
    ]


def _parts(ecl: Provision) -> list[Figure]:
    if not ecl.book.undrawn.any():
        return []
    undrawn = float(ecl.book.weight @ ecl.undrawn)
    return [
        Figure("ecl_drawn", "On balances", ecl.modelled - undrawn, Format.MONEY, "The drawn part."),
        Figure("ecl_undrawn", "On undrawn limits", undrawn, Format.MONEY, "What may yet be drawn."),
    ]


def _with_movement(result: Result, moved: Movement) -> Result:
    totals = {label: sums[-1] for label, sums in moved.lines.items()}
    opening, *causes, closing = totals
    change = totals[closing] - totals[opening]
    cause = max(causes, key=lambda cause: totals[cause] * change)
    finding = (
        f" It is {money(abs(change))} {'more' if change >= 0 else 'less'} than in {moved.since}, "
        f"most of all through {cause[0].lower()}{cause[1:]}."
    )
    assumption = (
        "In the movement, an account that stays is first carried to today's exposure at its "
        "earlier coverage and today's LGD. The rest is a transfer if its stage changed. A "
        "write-off releases what had been provided for it."
    )
    if any(moved.overlays):
        assumption += f" 'Overlays at the start' are taken as {money(moved.overlays[0])}."
    return replace(
        result,
        finding=result.finding + (finding if round(change, 2) else f" It is as in {moved.since}."),
        charts=[tables.bridge_chart(moved), *result.charts],
        tables=[tables.bridge_table(moved), *result.tables],
    ).extended(
        figures=[Figure("movement", "Movement", change, Format.MONEY, "Since the earlier day.")],
        assumptions=[assumption],
        notices=moved.notices,
    )


def _with_hindsight(result: Result, later: Hindsight) -> Result:
    so_far = (
        f" so far, with {plural(later.still_open, 'loan')} still open" if later.still_open else ""
    )
    finding = (
        f" Over their lives these loans were expected to lose {money(later.expected)}, "
        f"undiscounted, and lost {money(later.lost)}{so_far}."
    )
    figures = [
        Figure(
            "expected_to_lose",
            "Expected to lose",
            later.expected,
            Format.MONEY,
            "Over their lives, undiscounted.",
        ),
        Figure(
            "went_on_to_lose",
            "Went on to lose",
            later.lost,
            Format.MONEY,
            "Principal, less net recoveries.",
        ),
    ]
    return replace(result, finding=result.finding + finding).extended(figures=figures)


def _with_account(result: Result, study: Study) -> Result:
    account = one_account(study)
    help = f"Stage {account.stage}. {account.reason}."
    figure = Figure("account_ecl", "The account opened", account.provision, Format.MONEY, help)
    months = [tables.months_table(account)] if account.debts else []
    return replace(result, tables=[*months, *result.tables]).extended(figures=[figure])


DEFINITION = Definition(
    run=run,
    options=Options,
    example_options=EXAMPLE,
    groups=(AccountSettings, Outlook),
    sheets={SHEET: "Accounts saved earlier"},
)
