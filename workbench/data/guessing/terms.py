"""Which columns hold each loan's amount, term and rate, or a card's limit and balance."""

from __future__ import annotations

import re
from itertools import permutations, product

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import percent
from workbench.data.guessing.specimen import BY_NAME, Guess, Specimen, nearly, share
from workbench.data.strays import are_few
from workbench.data.term_column import impossible_terms, term_months
from workbench.data.vocabulary import dated_stem, place_in_series, says, series_stem

_SUM = (
    r"(amount|amnt|amt|size|sum|betrag|summe|montant|importe|monto|valor|importo|bedrag|kwota"
    r"|belopp)"
)
_LOAN = (
    r"(loan|credit|kredit|darlehens?|pret|prestamo|credito|emprestimo|prestito|lening|kredytu"
    r"|pozyczki|lane|krediet|financiamento|finanziamento)"
)
_OF = r"( (de|di|du|del|do|of))?"
# The likeliest first.
_AMOUNT_NAMES = (
    rf"^(funded|financed|disbursed|granted|auszahlungs) {_SUM}$|^{_SUM} (funded|financed"
    r"|disbursed)$",
    rf"^(orig(inal)? )?{_LOAN} (orig(inal)? )?{_SUM}$|^{_SUM}{_OF} {_LOAN}$",
    rf"^(orig(inal)? )?({_SUM}|principal|upb|loan|exposure|ead)$|^disbursement gross$",
    rf"^(orig(inal)?|initial|opening) (principal )?(balance|principal|advance)$"
    rf"|^(principal|advance|sanctioned) {_SUM}$|^(hoofdsom|nettodarlehensbetrag)$",
    rf"^({_SUM}|capital|capitale) (requested|approved|lent|prete|emprunte|finance|initial|accorde"
    r"|concedido|prestado|desembolsado|financiado|inicial|erogato|finanziato)$"
    rf"|^(requested|approved) {_SUM}$",
)
_LIMIT = (
    rf"^((credit|card|kredit) )?(limit|limite|line|linea)({_OF} {_LOAN}| (bal|amount|amt))?$"
    r"|^(plafond|fido|kreditrahmen|kredietlimiet)$"
)
_BALANCE = (
    r"^((current|card|statement|drawn) )?(balance|bal|saldo|solde|bill)"
    r"( (amt|amount|actual|dispuesto|utilizado|utilizzato|utilise|devedor))?( \d+)?$"
)
_TERM = (
    r"\b(terms?|tenor|duration|maturity|laufzeit|duree|plazo|prazo|durata|looptijd|okres|loptid)\b"
    r"|^term days$|^(number|no|num) of (payments|instal+ments)$"
)
_NOT_TERM = r"employ|resid|address|job|remain|settle|hardship|rest|left|date"
_RATE = (
    r"\b(int|interest|loan|borrower|note|nominal|annual) rate|^(rate|apr|interest|coupon)$"
    r"|\bapr\b|zins|^taux|^tasa|tipo de interes|taxa de juros|^juros|^tasso|^rente|oprocentowanie"
    r"|^(taeg|teg|tae|tan|tin|ranta|rrso)$"
)
# In several languages every ratio is a 'rate'.
_NOT_RATE = (
    r"endett|effort|esfuerzo|esforco|endeud|indebit|utili[sz]|\buso\b|chomage|desemple|paro"
    r"|defaut|default|mora|penal|verzug|cambio|change|recouvr|recupe|cover|deckung"
)
_TOTAL_DUE = r"^(total|amount) (due|repayable|payable)$|^repayment amount$"
_MOST_TRIED = 6
_CURRENCIES = {"€": "EUR", "£": "GBP", "₹": "INR", "$": "$", "¥": "¥", "₦": "NGN"}
_CODES = "USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|BRL|MXN|PLN|CZK|SEK|NOK|DKK|ZAR|AED|NGN|KES|TWD"


def guess_amount(specimen: Specimen, months: Floats | None) -> Guess | None:
    for pattern in (*_AMOUNT_NAMES, _LIMIT):
        for name, values in specimen.numbers.items():
            usable = np.isfinite(values).mean() > 0.9 and np.nanmin(values) >= 0
            if says(name, pattern) and usable and np.nanmax(values) > 1:
                return Guess(name, BY_NAME)
    by_instalment = None if months is None else _amount_by_instalment(specimen, months)
    return by_instalment or _amount_by_repayment(specimen)


