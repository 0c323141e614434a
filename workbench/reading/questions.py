"""A doubt about a file that the analyst can settle by choosing an answer."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from workbench.core.errors import InputError
from workbench.reading.options import ReadOptions


@dataclass(frozen=True)
class Answer:
    """`value` is that of the option `setting`, or for "kinds" the type of `column`.

    Where the doubt is over a number, `reading` is what the cell in question would be.
    """

    label: str
    setting: str
    value: str | int | tuple[str, ...]
    column: str = ""
    reading: float = math.nan

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        if self.setting == "kinds":
            return options.with_type(self.column, str(self.value))
        return options.replace(**{self.setting: self.value})


class Question(InputError):
    """An InputError with its possible answers, which the window shows as buttons."""

    def __init__(
        self,
        cause: str,
        answers: Sequence[Answer],
        *,
        place: str = "",
        remedy: str,
        setting: str = "",
    ) -> None:
        super().__init__(cause, place=place, remedy=remedy, setting=setting or answers[0].setting)
        self.answers = tuple(answers)
        self.column = answers[0].column


def type_question(column: str, cause: str, labels: Mapping[str, str], place: str = "") -> Question:
    """A question that a column's type settles. `labels` says what each type would give."""
    answers = [Answer(label, "kinds", kind, column) for kind, label in labels.items()]
    choices = " or ".join(f"'{kind}'" for kind in labels)
    remedy = f"Set the column's type to {choices} when opening the file."
    return Question(cause, answers, place=place or column, remedy=remedy)
