"""The scorecard as a PMML 4.4 Scorecard model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from workbench._version import __version__
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.features.bins import Bins, number_text
from workbench.models.scorecard import Scorecard
from workbench.report.deployment import notes, spellings
from workbench.stages.models.fitting import scorecard
from workbench.study.study import Study

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def scorecard_pmml(study: Study, first: Sequence[str] = ()) -> str:
    """The outputs are `score` and `pd`."""
    card = scorecard(study)
    if clash := {"score", "pd"} & set(card.features):
        raise InputError(
            f"PMML cannot have both an input and an output called '{clash.pop()}'.",
            remedy="Rename that column in the file, or export SQL or JSON.",
        )
    root, fields = document([*first, *notes(study)], len(card.bins))
    model = SubElement(
        root,
        "Scorecard",
        functionName="regression",
        useReasonCodes="false",
        initialScore=number_text(card.base_points),
    )
    schema = SubElement(model, "MiningSchema")
    _outputs(SubElement(model, "Output"), card)
    transformations = SubElement(model, "LocalTransformations")
    characteristics = SubElement(model, "Characteristics")
    for bins, points in zip(card.bins, card.points, strict=True):
        SubElement(fields, "DataField", field_types(bins.numeric), name=bins.name)
        SubElement(schema, "MiningField", name=bins.name, invalidValueTreatment="asIs")
        characteristic = SubElement(characteristics, "Characteristic", name=bins.name)
        _test(_attribute(characteristic, points[bins.blank]), bins.name, "isMissing")
        if bins.numeric:
            _ranges(characteristic, bins, points)
        else:
            folded = _folded(transformations, bins.name, card.features)
            _groups(characteristic, folded, spellings(study, bins), points)
        otherwise = points[bins.ordinary - 1 if bins.numeric else bins.unseen]
        SubElement(_attribute(characteristic, otherwise), "True")
    return xml_text(root)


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


def _outputs(output: Element, card: Scorecard) -> None:
    """pd = 1 / (1 + exp((score - offset) / factor))"""
    SubElement(output, "OutputField", field_types(True), name="score", feature="predictedValue")
    pd = SubElement(output, "OutputField", field_types(True), name="pd", feature="transformedValue")
    gap = _apply("-", Element("FieldRef", field="score"), card.scale.offset)
    pd.append(
        _apply("/", 1.0, _apply("+", 1.0, _apply("exp", _apply("/", gap, card.scale.factor))))
    )


def _apply(function: str, *arguments: Element | float) -> Element:
    element = Element("Apply", function=function)
    for argument in arguments:
        if isinstance(argument, Element):
            element.append(argument)
        else:
            SubElement(element, "Constant", dataType="double").text = number_text(argument)
    return element


def _folded(transformations: Element, name: str, taken: tuple[str, ...]) -> str:
    folded = f"{name} in lower case"
    while folded in taken:
        folded += "_"
    field = SubElement(transformations, "DerivedField", field_types(False), name=folded)
    field.append(_apply("lowercase", _apply("trimBlanks", Element("FieldRef", field=name))))
    return folded


def _attribute(characteristic: Element, points: float) -> Element:
    return SubElement(characteristic, "Attribute", partialScore=number_text(points))


def _test(parent: Element, field: str, operator: str, value: str | None = None) -> None:
    compared = {} if value is None else {"value": value}
    SubElement(parent, "SimplePredicate", {"field": field, "operator": operator, **compared})


def _ranges(characteristic: Element, bins: Bins, points: Floats) -> None:
    for code, special in enumerate(bins.specials, bins.ordinary):
        _test(_attribute(characteristic, points[code]), bins.name, "equal", number_text(special))
    for code, edge in enumerate(bins.edges):
        _test(_attribute(characteristic, points[code]), bins.name, "lessThan", number_text(edge))


def _groups(
    characteristic: Element, field: str, written: dict[int, list[str]], points: Floats
) -> None:
    for code, texts in written.items():
        parent = _attribute(characteristic, points[code])
        # Not a set predicate: readers disagree on how quotation marks are escaped in an array.
        if len(texts) > 1:
            parent = SubElement(parent, "CompoundPredicate", booleanOperator="or")
        for text in texts:
            _test(parent, field, "equal", text.lower())
