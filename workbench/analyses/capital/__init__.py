"""Questions about regulatory capital."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Capital",
    __name__,
    Analysis(
        "regimes",
        "Basel regimes",
        "What does each capital rule cost us?",
        "RWA, risk weights, IRB, standardised approach, regulatory capital, output floor",
    ),
    Analysis(
        "capital-ranking",
        "Return on capital (RAROC)",
        "Does ranking by profit on capital pay?",
        "RORAC, ROE, capital allocation",
    ),
    Analysis(
        "capital-drag",
        "Capital drag",
        "What if the rule misjudges the capital needed?",
        "economic capital",
    ),
    Analysis(
        "raise-capital",
        "Capital planning",
        "How much capital should we raise now?",
        "ICAAP, raise capital",
    ),
)
