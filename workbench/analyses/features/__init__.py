"""The Features panel: which columns matter."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "features",
    "Features",
    "Build",
    __name__,
    Analysis(
        "features",
        "Features",
        "Which columns matter?",
        "variable selection, characteristics, information value, IV, mutual information, "
        "feature importance",
        tab="Ranking",
    ),
    Analysis(
        "selection-checks",
        "Checks of the selection",
        "Do the columns repeat each other, hold steady, and suffice?",
        "correlation, multicollinearity, collinearity, VIF, variable clustering, redundancy, "
        "resampling, feature stability, robustness, parsimony, number of characteristics",
        tab="Checks",
        formerly=("redundancy", "feature-stability", "feature-count"),
    ),
    Analysis(
        "data-value",
        "Value of extra data",
        "Is this data worth buying?",
        "alternative data, open banking, uplift, likelihood ratio",
        tab="Extra data",
    ),
    Analysis(
        "bureau-report",
        "Bureau cost",
        "When is a bureau report worth its price?",
        "credit report, bureau pull",
        tab="Extra data",
    ),
)
