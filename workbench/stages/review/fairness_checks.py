"""The tests of fair lending."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from workbench.core.formats import listed, percent, plural
from workbench.models.judging.fairness import FEWEST_IN_GROUP, FOUR_FIFTHS
from workbench.models.judging.intervals import Interval
from workbench.models.judging.metrics import Z95
from workbench.stages.review.fair_lending import GroupOutcome, Proxy, lowest
from workbench.stages.review.findings import (
    HIGH,
    HIGH_LEVEL,
    LOW,
    MEDIUM,
    MEDIUM_LEVEL,
    NOT_TESTED,
    PASSED,
    Check,
)

_PRICE_GAP = 0.0025
_PD_GAP = 0.15  # of the group's mean PD
_STANDS_IN = 0.85  # an AUC for the group
_SEARCH = "Search for a less discriminatory model, and take advice."
PASSES, FAILS, UNSURE, TOO_SMALL = "Passes", "Fails", "Cannot tell", "Too small to judge"


def screen(group: GroupOutcome) -> str:
    """A group's verdict on the four-fifths screen. It passes only if its whole interval does."""
    if not group.is_judged:
        return TOO_SMALL if group.size < FEWEST_IN_GROUP else UNSURE
    if group.ratio.mean < FOUR_FIFTHS:
        return FAILS
    return PASSES if group.ratio.low >= FOUR_FIFTHS else UNSURE


def ratio_text(ratio: Interval) -> str:
    return f"{ratio.mean:.2f} ({ratio.low:.2f} to {ratio.high:.2f})"


def lowest_text(worst: GroupOutcome | None) -> str:
    if worst is None:
        return "The groups cannot be compared: they are too small, or nobody is accepted."
    verdict = {FAILS: "fails", UNSURE: "is too uncertain to pass"}.get(screen(worst), "passes")
    return (
        f"The least accepted group, {worst.name}, has a ratio of {ratio_text(worst.ratio)} to "
        f"{worst.reference}, which {verdict} the four-fifths screen."
    )


def fairness(outcomes: Sequence[GroupOutcome], proxies: Sequence[Proxy]) -> Iterator[Check]:
    if not outcomes:
        yield Check(
            "groups",
            "Fair lending",
            LOW,
            "No column gives a group",
            "Groups are compared",
            "Fair lending was not tested, since no applicant's group is known.",
            "Mark the prohibited columns, or add a file of groups.",
            "fairness",
        )
        return
    for column in dict.fromkeys(one.column for one in outcomes):
        own = [one for one in outcomes if one.column == column]
        yield from _acceptance(column, own, tests=len(outcomes))
    yield from _prices(outcomes)
    yield from _calibration(outcomes)
    yield from _proxies(proxies)


def _acceptance(column: str, groups: Sequence[GroupOutcome], *, tests: int) -> Iterator[Check]:
    test, threshold = f"Fair lending: acceptance by {column}", "A ratio of 0.80 or more"
    if worst := lowest(groups):
        surest = min((one for one in groups if screen(one) == FAILS), key=_p_below, default=None)
        shown = surest or next(
            (one for one in groups if one.is_judged and screen(one) == UNSURE), worst
        )
        outcome = PASSED if screen(shown) == PASSES else LOW
        finding = (
            f"There are too few applicants to tell whether {shown.name} passes the four-fifths "
            "screen."
        )
        if surest:
            finding = (
                f"The group {shown.name} fails the four-fifths screen: it is accepted at "
                f"{percent(shown.ratio.mean, 0)} of the rate of {shown.reference}."
            )
            sure = _p_below(shown) * tests < HIGH_LEVEL
            outcome = HIGH if sure else MEDIUM if shown.ratio.high < 1 else LOW
        result = f"The ratio of {shown.name} is {ratio_text(shown.ratio)}"
        yield Check(
            f"ratio {column}", test, outcome, result, threshold, finding, _SEARCH, "fairness"
        )
    if unjudged := [one for one in groups if not one.is_judged or worst is None]:
        small = all(screen(one) == TOO_SMALL for one in unjudged)
        yield Check(
            f"small groups {column}",
            test,
            LOW,
            listed(f"{one.name} has {plural(one.rows, 'row')}" for one in unjudged),
            f"{FEWEST_IN_GROUP} rows, and an accepted group to compare with",
            f"{'Too small to judge' if small else 'Cannot be compared'}: "
            f"{listed(one.name for one in unjudged)}.",
            "Add applicants, or merge small groups with a formula.",
            "fairness",
        )


