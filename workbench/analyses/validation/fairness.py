"""Are groups treated alike, and would another model treat them more alike?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.risk_bands import MEAN_PD, OBSERVED
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Marker, Series
from workbench.core.formats import Format, listed, money, percent
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.data.prohibited import Prohibited
from workbench.models.judging.fairness import FEWEST_IN_GROUP, FOUR_FIFTHS
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.stages.economics.inputs import illustrative_text, units_text
from workbench.stages.models.fair_fit import FairFit
from workbench.stages.portfolio.groups import SHEET, GroupSettings, portfolio_groups
from workbench.stages.review.draft_checks import prohibited
from workbench.stages.review.fair_lending import (
    GroupOutcome,
    Proxy,
    draft_outcomes,
    draft_proxies,
    lowest,
)
from workbench.stages.review.fairness_checks import FAILS, fairness, lowest_text, screen
from workbench.stages.review.findings import LOW, by_severity
from workbench.stages.review.less_discriminatory import Search, search
from workbench.study.study import Study, stage

_END = "An end of the 95% interval."
_MOST_PROXIES = 15
SCREEN = (
    "The four-fifths ratio comes from US employment law. It is a screen, and not a legal opinion."
)


@stage
def run(study: Study) -> Result:
    result = groups_result(study)
    if lowest(draft_outcomes(study)) is None:
        return result
    tried = search(study)
    searched = len(tried.models) > 1
    return Result(
        finding=f"{result.finding} {_search_text(tried)}".rstrip(),
        figures=result.figures,
        charts=[*result.charts, *([_trade_off(tried)] if searched else [])],
        tables=[*result.tables, _alternatives_table(tried)],
        assumptions=[
            *result.assumptions,
            "Every alternative accepts the same share as the policy, under its strategy. Its "
            "profit is by the outcomes of rows that it was not fitted on, scaled to all loans. A "
            f"penalty uses the groups in fitting, and never in scoring. {units_text(study)}",
        ],
        notices=[
            *result.notices,
            *map(warning, filter(None, [illustrative_text(study) if searched else ""])),
        ],
    )


@stage
def groups_result(study: Study) -> Result:
    """All but the search for alternatives."""
    groups, proxies = draft_outcomes(study), draft_proxies(study)
    if not groups:
        return Result(
            "No applicant's group is known. Mark a column as prohibited, or add a file of groups."
        )
    findings = by_severity([*prohibited(study), *fairness(groups, proxies)])
    headline = f"ratio {worst.column}" if (worst := lowest(groups)) else None
    notices = [
        Notice(one.finding) if one.outcome == LOW else warning(f"{one.finding} {one.remedy}")
        for one in findings
        if one.key != headline
    ]
    if coded := [
        one.column for one in groups if one.value.isdigit() and one.name.endswith(one.value)
    ]:
        notices.append(
            Notice(f"The groups of {listed(dict.fromkeys(coded))} are codes. Give them names.")
        )
    return Result(
        finding=lowest_text(lowest(groups)),
        figures=_figures(groups, len(study.get(Prohibited).prohibited)),
        charts=[_chart(groups)],
        tables=[_acceptance_table(groups), _price_table(groups), *_proxies_table(proxies)],
        assumptions=[
            SCREEN,
            "A group is set against the one that you chose, or else the most accepted that holds "
            f"2% of the applicants. One of under {FEWEST_IN_GROUP} rows is not judged. Columns "
            "that look like a prohibited basis or an age are compared too.",
            "A proxy predicts a group with an AUC of 0.60 or more, and keeps under 40% of its "
            "information about default within the groups.",
        ],
        notices=[*portfolio_groups(study).notices, *notices],
    )


def _search_text(tried: Search) -> str:
    present, *others = tried.models
    if not others or present.ratio.mean >= FOUR_FIFTHS:
        return ""
    names = listed(one.name for one in tried.groups)
    if (best := tried.best) is None:
        top = max(one.ratio.mean for one in others)
        return (
            f"None of {len(others)} alternatives lifts {names} past it: the best reaches {top:.2f}."
        )
    verb = "gains" if best.gain.mean >= 0 else "costs"
    return (
        f"The alternative '{best.name}' lifts {names} to {best.ratio.mean:.2f}, and {verb} "
        f"{money(abs(best.gain.mean))} ± {money(best.gain.margin)} on held-out rows."
    )


def _figures(groups: Sequence[GroupOutcome], marked: int) -> list[Figure]:
    ratio = worst.ratio if (worst := lowest(groups)) else UNKNOWN
    failing = sum(screen(one) == FAILS for one in groups)
    help = "A group's acceptance over that of its column's reference group. The screen is 0.80."
    return [
        Figure("lowest_ratio", "Lowest ratio", ratio.mean, Format.NUMBER, help),
        Figure("lowest_ratio_low", "Lowest ratio, from", ratio.low, Format.NUMBER, _END),
        Figure("lowest_ratio_high", "Lowest ratio, to", ratio.high, Format.NUMBER, _END),
        Figure("groups_below", "Groups under 0.80", failing, Format.COUNT, "They fail the screen."),
        Figure("prohibited", "Columns marked", marked, Format.COUNT, "No model uses them."),
    ]


def _chart(groups: Sequence[GroupOutcome]) -> BarChart:
    rates, low, high = np.transpose([one.accept_rate for one in groups])
    return BarChart(
        "Acceptance by group",
        "Group",
        [one.name for one in groups],
        Axis("Accepted", Format.PERCENT, (0, 1)),
        [Bars("Accepted", rates, (low, high))],
        horizontal=True,
    )


def _with_ends(heading: str, key: str, each: Sequence[Interval], format: Format) -> list[Column]:
    mean, low, high = np.transpose(each)
    return [
        Column(heading, mean, format, key=key),
        Column("From", low, format, _END, key=f"{key}_low"),
        Column("To", high, format, _END, key=f"{key}_high"),
    ]


def _with_margin(
    heading: str, key: str, each: Sequence[Interval], format: Format, help: str
) -> list[Column]:
    half = "Half the width of the 95% interval."
    return [
        Column(heading, [one.mean for one in each], format, help, key=key),
        Column("±", [one.margin for one in each], format, half, key=f"{key}_margin"),
    ]


def _acceptance_table(groups: Sequence[GroupOutcome]) -> Table:
    screens = ["Reference" if g.is_judged and g.name == g.reference else screen(g) for g in groups]
    columns = [
        Column("Column", [one.column for one in groups]),
        Column("Group", [one.name for one in groups]),
        Column("Screen", screens, help="A group passes only if its whole interval does."),
        Column("Rows", [one.rows for one in groups], Format.COUNT),
        *_with_ends("Accepted", "accepted", [one.accept_rate for one in groups], Format.PERCENT),
        *_with_ends("Ratio", "ratio", [one.ratio for one in groups], Format.NUMBER),
        Column("Value", [one.value for one in groups], help="What the file calls the group."),
    ]
    return Table("groups", "Acceptance by group", columns)


def _price_table(groups: Sequence[GroupOutcome]) -> Table:
    paid, dearer = "The mean of those accepted.", "The rate less that of the reference group."
    error = "The bad rate's gap to the mean PD, less the same gap in the reference group."
    columns = [
        Column("Group", [one.name for one in groups]),
        *_with_margin("Rate", "rate", [one.price for one in groups], Format.PERCENT, paid),
        *_with_margin(
            "Gap in rate", "rate_gap", [g.price_gap for g in groups], Format.PERCENT, dearer
        ),
        MEAN_PD.column([one.mean_pd for one in groups]),
        OBSERVED.column([one.bad_rate for one in groups]),
        *_with_margin(
            "Gap in calibration", "pd_gap", [g.pd_gap for g in groups], Format.PERCENT, error
        ),
    ]
    return Table("prices", "Price and calibration by group", columns)


def _proxies_table(proxies: Sequence[Proxy]) -> list[Table]:
    """Each column once, with the group that it tells best."""
    first = {one.column: one for one in reversed(proxies) if one.in_model or one.test.is_proxy}
    if not (shown := [one for one in proxies if first.get(one.column) is one][:_MOST_PROXIES]):
        return []
    left = "The share of its information about default that remains among people of one group."
    columns = [
        Column("Column", [one.column for one in shown]),
        Column("Proxy", ["Yes" if one.test.is_proxy else "No" for one in shown]),
        Column("Tells", [one.named for one in shown], help="The group that it predicts best."),
        Column("AUC for the group", [one.test.auc for one in shown], Format.DECIMAL, key="auc"),
        Column("Left within groups", [one.test.left for one in shown], Format.PERCENT, left),
        Column("In the model", ["Yes" if one.in_model else "No" for one in shown]),
    ]
    return [Table("proxies", "Columns that predict a group", columns)]


def _alternatives_table(tried: Search) -> Table:
    models, whose = tried.models, listed(one.name for one in tried.groups) or "any group"
    earned = "By held-out outcomes, at the policy's acceptance."
    columns = [
        Column("Name", [one.name for one in models]),
        Column(
            "Ratio of those lifted",
            [m.ratio.mean for m in models],
            Format.NUMBER,
            f"The lowest of {whose}.",
            key="ratio",
        ),
        Column(
            "Lowest ratio", [one.lowest_ratio for one in models], Format.NUMBER, "Of all groups."
        ),
        Column("AUC", [one.auc for one in models], Format.DECIMAL),
        Column("Accepted", [one.accept_rate for one in models], Format.PERCENT),
        Column(
            "Held-out profit", [one.profit for one in models], Format.MONEY, earned, key="profit"
        ),
        *_with_margin(
            "Gain", "gain", [m.gain for m in models], Format.MONEY, "Over the present model."
        ),
    ]
    return Table("alternatives", "Less discriminatory models", columns)


def _trade_off(tried: Search) -> LineChart:
    present, *others = tried.models
    penalised = [one for one in others if any(isinstance(s, FairFit) for s in one.settings)]
    kinds = {
        present.name: [present],
        "With a penalty on the gap": penalised,
        "With other columns": [one for one in others if one not in penalised],
    }
    return LineChart(
        f"Fairness against profit, with {percent(present.accept_rate, 0)} accepted",
        Axis(f"Ratio of {listed((one.name for one in tried.groups), 2)}", Format.NUMBER),
        Axis("Held-out profit", Format.MONEY),
        [
            Series(name, [one.ratio.mean for one in own], [one.profit for one in own], "points")
            for name, own in kinds.items()
            if own
        ],
        [Marker("Four fifths", x=FOUR_FIFTHS)],
    )


DEFINITION = Definition(
    run=run, options=Prohibited, groups=(GroupSettings, FairFit), sheets={SHEET: "File of groups"}
)
