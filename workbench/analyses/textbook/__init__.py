"""The Textbook panel: calculators that work from typed numbers, and not from the portfolio."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "textbook",
    "Textbook",
    "",
    __name__,
    Analysis(
        "gaussian-cutoff",
        "Two bell curves",
        "Where is the cutoff between two bell curves?",
        "Gaussian, normal scores",
    ),
    Analysis(
        "lending-auction",
        "Lending auction",
        "What rate does a lending auction reach?",
        "peer-to-peer, P2P",
    ),
    Analysis(
        "account-update", "One customer's record", "How does a record move a chain?", "Dirichlet"
    ),
    Analysis(
        "review-period", "Limit reviews", "How often should limits be reviewed?", "review period"
    ),
    Analysis("more-data", "Misleading data", "Can more data hurt?", "more data"),
    Analysis(
        "checking-effort", "Verification effort", "How much should we check?", "checking effort"
    ),
    Analysis(
        "lying-game", "Lender and liars", "Where does the game with liars end?", "game theory"
    ),
)
