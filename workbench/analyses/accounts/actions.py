"""Whose limit should change, and whom should we call? This month's actions, and what they earn."""

from __future__ import annotations

from functools import partial

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.overlaid import with_overlays_apart
from workbench.cashflow.loan_settings import Pricing
from workbench.core.arrays import Floats, ratio
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Marker, Series, thin
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Column, Measure, Notice, Result, Table, warning
from workbench.policy.rationing import CALL
from workbench.stages.accounts.action_settings import (
    ACTIONS,
    COLLECT,
    FREEZE,
    LOWER,
    NONE,
    RAISE,
    Actions,
)
from workbench.stages.accounts.effects import is_measured
from workbench.stages.accounts.managing import Managed, managed
from workbench.stages.accounts.options import BALANCE, LIMIT
from workbench.stages.behaviour.book_months import SHEETS
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.credit_lines import LineSettings
from workbench.stages.economics.inputs import illustrative_text
from workbench.study.study import Study, stage

_LISTED = 200
_DONE = {COLLECT: "Call", FREEZE: "Freeze", LOWER: "Lower", RAISE: "Raise", NONE: "Leave alone"}
_GAIN = Measure("gain", "Gain", Format.MONEY, "Over the accounts' lives, after costs and capital.")
_ACCOUNTS = Measure("accounts", "Open accounts", Format.COUNT, "In the last month.")
_LIMITS = Measure("limit_change", "Change in limits", Format.MONEY, "Raises less cuts.")
_EXPOSURE = Measure(
    "exposure_change", "Change in exposure", Format.MONEY, "At default, on today's balances."
)
_CAPITAL = Measure("capital_change", "Change in capital", Format.MONEY, "What the new limits add.")
_HELD = Measure("held_back", "Held back", Format.COUNT, "Due an action, and left alone as a test.")


@stage
def run(study: Study) -> Result:
    return _result(study, draft=False)


def result_of(study: Study, *, draft: bool) -> Result:
    """By the version in force or by the `draft`, with any overlays set apart."""
    return with_overlays_apart(partial(_result, draft=draft), study)


def _result(study: Study, *, draft: bool) -> Result:
    monthly = managed(study, draft)
    decided, has_limits = monthly.decided, LIMIT in monthly.decided.inputs
    gain, limits = decided.of_choice(decided.options.gain), monthly.values["limits"]
    balance, new = decided.inputs[BALANCE].to_numpy(), decided.of_choice(limits)
    undrawn = (new - balance).clip(0) - (limits[0] - balance).clip(0)
    each = {_GAIN: gain}
    if has_limits:
        each |= {
            _LIMITS: new - limits[0],
            _EXPOSURE: card_ccf(monthly.by).value * undrawn,
            _CAPITAL: decided.of_choice(decided.options.capital),
        }
    kinds = [one for one in (*ACTIONS[1:], NONE) if one in monthly.policy.actions]
    counts = {one: int((monthly.action == one).sum()) for one in kinds if one != NONE}
    moves = [f"{_DONE[one].lower()} {count:,}" for one, count in counts.items() if count]
    finding = "No action pays this month."
    if moves:
        finding = (
            f"Of {plural(len(gain), 'open account')}, {listed(moves)}, for a gain of "
            f"{money(gain.sum())} over their lives."
        )
    held = int((decided.control & (decided.intended > 0)).sum())
    return Result(
        finding,
        [
            _ACCOUNTS.figure(len(gain)),
            *(measure.figure(float(values.sum())) for measure, values in each.items()),
            _HELD.figure(held),
        ],
        [*([_by_risk(monthly, list(counts))] if has_limits else []), *_queue(monthly)],
        [_by_action(monthly, kinds, each), _largest(monthly)],
        _assumptions(monthly, has_limits),
        [*_illustrative(study, monthly, has_limits), *monthly.notices, *_binding(monthly)],
    )


def _by_action(monthly: Managed, kinds: list[str], each: dict[Measure, Floats]) -> Table:
    groups = np.array([monthly.action == one for one in kinds])
    count, balance = groups.sum(axis=1), monthly.decided.inputs[BALANCE].to_numpy()
    pds = ratio(groups @ monthly.values["pd_12m"], count * 1.0)
    columns = [
        Column("Action", [_DONE[one] for one in kinds]),
        Column("Accounts", count, Format.COUNT),
        Column("Mean PD", pds, Format.PERCENT, "Over twelve months, with no action."),
        Column("Balance", groups @ balance, Format.MONEY),
        *(measure.column(groups @ values) for measure, values in each.items()),
    ]
    return Table("actions", "By action", columns)


