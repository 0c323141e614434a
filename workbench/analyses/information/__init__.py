"""Questions about extra data, profit scoring and lying."""

from workbench.analyses.analysis import Analysis

_QUESTIONS = {
    "data-value": "Is this data worth buying?",
    "profit-scoring": "Does profit scoring pay?",
    "lying": "What if applicants lie?",
    "more-data": "Can more data hurt?",
    "checking-effort": "How much should we check?",
    "lying-game": "Where does the game with liars end?",
}

ANALYSES = tuple(
    Analysis(name, "Data, profit and lying", title, f"information.{name.replace('-', '_')}")
    for name, title in _QUESTIONS.items()
)
