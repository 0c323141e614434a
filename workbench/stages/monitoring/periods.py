"""Adding a period's applicants to a study.

A period keeps some eighty bytes for each applicant, and never the file.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent, plural
from workbench.core.progress import track
from workbench.core.result import warnings_among
from workbench.data.counted import as_loans
from workbench.data.history.folding import FIRST_MONTH
from workbench.data.id_matching import id_texts
from workbench.data.lives import month_numbers
from workbench.data.outcome import sample_weights
from workbench.data.preparation import JOIN
from workbench.data.roles import Roles
from workbench.data.strays import cells_at, lie_apart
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
from workbench.reading.later_files.conforming import conform
from workbench.reading.later_files.scales import check_units
from workbench.stages.deployment.answering import answers
from workbench.stages.deployment.compiler.program import program
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_in
from workbench.stages.deployment.requirements import needed_columns, preparation_for, ready_to_score
from workbench.stages.deployment.summary import columns_read, summary
from workbench.stages.deployment.versions import latest_approved, reason_text, version_named
from workbench.stages.models.trials.stability import periods_of
from workbench.stages.monitoring.baseline import watch
from workbench.stages.monitoring.later_outcomes import (
    id_arrays,
    ids_of,
    later_outcomes,
    period_named,
    with_newer_outcomes,
    with_the_rest,
)
from workbench.stages.monitoring.outcomes import (
    EPOCH,
    UNKNOWN,
    Outcomes,
    by_loan,
    outcomes_in,
)
from workbench.stages.monitoring.resending import (
    check_elsewhere,
    check_no_copies,
    ids_in,
    late_rows,
    with_rows,
)
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import terms_in
from workbench.study.records import Period, Version
from workbench.study.study import Study

MOST_PERIODS = 600
_A_MONTH = pd.Timedelta(days=31)


def monitor(
    study: Study,
    data: Dataset,
    *,
    period: str | None,
    sheets: Mapping[str, Dataset] | None = None,
    rest_good: bool = False,
) -> tuple[Study, list[str]]:
    """The study with a file's applicants or outcomes added, and the periods that this touched.

    With no `period`, applicants are split by the month of their date. `sheets` are newer copies of
    the joined or related tables. `rest_good` is the answer for a file that lists only defaults.
    """
    version, sheets = latest_approved(study), sheets or {}
    if period is not None and not (period := " ".join(period.split())):
        raise InputError("The period's name is blank.", remedy="Name it.", setting="period")
    data = by_loan(version.study, data)
    present = {name.strip().casefold() for name in data.names}
    key = version.study.one(Roles, "id")
    needed = {name.strip().casefold() for name in needed_columns(version.study) if name != key}
    target = (version.study.one(Roles, "target") or "").strip().casefold()
    if target in present and len(needed & present) < len(needed) / 2:
        changed, only_defaults = later_outcomes(study, data, period)
    else:
        changed, only_defaults = _with_applicants(study, data, period, sheets)
    if only_defaults:
        changed = [with_the_rest(one, data, are_good=rest_good) for one in changed]
    if not (changed := [one for one in changed if one not in study.periods()]):
        named = f"as the period '{period}', " if period else ""
        raise InputError(
            f"These rows are loaded already, {named}with no applicant or outcome that is new.",
            place=data.source.name,
            remedy="Choose the next period's file. To score them again, remove the period first.",
        )
    sources = (table.source for table in (data, *sheets.values()))
    files = [[one.name, one.sha256] for source in sources for one in source.parts or [source]]
    study = study.keeping(
        *(
            replace(one, about={**one.about, "sources": [*one.about.get("sources", ()), *files]})
            for one in changed
        )
    )
    if len(study.periods()) > MOST_PERIODS:
        raise InputError(f"A study keeps {MOST_PERIODS} periods at most.", remedy="Remove some.")
    touched = [one.name for one in changed]
    what = f"Monitored {listed(touched, 12)} from {data.source.name} ({plural(len(data), 'row')})."
    return study.logging("monitored", what), touched


def _with_applicants(
    study: Study, data: Dataset, name: str | None, sheets: Mapping[str, Dataset]
) -> tuple[list[Period], bool]:
    """Each period that the file has rows of, with them; and whether it lists only defaults."""

    @cache
    def scored_by(version: Version) -> tuple[Dataset, Period]:
        return scored_period(version, data, sheets)

    latest, held = latest_approved(study), {one.name: one for one in study.periods()}
    ready, whole = scored_by(latest)
    parts = {name: np.arange(len(ready))} if name else _by_month(latest, ready, held)
    periods = []
    for label in track(parts, "Adding periods"):
        new = _part(whole, label, parts[label])
        check_elsewhere(held.values(), new)
        if (old := held.get(label)) is not None:
            if (late := late_rows(old, new, dated=name is None)).any():
                # A period is one version's, also for the applicants who come late.
                _, as_then = scored_by(version_named(study, old.version))
                old = with_rows(old, _part(as_then, label, parts[label][late]))
            new = with_newer_outcomes(old, ids_of(new), Outcomes.of_period(new), data)
        periods.append(new)
    return periods, Outcomes.of_period(whole).only_defaults


def scored_period(
    version: Version, data: Dataset, sheets: Mapping[str, Dataset]
) -> tuple[Dataset, Period]:
    """A file made ready for a version, and all its applicants as a period with no name."""
    ready = _ready(version.study, data, sheets)
    return ready, _scored(version, ready)


def _part(whole: Period, name: str, rows: Ints) -> Period:
    return replace(whole, name=name, arrays={k: v[rows] for k, v in whole.arrays.items()})


def _ready(version: Study, data: Dataset, sheets: Mapping[str, Dataset]) -> Dataset:
    """A verdict is kept for good, so what scoring would only warn of is refused here."""
    ready = ready_to_score(version, data, sheets=sheets)
    check_units(ready, version.data, [*needed_columns(version), *columns_read(version).pricing])
    check_no_copies(version, ready)
    _check_tables(version, conform(data, version.data, used=()), sheets)
    weight = version.one(Roles, "weight")
    if weight in ready.names and watch(version).weight_counts_loans:
        return as_loans(ready, weight)
    return ready


def _check_tables(version: Study, data: Dataset, newer: Mapping[str, Dataset]) -> None:
    """Refuse to go by a version's own table if it ends before these applicants."""
    preparation = preparation_for(version, data, newer)
    links = {one.sheet: (one.on, one.table_id, one.dated, one.as_of) for one in preparation.related}
    if on := preparation.join_on:
        links[JOIN] = on, preparation.join_key or on, None, None
    for name, (ours, theirs, dated, as_of) in links.items():
        if name in newer:
            continue
        table = version.sheet(name)
        now, then = (
            id_texts(rows, ours).isin(id_texts(table, theirs)).mean()
            for rows in (data, version.data)
        )
        late = dated and as_of and data.frame[as_of].median() > table.frame[dated].max() + _A_MONTH
        if late or now < then / 2:
            why = "ends before most" if late else f"has rows for only {percent(now, 0)}"
            raise InputError(
                f"The version's table '{name}' {why} of these applicants.",
                place=data.source.name,
                remedy="Give a newer copy of that table.",
                setting="sheets",
            )


