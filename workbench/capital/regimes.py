"""The choice of capital regime: a named preset, any parameter of which can be overridden."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self, cast

from workbench.capital.basel import CapitalRule
from workbench.capital.conservatism import HIGHEST_LGD
from workbench.capital.rule_file import read_rule
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench_resources import resource

_PRESETS = json.loads(resource("presets", "regimes.json").read_text(encoding="utf-8"))
REGIMES = {name: preset["label"] for name, preset in _PRESETS.items()}
ASSET_CLASSES = {
    "other": "Other retail",
    "secured": "Secured retail",
    "revolving": "Revolving",
    "transactor": "Transactor",
    "mortgage": "Mortgage",
}


def _override(label: str, help: str, high: float = 1.0) -> float | None:
    return setting(
        None,
        label,
        help,
        format=Format.PERCENT,
        low=0,
        high=high,
        blank="As the regime",
        place="advanced",
    )


def _by_band(label: str, help: str, high: float) -> tuple[float, ...] | None:
    return cast("tuple[float, ...] | None", _override(label, help, high))


def _parameters(regime: str, asset_class: str) -> dict[str, Any]:
    """A preset's parameters. One that is `like` another lists only what differs."""
    preset = _PRESETS[regime]
    inherited = _parameters(preset["like"], asset_class) if "like" in preset else {}
    return {**inherited, **preset["all"], **preset.get(asset_class, {})}


@dataclass(frozen=True)
class CapitalSettings(Settings, key="capital", title="Capital rule"):
    regime: str = setting(
        "basel3", "Regime", "The rule that sets the capital held for each loan.", choices=REGIMES
    )
    asset_class: str = setting(
        "other",
        "Asset class",
        "Other retail is unsecured loans, and secured retail has goods behind it, such as a car. "
        "Revolving is cards and overdrafts; a transactor is such an account that is paid in full "
        "every month.",
        choices=ASSET_CLASSES,
    )
    capital_ratio: float | None = _override(
        "Capital ratio", "Capital as a share of risk-weighted assets: 8%, or 10.5% with the buffer."
    )
    risk_weight: float | None = _override(
        "Standardised weight", "The risk weight of a flat regime and of the output floor.", 12.5
    )
    correlation: float | None = _override(
        "Asset correlation", "How far borrowers default together in a bad year.", 0.99
    )
    pd_floor: float | None = _override("PD floor", "The lowest PD that the formula may use.")
    lgd_floor: float | None = _override("LGD floor", "The lowest LGD that the formula may use.")
    scaling: float | None = _override("Scaling", "A multiplier on modelled risk weights.", 5)
    apply_output_floor: bool = setting(
        False,
        "Apply the output floor",
        "Basel III holds a whole bank to 72.5% of its standardised capital. Applied to each loan, "
        "as here, it is a cautious approximation.",
        place="advanced",
    )

    output_floor: float | None = _override(
        "Output floor", "The least share of the standardised weight, where the floor is applied."
    )
    cancellable_ccf: float | None = _override(
        "Standardised CCF", "The share of a cancellable limit's undrawn part that is weighed."
    )
    ltv_bands: tuple[float, ...] | None = _by_band(
        "Loan-to-value bands", "The upper ends of a mortgage's bands, rising.", 5
    )
    ltv_weights: tuple[float, ...] | None = _by_band(
        "Weights by band", "The standardised weight up to each band's end, and one above.", 12.5
    )
    grade_edges: tuple[float, ...] | None = _by_band(
        "Grades' highest PDs", "Over twelve months, rising. Validation can fill these in.", 1
    )
    grade_pds: tuple[float, ...] | None = _by_band(
        "Grades' PDs for capital",
        "Each grade's long-run PD with its margin, in place of the model's. One more than the "
        "highest PDs.",
        0.99,
    )
    lgd_addon: float | None = _override(
        "Downturn add-on", "Added to each LGD, for capital alone.", HIGHEST_LGD
    )

    def check(self) -> None:
        rule = self.rule()
        edges, pds = list(rule.grade_edges), rule.grade_pds
        if (edges or pds) and (not edges or len(pds) != len(edges) + 1 or edges != sorted(edges)):
            raise self.field("grade_pds").error(
                f"There are {len(edges)} highest PDs and {len(pds)} PDs for capital.",
                "Give rising highest PDs, with a PD for each and one more for above the last.",
            )
        bands = list(rule.ltv_bands)
        weights = rule.ltv_weights
        if (bands or weights) and (len(weights) != len(bands) + 1 or bands != sorted(set(bands))):
            raise InputError(
                f"There are {len(bands)} bands of loan-to-value and {len(weights)} weights.",
                place="Capital rule",
                remedy="Give rising bands, with a weight for each and one more for above the last.",
                setting="ltv_weights",
            )

    def parsed(self, texts: Mapping[str, str]) -> Self:
        """On the command line, `preset` names a saved rule for the other keys to start from."""
        start = read_rule(texts["preset"], type(self)) if "preset" in texts else self
        return Settings.parsed(start, {key: texts[key] for key in texts.keys() - {"preset"}})

    @property
    def label(self) -> str:
        return REGIMES[self.regime] + (" (edited)" if self != self.unedited() else "")

    def unedited(self) -> CapitalSettings:
        return CapitalSettings(self.regime, self.asset_class)

    def rule(self) -> CapitalRule:
        values = _parameters(self.regime, self.asset_class)
        if self.risk_weight is not None:
            values |= {"ltv_bands": (), "ltv_weights": ()}
        for field in fields(CapitalRule):
            if (value := getattr(self, field.name, None)) is not None:
                values[field.name] = value
        if not self.apply_output_floor:
            values["output_floor"] = 0.0
        return CapitalRule(**values)

    def assumption(self, ltv_column: str | None = None) -> str:
        """The rule in full, for the reader of a result."""
        rule = self.rule()
        name = self.label
        weight = _share(rule.risk_weight)
        if rule.uses_ltv and ltv_column:
            weight = f"{'/'.join(map(_share, rule.ltv_weights))} by '{ltv_column}'"
        elif rule.uses_ltv:
            weight += " (no column gives the loan-to-value)"
        if rule.approach == "flat":
            if not rule.risk_weight and not rule.uses_ltv:
                return "No regulatory capital is held."
            return f"Capital: {name}; {_share(rule.capital_ratio)} of assets weighted at {weight}."
        correlation = "3% to 16% by PD" if rule.correlation is None else _share(rule.correlation)
        floor = (
            f"each weight at least {_share(rule.output_floor)} of {weight}"
            if rule.output_floor
            else "no output floor"
        )
        cautious = " Each grade takes its long-run PD with a margin." if rule.grade_pds else ""
        if rule.lgd_addon:
            cautious += f" {_share(rule.lgd_addon)} is added to each LGD for a downturn."
        return (
            f"Capital: {name}, {ASSET_CLASSES[self.asset_class].lower()}; capital ratio "
            f"{_share(rule.capital_ratio)}, correlation {correlation}, PD floor "
            f"{_share(rule.pd_floor)}, LGD floor {_share(rule.lgd_floor)}, scaling "
            f"{rule.scaling:g}, {floor}.{cautious}"
        )


def _share(value: float) -> str:
    return f"{value * 100:.6g}%"
