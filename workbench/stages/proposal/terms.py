"""Proposing each loan's amount, term and price, and the product that they make."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.formats import listed, percent, plural
from workbench.data.formulas.parsing import reference
from workbench.data.guessing import terms
from workbench.data.guessing.dates import MONTH, guess_maturity
from workbench.data.guessing.specimen import BY_NAME, Guess, Specimen
from workbench.data.guessing.target import guess_weight
from workbench.data.preparation import Derived, Formula, Preparation
from workbench.data.roles import Roles
from workbench.data.shapes import likely_amounts, of_one_class
from workbench.data.strays import trimmed
from workbench.data.tape import Tape
from workbench.data.term_column import unit_in
from workbench.data.vocabulary import dated_stem, says
from workbench.stages.portfolio.prepared import landmarks, later_columns, prepared, specimen
from workbench.stages.portfolio.sources import ASSUMED, PROVED, is_given
from workbench.stages.proposal.draft import Draft
from workbench.stages.proposal.outcome import propose_validation
from workbench.stages.proposal.questions import Answer, Question, answer
from workbench.study.study import Study

_LTV = r"^(orig\w* )?o?ltv$"
_MORTGAGE = (
    r"mortgage (amount|rate|balance|insurance|type)|hypothe|hipotec|property|\bupb\b|house price"
)
_CAR = r"\b(vehicle|car|auto|msrp|fahrzeug|vehicule|vehiculo|veiculo)\b"
_MONTHS, _DAYS = "Months to maturity", "Days to maturity"
_SHORT = 3.1  # months
_USUAL_DAYS = {7, 10, 14, 15, 20, 21, 28, 30, 31, 45, 60, 90}
_USUAL_YEARS = {10, 15, 20, 25, 30, 35, 40}
_MOST_OFFERED = 3
_DEAREST_INSTALMENTS = 0.5  # a year


def propose_terms(draft: Draft) -> None:
    rows, marks = specimen(draft.study), landmarks(draft.study)
    draft.offer_column(Roles, "weight", guess_weight(rows, prepared(draft.study)))
    # A term that was rewritten once a loan went bad is no term.
    term = marks.term if marks.term and not of_one_class(rows, marks.term.column) else None
    amount = marks.amount.column if marks.amount else None
    rate = terms.guess_rate(rows, amount, marks.months)
    lent = marks.amount
    if rate and rate.proved and lent and term:
        lent, term = (replace(rate, column=one.column) for one in (lent, term))
    draft.offer_column(Exposure, "amount_column", lent)
    draft.offer_column(ValuationSettings, "months_column", term)
    if draft.is_open(Exposure, "amount_column") and not draft.is_given(
        AccountSettings, "limit_column"
    ):
        _ask_for_amount(draft, rows)
    if draft.is_open(Pricing, "loan_rate", "rate_column", "total_due_column"):
        draft.offer_column(Pricing, "rate_column", rate)
    if (amount := _amount(draft)) is not None:
        cells = prepared(draft.study).typed[amount].iloc[:200].astype("str").dropna()
        if currency := terms.guess_currency([amount, *cells]):
            draft.offer(Exposure, "currency", currency, f"It is written in {amount}.", PROVED)


def propose_term_by_dates(draft: Draft) -> None:
    """The unit of a bare term, or with no term the time until the day that each loan is due."""
    rows, marks = specimen(draft.study), landmarks(draft.study)
    if column := draft.study.get(ValuationSettings).months_column:
        if marks.term_unit:
            draft.offer(ValuationSettings, "term_unit", *marks.term_unit, PROVED)
        elif (
            column in rows.numbers
            and not unit_in(column)
            and not (marks.ended and marks.ended.proved)
        ):
            _ask_for_unit(draft, column, rows.numbers[column])
        return
    is_made = _MONTHS in rows.frame or _DAYS in rows.frame
    if is_made or draft.is_given(ValuationSettings, "months_column", "months"):
        return
    if (paid := draft.study.get(Roles).target) in rows.days and (days := _days_to_pay(rows, paid)):
        evidence = f"Nearly every repaid loan was repaid within {plural(days, 'day')}."
        draft.offer(ValuationSettings, "months", int(np.ceil(days / MONTH)), evidence)
    elif dates := _opened_and_due(draft, rows):
        opened, due = dates
        preparation = draft.study.get(Preparation)
        if np.nanmedian(rows.days[due] - rows.days[opened]) <= _SHORT * MONTH:
            if draft.study.get(Exposure).product not in (None, "short"):
                return  # It is the day of the first instalment.
            name, span = _DAYS, Formula(_DAYS, f"INT({reference(due)}) - INT({reference(opened)})")
            preparation = preparation.replace(formulas=(*preparation.formulas, span))
        else:
            name, months = _MONTHS, Derived(_MONTHS, opened, "months", due)
            preparation = preparation.replace(derived=(*preparation.derived, months))
        draft.study = draft.study.set(preparation)
        draft.offer(ValuationSettings, "months_column", name, f"From {opened} to {due}.")
        if draft.is_open(Tape, "opened"):
            draft.offer(Tape, "opened", opened, f"Each loan runs from then until {due}.")
            propose_validation(draft)


def _opened_and_due(draft: Draft, rows: Specimen) -> tuple[str, str] | None:
    """Where no day is known as the opening, any may be, if a sum falls due at once."""
    starts = [draft.study.get(Tape).opened]
    if not starts[0] and terms.guess_total_due(rows, _amount(draft)):
        starts = list(rows.days)
    pairs = ((one, guess_maturity(rows, one)) for one in starts if one and one in rows.days)
    return next(((opened, due) for opened, due in pairs if due), None)


def known_terms(study: Study) -> Floats | None:
    """The terms of the specimen's loans in months, if the file or the analyst gives them."""
    if study.get(ValuationSettings).months_column:
        return landmarks(study).months
    if not is_given(study, ValuationSettings, "months"):
        return None
    return np.full(len(specimen(study).frame), float(study.get(ValuationSettings).months))


