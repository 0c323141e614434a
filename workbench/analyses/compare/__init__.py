"""The Compare panel: the policy beside its alternatives."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "compare",
    "Compare",
    "Decide",
    __name__,
    Analysis(
        "compare-policies",
        "Swap sets",
        "Who swaps in and out?",
        "swap-in, swap-out, compare policies, pinned policy",
        tab="Alternatives",
    ),
    Analysis(
        "compare-versions",
        "Versions",
        "What changed between two versions, and who swaps?",
        "champion challenger, change log, approved version, draft",
        tab="Alternatives",
    ),
    Analysis(
        "frontier",
        "Efficient frontier",
        "What does more volume cost?",
        "growth, trade-off, double cutoff",
        tab="Frontier",
    ),
    Analysis(
        "segment-cutoffs",
        "Cutoffs by segment",
        "Should each segment have its own cutoff?",
        "segmentation, channel",
        tab="Frontier",
    ),
    Analysis(
        "capital-ranking",
        "Return on capital (RAROC)",
        "Does ranking by profit on capital pay?",
        "RORAC, ROE, capital allocation",
        tab="Frontier",
    ),
    Analysis(
        "profit-scoring",
        "Profit scoring",
        "Does profit scoring pay?",
        "maximum utility",
        tab="Frontier",
    ),
    Analysis(
        "mix-scorecards",
        "Two scorecards",
        "Should we mix two scorecards?",
        "dual score, mix",
        tab="Frontier",
    ),
    Analysis(
        "certainty",
        "Sensitivity",
        "How sure are the profit and the cutoff?",
        "uncertainty, confidence interval, tornado, what-if",
    ),
    Analysis(
        "replay",
        "Replay (back-test)",
        "Would the policy have made money?",
        "policy back-test, walk-forward, realised cash, out-of-time profit, champion challenger",
        tab="Replay",
    ),
)
