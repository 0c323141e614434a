"""Whom do we accept? The best single cutoff under the capital limit."""

from __future__ import annotations

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import Axis, LineChart, Marker, Series, Shade, thin
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.policy.cutoff import CutoffCurve
from workbench.study.fitting import MODELS, driver
from workbench.study.policy import Decision, book_assumptions, book_notices, cutoff_pd, decision
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.timing import TimingSettings

# Each total of a policy: its label, format and meaning.
TOTALS = {
    "cutoff_pd": ("Cutoff PD", Format.PERCENT, "Applicants with this PD or less are accepted."),
    "accept_rate": ("Accepted", Format.PERCENT, "The share of applicants who are accepted."),
    "bad_rate": ("Bad rate", Format.PERCENT, "The share of the accepted expected to go bad."),
    "observed_bad_rate": ("Observed bad rate", Format.PERCENT, "The share that really went bad."),
    "lent": ("Amount lent", Format.MONEY, "The total lent to the accepted."),
    "profit": ("Profit", Format.MONEY, "Expected, after funding, losses and the cost of capital."),
    "expected_loss": ("Expected loss", Format.MONEY, "Twelve-month PD × LGD × amount, in all."),
    "capital": ("Capital", Format.MONEY, "The regulatory capital that the accepted loans need."),
}


@stage
def run(study: Study) -> Result:
    chosen = decision(study)
    horizon = study.get(TimingSettings).horizon
    name = driver(study)
    source = (
        "PDs are the lender's own."
        if name == "existing"
        else f"PDs are from {MODELS[name].lower()}, each by a fit that never saw that applicant."
    )
    doubts = [notice for notice in portfolio(study).notices if notice.level == "warning"]
    return Result(
        finding(chosen, chosen.position, cutoff_pd(study)),
        figures(chosen, chosen.position, cutoff_pd(study)),
        _charts(chosen, f"Cutoff PD over {plural(horizon, 'month')}"),
        [_table(chosen)],
        [source, *book_assumptions(study)],
        [*_notices(study, chosen), *book_notices(study), *doubts],
    )


def finding(chosen: Decision, position: int, cutoff: float) -> str:
    """The recommendation at any position. It takes no pass over the book, so it follows a drag."""
    outcome, best = chosen.curve.at(position), chosen.curve.at(chosen.best)
    if position == chosen.best == 0:
        return "Accept nobody: at these rates every cutoff loses money."
    policy = (
        f"PDs up to {percent(cutoff, 2)}: {percent(outcome.accept_rate)} of applicants, for a "
        f"{'profit' if outcome.profit >= 0 else 'loss'} of {money(abs(outcome.profit))}"
    )
    if not chosen.allows(position):
        excess = outcome.capital - (chosen.capital_limit or 0)
        return f"This cutoff accepts {policy}, but breaks the capital limit by {money(excess)}."
    if position != chosen.best:
        shortfall = money(best.profit - outcome.profit)
        return f"This cutoff accepts {policy}, which is {shortfall} below the best allowed."
    if chosen.binding == "capital":
        cost = money(chosen.curve.profit.max() - best.profit)
        return f"Accept {policy}; the capital limit binds, and costs {cost}."
    reason = "every applicant pays" if best.accept_rate == 1 else "riskier loans would lose money"
    return f"Accept {policy}; {reason}."


def figures(chosen: Decision, position: int, cutoff: float) -> list[Figure]:
    values = {**vars(chosen.curve.at(position)), "cutoff_pd": cutoff}
    return [
        *(
            Figure(name, label, values[name], format, help)
            for name, (label, format, help) in TOTALS.items()
        ),
        Figure("capital_limit", "Capital limit", chosen.capital_limit, Format.MONEY),
    ]


