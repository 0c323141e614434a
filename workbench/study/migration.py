"""The document of an earlier format, rewritten as the present one."""

from __future__ import annotations

import json
from typing import Any

VERSION = 3

Document = dict[str, Any]


def migrated(document: Document) -> Document:
    """The document in the present format. It gives the figures that it gave."""
    for step in _STEPS[document["version"] - 1 :]:
        document = step(document)
    return document


def _from_format_1(document: Document) -> Document:
    """Format 1 had one kind of model, each with its own list of what it depended on.

    It kept leaks in, took the lender's PD as it was, and with no history used the preset matrix.
    """
    settings = dict(document["settings"])
    settings["roles"] = {
        **settings.get("roles", {}),
        "screened": False,
        "recalibrate": "never",
        "weight_counts": "no",
    }
    settings = _with_first_provision(_with_first_policy(settings))
    settings["reasons"] = {**settings.get("reasons", {}), "own_record": True}
    if pinned := settings.get("pinned", {}).get("settings"):
        then = json.loads(pinned)
        if "history" in then:
            settings["pinned"] = {"settings": json.dumps(_with_first_policy(then))}
    models = [
        {"kind": "classifier", "name": model["name"], "state": model["fit"]}
        for model in document["models"]
    ]
    return {**document, "version": 2, "settings": settings, "models": models}


def _with_plain_card(settings: dict[str, Any]) -> dict[str, Any]:
    """Its scorecard took every selected column, and every bin as it came."""
    plain = {"rare_bins": False, "thin_rows": 0, "keep_order": False}
    card = {**settings.get("scorecard", {}), **plain}
    return {**settings, "scorecard": card, "stepwise": {"used": False}}


def _with_first_policy(settings: dict[str, Any]) -> dict[str, Any]:
    return _with_basel1_weight(_with_plain_card(_with_preset_timing(settings)))


def _with_preset_timing(settings: dict[str, Any]) -> dict[str, Any]:
    timing, history = settings.get("timing", {}), settings.get("history", {})
    has_history = any(history.get(key) for key in ("columns", "account", "month", "status"))
    if has_history or timing.get("source", "history") != "history":
        return settings
    return {**settings, "timing": {**timing, "source": "matrix"}}


def _with_first_provision(settings: dict[str, Any]) -> dict[str, Any]:
    """The provision had an LGD of its own, and a method that is kept for these studies."""
    provision = {"lgd": 0.5, **settings.get("expected-credit-loss", {}), "method": "first-release"}
    return {**settings, "expected-credit-loss": provision}


def _with_basel1_weight(settings: dict[str, Any]) -> dict[str, Any]:
    """Basel I weighed a mortgage as any other loan."""
    capital = settings.get("capital", {})
    chosen = capital.get("regime"), capital.get("asset_class"), capital.get("risk_weight")
    if chosen != ("basel1", "mortgage", None):
        return settings
    return {**settings, "capital": {**capital, "risk_weight": 1.0}}


def _from_format_2(document: Document) -> Document:
    return {**document, "version": 3}


_STEPS = (_from_format_1, _from_format_2)