def without_period(study: Study, name: str, *, by: str | None = None, reason: str = "") -> Study:
    """Only its name and its files stay, so that no earlier copy of the study brings it back."""
    study = study.keeping(replace(period_named(study, name), arrays={}))
    return study.logging("removed", f"Removed the period '{name}'. {reason_text(reason)}", who=by)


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


def _by_month(version: Version, data: Dataset, held: Collection[str]) -> dict[str, np.ndarray]:
    dates = [name for name in data.names if data.kind(name) == "date"]
    name = version.study.one(Tape, "opened")
    # New applicants have no month in a history yet.
    if name is None or (name == FIRST_MONTH and name not in dates):
        name = dates[0] if len(dates) == 1 else None
    if name not in dates or data.frame[name].isna().any():
        raise InputError(
            "No one column dates every application, so the file cannot be split by month.",
            place=data.source.name,
            remedy="Name the period.",
            setting="period",
        )
    month, labels = periods_of(data.frame[name], "month", np.ones(len(data)))
    # A mistyped year would make a period of one applicant, and the verdict would be that period's.
    is_new = np.array([label not in held for label in labels])[month]
    if (lone := lie_apart(month_numbers(data.frame[name])) & is_new).any():
        raise InputError(
            f"{name} lies far from the file's other months in {cells_at(data, name, lone)}.",
            place=data.source.name,
            remedy="Mend it in the file, or name the period.",
            setting="period",
        )
    return {label: np.flatnonzero(month == at) for at, label in enumerate(labels)}


def _scored(version: Version, data: Dataset) -> Period:
    """All of a file's applicants as one period, which has no name yet."""
    study, frame = version.study, data.frame
    pds, verdict, rule = answers(study, frame, ["pd", "verdict", "rule position"]).values.values()
    found = outcomes_in(study, data) or Outcomes.unknown(np.zeros(len(data), dtype=bool))
    arrays = {
        "pd": pds,
        **id_arrays(ids_in(study, data)),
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
    warnings = [one.text for one in warnings_among(data.unquoted().notices)]
    about = {
        "file": data.source.name,
        "ids": study.one(Roles, "id") in data.names,
        **found.about(),
        "booked": bool(found.booked.all()),
        "notices": [*found.notices, *warnings][:10],
    }
    return Period(name="", version=version.name, about=about, arrays=arrays)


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
