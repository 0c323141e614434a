"""The tests of a model on its held-out loans: their number, the level, the grades, the segments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from workbench.capital.conservatism import upper_bound
from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.formats import listed, percent, plural
from workbench.data.leaks.separation import TOO_GOOD
from workbench.features.bins import Bins
from workbench.models.judging.lights import FEWEST_BADS, LevelTest
from workbench.models.judging.metrics import Z95, Ranked
from workbench.models.judging.rating_tests import concentration, jeffreys_by_group
from workbench.models.judging.weak_segments import Leaf, error_terms, lost_slope, weak_leaves
from workbench.models.level import odds_to_reach
from workbench.models.logistic import fit_logistic
from workbench.models.rejects import times_the_odds
from workbench.stages.monitoring.baseline import implied_auc
from workbench.stages.review.findings import (
    HIGH,
    HIGH_LEVEL,
    LOW,
    MEDIUM,
    MEDIUM_LEVEL,
    PASSED,
    Check,
    severity,
)
from workbench.stages.review.judged import JudgedLoans

_ENOUGH_BADS = 100
_WEAK_GINI, _USUAL_GINI = 0.2, 0.4
_MOST_SEARCHED = 40_000
_LARGEST_GRADE = 0.5
_GRADE_RIDGE = 5.0
_LEAST_GRAVE_SHARE = 0.03  # of the loans: a smaller segment is never a high finding


def z_of(p_value: float) -> float:
    return float(-ndtri(max(p_value, 1e-300)))


def enough_outcomes(loans: JudgedLoans) -> Iterator[Check]:
    bads, count = int(loans.curve.bad.sum()), len(loans.rows)
    fewer = min(bads, count - bads)
    yield Check(
        "outcomes",
        "Data: enough outcomes",
        PASSED if fewer >= _ENOUGH_BADS else MEDIUM,
        f"{bads:,} bad of {plural(count, 'loan')}",
        f"{_ENOUGH_BADS} good and {_ENOUGH_BADS} bad",
        "There are too few outcomes for the other tests to find a moderate fault.",
        "Add loans with outcomes.",
        "portfolio",
    )


def ranking(loans: JudgedLoans) -> Iterator[Check]:
    curve = loans.curve
    if min(curve.bad.sum(), (1 - curve.bad).sum()) < FEWEST_BADS:
        yield too_few("ranking", "Discrimination", "the ranking")
        return
    gini, margin = 2 * curve.auc - 1, 2 * Z95 * curve.auc_error
    outcome, finding = PASSED, "The model ranks applicants only weakly."
    remedy = "Add columns, or compare other models."
    if curve.auc >= TOO_GOOD:
        outcome, finding = HIGH, "The model ranks better than application data can."
        remedy = "Look for a column that was filled in after the decision, and ignore it."
    elif gini + margin < _WEAK_GINI and gini < margin:
        outcome, finding = HIGH, "The model ranks applicants no better than chance."
    elif gini < max(_WEAK_GINI, margin):
        outcome = MEDIUM
    result = f"Gini {gini:.3f} ({gini - margin:.3f} to {gini + margin:.3f})"
    threshold = f"From {_WEAK_GINI:g} to {2 * TOO_GOOD - 1:.2f}"
    yield Check(
        "ranking", "Discrimination", outcome, result, threshold, finding, remedy, "features"
    )


def too_few(key: str, test: str, what: str) -> Check:
    finding = f"Too few loans have gone bad to judge {what}."
    result, threshold = "Too few to tell", f"{FEWEST_BADS} bad loans"
    return Check(
        key, test, LOW, result, threshold, finding, "Add loans with outcomes.", "portfolio"
    )


def level(loans: JudgedLoans, model_error: float = 0.0) -> Iterator[Check]:
    curve = loans.curve
    tested = LevelTest.of(curve.pd, curve.bad * 1.0, curve.weight, model_error=model_error)
    gap = tested.observed / tested.expected - 1
    outcome = severity(tested.p_value, abs(gap), large=0.15 if gap > 0 else 0.33, notable=0.075)
    if outcome == PASSED and (tested.loans * tested.expected < FEWEST_BADS or abs(gap) >= 0.15):
        yield too_few("level", "Calibration: level", "the level of the PDs")
        return
    yield Check(
        "level",
        "Calibration: level",
        outcome,
        f"{percent(tested.observed, 2)} went bad, and {percent(tested.expected, 2)} were expected",
        "Within 7.5% of it, or within chance",
        f"The PDs are too {'low' if gap > 0 else 'high'} as a whole.",
        "Recalibrate the PDs, or refit on recent loans.",
        "calibration",
        z_of(tested.p_value / 2),
    )


def grade_levels(loans: JudgedLoans) -> Iterator[Check]:
    """Jeffreys' test of each grade, whose p-value allows for the number of grades."""
    grades, names, test = loans.grades, loans.grade_names, "Calibration by grade"
    used, too_low = np.flatnonzero(grades.rows), jeffreys_by_group(grades)
    threshold, gap = "Within 15% of the PD, or within chance", ratio(grades.bad_rate, grades.pd) - 1
    # Jeffreys' test is too bold where under one default is expected, and one comes.
    defaults, expected = grades.bad_rate * grades.size, grades.pd * grades.size
    failed = []
    for at in used[np.maximum(defaults, expected)[used] >= FEWEST_BADS / 2]:
        p_value = min(too_low[at], 1 - too_low[at])
        large = 0.3 if gap[at] > 0 else np.inf
        outcome = severity(p_value * len(used) * 2, abs(gap[at]), large=large, notable=0.15)
        if outcome != PASSED:
            failed.append(at)
            yield Check(
                f"grade {names[at]}",
                test,
                outcome,
                f"{percent(grades.bad_rate[at], 2)} of {plural(grades.rows[at], 'loan')} went bad, "
                f"where the PD is {percent(grades.pd[at], 2)}",
                threshold,
                f"The PD of grade {names[at]} is too {'low' if gap[at] > 0 else 'high'}.",
                "Refit or choose another model; until then, set an overlay on the PD.",
                "models",
                z_of(p_value),
            )
    rest = [at for at in used if at not in failed]
    clean = [at for at in rest if not defaults[at]]
    thin = [at for at in rest if defaults[at] and expected[at] < FEWEST_BADS]
    if judged := [names[at] for at in rest if at not in (*clean, *thin)]:
        yield Check("grades", test, PASSED, f"The PDs hold in {listed(judged, 12)}", threshold)
    for key, some, what in (
        ("no defaults", clean, "has no default"),
        ("few defaults", thin, "has too few defaults"),
    ):
        if some:
            bounds = (
                f"{percent(upper_bound(defaults[at], grades.size[at], 0.9), 2)} in {names[at]} "
                f"({plural(grades.rows[at], 'loan')})"
                for at in some
            )
            subject = listed((names[at] for at in some), 12)
            yield Check(
                key,
                test,
                LOW,
                f"At 90% confidence, the PD is at most {listed(bounds, 12)}",
                f"{FEWEST_BADS} defaults expected",
                f"{'Grade' if len(some) == 1 else 'Each of the grades'} {subject} {what}, so its "
                "PD cannot be confirmed.",
                "Merge it with its neighbour, or hold capital by the bound for few defaults.",
                "calibration",
            )


