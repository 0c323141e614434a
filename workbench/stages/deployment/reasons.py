"""The principal reasons for a refusal, by the two methods that US Regulation B names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.core.formats import listed
from workbench.core.result import Notice
from workbench.core.settings import Settings, setting
from workbench.features.fine_bins import encode
from workbench.models.model import ReferenceGroup
from workbench.stages.models.fitting import champion, fit, fitted_columns
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, method, policy_segments
from workbench.stages.policy.decision import cutoff_pd
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

NO_REASON = "No reason can be given here: the PD is your own"
NEAR_SHARE = 0.05
BENCHMARKS = {"cutoff": "Applicants who just passed", "all": "All applicants"}
_REFERENCE_ROWS = 50_000


@dataclass(frozen=True)
class ReasonSettings(Settings, key="reasons", title="Reasons for a refusal"):
    benchmark: str = setting(
        "cutoff",
        "Compare with",
        "The reasons are the columns in which an applicant falls furthest behind this group.",
        choices=BENCHMARKS,
    )
    segments: bool = setting(
        True,
        "Name the segment",
        "A refusal that another segment would not get names the segment's column first.",
        place="hidden",
    )


def not_given(column: str) -> str:
    """The reason for a blank in a column, before any rewording."""
    return f"{column} is not given"


def wording(study: Study) -> dict[str, str]:
    return {one.reason: one.words for one in study.one(Strategy, "wording") if one.words.strip()}


def usual_reasons(study: Study) -> list[str]:
    """Every reason that the model and the way to accept can give, before any rewording."""
    by_cutoff = study.one(Acceptance, "rule") == BY_SEGMENT and policy_segments(study).column
    segments = filter(None, [by_cutoff, study.one(Strategy, "segment_column")])
    names = dict.fromkeys([*fitted_columns(study), *segments])
    texts = [*names, *map(not_given, names), method(study).refusal]
    return [text for text in texts if text]


def wording_notices(study: Study, columns: Iterable[str]) -> list[Notice]:
    """A note if a refusal can still give the bare name of one of the model's columns."""
    words = wording(study).keys()
    bare = [name for name in columns if not {name, not_given(name)} <= words]
    text = f"Some reasons for a refusal are still column names: {listed(bare)}."
    return [Notice(f"{text} Use 'Reword the reasons…' under Policy, Rules.")] if bare else []


def reference_group(study: Study) -> ReferenceGroup:
    bins, (codes, pds, weight) = fit(study, champion(study)).model.bins, _applicants(study)
    if study.get(ReasonSettings).benchmark == "all":
        return ReferenceGroup(bins, codes, weight)
    size = min(max(int(NEAR_SHARE * len(pds)), 30), len(pds))
    # If nobody passes, the safest applicants stand in.
    end = int(np.searchsorted(pds, cutoff_pd(study), side="right")) or size
    start = int(np.searchsorted(pds, pds[max(end - size, 0)]))
    return ReferenceGroup(bins, codes[:, start:end], weight[start:end])


@stage
def _applicants(study: Study) -> tuple[Ints, Floats, Floats]:
    """The portfolio's codes, PDs by the final model and weights, safest first."""
    applicants, model = portfolio(study), fit(study, champion(study)).model
    rows = applicants.sample(_REFERENCE_ROWS, applicants.weight > 0)
    codes = encode(applicants.frame[list(model.features)].iloc[rows], model.bins)
    pds = expit(model.log_odds(codes))
    order = np.argsort(pds, kind="stable")
    return codes[:, order], pds[order], applicants.weight[rows][order]
