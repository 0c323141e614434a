"""What the values of an outcome column say: bad, good, or still open."""

from __future__ import annotations

import re
from weakref import WeakKeyDictionary

from workbench.data.vocabulary import plain_words, says
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import fold, value_counts
from workbench.reading.values.numbers import UNKNOWN

MOST_STATUSES = 16
_BAD = re.compile(
    r"\b(bad|default(ed|er)?|charged? ?off|writ(e|ten) ?off|non ?performing|npl|loss|unpaid"
    r"|not (fully )?(re)?paid|bankrupt(cy)?|foreclos\w+|repossess\w+|collections?|ch?goff"
    r"|schlecht|ausfall|ausgefallen|abgeschrieben|gekundigt|mauvais|defaut|contentieux"
    r"|malo|impago|impagado|castigado|fallido|incobrable|incumpl\w+|mau|inadimplente|prejuizo"
    r"|cattivo|sofferenza|insolvente?|slecht|afgeschreven|wanbetal\w+|zly|niesplacon[ya]"
    r"|wypowiedzian[ya]|windykacja|inkasso|avskriven|terminated for cause|decheance|perte|perdida"
    r"|judicial|litigation|fraud)\b"
)
# Bad in a file of two values; beside a value such as 'Charged off', a loan that still runs.
_LATE = re.compile(
    r"\b(late|delinquent|past due|overdue|arrears|grace|dpd|verzug|ruckstand|retard|mora|moroso"
    r"|atraso|vencido|ritardo|achterstand|impayes?|opoznion[ya]|zalegl[ya]|forsenad)\b"
)
_OPEN = re.compile(
    r"\b(current|open|active|issued|running|live|ongoing|outstanding|in (repayment|progress)"
    r"|final payment|on time|censored|laufend|offen|aktiv|en cours|actif|vigente|activo"
    r"|en curso|al dia|corriente|ativo|em (dia|aberto|andamento)|in corso|attivo|aperto|lopend"
    r"|actief|aktywn[ya]|lopande|performing|up to date|good standing|sain)\b"
)
_GOOD = re.compile(
    r"\b(good|(re|pre)?paid( ?off)?|pif|redeemed|refinanced|finished|settled|completed|closed"
    r"|matured|gut|getilgt"
    r"|(zuruck|ab|be)gezahlt|bezahlt|bon|rembourse|solde|bueno|pagado|liquidado|bom|pago|quitado"
    r"|buono|rimborsato|estinto|goed|afgelost|dobry|splacon[ya]|amortizado|erledigt|abgelost"
    r"|slutbetal[dt]|aterbetal[dt])\b"
)
_NOT_BAD = re.compile(
    r"^(no|non|not|never|kein|pas de|sin|sem) ?(a )?(bad|default|delinq|loss|late|ausfall|defaut"
    r"|impago|mora)"
)
_ENDINGS = (
    r"paid|charge|writ|settled|complet|closed|getilgt|gezahlt|rembours|pagado|quitado|estinto"
    r"|redeemed|matured|finished"
)
_YES = {"1", "yes", "y", "true", "t", "ja", "j", "oui", "si", "sí", "sim"}
_NO = {"0", "no", "n", "false", "f", "nein", "nee", "non", "não", "nao"}
_MEANS_GOOD = re.compile(r"\b(good|paid|repaid|creditability|performing|gut|bon|bueno)\b")
_MEANS_BAD = re.compile(r"\b(not|dlqin|delinq\w*|dpd)\b|" + _BAD.pattern)

# The window asks again for what the first guess counted, and must not pass over the rows.
_COUNTED = WeakKeyDictionary[Dataset, dict[str, list[tuple[str, int]]]]()


def outcome_values(dataset: Dataset, column: str) -> list[tuple[str, int]]:
    """The values of a column with their counts, commonest first, without blanks."""
    counted = _COUNTED.setdefault(dataset, {})
    if column not in counted:
        counted[column] = value_counts(dataset.column(column, "target"))
    return counted[column]


def statuses(dataset: Dataset, column: str) -> list[str]:
    """The values of a column, commonest first, without those that mean 'not known'."""
    values = (value for value, _ in outcome_values(dataset, column))
    return [value for value in values if not re.fullmatch(UNKNOWN, value, re.IGNORECASE)]


def said_by_words(values: list[str]) -> dict[str, str]:
    """'bad', 'good' or 'open', for each of a column's values whose words say so."""
    said = {}
    for value in values:
        text = plain_words(value)
        kinds = {"good": _NOT_BAD, "bad": _BAD, "late": _LATE, "open": _OPEN}
        kind = next((kind for kind, pattern in kinds.items() if pattern.search(text)), None)
        if kind := kind or ("good" if _GOOD.search(text) else None):
            said[value] = kind
    kinds_seen = set(said.values())
    # With no repaid loan beside them, current and late loans are the two sides of a window.
    # A third value in words that are not known may well be the repaid one.
    repaid = "good" in kinds_seen or (len(values) > max(len(said), 2) and "open" in kinds_seen)
    current = "open" if repaid else "good"
    late = "bad" if "bad" not in kinds_seen else "open" if repaid else ""
    meant = {value: {"late": late, "open": current}.get(kind, kind) for value, kind in said.items()}
    return {value: kind for value, kind in meant.items() if kind}


def says_ended(values: list[str]) -> bool:
    """Whether some value says how a loan ended, where 'good' or 0 may be for any window."""
    return any(says(value, _ENDINGS) for value in values)


def guess_meanings(dataset: Dataset, column: str) -> dict[str, str]:
    """What each value means, as far as the file settles it. The others are a question."""
    values = statuses(dataset, column)
    if len(values) > MOST_STATUSES:
        return {}
    said = said_by_words(values)
    if len(values) != 2:
        return said
    if len(said) == 1:
        ((known, kind),) = said.items()
        (other,) = (value for value in values if value != known)
        return {known: kind, other: "good" if kind == "bad" else "bad"}
    return said or _of_flag(column, common=values[0], rare=values[1])


def guess_bad(dataset: Dataset, column: str) -> tuple[str, ...]:
    """The values that mean bad; none where the file does not settle it."""
    return tuple(value for value, kind in guess_meanings(dataset, column).items() if kind == "bad")


def names_a_side(column: str) -> bool:
    """Whether a column's name says what its 1 or yes means."""
    name = plain_words(column)
    return bool(_MEANS_BAD.search(name) or _MEANS_GOOD.search(name))


def rarer_of_two(dataset: Dataset, column: str) -> tuple[str, ...]:
    """The rarer of two values that are no yes and no, for an outcome that the analyst has named."""
    values = statuses(dataset, column)
    return (values[1],) if len(values) == 2 and fold(values[0]) not in _YES | _NO else ()


def _of_flag(column: str, *, common: str, rare: str) -> dict[str, str]:
    """A yes or no, by the column's name. With no hint there, a common 1 may well mean good."""
    name, keys = plain_words(column), (fold(common), fold(rare))
    if keys == ("1", "2"):
        return {rare: "bad", common: "good"}
    if not (set(keys) & _YES and set(keys) & _NO):
        return {}
    yes, no = (common, rare) if keys[0] in _YES else (rare, common)
    says_bad, says_good = bool(_MEANS_BAD.search(name)), bool(_MEANS_GOOD.search(name))
    if says_good and not says_bad:
        return {no: "bad", yes: "good"}
    both = says_good and not re.search(r"\bnot\b", name)
    return {yes: "bad", no: "good"} if yes == rare or (says_bad and not both) else {}
