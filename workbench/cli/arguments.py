"""From parsed arguments to a dataset or a study."""

from __future__ import annotations

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from workbench.analyses.catalogue import find
from workbench.analyses.main_job import ReportSettings, reported
from workbench.analyses.schema import settings_group
from workbench.analyses.timing.state_expansion import why_none
from workbench.api import open_with_layout
from workbench.core.errors import InputError
from workbench.core.flags import HISTORY, READING, STUDY_FLAGS, Flag
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.core.settings import Settings
from workbench.data.guessing.panel import guess_long
from workbench.data.guessing.target import guess_roles
from workbench.data.history.history_settings import SHEET, HistorySettings
from workbench.data.history.statuses import MEANINGS, StatusRule
from workbench.data.outcome_values import guess_bad, outcome_values, rarer_of_two
from workbench.data.roles import Roles
from workbench.data.thinning import read_portfolio
from workbench.data.window import OWN_TERM
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.known_answers import read_tables, read_with_answers_of
from workbench.reading.options import ColumnType, ReadOptions
from workbench.reading.reader import read_dataset
from workbench.reading.values.levels import fold
from workbench.stages.deployment.replacing import replace_data
from workbench.stages.models.families import OWN_PD
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import is_history_only
from workbench.stages.portfolio.sources import with_parsed, with_typed
from workbench.stages.proposal.propose import propose, with_the_needful
from workbench.stages.timing.backtesting import expansion, with_expanded_states
from workbench.study.archive import is_archive
from workbench.study.overwriting import check_target
from workbench.study.saving import is_study
from workbench.study.study import Study


def read_options(args: Namespace) -> ReadOptions:
    kinds = [ColumnType(*_pair(text, "--type", last=True)) for text in args.type]
    given = _flag_values(args, [flag for flag in READING if flag.field != "names"])["reading"]
    return ReadOptions(kinds=tuple(kinds), names=getattr(args, "reading.names") or (), **given)


def study_to_run(args: Namespace) -> tuple[Study, list[Notice], dict[str, Any]]:
    """The study that `run` is given, what was guessed or changed, and its window's layout."""
    study, notices, layout = _opened(args)
    alone = is_history_only(study)
    if args.join:
        study = study.with_sheet("join", read_dataset(args.join))
    values = _flag_values(args, STUDY_FLAGS)
    _imply(study, values, args)
    for key, changes in values.items():
        study = with_typed(study, settings_group(key), **changes)
    if args.applicants:
        study = study.change(ReportSettings, applicants=True)
    study, history_notices = _with_history(study, args, alone)
    study = with_general(study, args)
    if args.auto:
        proposal = propose(study.change(Roles, screened=True))
        study, guesses = proposal.settled(), proposal.notices
    else:
        study, guesses = _with_outcome(study)
        study, added = with_the_needful(study)
        guesses += added
    notices += history_notices
    if args.include:
        names = [find(name).name for name in args.include]
        study = study.change(ReportSettings, analyses=[*dict.fromkeys([*reported(study), *names])])
    if args.expand_states:
        study = with_expanded_states(study)
        if not study.get(HistorySettings).splits:
            notices.append(Notice(why_none(expansion(study))))
    return study, notices + guesses, layout


def _opened(args: Namespace) -> tuple[Study, list[Notice], dict[str, Any]]:
    layout: dict[str, Any] = {}
    notices: list[Notice] = []
    if args.file is None:
        if args.history_file is None:
            raise InputError("There is no file to run on.", remedy="Give FILE or --history-file.")
        options = read_options(args)
        options = options.replace(sheet=args.history_sheet or options.sheet)
        options = options.replace(names=args.history_names or options.names)
        study = Study(read_portfolio(args.history_file, options, _history_columns(args)))
    elif is_study(args.file):
        if args.more:
            remedy = "To replace its data with several files, give their folder with --data."
            raise InputError("A study is run alone.", place=args.more[0], remedy=remedy)
        study, layout, notices = open_with_layout(args.file)
        if args.data:
            extract = read_with_answers_of(args.data, study.data, read_options(args))
            study, replaced = replace_data(study, extract)
            notices += replaced
    elif args.data:
        raise InputError("--data replaces the data of a study.", remedy="Give a study as FILE.")
    else:
        given = None if args.history_file else _history_columns(args)
        study = Study(read_portfolio([args.file, *args.more], read_options(args), given))
    return study, notices, layout


