"""The commands and their arguments."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, _ArgumentGroup

from workbench._version import __version__
from workbench.core.flags import ECONOMICS, HISTORY, READING, ROLES, Flag

_MORE = "more files with the same columns, such as one for each month; a folder serves too"


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="credit-workbench-cli",
        description="From a portfolio spreadsheet to a lending policy.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=__version__)
    top.add_argument("--json", action="store_true", help="print one JSON object")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, help: str, *, reads: bool = True) -> ArgumentParser:
        sub = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
        sub.add_argument("--json", action="store_true", default=SUPPRESS, help="print JSON")
        if reads:
            group = _add(sub, "reading the file (detected unless given)", READING)
            kinds = "read a column as number, category, date or text"
            group.add_argument(
                "--type", action="append", default=[], metavar="COL=KIND", help=kinds
            )
        return sub

    inspect = command("inspect", "say what was read from a file")
    inspect.add_argument("file", metavar="FILE")
    inspect.add_argument("more", nargs="*", metavar="FILE", help=_MORE)
    _run(command("run", "go from a file or a study to a policy"))

    chain = command("chain", "solve a transition matrix with state names across and down")
    chain.add_argument("file", metavar="MATRIX")
    chain.add_argument("--start", required=True, metavar="STATE")
    chain.add_argument("--default", required=True, metavar="STATE")
    chain.add_argument("--months", type=int, default=60, metavar="N")
    period = "the months that the matrix covers: 3 for quarterly, 12 for yearly (1)"
    chain.add_argument("--period", type=int, default=1, metavar="MONTHS", help=period)
    chain.add_argument("--report", metavar="FILE.xlsx")

    score = command("score", "add a PD, a score, a decision and reasons to every row")
    score.add_argument("study", metavar="STUDY")
    score.add_argument("file", nargs="?", metavar="FILE", help="else the rows with no outcome")
    score.add_argument("--out", required=True, metavar="FILE", help=".xlsx, .csv or .tsv")
    _add_sheets(score, "a newer copy of a related table")

    export = command("export", "write the scorecard or the policy for another system", reads=False)
    export.add_argument("study", metavar="STUDY")
    export.add_argument("--format", required=True, choices=("sql", "pmml", "json", "xlsx"))
    what = "the scorecard alone, all that decides an applicant, or the actions on accounts"
    parts = ("scorecard", "policy", "actions")
    export.add_argument("--what", choices=parts, default="scorecard", help=what)
    dialects = "of SQL: sqlite, duckdb, postgres, mysql, tsql, oracle or spark"
    export.add_argument("--dialect", default="standard", metavar="NAME", help=dialects)
    export.add_argument("--out", required=True, metavar="FILE")

    manage = command("manage", "give every account on the book its limit or its call")
    manage.add_argument("study", metavar="STUDY")
    manage.add_argument("file", nargs="?", metavar="FILE", help="a newer copy of the history")
    manage.add_argument("--out", required=True, metavar="FILE", help=".xlsx, .csv or .tsv")
    _add_general(manage, "GROUP.KEY=VALUE", "a setting of the draft, for this list alone")

    for sub in (score, export, manage):
        sub.add_argument("--draft", action="store_true", help="and not the latest approved version")

    _pin(command("pin", "keep the draft's policy as a named alternative", reads=False))

    fill = command("fill", "fill the named cells of your own workbook", reads=False)
    fill.add_argument("study", metavar="STUDY")
    fill.add_argument("file", metavar="TEMPLATE")
    fill.add_argument("--out", metavar="FILE", help="without it, only say what would be done")
    lossy = "write the copy even if part of the template cannot be carried over"
    fill.add_argument("--anyway", action="store_true", help=lossy)

    approve = command("approve", "freeze the study's policy as a version", reads=False)
    approve.add_argument("study", metavar="STUDY")
    approve.add_argument("--name", required=True, metavar="NAME")

    withdraw = command("withdraw", "stop a version from deciding, or remove a period", reads=False)
    withdraw.add_argument("study", metavar="STUDY")
    which = withdraw.add_mutually_exclusive_group(required=True)
    which.add_argument("--name", metavar="NAME", help="a version, which stays on record")
    which.add_argument("--period", metavar="NAME", help="a period, which can be added again")

    answer = command("answer", "answer a finding of the validation, or accept it", reads=False)
    answer.add_argument("study", metavar="STUDY")
    answer.add_argument("--finding", required=True, metavar="KEY", help="from `analyse validation`")
    answer.add_argument("--accept", action="store_true", help="the finding stands, and is borne")

    adopt = command("adopt", "take up what the review offers, and put that on record", reads=False)
    adopt.add_argument("study", metavar="STUDY")
    which = adopt.add_mutually_exclusive_group(required=True)
    which.add_argument("--alternative", metavar="NAME", help="a model from `analyse fairness`")
    cautious = "the long-run PDs and the downturn LGD, for capital"
    which.add_argument("--conservatism", action="store_true", help=cautious)

    for sub in (approve, withdraw, answer, adopt):
        sub.add_argument("--by", metavar="PERSON", help="else the system's user")
    for sub in (approve, withdraw, answer):
        sub.add_argument("--reason", default="", required=sub is answer, metavar="TEXT")

    strip = command("strip", "write a copy of a study with no applicant's row", reads=False)
    strip.add_argument("study", metavar="STUDY")
    strip.add_argument("--out", required=True, metavar="FILE")

    delete = command("delete", "delete columns from a study and its versions", reads=False)
    delete.add_argument("study", metavar="STUDY")
    delete.add_argument(
        "--column", required=True, action="append", metavar="COL", help="repeatable"
    )

    monitor = command("monitor", "add a period's applicants, or later outcomes, to a study")
    monitor.add_argument("study", metavar="STUDY")
    monitor.add_argument("file", metavar="FILE")
    monitor.add_argument("--period", metavar="NAME", help="else the file is split by month")
    rest = "the file lists only defaults, and the period's other loans are good"
    monitor.add_argument("--rest-good", action="store_true", help=rest)
    _add_sheets(monitor, "a newer copy of a related table")
    monitor.add_argument("--report", metavar="FILE.xlsx", help="the monthly pack")

    analyse = command("analyse", "answer one question; alone, list them", reads=False)
    analyse.add_argument("name", nargs="?", metavar="NAME")
    analyse.add_argument("study", nargs="?", metavar="STUDY", help="else the worked example")
    _add_general(analyse, "KEY=VALUE", "a setting of the analysis, or GROUP.KEY of the study")
    accounts = "with expected-credit-loss: write every account's provision to a workbook"
    analyse.add_argument("--accounts", metavar="FILE", help=accounts)
    analyse.add_argument("--settings", action="store_true", help="list its settings")
    return top


def _pin(pin: ArgumentParser) -> None:
    pin.add_argument("study", metavar="STUDY")
    pin.add_argument("--name", default="", metavar="NAME", help="else it is given one")
    how = pin.add_mutually_exclusive_group()
    goals = (
        "volume",
        "profit",
        "loss",
        "growth",
        "growth-same-loss",
        "growth-least-loss",
        "options",
    )
    how.add_argument("--goal", choices=goals, help="keep the policy that best meets it instead")
    how.add_argument("--draft", action="store_true", help="make the named alternative the draft")
    how.add_argument("--remove", action="store_true", help="remove the named alternative")
    pin.add_argument("--growth", metavar="SHARE", help="how many more to accept (10%%)")
    pin.add_argument("--base", metavar="NAME", help="the policy that a goal starts from")


def _run(run: ArgumentParser) -> None:
    file = "a spreadsheet or a saved study; without it, --history-file gives the chain alone"
    run.add_argument("file", nargs="?", metavar="FILE", help=file)
    run.add_argument("more", nargs="*", metavar="FILE", help=_MORE)
    auto = "take the proposal that `inspect` shows, for whatever no flag sets"
    run.add_argument("--auto", action="store_true", help=auto)
    roles = _add(run, "columns and models", ROLES)
    roles.add_argument("--join", metavar="FILE", help="a second sheet with more columns")
    history = _add(run, "payment history", HISTORY)
    history.add_argument("--history-file", metavar="FILE", help="a row for each account and month")
    history.add_argument("--history-sheet", metavar="NAME", help="its sheet, in that file or FILE")
    history.add_argument("--history-names", metavar="FILE", help="as --names, for that file")
    meaning = "months late, default, closed, inactive or unobserved; repeatable"
    history.add_argument("--map", action="append", default=[], metavar="STATUS=STATE", help=meaning)
    expand = "split states by the account's past until the order test passes"
    history.add_argument("--expand-states", action="store_true", help=expand)
    _add(run, "economics and capital", ECONOMICS)
    run.add_argument("--data", metavar="FILE", help="replace a study's data with this file")
    _add_general(run, "GROUP.KEY=VALUE", "any other setting")
    run.add_argument("--include", action="append", metavar="NAME", help="an analysis to report")
    run.add_argument("--applicants", action="store_true", help="report every applicant's decision")
    run.add_argument("--document", metavar="FILE.docx", help="the model document, for Word")
    run.add_argument("--save", metavar="STUDY")


def _add_general(command: ArgumentParser, metavar: str, help: str) -> None:
    command.add_argument("--set", action="append", default=[], metavar=metavar, help=help)
    _add_sheets(command, "a second sheet that an analysis asks for, or a related table")
    command.add_argument("--report", metavar="FILE.xlsx")


def _add_sheets(command: ArgumentParser, help: str) -> None:
    command.add_argument(
        "--with", dest="sheets", action="append", default=[], metavar="NAME=FILE", help=help
    )


def _add(command: ArgumentParser, title: str, flags: tuple[Flag, ...]) -> _ArgumentGroup:
    group = command.add_argument_group(title)
    for flag in flags:
        help = f"{flag.help}; repeatable" if flag.repeats else flag.help
        action = "append" if flag.repeats else "store"
        group.add_argument(
            flag.flag, dest=flag.dest, metavar=flag.metavar, help=help, action=action
        )
    return group
