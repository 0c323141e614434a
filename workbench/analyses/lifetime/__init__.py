"""Questions about chains and value over time."""

from workbench.analyses.analysis import entries

_QUESTIONS = {
    "Payment histories": {
        "vintages": "Are newer loans doing worse?",
        "chain-tests": "Is the chain good enough?",
        "state-expansion": "Does remembering the past help?",
        "segment-chains": "Do segments fall behind differently?",
        "applicant-chains": "Does each applicant need their own matrix?",
        "time-to-default": "How long until default?",
    },
    "Loan value": {
        "loan-value": "What is a loan worth?",
        "compare-measures": "Does deciding on lifetime value pay?",
        "break-even-rate": "What rate must each applicant pay?",
        "account-update": "What does this customer's record say?",
    },
    "Running the book": {
        "expected-credit-loss": "How much should we provide for losses?",
        "balance-forecast": "Where will the balances be?",
        "credit-limit": "What limit should each customer have?",
        "review-period": "How often should limits be reviewed?",
        "collection-policy": "Would harder collection pay?",
        "bureau-report": "When is a bureau report worth its price?",
        "overrides": "What did overrides earn or cost?",
    },
}

ANALYSES = entries("lifetime", _QUESTIONS)
