"""The Models panel: the scorecard and its rivals."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "models",
    "Models",
    "Build",
    __name__,
    Analysis(
        "models",
        "Models",
        "How risky is each applicant?",
        "Gini, AUC, ROC, KS, PD model, discrimination, logistic regression, boosting, "
        "Kolmogorov-Smirnov, accuracy ratio, Somers' D, Brier score, cross-validation",
        tab="Performance",
    ),
    Analysis(
        "scorecard",
        "Scorecard",
        "What does the points scorecard look like?",
        "WoE, weight of evidence, binning, bins, classing, coarse classing, points, PDO, scaling, "
        "fine classing, points to double the odds, stepwise, override points",
        tab="Scorecard",
    ),
    Analysis(
        "pairs",
        "Card with pairs",
        "Which two columns matter together?",
        "interactions, two-way tables, cross characteristics, GAM, GA2M, EBM, monotone",
        tab="Scorecard",
    ),
    Analysis(
        "segmentation",
        "Segmentation",
        "Would a model for each segment do better?",
        "segments, segmented scorecards, subpopulations, splits, pooled",
        tab="Scorecard",
    ),
    Analysis(
        "compare-models",
        "Champion and challenger",
        "Which model earns most?",
        "model comparison, compare models, DeLong, benchmark",
        tab="Challengers",
    ),
    Analysis(
        "tuning",
        "Tuning",
        "Does a model overfit?",
        "overfitting, hyperparameters",
        tab="Challengers",
    ),
    Analysis(
        "gains",
        "Gains table",
        "Who is accepted at each score?",
        "lift, deciles, score distribution, strategy curve, CAP",
        tab="Gains",
    ),
    Analysis(
        "reject-inference",
        "Reject inference",
        "What changes if rejects count too?",
        "parcelling, parceling, augmentation, reweighting, KGB, declines",
        tab="Rejects",
    ),
    Analysis(
        "accepted-only",
        "Selection bias",
        "What do accepted loans hide?",
        "through the door, accepts only, sample bias",
        tab="Rejects",
    ),
)
