"""How much should we provide? Expected credit loss by stage and scenario, for IFRS 9 and CECL."""

from __future__ import annotations

from workbench.analyses.analysis import Definition
from workbench.core.arrays import ratio
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, money, percent
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.economics.loan_settings import AccountSettings
from workbench.economics.scenarios import Scenario
from workbench.stages.economics.accounts import Accounts, accounts
from workbench.stages.economics.borrowers import account_pds
from workbench.stages.economics.outlook import Outlook
from workbench.stages.economics.provision import Provision, ProvisionSettings, provision
from workbench.stages.timing.study_chain import pd_timing, reach_notices
from workbench.study.study import Study, stage

Options = ProvisionSettings
_STAGES = ("1: performing", "2: risk is up", "3: in default")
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
    options = study.get(Options)
    found = provision(study)
    book = accounts(study)
    timing = pd_timing(study)
    _, pd_source = account_pds(study)
    finding = (
        f"Under {options.field('standard').show(options.standard)}, provide {money(found.total)}, "
        f"which is {percent(found.coverage, 2)} of balances of {money(found.balances.sum())}."
    )
    *_, in_default = found.by_stage
    if in_default:
        finding += f" Accounts already in default make up {money(in_default)} of it."
    start = ", from the account's present state" if options.from_state else ""
    return Result(
        finding=finding,
        figures=_figures(found),
        charts=_charts(found),
        tables=[_stages_table(found), _scenarios_table(found)],
        assumptions=[
            "Each month's PD × LGD × balance is discounted at the loan's rate. LGD: "
            f"{found.lgd.source}. {pd_source} It is spread through time by {timing.method}{start}.",
            _staging(options),
            *_scenario_texts(options),
            *book.assumptions,
        ],
        notices=[*book.notices, *found.lgd.notices, *timing.notices, *_notices(study, book, found)],
    )


def _figures(found: Provision) -> list[Figure]:
    losses = found.losses
    stages = enumerate(zip(_STAGES, found.by_stage, strict=True), start=1)
    return [
        Figure(
            "ecl",
            "Provision",
            found.total,
            Format.MONEY,
            "Expected credit loss under the standard chosen.",
        ),
        Figure(
            "coverage",
            "Coverage",
            found.coverage,
            Format.PERCENT,
            "The provision as a share of the balances.",
        ),
        Figure(
            "balance", "Balance", found.balances.sum(), Format.MONEY, "Owed by the open accounts."
        ),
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
            "From all defaults. CECL provides this.",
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


def _charts(found: Provision) -> list[BarChart]:
    losses = found.losses
    amount = Axis("Expected credit loss", Format.MONEY)
    horizons = [
        Bars("Twelve months", losses.weighted(losses.twelve_months)),
        Bars("Lifetime", losses.weighted(losses.lifetime)),
    ]
    charts = [BarChart("By stage", "Stage", _STAGES, amount, horizons)]
    if len(found.scenarios) > 1:
        names = [scenario.name for scenario in found.scenarios]
        totals = losses.provided.sum(axis=1)
        charts.append(
            BarChart("By scenario", "Scenario", names, amount, [Bars("Provision", totals)])
        )
    return charts


def _stages_table(found: Provision) -> Table:
    losses = found.losses
    columns = [
        Column("Stage", _STAGES),
        Column("Accounts", found.accounts, Format.COUNT),
        Column("Balance", found.balances, Format.MONEY),
        Column("Twelve months", losses.weighted(losses.twelve_months), Format.MONEY),
        Column("Lifetime", losses.weighted(losses.lifetime), Format.MONEY),
        Column("Provision", found.by_stage, Format.MONEY),
        Column("Coverage", ratio(found.by_stage, found.balances), Format.PERCENT),
    ]
    return Table("stages", "By stage", columns)


def _scenarios_table(found: Provision) -> Table:
    losses = found.losses
    columns = [
        Column("Scenario", [scenario.name for scenario in found.scenarios]),
        Column("Weight", losses.chances, Format.PERCENT),
        *(Column(f"Stage {n + 1}", losses.provided[:, n], Format.MONEY) for n in range(3)),
        Column("Provision", losses.provided.sum(axis=1), Format.MONEY),
        Column("Twelve months", losses.twelve_months.sum(axis=1), Format.MONEY),
        Column("Lifetime", losses.lifetime.sum(axis=1), Format.MONEY),
    ]
    return Table("scenarios", "By scenario", columns)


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


def _notices(study: Study, book: Accounts, found: Provision) -> list[Notice]:
    notices = reach_notices(study)
    total = sum(scenario.probability for scenario in found.scenarios)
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
