"""Questions about building a model."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Scorecard and models",
    __name__,
    Analysis(
        "scorecard",
        "Scorecard",
        "What does the points scorecard look like?",
        "WoE, weight of evidence, binning, bins, classing, coarse classing, points, PDO, scaling, "
        "fine classing, points to double the odds, stepwise, override points",
    ),
    Analysis(
        "pairs",
        "Card with pairs",
        "Which two columns matter together?",
        "interactions, two-way tables, cross characteristics, GAM, GA2M, EBM, monotone",
    ),
    Analysis(
        "segmentation",
        "Segmentation",
        "Would a model for each segment do better?",
        "segments, segmented scorecards, subpopulations, splits, pooled",
    ),
    Analysis(
        "compare-models",
        "Champion and challenger",
        "Which model earns most?",
        "model comparison, compare models, DeLong, benchmark",
    ),
    Analysis(
        "gains",
        "Gains table",
        "Who is accepted at each score?",
        "lift, deciles, score distribution, strategy curve, CAP",
    ),
    Analysis("tuning", "Tuning", "Does a model overfit?", "overfitting, hyperparameters"),
    Analysis(
        "reject-inference",
        "Reject inference",
        "What changes if rejects count too?",
        "parcelling, parceling, augmentation, reweighting, KGB, declines",
    ),
    Analysis(
        "accepted-only",
        "Selection bias",
        "What do accepted loans hide?",
        "through the door, accepts only, sample bias",
    ),
)
