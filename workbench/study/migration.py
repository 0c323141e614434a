"""The document of an earlier format, rewritten as the present one."""

from __future__ import annotations

from typing import Any

VERSION = 2

Document = dict[str, Any]


def migrated(document: Document) -> Document:
    """The document in the present format. It gives the figures that it gave."""
    for step in _STEPS[document["version"] - 1 :]:
        document = step(document)
    return document


def _from_format_1(document: Document) -> Document:
    """Format 1 had one kind of model, each with its own list of what it depended on."""
    models = [
        {"kind": "classifier", "name": model["name"], "state": model["fit"]}
        for model in document["models"]
    ]
    return {**document, "version": 2, "models": models}


_STEPS = (_from_format_1,)
