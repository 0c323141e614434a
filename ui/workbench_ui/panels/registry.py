"""Which panels there are. An analysis that is not named here gets the general panel."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from workbench.analyses.analysis import Analysis

_BY_HAND = {
    "portfolio": "portfolio.PortfolioPanel",
    "features": "features.FeaturesPanel",
    "models": "models.ModelsPanel",
    "timing": "timing.TimingPanel",
    "policy": "policy.PolicyPanel",
    "monitoring": "monitoring.MonitoringPanel",
    "validation": "review.ValidationPanel",
    "fairness": "review.FairnessPanel",
    "history": "review.ApprovalPanel",
    "model-document": "model_document.ModelDocumentPanel",
    "scorecard": "bins.BinsPanel",
    "compare-policies": "alternatives.AlternativesPanel",
    "overview": "overview.OverviewPanel",
    "rule-audit": "strategy.RulesPanel",
    "refer-band": "strategy.ReferralsPanel",
    "offer-grid": "strategy.PricesPanel",
    "regimes": "capital.CapitalPanel",
    "expected-credit-loss": "provision.ProvisionPanel",
    "actions": "accounts.ActionsPanel",
    "behaviour": "accounts.AccountsPanel",
    "action-effects": "accounts.AccountsPanel",
    "gaussian-cutoff": "gaussian.GaussianPanel",
    "new-applicants": "scoring.ScoredPanel",
    "one-applicant": "scoring.ApplicantPanel",
}


def panel_class(analysis: Analysis) -> Any:
    """For the main thread only, as is every import of a module that uses Qt."""
    module, name = _BY_HAND.get(analysis.name, "question.QuestionPanel").split(".")
    return getattr(import_module(f"workbench_ui.panels.{module}"), name)
