"""The Compare panel: the policy beside its alternatives."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "compare",
    "Compare",
    "Decide",
    __name__,
    Analysis(
        "compare-policies",
        "Alternatives",
        "How do the options compare, and who swaps between them?",
        "swap sets, swap-in, swap-out, compare policies, pinned policy, growth, grow, what-if, "
        "options, goal, same loss, more volume, versions, change log, side by side",
        formerly=("compare-versions",),
    ),
    Analysis(
        "frontier",
        "Efficient frontier",
        "What does more volume cost?",
        "trade-off, double cutoff",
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
        "uncertainty, confidence interval, tornado, what-if on assumptions",
    ),
    Analysis(
        "replay",
        "Replay (back-test)",
        "Would the policy have made money?",
        "policy back-test, walk-forward, realised cash, out-of-time profit, champion challenger",
        tab="Replay",
    ),
)
