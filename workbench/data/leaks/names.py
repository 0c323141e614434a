"""Names that speak of what happens after a loan is made."""

from __future__ import annotations

from workbench.data.vocabulary import says

_PAYMENT = r"(pymnt|payment|pmt|pay|repayment)s?"
_SURELY = "|".join(
    (
        r"\brecover(y|ies|ed)\b|\bcollection (recovery )?(fees?|costs?)\b",
        rf"\b(total|cumulative|cum) ({_PAYMENT}|rec|received|repaid|paid)\b",
        r"\b(principal|prncp|interest|cash|fees?|amount|amt) (received|repaid|paid|collected)\b",
        rf"\b(last|next|final) {_PAYMENT}\b|\blast (credit pull|fico)\b|\blate fees?\b",
        r"\bout prncp\b|\b(outstanding|remaining) principal\b|\bprincipal (outstanding|balance)\b",
        r"\bsettlement\b|\bhardship\b|\bforbearance\b|\bpymnt plan\b|\bpaid to date\b",
        r"\b(charged?|writ(e|ten)) off (amount|amt|date|principal)\b|\b(net|gross|realised) loss\b",
        r"\b(default|closed?|closing|closure|payoff|end) (date|day|reason|month)\b",
        r"\bdate (of )?(default|closed)\b|\b(outcome|event) (period|date|time)\b",
        r"\bcollections? (calls?|contacts?|letters?|attempts?|actions?|stage|agen\w+)\b",
        r"\b(refreshed|updated) (\w+ )?(score|fico|rating|grade)\b|\bpromises? to pay\b",
        r"verwertung|\berlos|letzte zahlung|restschuld|getilgt|abschreibung|mahnstufe|inkasso",
        r"\bdunning\b|recouvr|dernier paiement|capital (restant|rembourse)|total (paye|rembourse)",
        r"recupera|recobro|ultimo (pago|pagamento)|total (pagado|pago)|capital (pagado|pendiente)",
        r"recuper[oi]|capitale (residuo|rimborsato)|laatste betaling",
    )
)
# Applications record these too, of other and earlier loans.
_PERHAPS = (
    r"\b(paid|repaid|received|outstanding|balance|arrears|dpd|past due|overdue|late|delinq\w*"
    r"|collections?|charged? off|writ(e|ten) off|default\w*|loss|current|last|latest|status"
    r"|closed|verzug|saldo|retard|solde|mora|atraso)\b"
)
_OF_EARLIER_LOANS = (
    r"\b(prior|previous|prev|earlier|past|other|bureau|hist\w*|since|within|monthly)\b"
)


# 'Past due' speaks of the loan itself.
_OF_EARLIER_LOANS_BUT_PAST = _OF_EARLIER_LOANS.replace("past|", "")
# A file of accounts may hold these as they stood before its window. A tape has them as of now.
_NOW = r"(current|latest|actuel(le)?|aktuell\w*|actual|atual|attuale|huidige?)"
_STATE = (
    r"((bureau|credit|fico|risk|loan) )?(score|fico|rating|grade|pd|ltv|balance|saldo|solde|upb)"
)
_AS_OF_THE_EXPORT = "|".join(
    (
        rf"^{_NOW} {_STATE}$|^{_STATE} {_NOW}$|^behaviou?r(al)? score$",
        rf"^(({_NOW}|max(imum)?|worst) )?(dpd|(days|months|cycles) (past due|in arrears|overdue"
        r"|late|delinquent)|arrears( amount| balance)?|dias (de )?(mora|atraso)|jours de retard)$",
        rf"\b({_PAYMENT}|instal+ments) (made|paid|missed|remaining)\b|\bremaining (term|months)\b",
        r"^(months on books?|mob)$|\b(reminders|relances|mahnungen|restlaufzeit|restructured)\b",
    )
)


def later_in_a_tape(name: str) -> bool:
    return says(name, _AS_OF_THE_EXPORT) and not says(name, _OF_EARLIER_LOANS_BUT_PAST)


def surely_later(name: str) -> bool:
    return says(name, _SURELY) and not says(name, _OF_EARLIER_LOANS)


def perhaps_later(name: str) -> bool:
    return says(name, _PERHAPS) and not says(name, _OF_EARLIER_LOANS_BUT_PAST)