def guess_card(
    specimen: Specimen, amount: str | None, *, is_card: bool = False, foreseen: bool = False
) -> tuple[Guess, Guess] | None:
    """A card's limit and its balance. Where it `is_card`, the amount is a limit whatever its name.

    Of a series of balances, that numbered lowest is taken. Of dated ones it is the latest, or the
    earliest if their months are `foreseen`, which is to say after the decision.
    """
    if amount is None:
        return None
    limit, by_name = specimen.numbers[amount], is_card or is_limit(amount)
    others = (name for name in specimen.numbers if by_name and name != amount)
    names = sorted((n for n in others if says(dated_stem(n) or n, _BALANCE)), key=place_in_series)
    if names and dated_stem(names[0]) and not foreseen:
        names.reverse()
    fits = _stays_within if by_name else _is_drawn_on
    within = (n for n, values in specimen.numbers.items() if fits(values, limit))
    if (first := next(iter(names or within), None)) is None:
        return None
    used = np.nansum(specimen.numbers[first].clip(0)) / np.nansum(limit)
    latest = ", and is taken as the latest of its series" if series_stem(first) else ""
    latest = "" if dated_stem(first) else latest
    evidence = BY_NAME if is_limit(amount) else "The balances stay within it."
    return Guess(amount, evidence), Guess(first, f"It is {percent(used, 0)} of the limits{latest}.")


def is_limit(name: str | None) -> bool:
    return name is not None and says(name, _LIMIT)


def _stays_within(balance: Floats, limit: Floats) -> bool:
    """Beside a column named as a limit, a sum that grows with it and uses any part of it."""
    known = np.isfinite(balance) & (limit > 0)
    if known.mean() < 0.9 or not np.ptp(balance[known]) or not np.ptp(limit[known]):
        return _is_drawn_on(balance, limit)
    low, high = np.quantile(balance[known] / limit[known], [0.1, 0.97])
    grows = np.corrcoef(balance[known], limit[known])[0, 1] > 0.3
    return bool(grows and low < 0.3 and 0.6 < high < 1.1) or _is_drawn_on(balance, limit)


def _is_drawn_on(balance: Floats, limit: Floats) -> bool:
    """Many accounts use little of their limits and many nearly all, and a few overdraw them."""
    used = balance / np.where(limit > 0, limit, np.nan)
    little, full, over = (used < 0.2).mean(), (np.abs(used - 0.9) < 0.1).mean(), (used > 1).mean()
    return bool(little > 0.1 and full > 0.08 and 0.002 < over < 0.15 and (used > 1.5).mean() < 0.02)


def guess_term(specimen: Specimen) -> Guess | None:
    named = [n for n in specimen.frame if says(n, _TERM) and not says(n, _NOT_TERM)]
    for name in named:
        if terms_of(specimen, name) is not None:
            return Guess(name, BY_NAME)
    for name in specimen.frame:
        if specimen.distinct[name] <= 12 and (months := terms_of(specimen, name)) is not None:
            worded = name not in specimen.numbers
            if are_few(~((months >= 12) & (months % 6 == 0))) and (
                worded or (months % 12 == 0).mean() > 0.7
            ):
                values = ", ".join(f"{value:g}" for value in np.unique(months)[:6])
                return Guess(name, f"Its values are those of terms: {values} months.")
    return None


def terms_of(specimen: Specimen, name: str, unit: str = "detect") -> Floats | None:
    """A column's terms in months, or None if it cannot hold terms."""
    if name in specimen.days or specimen.frame[name].isna().mean() > 0.1:
        return None
    frame, wrong = specimen.frame[[name]], impossible_terms(specimen.frame[name], unit)
    frame = frame.mask(wrong[:, np.newaxis]) if are_few(wrong) else frame
    try:
        typical = term_months(frame.dropna(), name, 12, unit=unit).values
        return term_months(frame, name, round(np.median(typical)) or 1, unit=unit).values
    except InputError:
        return None


def guess_rate(specimen: Specimen, amount: str | None, months: Floats | None) -> Guess | None:
    rates = {name: r for name in specimen.numbers if (r := _as_rate(specimen, name)) is not None}
    if amount is not None and months is not None:
        for name, rate in rates.items():
            if instalment := _instalment_column(specimen, specimen.numbers[amount], rate, months):
                return Guess(name, f"The amount, rate and term give {instalment}.", proved=True)
    named = (name for name in rates if says(name, _RATE) and not says(name, _NOT_RATE))
    return next((Guess(name, BY_NAME) for name in named), None)


def price_lists(specimen: Specimen) -> list[str]:
    """The columns whose values could be the loans' rates."""
    rates = {name: r for name in specimen.numbers if (r := _as_rate(specimen, name)) is not None}
    return [n for n in rates if not says(n, _NOT_RATE) and _is_price_list(specimen, n, rates[n])]


def usual_rate(specimen: Specimen, name: str | None) -> float:
    """The median of a column of rates, as a fraction; NaN if there is none."""
    rates = _as_rate(specimen, name) if name in specimen.numbers else None
    return np.nan if rates is None else float(np.nanmedian(rates))


def guess_instalment(
    specimen: Specimen, amount: str | None, rate: str | None, months: Floats | None
) -> str | None:
    """The column that holds nearly every loan's level payment."""
    if amount not in specimen.numbers or rate not in specimen.numbers or months is None:
        return None
    if (yearly := _as_rate(specimen, rate)) is None:
        return None
    return _instalment_column(specimen, specimen.numbers[amount], yearly, months, least=0.8)