def grade_order(loans: JudgedLoans) -> Iterator[Check]:
    """Each grade against the next, among those in which enough defaults are expected."""
    grades, names = loans.grades, loans.grade_names
    judged = np.flatnonzero(grades.pd * grades.size >= FEWEST_BADS)
    if len(judged) < 2:
        yield too_few("grade order", "Order of the grades", "the order of the grades")
    else:
        rate, size = grades.bad_rate, grades.size
        rises = {}
        for better, worse in pairwise(judged):
            both = np.average(rate[[better, worse]], weights=size[[better, worse]])
            error = np.sqrt(max(both * (1 - both), 1e-12) * (1 / size[better] + 1 / size[worse]))
            rises[f"{names[better]} and {names[worse]}"] = (rate[worse] - rate[better]) / error
        pair, least = min(rises.items(), key=lambda item: item[1])
        alike = [text for text, z in rises.items() if z < z_of(MEDIUM_LEVEL)]
        outcome = severity(ndtr(least) * len(rises), 1, large=1, notable=0)
        yield Check(
            "grade order",
            "Order of the grades",
            outcome,
            f"The least rise in the bad rate, between {pair}, is {least:.1f} standard errors",
            "No fall beyond chance",
            f"Grades {pair} are out of order: the worse has the lower bad rate.",
            "Refit, or choose another model.",
            "models",
        )
        yield Check(
            "grade distinctness",
            "Distinct grades",
            LOW if alike else PASSED,
            f"{len(rises) - len(alike)} of {plural(len(rises), 'pair')} of neighbours differ",
            "Each rise is beyond chance",
            f"The bad rates cannot be told apart in grades {'; '.join(alike)}.",
            "Merge them, under Rating grades.",
            "calibration",
        )
    largest = int(grades.share.argmax())
    yield Check(
        "concentration",
        "Concentration",
        LOW if grades.share[largest] > _LARGEST_GRADE else PASSED,
        f"{percent(grades.share[largest], 0)} are in grade {names[largest]}; the Herfindahl index "
        f"is {concentration(grades.share)[1]:.2f}",
        f"At most {percent(_LARGEST_GRADE, 0)} in one grade",
        f"Most loans are in grade {names[largest]}.",
        "Split that grade, under Rating grades.",
        "calibration",
    )


