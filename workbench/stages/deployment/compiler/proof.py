"""Test applicants for an export: on every edge, blank and rule, with the workbench's answers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Pricing
from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.sampling import subsample
from workbench.data.formulas.evaluation import evaluate
from workbench.data.formulas.tree import walk
from workbench.data.preparation import Preparation, with_formula
from workbench.data.roles import Roles
from workbench.features.bins import Bins
from workbench.models.model import Model
from workbench.models.segmented import cards_of
from workbench.reading.dataset import Dataset, Source
from workbench.stages.deployment.compiler.program import Program
from workbench.stages.deployment.scoring import needed_columns, score_prepared
from workbench.stages.economics.loan_terms import pricing_columns
from workbench.stages.models.fitting import applicant_pds, champion, fit
from workbench.stages.policy.decision import decision
from workbench.stages.policy.offer_grid import portfolio_cells
from workbench.stages.policy.rules import deciding_rules, rule_tree, rules_of
from workbench.stages.policy.strategy import refer_pd
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

CASE, ANSWER = "test_case", "expected_"
_NEAR, _ORDINARY = 15, 100
_JUST = 1e-6  # under an edge: a step that a 4-byte float keeps


class _Change(NamedTuple):
    """A value to put in one column of an ordinary applicant, and the name of that test case."""

    column: str
    value: Any
    case: str


def policy_proof(study: Study, program: Program) -> pd.DataFrame:
    """The applicants with their answers. The program is refused unless it gives those answers."""
    model = fit(study, champion(study)).model
    data, cases = _applicants(study, program, model, _on_the_policy(study), list(_on_rules(study)))
    scored = score_prepared(study, data).rows
    # Scoring names its columns by the rows that it is given, and the export by the study's file.
    answers = {
        n: scored[n if n in scored else n.removesuffix(" (workbench)")] for n in program.outputs
    }
    for name, tree in program.outputs.items():
        ours, theirs = evaluate(tree, data.frame), answers[name]
        if tree.kind == "text":
            left_empty = name.startswith("grade") and bool(program.gaps)
            same = (ours.astype("str").fillna("") == theirs.str.strip()) | left_empty
        else:
            same = np.isclose(ours, theirs, rtol=1e-7, atol=1e-9, equal_nan=True)
        if not same.all():
            raise InputError(
                f"The export would differ from scoring in {name}, for '{cases[np.argmin(same)]}'.",
                remedy="Accept by one cutoff, or score with the workbench.",
            )
    return _table(study, program, data, cases, answers)


def card_proof(study: Study, program: Program, name: str) -> pd.DataFrame:
    found = fit(study, name)
    data, cases = _applicants(study, program, found.model, {}, [])
    pds = found.predict(data.frame)
    scale = next(iter(cards_of(found.model).values())).scale
    answers = {"score": scale.score(pds).round(scale.decimals), "pd": pds}
    return _table(study, program, data, cases, answers)


def _table(
    study: Study, program: Program, data: Dataset, cases: list[str], answers: dict[str, Any]
) -> pd.DataFrame:
    # Scoring prices each loan and joins by key, so it reads columns that an export may not.
    names = dict.fromkeys([*program.sources, *needed_columns(study)])
    given = data.frame[list(names)].assign(**{CASE: cases})
    return given.assign(**{ANSWER + name: np.asarray(values) for name, values in answers.items()})


def _on_the_policy(study: Study) -> dict[int, str]:
    """Rows of the portfolio that meet each part of the strategy."""
    chosen = decision(study)
    found = dict.fromkeys(_one_of_each(portfolio_cells(study)), "A grade and segment")
    edge = chosen.curve.ranking.counts[chosen.position]
    near = chosen.curve.ranking.order[max(edge - _NEAR, 0) : edge + _NEAR]
    found |= dict.fromkeys(near.tolist(), "Near the cutoff")
    if refer_pd(study) < 1:
        near = np.argsort(np.abs(applicant_pds(study) - refer_pd(study)))[: 2 * _NEAR]
        found |= dict.fromkeys(near.tolist(), "Near the refer band's edge")
    labels = [rule.label for rule in rules_of(study)]
    first = deciding_rules(study)
    return found | {
        row: f"Rule {labels[first[row]]}" for row in _one_of_each(first) if first[row] >= 0
    }


def _one_of_each(codes: Ints) -> list[int]:
    return np.unique(codes, return_index=True)[1].tolist()


def _on_rules(study: Study) -> Iterator[_Change]:
    """Values at and beside each number that a rule compares with."""
    for rule in rules_of(study):
        for one in walk(rule_tree(study, rule)):
            by_op = {arg.op: arg for arg in one.args if arg.kind == "number"}
            if one.kind == "logical" and {"column", "constant"} <= set(by_op):
                name, edge = str(by_op["column"].value), float(by_op["constant"].value)
                for step in (-_JUST, 0, _JUST):
                    yield _Change(
                        name, edge + step * max(abs(edge), 1), f"Edge of rule {rule.label}"
                    )


def _on_bins(bins: Bins) -> Iterator[_Change]:
    name = bins.name
    for edge in bins.edges:
        yield _Change(name, edge, f"{name} on an edge")
        yield _Change(name, edge - _JUST * max(abs(edge), 1e-3), f"{name} just under an edge")
    yield from (_Change(name, code, f"{name} special code") for code in bins.specials)
    yield from (_Change(name, group[0], f"{name} level") for group in bins.groups or ())
    if not bins.numeric:
        yield _Change(name, "Never met", f"{name} unseen")


def _applicants(
    study: Study,
    program: Program,
    model: object,
    rows: dict[int, str],
    changes: list[_Change],
) -> tuple[Dataset, list[str]]:
    """The portfolio's `rows` as they are, others with one value changed, and each one's case."""
    known = portfolio(study).data
    ordinary = subsample(len(known), _ORDINARY)
    rows = dict.fromkeys(ordinary.tolist(), "An ordinary applicant") | rows
    for bins in model.bins if isinstance(model, Model) else ():
        changes += _on_bins(bins)
        if bins.name not in program.sources:
            codes = bins.codes(known.frame[bins.name])
            rows |= dict.fromkeys(_one_of_each(codes), f"{bins.name} in each bin")
    needed = (study.one(Roles, "pd"), study.one(Pricing, "total_due_column"))
    changes += [
        _Change(name, np.nan, f"{name} blank") for name in program.sources if name not in needed
    ]
    changes = [
        one for one in changes if one.column in program.sources and _can_be_priced(study, one)
    ]
    data = known.take(np.r_[list(rows), np.resize(ordinary, len(changes))].astype(np.intp))
    formulas = [f for f in study.get(Preparation).all_formulas() if f.name not in program.sources]
    frame = data.frame.drop(columns=[one.name for one in formulas])
    for name in dict.fromkeys(one.column for one in changes):
        own = {at: one.value for at, one in enumerate(changes, len(rows)) if one.column == name}
        cells = frame[name].astype(object)
        cells.loc[list(own)] = list(own.values())
        frame[name] = cells.astype(
            "category" if data.kind(name) == "category" else frame[name].dtype
        )
    data = replace(data, frame=frame, typed=frame, source=Source("test applicants"), notices=())
    for one in formulas:
        data = with_formula(data, one)
    return data, [*rows.values(), *(one.case for one in changes)]


def _can_be_priced(study: Study, change: _Change) -> bool:
    """Scoring refuses a whole file for one term or rate that no loan can have."""
    if change.column not in pricing_columns(study):
        return True
    cells = portfolio(study).data.frame[change.column]
    if isinstance(change.value, str):
        return bool((cells == change.value).any())
    if study.one(Pricing, "total_due_column"):
        return False
    return bool(pd.isna(change.value) or cells.min() <= change.value <= cells.max())
