"""The tables and charts of the provision."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from workbench.cashflow.provisions.staging import STAGE_OF_REASON
from workbench.core.arrays import ratio
from workbench.core.charts import Axis, BarChart, Bars, waterfall
from workbench.core.formats import Format
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.stages.provisions.accounts import NothingOwedError
from workbench.stages.provisions.one_account import OneAccount
from workbench.stages.provisions.provision import Provision, provision
from workbench.stages.provisions.provision_ledger import ID, Movement, account_rows, reason_texts
from workbench.stages.provisions.reporting_day import on_the_day
from workbench.study.study import Study

STAGES = ("1: performing", "2: risk is up", "3: in default")
_LISTED = 200
ACCOUNT_FORMATS = {
    **dict.fromkeys((ID, "Reason"), Format.TEXT),
    **dict.fromkeys(("Row in file", "Stage", "Months left"), Format.COUNT),
    **dict.fromkeys(("PD, 12 months", "PD, lifetime", "LGD"), Format.PERCENT),
    "Weight": Format.NUMBER,
}


def provision_charts(ecl: Provision) -> list[BarChart]:
    losses = ecl.losses
    amount = Axis("Expected credit loss", Format.MONEY)
    horizons = [
        Bars("Twelve months", losses.weighted(losses.twelve_months)),
        Bars("Lifetime", losses.weighted(losses.lifetime)),
    ]
    charts = [BarChart("By stage", "Stage", STAGES, amount, horizons)]
    if len(ecl.scenarios) > 1:
        names = [scenario.name for scenario in ecl.scenarios]
        totals = losses.provided.sum(axis=1)
        charts.append(
            BarChart("By scenario", "Scenario", names, amount, [Bars("Provision", totals)])
        )
    return charts


def stages_table(ecl: Provision) -> Table:
    losses = ecl.losses
    balances, provided = (ecl.summed_by_stage(one) for one in (ecl.book.balance, ecl.provided))
    undrawn = ecl.summed_by_stage(ecl.undrawn)
    parts = [
        Column("Drawn", provided - undrawn, Format.MONEY, "The provision for the balances."),
        Column("Undrawn", undrawn, Format.MONEY, "The provision for what may yet be drawn."),
    ]
    columns = [
        Column("Stage", STAGES),
        Column("Accounts", ecl.summed_by_stage(np.ones(len(ecl.stage))), Format.COUNT),
        Column("Balance", balances, Format.MONEY),
        Column("Twelve months", losses.weighted(losses.twelve_months), Format.MONEY),
        Column("Lifetime", losses.weighted(losses.lifetime), Format.MONEY),
        Column("Provision", provided, Format.MONEY),
        *(parts if ecl.book.undrawn.any() else ()),
        Column("Coverage", ratio(provided, balances), Format.PERCENT),
    ]
    return Table("stages", "By stage", columns)


def scenarios_table(ecl: Provision) -> Table:
    losses = ecl.losses
    columns = [
        Column("Scenario", [scenario.name for scenario in ecl.scenarios]),
        Column("Weight", losses.chances, Format.PERCENT),
        *(Column(f"Stage {n + 1}", losses.provided[:, n], Format.MONEY) for n in range(3)),
        Column("Provision", losses.provided.sum(axis=1), Format.MONEY),
        Column("Twelve months", losses.twelve_months.sum(axis=1), Format.MONEY),
        Column("Lifetime", losses.lifetime.sum(axis=1), Format.MONEY),
        Column(
            "Were it certain",
            ecl.if_certain,
            Format.MONEY,
            "The provision if this scenario were certain, with each account in the stage that it "
            "would then be in.",
        ),
    ]
    return Table("scenarios", "By scenario", columns)


def reasons_table(study: Study) -> Table:
    ecl, texts = provision(study), reason_texts(study)
    met, weight = np.unique(ecl.reasons), ecl.book.weight

    def sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(ecl.reasons, weight * values)[met]

    columns = [
        Column("Reason", [texts[reason] for reason in met]),
        Column("Stage", STAGE_OF_REASON[met], Format.COUNT),
        Column("Accounts", sums(np.ones(len(weight))), Format.COUNT),
        Column("Balance", sums(ecl.book.balance), Format.MONEY),
        Column("EAD", sums(ecl.ead), Format.MONEY, "The exposure at a default today."),
        Column("Provision", sums(ecl.provided), Format.MONEY),
    ]
    return Table("reasons", "By reason", columns)


def accounts_table(study: Study) -> Table:
    ecl = provision(study)
    largest = np.argsort(-ecl.book.weight * ecl.provided, kind="stable")[:_LISTED]
    rows = account_rows(study, largest)
    columns = [
        Column(name, rows[name].tolist(), ACCOUNT_FORMATS.get(name, Format.MONEY)) for name in rows
    ]
    return Table("accounts", "Largest provisions", columns, by_applicant=True)


def bridge_table(moved: Movement) -> Table:
    sums = np.array(list(moved.lines.values()))
    columns = [
        Column("Movement", list(moved.lines)),
        *(Column(f"Stage {n + 1}", sums[:, n], Format.MONEY) for n in range(3)),
        Column("Total", sums[:, -1], Format.MONEY, "With any overlays."),
    ]
    return Table("bridge", "Movement", columns)


def bridge_chart(moved: Movement) -> BarChart:
    return waterfall(
        f"Movement since {moved.since}",
        "Cause",
        list(moved.lines),
        Axis("Provision", Format.MONEY),
        [sums[-1] for sums in moved.lines.values()],
        totals=(0, -1),
    )


def months_table(account: OneAccount) -> Table:
    """Of an account that is not in default, weighted over the scenarios."""
    debts, months = account.debts, slice(account.horizon)
    assert debts is not None
    lost = (account.chances * account.lgds) @ account.default * debts.discounted_ead[0]
    columns = [
        Column("Month", np.arange(1, debts.months + 1)[months], Format.COUNT),
        Column("On the book", (account.chances @ account.on_book)[months], Format.PERCENT),
        Column("Defaults", (account.chances @ account.default)[months], Format.PERCENT),
        Column("EAD", debts.ead[0, months], Format.MONEY),
        Column("Discounted loss", lost[months], Format.MONEY),
        Column("So far", lost.cumsum()[months], Format.MONEY),
    ]
    return Table("months", "The account's months", columns, by_applicant=True)


def policy_bridge(steps: Mapping[str, float]) -> list[Table]:
    """From a figure of the policy to its like on the book. There is none without a policy."""
    columns = [Column("Step", list(steps)), Column("Amount", list(steps.values()), Format.MONEY)]
    return [Table("from_policy", "Bridge from the policy", columns)] if steps else []


def on_the_book(
    study: Study, answer: Callable[[Study], Result], *, zeros: Mapping[str, str]
) -> Result:
    """The `answer` for the reporting day's study. With no open account, the `zeros` are 0."""
    try:
        with on_the_day(study) as (day, notices):
            return answer(day).extended(notices=notices)
    except NothingOwedError as nothing:
        figures = [Figure(name, label, 0.0, Format.MONEY) for name, label in zeros.items()]
        return Result(nothing.cause, figures, notices=[Notice(nothing.remedy)])
