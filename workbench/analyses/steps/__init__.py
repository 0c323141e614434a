"""The steps from a file to a policy."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Steps",
    __name__,
    Analysis(
        "portfolio",
        "Portfolio",
        "Who is in the portfolio?",
        "data, outcome, target, roles, filter, derived column, join, hold-out, special codes, "
        "bad definition, performance window, out of time, sample weights",
    ),
    Analysis(
        "features",
        "Features",
        "Which columns matter?",
        "variable selection, characteristics, information value, IV, mutual information, "
        "feature importance",
    ),
    Analysis(
        "models",
        "Models",
        "How risky is each applicant?",
        "Gini, AUC, ROC, KS, PD model, discrimination, logistic regression, boosting, "
        "Kolmogorov-Smirnov, accuracy ratio, Somers' D, Brier score, cross-validation",
    ),
    Analysis(
        "timing",
        "Default timing",
        "When do defaults fall?",
        "roll rates, transition matrix, migration, Markov chain, z-transform, delinquency, PD "
        "term structure, PD curve, flow rates, hazard",
    ),
    Analysis(
        "policy",
        "Policy",
        "Whom do we accept?",
        "cutoff, cut-off, strategy, approval rate, acceptance rate, profit, LGD, "
        "bad rate, EAD, CCF, cost of funds",
    ),
    Analysis(
        "monitoring",
        "Monitoring",
        "Does the approved version still hold?",
        "approve, version, freeze, monthly pack, traffic lights, recalibrate, early warning",
    ),
)
