"""What each column is for, and what each value of the outcome means."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench.reading.values.levels import fold


@dataclass(frozen=True)
class SpecialCodes(Settings):
    column: str = setting("", "Column", column="number")
    codes: tuple[float, ...] = setting((), "Codes", "Such as -9 or 99999.")


@dataclass(frozen=True)
class Roles(Settings, key="roles", title="Outcome and roles"):
    target: str | None = setting(
        None, "Outcome", "The column that says how each loan turned out.", column="any"
    )
    bad: tuple[str, ...] = setting((), "Bad values", "The outcomes that count as a default.")
    good: tuple[str, ...] = setting(
        (), "Good values", "The outcomes that count as repaid.", blank="Every other value"
    )
    left_out: tuple[str, ...] = setting(
        (), "Values left out", "Outcomes that are neither good nor bad. Their rows are dropped."
    )
    open: tuple[str, ...] = setting(
        (), "Open values", "Outcomes of loans that are still running: neither good nor bad yet."
    )
    id: str | None = setting(None, "Id", "The column that names each applicant.", column="any")
    weight: str | None = setting(
        None,
        "Weight",
        "How many applicants each row stands for.",
        column="number",
        blank="Each row counts once",
    )
    weight_counts: str = setting(
        "detect",
        "The weight is",
        "A count makes each row that many loans, in every fit and test. A sampling weight only "
        "says how much a row matters.",
        choices={"detect": "Detect", "yes": "A count of loans", "no": "A sampling weight"},
        place="advanced",
    )
    pd: str | None = setting(
        None, "Existing PD", "Your own probability of default. No model sees it.", column="number"
    )
    ignored: tuple[str, ...] = setting(
        (), "Ignored columns", "Columns that no model may use.", column="any"
    )
    prices: tuple[str, ...] = setting(
        (),
        "Prices that you set",
        "The rate, and what follows from it. A price is your decision and no evidence of risk, so "
        "no model sees these columns or any that is made from them.",
        column="any",
    )
    kept: tuple[str, ...] = setting(
        (),
        "Known at application",
        "Columns that look as if they were filled in later, but were known when you decided.",
        column="any",
    )
    screened: bool = setting(
        True,
        "Leave out leaks",
        "Columns known only after the decision stay out of the models, and open loans are never "
        "taken as good unasked. Without this there is only a warning.",
        place="advanced",
    )
    recalibrate: str = setting(
        "if-off",
        "Recalibrate your PD",
        "Scales the odds of your existing PD, so that it adds up to the bad loans observed.",
        choices={"if-off": "If it is clearly off", "always": "Always", "never": "Never"},
        place="advanced",
    )
    special_codes: tuple[SpecialCodes, ...] = setting(
        (),
        "Special codes",
        "Numbers that stand for a state, such as 'no bureau record', and not for an amount.",
        place="advanced",
    )
    population_bad_rate: float | None = setting(
        None,
        "Population bad rate",
        "The true bad rate, if bad loans were oversampled. Rows are reweighted to match it.",
        format=Format.PERCENT,
        low=0.00001,
        high=0.99999,
        blank="As in the file",
        place="advanced",
    )
    holdout_column: str | None = setting(
        None,
        "Hold out by column",
        "Rows with 1 in this column judge the models and are not used to fit them.",
        column="any",
        place="advanced",
    )
    holdout_share: float | None = setting(
        None,
        "Hold out a share",
        "This share of the good and of the bad rows, drawn at random, judges the models.",
        format=Format.PERCENT,
        low=0.01,
        high=0.9,
        place="advanced",
    )
    holdout_date_column: str | None = setting(
        None,
        "Hold out by date",
        "The latest rows by this date judge the models.",
        column="date",
        place="advanced",
    )
    holdout_from: str | None = setting(
        None,
        "Hold out from",
        "The first day held out, such as 2024-07-01.",
        blank="The latest quarter",
        place="advanced",
    )
    refit: bool = setting(
        False,
        "Then refit on all rows",
        "The rows held out give the accuracy. The model that decides learns from them too.",
        place="advanced",
    )
    holdout_seed: int = setting(
        0, "Hold-out seed", "Another number draws other rows.", low=0, place="advanced"
    )
    file_order: bool = setting(
        False,
        "Draw rows by their place",
        "Random samples, such as the hold-out, go by each row's place in the file and not by its "
        "values. Sorting the file then changes them.",
        place="advanced",
    )
    copies: str | None = setting(
        None,
        "Exact copies of a row",
        "What to do with rows that repeat another in every cell, the id too.",
        choices={"drop": "Count each once", "keep": "They are separate loans"},
        blank="Ask",
        place="advanced",
    )
    loan_id: str | None = setting(
        None,
        "One row for each",
        "Rows that share a value of this column are one loan, and the earliest stands for it.",
        column="any",
        blank="Each row is a loan",
        place="advanced",
    )

    def without_meaning(self, values: Iterable[str]) -> list[str]:
        """Those of an outcome's values that are not named as bad, good, left out or open."""
        given = {fold(value) for value in (*self.bad, *self.good, *self.left_out, *self.open)}
        return [value for value in values if fold(value) not in given]

    def check(self) -> None:
        meaning: dict[str, str] = {}
        for name in ("bad", "good", "left_out", "open"):
            for value in getattr(self, name):
                if (first := meaning.setdefault(fold(value), name)) != name:
                    raise self.field(name).error(
                        f"'{value}' is also among the {self.field(first).spec.label.lower()}.",
                        "Give each value one meaning.",
                    )
        ways = ("holdout_column", "holdout_share")
        chosen = [way for way in ways if getattr(self, way) is not None]
        if len(chosen) > 1:
            raise self.field(chosen[-1]).error(
                "The test sample can be drawn in only one way.", "Clear the column or the share."
            )
