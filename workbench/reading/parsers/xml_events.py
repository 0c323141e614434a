"""XML as a stream of events, so that a large sheet is never a tree in memory."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import IO, Any
from xml.parsers import expat

from workbench.core.errors import InputError
from workbench.core.progress import checkpoint

Attributes = dict[str, str]
_BLOCK = 2**20


def new_parser(encoding: str | None = None) -> Any:
    """A parser that refuses entities, with which a small file can fill the memory."""

    def refuse(*_: object) -> None:
        remedy = "Open it in the program that made it, and save it as xlsx or CSV."
        raise InputError("Its XML declares entities, which no spreadsheet does.", remedy=remedy)

    parser = expat.ParserCreate(encoding)
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    return parser


@lru_cache(maxsize=1000)
def local(name: str) -> str:
    """The name without its prefix: c for x:c."""
    return name.rpartition(":")[2]


def unprefixed(attributes: Attributes) -> Attributes:
    return {local(name): value for name, value in attributes.items()}


def parse(
    stream: IO[bytes],
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
    encoding: str | None = None,
) -> None:
    """Call the handlers with each element's name and attributes as they are written."""
    parser = new_parser(encoding)
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    while block := stream.read(_BLOCK):
        checkpoint("Reading the workbook")
        parser.Parse(block, False)
    parser.Parse(b"", True)


def elements(stream: IO[bytes]) -> list[tuple[str, Attributes]]:
    """Every element of a small part in order, without prefixes."""
    found: list[tuple[str, Attributes]] = []
    with stream:
        parse(stream, lambda name, attributes: found.append((local(name), unprefixed(attributes))))
    return found
