"""The scorecard as a PMML 4.4 Scorecard model."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.decision.printers.pmml_elements import (
    call,
    constant,
    declare,
    document,
    field_types,
    folded,
    shown,
    xml_text,
)
from workbench.features.bins import Bins, number_text
from workbench.models.cards.card import Card
from workbench.report.deployment import spellings
from workbench.study.study import Study


def scorecard_pmml(study: Study, card: Card, remarks: Sequence[str]) -> str:
    """The outputs are `score` and `pd`."""
    if clash := {"score", "pd"} & set(card.features):
        raise InputError(
            f"PMML cannot have both an input and an output called '{clash.pop()}'.",
            remedy="Rename that column in the file, or export SQL or JSON.",
        )
    root, fields = document(remarks, len(card.bins))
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
        declare(fields, schema, bins.name, numeric=bins.numeric)
        characteristic = SubElement(characteristics, "Characteristic", name=bins.name)
        _test(_attribute(characteristic, points[bins.blank]), bins.name, "isMissing")
        if bins.numeric:
            _ranges(characteristic, bins, points)
        else:
            field = _folded_field(transformations, bins, card.features)
            _groups(characteristic, field, spellings(study, bins), points)
        otherwise = points[bins.ordinary - 1 if bins.numeric else bins.unseen]
        SubElement(_attribute(characteristic, otherwise), "True")
    return xml_text(root)


def _outputs(output: Element, card: Card) -> None:
    """pd = 1 / (1 + exp((score - offset) / factor))"""
    SubElement(output, "OutputField", field_types(True), name="score", feature="predictedValue")
    pd = SubElement(output, "OutputField", field_types(True), name="pd", feature="transformedValue")
    gap = call("-", Element("FieldRef", field="score"), constant(card.scale.offset))
    odds = call("exp", call("/", gap, constant(card.scale.factor)))
    pd.append(call("/", constant(1), call("+", constant(1), odds)))


def _folded_field(transformations: Element, bins: Bins, taken: tuple[str, ...]) -> str:
    """Add a field with the column in lower case. Returns its name."""
    own = f"{bins.name} in lower case"
    while own in taken:
        own += "_"
    field = SubElement(transformations, "DerivedField", field_types(False), name=own)
    levels = (level for group in bins.groups or () for level in group)
    field.append(folded(shown(Element("FieldRef", field=bins.name), levels)))
    return own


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
