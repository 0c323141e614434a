"""Questions about whom to accept."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Strategy",
    __name__,
    Analysis(
        "replay",
        "Replay (back-test)",
        "Would the policy have made money?",
        "backtest, walk-forward, realised cash, out-of-time profit, champion challenger",
    ),
    Analysis(
        "rule-audit",
        "Rule audit",
        "Which rules pay, and which are missing?",
        "knock-out rules, policy rules, retire, suggest rules",
    ),
    Analysis(
        "offer-grid",
        "Pricing grid",
        "Which rate and limit should each grade get?",
        "optimise, grid, offers, pricing matrix, limit assignment, take-up",
    ),
    Analysis(
        "refer-band",
        "Refer band",
        "How many applicants are worth checking?",
        "referrals, manual review, grey zone, verification",
    ),
    Analysis(
        "compare-policies",
        "Swap sets",
        "Who swaps in and out?",
        "swap-in, swap-out, compare policies, pinned policy",
    ),
    Analysis(
        "overrides",
        "Overrides",
        "What did overrides earn or cost?",
        "exceptions, underwriters, manual decisions",
    ),
    Analysis(
        "limits",
        "Risk appetite limits",
        "Which limit binds, and what does it cost?",
        "constraints, shadow price",
    ),
    Analysis(
        "frontier",
        "Efficient frontier",
        "What does more volume cost?",
        "growth, trade-off, double cutoff",
    ),
    Analysis(
        "segment-cutoffs",
        "Cutoffs by segment",
        "Should each segment have its own cutoff?",
        "segmentation, channel",
    ),
    Analysis(
        "certainty",
        "Sensitivity",
        "How sure are the profit and the cutoff?",
        "uncertainty, confidence interval, tornado, what-if",
    ),
    Analysis(
        "mix-scorecards", "Two scorecards", "Should we mix two scorecards?", "dual score, mix"
    ),
    Analysis(
        "bureau-report",
        "Bureau cost",
        "When is a bureau report worth its price?",
        "credit report, bureau pull",
    ),
    Analysis(
        "lying",
        "Application fraud",
        "What if applicants lie?",
        "misrepresentation, self-reported, gaming",
    ),
)
