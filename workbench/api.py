"""The workbench from a script or a notebook. Settings go by the names that `--set` uses."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.analyses.catalogue import find
from workbench.analyses.schema import settings_group, study_schema
from workbench.core.errors import InputError
from workbench.core.result import Result, warnings_among
from workbench.data.history.history_settings import HistorySettings
from workbench.data.thinning import read_portfolio
from workbench.reading.later_files.conforming import read_like
from workbench.reading.later_files.known_answers import read_tables, read_with_answers_of
from workbench.reading.options import ReadOptions
from workbench.reading.stacking import Paths
from workbench.stages.accounts import effects, managing
from workbench.stages.behaviour import book_months
from workbench.stages.deployment import scoring, stripping
from workbench.stages.deployment.versions import deciding
from workbench.stages.models.overlays import with_lapses_marked
from workbench.stages.monitoring import periods
from workbench.stages.policy import pinning
from workbench.stages.portfolio.prepared import history_sheet
from workbench.stages.portfolio.sources import with_typed
from workbench.stages.proposal.propose import propose, with_the_needful
from workbench.stages.trials import goals
from workbench.study.archive import is_archive
from workbench.study.overwriting import check_target
from workbench.study.saving import Opened, read_study, write_study
from workbench.study.study import Study


def new_study(path: Paths, *, auto: bool = False, **groups: Mapping[str, Any]) -> Study:
    """A study of a spreadsheet, with settings by group: `roles={"target": "BAD", "bad": ["1"]}`.

    A list of files, or a folder, is stacked.
    The group `reading` says how to read the file. With `auto`, whatever is not given is taken from
    the workbench's proposal, and a question that the file cannot settle is an InputError.
    """
    options = ReadOptions().replace(**groups.pop("reading", {}))
    history = HistorySettings().replace(**groups.get("history", {}))
    study = configure(Study(read_portfolio(path, options, history)), **groups)
    if auto:
        return propose(study).settled()
    try:
        return with_the_needful(study)[0]
    except InputError:
        return study  # It may yet be put right by `configure`, and will say what is wrong if not.


def configure(study: Study, **groups: Mapping[str, Any]) -> Study:
    """A copy of the study with some settings changed. It refits only what they affect."""
    if "reading" in groups:
        raise InputError("A study's file has been read already.", remedy="Start a new study.")
    for key, changes in groups.items():
        study = with_typed(study, settings_group(key), **changes)
    return study


def analyse(name: str, study: Study | None = None, /, **settings: Any) -> Result:
    """Answer a question, such as "policy", about a study or else about the worked example."""
    analysis = find(name)
    if settings and analysis.options is None:
        raise InputError(f"'{name}' has no settings of its own.", remedy="Use configure().")
    if study is None:
        options = analysis.example_options
        return analysis.example(options and options.replace(**settings))
    return analysis.run(study.change(analysis.options, **settings) if analysis.options else study)


def score(
    study: Study,
    path: str | Path,
    *,
    draft: bool = False,
    tables: Mapping[str, str | Path] | None = None,
) -> pd.DataFrame:
    """A file's rows with the columns that the `score` command adds. Doubts come as warnings.

    The latest approved version decides, unless there is none or the `draft` is asked for. `tables`
    are newer copies of its related tables, by name.
    """
    study, which = deciding(study, draft=draft)
    scored = scoring.score(
        study, read_like(path, study.data), sheets=read_tables(tables or {}, study.sheets)
    )
    for notice in (*which, *scored.notices):
        if notice.level == "warning":
            warnings.warn(notice.text, stacklevel=2)
    return scored.rows


def monitor(
    study: Study,
    path: str | Path,
    *,
    period: str | None = None,
    tables: Mapping[str, str | Path] | None = None,
    rest_good: bool = False,
) -> Study:
    """The study with a period's applicants added, or with later outcomes joined by id.

    With no `period`, the file is split by the month of its dates. `tables` are as for `score`.
    With `rest_good`, a file may list only the defaults.
    """
    version = deciding(study)[0]
    data, sheets = read_like(path, version.data), read_tables(tables or {}, version.sheets)
    return periods.monitor(study, data, period=period, sheets=sheets, rest_good=rest_good)[0]


def manage(
    study: Study, path: str | Path | None = None, *, draft: bool = False
) -> tuple[Study, pd.DataFrame]:
    """The study with a month's list on record, and that list: every account with its action.

    `path` is a newer copy of the payment history. Doubts come as warnings.
    """
    found = managing.managed(with_month(study, path), draft)
    for notice in warnings_among(found.notices):
        warnings.warn(notice.text, stacklevel=2)
    return effects.with_list(study, found), found.rows


def with_month(study: Study, path: str | Path | None, options: ReadOptions | None = None) -> Study:
    if path is None:
        return study
    like = history_sheet(study) if study.get(HistorySettings).is_long else None
    sheet = read_with_answers_of(path, like or study.data, options)
    return study.with_sheet(book_months.SHEET, sheet)


def pin(study: Study, name: str = "", *, goal: str | None = None) -> Study:
    """The study with a named alternative: its draft's policy, or the one that best meets a `goal`.

    The goal "options" keeps three answers to whether more can be accepted at the same loss.
    """
    if goal == "options":
        return goals.with_three_options(study)
    return goals.with_goal(study, goal, name) if goal else pinning.pin(study, name)


def unpin(study: Study, name: str) -> Study:
    """The study without an alternative."""
    return goals.forgetting(pinning.unpin(study, name), name)


def strip(study: Study) -> Study:
    """A copy with no applicant's row. Its approved versions still score, export and monitor."""
    return stripping.stripped(study, study_schema())


def delete_columns(study: Study, *names: str) -> Study:
    """The study without these columns, in any table of the draft or of a version."""
    return stripping.without_columns(study, names, study_schema())


def save_study(study: Study, path: str | Path, *, layout: Mapping[str, Any] | None = None) -> Study:
    """Write one self-contained file: the data, every setting and the fitted models.

    Versions and periods that the file has gained meanwhile are kept, and come back with the study.
    """
    return write_study(study, path, study_schema(), layout=layout or {})


def save_stripped(study: Study, path: str | Path) -> Study:
    """Write the copy that `strip` gives. It replaces none of the files of the whole study."""
    if not is_archive(path):
        check_target(path, study)
    return save_study(strip(study), path)


def open_study(path: str | Path) -> Study:
    """A saved study, with its models ready. Figures that have changed since come as warnings."""
    opened = open_with_layout(path)
    for notice in opened.notices:
        warnings.warn(notice.text, stacklevel=2)
    return opened.study


def open_with_layout(path: str | Path) -> Opened:
    opened = read_study(path, study_schema())
    return opened._replace(study=with_lapses_marked(opened.study))
