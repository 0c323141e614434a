"""A matrix typed by the analyst, and the presets to start from."""

from __future__ import annotations

import json
from dataclasses import dataclass

from workbench.core.result import Notice
from workbench.core.settings import Settings, setting
from workbench.markov.chain import Chain, typed_chain
from workbench_resources import resource

_PRESETS = json.loads(resource("presets", "chains.json").read_text(encoding="utf-8"))
_FIRST = next(iter(_PRESETS.values()))


@dataclass(frozen=True)
class MatrixSettings(Settings, key="matrix", title="Typed matrix"):
    states: tuple[str, ...] = setting(tuple(_FIRST["states"]), "States", place="hidden")
    matrix: tuple[tuple[float, ...], ...] = setting(
        tuple(map(tuple, _FIRST["matrix"])), "Monthly transitions", place="hidden"
    )
    start: str = setting("On time", "Start state", place="hidden")
    default: str = setting("Default", "Default state", place="hidden")

    @classmethod
    def of(cls, chain: Chain) -> MatrixSettings:
        states = chain.states
        return cls(states, chain.matrix.tolist(), states[chain.start], states[chain.default])

    def check(self) -> None:
        self.chain()

    def chain(self) -> tuple[Chain, list[Notice]]:
        return typed_chain(self.states, self.matrix, self.start, self.default)


def chain_presets() -> dict[str, MatrixSettings]:
    return {
        name: MatrixSettings(**preset, start=preset["states"][0])
        for name, preset in _PRESETS.items()
    }
