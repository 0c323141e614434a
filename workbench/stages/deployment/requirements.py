"""The columns that a policy needs, and another file's rows made ready for it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice
from workbench.data.formulas.parsing import columns_in
from workbench.data.preparation import JOIN, Preparation, derive
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.conforming import conform
from workbench.reading.later_files.scales import check_units
from workbench.stages.deployment.compiler.program import VALUES, program
from workbench.stages.deployment.summary import champion_model, columns_read
from workbench.stages.portfolio.prepared import portfolio, second_sheets
from workbench.study.study import Study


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
    return with_derived(study, conform(applicants, study.data, used=used_columns(study)), newer)


def used_columns(study: Study) -> set[str]:
    """Every column that a decision or a loan's value rests on."""
    return with_sources(study) | with_sources(study, _value_columns(study))


def needed_columns(study: Study) -> list[str]:
    """The columns of the study's own file that a decision rests on."""
    needed = with_sources(study)
    if needed - _made(study) - set(study.data.names):
        needed.add(study.get(Preparation).join_on or "")
    return [name for name in study.data.names if name in needed]


def with_sources(study: Study, names: Iterable[str] | None = None) -> set[str]:
    """Some columns, or else those that a decision rests on, and all that they are made from."""
    if names is None:
        names = [*champion_model(study).model.features, *columns_read(study).policy]
    needed, preparation = set(names), study.get(Preparation)
    for made_from in (preparation.sources(), preparation.links()):
        needed |= {source for name in needed for source in made_from.get(name, ())}
    return needed


def _value_columns(study: Study) -> list[str]:
    whole, term = program(study), study.one(ValuationSettings, "months_column")
    read = whole.columns(*(name for name in VALUES if name in whole.trees), given=["pd"])
    return [*columns_read(study).pricing, *filter(None, [term]), *read]


def _made(study: Study) -> set[str]:
    return {*study.get(Preparation).sources(), *study.get(Preparation).links()}


def _require_columns(study: Study, applicants: Dataset) -> None:
    present = {name.strip().casefold() for name in applicants.names}
    if missing := [n for n in needed_columns(study) if n.strip().casefold() not in present]:
        user = "policy" if set(missing) & set(columns_read(study).policy) else "model"
        raise InputError(
            f"It lacks {plural(len(missing), 'column')} the {user} uses: {listed(missing, 30)}.",
            place=applicants.source.name,
            remedy=f"Add or rename them, or develop a {user} without them.",
        )


def with_derived(study: Study, applicants: Dataset, newer: Mapping[str, Dataset]) -> Dataset:
    """The applicants with the joined and derived columns that the model uses. No filter applies."""
    wanted, own = preparation_for(study, applicants, newer), second_sheets(study)
    needed = with_sources(study)
    read = {JOIN: list(needed)} if wanted.join_on else {}
    for table in wanted.related:
        read[table.sheet] = [name for one in table.summaries for name in columns_in(one.of)]
    for name in read.keys() & newer.keys():
        check_units(newer[name], own[name], read[name])
    if lacking := [name for name in read if name not in newer and own[name].made_up]:
        raise InputError(
            f"This copy of the study has no rows of the table {listed(lacking)}.",
            remedy="Give that table with the applicants.",
            setting="sheets",
        )
    summaries = needed & study.get(Preparation).links().keys()
    if supplied := summaries - wanted.links().keys():
        text = (
            f"The file has its own {listed(sorted(supplied))}, so it is not worked out again from "
            "the related table."
        )
        applicants = applicants.noting(Notice(text))
    return derive(applicants, wanted, {**own, **newer})


def preparation_for(study: Study, applicants: Dataset, newer: Collection[str]) -> Preparation:
    """What is left to work out for a file, given the names of the tables that are `newer`."""
    preparation, needed = study.get(Preparation), with_sources(study)
    made = _made(study)
    for name in _value_columns(study):
        if (sources := with_sources(study, [name])) <= {*made, *applicants.names}:
            needed |= sources
    joined = needed - made - set(applicants.names)
    # A file may bring its summaries, as it may its joined columns, unless a newer table is given.
    older = (one for one in preparation.related if one.sheet not in newer)
    summaries = {one.heading(summary) for one in older for summary in one.summaries}
    wanted = preparation.only_for(needed - (summaries & set(applicants.names)))
    return wanted.replace(join_on=preparation.join_on if joined else None)


def own_name(name: str, taken: Iterable[str]) -> str:
    """The name of one of our columns beside a file's. Excel and SQL take no note of case."""
    folded = {other.casefold() for other in taken}
    while name in folded:
        name += " (workbench)"
    return name


def checked_columns(study: Study) -> list[str]:
    """The columns that a decision rests on. A derived one is checked through its sources."""
    links = {name for names in study.get(Preparation).links().values() for name in names}
    used = with_sources(study) - _made(study) - links
    return [name for name in portfolio(study).data.names if name in used]
