"""Everything that a study can hold: each group of settings, and each kind of fitted model."""

from __future__ import annotations

from functools import cache
from typing import Any

from workbench.analyses.approval import model_warnings, policy_warnings
from workbench.analyses.catalogue import ANALYSES
from workbench.analyses.main_job import ReportSettings
from workbench.capital.own_rules import Presets
from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.reading.options import ReadOptions
from workbench.stages.accounts.account_policy import account_policy
from workbench.stages.deployment.compiler.program import program
from workbench.stages.deployment.far_values import ranges
from workbench.stages.deployment.summary import champion_model, columns_read, input_columns, summary
from workbench.stages.models.card_settings import Rationale
from workbench.stages.models.fitting import fit
from workbench.stages.monitoring.baseline import baselines, development, timing, units, watch
from workbench.stages.policy.pinning import Pinned
from workbench.stages.policy.policy_settings import POLICY_GROUPS
from workbench.stages.policy.profit_scoring import utility_fit
from workbench.stages.portfolio.sources import Sources
from workbench.stages.review.history import with_changes_logged
from workbench.stages.timing.age_chains import age_hazards
from workbench.study.fitted import Kept
from workbench.study.saving import Schema

# The groups that are known without loading any analysis.
_STUDY_GROUPS: dict[str, type[Settings]] = POLICY_GROUPS | {
    group.key: group for group in (ReadOptions, Sources, Presets, Pinned, ReportSettings, Rationale)
}
_KEPT: tuple[Kept[Any], ...] = (
    program,
    account_policy,
    champion_model,
    columns_read,
    summary,
    ranges,
    input_columns,
    policy_warnings,
    model_warnings,
    watch,
    development,
    timing,
    units,
    *baselines.values(),
)


@cache
def study_schema() -> Schema:
    groups = dict(_STUDY_GROUPS)
    for analysis in ANALYSES:
        for group in filter(None, [analysis.options, *analysis.groups]):
            if not group.key or groups.setdefault(group.key, group) is not group:
                raise TypeError(f"{group} needs a key of its own.")
    return Schema(
        groups=groups,
        models=(fit, age_hazards, utility_fit),
        kept=_KEPT,
        logged=with_changes_logged,
    )


def settings_group(key: str) -> type[Settings]:
    """A group of settings by the key that it has in `--set` and in saved files."""
    groups = _STUDY_GROUPS if key in _STUDY_GROUPS else study_schema().groups
    if key not in groups:
        remedy = f"Write GROUP.KEY, where the groups are: {', '.join(sorted(groups))}."
        raise InputError(f"There is no group of settings '{key}'.", remedy=remedy)
    return groups[key]
