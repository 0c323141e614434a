"""Questions about the file and its columns."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Data and features",
    __name__,
    Analysis(
        "data-quality",
        "Data quality",
        "Can I trust this file?",
        "leakage, leaks, missing values, duplicates, audit",
    ),
    Analysis(
        "redundancy",
        "Correlation",
        "Which columns repeat each other?",
        "multicollinearity, collinearity, VIF, variable clustering, redundancy",
    ),
    Analysis(
        "feature-stability",
        "Selection robustness",
        "Would other rows pick the same columns?",
        "resampling, feature stability",
    ),
    Analysis(
        "feature-count",
        "Number of characteristics",
        "How many columns does the model need?",
        "parsimony, learning curve, feature count",
    ),
    Analysis(
        "data-value",
        "Value of extra data",
        "Is this data worth buying?",
        "alternative data, open banking, uplift, likelihood ratio",
    ),
)
