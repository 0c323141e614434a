"""What is worth saying about a sound formula, given the rows that it meets."""

from __future__ import annotations

import pandas as pd

from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.data.formulas.tree import Node, walk
from workbench.reading.values.levels import fold, value_counts


def strange_values(tree: Node, frame: pd.DataFrame, place: str) -> list[Notice]:
    """A warning for each text that a column is compared with and never holds."""
    notices = []
    for one in walk(tree):
        named = [arg for arg in one.args if arg.op == "column" and arg.kind == "text"]
        typed = [str(arg.value) for arg in one.args if arg.op == "constant"]
        if one.op not in ("=", "<>", "IN") or not (named and typed):
            continue
        present = [label for label, _ in value_counts(frame[named[0].value])]
        if not set(map(fold, typed)) & set(map(fold, present)):
            known = listed((f"'{label}'" for label in present), 8)
            text = f"{place}: {named[0].value} is never '{typed[0]}'. Its values are {known}."
            notices.append(warning(text))
    return list(dict.fromkeys(notices))
