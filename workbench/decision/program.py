"""The decision program: all that decides, as named trees over an applicant's columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, State
from workbench.data.formulas.calculation import merged
from workbench.data.formulas.evaluation import Texts, values_of
from workbench.data.formulas.tree import Kind, Node, Opaque, walk

ACCEPTED, REFERRED, DECLINED = range(3)
# These start the names of sets of trees: the tests for a flag, by column; all that the decision
# reads of a loan beside its PD and the rules; the traits of its chain; and its use of each limit.
UNSEEN, STRANGE = "unseen value in ", "unknown segment in "
LOAN, TRAIT, BOOKED = "loan ", "trait ", "booked "


@dataclass(frozen=True, eq=False)
class Program:
    """`trees` has the columns that scoring adds, under their names, and the workings below.

    verdict         ACCEPTED, REFERRED or DECLINED
    within          inside the threshold
    in band         inside the refer band
    no offer        in a cell of the grid that is refused
    passed          accepted, or referred from within the threshold
    accepted        the chance of being accepted, after any check
    grid rate       the cell's rate, and likewise its `grid amount`; blank where it sets none
    rule position   the first rule that fires, and likewise `grade position`; or one past the last
    risk            the chance of default that profit covers, with the `gain` and the `loss`
    if repaid       the profit from an applicant who would repay, and likewise `if defaulted`

    `gaps` say why a figure has no tree.
    """

    trees: dict[str, Node]
    gaps: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, trees: Mapping[str, Node], gaps: Mapping[str, str] | None = None) -> Program:
        """With equal parts as one, so that each is worked out once."""
        return cls(dict(zip(trees, merged(list(trees.values())), strict=True)), dict(gaps or {}))

    def starting(self, start: str) -> dict[str, str]:
        """The names of one set of trees, by what follows their start."""
        return {name.removeprefix(start): name for name in self.trees if name.startswith(start)}

    def columns(self, *names: str, given: Iterable[str] = ()) -> list[str]:
        """The columns that some of its trees read, other than through those that are `given`."""
        known = {self.trees[name] for name in given}
        nodes = walk(*(self.trees[name] for name in names), leaves=known)
        return [*dict.fromkeys(str(n.value) for n in nodes if n.op == "column" and n not in known)]

    def run(
        self, frame: pd.DataFrame, names: Iterable[str], given: Mapping[str, Floats] | None = None
    ) -> dict[str, Any]:
        """Some trees' values in each row: texts as a Series, tests as flags, or else numbers.

        Values that are `given`, such as PDs from another fit, stand in for their trees.
        """
        trees = {name: self.trees[name] for name in names}
        known = {self.trees[name]: values for name, values in (given or {}).items()}
        # A constant is shared by all that use its number, so nothing may stand in for it.
        known = {tree: values for tree, values in known.items() if tree.op != "constant"}
        outputs = dict(zip(trees, values_of(list(trees.values()), frame, known), strict=True))
        for name, tree in trees.items():
            if tree.kind in ("text", "logical"):
                outputs[name] = (
                    outputs[name].column() if tree.kind == "text" else outputs[name] == 1
                )
        return outputs

    def to_state(self) -> State:
        """Each node is a line, which names its arguments by their earlier lines."""
        line = {one: at for at, one in enumerate(walk(*self.trees.values()))}
        return {
            "nodes": [[one.op, one.kind, one.value, *map(line.get, one.args)] for one in line],
            "functions": [
                [at, one.function.kind, one.function.to_state()]
                for one, at in line.items()
                if one.function
            ],
            "trees": [[name, line[tree]] for name, tree in self.trees.items()],
            "gaps": list(self.gaps.items()),
        }

    @classmethod
    def from_state(cls, state: State, kinds: Mapping[str, Callable[[State], Opaque]]) -> Program:
        """`kinds` read the only functions that it may call. A damaged one raises an exception."""
        functions = {at: kinds[kind](saved) for at, kind, saved in state["functions"]}
        nodes: dict[int, Node] = {}
        for at, (op, kind, value, *args) in enumerate(state["nodes"]):
            sound = kind in get_args(Kind) and isinstance(value, str | int | float)
            if not sound or (op == "opaque") != (at in functions):
                raise ValueError(f"step {at} of its program is not whole")
            nodes[at] = Node(op, tuple(nodes[arg] for arg in args), kind, value, functions.get(at))
        _try_out(list(nodes.values()))
        trees = {str(name): nodes[at] for name, at in state["trees"]}
        return cls(trees, {str(name): str(why) for name, why in state["gaps"]})


def _try_out(nodes: list[Node]) -> None:
    """Take every step on one row, so that an unknown operation or a wrong argument raises now.

    A function with no formula may refuse a made-up row, so its results are made up too.
    """
    made_up: dict[Node, Any] = {}
    for one in nodes:
        function = one.args[0].function if one.op == "result" else one.function
        if one.op == "column" or (function and function.refusal):
            made_up[one] = Texts(np.zeros(1, int), [""]) if one.kind == "text" else np.ones(1)
    values_of([one for one in nodes if not one.function], pd.DataFrame(index=[0]), made_up)
