"""Made-up test applicants for an export: on every edge, blank and rule, with our answers."""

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
from workbench.data.formulas.tree import Node, walk
from workbench.data.preparation import Preparation, with_formula
from workbench.data.roles import Roles
from workbench.decision.printers.listing import Listing
from workbench.decision.program import Program
from workbench.features.bins import Bins
from workbench.models.model import Model
from workbench.reading.dataset import Dataset, Source
from workbench.stages.deployment.compiler.program import program
from workbench.stages.deployment.requirements import needed_columns, with_sources
from workbench.stages.deployment.stand_ins import stand_ins
from workbench.stages.deployment.summary import champion_model, columns_read
from workbench.stages.policy.strategy import refer_pd
from workbench.study.overwriting import TEST_CASE
from workbench.study.study import Study

CASE, ANSWER = TEST_CASE, "expected_"
_NEAR, _ORDINARY, _MOST_CELLS = 15, 100, 200
_JUST = 1e-6  # under an edge: a step that a 4-byte float keeps


class _Change(NamedTuple):
    """A value to put in one column of an ordinary applicant, and the name of that test case."""

    column: str
    value: Any
    case: str


def policy_proof(study: Study, listing: Listing, printed: Program) -> pd.DataFrame:
    """The applicants with their answers. The listing is refused unless it gives those answers."""
    known, whole = _made_up(study, listing, champion_model(study).model), program(study)
    changes = [*_on_rules(whole.trees["rule position"])]
    data, cases = _applicants(
        study, known, listing, champion_model(study).model, _on_the_policy(study, known), changes
    )
    answers = printed.run(data.frame, printed.trees)
    for name, ours in Program(listing.outputs).run(data.frame, printed.trees).items():
        if listing.outputs[name].kind == "text":
            same = ours.str.strip() == answers[name].str.strip()
        else:
            same = np.isclose(ours, answers[name], rtol=1e-7, atol=1e-9, equal_nan=True)
        if not same.all():
            raise InputError(
                f"The export would differ from scoring in {name}, for '{cases[np.argmin(same)]}'.",
                remedy="Accept by one cutoff, or score with the workbench.",
            )
    return _table(study, listing, data, cases, answers)


def card_proof(study: Study, listing: Listing, printed: Program, card: Model) -> pd.DataFrame:
    data, cases = _applicants(study, _made_up(study, listing, card), listing, card, {}, [])
    return _table(study, listing, data, cases, printed.run(data.frame, printed.trees))


def _made_up(study: Study, listing: Listing, model: Model) -> Dataset:
    names = [*needed_columns(study), *with_sources(study)]
    return stand_ins(study, model, names, listing.sources.values())


def _table(
    study: Study, listing: Listing, data: Dataset, cases: list[str], answers: dict[str, Any]
) -> pd.DataFrame:
    # Scoring prices each loan and joins by key, so it reads columns that an export may not.
    names = dict.fromkeys([*listing.sources, *needed_columns(study)])
    given = data.frame[list(names)].assign(**{CASE: cases})
    return given.assign(**{ANSWER + name: np.asarray(values) for name, values in answers.items()})


def _on_the_policy(study: Study, known: Dataset) -> dict[int, str]:
    """Rows that meet each part of the strategy."""
    parts = ["grade", "no offer", "offer_rate", "offer_amount"]
    outputs = program(study).run(known.frame, [*parts, "pd", "within", "rule"])
    cells = pd.DataFrame({name: outputs[name] for name in parts}).drop_duplicates()
    rows = dict.fromkeys(cells.index[:_MOST_CELLS].tolist(), "A grade and segment")
    order = np.argsort(outputs["pd"], kind="stable")
    inside = outputs["within"][order]
    near = [*order[inside][-_NEAR:].tolist(), *order[~inside][:_NEAR].tolist()]
    rows |= dict.fromkeys(near, "Near the cutoff")
    if refer_pd(study) < 1:
        near = np.argsort(np.abs(outputs["pd"] - refer_pd(study)))[: 2 * _NEAR].tolist()
        rows |= dict.fromkeys(near, "Near the refer band's edge")
    first = outputs["rule"].drop_duplicates()
    return rows | {row: f"Rule {label}" for row, label in first.items() if label}


def _one_of_each(codes: Ints) -> list[int]:
    return np.unique(codes, return_index=True)[1].tolist()


def _on_rules(rule: Node) -> Iterator[_Change]:
    """Values at and beside each number that a rule compares with."""
    for one in walk(rule):
        by_op = {arg.op: arg for arg in one.args if arg.kind == "number"}
        if one.kind == "logical" and {"column", "constant"} <= set(by_op):
            name, edge = str(by_op["column"].value), float(f"{by_op['constant'].value:.13g}")
            for step in (-_JUST, 0, _JUST):
                yield _Change(name, edge + step * max(abs(edge), 1), f"{name} at a rule's edge")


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
    known: Dataset,
    listing: Listing,
    model: Model,
    rows: dict[int, str],
    changes: list[_Change],
) -> tuple[Dataset, list[str]]:
    """The known `rows` as they are, others with one value changed, and each one's case."""
    ordinary = subsample(len(known), _ORDINARY)
    rows = dict.fromkeys(ordinary.tolist(), "An ordinary applicant") | rows
    for bins in model.bins:
        changes += _on_bins(bins)
        if bins.name not in listing.sources:
            codes = bins.codes(known.frame[bins.name])
            rows |= dict.fromkeys(_one_of_each(codes), f"{bins.name} in each bin")
    needed = (study.one(Roles, "pd"), study.one(Pricing, "total_due_column"))
    changes += [
        _Change(name, np.nan, f"{name} blank") for name in listing.sources if name not in needed
    ]
    changes = [
        one
        for one in changes
        if one.column in listing.sources and _can_be_priced(study, known, one)
    ]
    data = known.take(np.r_[list(rows), np.resize(ordinary, len(changes))].astype(np.intp))
    used = with_sources(study, [*listing.sources, *model.features]) - set(listing.sources)
    formulas = [f for f in study.get(Preparation).all_formulas() if f.name in used]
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
        data = with_formula(data, one, binary=study.one(Preparation, "binary"))
    return data, [*rows.values(), *(one.case for one in changes)]


def _can_be_priced(study: Study, known: Dataset, change: _Change) -> bool:
    """Scoring refuses a whole file for one term or rate that no loan can have."""
    if change.column not in columns_read(study).pricing:
        return True
    cells = known.frame[change.column]
    if isinstance(change.value, str):
        return bool((cells == change.value).any())
    if study.one(Pricing, "total_due_column"):
        return False
    return bool(pd.isna(change.value) or cells.min() <= change.value <= cells.max())
