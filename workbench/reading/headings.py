"""What a column's name says about it."""

from __future__ import annotations

import re

_ID_WORDS = {"id", "uuid", "guid", "key", "ref", "reference", "identifier", "iban", "ssn"}


_OWNERS = "account|acct|acc|application|app|applicant|customer|cust|client|loan|contract|member"


_ID_NAME = re.compile(
    rf"({_OWNERS}|case|row|record|card|serial|agreement)(id|no|nr|num|number)|"
    r"account|customer|client|applicant|application|index|row|obs|no|nr|unnamed0"
)


def words(name: str) -> list[str]:
    """'loanStatus_2' gives loan, status and 2."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def named_like_id(name: str) -> bool:
    parts = words(name)
    ends = {*parts[:1], *parts[-1:]}
    return bool(_ID_WORDS & set(parts[-1:]) or "id" in ends or _ID_NAME.fullmatch("".join(parts)))
