"""Would capital last through a bad economy? The book's run-off by quarter, and the reverse test."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.provision_tables import on_the_book, policy_bridge
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, listed, money, percent, plural, show
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.data.lives import month_text
from workbench.data.window import TimingSettings
from workbench.stages.economics.outlook import Outlook
from workbench.stages.macro.economic_paths import path_drivers, path_name, path_notices
from workbench.stages.macro.economy import fitted_link, link_assumption
from workbench.stages.macro.economy_settings import SHEETS
from workbench.stages.policy.bridges import to_capital
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.yearly import years_in_file
from workbench.stages.provisions.account_risks import Shock
from workbench.stages.provisions.arrears import book_month
from workbench.stages.provisions.provision import provision
from workbench.stages.provisions.provision_notes import provision_assumptions, provision_notices
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.stages.provisions.stress import (
    MOST_SEVERE,
    PLACEHOLDER,
    REVERSE_SAMPLE,
    Stressed,
    breaking_severity,
    defaulted_capital,
    scaled,
    stressed,
)
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="stress-test", title="Stress test"):
    quarters: int = setting(9, "Quarters", "How far to look.", low=1, high=40)
    capital: float | None = setting(
        None,
        "Capital today",
        "The capital behind the accounts on the book. Profit adds to it, and a loss uses it. "
        "Left blank, it is the policy's capital limit if the file has at most a year's loans.",
        format=Format.MONEY,
        low=0,
        blank="Not given",
    )


@stage
def run(study: Study) -> Result:
    def answer(day: Study) -> Result:
        total = stressed(day, study.get(Options).quarters).totals[0].capital[0]
        in_default = provision(day).book.weight @ defaulted_capital(day)
        steps = to_capital(study, day, performing=total - in_default, total=total)
        return _of_the_day(day).extended(tables=policy_bridge(steps))

    zeros = {"losses": "Losses", "capital_today": "Required today"}
    return on_the_book(study, answer, zeros=zeros)


def _of_the_day(study: Study) -> Result:
    options = study.get(Options)
    limit, lending_limit = options.capital, study.get(Limits).capital_limit
    # A limit on several years' lending says nothing of the capital that is held at one time.
    if limit is None and lending_limit is not None and years_in_file(study) <= 1:
        limit = lending_limit
    stress = stressed(study, options.quarters)
    worst = stress.totals[stress.worst]
    name = stress.scenarios[stress.worst].name
    result = Result(
        finding=f"In '{name}' the book loses {money(worst.losses.sum())} to defaults over "
        f"{plural(options.quarters, 'quarter')}, and needs {money(worst.needed.max())} of "
        "capital today to stay above the requirement throughout.",
        figures=_figures(stress),
        charts=_charts(stress, limit),
        tables=[_scenarios_table(stress, limit), _quarters_table(stress, limit)],
    ).extended(assumptions=_assumptions(study, stress), notices=_notices(study, stress, limit))
    return result if limit is None else _against_limit(result, study, stress, limit)


def _figures(stress: Stressed) -> list[Figure]:
    worst = stress.totals[stress.worst]
    help = "In the worst scenario, over all the quarters."
    return [
        Figure("losses", "Losses", worst.losses.sum(), Format.MONEY, help),
        Figure("profit", "Profit of the book", worst.profit.sum(), Format.MONEY, help),
        Figure("peak_provision", "Highest provision", worst.provision.max(), Format.MONEY, help),
        Figure(
            "capital_today",
            "Required today",
            worst.capital[0],
            Format.MONEY,
            "For the accounts on the book.",
        ),
        Figure(
            "capital_needed",
            "Stressed capital requirement",
            worst.needed.max(),
            Format.MONEY,
            "The capital needed today so that, with the profit earned along the way, the "
            "requirement is met in every quarter.",
        ),
    ]


def _against_limit(result: Result, study: Study, stress: Stressed, limit: float) -> Result:
    needed = stress.totals[stress.worst].needed
    place = stress.highest_within(limit)
    severity = breaking_severity(study, study.get(Options).quarters, limit)
    held = f"{money(limit)} held"
    if study.one(Options, "capital") is None:
        held = f"policy's capital limit of {money(limit)}"
    if needed.max() <= limit:
        verdict = f"That is within the {held}."
    else:
        first = int((needed > limit).argmax())
        when = f"in quarter {first}" if first else "already today"
        verdict = f"The {held} runs short {when}. " + (
            "No cutoff would have kept within it."
            if place is None
            else f"A cutoff at a PD of {percent(stress.cutoffs[place], 2)}, which keeps "
            f"{percent(stress.accounts[place], 0)} of the accounts, would have kept within it."
        )
    cutoff = None if place is None else stress.cutoffs[place]
    window = study.get(TimingSettings).window
    figures = [
        Figure("headroom", "Headroom", limit - needed.max(), Format.MONEY, "In the worst quarter."),
        Figure(
            "cutoff_pd", "Cutoff within the limit", cutoff, Format.PERCENT, f"A PD over {window}."
        ),
        Figure(
            "breaking_severity",
            "Breaks at severity ×",
            severity if np.isfinite(severity) else None,
            Format.NUMBER,
            "How many times as severe as the worst scenario a downturn must be to use up the "
            "capital.",
        ),
    ]
    finding = " ".join(filter(None, [result.finding, verdict, _reverse(study, stress, severity)]))
    chart = LineChart(
        "By cutoff, in the worst scenario",
        Axis("Accounts kept, safest first", Format.PERCENT),
        Axis("Capital needed today", Format.MONEY),
        [Series("Stressed capital requirement", stress.accounts, stress.needed)],
        [Marker("Held", y=limit)],
    )
    return replace(result, finding=finding).extended(figures=figures, charts=[chart])


def _reverse(study: Study, stress: Stressed, severity: float) -> str:
    """How bad the economy must get before the limit breaks."""
    scenario = stress.scenarios[stress.worst]
    if not severity:
        return ""
    if np.isinf(severity):
        return f"The capital is enough even at {MOST_SEVERE:g} times that scenario's severity."
    at_break = scaled(Shock.of(study, scenario), severity)
    text = f"The capital runs out at {severity:.2f} times that scenario's severity: "
    if at_break.shift is None or scenario.path is None:
        return f"{text}{at_break.scenario.effects}."
    link = fitted_link(study)
    values = path_drivers(study, path_name(study, scenario.path)).to_numpy()
    peak = values[link.shift(values).argmax()]
    reached = link.centre + severity * (peak - link.centre)
    drivers = listed(
        f"a {driver.text} of {show(value, places=1)}"
        for driver, value, held in zip(link.drivers, reached, link.link.held, strict=True)
        if not held
    )
    return f"{text}at its peak, {drivers}."


def _charts(stress: Stressed, limit: float | None) -> list[LineChart]:
    quarters = np.arange(len(stress.totals[0].needed))
    axis = Axis("Quarters ahead", Format.COUNT)
    pairs = list(zip(stress.scenarios, stress.totals, strict=True))
    return [
        LineChart(
            "Capital required, less the profit so far",
            axis,
            Axis("Capital needed today", Format.MONEY),
            [Series(scenario.name, quarters, one.needed) for scenario, one in pairs],
            [] if limit is None else [Marker("Held", y=limit)],
        ),
        LineChart(
            "Losses by quarter",
            axis,
            Axis("Losses", Format.MONEY),
            [Series(scenario.name, quarters[1:], one.losses[1:]) for scenario, one in pairs],
        ),
    ]


def _scenarios_table(stress: Stressed, limit: float | None) -> Table:
    totals = stress.totals
    columns = [
        Column("Scenario", [scenario.name for scenario in stress.scenarios]),
        Column("Losses", [one.losses.sum() for one in totals], Format.MONEY),
        Column(
            "Loss rate",
            [one.losses.sum() / (one.balance[0] or 1) for one in totals],
            Format.PERCENT,
            "Of today's balance.",
        ),
        Column("Profit", [one.profit.sum() for one in totals], Format.MONEY),
        Column("Highest provision", [one.provision.max() for one in totals], Format.MONEY),
        Column(
            "Stressed capital requirement",
            [one.needed.max() for one in totals],
            Format.MONEY,
            key="needed_to_last",
        ),
    ]
    if limit is not None:
        columns.append(
            Column("Holds", ["Yes" if one.needed.max() <= limit else "No" for one in totals])
        )
    return Table("scenarios", "Stress by scenario", columns)


def _quarters_table(stress: Stressed, limit: float | None) -> Table:
    totals, count = stress.totals, len(stress.totals[0].needed)

    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(one, name) for one in totals])

    columns = [
        Column("Scenario", [scenario.name for scenario in stress.scenarios for _ in range(count)]),
        Column("Quarter", np.tile(np.arange(count), len(totals)), Format.COUNT, "0 is today."),
        Column("Balance", joined("balance"), Format.MONEY),
        Column("In stage 2", joined("stage_2"), Format.MONEY, "Of the balance."),
        Column(
            "Income", joined("income"), Format.MONEY, "Interest, less funding and running costs."
        ),
        Column("Losses", joined("losses"), Format.MONEY),
        Column("Provision", joined("provision"), Format.MONEY),
        Column("Profit", joined("profit"), Format.MONEY, "Less what is added to the provision."),
        Column("Capital required", joined("capital"), Format.MONEY),
    ]
    if limit is not None:
        columns.append(Column("Headroom", limit - joined("needed"), Format.MONEY))
    return Table("quarters", "Stress by quarter", columns)


def _assumptions(study: Study, stress: Stressed) -> list[str]:
    month, pricing = book_month(study), study.get(Pricing)
    book = "The book" if month is None else f"The book of {month_text(month)}"
    each = listed((f"{one.name} ({one.effects or 'no change'})" for one in stress.scenarios), 12)
    severity = "Severity multiplies the rise in the log odds of default, and in the LGD."
    if len(provision(study).stage) > REVERSE_SAMPLE:
        severity += (
            f" The point at which the capital runs out is found on {REVERSE_SAMPLE:,} accounts, "
            "scaled to the book."
        )
    lines = [
        f"{book} runs off with no new lending, tax or dividend, funded at "
        f"{percent(pricing.funding_rate, 2)}. A default is written off at once. Scenarios: {each}.",
        "From the end of the first quarter, the provision allows for the whole of the scenario, "
        "and capital uses the scenario's PD for the next twelve months. An account is in stage 2 "
        "while it is late, or once its own PD is up by the provision's multiple. The shock hits "
        "some accounts harder than others, with a standard deviation of "
        f"{percent(study.one(ProvisionSettings, 'spread'), 0)} of its size.",
        severity,
        study.get(CapitalSettings).assumption(study.get(Exposure).ltv_column),
    ]
    if provision(study).overlay:
        lines.append("Overlays stay in the provision in every quarter, so they move no profit.")
    if any(one.path for one in stress.scenarios):
        lines.append(link_assumption(study))
    return [*lines, *provision_assumptions(study)]


def _notices(study: Study, stress: Stressed, limit: float | None) -> list[Notice]:
    notices = [*provision_notices(study), *path_notices(study, stress.scenarios)]
    if stress.scenarios == (PLACEHOLDER,):
        text = "With no scenario, the odds of default are doubled."
        notices.insert(0, warning(f"{text} Add your own, or load a history and scenario paths."))
    if limit is None:
        notices.insert(
            0,
            Notice(
                "Type 'Capital today' to see which cutoff would keep within it, and how severe a "
                "downturn would use it up."
            ),
        )
    return notices


DEFINITION = Definition(run=run, options=Options, groups=(Outlook,), sheets=SHEETS)
