"""One period against its version's baseline: the figures, their lights, and the verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtr

from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.sampling import effective_size, subsample
from workbench.data.window import TimingSettings
from workbench.decision.program import (
    ACCEPTED,
    DECLINED,
    REFERRED,
)
from workbench.models.judging import lights
from workbench.models.judging.lights import FEWEST_BADS, RED, LevelTest
from workbench.models.judging.metrics import Z95, Ranked
from workbench.models.judging.rating_tests import stability_index
from workbench.models.level import odds_to_reach
from workbench.models.rejects import times_the_odds
from workbench.stages.deployment.versions import version_named
from workbench.stages.monitoring.baseline import Baseline, baselines, development, implied_auc
from workbench.stages.monitoring.outcomes import UNKNOWN, chances_by, window_of
from workbench.stages.monitoring.periods import acceptances, weights
from workbench.study.records import Period
from workbench.study.study import Study, apart, stage

KEEP, RECALIBRATE, REBUILD = "keep", "recalibrate", "rebuild"
_LEAST_DUE = 0.01
_MOST_POOLED = 11  # earlier periods, which with this one make a year of months
_WIDEST_MARGIN = 1 / 3  # of the Gini: with a wider interval, no light can be green


@dataclass(frozen=True, eq=False)
class Judged:
    """The period's `rows` that have an outcome, with their chance of being `bad` by now.

    `pds` cover the whole window, which a `young` loan has not yet seen out.
    """

    rows: Ints
    pds: Floats
    chances: Floats
    bad: Floats
    weight: Floats
    young: bool

    @property
    def odds(self) -> float:
        """The factor on the odds that would have met the outcomes."""
        weight = self.weight / self.weight.mean()
        return odds_to_reach(self.chances, weight, (weight @ self.bad + 0.5) / (len(weight) + 1))

    def level(self, error: float, among: Bools | slice = slice(None)) -> LevelTest:
        """`error` is the relative error of the model's mean PD over the whole window."""
        chances, weight = self.chances[among], self.weight[among]
        # A chance over the first few months was learnt from only those months' share of the bads.
        due = float(ratio(weight @ chances, weight @ self.pds[among], 1.0))
        error /= np.sqrt(np.clip(due, _LEAST_DUE, 1))
        return LevelTest.of(chances, self.bad[among], weight, model_error=error)

    @classmethod
    def together(cls, each: Sequence[Judged]) -> Judged:
        """Several periods' loans as one. Their `rows` are then of no one period."""
        arrays = ("rows", "pds", "chances", "bad", "weight")
        joined = {name: np.concatenate([getattr(one, name) for one in each]) for name in arrays}
        return cls(**joined, young=any(one.young for one in each))


@dataclass(frozen=True, eq=False)
class Shift:
    """A characteristic's counts by code, its PSI, and the points that it moved the mean score."""

    name: str
    counts: Floats
    psi: float
    light: str
    points: float


@dataclass(frozen=True, eq=False)
class Review:
    """`earlier` are the loans of the version's periods before this one."""

    period: Period
    base: Baseline
    judged: Judged
    accept_rate: float
    refer_rate: float
    accept_light: str
    override_rate: float
    score: Shift
    shifts: list[Shift]
    level: LevelTest
    auc: float = np.nan
    ks: float = np.nan
    expected_auc: float = np.nan
    ranking_light: str = lights.NO_LIGHT
    development_auc: float = np.nan
    earlier: tuple[Judged, ...] = ()

    @cached_property
    def level_so_far(self) -> LevelTest:
        """With the earlier periods, since a gap that is within chance in each can still add up."""
        if not self.earlier:
            return self.level
        return Judged.together([*self.earlier, self.judged]).level(self.base.level_error)

    @property
    def is_off_only_so_far(self) -> bool:
        so_far = self.level_so_far
        return self.level_light != RED and so_far.observed > 0 and so_far.light() == RED

    @property
    def evidence(self) -> Judged:
        """The loans that a recalibration should meet."""
        pooled = self.is_off_only_so_far
        return Judged.together([*self.earlier, self.judged]) if pooled else self.judged

    @property
    def verdict(self) -> str:
        if self.ranking_light == RED:
            return REBUILD
        return RECALIBRATE if self.level_light == RED or self.is_off_only_so_far else KEEP

    @property
    def is_conclusive(self) -> bool:
        """Whether a verdict to keep rests on enough bad loans."""
        return not {lights.TOO_FEW, lights.NO_LIGHT} & {self.level_light, self.ranking_light}

    @property
    def level_light(self) -> str:
        """With no bad loan, the defaults may only not have been reported yet."""
        return self.level.light() if self.judged.bad.any() else lights.NO_LIGHT

    @property
    def expected_bad_rate(self) -> float:
        """Of the loans with an outcome; until there are any, of all the applicants."""
        if self.level.loans:
            return self.level.expected
        return float(np.average(self.period["pd"], weights=weights(self.period)))

    @property
    def population_light(self) -> str:
        return lights.worst(self.score.light, *(one.light for one in self.shifts))


def review(study: Study, period: Period) -> Review:
    """The `period` need not be one of the study's, and then stands alone."""
    version, periods = version_named(study, period.version).study, study.periods()
    before = periods[: periods.index(period)] if period in periods else ()
    with apart():
        earlier = (_judged(version, one) for one in before if one.version == period.version)
        with_loans = tuple(one for one in earlier if len(one.rows))
        return replace(_review(version, period), earlier=with_loans[-_MOST_POOLED:])


