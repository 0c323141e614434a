"""Which columns say when each loan was opened, and when it ended."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.data.guessing.specimen import BY_NAME, Guess, Specimen, share
from workbench.data.strays import are_few, most_slips
from workbench.data.vocabulary import says

MONTH = 30.4375
_LAST_PAID, _DEFAULTED, _CLOSED = range(3)  # the days that can end a life, the best first
_OPENED = (
    r"issue|origina|\bopen|disburs|funded|funding|approv|grant|start|booked|booking|effective"
    r"|auszahl|beginn|abschluss|octroi|debut|deblocage|conces|desembolso|inicio|apertura|erogaz"
    r"|completion|draw ?down|advance|uruchom|utbetal|udbetal|ingang"
    r"|contrat|^(loan )?(date|datum|fecha|data)$|appl|antrag"
)
_NOT_OPENED = (
    r"birth|\bdob\b|geburt|naissance|nacim|nascim|earliest|oldest|employ|first cr|matur"
    r"|\b(since|seit|depuis|desde|sinds)\b"
)
_MATURITY = r"matur|\b(scheduled|contract(ual)?) end|endfallig|laufzeit ende|echeance finale"
_FIRST = r"\b(first|1st|next|erste\w*|premiere?|primer[ao]?)\b"
_GATHERED = 0.2
_CLOSING = r"clos|\bend|default|charge|writ|termin|exit|ausfall|ende|\bfin\b|cierre|chiusura"
_PAYMENT = r"pay|pymnt|pmt|paid|zahl|paiement|pago|pagamento|betaling"
_OBSERVED = (
    r"^(outcome|event|observation|obs) (period|months?|time)$|^(time|months?) to (event|outcome"
    r"|end)$"
    r"|^months (observed|on book|active|alive)$|^mob$|^survival (time|months)$"
)
_FIRST_SEEN = (
    r"^(initial|entry|start(ing)?) (loan )?age$|^(loan )?age at (entry|start|cutoff)$|^seasoning$"
)


def guess_dates(
    specimen: Specimen, months: Floats | None, *, opened: str | None = None
) -> tuple[Guess | None, Guess | None]:
    """The day opened and the day ended. A loan's life lies between them, and within its term."""
    starts = [opened] if opened else _possible_starts(specimen)
    longest = MONTH * (12 + (120 if months is None else months))
    pairs = [(start, end) for start in starts for end in _ends(specimen, start, months, longest)]
    if pairs:
        # Of pairs that prove themselves about as well, the first is the likeliest.
        at_term = [_repaid_at_term(specimen, *pair, months) for pair in pairs]
        proved = max(at_term) >= _GATHERED
        start, end = next(
            p
            for p, own in zip(pairs, at_term, strict=True)
            if not proved or own >= 0.8 * max(at_term)
        )
        start = opened or _latest_twin(specimen, start, starts)
        gathered = ", and repaid loans gather at their terms" if proved else ""
        return (
            Guess(start, f"Each loan lives from then until {end}{gathered}.", proved),
            Guess(end, f"It follows {start} by no more than a loan's life{gathered}.", proved),
        )
    named = [name for name in starts if says(name, _OPENED)]
    if opened or named:
        return Guess(opened or _latest_twin(specimen, named[0], named), BY_NAME), None
    return None, None


def _repaid_at_term(specimen: Specimen, start: str, end: str, months: Floats | None) -> float:
    """The share of repaid loans, of those old enough, that ended within a month of their term."""
    if months is None:
        return 0.0
    opened, ended = specimen.days[start], specimen.days[end]
    old = specimen.good & (opened + MONTH * (months + 1) < np.nanmax(np.fmax(opened, ended)))
    slack = np.minimum(1.2 * MONTH, 0.05 * MONTH * months + 1)
    return share(np.abs(ended - opened - MONTH * months) <= slack, old) if old.sum() >= 20 else 0.0


def months_to_write_off(specimen: Specimen, opened: str, ended: str) -> int | None:
    """If no bad loan closes in its first months, they close when written off: after how many."""
    ages = ((specimen.days[ended] - specimen.days[opened]) / MONTH)[specimen.bad]
    ages = np.sort(ages[np.isfinite(ages)].round())
    youngest = int(ages[most_slips(len(ages))]) if len(ages) >= 50 else 0
    # As many would have closed before as did in the same span after.
    return min(youngest, 6) if youngest >= 3 and (ages < 2 * youngest).sum() >= 10 else None


def is_closing_day(specimen: Specimen, ended: str) -> bool:
    """Whether it is the day of default or repayment, and not that of the last payment."""
    blank = np.isnan(specimen.days[ended])
    if specimen.running.any():
        return share(blank, specimen.running) > 0.9
    if share(blank, specimen.good) > 0.1 and share(blank, specimen.bad) < 0.02:
        return True
    return says(ended, _CLOSING) and not says(ended, _PAYMENT)


def guess_maturity(specimen: Specimen, opened: str) -> str | None:
    """The day on which each loan was due to end."""
    for name, days in specimen.days.items():
        gap = days - specimen.days[opened]
        # A short loan falls due after one of a few usual spans. A day of payout varies freely.
        usual = np.sort(np.unique(gap, return_counts=True)[1])[-6:].sum() > 0.9 * len(gap)
        if usual and are_few(~((gap >= 6) & (gap <= 95))) and not says(name, _FIRST):
            return name
        if are_few(~(gap >= 28)) and (says(name, _MATURITY) or _is_whole_terms(gap)):
            return name
    return None


