"""Adding a period's applicants to a study.

A period keeps some eighty bytes for each applicant, and never the file.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import show
from workbench.core.progress import track
from workbench.core.result import warnings_among
from workbench.data.counted import as_loans
from workbench.data.id_matching import IdKeys
from workbench.data.outcome import sample_weights
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.term_column import whole_months
from workbench.decision.program import (
    ACCEPTED,
    DECLINED,
    LOAN,
    REFERRED,
    TRAIT,
)
from workbench.features.fine_bins import encode
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.ranges import is_off_scale, typical_size
from workbench.stages.deployment.answering import answers
from workbench.stages.deployment.compiler.program import program
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_in
from workbench.stages.deployment.requirements import needed_columns, ready_to_score
from workbench.stages.deployment.summary import columns_read, summary
from workbench.stages.deployment.versions import latest_approved
from workbench.stages.models.trials.stability import periods_of
from workbench.stages.monitoring.baseline import watch
from workbench.stages.monitoring.later_outcomes import (
    id_arrays,
    ids_of,
    period_named,
    with_later_outcomes,
    with_newer_outcomes,
)
from workbench.stages.monitoring.outcomes import (
    EPOCH,
    Outcomes,
    outcomes_in,
)
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import terms_in
from workbench.study.records import Period, Version
from workbench.study.study import Study

UNKNOWN = -1  # beside the codes of the three decisions
MOST_PERIODS = 600


def monitor(study: Study, data: Dataset, *, period: str | None) -> tuple[Study, list[str]]:
    """The study with a file's applicants or outcomes added, and the periods that this touched.

    With no `period`, applicants are split by the month of their date. Nothing changes on an error.
    """
    version = latest_approved(study)
    present = {name.strip().casefold() for name in data.names}
    needed = {name.strip().casefold() for name in needed_columns(version.study)}
    target = (version.study.one(Roles, "target") or "").strip().casefold()
    if target in present and len(needed & present) < len(needed) / 2:
        return with_later_outcomes(study, data, period)
    ready = ready_to_score(version.study, data)
    _check_units(version.study, ready)
    weight = version.study.one(Roles, "weight")
    if weight in ready.names and watch(version.study).weight_counts_loans:
        ready = as_loans(ready, weight)
    parts = (
        {" ".join(period.split()): np.arange(len(ready))} if period else _by_month(version, ready)
    )
    if len(study.periods()) + len(parts) > MOST_PERIODS:
        raise InputError(f"A study keeps {MOST_PERIODS} periods at most.", remedy="Remove some.")
    whole = _scored(version, ready)
    periods = {one.name: one for one in study.periods()}
    for name in track(parts, "Adding periods"):
        new = replace(whole, name=name, arrays={k: v[parts[name]] for k, v in whole.arrays.items()})
        periods[name] = _placed(periods, new, data)
    if not (touched := [n for n in parts if periods[n] not in study.periods()]):
        raise _twice(next(iter(parts)), data)
    return study.keeping(*(periods[name] for name in touched)), touched


def without_period(study: Study, name: str) -> Study:
    """Only its name and its files stay, so that no earlier copy of the study brings it back."""
    return study.keeping(replace(period_named(study, name), arrays={}))


def weights(period: Period) -> Floats:
    """How many applicants each row stands for: 1, unless its file had the version's weight."""
    return period["weight"].astype(float) if "weight" in period.arrays else np.ones(len(period))


def acceptances(version: Study, period: Period) -> Floats:
    """Each applicant's chance of being accepted after any check, as the policy counts it."""
    if "accepted" in period.arrays:
        return period["accepted"].astype(float)
    # Without the columns that give the risk, a check is taken to find its share of the PD.
    pds, decision, strategy = period["pd"], period["decision"], version.get(Strategy)
    checked = (decision == REFERRED) & (pds <= summary(version).cutoff_pd)
    passes = strategy.refer_accept_rate * (1 - strategy.refer_catch * pds)
    return np.where(checked, passes, decision == ACCEPTED)


def _placed(periods: dict[str, Period], new: Period, data: Dataset) -> Period:
    """The new period; or the one of its name, with any outcomes that are newer."""
    for other in periods.values():
        same = np.array_equal(other["id"], new["id"]) and np.allclose(other["pd"], new["pd"], 1e-6)
        if same and other.name != new.name:
            raise _twice(other.name, data)
    if (old := periods.get(new.name)) is None:
        return new
    if (
        not old["id"].any()
        or np.isin(new["id"], old["id"]).mean() < 0.9
        or (old.version == new.version and not _alike(old, new))
    ):
        raise InputError(
            f"The period '{new.name}' is loaded already, from {old.about['file']}.",
            place=data.source.name,
            remedy="Give this one another name, or remove the earlier one.",
        )
    return with_newer_outcomes(old, ids_of(new), Outcomes.of_period(new)) or old


def _alike(old: Period, new: Period) -> bool:
    """Whether the same ids are the same applicants, and not only the same row numbers."""
    _, ours, theirs = np.intersect1d(old["id"], new["id"], return_indices=True)
    return bool(np.isclose(old["pd"][ours], new["pd"][theirs]).mean() > 0.5)


