"""A proposal, and the columns that are left out, as tables."""

from __future__ import annotations

from collections.abc import Mapping

from workbench.core.result import Column, Table
from workbench.stages.proposal.propose import Proposal


def excluded_table(reasons: Mapping[str, str]) -> Table:
    columns = [Column("Column", list(reasons)), Column("Evidence", list(reasons.values()))]
    return Table("excluded", "Left out of the models", columns)


def proposal_tables(proposal: Proposal) -> list[Table]:
    """What was proposed and what was left out; neither table is there if it would be empty."""
    found = proposal.findings
    columns = [
        Column("What", [one.topic for one in found]),
        Column("Proposed", [one.value for one in found]),
        Column("Why", [one.evidence for one in found]),
    ]
    tables = (Table("proposal", "What is in the file", columns), excluded_table(proposal.excluded))
    return [table for table in tables if len(table)]