def guess_durations(specimen: Specimen, opened: str | None) -> tuple[Guess | None, Guess | None]:
    """With no day of ending: the months observed, and the age when first seen."""

    def named(pattern: str) -> Guess | None:
        for name, values in specimen.numbers.items():
            if says(name, pattern) and are_few(~((values >= 0) & (values <= 600))):
                return Guess(name, BY_NAME)
        return None

    observed = named(_OBSERVED)
    if observed and opened in specimen.days:
        # Months that run on to the export, after a default too, date no default.
        reached = specimen.days[opened or ""] / MONTH + specimen.numbers[observed.column]
        if share(reached > np.nanmax(reached) - 2, specimen.bad) > 0.9:
            return None, None
    return observed, named(_FIRST_SEEN) if observed else None


def is_scheduled(gap: Floats, months: Floats | None) -> bool:
    """Whether a day follows the opening by a gap that is known from the start, as maturity does."""
    known = np.isfinite(gap)
    if known.mean() < 0.98:
        return False
    if months is None and _is_whole_terms(gap[known]):
        return True
    spreads = [gap, *([] if months is None else [gap - MONTH * months])]
    slack = 35 if months is None or np.median(months) > 3 else 2
    return any(np.ptp(np.quantile(one[known], [0.02, 0.98])) <= slack for one in spreads)


def _is_whole_terms(gap: Floats) -> bool:
    months = (gap / MONTH).round()
    return bool(((months >= 6) & (months % 6 <= 1)).mean() > 0.97)


def _possible_starts(specimen: Specimen) -> list[str]:
    """The dates that every loan has, over no more than a lender's history, the earliest first."""
    loans = specimen.closed | specimen.running
    loans = loans if loans.any() else ~loans
    starts = []
    for name, days in specimen.days.items():
        if are_few(np.isnan(days[loans])) and not says(name, _NOT_OPENED):
            low, high = np.nanquantile(days[loans], [0.01, 0.99])
            if 0 < high - low < 25 * 365:
                starts.append(name)
    starts = [name for name in starts if not any(_labels(specimen, name, one) for one in starts)]
    return sorted(
        starts, key=lambda name: (not says(name, _OPENED), np.nanmean(specimen.days[name]))
    )


def _labels(specimen: Specimen, name: str, other: str) -> bool:
    """Whether one date is only the month, quarter or year in which another lies."""
    label, days = specimen.days[name], specimen.days[other]
    if 2 * specimen.distinct[name] > specimen.distinct[other] or not are_few(
        ~(np.abs(days - label) < 366)
    ):
        return False
    return bool(
        (np.diff(label[np.argsort(days, kind="stable")]) < 0).sum() <= most_slips(len(days))
    )


def _ends(
    specimen: Specimen, start: str, months: Floats | None, longest: Floats | float
) -> list[str]:
    """The days that could end a life: the last payment first, then default, then closing."""
    opened, places = specimen.days[start], {}
    # The newest loans have had no time to pay.
    older = specimen.good & (opened < np.nanmax(opened) - 2 * MONTH)
    for name, days in specimen.days.items():
        gap = days - opened
        if not _is_a_life(specimen, gap, longest) or is_scheduled(gap, months):
            continue
        dated = np.isfinite(gap)
        of_bad, of_good = share(dated, specimen.bad), share(dated, older)
        of_bad = 1.0 if of_bad and are_few(~dated[specimen.bad]) else of_bad
        # Loans that began over years do not all end within weeks: that is the day of the extract.
        spread, begun = (
            np.ptp(np.nanquantile(d[dated & specimen.closed], [0.02, 0.98])) for d in (days, opened)
        )
        if says(name, _MATURITY) or not 0 < spread >= np.minimum(2 * MONTH, begun / 3):
            continue
        # A bad loan may never have paid. Under a flag for default, open loans pass for good.
        if of_good >= 0.98 and of_bad >= 0.2:
            kind = _CLOSED if is_closing_day(specimen, name) else _LAST_PAID
        elif of_bad == 1 and of_good <= 0.1:
            kind = _DEFAULTED
        elif of_bad == 1 and not specimen.running.any():
            kind = _CLOSED
        else:
            continue
        # Later events, such as a fresh credit report, also follow the opening.
        places[name] = (kind, np.nanmean(gap[specimen.closed]))
    return sorted(places, key=places.__getitem__)


def _is_a_life(specimen: Specimen, gap: Floats, longest: Floats | float) -> bool:
    closed = specimen.closed & np.isfinite(gap)
    fits = share((gap >= 0) & (gap <= longest), closed)
    return bool(fits > 0.97 and np.median(gap[closed]) > 0.02 * np.median(longest))


def _latest_twin(specimen: Specimen, name: str, others: list[str]) -> str:
    """Of application, approval and payout, days apart, the loan begins with the last."""
    gaps = {other: specimen.days[other] - specimen.days[name] for other in others}
    twins = [other for other, gap in gaps.items() if 0 <= np.nanquantile(gap, 0.9) < 25]
    return max(twins, key=lambda other: np.nanmean(gaps[other]))
