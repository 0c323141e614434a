"""The flags that set one setting each. Messages name them, so they lie below the command line."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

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
    Flag("--names", "reading", "names", "FILE", "with no header: a file of names, or A,B,..."),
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
    Flag("--prohibit", "fairness", "prohibited", "COL", "a column that the law bars", repeats=True),
    Flag("--loan-id", "roles", "loan_id", "COL", "rows that share it are one loan"),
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
    Flag("--product", "exposure", "product", "NAME", "instalment, card, mortgage, car or short"),
    Flag("--fee", "pricing", "fee", "SHARE", "charged once, as a share of the amount (0)"),
    Flag("--running-cost", "pricing", "operating_cost", "RATE", "yearly, of the balance (0)"),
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
    "history_names": "--history-names",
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
    return f"{error} (Option: {flag})" if flag and flag not in str(error) else str(error)


def as_flags(group: str, field: str, value: Any) -> str:
    """What to type on the command line to give a setting this value."""
    own = next((one for one in STUDY_FLAGS if (one.group, one.field) == (group, field)), None)
    items = list(value) if isinstance(value, tuple) else [] if value is None else [value]
    if own and items:
        return " ".join(f"{own.flag} {_quoted(str(item))}" for item in items)
    plain = not isinstance(value, tuple) or all(re.fullmatch(r"[^,\[]+", str(i)) for i in items)
    text = ",".join(map(str, items)) if plain else json.dumps(items, ensure_ascii=False)
    return f"--set {_quoted(f'{group}.{field}={text}')}"


def _quoted(text: str) -> str:
    """Double quotes serve Windows and every other shell alike."""
    return (
        text
        if re.fullmatch(r"[\w.,=%+/:][-\w.,=%+/:]*", text)
        else json.dumps(text, ensure_ascii=False)
    )
