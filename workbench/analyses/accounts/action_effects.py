"""What did our limits and calls really do? Those who got them, beside those who were held back."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.data.history.panel import YEAR
from workbench.models.judging.experiments import FEWEST_IN_A_GROUP
from workbench.models.judging.metrics import Ranked
from workbench.stages.accounts.action_settings import Actions
from workbench.stages.accounts.effects import (
    MeasuredEffect,
    followed_lists,
    responses,
    with_measured,
)
from workbench.stages.behaviour.book_months import SHEETS
from workbench.stages.economics.credit_lines import LineSettings
from workbench.study.records import ActionList
from workbench.study.study import Study, stage

_WHAT = {
    "call_cure": "a call adds {} to the cure rate",
    "balance_growth": "doubling a limit adds {} to the balance",
    "risk_growth": "a doubling adds {} to the risk of falling behind",
}
_FEWEST_DEFAULTS = 10


@stage
def run(study: Study) -> Result:
    if not study.action_lists():
        return Result(
            "No list has been issued yet. Issue one under Actions, then give next month's file.",
            assumptions=["Until they are measured, the effects are those typed under Actions."],
        )
    lists, every = followed_lists(study), responses(study)
    known = [one for one in every if one.is_known]
    finding = "No later month has come in yet. Give it as this month's file."
    if known:
        finding = f"Against the accounts that were held back, {listed(map(_said, known))}."
    elif any(one.about["months"] for one in lists):
        finding = f"Too few accounts to tell: each group needs {FEWEST_IN_A_GROUP}. Hold more back."
    return Result(
        finding,
        [_figure(one) for one in known],
        [_chart(study, known)] if known else [],
        [_effects(study, every), _lists(lists)],
        [
            "Intervals are at 95%. Each account counts once, for the first action that it was due.",
            "A cure is counted a month after the list. A limit's effect is that by the latest "
            "month, up to the months between changes, and may still be growing.",
        ],
        _unsure(study, every) if known else [],
    )


def _unsure(study: Study, every: list[MeasuredEffect]) -> list[Notice]:
    names = [
        f"'{_label(one)}'" for one in every if one.treated + one.held_back and not one.tells(study)
    ]
    text = f"There are too few accounts yet to replace what is assumed for {listed(names)}."
    return [warning(f"{text} Issue more lists, or hold more back.")] if names else []


def _said(one: MeasuredEffect) -> str:
    mean, low, high = one.measured
    return _WHAT[one.name].format(f"{percent(mean)} ({percent(low)} to {percent(high)})")


def _label(one: MeasuredEffect) -> str:
    return one.group.field(one.name).spec.label


def _figure(one: MeasuredEffect) -> Figure:
    return Figure(one.name, _label(one), one.measured.mean, Format.PERCENT, "As measured.")


def _chart(study: Study, known: list[MeasuredEffect]) -> BarChart:
    means, lows, highs = zip(*(one.measured for one in known), strict=True)
    assumed = [study.one(one.group, one.name) for one in known]
    bars = [Bars("In use", assumed), Bars("Measured", means, (lows, highs))]
    names = [_label(one) for one in known]
    return BarChart("Assumed and measured", "", names, Axis("Effect", Format.PERCENT), bars)


def _effects(study: Study, every: list[MeasuredEffect]) -> Table:
    columns = [
        Column("Response", [_label(one) for one in every]),
        Column("In use", [study.one(one.group, one.name) for one in every], Format.PERCENT),
        Column("Measured", [one.measured.mean for one in every], Format.PERCENT),
        Column("Low", [one.measured.low for one in every], Format.PERCENT),
        Column("High", [one.measured.high for one in every], Format.PERCENT),
        Column("Acted on", [one.treated for one in every], Format.COUNT),
        Column("Held back", [one.held_back for one in every], Format.COUNT),
    ]
    return Table("effects", "Effects", columns)


def _lists(lists: list[ActionList]) -> Table:
    """How each list's score has held up."""
    mean_pd, observed, auc = [], [], []
    for one in lists:
        live = one["pd_12m"] < 1
        rows = live & np.isfinite(one["defaulted"])
        bad = one["defaulted"][rows].astype(float)
        ranked = min(bad.sum(), (1 - bad).sum()) >= _FEWEST_DEFAULTS
        mean_pd.append(float(one["pd_12m"][live].mean()) if live.any() else np.nan)
        observed.append(float(bad.mean()) if len(bad) else np.nan)
        auc.append(
            Ranked(one["pd_12m"][rows].astype(float), bad, np.ones(len(bad))).auc
            if ranked
            else np.nan
        )
    acted = [int(((one["action"] > 0) & ~one["control"]).sum()) for one in lists]
    columns = [
        Column("List", [one.name for one in lists]),
        Column("Decided by", [one.version or "The draft" for one in lists]),
        Column("Accounts", [len(one) for one in lists], Format.COUNT),
        Column("Acted on", acted, Format.COUNT),
        Column("Mean PD", mean_pd, Format.PERCENT, f"Over {plural(YEAR, 'month')}."),
        Column("Months since", [one.about["months"] for one in lists], Format.COUNT),
        Column("Defaulted since", observed, Format.PERCENT, "Of those not in default then."),
        Column("AUC", auc, Format.DECIMAL, "How well that month's PDs ranked those defaults."),
    ]
    return Table("lists", "Lists issued", columns)


def advise(study: Study) -> Advice | None:
    measured = with_measured(study)
    if not measured.differs_from(study):
        return None
    names = listed(f"'{_label(one)}'" for one in responses(study) if one.tells(study))
    text = f"What was measured can replace the draft's assumption for {names}."
    return Advice(
        text, "Use what was measured", (measured.get(Actions), measured.get(LineSettings))
    )


DEFINITION = Definition(run=run, advise=advise, sheets=SHEETS)
