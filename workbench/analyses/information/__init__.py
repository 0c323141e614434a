"""Questions about extra data, profit scoring and lying."""

from workbench.analyses.analysis import entries

_QUESTIONS = {
    "Data, profit and lying": {
        "data-value": "Is this data worth buying?",
        "profit-scoring": "Does profit scoring pay?",
        "lying": "What if applicants lie?",
        "more-data": "Can more data hurt?",
        "checking-effort": "How much should we check?",
        "lying-game": "Where does the game with liars end?",
    },
}

ANALYSES = entries("information", _QUESTIONS)