@stage
def _review(version: Study, period: Period) -> Review:
    base = baselines[bool(period.about["booked"])](version)
    judged = _judged(version, period)
    weight = weights(period)
    size = effective_size(weight)
    accept_rate = float(np.average(acceptances(version, period), weights=weight))
    shift = partial(_shift, weight=weight * size / weight.sum())
    columns = zip(base.bins, base.counts[1:], period["codes"].T, base.points, strict=True)
    found = Review(
        period=period,
        base=base,
        judged=judged,
        accept_rate=accept_rate,
        refer_rate=float(np.average(period["decision"] == REFERRED, weights=weight)),
        accept_light=lights.share_light(accept_rate, size, base.accept_rate, base.counts[0].sum()),
        override_rate=_override_rate(period),
        score=shift("Score", base.counts[0], base.bands(period["pd"]), None, tests=1),
        shifts=[
            shift(bins.name, before, codes, points, tests=len(base.bins))
            for bins, before, codes, points in columns
        ],
        level=judged.level(base.level_error),
        development_auc=development(version).auc or np.nan,
    )
    return _with_ranking(found)


@stage
def _judged(version: Study, period: Period) -> Judged:
    rows = np.flatnonzero((period["age"] > period["entry"]) & (weights(period) > 0))
    ends = (period["entry"] + window_of(version, period))[rows]
    age, bad_at = period["age"][rows].astype(np.intp), period["bad_at"][rows]
    # An outcome over the whole term counts a default however late it is dated.
    last = age if version.one(TimingSettings, "own_term") else np.minimum(age, ends)
    bad = (bad_at > 0) & (bad_at <= last)
    return Judged(
        rows=rows,
        pds=period["pd"][rows].astype(float),
        chances=chances_by(version, period, rows, age),
        bad=bad * 1.0,
        weight=weights(period)[rows],
        young=bool((age < ends).any()),
    )


def _shift(
    name: str, before: Floats, codes: Ints, points: Floats | None, *, weight: Floats, tests: int
) -> Shift:
    counts = np.bincount(codes, weight, len(before)).astype(float)
    # Pearson's test fails in bins where few are expected, so those are taken together.
    thin = before / before.sum() * counts.sum() < 5
    old, new = (np.append(one[~thin], one[thin].sum()) for one in (before, counts))
    if old[-1] / old.sum() * counts.sum() < 5 and len(old) > 1 and new[-1] < 10:
        old, new = (np.append(one[:-2], one[-2:].sum()) for one in (old, new))
    psi, p_value = stability_index(before, counts)[0], stability_index(old, new)[1]
    moved = np.nan if points is None else (counts / counts.sum() - before / before.sum()) @ points
    light = lights.psi_light(psi, p_value, tests=tests)
    return Shift(name=name, counts=counts, psi=psi, light=light, points=float(moved))


def _override_rate(period: Period) -> float:
    """Decisions against the version's. With none in the file, a loan shows an acceptance."""
    made = np.where(period["booked"], ACCEPTED, period["made"])
    if (made == UNKNOWN).all():
        return np.nan
    decision = period["decision"]
    against = (made == ACCEPTED) & (decision == DECLINED) | (made == DECLINED) & (
        decision == ACCEPTED
    )
    return float(np.average(against, weights=weights(period)))


def _with_ranking(found: Review) -> Review:
    """The review with its AUC, KS and their light, if it has enough good and bad loans.

    The AUC is set against what these very loans should give, at the level that they showed.
    """
    base, judged = found.base, found.judged
    if min(judged.bad.sum(), len(judged.bad) - judged.bad.sum()) < FEWEST_BADS:
        return replace(found, ranking_light=lights.TOO_FEW) if judged.bad.any() else found
    curve = Ranked(judged.pds, judged.bad, judged.weight)
    chances = times_the_odds(judged.chances, judged.odds)
    expected = implied_auc(judged.pds, chances, judged.weight) + min(base.auc_gap, 0)
    p_value = float(ndtr((curve.auc - expected) / np.hypot(curve.auc_error + 1e-9, base.auc_error)))
    lost = (expected - curve.auc) / max(expected - 0.5, 1e-9)
    light = lights.light(p_value, lost)
    if light == lights.GREEN and Z95 * curve.auc_error > _WIDEST_MARGIN * (expected - 0.5):
        light = lights.TOO_FEW
    return replace(found, auc=curve.auc, ks=curve.ks, expected_auc=expected, ranking_light=light)


def levels_by(found: Review, groups: Ints, count: int) -> list[LevelTest]:
    """Observed against expected in each group of the period's rows."""
    own, judged = groups[found.judged.rows], found.judged
    error = found.base.level_error * np.sqrt(max(len(np.unique(own)), 1))
    return [judged.level(error, own == at) for at in range(count)]


def levels_by_age(study: Study, found: Review) -> dict[int, LevelTest]:
    """At each third month on book, for the loans that have been watched so long."""
    period = found.period
    if not period.about["timed"]:
        return {}
    version = version_named(study, period.version).study
    levels = {}
    rows = found.judged.rows[subsample(len(found.judged.rows), 20_000)]
    with apart():
        seen = np.minimum(period["age"] - period["entry"], window_of(version, period))[rows]
        for months in range(3, int(seen.max(initial=0)) + 1, 3):
            own = rows[seen >= months]
            age = period["entry"][own].astype(np.intp) + months
            bad = (period["bad_at"][own] > 0) & (period["bad_at"][own] <= age)
            by_then = Judged(
                rows=own,
                pds=period["pd"][own].astype(float),
                chances=chances_by(version, period, own, age),
                bad=bad * 1.0,
                weight=weights(period)[own],
                young=True,
            )
            levels[months] = by_then.level(found.base.level_error)
    return levels