def _largest(monthly: Managed) -> Table:
    decided = monthly.decided
    gain = decided.of_choice(decided.options.gain)
    rows = np.argsort(-gain, kind="stable")[: min(_LISTED, int((decided.choice > 0).sum()))]
    limits = monthly.values["limits"]
    before_and_after = [
        Column("Limit", limits[0, rows], Format.MONEY),
        Column("New limit", decided.of_choice(limits)[rows], Format.MONEY),
    ]
    columns = [
        Column("Account", monthly.book.ids.iloc[decided.accounts[rows]].tolist()),
        Column("Action", [_DONE[one] for one in monthly.action[rows]]),
        Column("PD", monthly.values["pd_12m"][rows], Format.PERCENT, key="pd_12m"),
        Column("Balance", decided.inputs[BALANCE].to_numpy()[rows], Format.MONEY),
        *(before_and_after if LIMIT in decided.inputs else []),
        _GAIN.column(gain[rows]),
    ]
    return Table("largest", "The largest gains", columns, by_applicant=True)


def _by_risk(monthly: Managed, kinds: list[str]) -> BarChart:
    edges = (0.02, 0.05, 0.1, 0.2, 0.5)
    names = ["Under 2%", "2–5%", "5–10%", "10–20%", "20–50%", "Over 50%"]
    band = np.searchsorted(edges, monthly.values["pd_12m"], "right")
    bars = [
        Bars(_DONE[one], np.bincount(band[monthly.action == one], None, len(names)))
        for one in kinds
    ]
    return BarChart(
        "Who moves", "PD over twelve months", names, Axis("Accounts", Format.COUNT), bars
    )


def _queue(monthly: Managed) -> list[LineChart]:
    """What calls would earn in the order of their gain, and in that of the balances.

    An account whose limit is cut gets no call, so it is not in the queue.
    """
    decided = monthly.decided
    free = ~decided.control & (decided.choice <= CALL)
    rows = np.flatnonzero(np.isfinite(decided.options.gain[CALL]) & free)
    if not len(rows):
        return []
    gain, balance = decided.options.gain[CALL, rows], decided.inputs[BALANCE].to_numpy()[rows]
    some, series = thin(len(rows) + 1), []
    for name, key in (("By what a call adds", gain), ("Largest balance first", balance)):
        series.append(Series(name, some, np.append(0.0, gain[np.argsort(-key)].cumsum())[some]))
    made = Marker("This month's calls", float((decided.choice == CALL).sum()))
    axes = Axis("Calls", Format.COUNT), Axis("Gain", Format.MONEY)
    return [LineChart("The collectors' queue", *axes, series, [made])]


def _assumptions(monthly: Managed, has_limits: bool) -> list[str]:
    study, policy = monthly.by, monthly.policy
    actions, line = study.get(Actions), study.get(LineSettings)
    lines = [
        f"Each account is valued for {plural(line.months, 'month')} on its own chain, from its "
        f"state in {monthly.book.panel.calendar[-1]}, at a mean rate of {percent(policy.rate)} and "
        f"LGD of {percent(policy.lgd)}, funded at {percent(study.one(Pricing, 'funding_rate'))}.",
        f"A call costs {money(actions.call_cost)}, and adds {100 * actions.call_cure:g} points to "
        "the chance of being less late next month. An account gets one action, the best.",
        f"{percent(policy.control_share, 0)} of the accounts are held back, by their ids. To show "
        f"that effect of a call takes {policy.needed_for_calls:,} in each group, over one list or "
        "several.",
    ]
    if has_limits:
        lines += [
            f"Doubling a limit adds {percent(line.balance_growth, 0)} to the balance and "
            f"{percent(line.risk_growth, 0)} to the odds of falling behind. A cut loses interest "
            f"alike, and saves what a defaulter would draw: {card_ccf(study).text}.",
            f"An account is cut only if it is late, or its PD is {percent(actions.risky_pd, 0)} or "
            "more. Such an account is never raised, nor one over its limit or that meets a rule of "
            f"the lending policy. A limit stands for {plural(actions.wait, 'month')} after a "
            "change, unless the account is late.",
        ]
    return lines


def _illustrative(study: Study, monthly: Managed, has_limits: bool) -> list[Notice]:
    responses = {"a call": is_measured(monthly.by, Actions, "call_cure")}
    if has_limits:
        names = ("balance_growth", "risk_growth")
        responses["a limit"] = all(is_measured(monthly.by, LineSettings, name) for name in names)
    notices = []
    if assumed := [what for what, measured in responses.items() if not measured]:
        text = f"The gain is illustrative, since the response to {' or '.join(assumed)} is assumed."
        remedy = "Issue this list, and Effects will measure it in the months to come."
        if study.one(Actions, "measured") != monthly.by.one(Actions, "measured"):
            remedy = "The draft has what was measured since. Approve it, or decide by the draft."
        notices.append(warning(f"{text} {remedy}"))
    if not monthly.version and (text := illustrative_text(monthly.by)):
        notices.append(warning(text))
    return notices


def _binding(monthly: Managed) -> list[Notice]:
    prices, notices = monthly.decided.prices, []
    if prices.call > 0:
        notices.append(Notice(f"One more call would gain {money(prices.call)}."))
    if prices.capital > 0:
        notices.append(
            Notice(f"Each 100 more of capital would gain {money(100 * prices.capital)}.")
        )
    return notices


DEFINITION = Definition(run=run, options=Actions, groups=(LineSettings,), sheets=SHEETS)
