"""The ways to accept applicants. Each ranks them by a key, and the policy sets the threshold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Ints
from workbench.core.settings import Settings, setting
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Rule
from workbench.policy.limits import Limit
from workbench.policy.ways.ranked import Per, by_yield, under_limits
from workbench.policy.ways.segments import Steps, by_segment, shape_of
from workbench.policy.ways.volume import by_use_of_limits, for_volume
from workbench.stages.economics.loan_terms import pricing_columns
from workbench.stages.policy.profit_scoring import by_own_cutoff, utility_columns, utility_odds
from workbench.stages.policy.strategy import strategy_curve
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.segments import Segments, likely_segment_column, segments
from workbench.study.study import Study, stage

ONE_CUTOFF, BY_SEGMENT = "cutoff", "segments"
OWN_CUTOFF, UTILITY = "loan-cutoffs", "utility"
PROFIT, VOLUME = "profit", "volume"


@dataclass(frozen=True)
class Method:
    """A way to accept.

    `build` makes the rule from the study, a book's curve by PD, the limits, and the portfolio's
    rows in that book, or None for all. `cached` is a quicker way to the same for the study's own
    book. `columns` are those that its key reads, beyond the model's. `accepts` ends the phrase
    "Accept ...", and `refusal` is the reason given to an applicant whose PD alone would have
    passed. `caveat` is shown with the policy.
    """

    label: str
    build: Callable[[Study, CutoffCurve, Sequence[Limit], Ints | None], Rule]
    columns: Callable[[Study], list[str]] = lambda study: []
    accepts: str = ""
    refusal: str = ""
    priced: bool = False  # whether the key needs each applicant's own profit and capital
    caveat: str = ""
    cached: Callable[[Study, Sequence[Limit]], Rule] | None = None

    def for_portfolio(self, study: Study, limits: Sequence[Limit]) -> Rule:
        if self.cached:
            return self.cached(study, limits)
        return self.build(study, strategy_curve(study), limits, None)


def _by_segment(
    study: Study, plain: CutoffCurve, limits: Sequence[Limit], rows: Ints | None
) -> Rule:
    codes = _segment_codes(study) if rows is None else _segment_codes(study)[rows]
    return by_segment(plain, codes, limits)


def _portfolio_by_segment(study: Study, limits: Sequence[Limit]) -> Rule:
    steps = _steps(study, shape_of(limits))
    return by_segment(strategy_curve(study), _segment_codes(study), limits, steps=steps)


@stage
def _segment_codes(study: Study) -> Ints:
    return policy_segments(study).codes(portfolio(study).frame)


@stage
def _steps(study: Study, shape: tuple[Limit, ...]) -> Steps:
    """Apart from the limits' values, so that a new capital limit groups no loan again."""
    return Steps(strategy_curve(study), _segment_codes(study), shape)


def _by_yield(per: Per, label: str, accepts: str) -> Method:
    return Method(
        label,
        lambda study, plain, limits, rows: under_limits(by_yield(plain.book, per), per, limits),
        _priced_by,
        accepts,
        _EARNS_TOO_LITTLE,
        priced=True,
        cached=lambda study, limits: under_limits(_sorted(study, per), per, limits),
    )


@stage
def _sorted(study: Study, per: Per) -> Rule:
    """Apart from the limits, so that a new capital limit sorts nothing."""
    return by_yield(strategy_curve(study).book, per)


def _priced_by(study: Study) -> list[str]:
    return [*pricing_columns(study), *study.get(Exposure).recovery_columns]


_EARNS_TOO_LITTLE = "The loan's terms earn too little for its risk"
METHODS = {
    ONE_CUTOFF: Method("One cutoff", lambda study, plain, limits, rows: Rule(plain)),
    BY_SEGMENT: Method(
        "Cutoff by segment",
        _by_segment,
        lambda study: [policy_segments(study).column],
        "by a cutoff for each segment",
        cached=_portfolio_by_segment,
    ),
    "return": _by_yield(
        "capital", "Profit on capital", "the loans that earn most on their capital"
    ),
    "profit": _by_yield("applicants", "Profit per loan", "the loans that earn most"),
    OWN_CUTOFF: Method(
        "Cutoff for each loan",
        lambda study, plain, limits, rows: by_own_cutoff(plain.book),
        _priced_by,
        "by a cutoff for each loan",
        _EARNS_TOO_LITTLE,
        priced=True,
    ),
    UTILITY: Method(
        "Maximum utility",
        lambda study, plain, limits, rows: by_own_cutoff(plain.book, utility_odds(study)),
        lambda study: [*_priced_by(study), *utility_columns(study)],
        "by the maximum-utility score",
        "The profit score is too low for the loan's terms",
        priced=True,
        caveat="Loans are in the order of the maximum-utility estimator, each by a fit that never "
        "saw it; the PDs set the threshold and the expected profit. The estimator often only "
        "overfits: see Profit scoring before you adopt it.",
    ),
}

_BY_USE = Method(
    "Use of the limits",
    lambda study, plain, limits, rows: by_use_of_limits(plain, limits),
    _priced_by,
    "the loans that use least of the limits",
    "The amount asked for is too large for its risk",
    priced=True,
)
_FOR_VOLUME = dict.fromkeys(METHODS, _BY_USE) | {
    ONE_CUTOFF: replace(
        METHODS[ONE_CUTOFF], build=lambda study, plain, limits, rows: Rule(plain.aimed_at_volume())
    ),
    BY_SEGMENT: replace(
        METHODS[BY_SEGMENT],
        build=lambda study, plain, limits, rows: for_volume(
            plain, lambda counted: _by_segment(study, counted, limits, rows)
        ),
        cached=None,
    ),
}


@dataclass(frozen=True)
class Acceptance(Settings, key="acceptance", title="Way to accept"):
    rule: str = setting(
        ONE_CUTOFF,
        "Accept by",
        "One cutoff on the PD, one for each segment or for each loan, a ranking by what each loan "
        "earns on its own terms, or a score that is fitted for profit.",
        choices={name: method.label for name, method in METHODS.items()},
    )
    segment_column: str | None = setting(
        None,
        "Segments",
        "The column whose values each get a cutoff, such as the product or the channel. "
        "Automatic takes the first category with a handful of values.",
        column="any",
        blank="Automatic",
    )
    goal: str = setting(
        PROFIT,
        "Goal",
        "Earn the most, or accept the most applicants that the limits allow.",
        choices={PROFIT: "Most profit", VOLUME: "Most volume"},
    )


def method(study: Study, rule: str = "") -> Method:
    """A way to accept, the study's own unless another is named, as it serves the study's goal."""
    rule = rule or study.one(Acceptance, "rule")
    return _FOR_VOLUME[rule] if study.one(Acceptance, "goal") == VOLUME else METHODS[rule]


def refitted_method(study: Study) -> Method:
    """The way to accept for other PDs. Maximum utility would ignore them, for its own score."""
    return method(study, OWN_CUTOFF if study.get(Acceptance).rule == UTILITY else "")


def policy_segments(study: Study) -> Segments:
    return segments(study, study.get(Acceptance).segment_column or _likely(study))


_likely = stage(likely_segment_column)
