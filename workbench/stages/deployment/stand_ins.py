"""What leaves a study in place of applicants: made-up ones, and notices that quote nobody."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.result import Notice
from workbench.data.making_up import made_up
from workbench.data.preparation import Preparation, with_formula
from workbench.data.roles import Roles
from workbench.decision.printers.sources import InputColumn
from workbench.models.model import Model
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import FEWEST_SHARING, rows_with_any
from workbench.stages.deployment.requirements import with_sources
from workbench.stages.portfolio.prepared import prepared
from workbench.study.study import Study, stage

SHEET = "(made-up applicants)"  # In a copy with no rows, each version has them as a sheet.


def columns_of(study: Study) -> Dataset:
    """The prepared table, for its columns' types and spellings and not for its rows."""
    return study.sheet(SHEET) if study.data.made_up else prepared(study)


def stand_ins(
    study: Study, model: Model, names: Iterable[str] = (), sources: Collection[InputColumn] = ()
) -> Dataset:
    """Made-up applicants, with the model's columns and these `names`.

    Their categories include every level that the model or the `sources` name.
    """
    if study.data.made_up:
        return study.sheet(SHEET)
    data, roles, preparation = prepared(study), study.get(Roles), study.get(Preparation)
    if roles.target in data.names and roles.left_out:
        data = data.take(~rows_with_any(data, roles.target, roles.left_out))
    wanted = with_sources(study, [*model.features, *names, *(one.name for one in sources)])
    formulas = [one for one in preparation.all_formulas() if one.name in wanted]
    due, amount = study.one(Pricing, "total_due_column"), study.one(Exposure, "amount_column")
    priced = due and amount and {due, amount} <= wanted
    made = [one.name for one in formulas]
    data = made_up(
        data.without_columns(made),
        wanted,
        ids=[roles.id, preparation.join_on, *(table.on for table in preparation.related)],
        named={
            *(level for bins in model.bins for group in bins.groups or () for level in group),
            *(level for one in sources for level in one.spellings),
        },
        multiples={due: amount} if priced and due not in made and amount not in made else {},
        together=[amount, study.one(ValuationSettings, "months_column")] if priced else [],
    )
    for one in formulas:
        data = with_formula(data, one, binary=study.one(Preparation, "binary"))
    return data


def unquoted(study: Study, notices: Iterable[Notice]) -> list[Notice]:
    """The notices without any category that so few rows share that it may be a private remark."""

    def hidden(text: str) -> str:
        for level in rare_levels(study) if "'" in text else ():
            text = text.replace(f"'{level}'", "'…'")
        return text

    return [replace(one, text=hidden(one.text)) for one in notices]


@stage
def rare_levels(study: Study) -> set[str]:
    data = study.data
    counts = (data.frame[n].value_counts() for n in data.names if data.kind(n) == "category")
    return {str(level) for one in counts for level in one.index[one < FEWEST_SHARING]}
