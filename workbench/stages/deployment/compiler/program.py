"""Compiling all that decides into one program."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Floats, State
from workbench.core.errors import InputError
from workbench.data.formulas.functions import FALSE
from workbench.data.formulas.tree import BLANK, Node, Operand, called, first_of, holds, named, node
from workbench.decision.building import choice, picked
from workbench.decision.program import (
    ACCEPTED,
    BOOKED,
    DECLINED,
    LOAN,
    REFERRED,
    STRANGE,
    TRAIT,
    UNSEEN,
    Program,
)
from workbench.decision.reasons import MOST_REASONS, PrincipalReasons
from workbench.features.lookups import BinOf, Lookup
from workbench.models.classifiers.classifier import LogOdds, StandIns
from workbench.stages.deployment.compiler.inputs import Inputs
from workbench.stages.deployment.compiler.loans import OPAQUE_FUNCTIONS, LoanTrees, segment_code
from workbench.stages.deployment.compiler.threshold import (
    Terms,
    at_most,
    booked_loan,
    expected_profit,
    within_threshold,
)
from workbench.stages.deployment.reasons import (
    NO_REASON,
    ReasonSettings,
    not_given,
    reference_group,
    wording,
)
from workbench.stages.models.fitting import applicant_pds, champion, fit, score_scale
from workbench.stages.policy.acceptance import (
    BY_SEGMENT,
    UTILITY,
    Acceptance,
    method,
    policy_segments,
)
from workbench.stages.policy.decision import Limits, cutoff_pd, segment_cutoffs
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.profit_scoring import utility_fit
from workbench.stages.policy.rules import rule_tree, rules_of
from workbench.stages.policy.strategy import refer_pd
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER, Strategy
from workbench.stages.portfolio.segments import Segments
from workbench.study.fitted import Kept
from workbench.study.study import Study

REASON_COLUMNS = tuple(f"reason_{place + 1}" for place in range(MOST_REASONS))
VALUES = ("pd_12m", "pd_lifetime", "expected_profit")
_UTILITY = f"{LOAN}utility"
_ALWAYS = {
    *("score", "pd", "decision", *REASON_COLUMNS, "pd_12m", "expected_profit", "grade", "rule"),
    *("offer_rate", "offer_amount", "verdict", "within", "in band", "no offer", "passed"),
    *("accepted", "grid rate", "grid amount", "rule position", "grade position"),
    *("risk", "gain", "loss", "if repaid", "if defaulted"),
}
_FUNCTIONS = (BinOf, Lookup, LogOdds, StandIns, PrincipalReasons, *OPAQUE_FUNCTIONS)


class Compiler:
    """The trees of the decision itself, from which `whole` goes on to reasons, values and flags."""

    def __init__(self, study: Study) -> None:
        self.study, self.inputs, self.rules = study, Inputs(study), rules_of(study)
        self.model = fit(study, champion(study)).model
        self.score, self.pd = self.model.score_and_pd(self.inputs, score_scale(study))
        self.loans = LoanTrees(study, self.inputs, self.pd)
        tests = [self.inputs.formula(rule_tree(study, one)) for one in self.rules]
        self.rule = named("rule", _first_true(tests))
        edges = master_scale(study).edges.tolist()
        self.grade = named("grade", _first_true([at_most(self.loans.pd_12m, e) for e in edges]))
        self.no_offer, rate, max_amount = self._offer()
        sent = self._by_rules_that(REFER)
        in_band = self.in_band = holds("NOT", at_most(self.pd, refer_pd(study)))
        referred = holds("OR", sent, in_band)
        self.terms = Terms(
            rate=rate, max_amount=max_amount, referred=referred, referred_by_rule=sent
        )
        self.within = within_threshold(study, self.loans, self.terms)
        barred = holds("OR", self.no_offer, self._by_rules_that(DECLINE))
        self.passed = holds("AND", self.within, holds("NOT", barred))
        passed = choice(in_band, REFERRED, ACCEPTED)
        by_score = first_of([(self.no_offer, DECLINED), (self.within, passed)], DECLINED)
        by_rules = [DECLINED if one.then == DECLINE else REFERRED for one in self.rules]
        self.verdict = named("verdict", picked(self.rule, [*by_rules, by_score]))

    def decision(self) -> Program:
        return Program.of(
            {
                "score": self.score,
                "pd": self.pd,
                "decision": picked(self.verdict, [ACCEPT, REFER, DECLINE]),
                "verdict": self.verdict,
                "within": self.within,
                "no offer": self.no_offer,
                "in band": self.in_band,
                "passed": self.passed,
                "grid rate": self.terms.rate or BLANK,
                "grid amount": self.terms.max_amount or BLANK,
                "rule position": self.rule,
                "grade position": self.grade,
            }
        )

    def whole(self) -> Program:
        trees = {
            **self.decision().trees,
            **dict(zip(REASON_COLUMNS, self._reasons(), strict=True)),
            "grade": picked(self.grade, [*master_scale(self.study).names, ""]),
            "rule": picked(self.rule, [*(one.label for one in self.rules), ""]),
            **self._terms_offered(),
            **self._flags(),
            **self._values(),
            **self._loan(),
        }
        try:
            return Program.of(trees | {"pd_lifetime": self.loans.pd_lifetime})
        except InputError as error:  # Nothing else may rest on the timing, or on the terms.
            return Program.of(trees, {"pd_lifetime": str(error)})

    def _values(self) -> dict[str, Node]:
        """What a loan is worth, and what it takes of each limit."""
        study, loans, today = self.study, self.loans, self.loans.book.today
        booked = booked_loan(study, loans, self.terms, loans.book)
        trees = {
            "pd_12m": loans.pd_12m,
            "expected_profit": expected_profit(study, loans, self.terms),
            "accepted": choice(self.passed, node(booked.weight * booked.applicants), 0),
            "risk": named("risk", node(today.risk)),
            "gain": named("gain", node(today.gain - today.capital_charge)),
            "loss": named("loss", node(today.loss + today.capital_charge)),
        }
        after_capital: Any = {"gain": trees["gain"], "loss": trees["loss"], "capital_charge": 0.0}
        for name, risk in (("if repaid", 0), ("if defaulted", 1)):
            asked = replace(today, **after_capital | {"risk": node(risk)})
            sure = booked_loan(study, loans, self.terms, asked)
            trees[name] = choice(self.passed, node(sure.weight * sure.profit), 0)
        for kind in (limit.kind for limit in study.get(Limits).in_force()):
            for name in filter(None, (kind.top, kind.bottom)):
                used = node(booked.weight * getattr(booked, name))
                trees[BOOKED + name] = choice(self.passed, used, 0)
        if BOOKED + "referrals" in trees:
            by_band = trees[BOOKED + "referrals"]
            trees[BOOKED + "referrals"] = choice(self.terms.referred_by_rule, 1, by_band)
        return trees

    def _loan(self) -> dict[str, Node]:
        """The loan's own terms, from which it can be decided again without its file."""
        study, terms = self.study, self.loans.terms
        trees = {LOAN + name: one for name, one in vars(terms).items() if isinstance(one, Node)}
        trees |= {f"{TRAIT}{at}": node(one) for at, one in enumerate(terms.trait_columns)}
        for at, one in enumerate(self._segments()):
            trees[f"{LOAN}segment {at}"] = segment_code(self.inputs, one)
        if study.get(Acceptance).rule == UTILITY:
            trees[_UTILITY] = self.inputs.log_odds(utility_fit(study, "logistic").model)
        return trees

    def _segments(self) -> list[Segments]:
        """The segments that have their own cutoffs, and those that have their own offers."""
        study = self.study
        by_cutoff = policy_segments(study) if study.get(Acceptance).rule == BY_SEGMENT else None
        by_offer = grid(study).segments if study.one(Strategy, "offers") else None
        return [one for one in (by_cutoff, by_offer) if one]

    def _by_rules_that(self, then: str) -> Node:
        return _among(self.rule, [at for at, one in enumerate(self.rules) if one.then == then])

    @cached_property
    def _cell(self) -> Node:
        cells = grid(self.study)
        across: Operand = segment_code(self.inputs, cells.segments) if cells.segments else 0
        return named("cell", self.grade * cells.width + across)

    def _offer(self) -> tuple[Node, Node | None, Node | None]:
        """Whether the applicant's cell is refused, its rate, and its largest amount."""
        if not self.study.one(Strategy, "offers"):
            return FALSE, None, None
        cells, cell = grid(self.study), self._cell

        def by_cell(values: np.ndarray) -> Node | None:
            distinct = np.unique(values[np.isfinite(values)]).tolist()
            cases = [(_among(cell, np.flatnonzero(values == v).tolist()), v) for v in distinct]
            return first_of(cases, BLANK) if cases else None

        refused = _among(cell, np.flatnonzero(~cells.lend).tolist())
        return refused, by_cell(cells.rate), by_cell(cells.max_amount)

    def _terms_offered(self) -> dict[str, Node]:
        """The rate and the amount offered: blank for a refusal, and where no grid applies."""
        amount = self.terms.max_amount
        if amount is not None and (name := self.study.one(Exposure, "amount_column")):
            asked = self.inputs.value(name)
            amount = choice(holds("<", asked, amount), asked, amount)
        made = holds("<", self.verdict, DECLINED)
        terms = {"offer_rate": self.terms.rate, "offer_amount": amount}
        return {name: BLANK if t is None else choice(made, t, BLANK) for name, t in terms.items()}

    def _reasons(self) -> list[Node]:
        """The four reasons for a refusal. A rule that decides gives its own reason alone."""
        words, declined = wording(self.study), holds("=", self.verdict, DECLINED)
        by_segment, segment_alone = self._refused_by_segment()
        wanted = holds("AND", declined, holds("=", self.rule, len(self.rules)))
        texts = self._model_reasons(wanted, by_segment)
        if refusal := method(self.study).refusal:
            # Others are accepted with such a PD, so it is the loan's terms that weigh most.
            safe = at_most(self.pd, cutoff_pd(self.study))
            on_terms = holds("AND", holds("NOT", self.within), safe)
            texts = _led_by(node(words.get(refusal, refusal)), on_terms, texts)
        if segment_alone:
            texts = [choice(segment_alone, "", text) for text in texts]
        for name, test in by_segment.items():
            usual, absent = (words.get(text, text) for text in (name, not_given(name)))
            blank = holds("ISBLANK", self.inputs.value(name))
            texts = _led_by(choice(blank, absent, usual), test, texts)
        by_rules = [one.reason or one.label for one in self.rules]
        return [
            picked(self.rule, [*("" if place else r for r in by_rules), choice(declined, text, "")])
            for place, text in enumerate(texts)
        ]

    def _refused_by_segment(self) -> tuple[dict[str, Node], Node | None]:
        """By column, the test that this PD is lent to in another segment, and not in this one.

        The second is the test that no better score would have helped.
        """
        study, tests, alone = self.study, {}, None
        if not study.get(ReasonSettings).segments:
            return {}, None
        if study.get(Acceptance).rule == BY_SEGMENT:
            safe = at_most(self.pd, max(segment_cutoffs(study)))
            tests[policy_segments(study).column] = safe & ~self.within
        if study.one(Strategy, "offers") and (segments := grid(study).segments):
            lend = grid(study).lend.reshape(-1, grid(study).width)
            refused = ~lend & lend.any(axis=1, keepdims=True)
            if refused.any():
                test = _among(self._cell, np.flatnonzero(refused).tolist())
                tests[segments.column] = tests.get(segments.column, FALSE) | test
                never = np.flatnonzero(refused & ~lend.any(axis=0)).tolist()
                alone = _among(self._cell, never) & self.within
        return tests, alone

    def _model_reasons(self, wanted: Node, given: dict[str, Node]) -> list[Node]:
        """The model's reasons, less any column that is `given` as the segment's reason already."""
        words, names = wording(self.study), self.model.features
        if not self.model.bins:
            return [node(words.get(NO_REASON, NO_REASON)), *[node("")] * (MOST_REASONS - 1)]
        gaps = self.model.shortfalls(self.inputs, reference_group(self.study), wanted)
        gaps = gaps | {n: choice(test, -1e6, gaps[n]) for n, test in given.items() if n in gaps}
        blanks = (holds("ISBLANK", self.inputs.value(name)) for name in names)
        ranking = PrincipalReasons(
            usual=[words.get(name, name) for name in names],
            if_blank=[words.get(text, text) for text in map(not_given, names)],
        )
        arguments = [wanted, *(gaps[name] for name in names), *blanks]
        return called(ranking, arguments, MOST_REASONS, kind="text")

    def _flags(self) -> dict[str, Node]:
        """The tests for a value that the model or the segments never met."""
        tests = {UNSEEN + name: one for name, one in self.model.unseen_tests(self.inputs).items()}
        for one in self._segments():
            tests[STRANGE + one.column] = holds("=", segment_code(self.inputs, one), len(one.names))
        return tests


def _led_by(reason: Node, test: Node, texts: list[Node]) -> list[Node]:
    """Where the test holds, the reason comes first and the others move down."""
    return [choice(test, *both) for both in zip([reason, *texts], texts, strict=False)]


def _first_true(tests: list[Node]) -> Node:
    """The position of the first test that is true, or one past the last."""
    return first_of(zip(tests, range(len(tests)), strict=True), len(tests))


def _among(position: Node, positions: list[int]) -> Node:
    return holds("IN", position, *positions) if positions else FALSE


def held_out(study: Study) -> dict[str, Floats]:
    """The portfolio's held-out scores, to stand in for the program's own on those rows."""
    given = {"pd": applicant_pds(study)}
    if study.get(Acceptance).rule == UTILITY:
        given[_UTILITY] = utility_fit(study, "logistic").log_odds
    return given


def read_program(state: State) -> Program:
    return Program.from_state(state, {one.kind: one.from_state for one in _FUNCTIONS})


def _restored(state: State) -> Program:
    stored = read_program(state)
    if lacking := _ALWAYS - stored.trees.keys():
        raise ValueError(f"its program lacks {min(lacking)}")
    return stored


program = Kept("program", lambda study: Compiler(study).whole(), _restored)
