"""The currencies, periods and multiples that are written beside numbers."""

from __future__ import annotations

import re

# ISO 4217, with the codes that the euro and some redenominations replaced.
_CODES = """
aed afn all amd ang aoa ars ats aud awg azn bam bbd bdt bef bgn bhd bif bmd bnd bob brl bsd btn bwp
byn bzd cad cdf chf clp cnh cny cop crc cup cve czk dem djf dkk dop dzd egp ern esp etb eur fim fjd
frf gbp gel ghs gip gmd gnf gtq gyd hkd hnl hrk htg huf idr iep ils inr iqd irr isk itl jmd jod jpy
kes kgs khr kmf krw kwd kyd kzt lak lbp lkr lrd lsl lyd mad mdl mga mkd mmk mnt mop mru mur mvr mwk
mxn myr mzn nad ngn nio nlg nok npr nzd omr pab pen pgk php pkr pln pyg qar ron rsd rub rwf sar sbd
scr sdg sek sgd sle sos srd ssp stn syp szl thb tjs tmt tnd top try ttd twd tzs uah ugx usd uyu uzs
ves vnd vuv wst xaf xcd xof xpf yer zar zmw zwg
"""
_CURRENCY_NAMES = {
    "$": r"usd|us ?\$|dollars?",
    "€": r"eur|euros?",
    "£": r"gbp|pounds?",
    "CHF": r"s?fr\.?",
    "PLN": r"zł|zl",
    "CZK": r"kč|kc",
    "HUF": r"ft\.?",
    "RON": r"lei",
    "BGN": r"лв\.?",
    "RUB": r"₽|руб\.?|р\.",
    "UAH": r"₴|грн\.?",
    "TRY": r"₺|tl",
    "INR": r"₹",
    "IDR": r"rp\.?",
    "MYR": r"rm",
    "KES": r"kshs?\.?",
    "PEN": r"s/\.?",
    "BRL": r"r\$",
    "ZAR": r"r ",
    "JPY": r"円",
    "CNY": r"元|rmb",
    "KRW": r"₩|원",
    "kr": r"kr\.?",
    "Rs": r"rs\.?",
}
_PERIOD_NAMES = {
    "months": r"months?|mths?\.?|mos?\.?|monate?n?|mois|mes(?:es)?|mes[ei]|maand(?:en)?|个月|か月",
    "years": r"years?|yrs?\.?|y|jahre?n?|ans?|años?|anos?|ann[oi]|jaar|年",
    "weeks": r"weeks?|wks?\.?|wochen?|semaines?|semanas?",
    "days": r"days?|tage?n?|jours?|d[ií]as?|giorni|dagen|天",
}
_MULTIPLES = {
    3: r"k|tsd\.?|thousand|千",
    4: r"万|萬",
    5: r"lakhs?|lacs?",
    6: r"mm?|mn|mio\.?|mln\.?|millions?",
    7: r"crores?",
    8: r"亿|億",
    9: r"b|bn|mrd\.?|billions?",
}
_SHARED_SIGNS = {"$", "¥", "kr", "Rs"}

MONEY = "|".join([*_CURRENCY_NAMES.values(), r"[a-z]{1,3}[$£₵]|[$¢£¤¥֏৳฿៛₠-₿﷼]", *_CODES.split()])
PERIOD = "|".join(_PERIOD_NAMES.values())
MULTIPLE = "|".join(_MULTIPLES.values())

MONTHS_IN = {"days": 12 / 365, "weeks": 12 / 52, "months": 1.0, "years": 12.0}
# Their minor unit is a thousandth, so 15.000 may be fifteen.
THREE_DECIMALS = {"BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"}
# The unit of a bare 36m, until its column shows whether that is months or millions.
M = "m"


def unit_name(text: str) -> str:
    """One name for the spellings of a currency or a period."""
    for name, pattern in (_CURRENCY_NAMES | _PERIOD_NAMES).items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            return name
    return text.upper()


def power_of(multiple: str) -> int:
    """3 for k, 6 for million, and 0 for anything else."""
    fitting = (n for n, pattern in _MULTIPLES.items() if re.fullmatch(pattern, multiple, re.I))
    return next(fitting, 0)


def unknown_unit(word: str) -> str:
    """The name of a unit that is known only by the word for it."""
    return f"'{word.strip().casefold()}'"


def is_currency(unit: str) -> bool:
    return unit not in ("", "%", M, *MONTHS_IN) and not unit.startswith("'")


def may_be_one_currency(first: str, second: str) -> bool:
    """Whether they are the same, or one is a sign such as $ that the other's country may use."""
    pair = {first, second}
    shared = pair & _SHARED_SIGNS
    fitting = all(map(is_currency, pair)) and not pair & {"€", "£", "CHF"}
    return len(pair) == 1 or (len(shared) == 1 and fitting)
