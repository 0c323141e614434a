"""The document of an earlier format, rewritten as the present one."""

from __future__ import annotations

import json
from typing import Any

VERSION = 3

Document = dict[str, Any]

_NEW_REASONS = (
    "The reasons for a refusal by a model of trees are now found by giving the applicant's value "
    "to those who passed, so some differ from when this study was saved. No decision changes."
)
_NEW_PROVISION = (
    "The provision has changed since this study was saved. It now counts the instalments that "
    "are missed before a default, the loans that are known to be bad, and the policy's scenarios."
)
_NEW_FORMULAS = (
    "The draft's formulas now compare and round to 15 digits, as Excel does, so it may decide "
    "otherwise for an applicant who is exactly on a rule's edge. No approved version changes."
)
_NEW_LGD = (
    "The draft's loss given default may have changed. With no column of principal repaid, a bad "
    "loan now owes what its schedule left, and not its whole amount. No approved version changes."
)
_USUAL_DRAW = 0.8
_NEW_DRAW = (
    "A card's value now takes the policy's credit conversion factor, in place of the {:.0%} that "
    "was typed under 'Drawn before default'. You can change it under Policy."
)
_ONE_CALL = (
    "Collections are now under Accounts, which takes one effect and one cost of a call. It has "
    "the first of those that you typed: {}."
)


def migrated(document: Document) -> Document:
    """The document in the present format. Its `notices` say which figures have changed."""
    document = {**document, "notices": []}
    for step in _STEPS[document["version"] - 1 :]:
        document = step(document)
    for study in (document, *document.get("versions", ())):
        _merge_analyses(study["settings"])
        typed = _as_calls(study["settings"])
        if len(typed) > 1 and study["settings"] is document["settings"]:
            document = _noting(document, _ONE_CALL.format("; ".join(typed)))
        # With no plan, its chains learnt from the rate, and from the calendar as if it were risk.
        study["settings"].setdefault("plan", {"forward": False})
    return document


def _noting(document: Document, text: str) -> Document:
    """The document with a notice for whoever opens it."""
    return {**document, "notices": [*document["notices"], text]}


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
    if pinned := settings.get("pinned", {}).get("settings"):
        then = json.loads(pinned)
        if "history" in then:
            settings["pinned"] = {"settings": json.dumps(_with_first_policy(then))}
    models = [
        {"kind": "classifier", "name": model["name"], "state": model["fit"]}
        for model in document["models"]
    ]
    capital = settings.get("capital", {})
    chosen = capital.get("regime"), capital.get("asset_class"), capital.get("risk_weight")
    if chosen == ("basel1", "mortgage", None):
        text = "Under Basel I a mortgage now weighs 50%, where it weighed 100% when this study"
        document = _noting(document, f"{text} was saved. Check its capital and its cutoff.")
    if _is_driven_by_trees(settings):
        document = _noting(document, _NEW_REASONS)
    return {**document, "version": 2, "settings": settings, "models": models}


def _with_plain_card(settings: dict[str, Any]) -> dict[str, Any]:
    """Its scorecard took every selected column, and every bin as it came."""
    plain = {"rare_bins": False, "thin_rows": 0, "keep_order": False}
    card = {**settings.get("scorecard", {}), **plain}
    return {**settings, "scorecard": card, "stepwise": {"used": False}}


def _with_first_policy(settings: dict[str, Any]) -> dict[str, Any]:
    return _with_plain_card(_with_preset_timing(settings))


def _with_preset_timing(settings: dict[str, Any]) -> dict[str, Any]:
    timing, history = settings.get("timing", {}), settings.get("history", {})
    has_history = any(history.get(key) for key in ("columns", "account", "month", "status"))
    if has_history or timing.get("source", "history") != "history":
        return settings
    return {**settings, "timing": {**timing, "source": "matrix"}}


def _with_first_provision(settings: dict[str, Any]) -> dict[str, Any]:
    """The provision had an LGD and scenarios of its own, and a method that understated the loss."""
    provision = {"lgd": 0.5, **settings.get("expected-credit-loss", {}), "method": "first-release"}
    for scenario in provision.get("scenarios", ()):
        scenario["probability"] = scenario.pop("weight")
    return {**settings, "expected-credit-loss": provision}


def _is_driven_by_trees(settings: dict[str, Any]) -> bool:
    return settings.get("models", {}).get("driver") in ("boosting", "forest", "blend")


