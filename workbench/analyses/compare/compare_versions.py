"""What changed between two versions, and who swaps?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import more_or_less, sets_table
from workbench.cashflow.loan_settings import Exposure
from workbench.core.charts import HeatMap
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.policy.evaluation import difference, swap_sets
from workbench.stages.deployment.other_versions import version_policy
from workbench.stages.deployment.replacing import model_changes
from workbench.stages.deployment.versions import (
    DRAFT,
    approve,
    latest_approved,
    setting_changes,
    version_named,
)
from workbench.stages.economics.books import book, book_assumptions
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.samples import sample_study
from workbench.study.study import Study, apart

_DECISIONS = ("Accept", "Refer", "Decline")


@dataclass(frozen=True)
class Options(Settings, key="compare-versions", title="Versions"):
    old: str | None = setting(None, "From", "A version's name.", blank="The latest approved")
    new: str | None = setting(None, "To", "A version's name.", blank="The draft")


def example(options: Options) -> Result:
    study = approve(sample_study(), "Last year's").change(Exposure, lgd=0.8)
    return run(study.set(options, CutoffSettings()))


def _named(study: Study, name: str) -> Study:
    return study if name == DRAFT else version_named(study, name).study


def run(study: Study) -> Result:
    options = study.get(Options)
    latest = latest_approved(study)
    old_name, new_name = options.old or latest.name, options.new or DRAFT
    old, new = _named(study, old_name), _named(study, new_name)
    before = version_policy(old, study)
    after = version_policy(new, study)
    loans = book(study)
    with apart():
        changed = model_changes(old, new)
        settings = setting_changes(old, new)
    if old.data is not new.data:
        settings.insert(0, ("The data", old.data.source.name, new.data.source.name))
    moves = np.bincount(3 * before.codes + after.codes, loans.weight, 9).reshape(3, 3)
    swaps = {name: part for name, part in swap_sets(after, before).items() if "Swapped" in name}
    gain = difference(after.total("profit"), before.total("profit"))
    moved = float(1 - np.trace(moves) / moves.sum())
    lines = [
        Column("Setting", [label for label, _, _ in settings], key="setting"),
        Column(old_name, [was for _, was, _ in settings], key="old"),
        Column(new_name, [now for _, _, now in settings], key="new"),
    ]
    return Result(
        finding=f"'{new_name}' decides {percent(moved)} of the applicants otherwise, and is "
        f"expected to earn {more_or_less(gain)} '{old_name}'. {changed}",
        figures=[
            Figure("changed", "Decided otherwise", moved, Format.PERCENT, "Of the draft's rows."),
            Figure(
                "gain", "Expected gain", gain, Format.MONEY, "By the draft's PDs and economics."
            ),
            Figure("settings", "Settings changed", len(settings), Format.COUNT, "Of the policy."),
        ],
        charts=[
            HeatMap("Who moves", old_name, _DECISIONS, new_name, _DECISIONS, moves, Format.COUNT)
        ],
        tables=[
            Table("changes", "What changed", lines),
            sets_table(study, "swaps", "Swap sets", "Applicants", swaps),
        ],
        assumptions=[
            f"Both decide the draft's {plural(len(loans), 'applicant')}, and both are valued by "
            "the draft's PDs, which favours the draft: see the realised profit too.",
            *book_assumptions(study),
        ],
    )


DEFINITION = Definition(run=run, options=Options, example=example)
