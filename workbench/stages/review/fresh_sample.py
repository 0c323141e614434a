"""An approved version on a fresh sample. It takes none of the development rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.loan_settings import Pricing
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, money
from workbench.core.result import warning
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.data.row_order import shuffled
from workbench.decision.program import LOAN
from workbench.features.binned_sample import tally
from workbench.models.judging import lights
from workbench.models.judging.metrics import Ranked
from workbench.reading.dataset import Dataset
from workbench.stages.deployment.answering import answers
from workbench.stages.deployment.summary import champion_model, summary
from workbench.stages.monitoring.baseline import development
from workbench.stages.monitoring.periods import acceptances, scored_period, weights
from workbench.stages.monitoring.remedies import gains
from workbench.stages.monitoring.review import Review, review
from workbench.stages.portfolio.groups import SHEET as GROUPS
from workbench.stages.portfolio.groups import Groupings, GroupSettings, groups_in
from workbench.stages.portfolio.prepared import second_sheets
from workbench.stages.review.fair_lending import Treatment
from workbench.stages.review.findings import HIGH, LOW, MEDIUM, NOT_TESTED, PASSED, Check
from workbench.stages.review.judged import JudgedLoans
from workbench.stages.review.model_checks import bin_order, too_few
from workbench.study.records import Version
from workbench.study.study import Study, apart

SHEET = "sample"
_BY_LIGHT = {lights.RED: HIGH, lights.AMBER: MEDIUM, lights.GREEN: PASSED}


@dataclass(frozen=True, eq=False, kw_only=True)
class FreshSample:
    """A version's review of a fresh sample. `pd_12m` has a value for each of the `loans`."""

    version: Version
    review: Review
    loans: JudgedLoans
    pd_12m: Floats
    groups: Groupings
    treatment: Treatment


def fresh_sample(study: Study, version: Version, file: Dataset) -> FreshSample:
    """A file scored and reviewed by a version, with the study's present related tables."""
    frozen = version.study
    with apart():
        names = list(second_sheets(frozen))
    sheets = {name: study.sheet(name) for name in names if study.sheet_if_any(name) is not None}
    with apart():
        data, period = scored_period(version, file, sheets)
        more = answers(frozen, data.frame, [], ["pd_12m", "offer_rate"]).values
        marked = [*frozen.one(Prohibited, "prohibited"), *frozen.one(GroupSettings, "columns")]
        used = tuple(bins.name for bins in champion_model(frozen).model.bins)
        others = [n for n in development(frozen).candidates if n in data.names and n not in used]
        accepted, grades = acceptances(frozen, period) * 1.0, tuple(summary(frozen).grades)
        key, flat = frozen.one(Roles, "id"), frozen.get(Pricing)
    reviewed = review(study, period)
    rows = reviewed.judged.rows
    if not len(rows):
        raise InputError(
            "No row has an outcome that the version can be judged by.",
            place=file.source.name,
            remedy="Give a sample of loans with their outcomes, and their dates if some are open.",
        )
    pd_12m = more.get("pd_12m", period["pd"])[rows]
    loans = JudgedLoans(
        frame=data.frame,
        rows=rows,
        order=shuffled(data.frame.iloc[rows]),
        curve=Ranked(reviewed.judged.chances, reviewed.judged.bad, reviewed.judged.weight),
        grade=np.searchsorted(summary(frozen).grade_edges, pd_12m),
        grade_names=grades,
        used=used,
        others=tuple(others),
        special_codes={bins.name: bins.specials for bins in champion_model(frozen).model.bins},
    )
    asked = period.arrays.get(f"{LOAN}rate", np.nan if flat.rate_column else flat.loan_rate)
    offered = np.broadcast_to(more.get("offer_rate", np.nan), len(period)).astype(float)
    rate = np.where(np.isnan(offered), asked, offered)
    return FreshSample(
        version=version,
        review=reviewed,
        loans=loans,
        pd_12m=pd_12m,
        groups=_groups(study, data, [*marked, *study.one(GroupSettings, "columns")], key),
        treatment=Treatment(weight=weights(period), accepted=accepted, rate=rate, loans=loans),
    )


