"""The parts that a PMML 4.4 document is built from, for a scorecard or a program."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from workbench._version import __version__
from workbench.features.bins import number_text

_PICTURES = {code: chr(0x2400 + code) for code in range(32) if chr(code) not in "\t\n\r"}
_PICTURES |= dict.fromkeys((0xFFFE, 0xFFFF), "\ufffd")


def document(remarks: Sequence[str], inputs: int) -> tuple[Element, Element]:
    """An empty document, and its dictionary of fields."""
    root = Element("PMML", xmlns="http://www.dmg.org/PMML-4_4", version="4.4")
    header = SubElement(root, "Header", description=" ".join(remarks))
    SubElement(header, "Application", name="Credit Workbench", version=__version__)
    return root, SubElement(root, "DataDictionary", numberOfFields=str(inputs))


def declare(fields: Element, schema: Element, name: str, *, numeric: bool) -> None:
    """An input, for which an empty text is a missing value."""
    field = SubElement(fields, "DataField", field_types(numeric), name=name)
    SubElement(field, "Value", value="", property="missing")
    SubElement(schema, "MiningField", name=name, invalidValueTreatment="asIs")


def xml_text(root: Element) -> str:
    """A character that XML cannot hold is written as Unicode's picture of it."""
    indent(root, space=" ")
    text = tostring(root, encoding="unicode").translate(_PICTURES)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def shown(text: Element, levels: Iterable[str]) -> Element:
    """The text with the same pictures as `xml_text` gives the `levels` that it is compared with."""
    codes = sorted({ord(one) for level in levels for one in level} & _PICTURES.keys())
    pictured = replaced(text, {f"\\u{code:04x}": _PICTURES[code] for code in codes})
    return call("if", call("isNotMissing", text), pictured) if codes else text


def replaced(text: Element, replacements: Mapping[str, str]) -> Element:
    """The keys are regular expressions. The text must not be missing."""
    for pattern, plain in replacements.items():
        new = constant(plain) if plain else Element("Constant", dataType="string")
        text = call("replace", text, constant(pattern), new)
    return text


def field_types(numeric: bool) -> dict[str, str]:
    if numeric:
        return {"optype": "continuous", "dataType": "double"}
    return {"optype": "categorical", "dataType": "string"}


def call(function: str, *args: Element, **attributes: str) -> Element:
    element = Element("Apply", attributes, function=function)
    element.extend(args)
    return element


def if_given(function: str, *args: Element) -> Element:
    """A call whose result is missing where an argument is, which would otherwise be an error."""
    element = call(function, *args)
    for arg in args:
        if arg.tag != "Constant" or arg.get("missing"):
            element = call("if", call("isNotMissing", arg), element)
    return element


def constant(value: float | str) -> Element:
    if value == "":
        return Element("Constant", dataType="string", missing="true")
    if isinstance(value, str) and (set(value) & set("&<>\r") or value != value.strip()):
        # Some readers cut an element's text at an entity or a space, but read attributes whole.
        return call("trimBlanks", constant(""), mapMissingTo=value)
    element = Element("Constant", dataType="string" if isinstance(value, str) else "double")
    element.text = value if isinstance(value, str) else number_text(value)
    return element


def folded(text: Element) -> Element:
    """The text in lower case, without outer spaces."""
    return call("if", call("isNotMissing", text), call("lowercase", call("trimBlanks", text)))
