"""The model and the way to accept that the evidence supports, tried on a sample of the file."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import CASH, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.data.plan import Plan
from workbench.data.roles import Roles
from workbench.stages.economics.default_risk import term_structure
from workbench.stages.economics.valuation import value_calibration
from workbench.stages.models.binning import development
from workbench.stages.models.fitting import cross_fit
from workbench.stages.models.model_settings import ModelSettings, called
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import CutoffSettings, best_decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.proposal.draft import Draft
from workbench.stages.proposal.trial import sampled
from workbench.stages.trials.realised import realised_gain
from workbench.study.study import Study, stage

EXPLAINABLE = ("scorecard", "logistic", "pairs")  # the simplest first
LENDERS_MODELS = (*EXPLAINABLE, "boosting")
_MARGIN = 0.5
_NEGLIGIBLE = 2.0  # in log-likelihood, which is about what a needless column costs


def propose_first_policy(draft: Draft) -> None:
    if draft.study.one(Plan, "forward"):
        with suppress(InputError):  # With too few loans for a model, the run itself will say so.
            propose_model(draft)
        with suppress(InputError):
            propose_value(draft)


def propose_model(draft: Draft) -> None:
    if not draft.study.one(Roles, "target") or draft.is_given(ModelSettings, "driver", "compared"):
        return
    name, evidence = _simplest_good_model(sampled(draft.study)[0])
    draft.offer(ModelSettings, "driver", name, evidence)
    draft.offer(ModelSettings, "compared", LENDERS_MODELS, "")


@stage
def _simplest_good_model(study: Study) -> tuple[str, str]:
    """Within chance is within one standard error of the best (Breiman and others 1984)."""
    losses = {}
    for name in EXPLAINABLE:
        with suppress(InputError):  # A card may find no bins that differ.
            losses[name] = _log_losses(study, name)
    losses["logistic"] = _log_losses(study, "logistic")
    explainable = list(losses)
    leader = min(losses, key=lambda name: losses[name].sum())

    def as_good_as(best: Floats) -> list[str]:
        gaps = {name: losses[name] - best for name in explainable}
        return [name for name, gap in gaps.items() if gap.sum() <= max(_error(gap), _NEGLIGIBLE)]

    good = as_good_as(losses[leader])
    # Boosting is slow, and can only rule a simpler model out.
    if (
        good[0] != leader
        and (boosted := _log_losses(study, "boosting")).sum() < losses[leader].sum()
    ):
        good = as_good_as(boosted) or [leader]
    simpler = listed(called(name) for name in explainable[: explainable.index(good[0])])
    if simpler:
        return good[0], f"On rows that it never saw, its PDs were better than those of {simpler}."
    return good[0], "It is the simplest, and on rows that it never saw no model did clearly better."


def _error(gaps: Floats) -> float:
    return float(np.linalg.norm(gaps - gaps.mean()))


def _log_losses(study: Study, name: str) -> Floats:
    data = development(study)
    pds = cross_fit(study, name).pd[data.training].clip(1e-9, 1 - 1e-9)
    bad = data.outcome[data.training] == 1
    return -data.weight[data.training] * np.log(np.where(bad, pds, 1 - pds))


def propose_value(draft: Draft) -> None:
    """Where loans have their own terms, unless one cutoff clearly did better on held-out rows."""
    study, pricing = draft.study, draft.study.get(Pricing)
    measure = study.one(ValuationSettings, "measure")
    own_months = measure != ONE_PERIOD and study.one(ValuationSettings, "months_column")
    own_price = pricing.rate_column or pricing.total_due_column
    if not (own_price or own_months or study.one(Exposure, "lgd_column")):
        return
    if draft.is_given(Acceptance, "rule") or draft.is_given(
        CutoffSettings, "cutoff_pd", "cutoff_score"
    ):
        return
    trial = sampled(study)[0]
    if measure == CASH and not term_structure(trial).has_formula:
        return  # No export could print such a policy.
    if _cutoff_did_better(trial):
        evidence = "Accepting by each loan's own value earned clearly less on held-out rows."
        draft.offer(Acceptance, "rule", "cutoff", evidence)
        return
    evidence = "Each loan has its own terms, so one PD can pay on one loan and lose on another."
    draft.offer(Acceptance, "rule", "profit", evidence)
    draft.offer(ValuationSettings, "margin", _MARGIN, "")


def _cutoff_did_better(study: Study) -> bool:
    """Where loans' lives are dated, their cash corrects each value, which needs no other trial."""
    if study.one(ValuationSettings, "measure") == CASH and value_calibration(study):
        return False
    both = (evaluation(study, best_decision(study, rule)) for rule in ("profit", "cutoff"))
    gain = realised_gain(study, *both)
    # A few large losses make up the gain's error, and a normal interval understates it.
    return gain.mean + 1.5 * gain.margin < 0
