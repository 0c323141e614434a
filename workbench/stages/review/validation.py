"""Every test at once: of the draft, or of an approved version on a fresh sample."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.progress import track
from workbench.core.settings import Settings, setting
from workbench.stages.deployment.summary import summary
from workbench.stages.deployment.versions import latest_approved, reason_text, version_named
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.decision import decision
from workbench.stages.review import draft_checks, model_checks
from workbench.stages.review.conservatism import FULL_CYCLE, GradePds, grade_pds, over_one_period
from workbench.stages.review.fair_lending import (
    draft_outcomes,
    draft_proxies,
    group_outcomes,
    proxies,
)
from workbench.stages.review.fairness_checks import fairness
from workbench.stages.review.findings import (
    ACCEPTED,
    ANSWERED,
    LOW,
    MEDIUM,
    PASSED,
    Check,
    answer_to,
    by_severity,
)
from workbench.stages.review.fresh_sample import (
    SHEET,
    against_development,
    fresh_sample,
    unknown_groups,
)
from workbench.stages.review.history import with_changes_logged
from workbench.stages.review.judged import JudgedLoans, held_out_loans
from workbench.study.records import Version
from workbench.study.study import Study, apart, stage

Test = Callable[[], Iterable[Check]]


@dataclass(frozen=True)
class ValidationSettings(Settings, key="validation", title="Validation"):
    version: str | None = setting(
        None,
        "Version for the fresh sample",
        "The name of the approved version that a fresh sample tests.",
        blank="The latest",
    )


@dataclass(frozen=True, eq=False)
class Validation:
    """`version` is None for the draft. With no outcomes there are no `loans` and no `grade_pds`."""

    checks: list[Check]
    loans: JudgedLoans | None = None
    grade_pds: GradePds | None = None
    version: Version | None = None

    @property
    def findings(self) -> list[Check]:
        return by_severity(self.checks)


def validation(study: Study) -> Validation:
    """The draft's validation; or an approved version's, if the study has a fresh sample."""
    if study.sheet_if_any(SHEET) is not None:
        return _of_version(study)
    if study.data.made_up or study.one(ValidationSettings, "version"):
        raise InputError(
            "An approved version is validated on a fresh sample, and there is none.",
            remedy=f"Choose a file of loans with their outcomes. By command: --with {SHEET}=FILE.",
            setting="sheets",
        )
    return draft_validation(study)


@stage
def draft_validation(study: Study) -> Validation:
    decision(study)  # A draft with no policy has its own error, and no findings.
    tests: dict[str, Test] = {"Data": partial(draft_checks.data, study)}
    loans = pds = None
    if np.isnan(fit(study, champion(study)).auc):
        tests["Outcomes"] = lambda: [_NO_OUTCOMES]
    else:
        loans, pds = held_out_loans(study), grade_pds(study)
        tests |= _model_tests(loans, pds) | {
            "Discrimination by sample": partial(draft_checks.samples, study),
            "Order of the bins over time": partial(draft_checks.bins_over_time, study),
            "Challenger": partial(draft_checks.challenger, study),
        }
    tests |= {
        "Stability": partial(draft_checks.stability, study),
        "The chain's back-test": partial(draft_checks.chain, study),
        "Replay": partial(draft_checks.replay, study),
        "Prohibited columns": partial(draft_checks.prohibited, study),
        "Fair lending": lambda: fairness(draft_outcomes(study), draft_proxies(study)),
        "The policy's limits": partial(draft_checks.limits, study),
        "Open assumptions": partial(draft_checks.assumptions, study),
        "Overlays": partial(draft_checks.overlays, study),
    }
    return Validation(list(_run(tests)), loans, pds)


_NO_OUTCOMES = Check(
    "outcomes",
    "Data: enough outcomes",
    MEDIUM,
    "No loan has an outcome",
    "Good and bad loans",
    "The PDs cannot be tested, since no loan has an outcome.",
    "Choose the column that says how each loan turned out.",
    "portfolio",
)


@stage
def _of_version(study: Study) -> Validation:
    name = study.one(ValidationSettings, "version")
    version = version_named(study, name) if name else latest_approved(study)
    fresh = fresh_sample(study, version, study.sheet(SHEET))
    with apart():
        edges = np.array(summary(version.study).grade_edges)
        lapses = list(draft_checks.overlays(version.study))
    loans, groups = fresh.loans, fresh.groups
    pds = over_one_period(study, loans, loans.curve.pd, fresh.pd_12m, edges)
    tests = _model_tests(loans, pds, fresh.review.base.level_error)
    tests |= {
        "Against development": partial(against_development, study, fresh),
        "Fair lending": lambda: fairness(
            group_outcomes(study, groups, fresh.treatment), proxies(study, groups, loans)
        ),
        "Groups": partial(unknown_groups, fresh),
        "Open assumptions": partial(_open_at_approval, study, version),
        "Overlays": lambda: lapses,
    }
    # An answer about the draft, or about another sample, is no answer to these.
    start = f"{version.name}, {study.sheet(SHEET).source.name}: "
    checks = [replace(one, key=start + one.key) for one in _run(tests)]
    return Validation(checks, loans, pds, version)


def _model_tests(loans: JudgedLoans, pds: GradePds, model_error: float = 0.0) -> dict[str, Test]:
    return {
        "Outcomes": partial(model_checks.enough_outcomes, loans),
        "Discrimination": partial(model_checks.ranking, loans),
        "Calibration": partial(model_checks.level, loans, model_error),
        "Calibration by grade": partial(model_checks.grade_levels, loans),
        "Order of the grades": partial(model_checks.grade_order, loans),
        "Weak segments": partial(model_checks.weak_segments, loans),
        "Long-run PD": partial(_cycle, pds),
    }


def _run(tests: dict[str, Test]) -> Iterator[Check]:
    """The checks of every test. One that cannot be run gives a finding, and stops no other."""
    for name in track(tests, "Validating"):
        try:
            yield from tests[name]()
        except InputError as error:
            cause = f"{error.place}: {error.cause}" if error.place else error.cause
            finding = f"The test '{name}' could not be run."
            yield Check(
                name.lower(), name, LOW, cause.rstrip("."), "It runs", finding, error.remedy
            )


def _cycle(pds: GradePds) -> Iterator[Check]:
    years = pds.years
    yield Check(
        "cycle",
        "Long-run PD",
        PASSED if len(years) >= FULL_CYCLE else LOW,
        f"Whole years of defaults: {listed(years, 12)}" if years else "One period's outcomes",
        f"{FULL_CYCLE} years, good and bad",
        "The defaults cover too few years for a long-run PD.",
        "Add older loans with their dates, or allow for it in margin A.",
        "validation",
    )


def _open_at_approval(study: Study, version: Version) -> Iterator[Check]:
    approvals = (one for one in study.history() if one.about.get("version") == version.name)
    if (event := next(approvals, None)) is None:
        finding = "The version was approved before approvals were recorded."
        yield Check(
            "approval",
            "Open assumptions",
            LOW,
            "No record",
            "A person and a reason",
            finding,
            "Approve it anew.",
            "history",
        )
        return
    names = event.about["placeholders"]
    yield Check(
        "placeholders",
        "Open assumptions",
        MEDIUM if names else PASSED,
        f"Placeholders at approval: {listed(names, 10) or 'none'}",
        "No placeholder",
        "The version was approved on placeholders.",
        "Type your own figures, and approve a new version.",
        "policy",
    )


def open_findings(study: Study, checked: Validation) -> list[Check]:
    return [one for one in checked.findings if answer_to(study, one) is None]


def answer(
    study: Study, key: str, text: str, *, accept: bool = False, by: str | None = None
) -> Study:
    """The study with an answer to a finding in its history. To `accept` one is to live with it."""
    findings = {one.key.casefold(): one for one in validation(study).findings}
    if (finding := findings.get(key.strip().casefold())) is None:
        keys = listed((f"'{one.key}'" for one in findings.values()), 30)
        raise InputError(
            f"There is no finding '{key}'.", remedy=f"Their keys are {keys or 'none'}."
        )
    if not (text := " ".join(text.split())):
        raise InputError("The answer is blank.", remedy="Say why.", setting="reason")
    action = ACCEPTED if accept else ANSWERED
    what = f"{action.capitalize()} a {finding.outcome.lower()} finding. {finding.finding}"
    return with_changes_logged(study).logging(
        action,
        f"{what} {reason_text(text)}",
        who=by,
        finding=finding.key,
        severity=finding.outcome,
        text=text,
        data=study.data.source.sha256,
    )
