"""The columns that the others are read against: the amount, the term and the two dates."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import Floats
from workbench.data.guessing.dates import guess_dates
from workbench.data.guessing.specimen import Guess, Specimen
from workbench.data.guessing.term_unit import guess_term_unit
from workbench.data.guessing.terms import guess_amount, guess_term, terms_of
from workbench.data.term_column import unit_in

CHOSEN = "You chose it."


@dataclass(frozen=True, eq=False)
class Landmarks:
    amount: Guess | None
    term: Guess | None
    months: Floats | None
    opened: Guess | None
    ended: Guess | None
    term_unit: tuple[str, str] | None = None  # with its evidence, where the dates show it

    @classmethod
    def of(
        cls,
        specimen: Specimen,
        *,
        amount: str | None,
        term: str | None,
        opened: str | None,
        ended: str | None,
        unit: str,
    ) -> Landmarks:
        """The columns that are given, if they can serve, and guesses for the others."""
        runs = Guess(term, CHOSEN) if term and term in specimen.frame else guess_term(specimen)
        months = terms_of(specimen, runs.column, unit) if runs else None
        given = opened if opened in specimen.days else None
        start, end = guess_dates(specimen, months, opened=given)
        shown = None
        if runs and start and unit == "detect" and _is_bare(specimen, runs.column):
            shown = guess_term_unit(specimen, specimen.numbers[runs.column], start.column)
            if shown:
                months = terms_of(specimen, runs.column, shown[0])
                start, end = guess_dates(specimen, months, opened=given)
        lent = (
            Guess(amount, CHOSEN)
            if amount and amount in specimen.numbers
            else guess_amount(specimen, months)
        )
        return cls(
            amount=lent,
            term=runs,
            months=months,
            opened=Guess(opened, CHOSEN) if opened and opened in specimen.days else start,
            ended=Guess(ended, CHOSEN) if ended and ended in specimen.days else end,
            term_unit=shown,
        )


def column_of(guess: Guess | None) -> str | None:
    return guess.column if guess else None


def _is_bare(specimen: Specimen, term: str) -> bool:
    """Whether neither its name nor its cells give a unit."""
    return term in specimen.numbers and unit_in(term) is None
