"""The scorecard, or the whole policy, as a file for another system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.analyses.approval import policy_warnings
from workbench.core.errors import InputError
from workbench.core.files import replacing
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.decision.printers.dialects import dialect_named
from workbench.decision.printers.json_steps import program_json
from workbench.decision.printers.listing import Listing
from workbench.decision.printers.pmml import program_pmml
from workbench.report.deployment import (
    card_warnings,
    exported_model,
    notes,
    policy_notes,
)
from workbench.report.pmml import scorecard_pmml
from workbench.report.scorecard_json import scorecard_json
from workbench.report.scorecard_sheet import write_scorecard_sheet
from workbench.report.styles import new_workbook
from workbench.stages.deployment.listings import card_listing, policy_listing
from workbench.stages.deployment.proof import card_proof, policy_proof
from workbench.stages.deployment.reasons import wording_notices
from workbench.stages.deployment.summary import champion_model, summary
from workbench.stages.deployment.versions import deciding
from workbench.stages.policy.decision import has_one_cutoff
from workbench.stages.policy.strategy_settings import Strategy
from workbench.study.overwriting import check_target
from workbench.study.study import Study


def proof_path(path: str | Path) -> Path:
    """Where an export's test applicants are written."""
    return Path(path).with_name(f"{Path(path).stem}.tests.csv")


def export_scorecard(
    study: Study, path: str | Path, *, format: str, dialect: str = "standard", draft: bool = False
) -> list[Notice]:
    """Write the scorecard as "sql", "pmml", "json", or "xlsx" with live formulas."""
    check_export(study, path, format, also=["xlsx"])
    study, which = deciding(study, draft=draft)
    if format == "xlsx":
        with new_workbook(path) as workbook:
            write_scorecard_sheet(workbook.book, study)
        return [*which, *card_warnings(study)]
    card = exported_model(study)
    # PMML and JSON have a form of their own for a single card with no pairs.
    plain = format != "sql" and bool(card.coarse_bins)
    listing, printed = card_listing(study, card, computes=not plain)
    remarks = [*(one.text for one in which), *notes(study, computes=not plain)]
    if format == "sql":
        from workbench.decision.printers.sql import scorecard_sql  # sqlglot takes a while to load

        text = scorecard_sql(listing, dialect_named(dialect), remarks, table=study.data.names)
    elif plain:
        text = (scorecard_pmml if format == "pmml" else scorecard_json)(
            study, card.cards[""], remarks
        )
    else:
        text = program_text(listing, format, remarks)
    write_with_proof(path, text, card_proof(study, listing, printed, card))
    return [*which, *card_warnings(study)]


def export_policy(
    study: Study, path: str | Path, *, format: str, dialect: str = "standard", draft: bool = False
) -> list[Notice]:
    """Write all that decides as "sql", "pmml" or "json", and its test applicants beside it."""
    check_export(study, path, format)
    study, which = deciding(study, draft=draft)
    dialect = dialect_named(dialect)
    listing, printed, gaps = policy_listing(study)
    proof = policy_proof(study, listing, printed)
    doubts = [*policy_warnings(study).notices, *gaps]
    remarks = [*(one.text for one in which), *policy_notes(study, listing.sources, doubts)]
    table, key = study.data.names, study.one(Roles, "id")
    text = program_text(
        listing, format, remarks, dialect=dialect, table=table, key=key, about=_about(study)
    )
    write_with_proof(path, text, proof)
    return [
        *which,
        *doubts,
        *wording_notices(study, [b.name for b in champion_model(study).model.bins]),
    ]


def _about(study: Study) -> dict[str, Any]:
    policy = summary(study)
    return {
        "formulas": [one.to_json() for one in study.get(Preparation).all_formulas()],
        "cutoff_pd": policy.cutoff_pd if has_one_cutoff(study) else None,
        "strategy": study.get(Strategy).to_json(),
        "grades": [
            {"name": name, "highest_pd_12m": edge}
            for name, edge in zip(policy.grades, [*policy.grade_edges, 1.0], strict=True)
        ],
    }


def program_text(
    listing: Listing,
    format: str,
    remarks: Sequence[str],
    *,
    dialect: str = "standard",
    table: Sequence[str] = (),
    key: str | None = None,
    about: Mapping[str, Any] = {},
) -> str:
    """A program as SQL over the columns of a `table`, as PMML, or as JSON with its `about`."""
    if format == "sql":
        from workbench.decision.printers.sql import policy_sql  # sqlglot takes a while to load

        return policy_sql(listing, dialect_named(dialect), remarks, table=table, key=key)
    return (
        program_pmml(listing, remarks)
        if format == "pmml"
        else program_json(listing, remarks, about)
    )


def check_export(study: Study, path: str | Path, format: str, also: Sequence[str] = ()) -> None:
    """Refuse an unknown format, and a file that must not be overwritten."""
    if format not in (formats := ("sql", "pmml", "json", *also)):
        remedy = f"Choose from {listed(formats)}."
        raise InputError(f"This cannot be exported as '{format}'.", remedy=remedy)
    check_target(path, study)
    if format != "xlsx":
        check_target(proof_path(path), study, unasked=True)


def write_with_proof(path: str | Path, text: str, proof: pd.DataFrame) -> None:
    with replacing(path) as draft, replacing(proof_path(path)) as tests:
        draft.write_text(text, encoding="utf-8")
        # For loading into a database, so the cells are as that system would hold them.
        proof.to_csv(tests, index=False, encoding="utf-8")
