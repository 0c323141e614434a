"""Questions about features and models."""

from workbench.analyses.analysis import entries

_QUESTIONS = {
    "Features": {
        "redundancy": "Which columns repeat each other?",
        "feature-stability": "Would other rows pick the same columns?",
        "feature-count": "How many columns does the model need?",
    },
    "Models": {
        "scorecard": "What does the points scorecard look like?",
        "compare-models": "Which model earns most?",
        "gains": "Who is accepted at each score?",
        "tuning": "Does a model overfit?",
        "accepted-only": "What do accepted loans hide?",
        "reject-inference": "What changes if rejects count too?",
    },
    "Validation": {
        "calibration": "Are the PDs right, grade by grade?",
        "stability": "Have the applicants changed?",
        "reasons": "Why are applicants refused?",
        "fairness": "Are groups treated alike?",
        "model-document": "What does a model reviewer need?",
    },
}

ANALYSES = entries("validation", _QUESTIONS)
