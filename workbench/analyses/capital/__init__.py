"""Questions about capital, scenarios and offers."""

from workbench.analyses.analysis import entries

_QUESTIONS = {
    "Limits and capital": {
        "limits": "Which limit binds, and what does it cost?",
        "frontier": "What does more volume cost?",
        "capital-ranking": "Does ranking by profit on capital pay?",
        "segment-cutoffs": "Should each segment have its own cutoff?",
        "regimes": "What does each capital rule cost us?",
        "capital-drag": "What if the rule misjudges the capital needed?",
    },
    "Certainty and scenarios": {
        "certainty": "How sure are the profit and the cutoff?",
        "compare-policies": "Who swaps in and out?",
        "scenarios": "What if the economy turns?",
        "raise-capital": "How much capital should we raise now?",
        "mix-scorecards": "Should we mix two scorecards?",
    },
    "Offers": {
        "adverse-selection": "Are those who take our offer riskier?",
        "choice-rules": "How do borrowers choose among offers?",
        "direct-mail": "Is another offer worth mailing?",
        "lending-auction": "What rate does a lending auction reach?",
        "gaussian-cutoff": "Where is the cutoff between two bell curves?",
    },
}

ANALYSES = entries("capital", _QUESTIONS)
