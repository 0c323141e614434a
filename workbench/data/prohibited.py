"""Columns on a basis that fair-lending law prohibits: those marked, and those that look it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from workbench.core.settings import Settings, setting
from workbench.data.vocabulary import plain_words, says

_PUBLIC_ASSISTANCE = "income from public assistance"
# Regulation B's commentary counts Social Security and unemployment pay as such income too.
_ASSISTANCE = (
    r"(pub(lic)?|gov(t|ernment)?|state|soc(ial)?|housing|rent|cash) (ass(is)?t\w*|aid|benefits?"
    r"|wel\w*)|welfare|(unemployment|disability|child|sickness) (benefits?|compensation|allowance)"
    r"|(disability|social security) (income|pay\w*|benefits?)|(on|receives|income from) benefits"
    r"|benefits? (income|recipient|claimant)|food stamps?|snap (benefits?|recipient)|tanf"
    r"|afdc|ssd?i|medicaid|section 8|universal credit|income support|job seeker\w* allowance"
    r"|fam all|family allowance|sozial(hilfe|leistung\w*)|arbeitslosengeld|burgergeld|wohngeld"
    r"|uitkering|bijstand|aides? sociales?|allocations? (familiales|chomage)|bolsa familia"
    r"|(ayuda|asistencia) (social|publica)"
)
# A value must say no more than that, since 'Welfare officer' is an occupation.
_ASSISTED = (
    rf"((on|receives|income from) )?({_ASSISTANCE}|benefits|social security|snap)"
    r"( (income|benefits?|recipient|payments?|only))?"
)
_BASES = {
    "sex": r"\b(sex|gender|male|female|geschlecht|sexe|sexo|genero|sesso|geslacht|plec|kon)\b",
    "marital status": r"\b(marital|marriage|married|divorced|widowed|spouse|familienstand"
    r"|(personal|family|civil) status|(etat|estado|stato) civile?|burgerlijke)\b",
    "race or colour": r"\b(race|ethnicity|ethnic|raza|etnia|caste)\b",
    "religion": r"\b(religio\w+|religiao|konfession)\b",
    "national origin": r"\b(nationalit\w+|national origin|foreign|birth place|citizenship"
    r"|(country|place) of (birth|origin)|staatsangehorigkeit|nacionalidade?|nazionalita)\b",
    _PUBLIC_ASSISTANCE: rf"\b({_ASSISTANCE})\b|^(snap|benefits)$",
}
_BY_VALUES = {
    "sex": r"(male|female|m|f|w|man|woman|mannlich|weiblich|homme|femme|hombre|mujer)",
    "marital status": r".*\b(single|married|divorced|widow\w*|separated|ledig|verheiratet|marie"
    r"|celibataire|casado|soltero|solteiro)\b.*",
}
_AGE = r"\b(age|alter|edad|idade|eta|leeftijd|wiek|dob|birth\w*|geburts\w+|naissance|nacimiento)\b"
_NOT_A_PERSON = (
    r"\b(account|line|loan|trade|tr|credit|car|vehicle|file|property|oldest|business|company"
    r"|place)\b"
)


def likely_prohibited(names: Iterable[str]) -> dict[str, str]:
    """Each column whose name suggests such a basis, with that basis."""
    return {name: basis for name in names for basis, hint in _BASES.items() if says(name, hint)}


def likely_ages(names: Iterable[str]) -> list[str]:
    return [name for name in names if says(name, _AGE) and not says(name, _NOT_A_PERSON)]


def basis_by_name(name: str) -> str:
    """The prohibited basis that a column's name suggests, or 'age'; empty if it suggests none."""
    return likely_prohibited([name]).get(name) or ("age" if likely_ages([name]) else "")


def suspect_bases(
    frame: pd.DataFrame, names: Iterable[str], sources: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """Each of `names` that looks prohibited, or is a person's age, with the basis.

    It goes by the name, by the values, and by the `sources` that a derived column is made from.
    """
    found: dict[str, str] = {}
    for name in names:
        for source in (name, *sources.get(name, ())):
            basis = likely_prohibited([source]).get(source) or _by_values(frame[source])
            if basis := basis or basis_by_name(source):
                found.setdefault(name, basis)
    return found


def _by_values(column: pd.Series) -> str:
    if not isinstance(column.dtype, pd.CategoricalDtype) or len(column.cat.categories) > 40:
        return ""
    labels = [str(value) for value in column.cat.categories]
    if any(says(part, f"^{_ASSISTED}$") for one in labels for part in re.split("[/,;(+]", one)):
        return _PUBLIC_ASSISTANCE
    values = [plain_words(label) for label in labels]
    for basis, pattern in _BY_VALUES.items() if len(values) <= 8 else ():
        hits = {value for value in values if re.fullmatch(pattern, value)}
        # Two letters are a sex only if one is the M: listings are marked 'f' and 'w'.
        if len(hits) >= max(2, len(values) - 2) and hits != {"f", "w"}:
            return basis
    return ""


@dataclass(frozen=True)
class Prohibited(Settings, key="fairness", title="Prohibited columns"):
    prohibited: tuple[str, ...] = setting(
        (),
        "Prohibited columns",
        "Columns that the law bars from a credit decision, such as sex. No model uses them.",
        column="any",
    )