def bin_order(
    bins: Sequence[Bins], earlier: Sequence[Floats], later: Sequence[Floats], when: str
) -> Iterator[Check]:
    """Whether two bins that clearly differed in `earlier` counts clearly differ the other way."""
    test, threshold = "Order of the bins over time", "No two change places beyond chance"
    falls, pairs = {}, 0
    for one, before, after in zip(bins, earlier, later, strict=True):
        clear, now = _differences(before) > 3, _differences(after)
        pairs += int(clear.sum())
        if clear.any():
            riskier, safer = divmod(int(np.where(clear, now, np.inf).argmin()), len(one))
            labels = [listed(group, 3) for group in one.groups or ()]
            labels += one.labels()[len(labels) :]
            falls[one.name] = now[riskier, safer], labels[riskier], labels[safer]
    if not pairs or sum(counts[:, 1].sum() for counts in later[:1]) < FEWEST_BADS:
        yield too_few("bins", test, "whether the bins keep their order")
        return
    turned = {name: one for name, one in falls.items() if ndtr(one[0]) * pairs < MEDIUM_LEVEL}
    for name, (z, was_riskier, was_safer) in turned.items():
        yield Check(
            f"bins {name}",
            test,
            HIGH if ndtr(z) * pairs < HIGH_LEVEL else MEDIUM,
            f"'{was_riskier}' was riskier than '{was_safer}', and is safer {when}",
            threshold,
            f"The bins of {name} do not keep their order over time.",
            "Merge those bins, or drop the column.",
            "features",
            -z,
        )
    if not turned:
        yield Check(
            "bins", test, PASSED, f"{plural(len(bins), 'column')} keep it {when}", threshold
        )


def _differences(counts: Floats) -> Floats:
    """Each bin's bad rate (down) less each other's (across), in standard errors."""
    size, bads = counts.sum(axis=1), counts[:, 1]
    rate = ratio(bads, size, 0.0)
    both = ratio(np.add.outer(bads, bads), np.add.outer(size, size), 0.0)
    variance = both * (1 - both) * np.add.outer(*[1 / size.clip(1e-9)] * 2)
    enough = both * np.minimum.outer(size, size) >= FEWEST_BADS / 2
    return ratio(np.subtract.outer(rate, rate), np.sqrt(variance), 0.0) * enough