def _p_below(group: GroupOutcome) -> float:
    """The chance of so low a ratio, were it really four fifths."""
    ratio = group.ratio
    if not ratio.mean:
        return float(np.exp(-3.7 * FOUR_FIFTHS / ratio.high))
    return float(
        ndtr(np.log(ratio.mean / FOUR_FIFTHS) / max(np.log(ratio.high / ratio.mean) / Z95, 1e-9))
    )


def _beyond_chance(gap: Interval, tests: int) -> bool:
    return 2 * ndtr(-abs(gap.mean) / max(gap.margin / Z95, 1e-12)) * tests < MEDIUM_LEVEL


def _prices(outcomes: Sequence[GroupOutcome]) -> Iterator[Check]:
    test = "Fair lending: price"
    priced = [
        one for one in outcomes if one.name != one.reference and np.isfinite(one.price_gap.mean)
    ]
    dearer = [
        one
        for one in priced
        if one.price_gap.mean >= _PRICE_GAP and _beyond_chance(one.price_gap, len(priced))
    ]
    if not priced:
        yield Check("price", test, NOT_TESTED, "No two groups have enough loans with a rate")
        return
    if not any(one.price_gap.margin or one.price_gap.mean for one in priced):
        yield Check("price", test, NOT_TESTED, "All who are accepted pay the same rate")
        return
    worst = max(dearer or priced, key=lambda one: one.price_gap.mean)
    yield Check(
        "price",
        test,
        MEDIUM if dearer else PASSED,
        f"The rate of {worst.name} less that of {worst.reference} is "
        f"{100 * worst.price_gap.mean:z.2f} "
        f"± {100 * worst.price_gap.margin:.2f} points",
        "Under 0.25 points, or within chance",
        f"Accepted applicants in {listed(one.name for one in dearer)} pay a higher rate.",
        "Check that their risk explains it, and take advice.",
        "fairness",
    )


def _calibration(outcomes: Sequence[GroupOutcome]) -> Iterator[Check]:
    test = "Fair lending: calibration"
    tested = [one for one in outcomes if one.name != one.reference and np.isfinite(one.pd_gap.mean)]
    if not tested:
        yield Check(
            "group PDs", test, NOT_TESTED, "No two groups have enough loans with an outcome"
        )
        return
    off = [
        one
        for one in tested
        if abs(one.pd_gap.mean) >= _PD_GAP * one.mean_pd and _beyond_chance(one.pd_gap, len(tested))
    ]
    worst = max(off or tested, key=lambda one: abs(one.pd_gap.mean) / max(one.pd_gap.margin, 1e-12))
    other = next(o for o in outcomes if (o.column, o.name) == (worst.column, worst.reference))
    yield Check(
        "group PDs",
        test,
        MEDIUM if off else PASSED,
        f"In {worst.name}, {percent(worst.bad_rate)} went bad where the PDs expect "
        f"{percent(worst.mean_pd)}; in {other.name}, {percent(other.bad_rate)} against "
        f"{percent(other.mean_pd)}",
        "Within 15% of the reference group's error, or within chance",
        f"The PDs are {'more lenient' if worst.pd_gap.mean > 0 else 'harsher'} to {worst.name} "
        f"than to {worst.reference}.",
        "Look for a lawful column that explains the difference.",
        "fairness",
    )


def _proxies(proxies: Sequence[Proxy]) -> Iterator[Check]:
    test, threshold = "Fair lending: proxies", "None predicts default mostly through a group"
    used = [one for one in proxies if one.in_model]
    flagged = {one.column: one for one in reversed(used) if one.test.is_proxy}
    for one in flagged.values():
        yield Check(
            f"proxy {one.column}",
            test,
            HIGH,
            f"It predicts {one.named} with an AUC of {one.test.auc:.2f}, and keeps "
            f"{percent(one.test.left, 0)} of its information about default within the groups",
            threshold,
            f"{one.column} is a proxy for {one.of}: it predicts the group, and default mostly "
            "through that.",
            "Adopt a model without it.",
            "fairness",
            1000 * one.test.auc,  # A proxy is the cause of other findings, so it leads them.
        )
    telling = [one for one in used if one.test.auc >= _STANDS_IN and one.column not in flagged]
    for one in {one.column: one for one in reversed(telling)}.values():
        yield Check(
            f"proxy {one.column}",
            test,
            MEDIUM,
            f"It predicts {one.named} with an AUC of {one.test.auc:.2f}",
            f"None predicts a group with an AUC of {_STANDS_IN:g}",
            f"{one.column} all but gives away {one.of}, though it is not shown to be a proxy.",
            "Say why it bears on default, or adopt a model without it.",
            "fairness",
        )
    if not used:
        yield Check("proxies", test, NOT_TESTED, "It needs the model's columns, and outcomes")
    elif not (flagged or telling):
        yield Check("proxies", test, PASSED, "No column of the model is a proxy", threshold)
