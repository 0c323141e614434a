"""The choice of capital regime: a named preset, any parameter of which can be overridden."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields

from workbench.capital.basel import CapitalRule
from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench_resources import resource

_PRESETS = json.loads(resource("presets", "regimes.json").read_text(encoding="utf-8"))
REGIMES = {name: preset["label"] for name, preset in _PRESETS.items()}
ASSET_CLASSES = {"other": "Other retail", "revolving": "Revolving", "mortgage": "Mortgage"}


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


@dataclass(frozen=True)
class CapitalSettings(Settings, key="capital", title="Capital rule"):
    regime: str = setting(
        "basel3", "Regime", "The rule that sets the capital held for each loan.", choices=REGIMES
    )
    asset_class: str = setting(
        "other",
        "Asset class",
        "Revolving is credit cards and overdrafts; other retail is personal and car loans.",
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

    def rule(self) -> CapitalRule:
        preset = _PRESETS[self.regime]
        values = {**preset["all"], **preset.get(self.asset_class, {})}
        for field in fields(CapitalRule):
            if (value := getattr(self, field.name, None)) is not None:
                values[field.name] = value
        if not self.apply_output_floor:
            values["output_floor"] = 0.0
        return CapitalRule(**values)

    def assumption(self) -> str:
        """The rule in full, for the reader of a result."""
        rule, name = self.rule(), REGIMES[self.regime]
        if rule.approach == "flat":
            if not rule.risk_weight:
                return "No regulatory capital is held."
            return (
                f"Capital: {name}; {_share(rule.capital_ratio)} of assets weighted at "
                f"{_share(rule.risk_weight)}."
            )
        correlation = "3% to 16% by PD" if rule.correlation is None else _share(rule.correlation)
        floor = (
            f"each weight at least {_share(rule.output_floor)} of {_share(rule.risk_weight)}"
            if rule.output_floor
            else "no output floor"
        )
        return (
            f"Capital: {name}, {ASSET_CLASSES[self.asset_class].lower()}; capital ratio "
            f"{_share(rule.capital_ratio)}, correlation {correlation}, PD floor "
            f"{_share(rule.pd_floor)}, LGD floor {_share(rule.lgd_floor)}, scaling "
            f"{rule.scaling:g}, {floor}."
        )


def _share(value: float) -> str:
    return f"{value * 100:.6g}%"