def _plotted(chosen: Decision) -> Ints:
    """Positions even in volume and in PD, with every one that a marker stands on."""
    curve = chosen.curve
    cutoffs = curve.ranking.cutoffs
    by_pd = np.searchsorted(cutoffs, np.linspace(0, cutoffs[-1], 150))
    marked = [chosen.position, chosen.best, curve.last_allowed(chosen.capital_limit)]
    return np.unique(np.concatenate([thin(len(cutoffs), 200), by_pd, marked]))


def _charts(chosen: Decision, cutoff_title: str) -> list[LineChart]:
    curve, shown = chosen.curve, _plotted(chosen)
    last = curve.last_allowed(chosen.capital_limit)
    best = "Best allowed (capital binds)" if chosen.binding == "capital" else "Best (profit peaks)"
    # Far beyond the peak the losses dwarf the part of the curve that the decision is about.
    peak, trough = curve.profit.max(), curve.profit.min()
    depth = min(-peak, 1.2 * curve.profit[chosen.position])
    cropped = peak > 0 and trough < 1.5 * depth
    profit = Axis("Expected profit", Format.MONEY, (depth, 1.35 * peak) if cropped else None)
    end = int(np.flatnonzero(curve.profit >= depth)[-1]) if cropped else len(curve.profit) - 1
    end = min(max(end, chosen.position) + 1, len(curve.profit) - 1)

    def chart(title: str, axis: str, x: Floats, setting: str) -> LineChart:
        beyond = [Shade("Over the capital limit", x[last], x[-1])] if last < len(x) - 1 else []
        return LineChart(
            title,
            Axis(axis, Format.PERCENT, (0, float(x[end])) if x[end] > 0 else None),
            profit,
            [Series("Profit", x[shown], curve.profit[shown])],
            [
                Marker(best, x[chosen.best], curve.profit[chosen.best]),
                Marker("Cutoff", x[chosen.position], setting=setting),
            ],
            beyond,
        )

    return [
        chart("Profit against volume", "Applicants accepted", curve.accept_rate, "accept_rate"),
        chart("Profit against the cutoff", cutoff_title, curve.ranking.cutoffs, "cutoff_pd"),
    ]


def _table(chosen: Decision) -> Table:
    curve = chosen.curve
    steps = np.searchsorted(curve.accept_rate, np.linspace(0.05, 1, 20) - 1e-9)
    positions = np.unique([*steps, chosen.position, chosen.best]).tolist()
    outcomes = [vars(curve.at(position)) for position in positions]
    columns = [
        Column(label, [outcome[name] for outcome in outcomes], format, help)
        for name, (label, format, help) in TOTALS.items()
        if name != "observed_bad_rate" or _has_outcomes(curve)
    ]
    notes = [
        ", ".join(
            note
            for note, holds in (
                ("Chosen", position == chosen.position != chosen.best),
                ("Best allowed", position == chosen.best),
                ("Over the limit", not chosen.allows(position)),
            )
            if holds
        )
        for position in positions
    ]
    return Table("cutoffs", "Cutoffs", [*columns, Column("Note", notes)])


def _has_outcomes(curve: CutoffCurve) -> bool:
    return bool(np.isfinite(curve.observed_bad_rate[-1]))


def _notices(study: Study, chosen: Decision) -> list[Notice]:
    notices = []
    if not chosen.allows(chosen.position):
        notices.append(warning("The chosen cutoff breaks the capital limit. Lower it."))
    if chosen.best == 0:
        notices.append(
            warning(
                "No cutoff makes a profit. Check the loan rate, the loss given default and the "
                "months that the outcome covers."
            )
        )
    capital = study.get(CapitalSettings)
    floor, outcome = capital.replace(apply_output_floor=True).rule(), chosen.outcome
    floored = floor.output_floor * floor.risk_weight * floor.capital_ratio * outcome.lent
    if not capital.apply_output_floor and floored > outcome.capital:
        notices.append(
            Notice(
                f"If the output floor binds your bank, these loans need {money(floored)} of "
                "capital. It can be applied among the capital rule's further settings."
            )
        )
    return notices
