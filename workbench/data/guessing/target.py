"""Which column is the outcome, and which the id and the weight."""

from __future__ import annotations

import numpy as np

from workbench.data.guessing.specimen import BY_NAME, Guess, Specimen
from workbench.data.identifiers import identifiers
from workbench.data.outcome_values import (
    MOST_STATUSES,
    guess_bad,
    names_a_side,
    outcome_values,
    said_by_words,
    statuses,
)
from workbench.data.roles import Roles
from workbench.data.row_order import shuffled
from workbench.data.vocabulary import plain_words, says, series_stem
from workbench.reading.dataset import Dataset
from workbench.reading.values.headings import named_like_id

_OUTCOME_NAMES = {
    r"\b(bad|default(ed)?|target|outcome|charge off|dlqin|ausfall|defaut|impago|inadimpl\w*)\b": 3,
    r"\b(class|label|y|good|charged|gb|creditability|not fully paid|credit risk)\b": 2,
    r"\b(status|risk|delinquent|repaid|paid|performance|statut|estado|stato|situacao)\b": 1,
}
_EARLIER = r"\b(prior|previous|prev|past|history|file|before)\b"
_ONLY_STATUS = r"^((loan|credit|kredit|account) )?(status|risk|statut|estado|stato)$"
_WEIGHT = (
    r"^((sample|sampling|case|row) )?(weights?|wgt|wt|gewicht|poids|peso)$"
    r"|^(count|freq|frequency|n|anzahl|effectif)$"
)


def guess_id(data: Dataset) -> str | None:
    return min(identifiers(data), key=lambda name: not named_like_id(name), default=None)


def guess_target(data: Dataset) -> str | None:
    # Among equals the last column wins, since that is where outcomes are usually put.
    scores = {name: _outcome_score(data, name) for name in data.names[::-1]}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best] else None


def possible_outcomes(data: Dataset) -> list[tuple[str, tuple[str, ...]]]:
    """The columns that split the rows as an outcome does, each with its likely bad values.

    Outcomes are mostly put last or first. A blank date may be a loan that was never repaid.
    """
    found, some = [], data.take(shuffled(data.frame)[:5_000])
    for place, name in enumerate(data.names):
        blank = some.frame[name].isna().mean()
        if data.kind(name) == "date":
            bad: tuple[str, ...] = ("",) if 0.01 < blank < 0.5 else ()
            kinds = 2
        else:
            kinds = some.frame[name].nunique()
            coded = data.kind(name) == "category" or (kinds == 2 and some.frame[name].max() <= 2)
            few = coded and 2 <= kinds <= min(6, len(some) / 10) and blank < 0.6
            bad = rare_values(data, name) if few else ()
        if bad:
            found.append(
                (min(len(data.names) - 1 - place, place + 0.5) + 3 * (kinds > 2), name, bad)
            )
    return [(name, bad) for _, name, bad in sorted(found)]


def rare_values(data: Dataset, name: str) -> tuple[str, ...]:
    """The rarest values of a column, as many as together have under a third of the rows."""
    counts = dict(outcome_values(data, name))
    values = statuses(data, name)[::-1]
    shares = np.cumsum([counts[value] for value in values]) / max(sum(counts.values()), 1)
    return tuple(values[: max(int((shares < 1 / 3).sum()), 1)]) if len(values) > 1 else ()


def guess_roles(data: Dataset) -> Roles:
    """The likely outcome, bad values and id."""
    target = guess_target(data)
    return Roles(id=guess_id(data), target=target, bad=guess_bad(data, target) if target else ())


def guess_weight(specimen: Specimen, data: Dataset) -> Guess | None:
    """Where only the refused applicants were sampled, it is the same for every loan."""
    for name, values in specimen.numbers.items():
        if says(name, _WEIGHT) and (values >= 0).all() and data.frame[name].nunique() > 1:
            # A count among applicants' columns may count anything, unless rows are only groups.
            grouped = len(specimen.frame) <= 5_000 and np.mean(values) >= 5
            if says(name, "we|wg|wt|gew|poids|peso") or grouped:
                return Guess(name, BY_NAME)
    return None


def _outcome_score(data: Dataset, name: str) -> float:
    kind = data.kind(name)
    by_name = max((score for p, score in _OUTCOME_NAMES.items() if says(name, p)), default=0)
    by_name = by_name if data.options.header_row != 0 else 0  # "Column Y" is a label of our own.
    if not (kind == "category" or (kind == "number" and by_name)):
        return 0
    if data.frame[name][:2000].nunique() > MOST_STATUSES:
        return 0
    values = statuses(data, name)
    if not 2 <= len(values) <= MOST_STATUSES:
        return 0
    said = set(said_by_words(values).values())
    by_values = 2 * ("bad" in said) + ("good" in said) + ("open" in said)
    plainly = says(name, _ONLY_STATUS)
    if by_name + by_values < 2 and not plainly:
        return 0
    if kind == "number" and len(values) > 2 and not plainly:
        return 0
    score = by_name + by_values + (len(values) == 2) + 1 / len(plain_words(name).split() or [0])
    stem = series_stem(name)
    monthly = stem is not None and sum(series_stem(other) == stem for other in data.names) > 2
    return (score + 0.1 * names_a_side(name)) / (3 if says(name, _EARLIER) or monthly else 1)
