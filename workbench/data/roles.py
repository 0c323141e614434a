"""What each column is for, and a first guess at it."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import pyarrow as pa

from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench.data.identifiers import identifiers
from workbench.reading.cells import matches
from workbench.reading.dataset import Dataset
from workbench.reading.headings import named_like_id, words
from workbench.reading.numbers import UNKNOWN
from workbench.reading.values import fold, value_counts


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
    id: str | None = setting(None, "Id", "The column that names each applicant.", column="any")
    weight: str | None = setting(
        None,
        "Weight",
        "How many applicants each row stands for.",
        column="number",
        blank="Each row counts once",
    )
    pd: str | None = setting(
        None, "Existing PD", "Your own probability of default. No model sees it.", column="number"
    )
    ignored: tuple[str, ...] = setting(
        (), "Ignored columns", "Columns that no model may use.", column="any"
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
        None, "Hold out from", "The first day held out, such as 2024-07-01.", place="advanced"
    )
    holdout_seed: int = setting(
        0, "Hold-out seed", "Another number draws other rows.", low=0, place="advanced"
    )

    def check(self) -> None:
        meaning: dict[str, str] = {}
        for name in ("bad", "good", "left_out"):
            for value in getattr(self, name):
                if (first := meaning.setdefault(fold(value), name)) != name:
                    raise self.field(name).error(
                        f"'{value}' is also among the {self.field(first).spec.label.lower()}.",
                        "Give each value one meaning.",
                    )
        ways = ("holdout_column", "holdout_share", "holdout_date_column")
        chosen = [way for way in ways if getattr(self, way) is not None]
        if len(chosen) > 1:
            raise self.field(chosen[-1]).error(
                "Rows can be held out in only one way.", "Clear the column, the share or the date."
            )


_OUTCOME_WORDS = {
    **dict.fromkeys(("bad", "default", "defaulted", "target", "outcome", "chargeoff", "dlqin"), 3),
    **dict.fromkeys(("class", "label", "y", "good", "charged", "gb", "creditability"), 2),
    **dict.fromkeys(("status", "risk", "delinquent", "repaid", "paid", "performance"), 1),
}
_BAD = (
    r"(.*\W)?(bad|default(ed|er)?|charged?.?off|writ(e|ten).?off|non.?performing|npl|loss|unpaid"
    r"|not (re)?paid|delinquent|bankrupt|foreclosed|schlecht|mauvais|malo)(\W.*)?"
)
_GOOD = r"(.*\W)?(good|(re)?paid|performing|settled|gut|bon|bueno)(\W.*)?"
_NOT_BAD = r"(no|non|not|never)\W*(a )?(bad|default|delinq|loss).*"
_YES, _NO = {"1", "yes", "y", "true", "t"}, {"0", "no", "n", "false", "f"}
_MOST_STATUSES = 12
# The window asks again for what the first guess counted, and must not pass over the rows.
_COUNTED = WeakKeyDictionary[Dataset, dict[str, list[tuple[str, int]]]]()


def outcome_values(dataset: Dataset, column: str) -> list[tuple[str, int]]:
    """The values of a column with their counts, commonest first, without blanks."""
    counted = _COUNTED.setdefault(dataset, {})
    if column not in counted:
        counted[column] = value_counts(dataset.column(column, "target"))
    return counted[column]


def guess_roles(dataset: Dataset) -> Roles:
    """The likely outcome, bad values and id, for the analyst to confirm."""
    ids = sorted(identifiers(dataset), key=lambda name: not named_like_id(name))
    # Among equals the last column wins, since that is where outcomes are usually put.
    scores = {
        name: _outcome_score(dataset, name) for name in dataset.names[::-1] if name not in ids
    }
    target = max(scores, key=scores.__getitem__, default=None)
    roles = Roles(id=ids[0] if ids else None)
    if target is None or not scores[target]:
        return roles
    return roles.replace(target=target, bad=guess_bad(dataset, target))


def guess_bad(dataset: Dataset, column: str) -> tuple[str, ...]:
    """The values that probably mean bad: by their words, else yes, else the rarer of two."""
    values = _statuses(dataset, column)
    if bad := _saying(values, _BAD, unless=_NOT_BAD):
        return bad
    keys = {fold(value) for value in values}
    if len(values) == 2 and keys & _YES and keys & _NO:
        named = set(words(column))
        means_good = named & {"good", "paid", "repaid", "creditability"}
        wanted = _NO if means_good and not named & {"bad", "not", "default"} else _YES
        return tuple(value for value in values if fold(value) in wanted)
    good = _saying(values, _GOOD)
    others = [value for value in values if value not in good]
    return tuple(others[-1:]) if len(values) == 2 else ()


def _statuses(dataset: Dataset, column: str) -> list[str]:
    values = [value for value, _ in outcome_values(dataset, column)]
    unknown = _saying(values, UNKNOWN)
    return [value for value in values if value not in unknown]


def _saying(values: list[str], pattern: str, unless: str = "") -> tuple[str, ...]:
    texts = pa.array([value.replace("_", " ") for value in values], pa.string())
    found = matches(texts, pattern) & ~matches(texts, unless)
    return tuple(value for value, hit in zip(values, found, strict=True) if hit)


def _outcome_score(dataset: Dataset, name: str) -> float:
    parts, kind = words(name), dataset.kind(name)
    by_name = max((_OUTCOME_WORDS.get(word, 0) for word in parts), default=0)
    if not (kind == "category" or (kind == "number" and by_name)):
        return 0
    if dataset.frame[name][:2000].nunique() > _MOST_STATUSES:
        return 0
    values = _statuses(dataset, name)
    if not 2 <= len(values) <= _MOST_STATUSES or not guess_bad(dataset, name):
        return 0
    by_values = 2 * bool(_saying(values, _BAD)) + bool(_saying(values, _GOOD))
    if by_name + by_values < 2 and parts not in (["status"], ["loan", "status"], ["risk"]):
        return 0
    earlier = {"prior", "previous", "prev", "past", "history", "ever", "file"} & set(parts)
    return (by_name + by_values + (len(values) == 2) + 1 / len(parts or [0])) / (
        1 + 2 * bool(earlier)
    )