def with_general(study: Study, args: Namespace, own: type[Settings] | None = None) -> Study:
    """Apply --with and --set. A key with no group belongs to `own`."""
    for name, sheet in named_sheets(args, like={}).items():
        study = study.with_sheet(name, sheet)
    for group, texts in assignments(args, own).items():
        study = with_parsed(study, group, texts)
    return study


def named_sheets(args: Namespace, *, like: Mapping[str, Dataset]) -> dict[str, Dataset]:
    """The files of --with, by name. A newer copy of a sheet in `like` is read as that one was."""
    return read_tables(dict(_pair(text, "--with") for text in args.sheets), like)


def assignments(
    args: Namespace, own: type[Settings] | None
) -> dict[type[Settings], dict[str, str]]:
    texts: dict[type[Settings], dict[str, str]] = defaultdict(dict)
    for text in args.set:
        key, value = _pair(text, "--set")
        group, _, field = key.rpartition(".")
        texts[own if own and not group else settings_group(group or key)][field] = value
    return texts


def check_outputs(args: Namespace, study: Study | None) -> None:
    """Before anything is written: no output may replace an input, a source or another output."""
    given = {name: path for name, path in vars(args).items() if isinstance(path, str)}
    read = ("file", "data", "join", "history_file", "history_names", "reading.names")
    inputs = [given[name] for name in read if name in given] + getattr(args, "more", [])
    inputs += [_pair(text, "--with")[1] for text in getattr(args, "sheets", ())]
    # A study may be saved over itself, and `check_target` keeps all else from replacing one.
    taken = {Path(path).resolve() for path in inputs if not is_archive(path)}
    for name in (
        name for name in ("out", "report", "document", "accounts", "save") if name in given
    ):
        path = given[name]
        if Path(path).resolve() in taken:
            cause = "This would overwrite a file that the command reads or writes."
            raise InputError(cause, place=path, remedy="Choose another name.")
        taken.add(Path(path).resolve())
        if name != "save":
            check_target(path, study)


def _pair(text: str, flag: str, *, last: bool = False) -> tuple[str, str]:
    name, sign, value = text.rpartition("=") if last else text.partition("=")
    if not sign:
        raise InputError(f"'{text}' has no '='.", place=flag, remedy="Write NAME=VALUE.")
    return name.strip(), value


def _flag_values(args: Namespace, flags: Iterable[Flag]) -> dict[str, dict[str, Any]]:
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for flag in flags:
        if (given := getattr(args, flag.dest)) is not None:
            field = settings_group(flag.group).field(flag.field)
            # Names are taken as typed: a column may be called "None", and a tab is a separator.
            as_typed = flag.repeats or given == OWN_TERM or (field.item is str and not field.depth)
            values[flag.group][flag.field] = given if as_typed else field.parse(given)
    return values


def _imply(study: Study, values: dict[str, dict[str, Any]], args: Namespace) -> None:
    """Add what the flags mean but do not say."""
    roles = values["roles"]
    if models := values["models"].get("compared"):
        values["models"]["driver"] = models[0]
    elif "pd" in roles:
        values["models"]["driver"] = OWN_PD
    if "loan_rate" in values["pricing"]:
        values["pricing"].setdefault("rate_column", None)
    if "lgd" in values["exposure"]:
        values["exposure"] |= {"lgd_column": None, "recoveries": ()}
    for key in {"ignored", "kept"} & roles.keys():
        parts = [[text] if text in study.data.names else text.split(",") for text in roles[key]]
        roles[key] = [*study.one(Roles, key), *(name for part in parts for name in part)]
    if args.join and not values["preparation"].get("join_on"):
        raise InputError("--join needs the id that both files share.", remedy="Give --join-on.")


