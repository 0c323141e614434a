"""What a column's name says about it."""

from __future__ import annotations

import re

_ID_WORDS = {"id", "uuid", "guid", "key", "ref", "reference", "identifier", "iban", "ssn"}
_OWNERS = "account|acct|acc|application|app|applicant|customer|cust|client|loan|contract|member"
_ID_NAME = re.compile(
    rf"({_OWNERS}|case|row|record|card|serial|agreement)(id|no|nr|num|number)|"
    r"account|customer|client|applicant|application|index|row|obs|no|nr|unnamed0"
)
_DATE = r"date\b|\b(dt|dte|dob|born|opened|fecha|timestamp|datetime)\b|datum\b|дата|日期|日付"
_NO_DATE = r"\b((?<!valid )(to|till?|upto) ?date|since|days|update|candidate|mandate)\b"
_MONTH = r"\b(month|period|monat|mois|mes|mese|periode?o?|vintage|cohort|day|data|d|yyyy\w*)\b"
_AMOUNT = (
    r"amou?nt|\bamt|amnt|income|\binc\b|salary|balance|\bbal\b|limit|principal|exposure|\bead\b|"
    r"\bloan$|price|revenue|turnover|betrag|einkommen|saldo|montant|revenu|importe|monto|ingreso"
)
# In 'Balance at due date' and 'Fees paid until date', the date only says when.
_MONEY_BY_DATE = (
    rf"({_AMOUNT}|collect|payments|paid|recover|interest|fees|charges|dues|arrears|outstanding|total"
    r"|value|spend|sales).* (at|as of|as on|on the|until|thru|through|by|before|after) .*date\b"
)
_RATIO = r"\b(rate|ratio|pd|lgd|ltv|dti|apr|pct|percent|zins\w*|taux|tasa)\b"
_TERM = r"\b(term|tenor|tenure|duration|maturity|months?|age|laufzeit|plazo|durée)\b"
_PERCENT = r"\b(pct|perc|percent|percentage|per cent|prozent|pourcent\w*|porcent\w*)\b"


def words(name: str) -> list[str]:
    """'loanStatus_2' gives loan, status and 2."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def named_like_id(name: str) -> bool:
    parts = words(name)
    ends = {*parts[:1], *parts[-1:]}
    return bool(_ID_WORDS & set(parts[-1:]) or "id" in ends or _ID_NAME.fullmatch("".join(parts)))


def ends_like_id(name: str) -> bool:
    """As 'systemloanid' and 'new_account_no' do, though 'totalpaid' does not."""
    return bool(re.search(rf"({_OWNERS})(id|no|nr|num|number)$", "".join(words(name))))


def _has(name: str, pattern: str) -> bool:
    return bool(re.search(pattern, " ".join(words(name))))


def named_like_date(name: str) -> bool:
    return _has(name, _DATE) and not _has(name, f"{_NO_DATE}|{_MONEY_BY_DATE}")


def named_like_month(name: str) -> bool:
    """Whether it may hold dates, though such a column as often holds counts."""
    return named_like_date(name) or _has(name, _MONTH)


def named_like_amount(name: str) -> bool:
    return _has(name, _AMOUNT) and not named_like_ratio(name) and not _has(name, r"\b(to|log)\b")


def named_like_ratio(name: str) -> bool:
    return _has(name, _RATIO) or named_in_percent(name)


def named_like_term(name: str) -> bool:
    return _has(name, _TERM)


def named_in_percent(name: str) -> bool:
    return "%" in name or "％" in name or _has(name, _PERCENT)