def _days_to_pay(rows: Specimen, paid: str) -> int:
    """From the latest date that lies before the day of repayment; 0 if none does."""
    gaps = ((rows.days[paid] - days)[rows.good] for name, days in rows.days.items() if name != paid)
    spans = (np.nanquantile(gap, 0.95) for gap in gaps if (gap >= 0).mean() > 0.97)
    return int(min(spans, default=0))


def propose_product(draft: Draft) -> None:
    """The product, and then the price where no column has given it."""
    rows, study = specimen(draft.study), draft.study
    months = known_terms(study)
    if draft.is_given(CapitalSettings, "asset_class"):
        by_class = {"mortgage": "mortgage", "revolving": "card", "transactor": "card"}
        if product := by_class.get(study.get(CapitalSettings).asset_class):
            draft.offer(Exposure, "product", product, "It follows from your class of capital.")
    elif draft.is_open(Exposure, "product"):
        _find_product(draft, rows, months)
    product = draft.study.get(Exposure).product
    foreseen = any(map(dated_stem, rows.frame)) and any(map(dated_stem, later_columns(draft.study)))
    card = terms.guess_card(rows, _amount(draft), is_card=product == "card", foreseen=foreseen)
    if card and product in ("card", None):
        asked = any(question.setting == "product" for question in draft.questions)
        if not asked and draft.offer_column(AccountSettings, "balance_column", card[1]):
            draft.offer_column(AccountSettings, "limit_column", card[0])
    if product == "mortgage" and (ltv := next((n for n in rows.numbers if says(n, _LTV)), None)):
        draft.offer_column(Exposure, "ltv_column", Guess(ltv, BY_NAME))
    if draft.is_open(Pricing, "loan_rate", "rate_column", "total_due_column"):
        _propose_price(draft, rows, short=product == "short")


def _find_product(draft: Draft, rows: Specimen, months: Floats | None) -> None:
    def choice(product: str, *more: tuple[type[AccountSettings], str, str | None]) -> Answer:
        return answer(
            Exposure.field("product").show(product), (Exposure, "product", product), *more
        )

    def ask(evidence: str, *answers: Answer) -> None:
        draft.ask(Question("Product", "What kind of loans are these?", evidence, answers))

    amount, rate = _amount(draft), draft.study.get(Pricing).rate_column
    usual_rate = terms.usual_rate(rows, rate)
    term = None if months is None else float(np.median(months))
    secured, cars = (
        [n for n in rows.frame if says(n, p) and rows.distinct[n] > 2]
        for p in (f"{_MORTGAGE}|{_LTV}", _CAR)
    )
    large = amount is not None and np.nanmedian(rows.numbers[amount]) >= 30_000
    if draft.is_given(AccountSettings, "limit_column"):
        draft.offer(Exposure, "product", "card", "You named a credit limit.")
    elif months is not None and trimmed(months).max() <= _SHORT:
        _propose_short(draft, rows, usual_rate)
    elif term is None and (card := terms.guess_card(rows, amount)):
        if card[0].evidence == BY_NAME:
            draft.offer(Exposure, "product", "card", "The file has limits and balances.")
            return
        own = (
            (AccountSettings, "limit_column", amount),
            (AccountSettings, "balance_column", card[1].column),
        )
        none = ((group, name, None) for group, name, _ in own)
        ask(
            f"{card[1].column} stays within {amount}, as a balance does within a limit.",
            choice("card", *own),
            choice("instalment", *none),
        )
    elif term is None and terms.is_limit(amount):
        ask(f"{amount} is named as a limit.", *map(choice, ("card", "instalment")))
    elif term is not None and term >= 120 and (secured or not usual_rate >= 0.1):
        evidence = "The terms are ten years or more, and nothing suggests an unsecured loan."
        draft.offer(
            Exposure, "product", "mortgage", evidence, PROVED if usual_rate < 0.1 else ASSUMED
        )
    elif cars or (
        term is not None and term < 120 and (secured or (term >= 66 and usual_rate < 0.12))
    ):
        evidence = (
            f"The file has {(cars or secured)[0]}."
            if cars or secured
            else "The terms are long and the rates low."
        )
        ask(evidence, *map(choice, ("car", "instalment")))
    elif (term is None and (secured or (large and usual_rate < 0.09))) or (term or 0) >= 120:
        evidence = f"The file has {secured[0]}." if secured else "The loans are large or long."
        ask(evidence, *map(choice, ("mortgage", "car", "instalment")))
    elif months is not None:
        low, high = trimmed(months).min(), trimmed(months).max()
        span = f"{low:.0f} months" if low == high else f"from {low:.0f} to {high:.0f} months"
        draft.offer(
            Exposure,
            "product",
            "instalment",
            f"The terms are {span}, and no column suggests collateral.",
        )
    else:
        draft.offer(Exposure, "product", "instalment", "No column suggests any other product.")