def _with_history(study: Study, args: Namespace, alone: bool) -> tuple[Study, list[Notice]]:
    """Apply --history-file, --history-sheet and --map, and guess the columns not named.

    A saved study of a history `alone` has nothing to join a new one to, so that takes its place.
    """
    history, notices = study.get(HistorySettings), list[Notice]()
    rules = {fold(rule.status): rule for rule in history.statuses}
    for status, state in (_pair(text, "--map", last=True) for text in args.map):
        by_label = {fold(label).partition(":")[0]: key for key, label in MEANINGS.items()}
        if (key := by_label.get(fold(state), fold(state))) not in MEANINGS:
            remedy = "Give a number of months late, default, closed, inactive or unobserved."
            raise InputError(f"'{state}' is not a state.", place="--map", remedy=remedy)
        rules[fold(status)] = StatusRule(status, key)
    history = history.replace(statuses=tuple(rules.values()))
    if not (args.history_file or args.history_sheet):
        return study.set(history), notices
    if getattr(args, "history.columns"):
        remedy = "Give --history for columns, or --history-file for a row a month."
        raise InputError("Two payment histories are given.", remedy=remedy)
    sheet, path = study.data, args.history_file or args.file
    if args.file and (args.history_sheet or Path(path).resolve() != Path(args.file).resolve()):
        sheet = _history_sheet(path, args)
        study = study.with_data(sheet) if alone else study.with_sheet(SHEET, sheet)
    guess = guess_long(sheet)
    for role in ("account", "month", "status"):
        if getattr(history, role) is None and (name := getattr(guess, role)):
            history = history.replace(**{role: name})
            notices.append(Notice(f"{name} is taken as the {role}; --{role} says otherwise."))
    if not (history := history.replace(columns=())).is_long:
        remedy = f"Give --account, --month and --status from {listed(sheet.names, 30)}."
        raise InputError("The history's columns are not named.", place=path, remedy=remedy)
    return study.set(history), notices


def _history_columns(args: Namespace) -> HistorySettings:
    return HistorySettings(**_flag_values(args, HISTORY)["history"])


def _history_sheet(path: str, args: Namespace) -> Dataset:
    options = ReadOptions(sheet=args.history_sheet, date_order=read_options(args).date_order)
    options = options.replace(names=args.history_names or ())
    try:
        return read_portfolio(path, options, _history_columns(args))
    except InputError as error:
        if error.setting in ("names", "header_row"):
            error.setting = "history_names"
        raise


def _with_outcome(study: Study) -> tuple[Study, list[Notice]]:
    roles, data = study.get(Roles), study.data
    if roles.target is None and not (roles.pd or has_history(study)):
        guess = guess_roles(data)
        example = (
            f' It looks like --target "{guess.target}" --bad "{guess.bad[0]}".' if guess.bad else ""
        )
        raise InputError(
            "No outcome column is named.",
            place=data.source.name,
            remedy=f"Give --target COL --bad VALUE, or --pd COL, or --auto.{example}",
        )
    if roles.target is None or roles.bad:
        return study, []
    if not (bad := guess_bad(data, roles.target) or rarer_of_two(data, roles.target)):
        values = listed([value for value, _ in outcome_values(data, roles.target)], 12)
        raise InputError(
            "It is not clear which value is bad.",
            place=roles.target,
            remedy=f"Its values are {values}.",
            setting="bad",
        )
    guess_notice = Notice(f"{listed(bad)} is taken as the bad outcome; --bad says otherwise.")
    return study.change(Roles, bad=bad), [guess_notice]