def guess_total_due(specimen: Specimen, amount: str | None) -> Guess | None:
    """By its name, or as the amount and a charge that follows a short price list."""
    for name, values in specimen.numbers.items() if amount else ():
        charge = values / specimen.numbers[amount or ""].clip(1e-9) - 1
        priced = (charge > 0).all() and charge.max() < 1 and len(np.unique(charge.round(3))) < 60
        if are_few(~(charge >= 0)) and (priced or says(name, _TOTAL_DUE)):
            return Guess(name, "It is the amount and a charge, for good and bad loans alike.")
    return None


def guess_currency(texts: list[str]) -> str:
    """The currency that some cells or headings name, if they name one."""
    text = " ".join(texts)
    found = set(re.findall(rf"(?<![A-Za-z])({_CODES})(?![A-Za-z])", text))
    found = found or {code for sign, code in _CURRENCIES.items() if sign in text}
    return found.pop() if len(found) == 1 else ""


def _as_rate(specimen: Specimen, name: str) -> Floats | None:
    values = specimen.numbers[name]
    if np.isfinite(values).mean() < 0.9 or np.nanmin(values) < 0 or not np.nanmax(values):
        return None
    rate = values / 100 if np.nanmax(values) > 1 and name not in specimen.signed else values
    return rate if np.nanmax(rate) <= 4 and np.nanmedian(rate) >= 0.005 else None


def _amount_by_repayment(specimen: Specimen) -> Guess | None:
    """A sum that another column equals for repaid loans, and falls short of for bad ones."""
    good, bad = specimen.good, specimen.bad
    if min(good.sum(), bad.sum()) < 10:
        return None
    sums = {
        n: v
        for n, v in specimen.numbers.items()
        if share(v >= 50, good) > 0.98 and specimen.distinct[n] > 5
    }
    middle = {name: np.nanmedian(values[good]) for name, values in sums.items()}
    for name, other in permutations(sums, 2):
        if abs(middle[other] / middle[name] - 1) < 0.01:
            lent, repaid = sums[name], sums[other]
            if share(nearly(repaid, lent), good) > 0.95 and share(repaid < 0.99 * lent, bad) > 0.85:
                return Guess(
                    name, f"{other} reaches it for repaid loans, and not for bad.", proved=True
                )
    return None


def _amount_by_instalment(specimen: Specimen, months: Floats) -> Guess | None:
    """Sums that, with the term and some rate, give another column as the instalment."""
    sums = [name for name, values in specimen.numbers.items() if are_few(~(values >= 50))]
    sums.sort(key=lambda name: (specimen.numbers[name] % 25 == 0).mean() < 0.6)
    varied = (name for name in specimen.numbers if sums and specimen.distinct[name] > 1)
    rates = {name: r for name in varied if (r := _as_rate(specimen, name)) is not None}
    # The amount asked for is mostly that lent, so a near fit counts only if none is exact.
    for least, name in product((0.97, 0.6), sums[:_MOST_TRIED]):
        for rate in [rate for rate in rates if np.nanmin(rates[rate]) > 0][:_MOST_TRIED]:
            amount = specimen.numbers[name]
            if paid := _instalment_column(specimen, amount, rates[rate], months, least=least):
                return Guess(name, f"With {rate} and the term, it gives {paid}.", proved=True)
    return None


def _instalment_column(
    specimen: Specimen, amount: Floats, rate: Floats, months: Floats, *, least: float = 0.6
) -> str | None:
    """The first column that is the level payment for more than the share `least` of the loans."""
    some = slice(None, None, max(len(amount) // 300, 1))
    monthly = np.maximum(rate[some], 1e-9) / 12
    payment = amount[some] * monthly / (1 - (1 + monthly) ** -months[some])
    columns = specimen.numbers.items()
    return next((n for n, v in columns if nearly(v[some], payment, 0.003).mean() > least), None)


def _is_price_list(specimen: Specimen, name: str, rate: Floats) -> bool:
    """Few values to two decimals of a percent, none near zero, that rise with the risk.

    Where each loan has a price of its own they are many, but are written with a % sign.
    """
    low, high = np.nanmin(rate), np.nanmax(rate)
    most = np.inf if name in specimen.signed else min(600, len(rate) / 20)
    few = 8 <= specimen.distinct[name] <= most
    if not (few and low >= 0.02 and high <= 0.6 and specimen.bad.any() and specimen.good.any()):
        return False
    points = rate[np.isfinite(rate)] * 10_000
    quoted = np.allclose(points, points.round()) and (points.round() % 10 != 0).mean() > 0.3
    return bool(quoted and np.nanmean(rate[specimen.bad]) > 1.05 * np.nanmean(rate[specimen.good]))
