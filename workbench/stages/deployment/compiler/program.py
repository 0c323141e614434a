"""A card, or all that decides, as one tree for each output."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from workbench.cashflow.loan_settings import Exposure
from workbench.core.errors import InputError
from workbench.data.formulas.calculation import spelt_out
from workbench.data.formulas.functions import FALSE
from workbench.data.formulas.tree import (
    BLANK,
    Node,
    Operand,
    columns_of,
    first_of,
    holds,
    named,
    node,
)
from workbench.decision.building import (
    choice,
    expit,
    logit,
    picked,
)
from workbench.models.existing_pd import ExistingPd
from workbench.models.model import Model
from workbench.models.segmented import cards_of
from workbench.stages.deployment.compiler import models
from workbench.stages.deployment.compiler.inputs import Inputs, Source, unreadable
from workbench.stages.deployment.compiler.loans import LoanTrees, segment_code
from workbench.stages.deployment.compiler.reasons import principal_reasons
from workbench.stages.deployment.compiler.threshold import (
    Terms,
    at_most,
    within_threshold,
)
from workbench.stages.deployment.letters import NO_REASON, wording
from workbench.stages.deployment.reasons import MOST_REASONS
from workbench.stages.deployment.scoring import deciding_segments, own_name
from workbench.stages.models.fitting import ModelFit, champion, fit, score_scale
from workbench.stages.policy.acceptance import method
from workbench.stages.policy.decision import cutoff_pd
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.rules import rule_tree, rules_of
from workbench.stages.policy.strategy import refer_pd
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER, Strategy
from workbench.study.study import Study

_ACCEPTED, _REFERRED, _DECLINED = range(3)


@dataclass(frozen=True, eq=False)
class Program:
    """`doubts` are tests, by the flag that each raises. `gaps` say what was left out, and why."""

    sources: dict[str, Source]
    outputs: dict[str, Node]
    doubts: dict[str, Node]
    gaps: tuple[str, ...] = ()


def card_program(study: Study, name: str, *, computes: bool = True) -> Program:
    """The score and PD by one of the study's cards. Unless it `computes`, formulas are inputs."""
    inputs = Inputs(study, snapping=False, computes=computes)
    score, pd = _score_and_pd(study, inputs, fit(study, name))
    return Program(sources=inputs.sources, outputs={"score": score, "pd": pd}, doubts={})


def policy_program(study: Study) -> Program:
    """The outputs of scoring that a decision engine needs, under the same names."""
    inputs = Inputs(study, snapping=True)
    found = fit(study, champion(study))
    try:
        score, pd = _score_and_pd(study, inputs, found)
    except InputError as error:
        raise InputError(error.cause, place=found.label, remedy=error.remedy) from None
    loans = LoanTrees(study, inputs, pd)
    rules = rules_of(study)
    tests = [inputs.formula(rule_tree(study, one)) for one in rules]
    rule = named("rule", first_of(zip(tests, range(len(rules)), strict=True), len(rules)))
    grade, gaps = _grade(study, loans)
    no_offer, rate, max_amount = _offer(study, inputs, grade)

    by_rule = _among(rule, [at for at, one in enumerate(rules) if one.then == REFER])
    in_band = holds("NOT", at_most(pd, refer_pd(study)))
    terms = Terms(
        rate=rate,
        max_amount=max_amount,
        referred=holds("OR", by_rule, in_band),
        referred_by_rule=by_rule,
    )
    within = within_threshold(study, loans, terms)
    passed = choice(in_band, _REFERRED, _ACCEPTED)
    by_score = first_of([(no_offer, _DECLINED), (within, passed)], _DECLINED)
    verdicts = [_DECLINED if one.then == DECLINE else _REFERRED for one in rules]
    verdict = named("verdict", picked(rule, [*verdicts, by_score]))

    def unless_declined(term: Node | None) -> Node:
        return BLANK if term is None else choice(holds("<", verdict, _DECLINED), term, BLANK)

    if max_amount is not None and (name := study.one(Exposure, "amount_column")):
        asked = inputs.value(name)
        max_amount = choice(holds("<", asked, max_amount), asked, max_amount)
    added = {
        "grade": picked(grade, [*master_scale(study).names, ""]),
        "rule": picked(rule, [*(one.label for one in rules), ""]),
        "offer_rate": unless_declined(rate),
        "offer_amount": unless_declined(max_amount),
    }
    outputs = {"score": score, "pd": pd, "decision": picked(verdict, [ACCEPT, REFER, DECLINE])}
    for place, text in enumerate(_model_reasons(study, inputs, found, pd, within)):
        by_rules = ["" if place else one.reason or one.label for one in rules]
        by_model = choice(holds("=", verdict, _DECLINED), text, "")
        outputs[f"reason_{place + 1}"] = picked(rule, [*by_rules, by_model])
    outputs |= {own_name(name, study.data.names): tree for name, tree in added.items()}
    outputs = dict(zip(outputs, spelt_out(list(outputs.values())), strict=True))
    return _with_flags(inputs, outputs, _unseen_values(study, inputs, found), gaps)


