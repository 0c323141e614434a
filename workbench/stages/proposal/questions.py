"""What the file cannot settle, in the analyst's words, with the answers that may be given."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from workbench.core.errors import InputError
from workbench.core.flags import as_flags, with_flag
from workbench.core.formats import money, percent, plural
from workbench.core.settings import Settings
from workbench.stages.portfolio.sources import with_typed
from workbench.study.study import Study

# An answer adds to these lists, since several questions may each name a column for them.
_LISTS = ("kept", "ignored", "prohibited")


class Change(NamedTuple):
    group: type[Settings]
    name: str
    value: Any


class Consequence(NamedTuple):
    """What an answer leads to, by a quick model. `profit` is that of a year's lending."""

    accept_rate: float
    pd: float
    profit: float

    def __str__(self) -> str:
        share, profit = percent(self.accept_rate, 0), _rounded(self.profit)
        return f"accepts about {share}, and earns about {profit} a year"


@dataclass(eq=False)
class Answer:
    label: str
    changes: tuple[Change, ...]
    effect: Consequence | None = None

    @property
    def adds_columns(self) -> bool:
        return any(change.name in _LISTS for change in self.changes)

    @property
    def flags(self) -> str:
        return " ".join(as_flags(group.key, name, value) for group, name, value in self.changes)

    def applied(self, study: Study, how: Callable[..., Study] = with_typed) -> Study:
        for group, name, value in self.changes:
            whole = [*dict.fromkeys([*study.one(group, name), *value])] if name in _LISTS else value
            study = how(study, group, **{name: whole})
        return study


def answer(label: str, *changes: tuple[type[Settings], str, Any]) -> Answer:
    return Answer(label, tuple(Change(*change) for change in changes))


class Question(InputError):
    """The likeliest answer comes first. `typed` is the setting for a figure that is none of them.

    It is asked only if the answer moves the policy, unless it is `vital`. One whose other answers
    would change later findings is not `tried` on those, and is always asked.
    """

    def __init__(
        self,
        topic: str,
        text: str,
        evidence: str,
        answers: Sequence[Answer],
        *,
        typed: tuple[type[Settings], str] | None = None,
        vital: bool = False,
        tried: bool = True,
    ) -> None:
        super().__init__(text, remedy=evidence, setting=answers[0].changes[0].name)
        self.topic, self.answers, self.typed, self.vital = topic, tuple(answers), typed, vital
        self.tried = tried


def spelt_out(question: InputError) -> str:
    """A question for the command line or for Python: a line for each answer, with its flags."""
    if not isinstance(question, Question):
        return with_flag(question)
    lines = [str(question)]
    for one in question.answers:
        notes = [*(["likely"] if one is question.answers[0] else []), *filter(None, [one.effect])]
        said = f" ({'; '.join(map(str, notes))})" if notes else ""
        lines.append(f"    {one.flags}    {one.label}{said}")
    return "\n".join(lines)


class OpenQuestions(InputError):
    """Every question that is still open, raised at once."""

    def __init__(self, questions: Sequence[InputError]) -> None:
        count = plural(len(questions), "question")
        each = (f"{place}. {spelt_out(one)}" for place, one in enumerate(questions, 1))
        super().__init__(
            "\n".join([f"The file leaves {count} open.", *each]), setting=questions[0].setting
        )
        self.questions = tuple(questions)


def _rounded(profit: float) -> str:
    """A quick model is good for two digits."""
    return re.sub(r"(\.\d*[1-9])0+(?!\d)|\.0+(?!\d)", r"\1", money(float(f"{profit:.2g}")))
