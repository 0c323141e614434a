"""The Accounts panel: each month's limit or call for the loans that are on the book."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "accounts",
    "Accounts",
    "Run",
    __name__,
    Analysis(
        "actions",
        "Actions",
        "Whose limit should change, and whom should we call?",
        "credit limits, line assignment, line management, limit increase, collections, cure rate, "
        "arrears management, freeze, manage",
        formerly=("credit-limit", "collection-policy"),
    ),
    Analysis(
        "behaviour",
        "Behavioural score",
        "What does each account's record say of its risk?",
        "behavioral score, account update",
    ),
    Analysis(
        "action-effects",
        "Effects",
        "What did our limits and calls really do?",
        "control group, champion challenger, uplift, experiment",
    ),
)
