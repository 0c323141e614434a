"""Scoring applicants by the study's model and policy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.data.preparation import Preparation, derive
from workbench.data.window import TimingSettings
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import conform, from_typed, unreadable_rows
from workbench.stages.deployment.applicant_values import applicant_values, value_columns
from workbench.stages.deployment.batch_checks import filter_notices
from workbench.stages.deployment.far_values import check_far
from workbench.stages.deployment.letters import reasons_given
from workbench.stages.models.fitting import UNSEEN_RULE, champion, fit, fitted_columns, scores
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, method, policy_segments
from workbench.stages.policy.decision import policy_text
from workbench.stages.policy.offer_grid import grid
from workbench.stages.policy.strategy import strategy_columns
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.policy.verdicts import verdicts
from workbench.stages.portfolio.prepared import portfolio, second_sheets
from workbench.stages.portfolio.segments import Segments
from workbench.study.study import Study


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


def ready_to_score(
    study: Study, applicants: Dataset, *, sheets: Mapping[str, Dataset] | None = None
) -> Dataset:
    """Another file's rows with the study's names, types, join and derived columns."""
    _require_columns(study, applicants)
    own = second_sheets(study)
    if unknown := set(sheets or ()) - set(own):
        remedy = f"The study has {listed(own) or 'none'}."
        raise InputError(f"There is no related table {listed(sorted(unknown))}.", remedy=remedy)
    newer = {name: conform(sheet, own[name]) for name, sheet in (sheets or {}).items()}
    valued = (name for names in value_columns(study).values() for name in names)
    used = _with_sources(study) | _with_sources(study, valued)
    return _prepared(study, conform(applicants, study.data, used=used), newer)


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
    return _scored(study, applicant, _prepared(study, applicant, {}))


def needed_columns(study: Study) -> list[str]:
    """The columns of the study's own file that a decision rests on."""
    needed = _with_sources(study)
    if needed - _made(study) - set(study.data.names):
        needed.add(study.get(Preparation).join_on or "")
    return [name for name in study.data.names if name in needed]


def _with_sources(study: Study, names: Iterable[str] | None = None) -> set[str]:
    """Some columns, or else those that a decision rests on, and all that they are made from."""
    if names is None:
        names = [*fit(study, champion(study)).features, *_policy_columns(study)]
    needed, preparation = set(names), study.get(Preparation)
    for made_from in (preparation.sources(), preparation.links()):
        needed |= {source for name in needed for source in made_from.get(name, ())}
    return needed


def _policy_columns(study: Study) -> list[str]:
    return [*method(study).columns(study), *strategy_columns(study)]


def _made(study: Study) -> set[str]:
    return {*study.get(Preparation).sources(), *study.get(Preparation).links()}


def _require_columns(study: Study, applicants: Dataset) -> None:
    present = {name.strip().casefold() for name in applicants.names}
    if missing := [n for n in needed_columns(study) if n.strip().casefold() not in present]:
        user = "policy" if set(missing) & set(_policy_columns(study)) else "model"
        raise InputError(
            f"It lacks {plural(len(missing), 'column')} the {user} uses: {listed(missing, 30)}.",
            place=applicants.source.name,
            remedy=f"Add or rename them, or develop a {user} without them.",
        )


def _prepared(study: Study, applicants: Dataset, newer: Mapping[str, Dataset]) -> Dataset:
    """With only the join and the derived columns that the model uses, and no filter."""
    preparation, needed = study.get(Preparation), _with_sources(study)
    made = _made(study)
    for name in {name for names in value_columns(study).values() for name in names}:
        if (sources := _with_sources(study, [name])) <= {*made, *applicants.names}:
            needed |= sources
    joined = needed - made - set(applicants.names)
    # A file may bring its summaries, as it may its joined columns, unless a newer table is given.
    older = (one for one in preparation.related if one.sheet not in newer)
    summaries = {one.heading(summary) for one in older for summary in one.summaries}
    if supplied := needed & summaries & set(applicants.names):
        text = f"The file has its own {listed(sorted(supplied))}, so that is not summed up again."
        applicants = applicants.noting(Notice(text))
    wanted = preparation.only_for(needed - supplied)
    wanted = wanted.replace(join_on=preparation.join_on if joined else None)
    return derive(applicants, wanted, {**second_sheets(study), **newer})


def _scored(study: Study, source: Dataset, data: Dataset) -> Scored:
    checkpoint("Scoring")
    model, frame = fit(study, champion(study)), data.frame
    pds = model.predict(frame)
    found = verdicts(study, frame, pds)
    reasons, unexplained = reasons_given(study, frame, pds, found)
    unseen = {name: rows for name, rows in model.model.unseen(frame).items() if rows.any()}
    strangers = _new_segments(study, frame)
    used, modelled = _checked_columns(study), _with_sources(study, fitted_columns(study))
    far, novel, far_notices = check_far(study, data, used, modelled=modelled)
    doubts = {
        "unseen value in": unseen | strangers,
        "far from the study's values in": far,
        "value new to the model in": novel,
        "unreadable value in": unreadable_rows(data, used),
    }
    added = {
        "pd": pds,
        "score": scores(study, frame),
        "decision": found.decisions,
        **{f"reason_{n}": texts for n, texts in enumerate(reasons, start=1)},
        "flags": _flags(doubts, len(frame)),
    }
    clashes = {name: _free_name(name, source) for name in source.names if name in added}
    rows = source.typed.rename(columns=clashes).reset_index(drop=True).assign(**added)
    values, doubted = applicant_values(study, frame, pds, found)
    rows = rows.assign(**{own_name(name, source.names): one for name, one in values.items()})
    notices = [
        *data.notices,
        *dict.fromkeys([*found.notices, *doubted, *unexplained]),
        *filter_notices(study, data, found),
        *_notices(study, source, unseen),
        *far_notices,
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


def _new_segments(study: Study, frame: pd.DataFrame) -> dict[str, Bools]:
    strange = {one.column: one.codes(frame) < 0 for one in deciding_segments(study)}
    return {name: rows for name, rows in strange.items() if rows.any()}


def deciding_segments(study: Study) -> list[Segments]:
    found = [policy_segments(study)] if study.get(Acceptance).rule == BY_SEGMENT else []
    if study.one(Strategy, "offers") and (by_offers := grid(study).segments):
        found.append(by_offers)
    return found


def _free_name(name: str, source: Dataset) -> str:
    while name in source.names:
        name += " (input)"
    return name


def own_name(name: str, taken: Iterable[str]) -> str:
    """The name of one of our columns beside a file's. Excel and SQL take no note of case."""
    folded = {other.casefold() for other in taken}
    while name in folded:
        name += " (workbench)"
    return name


def _checked_columns(study: Study) -> list[str]:
    """The columns that a decision rests on. A derived one is checked through its sources."""
    links = {name for names in study.get(Preparation).links().values() for name in names}
    used = _with_sources(study) - _made(study) - links
    return [name for name in portfolio(study).data.names if name in used]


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
    rule = f"PDs cover {months}; the policy accepts {policy_text(study)}."
    notices = [Notice(rule)]
    for name, rows in unseen.items():
        first = source.address(name, int(rows.argmax()))
        text = f"{name} has unseen values in {plural(rows.sum(), 'row')}, first at {first}."
        notices.append(warning(f"{text} {UNSEEN_RULE}"))
    if source.kept is None and source.source == study.data.source and champion(study) != "existing":
        text = "The model was fitted on this file, so these PDs differ a little from the report's,"
        notices.append(Notice(f"{text} which come from fits that never saw the applicant."))
    return notices
