"""The Accounts panel: the loans that are on the book."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "accounts",
    "Accounts",
    "Run",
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
        tab="Credit limits",
        fits="cards",
    ),
    Analysis(
        "review-period",
        "Limit reviews",
        "How often should limits be reviewed?",
        "review period, line management",
        tab="Credit limits",
        fits="cards",
    ),
    Analysis(
        "collection-policy",
        "Collections",
        "Would harder collection pay?",
        "cure rate, arrears management, recoveries",
    ),
)
