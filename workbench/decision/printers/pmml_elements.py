"""The parts that a PMML 4.4 document is built from, for a scorecard or a program."""

from __future__ import annotations

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from workbench._version import __version__
from workbench.core.errors import InputError
from workbench.features.bins import number_text

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def document(remarks: Sequence[str], inputs: int) -> tuple[Element, Element]:
    """An empty document, and its dictionary of fields."""
    root = Element("PMML", xmlns="http://www.dmg.org/PMML-4_4", version="4.4")
    header = SubElement(root, "Header", description=" ".join(remarks))
    SubElement(header, "Application", name="Credit Workbench", version=__version__)
    return root, SubElement(root, "DataDictionary", numberOfFields=str(inputs))


def xml_text(root: Element) -> str:
    indent(root, space=" ")
    text = tostring(root, encoding="unicode")
    if found := _NOT_XML.search(text):
        near = text[max(found.start() - 20, 0) : found.end()]
        raise InputError(
            f"XML cannot hold the control character at the end of {near!r}.",
            remedy="Remove it from the file, or export SQL or JSON.",
        )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def field_types(numeric: bool) -> dict[str, str]:
    if numeric:
        return {"optype": "continuous", "dataType": "double"}
    return {"optype": "categorical", "dataType": "string"}


def call(function: str, *args: Element, **attributes: str) -> Element:
    element = Element("Apply", attributes, function=function)
    element.extend(args)
    return element


def constant(value: float | str) -> Element:
    if value == "":
        return Element("Constant", dataType="string", missing="true")
    if isinstance(value, str) and (set(value) & set("&<>") or value != value.strip()):
        # Some readers cut an element's text at an entity or a space, but read attributes whole.
        return call("trimBlanks", constant(""), mapMissingTo=value)
    element = Element("Constant", dataType="string" if isinstance(value, str) else "double")
    element.text = value if isinstance(value, str) else number_text(value)
    return element


def folded(text: Element) -> Element:
    """The text in lower case, without outer spaces."""
    return call("lowercase", call("trimBlanks", text))
