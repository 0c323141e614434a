"""Scoring applicants by the study's model and policy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.data.strays import cells_at
from workbench.data.window import TimingSettings
from workbench.decision.program import (
    BOOKED,
    DECLINED,
    STRANGE,
    UNSEEN,
)
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import from_typed, unreadable_rows
from workbench.stages.deployment.answering import answers
from workbench.stages.deployment.batch_checks import filter_notices, limit_notices
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, VALUES, program
from workbench.stages.deployment.far_values import check_far, ranges
from workbench.stages.deployment.requirements import own_name, ready_to_score, with_derived
from workbench.stages.deployment.summary import champion_model, summary
from workbench.stages.models.fitting import UNSEEN_RULE
from workbench.stages.policy.rules import rules_of
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_FIRST, _LAST = ("pd", "score", "decision", *REASON_COLUMNS), ("rule", "offer_rate", "offer_amount")
_NO_FACTORS = warning(
    "No reasons can be given for refusals by your own PD, since what went into it is not in the "
    "study. A letter needs the real factors: take them from that model."
)


@dataclass(frozen=True, eq=False)
class Scored:
    """`rows` has every input row in order: its own cells as typed, then the added columns."""

    rows: pd.DataFrame
    source: Dataset
    notices: tuple[Notice, ...]


def score(
    study: Study, applicants: Dataset, *, sheets: Mapping[str, Dataset] | None = None
) -> Scored:
    """Each row with its PDs, score, decision, reasons for a refusal, flags and expected profit.

    `sheets` are newer copies of the joined or related tables. No model is refitted on them.
    """
    return _scored(study, applicants, ready_to_score(study, applicants, sheets=sheets))


def score_open_rows(study: Study, by: Study) -> Scored:
    """Score the portfolio's own rows that have no outcome, `by` the draft or a version."""
    known = portfolio(study)
    if not (waiting := np.isnan(known.outcome)).any():
        remedy = "Score a new file instead."
        raise InputError("Every row of the portfolio has an outcome.", remedy=remedy)
    rows = known.data.take(waiting)
    typed = study.data.take(rows.positions)
    return _scored(study, typed, rows) if by is study else score(by, typed)


def score_typed(study: Study, values: Mapping[str, str]) -> Scored:
    """Score one applicant from what was typed for each of the `needed_columns`."""
    applicant = from_typed(values, study.data)
    return _scored(study, applicant, with_derived(study, applicant, {}))


def _scored(study: Study, source: Dataset, data: Dataset) -> Scored:
    checkpoint("Scoring")
    whole, frame = program(study), data.frame
    tests = [*whole.starting(UNSEEN).values(), *whole.starting(STRANGE).values()]
    optional = [*VALUES, "grade", *whole.starting(BOOKED).values()]
    answered = answers(
        study, frame, [*_FIRST, *_LAST, "verdict", "rule position", *tests], optional
    )
    values = answered.values
    unseen, strangers = (
        {
            column: values[name]
            for column, name in whole.starting(kind).items()
            if values[name].any()
        }
        for kind in (UNSEEN, STRANGE)
    )
    far, novel, far_notices = check_far(study, data)
    doubts = {
        "unseen value in": unseen | strangers,
        "far from the study's values in": far,
        "value new to the model in": novel,
        "impossible value in": answered.slips,
        "unreadable value in": unreadable_rows(data, ranges(study).checked),
    }
    added = {name: values[name] for name in _FIRST} | {"flags": _flags(doubts, len(frame))}
    clashes = {name: _free_name(name, source) for name in source.names if name in added}
    for name in (*VALUES, "grade", *_LAST):
        added[own_name(name, source.names)] = values.get(name, "" if name == "grade" else np.nan)
    rows = source.typed.rename(columns=clashes).reset_index(drop=True).assign(**added)
    declined = values["verdict"] == DECLINED
    by_model = declined & (values["rule position"] == len(rules_of(study)))
    notices = [
        *data.notices,
        *(Notice(answered.missing[name]) for name in VALUES if name in answered.missing),
        *dict.fromkeys(answered.notices),
        *limit_notices(study, values, len(frame)),
        *([_NO_FACTORS] if by_model.any() and not champion_model(study).model.bins else []),
        *filter_notices(study, data, declined),
        *_notices(study, source, unseen),
        *far_notices,
        *(
            warning(
                f"{name} cannot be right in {cells_at(data, name, rows)}, so what rests on it "
                "is blank there, and a decision that rests on it is referred."
            )
            for name, rows in answered.slips.items()
        ),
    ]
    for name, strange in strangers.items():
        text = f"{name} names no known segment in {plural(strange.sum(), 'row')}. They get"
        notices.append(
            warning(f"{text} the whole portfolio's cutoff, and the most cautious offer.")
        )
    notices += [
        Notice(f"The file's own '{old}' is kept as '{new}'.") for old, new in clashes.items()
    ]
    return Scored(rows, source, tuple(notices))


def _free_name(name: str, source: Dataset) -> str:
    while name in source.names:
        name += " (input)"
    return name


def _flags(doubts: Mapping[str, Mapping[str, Bools]], size: int) -> np.ndarray:
    """Each row's doubts, as in 'unseen value in home, job; unreadable value in income'."""
    flags = np.full(size, "", dtype=object)
    for doubt, columns in doubts.items():
        begun = np.zeros(size, bool)
        for name, rows in columns.items():
            opening = np.where(flags[rows] == "", f"{doubt} {name}", f"; {doubt} {name}")
            flags[rows] += np.where(begun[rows], f", {name}", opening)
            begun |= rows
    return flags


def _notices(study: Study, source: Dataset, unseen: Mapping[str, Bools]) -> list[Notice]:
    months = study.get(TimingSettings).window
    rule = f"PDs cover {months}; the policy accepts {summary(study).accepts}."
    notices = [Notice(rule)]
    for name, rows in unseen.items():
        first = source.address(name, int(rows.argmax()))
        text = f"{name} has unseen values in {plural(rows.sum(), 'row')}, first at {first}."
        notices.append(warning(f"{text} {UNSEEN_RULE}"))
    if (
        source.kept is None
        and source.source == study.data.source
        and champion_model(study).model.bins
    ):
        text = "The model was fitted on this file, so these PDs differ a little from the report's,"
        notices.append(Notice(f"{text} which come from fits that never saw the applicant."))
    return notices
