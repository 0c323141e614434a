"""Answering the questions that a new file raises as they were answered for the study's data."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from workbench.core.result import Notice
from workbench.reading.dataset import Dataset
from workbench.reading.later_files.ranges import typical_size
from workbench.reading.options import ReadOptions
from workbench.reading.questions import Answer, Question
from workbench.reading.reader import read_dataset
from workbench.reading.stacking import Paths
from workbench.reading.values.levels import fold


def read_with_answers_of(path: Paths, like: Dataset, options: ReadOptions | None = None) -> Dataset:
    """Read a file, and answer each question as it was answered for `like`, with a notice."""
    options = options or ReadOptions()
    notices = list[Notice]()
    while True:
        try:
            return read_dataset(path, options).noting(*notices)
        except Question as question:
            answer = _known_answer(question, like)
            if answer is None or answer.applied_to(options) == options:
                raise
            options = answer.applied_to(options)
            notices.append(Notice(f"{question.cause} It was read as in the study: {answer.label}."))


def read_tables(paths: Mapping[str, str | Path], like: Mapping[str, Dataset]) -> dict[str, Dataset]:
    """Files by name. A newer copy of a table in `like` is read as that one was."""
    return {
        name: read_with_answers_of(path, like[name]) if name in like else read_dataset(path)
        for name, path in paths.items()
    }


def _known_answer(question: Question, like: Dataset) -> Answer | None:
    if question.setting in ("names", "header_row") and like.options.names:
        return Answer("its columns have the same names", "names", like.options.names)
    if question.setting == "decimal":
        return _mark_that_fits(question, like)
    for answer in question.answers:
        if answer.setting == "kinds":
            name = _name_in(like, answer.column)
            # A column that the study lacks, or has as text, is carried along as it was typed.
            if name is None or like.kind(name) == "text":
                return Answer("as text", "kinds", "text", answer.column)
            if answer.value == like.options.types.get(name, like.kind(name)):
                return answer
        elif answer.setting == "date_order" and answer.value == like.options.date_order:
            return answer
    return None


def _mark_that_fits(question: Question, like: Dataset) -> Answer | None:
    """Of two readings a thousandfold apart, the one that is of the size of the study's values."""
    name = _name_in(like, question.column)
    if name is None or like.kind(name) != "number":
        return Answer("as text", "kinds", "text", question.column)
    size = typical_size(like.numbers(name))
    for answer in question.answers:
        if 1 / 30 < abs(answer.reading) / size < 30:
            mark = {".": "decimal-point", ",": "decimal-comma"}.get(str(answer.value), answer.value)
            return Answer(answer.label.lower(), "kinds", mark, question.column)
    return None


def _name_in(like: Dataset, name: str) -> str | None:
    return (
        name if name in like.frame else next((n for n in like.names if fold(n) == fold(name)), None)
    )
