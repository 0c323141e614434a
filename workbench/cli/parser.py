"""The commands and their flags."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, _ArgumentGroup
from typing import NamedTuple

from workbench._version import __version__
from workbench.core.errors import InputError


class Flag(NamedTuple):
    """A flag that sets one field of one group of settings."""

    flag: str
    group: str
    field: str
    metavar: str
    help: str
    repeats: bool = False

    @property
    def dest(self) -> str:
        return f"{self.group}.{self.field}"


READING = (
    Flag("--sheet", "reading", "sheet", "NAME", "the sheet that holds the table"),
    Flag("--header-row", "reading", "header_row", "N", "the row that names the columns"),
    Flag("--separator", "reading", "separator", "MARK", "comma, semicolon, tab, | or space"),
    Flag("--decimal", "reading", "decimal", "MARK", "point or comma"),
    Flag("--date-order", "reading", "date_order", "ORDER", "dmy, mdy or ymd"),
    Flag("--encoding", "reading", "encoding", "NAME", "such as utf-8 or cp1250"),
)
ROLES = (
    Flag("--target", "roles", "target", "COL", "the outcome column"),
    Flag("--bad", "roles", "bad", "VALUE", "an outcome that is a default", repeats=True),
    Flag(
        "--good",
        "roles",
        "good",
        "VALUE",
        "an outcome that is repaid; else all others",
        repeats=True,
    ),
    Flag(
        "--leave-out",
        "roles",
        "left_out",
        "VALUE",
        "an outcome whose rows are dropped",
        repeats=True,
    ),
    Flag(
        "--open",
        "roles",
        "open",
        "VALUE",
        "an outcome of a loan that is still running",
        repeats=True,
    ),
    Flag(
        "--keep",
        "roles",
        "kept",
        "COL",
        "a suspected leak that was known at application",
        repeats=True,
    ),
    Flag("--id", "roles", "id", "COL", "the column that names each applicant"),
    Flag("--ignore", "roles", "ignored", "COL", "a column that no model may use", repeats=True),
    Flag("--weight", "roles", "weight", "COL", "how many applicants each row stands for"),
    Flag("--amount", "exposure", "amount_column", "COL", "without it each applicant borrows 1"),
    Flag("--pd", "roles", "pd", "COL", "use the lender's own PD; needs no target"),
    Flag(
        "--horizon", "timing", "horizon", "MONTHS", "what the outcome or PD covers (12), or 'term'"
    ),
    Flag("--term", "valuation", "months_column", "COL", "each loan's term"),
    Flag("--opened", "tape", "opened", "COL", "the day on which each loan was made"),
    Flag("--ended", "tape", "ended", "COL", "the day of its last payment"),
    Flag("--as-of", "tape", "as_of", "DAY", "when the file was exported; else its latest date"),
    Flag("--holdout", "roles", "holdout_column", "COL", "rows with 1 judge the models"),
    Flag(
        "--population-bad-rate", "roles", "population_bad_rate", "RATE", "if bads are oversampled"
    ),
    Flag("--join-on", "preparation", "join_on", "COL", "the id that joins the --join file"),
    Flag(
        "--model",
        "models",
        "compared",
        "NAME",
        "a model; the first drives the policy",
        repeats=True,
    ),
    Flag("--segment", "segments", "column", "COL", "a model for each segment of this column"),
)
HISTORY = (
    Flag("--history", "history", "columns", "COL,COL,...", "monthly statuses, oldest first"),
    Flag("--account", "history", "account", "COL", "the history file's account ids"),
    Flag("--month", "history", "month", "COL", "its months: dates, 2024-03 or a count"),
    Flag("--status", "history", "status", "COL", "its months late, days past due or words"),
    Flag("--default-from", "history", "default_from", "N", "months late that are a default (3)"),
)
_REGIMES = "basel1, basel2, basel3, basel3-buffer, basel3-standardised, standardised or none"
ECONOMICS = (
    Flag("--loan-rate", "pricing", "loan_rate", "RATE", "yearly, as a fraction (0.14)"),
    Flag("--rate-column", "pricing", "rate_column", "COL", "each loan's own rate"),
    Flag("--funding-rate", "pricing", "funding_rate", "RATE", "yearly (0.04)"),
    Flag("--equity-cost", "pricing", "equity_cost", "RATE", "yearly (0.12)"),
    Flag("--lgd", "exposure", "lgd", "SHARE", "loss given default (0.6)"),
    Flag("--regime", "capital", "regime", "NAME", _REGIMES),
    Flag(
        "--asset-class", "capital", "asset_class", "NAME", "mortgage, revolving, transactor, other"
    ),
    Flag("--capital-limit", "limits", "capital_limit", "X", "a total, in the amount's unit"),
)
STUDY_FLAGS = (*ROLES, *HISTORY, *ECONOMICS)
# The flag that settles each setting, for error messages.
FLAGS = {flag.field: flag.flag for flag in (*READING, *STUDY_FLAGS)} | {
    "kinds": "--type",
    "statuses": "--map",
    "period": "--period",
    "rest_good": "--rest-good",
    "sheets": "--with NAME=FILE",
    "opened": "--opened with --ended; else --population-bad-rate, --good or --leave-out",
    "ended": "--ended, or --horizon term",
    "default_rate": "--set timing.default_rate=RATE",
}


def with_flag(error: InputError) -> str:
    """The message, with the flag that settles the matter."""
    flag = FLAGS.get(error.setting)
    return f"{error} (Option: {flag})" if flag else str(error)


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

    command("inspect", "say what was read from a file").add_argument("file", metavar="FILE")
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
    what = "the scorecard alone, or all that decides"
    export.add_argument("--what", choices=("scorecard", "policy"), default="scorecard", help=what)
    dialects = "of SQL: sqlite, duckdb, postgres, mysql, tsql, oracle or spark"
    export.add_argument("--dialect", default="standard", metavar="NAME", help=dialects)
    export.add_argument("--out", required=True, metavar="FILE")

    for sub in (score, export):
        sub.add_argument("--draft", action="store_true", help="and not the latest approved version")

    approve = command("approve", "freeze the study's policy as a version", reads=False)
    approve.add_argument("study", metavar="STUDY")
    approve.add_argument("--name", required=True, metavar="NAME")

    withdraw = command("withdraw", "stop a version from deciding, or remove a period", reads=False)
    withdraw.add_argument("study", metavar="STUDY")
    which = withdraw.add_mutually_exclusive_group(required=True)
    which.add_argument("--name", metavar="NAME", help="a version, which stays on record")
    which.add_argument("--period", metavar="NAME", help="a period, which can be added again")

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


def _run(run: ArgumentParser) -> None:
    file = "a spreadsheet or a saved study; without it, --history-file gives the chain alone"
    run.add_argument("file", nargs="?", metavar="FILE", help=file)
    auto = "take the proposal that `inspect` shows, for whatever no flag sets"
    run.add_argument("--auto", action="store_true", help=auto)
    roles = _add(run, "columns and models", ROLES)
    roles.add_argument("--join", metavar="FILE", help="a second sheet with more columns")
    history = _add(run, "payment history", HISTORY)
    history.add_argument("--history-file", metavar="FILE", help="a row for each account and month")
    history.add_argument("--history-sheet", metavar="NAME", help="its sheet, in that file or FILE")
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
