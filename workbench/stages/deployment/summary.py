"""What scoring, exports and monitoring need to know of a policy beside its program."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.arrays import Floats, State
from workbench.core.charts import thin
from workbench.core.records import Record
from workbench.data.quantities import is_in_percent
from workbench.decision.printers.sources import InputColumns
from workbench.models.model import Model
from workbench.stages.deployment.compiler.program import program
from workbench.stages.economics.books import curve
from workbench.stages.economics.loan_terms import pricing_columns, usual_amount
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.acceptance import method
from workbench.stages.policy.decision import cutoff_pd, decision, policy_text
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.strategy import strategy_columns
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.slips import price_columns
from workbench.study.fitted import Kept
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class Champion:
    """The model that decides, without the PDs that it gave the portfolio's rows."""

    name: str
    model: Model

    @classmethod
    def of(cls, study: Study) -> Champion:
        return cls(champion(study), fit(study, champion(study)).model)

    def to_state(self) -> State:
        return {"name": self.name, "model": self.model.to_state()}

    @classmethod
    def from_state(cls, state: State) -> Champion:
        return cls(state["name"], FAMILIES[state["name"]].read(state["model"]))


@dataclass(frozen=True, eq=False)
class PolicySummary(Record):
    """`accepts` follows the word 'accepts'.

    `grade_edges` are the highest twelve-month PDs of all `grades` but the last. The portfolio had
    `shares` of its applicants at `pds` or less. Of the columns of terms, those that are `signed`
    were written with % signs, and those `in_percent` had 14 for 14%.
    """

    accepts: str
    cutoff_pd: float
    grades: list[str]
    grade_edges: list[float]
    accept_rate: float
    pds: Floats
    shares: Floats
    signed: list[str]
    in_percent: list[str]
    usual_amount: float

    @classmethod
    def of(cls, study: Study) -> PolicySummary:
        scale = master_scale(study)
        data, totals, priced = portfolio(study).data, curve(study), pricing_columns(study)
        shown, signed = thin(len(totals.accept_rate)), list(data.percent_columns)
        return cls(
            accepts=policy_text(study),
            cutoff_pd=float(cutoff_pd(study)),
            grades=list(scale.names),
            grade_edges=scale.edges.tolist(),
            accept_rate=float(decision(study).outcome.accept_rate),
            pds=totals.ranking.cutoffs[shown],
            shares=totals.accept_rate[shown],
            signed=signed,
            in_percent=[
                n
                for n, share in price_columns(study).items()
                if share
                and n in priced
                and is_in_percent(data.numbers(n), n, share, signed=n in signed)
            ],
            usual_amount=usual_amount(study),
        )


@dataclass(frozen=True, eq=False)
class ColumnsRead(Record):
    """Beyond the model's: the columns that the `policy` decides by, and those that price a loan."""

    policy: list[str]
    pricing: list[str]

    @classmethod
    def of(cls, study: Study) -> ColumnsRead:
        policy = [*method(study).columns(study), *strategy_columns(study)]
        return cls(policy, pricing_columns(study))


def _input_columns(study: Study) -> InputColumns:
    return InputColumns.of(portfolio(study).data, program(study).trees.values())


champion_model = Kept("model", Champion.of, Champion.from_state)
columns_read = Kept("columns read", ColumnsRead.of, ColumnsRead.from_state)
summary = Kept("summary", PolicySummary.of, PolicySummary.from_state)
input_columns = Kept("columns", _input_columns, InputColumns.from_state)