def _calculates(settings: dict[str, Any]) -> bool:
    preparation = settings.get("preparation", {})
    made = any(preparation.get(key) for key in ("formulas", "derived", "keep", "related"))
    return made or bool(settings.get("strategy", {}).get("rules"))


def _owed_whole_amounts(settings: dict[str, Any]) -> bool:
    from_file = settings.get("exposure", {}).get("from_recoveries")
    return bool(from_file) and not settings.get("tape", {}).get("principal_received")


def _keep_as_approved(settings: dict[str, Any]) -> None:
    """A version keeps its arithmetic, its slips, and its reasons, which never named a segment."""
    settings.setdefault("tape", {})["literal"] = True
    settings.setdefault("reasons", {})["segments"] = False
    if _calculates(settings):
        settings.setdefault("preparation", {})["binary"] = True


def _merge_analyses(settings: dict[str, Any]) -> None:
    """Its pinned policy is an alternative, and analyses that are now one share their settings."""
    if pinned := settings.get("pinned", {}).pop("settings", None):
        settings["pinned"]["alternatives"] = [{"name": "The pinned policy", "settings": pinned}]
    settings.pop("credit-limit", None)  # It held only the first row to show.
    for key, name in settings.pop("compare-versions", {}).items():
        settings.setdefault("compare-policies", {})[key] = name
    for old, key in {
        "redundancy": "groups",
        "feature-stability": "top",
        "feature-count": "model",
    }.items():
        if key in (group := settings.pop(old, {})):
            settings.setdefault("selection-checks", {})[key] = group[key]


def _as_calls(settings: dict[str, Any]) -> list[str]:
    """Its first change to collections is the effect of a call. All of them come back in words."""
    changes = settings.pop("collection-policy", {}).get("changes", ())
    if changes and "actions" not in settings:
        first = changes[0]
        settings["actions"] = {"call_cure": max(first["cure"], 0.0), "call_cost": first["cost"]}
    said = "{cure:.1%} more cures for {cost:,.2f} at stage {months_late} of arrears"
    return [said.format(**one) for one in changes]


def _from_format_2(document: Document) -> Document:
    """Format 2 had a second way to find the reasons of trees and to provide, and a second CCF.

    It kept the recalibration of the lender's own PD beside its model. Its versions have no
    programs, so each is compiled when it is first used, and is saved from then on.
    """
    draft = document
    for study in (draft, *document.get("versions", ())):
        for state in (one["state"] for one in study["models"] if one["name"] == "existing"):
            state["model"]["odds"] = state.get("odds", 1.0)
        own_record = study["settings"].get("reasons", {}).pop("own_record", False)
        if own_record and _is_driven_by_trees(study["settings"]):
            document = _noting(document, _NEW_REASONS)
        method = study["settings"].get("expected-credit-loss", {}).pop("method", None)
        if method == "first-release" and study is draft:
            document = _noting(document, _NEW_PROVISION)
        # Its models were fitted on samples that were drawn by place, and on any copies of rows.
        roles = study["settings"].setdefault("roles", {})
        drawn_by_place = bool(document.get("versions")) or roles.get("holdout_share") is not None
        roles |= {"file_order": drawn_by_place, "copies": "keep"}
        if study is not draft and study["settings"].get("accounts", {}).get("limit_column"):
            # Its capital took the lender's own CCF, and a policy by value rests on its capital.
            study["settings"]["accounts"]["cancellable"] = False
        if study is not draft:
            _keep_as_approved(study["settings"])
        elif document.get("versions") and _calculates(study["settings"]):
            document = _noting(document, _NEW_FORMULAS)
        if decided := study["settings"].get("replay", {}).pop("decision_column", None):
            overrides = study["settings"].setdefault("overrides", {})
            overrides["decision_column"] = overrides.get("decision_column") or decided
        drawn = study["settings"].get("credit-line", {}).pop("draw", _USUAL_DRAW)
        if drawn != _USUAL_DRAW and not study["settings"].get("accounts", {}).get("limit_column"):
            study["settings"].setdefault("exposure", {})["ccf"] = drawn  # No policy reads it here.
        elif drawn != _USUAL_DRAW and study is draft:
            document = _noting(document, _NEW_DRAW.format(drawn))
    if _owed_whole_amounts(draft["settings"]):
        document = _noting(document, _NEW_LGD)
    versions = [{**one, "kept": {}} for one in document.get("versions", ())]
    return {**document, "version": 3, "versions": versions}


_STEPS = (_from_format_1, _from_format_2)
