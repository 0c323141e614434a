"""The applicants' columns as trees: each is read as it comes, or is a formula over others."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from workbench.data.formulas.tree import Node, holds, named, rewritten
from workbench.data.preparation import Preparation, formula_trees
from workbench.features.lookups import Lookups, column_of
from workbench.models.model import Model
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study


class Inputs(Lookups):
    def __init__(self, study: Study) -> None:
        super().__init__(cache(self._column))
        self.data = portfolio(study).data
        self._formulas = formula_trees(self.data, study.get(Preparation))
        self.log_odds = cache(self._log_odds)

    def formula(self, tree: Node) -> Node:
        """An analyst's formula over these columns."""
        (tree,) = rewritten([tree], lambda n: self.value(str(n.value)) if n.op == "column" else n)
        return Node("formula", (tree,), tree.kind)

    def is_among(self, text: Node, levels: Iterable[str]) -> Node:
        return holds("IN", text, *levels)

    def _column(self, name: str) -> Node:
        made = self._formulas.get(name)
        return named(name, self.formula(made)) if made else column_of(self.data.frame, name)

    def _log_odds(self, model: Model) -> Node:
        return model.log_odds_tree(self)
