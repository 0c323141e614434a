"""A program as JSON: named steps, each a small tree that a few lines of code can work out."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from workbench.core.result import plain
from workbench.data.formulas.precision import GROUPED, MARKS
from workbench.data.formulas.tree import Node
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.steps import portable, steps_of

_READING = (
    "Work out the steps in order, then the outputs. A formula is a number, a text, null for a "
    'blank, {"column": name}, {"step": name}, or a list of an operation and its arguments. '
    "Arithmetic on a blank gives a blank, and a test on one is false. IF has tests and results in "
    'turn, then a last result, and works out only the one chosen. A blank text is "". Texts are '
    "compared in lower case, without outer spaces. A date is Excel's day number. "
    "DIGITS is the text of a whole number under 1e16, and else blank. VALUE is the plain number in "
    f"a text, and else blank. UNMARKED makes these replacements in turn, {MARKS}, and then drops "
    f"the commas if the text, without outer spaces, matches {GROUPED}"
)


def program_json(listing: Listing, remarks: Sequence[str], about: Mapping[str, Any]) -> str:
    """`about` holds the same strategy for people to read."""
    roots = portable(list(listing.outputs.values()))
    steps = {one: step for one, step in steps_of(roots).items() if one.op != "column"}

    def formula(one: Node, *, own: bool = False) -> Any:
        if one in steps and not own:
            return {"step": steps[one].name}
        if one.op == "named":
            return formula(one.args[0])
        leaves = {"column": {"column": one.value}, "constant": one.value, "blank": None}
        return leaves[one.op] if one.op in leaves else [one.op, *map(formula, one.args)]

    inputs = [
        {"column": name, "kind": source.kind, "blank_values": source.blanks}
        for name, source in listing.sources.items()
    ]
    parts = {
        "format": "credit-workbench-policy",
        "version": 1,
        "notes": [*remarks, _READING],
        **about,
        "inputs": inputs,
        "steps": [{"name": s.name, "formula": formula(one, own=True)} for one, s in steps.items()],
        "outputs": [
            {"name": name, "formula": formula(root)}
            for name, root in zip(listing.outputs, roots, strict=True)
        ],
    }
    return (
        "{\n" + ",\n".join(f' "{key}": {_lines(value)}' for key, value in parts.items()) + "\n}\n"
    )


def _lines(value: Any) -> str:
    """A list with an item on each line, since indenting every level would bury the formulas."""
    if not isinstance(value, list) or not value:
        return json.dumps(plain(value), ensure_ascii=False)
    return (
        "[\n" + ",\n".join(f"  {json.dumps(plain(v), ensure_ascii=False)}" for v in value) + "\n ]"
    )
