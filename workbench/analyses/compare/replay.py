"""Would the policy have made money on the lender's own past loans?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import more_or_less
from workbench.analyses.common.policy_totals import YEARLY
from workbench.cashflow.loan_settings import Pricing
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Column, Measure, Notice, Result, Table, warning
from workbench.data.lives import month_text
from workbench.data.tape import Tape
from workbench.models.judging.intervals import Interval
from workbench.stages.deployment.decisions_made import OverrideSettings
from workbench.stages.economics.inputs import illustrative_text
from workbench.stages.economics.realised_cash import realised_cash
from workbench.stages.economics.valuation import value_calibration
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import Limits, has_one_cutoff
from workbench.stages.policy.strategy import strategy_assumptions
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.samples import tape_study
from workbench.stages.trials.replay import (
    Replayed,
    ReplaySettings,
    is_another_policy,
    replays,
    reporting_lag,
)
from workbench.stages.trials.replay_totals import (
    ALL,
    LENDER,
    ONE,
    POLICY,
    ReplayTotals,
    replay_totals,
)
from workbench.study.study import Study, stage

_NPV = "a present value at the funding rate, before the cost of capital"
PROMISED = Measure("promised", "Promised", Format.MONEY, f"What the policy expected: {_NPV}.")
REALISED = Measure("realised", "Realised", Format.MONEY, f"By its loans that have ended: {_NPV}.")
OPEN_VALUE = Measure(
    "open_value",
    "On open loans",
    Format.MONEY,
    "Their cash so far, and what their chains expect.",
)
ACCEPT_ALL = Measure("realised_accept_all", ALL, Format.MONEY, "Realised by every loan that ended.")
OPEN_ALL = replace(OPEN_VALUE, name="open_value_accept_all", label=f"{ALL}: open")
_AFTER = "after the cost of capital, with open loans at their worth"
PROFIT = Measure("profit_made", "Profit made", Format.MONEY, f"By the policy, {_AFTER}.")
PROFIT_ALL = Measure("profit_accept_all", f"{ALL} made", Format.MONEY, f"The same, {_AFTER}.")
PROMISED_PROFIT = Measure(
    "promised_profit", "Profit promised", Format.MONEY, "Expected on the day, after capital."
)
RANGES_HELD = Measure(
    "ranges_held",
    "Ranges that held",
    Format.PERCENT,
    "The ends of the 90% ranges that the starting days gave for the profit.",
)
AUC = Measure("auc", "AUC", Format.DECIMAL, "How well the day's lifetime PD ranked the new loans.")
EXPECTED = Measure(
    "expected_bad_rate",
    "Expected bad rate of all",
    Format.PERCENT,
    "Of all the new loans, over the months for which each has been watched.",
)
OBSERVED = Measure(
    "observed_bad_rate", "Observed bad rate of all", Format.PERCENT, "Of the same loans."
)
_END = "An end of the 95% interval, with open loans at their present worth."


@stage
def run(study: Study) -> Result:
    days = replays(study)
    each = [replay_totals(study, [day]) for day in days]
    whole = replay_totals(study, days)
    policy = whole.rules[POLICY]
    rivals = [name for name in whole.rules if name != ONE or not has_one_cutoff(study)]
    notices = [notice for day in days for notice in day.notices]
    still_open = bool(whole.rules[ALL].open_loans)
    held = [
        day.promised_range.low <= one.rules[POLICY].profit.mean <= day.promised_range.high
        for day, one in zip(days, each, strict=True)
    ]
    return Result(
        finding=f"{_verdict(days, whole, rivals)} {_ranges_text(held)}",
        figures=[
            PROFIT.figure(policy.profit.mean),
            PROMISED_PROFIT.figure(policy.promised_profit),
            PROFIT_ALL.figure(whole.rules[ALL].profit.mean),
            RANGES_HELD.figure(sum(held) / len(held)),
            replace(PROMISED, label="Promised before capital").figure(policy.promised),
            _ended(REALISED, [whole]).figure(policy.realised),
            *([OPEN_VALUE.figure(policy.open_value)] if still_open else []),
            _ended(ACCEPT_ALL, [whole]).figure(whole.rules[ALL].realised),
            *([OPEN_ALL.figure(whole.rules[ALL].open_value)] if still_open else []),
            AUC.figure(whole.auc),
            EXPECTED.figure(whole.expected_bad_rate),
            OBSERVED.figure(whole.observed_bad_rate),
        ],
        charts=[_cash_chart(days, each, rivals), *_promise_chart(study)],
        tables=[_days_table(days, each), _rules_table(whole, rivals)],
        assumptions=_assumptions(study, whole),
        notices=list(dict.fromkeys([*_doubts(study, whole), *notices])),
    )


def _ended(measure: Measure, totals: Sequence[ReplayTotals]) -> Measure:
    """Loans that end early are mostly the bad ones, so the label says when others are left out."""
    if not any(one.rules[ALL].open_loans for one in totals):
        return measure
    label = "On ended loans" if measure is REALISED else f"{measure.label}: ended"
    return replace(measure, label=label)


def _verdict(days: Sequence[Replayed], whole: ReplayTotals, rivals: Sequence[str]) -> str:
    policy = whole.rules[POLICY]
    start = month_text(days[0].month)
    start = f"{len(days)} starting days, the first in {start}" if len(days) > 1 else start
    made = f"{'made' if policy.profit.mean >= 0 else 'lost'} {money(abs(policy.profit.mean))}"
    text = (
        f"Replayed from {start}, the policy takes {percent(policy.accept_rate, 0)} of the next "
        f"{plural(whole.loans, 'loan')} and would have {made} after capital, against "
        f"{money(policy.promised_profit)} promised"
    )
    gaps = [_gap(whole.rules[name].lead, name) for name in rivals if name != POLICY]
    still_open = " Loans that are still open count at their worth." if policy.open_loans else ""
    return f"{text}. That is {listed(gaps)}.{still_open}"


def _ranges_text(held: Sequence[bool]) -> str:
    if len(held) == 1:
        return f"The profit lay {'inside' if held[0] else 'outside'} the day's 90% range."
    return f"The profit lay inside the day's 90% range on {sum(held)} of the {len(held)} days."


def _gap(lead: Interval, rival: str) -> str:
    chance = " (within chance)" if lead.mean and lead.low < 0 < lead.high else ""
    return f"{more_or_less(lead.mean)} {rival.lower()}{chance}"


def _cash_chart(
    days: Sequence[Replayed], each: Sequence[ReplayTotals], rivals: Sequence[str]
) -> BarChart:
    ranges = [day.promised_range.low for day in days], [day.promised_range.high for day in days]
    series = [Bars(PROMISED.label, [one.rules[POLICY].promised_profit for one in each], ranges)]
    still_open = any(one.rules[ALL].open_loans for one in each)
    made = "Realised and still expected" if still_open else REALISED.label
    for name in rivals:
        means, lows, highs = zip(*(one.rules[name].profit for one in each), strict=True)
        series.append(Bars(made if name == POLICY else name, means, (lows, highs)))
    return BarChart(
        "Promised and realised" + (", open loans at their worth" if still_open else ""),
        "Starting day",
        [month_text(day.month) for day in days],
        Axis("Profit after capital", Format.MONEY),
        series,
    )


def _promise_chart(study: Study) -> list[LineChart]:
    if (check := value_calibration(study)) is None:
        return []
    ends = [check.promised.min(), check.promised.max()]
    return [
        LineChart(
            "Today's promise, by tenth of value",
            Axis("Promised on each unit lent", Format.PERCENT),
            Axis("Made on each unit lent", Format.PERCENT),
            [
                Series("As promised", ends, ends, "guide"),
                Series("Held-out loans", check.promised, check.kept, "points"),
            ],
        )
    ]


def _days_table(days: Sequence[Replayed], each: Sequence[ReplayTotals]) -> Table:
    policies = [one.rules[POLICY] for one in each]
    still_open = OPEN_VALUE.column([one.open_value for one in policies])
    columns = [
        Column("Starting day", [month_text(day.month) for day in days]),
        Column("Defaults known", [day.defaults_known for day in days], Format.COUNT),
        Column("LGD", [day.lgd for day in days], Format.PERCENT, "As it was known on the day."),
        Column("New loans", [one.loans for one in each], Format.COUNT),
        Column("Accepted", [one.accept_rate for one in policies], Format.PERCENT),
        PROFIT.column([one.profit.mean for one in policies]),
        YEARLY["low"].column([day.promised_range.low for day in days]),
        YEARLY["high"].column([day.promised_range.high for day in days]),
        PROFIT_ALL.column([one.rules[ALL].profit.mean for one in each]),
        PROMISED.column([one.promised for one in policies]),
        _ended(REALISED, each).column([one.realised for one in policies]),
        *([still_open] if any(one.open_loans for one in policies) else []),
        _ended(ACCEPT_ALL, each).column([one.rules[ALL].realised for one in each]),
        AUC.column([one.auc for one in each]),
        EXPECTED.column([one.expected_bad_rate for one in each]),
        OBSERVED.column([one.observed_bad_rate for one in each]),
    ]
    return Table("days", "By starting day", columns)


def _rules_table(whole: ReplayTotals, rivals: Sequence[str]) -> Table:
    rules = [whole.rules[name] for name in rivals]
    still_open = [
        Column("Open loans", [one.open_loans for one in rules], Format.COUNT),
        OPEN_VALUE.column([one.open_value for one in rules]),
    ]
    columns = [
        Column("Decided by", list(rivals)),
        Column("Accepted", [one.accept_rate for one in rules], Format.PERCENT),
        Column("Lent", [one.lent for one in rules], Format.MONEY),
        PROFIT.column([one.profit.mean for one in rules]),
        PROMISED.column([one.promised for one in rules]),
        _ended(REALISED, [whole]).column([one.realised for one in rules]),
        *(still_open if whole.rules[ALL].open_loans else []),
        Column("Low", [one.worth.low for one in rules], Format.MONEY, _END),
        Column("High", [one.worth.high for one in rules], Format.MONEY, _END),
    ]
    return Table("rules", "By way of deciding", columns)


def _assumptions(study: Study, whole: ReplayTotals) -> list[str]:
    months = plural(study.get(ReplaySettings).months, "month")
    dated = study.get(Tape).ended and study.get(Tape).ended_is != "closing"
    lines = [
        "On each day the bins, the model, the chain, the loss given default and the cutoff are "
        f"fitted again on the file as it stood at that month's end. They decide the next {months}. "
        "Your own settings, such as rules, offers and bins chosen by hand, are as today.",
        f"A default shows {plural(reporting_lag(study), 'month')} after "
        f"{'the last payment' if dated else 'its date'}, and recoveries after a year.",
        f"Cash is discounted at the funding rate, {percent(study.get(Pricing).funding_rate, 2)} a "
        "year. Profit is after the cost of the capital that each day's PDs asked for. The column "
        "'Promised' and the sums on ended and on open loans are before it.",
        realised_cash(study).assumption,
        "The AUC and the bad rates are of all the new loans, accepted or not.",
    ]
    if LENDER not in whole.rules:
        lines.append(
            "Only loans that were granted can be judged, so accepting all is what you did."
        )
    elif not portfolio(study).granted.all():
        lines.append("Only loans that were granted can be judged.")
    lines += strategy_assumptions(study)
    if study.one(Strategy, "offers"):
        lines.append(
            "A loan on other terms than it really had counts at its own cash, scaled to the amount "
            "offered, plus what the other rate is expected to add."
        )
    held = "They hold for each period's loans together"
    if study.one(ReplaySettings, "share_limits") and study.get(Limits).in_money():
        held += ", and a period has the same share of a sum of money as of the applicants"
        if not portfolio(study).granted.all():
            held += ", less what the draft would lend to those who were refused"
    return lines + [f"{text} {held}." for text in study.get(Limits).assumptions()]


def _doubts(study: Study, whole: ReplayTotals) -> list[Notice]:
    policy, everyone = whole.rules[POLICY], whole.rules[ALL]
    notices = []
    if text := illustrative_text(study):
        notices.append(warning(text))
    if is_another_policy(study):
        text = "Here each period may use the whole file's total of a limit in money, and not only"
        remedy = "Tick 'Share out the limits in money'."
        notices.append(warning(f"{text} its share. So this is not a test of the draft. {remedy}"))
    if policy.promised_profit > policy.profit.high:
        short = money(policy.promised_profit - policy.profit.mean)
        text = f"The policy promised {short} more than it made, which the luck of single loans"
        notices.append(warning(f"{text} does not explain. Allow for that in today's profit."))
    if everyone.open_loans:
        text = f"{everyone.open_loans:,} of the {plural(whole.loans, 'loan')} are still open."
        text += (
            " Loans that end early are not typical, so judge by the ended and the open loans "
            "together."
        )
        notices.append(
            Notice(
                f"{text} The open loans' worth is a forecast, and the intervals leave out its "
                "uncertainty."
            )
        )
    if everyone.lead.mean < 0 and study.get(Limits).in_force():
        text = f"The policy lent {percent(policy.lent / everyone.lent, 0)} of the money."
        notices.append(Notice(f"{text} It keeps your limits, which accepting all does not."))
    return notices


def _example(options: ReplaySettings) -> Result:
    result = run(tape_study().set(options))
    return result.extended(notices=[Notice("This worked example uses the synthetic loan tape.")])


DEFINITION = Definition(
    run=run, options=ReplaySettings, example=_example, groups=(Acceptance, OverrideSettings)
)