def _twice(name: str, data: Dataset) -> InputError:
    cause = f"These applicants are loaded already, as the period '{name}', with nothing new."
    return InputError(cause, place=data.source.name, remedy="Choose the next period's file.")


def _check_units(version: Study, data: Dataset) -> None:
    used = dict.fromkeys([*needed_columns(version), *columns_read(version).pricing])
    in_both = [name for name in used if name in data.names and name in version.data.names]
    for name in (name for name in in_both if version.data.kind(name) == "number"):
        new, met = data.numbers(name), version.data.numbers(name)
        if is_off_scale(new, met):
            raise InputError(
                f"Its unit seems to have changed: it is typically {show(typical_size(new))}, "
                f"and was {show(typical_size(met))} in development.",
                place=f"{data.source.name}, {name}",
                remedy="Give it in the unit that it had, and add the period again.",
            )


def _by_month(version: Version, data: Dataset) -> dict[str, np.ndarray]:
    dates = [name for name in data.names if data.kind(name) == "date"]
    name = version.study.one(Tape, "opened") or (dates[0] if len(dates) == 1 else None)
    if name not in dates or data.frame[name].isna().any():
        raise InputError(
            "No one column dates every application, so the file cannot be split by month.",
            place=data.source.name,
            remedy="Name the period.",
            setting="period",
        )
    month, labels = periods_of(data.frame[name], "month", np.ones(len(data)))
    return {label: np.flatnonzero(month == at) for at, label in enumerate(labels)}


def _scored(version: Version, data: Dataset) -> Period:
    """All of a file's applicants as one period, which has no name yet."""
    study, frame = version.study, data.frame
    pds, verdict, rule = answers(study, frame, ["pd", "verdict", "rule position"]).values.values()
    found = outcomes_in(study, data) or Outcomes.unknown(np.zeros(len(data), dtype=bool))
    arrays = {
        "pd": pds,
        **id_arrays(_ids(study, data)),
        "decision": verdict.astype(np.int8),
        "rule": np.where(rule < len(rules_of(study)), rule, -1).astype(np.int16),
        "segment": _segment_codes(study, frame),
        "made": _made(study, data),
        "codes": encode(frame, watch(study).bins).T.astype(np.uint8, order="C"),
        **found.arrays(),
        **_values(study, frame, {"pd": pds, "rule position": rule}),
    }
    if (weight := study.one(Roles, "weight")) in data.names and frame[weight].notna().any():
        arrays["weight"] = sample_weights(data, study.get(Roles), found.booked).astype(np.float32)
    if (opened := study.one(Tape, "opened")) in data.names and data.kind(opened) == "date":
        arrays["opened"] = (frame[opened] - EPOCH).dt.days.to_numpy(np.float32)
    about = {
        "file": data.source.name,
        "sources": [[data.source.name, data.source.sha256]],
        **found.about(),
        "booked": bool(found.booked.all()),
        "notices": [one.text for one in warnings_among(data.notices)][:10],
    }
    return Period(name="", version=version.name, about=about, arrays=arrays)


def _ids(study: Study, data: Dataset) -> IdKeys:
    if (name := study.one(Roles, "id")) in data.names:
        return IdKeys.of(data, name)
    blank = np.zeros(len(data), np.uint64)
    return IdKeys(exact=blank, loose=blank)


def _segment_codes(study: Study, frame: pd.DataFrame) -> np.ndarray:
    """Each applicant's segment, or -1."""
    watched = watch(study).segments
    if watched is None or watched.column not in frame:
        return np.full(len(frame), -1, np.int8)
    return watched.codes(frame).astype(np.int8)


def _made(study: Study, data: Dataset) -> np.ndarray:
    """What the lender really decided, where the file says."""
    options = study.get(OverrideSettings)
    names = [n for n in data.names if n == options.decision_column or n.casefold() == "decision"]
    if not names:
        return np.full(len(data), UNKNOWN, dtype=np.int8)
    made = decisions_in(data, names[0], options)
    return np.select([~made.decided, made.granted], [UNKNOWN, ACCEPTED], DECLINED).astype(np.int8)


def _values(study: Study, frame: pd.DataFrame, given: dict[str, Floats]) -> dict[str, np.ndarray]:
    """The grade, what shapes each loan's chain, and all else that it takes to decide it again."""
    usual = np.full(len(frame), study.one(ValuationSettings, "months"))
    named = study.one(ValuationSettings, "months_column")
    if named in frame:  # Refused applicants are often given a term of 0 for want of one.
        frame = frame.assign(**{named: frame[named].mask(frame[named] == 0)})
    months = whole_months(terms_in(study, frame).values) if named in frame else usual
    loan, traits = (list(program(study).starting(start).values()) for start in (LOAN, TRAIT))
    checks = ["accepted"] if study.get(Strategy).refers else []
    found = answers(
        study, frame, [], ["grade position", *loan, *traits, *checks], given=given
    ).values
    grade = found.pop("grade position", np.full(len(frame), -1))
    if traits and set(traits) <= found.keys():
        found["traits"] = np.column_stack([found.pop(name) for name in traits])
    return {"months": months.astype(np.int16), "grade": grade.astype(np.int8), **found}
