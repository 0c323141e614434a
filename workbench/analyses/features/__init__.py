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
        "redundancy",
        "Correlation",
        "Which columns repeat each other?",
        "multicollinearity, collinearity, VIF, variable clustering, redundancy",
        tab="Checks",
    ),
    Analysis(
        "feature-stability",
        "Selection robustness",
        "Would other rows pick the same columns?",
        "resampling, feature stability",
        tab="Checks",
    ),
    Analysis(
        "feature-count",
        "Number of characteristics",
        "How many columns does the model need?",
        "parsimony, learning curve, feature count",
        tab="Checks",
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
