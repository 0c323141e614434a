"""The columns that the others are read against: the amount, the term and the two dates."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import Floats
from workbench.data.guessing.dates import guess_dates
from workbench.data.guessing.specimen import Guess, Specimen
from workbench.data.guessing.terms import guess_amount, guess_term, months_of

CHOSEN = "You chose it."


@dataclass(frozen=True, eq=False)
class Landmarks:
    amount: Guess | None
    term: Guess | None
    months: Floats | None
    opened: Guess | None
    ended: Guess | None

    @classmethod
    def of(
        cls,
        specimen: Specimen,
        *,
        amount: str | None,
        term: str | None,
        opened: str | None,
        ended: str | None,
    ) -> Landmarks:
        """The columns that are given, if they can serve, and guesses for the others."""
        lent = (
            Guess(amount, CHOSEN)
            if amount and amount in specimen.numbers
            else guess_amount(specimen)
        )
        runs = Guess(term, CHOSEN) if term and term in specimen.frame else guess_term(specimen)
        months = months_of(specimen, runs.column) if runs else None
        start, end = guess_dates(
            specimen, months, opened=opened if opened in specimen.days else None
        )
        return cls(
            amount=lent,
            term=runs,
            months=months,
            opened=Guess(opened, CHOSEN) if opened and opened in specimen.days else start,
            ended=Guess(ended, CHOSEN) if ended and ended in specimen.days else end,
        )


def column_of(guess: Guess | None) -> str | None:
    return guess.column if guess else None
