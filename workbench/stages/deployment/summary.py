"""What scoring, exports and monitoring need to know of a policy beside its program."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import State
from workbench.core.records import Record
from workbench.decision.printers.sources import InputColumns
from workbench.models.model import Model
from workbench.stages.deployment.compiler.program import program
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.acceptance import method
from workbench.stages.policy.decision import cutoff_pd, policy_text
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.strategy import strategy_columns
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.fitted import Kept
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class Champion:
    """The model that decides, without the PDs that it gave the portfolio's rows."""

    name: str
    model: Model

    def to_state(self) -> State:
        return {"name": self.name, "model": self.model.to_state()}

    @classmethod
    def from_state(cls, state: State) -> Champion:
        return cls(state["name"], FAMILIES[state["name"]].read(state["model"]))


@dataclass(frozen=True, eq=False)
class Summary(Record):
    """`accepts` follows the word 'accepts'. `policy_columns` are read beyond the model's.

    `grade_edges` are the highest twelve-month PDs of all `grades` but the last.
    """

    champion: Champion
    accepts: str
    cutoff_pd: float
    policy_columns: list[str]
    grades: list[str]
    grade_edges: list[float]

    @classmethod
    def of(cls, study: Study) -> Summary:
        name, scale = champion(study), master_scale(study)
        return cls(
            champion=Champion(name, fit(study, name).model),
            accepts=policy_text(study),
            cutoff_pd=float(cutoff_pd(study)),
            policy_columns=[*method(study).columns(study), *strategy_columns(study)],
            grades=list(scale.names),
            grade_edges=scale.edges.tolist(),
        )

    @property
    def model(self) -> Model:
        return self.champion.model


def _input_columns(study: Study) -> InputColumns:
    return InputColumns.of(portfolio(study).data, program(study).trees.values())


summary = Kept("summary", Summary.of, Summary.from_state)
input_columns = Kept("columns", _input_columns, InputColumns.from_state)
