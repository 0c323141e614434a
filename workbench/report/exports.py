"""The scorecard as a file for another system."""

from __future__ import annotations

from pathlib import Path

from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.result import Notice, warning
from workbench.report.pmml import scorecard_pmml
from workbench.report.scorecard_json import scorecard_json
from workbench.report.scorecard_sheet import write_scorecard_sheet
from workbench.report.sql import scorecard_sql
from workbench.report.styles import new_workbook
from workbench.stages.models.cautions import cautions
from workbench.stages.models.fitting import champion
from workbench.stages.models.model_settings import MODELS
from workbench.study.overwriting import check_target
from workbench.study.study import Study

_TEXTS = {"sql": scorecard_sql, "pmml": scorecard_pmml, "json": scorecard_json}


def export_scorecard(study: Study, path: str | Path, *, format: str) -> list[Notice]:
    """Write the scorecard as "sql", "pmml", "json", or "xlsx" with live formulas."""
    check_target(path, study)
    if format == "xlsx":
        with new_workbook(path) as workbook:
            write_scorecard_sheet(workbook.book, study)
    elif format in _TEXTS:
        text = _TEXTS[format](study)
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    else:
        raise InputError(f"'{format}' is not a format.", remedy="Choose sql, pmml, json or xlsx.")
    if champion(study) == "scorecard":
        return cautions(study, "scorecard")
    return [
        *cautions(study, "scorecard"),
        warning(
            f"The policy runs on another model ({MODELS[champion(study)].lower()}), so its PDs and "
            "cutoff are not this scorecard's. Choose the scorecard to drive the policy."
        ),
    ]
