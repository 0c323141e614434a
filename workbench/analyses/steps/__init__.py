"""The five steps from a file to a policy."""

from workbench.analyses.analysis import Analysis

ANALYSES = (
    Analysis("portfolio", "Steps", "Portfolio", "steps.portfolio"),
    Analysis("features", "Steps", "Features", "steps.features"),
    Analysis("models", "Steps", "Models", "steps.models"),
    Analysis("timing", "Steps", "Default timing", "steps.timing"),
    Analysis("policy", "Steps", "Policy", "steps.policy"),
)
QUALITY = Analysis("data-quality", "Data", "Can I trust this file?", "steps.quality")
