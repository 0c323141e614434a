"""Questions about accounts that are on the book."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Account management",
    __name__,
    Analysis(
        "account-update",
        "Behavioural update",
        "What does this customer's record say?",
        "behavioural score, behavioral, account update",
    ),
    Analysis(
        "credit-limit",
        "Credit limits",
        "What limit should each customer have?",
        "line assignment, credit line, limit setting, limit increase",
    ),
    Analysis(
        "review-period",
        "Limit reviews",
        "How often should limits be reviewed?",
        "review period, line management",
    ),
    Analysis(
        "collection-policy",
        "Collections",
        "Would harder collection pay?",
        "cure rate, arrears management, recoveries",
    ),
)