def _with_flags(
    inputs: Inputs, outputs: dict[str, Node], unseen: dict[str, Node], gaps: tuple[str, ...]
) -> Program:
    """The program over the columns that its trees read, with a flag for each unreadable one."""
    used = columns_of(*outputs.values(), *unseen.values())
    read = {name: source for name, source in inputs.sources.items() if name in used}
    flags = {f"unreadable value in {name}": test for name, test in unreadable(read).items()}
    in_file_order = {name: read[name] for name in inputs.data.names if name in read}
    return Program(sources=in_file_order, outputs=outputs, doubts=unseen | flags, gaps=gaps)


def _score_and_pd(study: Study, inputs: Inputs, found: ModelFit) -> tuple[Node, Node]:
    model, scale = found.model, score_scale(study)
    if isinstance(model, ExistingPd):
        pd = inputs.value(model.column) / (100 if model.in_percent else 1)
        pd = pd if found.odds == 1 else pd * found.odds / (1 - pd + pd * found.odds)
        score = choice(holds("ISBLANK", pd), BLANK, scale.offset - logit(pd, 1e-12) * scale.factor)
        return score, named("pd", pd)
    if cards_of(model):
        score = named("score", models.by_segment(inputs, model, partial(models.points, inputs)))
        return score, named("pd", expit((scale.offset - score) / scale.factor))
    odds = named("log odds", models.by_segment(inputs, model, partial(models.log_odds, inputs)))
    return scale.offset - odds * scale.factor, named("pd", expit(odds))


def _grade(study: Study, loans: LoanTrees) -> tuple[Node, tuple[str, ...]]:
    """The grade's position on the master scale; or one past its end, and the gap that says why."""
    scale = master_scale(study)
    try:
        spelt_out([loans.pd_12m])
        edges = [(at_most(loans.pd_12m, edge), at) for at, edge in enumerate(scale.edges.tolist())]
    except InputError as error:
        if study.one(Strategy, "offers"):
            raise
        return node(len(scale.names)), (f"The grade is left empty. {error.cause}",)
    return named("grade", first_of(edges, len(edges))), ()


def _among(position: Node, positions: list[int]) -> Node:
    return holds("IN", position, *positions) if positions else FALSE


def _offer(study: Study, inputs: Inputs, grade: Node) -> tuple[Node, Node | None, Node | None]:
    """Whether the applicant's cell is refused, its rate, and its largest amount."""
    if not study.one(Strategy, "offers"):
        return FALSE, None, None
    cells = grid(study)
    across: Operand = segment_code(inputs, cells.segments) if cells.segments else 0
    cell = named("cell", grade * cells.width + across)

    def by_cell(values: np.ndarray) -> Node | None:
        distinct = np.unique(values[np.isfinite(values)]).tolist()
        cases = [(_among(cell, np.flatnonzero(values == v).tolist()), v) for v in distinct]
        return first_of(cases, BLANK) if cases else None

    refused = _among(cell, np.flatnonzero(~cells.lend).tolist())
    return refused, by_cell(cells.rate), by_cell(cells.max_amount)


def _model_reasons(
    study: Study, inputs: Inputs, found: ModelFit, pd: Node, within: Node
) -> list[Node]:
    """The reasons for a refusal that no rule made."""
    words = wording(study)
    if not isinstance(found.model, Model):
        texts = [node(words.get(NO_REASON, NO_REASON)), *[node("")] * (MOST_REASONS - 1)]
    else:
        texts = principal_reasons(study, inputs, found.model)
    if not (refusal := method(study).refusal):
        return texts
    on_terms = holds("AND", holds("NOT", within), at_most(pd, cutoff_pd(study)))
    shifted = [node(words.get(refusal, refusal)), *texts]
    return [choice(on_terms, first, usual) for first, usual in zip(shifted, texts, strict=False)]


def _unseen_values(study: Study, inputs: Inputs, found: ModelFit) -> dict[str, Node]:
    """By its flag, each test for a value that the model or the segments never met."""
    tests = {}
    if isinstance(found.model, Model):
        for bins, counts in zip(found.model.bins, found.model.counts, strict=True):
            new = counts.sum(axis=1) == 0
            if bins.numeric:
                new[: bins.ordinary] = False
            is_new = inputs.lookup(bins, new.astype(int).tolist())
            if is_new.op != "constant":
                tests[f"unseen value in {bins.name}"] = holds("=", is_new, 1)
    for segments in deciding_segments(study):
        strange = holds("=", segment_code(inputs, segments), len(segments.names))
        tests[f"unseen value in {segments.column}"] = strange
    return tests
