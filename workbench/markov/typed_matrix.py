"""A matrix typed by the analyst, and the presets to start from."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache

from workbench.core.result import Notice
from workbench.core.settings import Settings, setting
from workbench.markov.chain import Chain, typed_chain
from workbench.markov.matrix_root import monthly_chain
from workbench_resources import resource

_PRESETS = json.loads(resource("presets", "chains.json").read_text(encoding="utf-8"))
_FIRST = next(iter(_PRESETS.values()))


@dataclass(frozen=True)
class MatrixSettings(Settings, key="matrix", title="Typed matrix"):
    states: tuple[str, ...] = setting(tuple(_FIRST["states"]), "States", place="hidden")
    matrix: tuple[tuple[float, ...], ...] = setting(
        tuple(map(tuple, _FIRST["matrix"])), "Transitions", place="hidden"
    )
    start: str = setting("On time", "Start state", place="hidden")
    default: str = setting("Default", "Default state", place="hidden")
    period: int = setting(
        1,
        "Months a transition covers",
        "3 for a quarterly matrix and 12 for a yearly one.",
        low=1,
        high=60,
        place="hidden",
    )

    @classmethod
    def of(cls, chain: Chain) -> MatrixSettings:
        """The chain as one would type it: to six decimal places, with rows that still sum to 1."""
        states, matrix = chain.states, chain.matrix.round(6)
        matrix[range(len(states)), matrix.argmax(axis=1)] += 1 - matrix.sum(axis=1)
        return cls(states, matrix.round(6).tolist(), states[chain.start], states[chain.default])

    def check(self) -> None:
        self.as_typed()

    def as_typed(self) -> tuple[Chain, list[Notice]]:
        """The chain over its own period."""
        return typed_chain(self.states, self.matrix, self.start, self.default)

    def chain(self) -> tuple[Chain, list[Notice]]:
        """The monthly chain."""
        typed, notices = self.as_typed()
        monthly, fit = monthly_chain(typed, self.period)
        return monthly, notices + fit


def chain_presets() -> dict[str, MatrixSettings]:
    return {
        name: MatrixSettings(**preset, start=preset["states"][0])
        for name, preset in _PRESETS.items()
    }


@cache
def boyles_chain() -> Chain:
    """The chain that Boyle (1974) estimated, with twelve states."""
    return chain_presets()["Twelve states with memory (Boyle 1974)"].chain()[0]