def _groups(study: Study, data: Dataset, marked: list[str], key: str | None) -> Groupings:
    """The sample's groups, from its own columns alone if the file of groups does not cover it."""
    try:
        return groups_in(study, data, marked, key)
    except InputError as error:
        groups = groups_in(study.without_sheet(GROUPS), data, marked, key)
        return replace(groups, notices=[warning(f"{error.place}: {error.cause}")])


def unknown_groups(fresh: FreshSample) -> Iterator[Check]:
    for notice in fresh.groups.notices:
        yield Check(
            "file of groups",
            "Fair lending",
            LOW,
            notice.text.rstrip("."),
            "Every applicant's group is known",
            "The file of groups does not cover the fresh sample.",
            "Choose one with the sample's ids.",
            "fairness",
        )


def against_development(study: Study, fresh: FreshSample) -> Iterator[Check]:
    reviewed, test = fresh.review, "Discrimination by sample"
    if reviewed.ranking_light in _BY_LIGHT:
        ginis = [
            2 * auc - 1 for auc in (reviewed.auc, reviewed.expected_auc, reviewed.development_auc)
        ]
        yield Check(
            "sample fresh",
            test,
            _BY_LIGHT[reviewed.ranking_light],
            f"Gini {ginis[0]:.3f}, where these loans' PDs imply {ginis[1]:.3f}"
            + ("" if np.isnan(ginis[2]) else f"; {ginis[2]:.3f} in development"),
            "Within 7.5% of it, or within chance",
            "The version ranks worse on the fresh sample than it should.",
            "Rebuild the model on recent loans.",
            "models",
            1000,  # Any weak segment or grade follows from this.
        )
    else:
        yield too_few("sample fresh", test, "the ranking against that in development")
    yield from _stability(reviewed)
    with apart():
        earlier = development(fresh.version.study).outcomes
    codes, bad = (
        reviewed.period["codes"][reviewed.judged.rows].T,
        reviewed.judged.bad.astype(np.int8),
    )
    later = [
        tally(line, len(one), bad, None)
        for one, line in zip(reviewed.base.bins, codes, strict=True)
    ]
    yield from bin_order(reviewed.base.bins, earlier, later, "in the fresh sample")
    if np.isnan((gain := gains(study, reviewed).rebuild).mean):
        yield Check(
            "challenger", "Challenger", NOT_TESTED, "It needs more bad loans, with their terms"
        )
    else:
        yield Check(
            "challenger",
            "Challenger",
            MEDIUM if gain.low > 0 else PASSED,
            f"A quick card on the same columns gains {money(gain.mean)} ± {money(gain.margin)}",
            "No gain beyond chance",
            "A model that is refitted on the fresh sample would earn more.",
            "Recalibrate the version, or rebuild it.",
            "monitoring",
        )
    for name in ("The chain's back-test", "Replay"):
        yield Check(name, name, NOT_TESTED, "It needs the development rows")


def _stability(reviewed: Review) -> Iterator[Check]:
    threshold, score = "A PSI under 0.10, or within chance", reviewed.score
    yield Check(
        "stability",
        "Stability: score",
        _BY_LIGHT.get(score.light, LOW),
        f"PSI {score.psi:.3f} against development",
        threshold,
        "The applicants' scores have shifted."
        if score.light in _BY_LIGHT
        else "There are too few rows to tell whether the scores have shifted.",
        "Check how the data is coded, and refit on recent loans.",
        "monitoring",
    )
    moved = [one.name for one in reviewed.shifts if one.light != lights.GREEN]
    yield Check(
        "shifted columns",
        "Stability: columns",
        LOW if moved else PASSED,
        f"{len(moved)} of {len(reviewed.shifts)} columns differ from development",
        threshold,
        f"The applicants may have shifted in {listed(moved)}.",
        "Check how those columns are coded.",
        "monitoring",
    )