def _propose_short(draft: Draft, rows: Specimen, usual_rate: float) -> None:
    """A day due may be that of a first instalment, unless a total due or a repayment agrees."""
    study = draft.study
    repaid = study.get(Tape).ended or study.get(Roles).target in rows.days
    by_day_due = study.get(ValuationSettings).months_column == _DAYS
    doubted = by_day_due and not repaid and not terms.guess_total_due(rows, _amount(draft))
    if doubted and usual_rate < _DEAREST_INSTALMENTS:
        no_term = (ValuationSettings, "months_column", None)
        answers = (
            answer("No: it is the first instalment", (Exposure, "product", "instalment"), no_term),
            answer("Yes: they are short loans", (Exposure, "product", "short")),
        )
        text = "Is each loan repaid in full on its first day due?"
        evidence = "That day is within three months, but the rates are those of longer loans."
        draft.ask(Question("Product", text, evidence, answers, tried=False))
    else:
        basis = ASSUMED if doubted else PROVED
        draft.offer(Exposure, "product", "short", "No term is over three months.", basis)


def _propose_price(draft: Draft, rows: Specimen, *, short: bool) -> None:
    if short:
        due = terms.guess_total_due(rows, _amount(draft))
        if not (
            draft.offer_column(Pricing, "total_due_column", due) or draft.is_given(Pricing, "fee")
        ):
            fees = [
                answer(f"{percent(x, 0)} of the amount", (Pricing, "fee", x))
                for x in (0.15, 0.05, 0.3)
            ]
            evidence = (
                "The loans are too short for a year's interest, and no column has their price."
            )
            draft.ask(
                Question(
                    "Fee",
                    "What fee does a borrower pay?",
                    evidence,
                    fees,
                    typed=(Pricing, "fee"),
                    vital=True,
                )
            )
    elif names := terms.price_lists(rows)[:_MOST_OFFERED]:
        answers = [answer(name, (Pricing, "rate_column", name)) for name in names]
        answers.append(answer("None: one rate for all", (Pricing, "rate_column", None)))
        evidence = (
            f"The values of {listed(names)} are those of a price list, and higher for bad loans."
        )
        draft.ask(
            Question(
                "Each loan's rate", "Which column is the yearly interest rate?", evidence, answers
            )
        )


def _ask_for_amount(draft: Draft, rows: Specimen) -> None:
    roles = draft.study.get(Roles)
    names = [n for n in likely_amounts(rows) if n not in (roles.id, roles.weight, *roles.ignored)]
    # A sum is the likelier to be lent if another column is that sum and a charge.
    names.sort(key=lambda name: terms.guess_total_due(rows, name) is None)
    if names := names[:_MOST_OFFERED]:
        answers = [answer(name, (Exposure, "amount_column", name)) for name in names]
        answers.append(answer("None: count each loan as 1", (Exposure, "amount_column", None)))
        evidence = (
            "Neither the names nor an instalment column settle it, but these hold sums of money."
        )
        text = "Which column is the amount lent, or a card's limit?"
        draft.ask(Question("Amount", text, evidence, answers, vital=True))


def _ask_for_unit(draft: Draft, column: str, values: Floats) -> None:
    usual = set(np.unique(values[np.isfinite(values)]))
    proved = any(one.basis == PROVED and one.value == column for one in draft.findings)
    if proved or not usual or not draft.is_open(ValuationSettings, "term_unit"):
        return
    # Terms of only 15 or 30 are more often days than years.
    as_years = _USUAL_YEARS - ({15, 30} if len(usual) < 3 else set())
    if max(usual) <= 10 or usual <= as_years:
        units = ["years", "months"] if min(usual) > 1 or max(usual) > 3 else ["months", "years"]
    elif usual <= _USUAL_DAYS and usual - {30, 60}:
        units = ["days", "months", *(["years"] if max(usual) <= 40 else [])]
    else:
        return
    answers = [answer(unit.capitalize(), (ValuationSettings, "term_unit", unit)) for unit in units]
    evidence = f"It holds {listed((f'{value:g}' for value in sorted(usual)), 5)}, with no unit."
    draft.ask(
        Question("The term's unit", f"What does {column} count?", evidence, answers, vital=True)
    )


def _amount(draft: Draft) -> str | None:
    amount = draft.study.get(Exposure).amount_column
    return amount if amount in specimen(draft.study).numbers else None