def weak_segments(loans: JudgedLoans) -> Iterator[Check]:
    """Segments where the model errs: sought on half of the loans, and confirmed on the rest."""
    test, some, curve = "Weak segments", loans.some, loans.curve
    bad, weight = curve.bad[some] * 1.0, curve.weight[some]
    if min(bad.sum(), (1 - bad).sum()) < 4 * FEWEST_BADS:
        yield too_few("segments", test, "any segment")
        return
    bins, codes = loans.binned
    pds = _with_grades_met(curve.pd[some], bad, weight, loans.grade[some])
    first, second = slice(0, 2 * _MOST_SEARCHED, 2), slice(1, None, 2)
    terms = error_terms(pds[first], bad[first], weight[first])
    leaves = weak_leaves(bins, np.ascontiguousarray(codes[:, first]), terms)
    confirmed = []
    for leaf in leaves:
        own = np.arange(len(some))[second][leaf.holds(codes[:, second])]
        if len(own):
            segment = Ranked(curve.pd[some][own], bad[own], weight[own])
            share = weight[own].sum() / weight[second].sum()
            confirmed.append(_confirmed(leaf, segment, pds[own], share, tests=len(leaves)))
    yield from (findings := [check for check in confirmed if check.is_finding])
    if not findings:
        result = f"None is confirmed, in {plural(len(bins), 'column')} and their pairs"
        yield Check("segments", test, PASSED, result, _SEGMENT_THRESHOLD)


_SEGMENT_THRESHOLD = "Within 15% of the PDs and a quarter of their slope, or within chance"


def _with_grades_met(pds: Floats, bad: Floats, weight: Floats, grade: Ints) -> Floats:
    """The PDs with the slope and the grades' levels that the outcomes bear out.

    An error of the whole model, or of a grade, then does not pass for one of a segment.
    """
    odds, few = logit(pds.clip(1e-6, 1 - 1e-6)), slice(_MOST_SEARCHED * 2)
    inputs = np.array([odds, *(grade == at for at in np.unique(grade))])
    fit = fit_logistic(inputs[:, few], bad[few], weight[few] / weight.mean(), _GRADE_RIDGE)
    level, *slopes = fit.coefficients
    return expit(level + np.array(slopes) @ inputs)


def _confirmed(leaf: Leaf, segment: Ranked, met: Floats, share: float, *, tests: int) -> Check:
    """The test of one weak segment on the loans that took no part in finding it.

    `met` are its PDs with each grade's own error taken out, and `share` is its share of the loans.
    """
    bad, weight = segment.bad * 1.0, segment.weight
    rows = f"{plural(len(bad), 'loan')} that took no part in finding it"
    if leaf.ranking and 0 < bad.sum() < len(bad):
        met = times_the_odds(met, odds_to_reach(met, weight, segment.bad_rate))
        lost, z = map(float, lost_slope(error_terms(met, bad, weight).sum(axis=1)))
        due = 2 * implied_auc(segment.pd, met, weight) - 1
        # A card that is fitted on few loans ranks noisily wherever its PDs differ little.
        lost = min(lost, (due - (2 * segment.auc - 1)) / max(due, _USUAL_GINI))
        outcome, fault = severity(ndtr(-z) * tests, lost, large=0.6, notable=0.25), "ranks poorly"
        result = f"The Gini is {2 * segment.auc - 1:.2f} where the PDs imply {due:.2f}, on {rows}"
    else:
        tested = LevelTest.of(met, bad, weight, model_error=0)
        gap, z = tested.observed / tested.expected - 1, z_of(tested.p_value / 2)
        # The gap must show against the PDs as they are too.
        plain = np.sign(gap) * (segment.bad_rate / segment.mean_pd - 1)
        large = 0.25 if gap > 0 else np.inf
        outcome = severity(tested.p_value * tests, min(abs(gap), plain), large=large, notable=0.15)
        fault = f"{'understates' if gap > 0 else 'overstates'} the risk"
        result = (
            f"{percent(segment.bad_rate)} went bad where the PDs expect "
            f"{percent(segment.mean_pd)}, "
            f"on {rows}"
        )
    if outcome == HIGH and share < _LEAST_GRAVE_SHARE:
        outcome = MEDIUM
    columns = sorted({split.text.split(" is ")[0] for split in leaf.splits})
    return Check(
        f"segment {' and '.join(columns)}",
        "Weak segments",
        outcome,
        result,
        _SEGMENT_THRESHOLD,
        f"The model is weak in a segment: it {fault} where {leaf.text} ({percent(share, 0)} of "
        "the loans).",
        "Give the segment its own model, fit a card with pairs, or refer it by a rule.",
        "models",
        z * np.sqrt(2),  # as if on all the loans, like the other tests
    )
