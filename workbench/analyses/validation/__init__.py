"""Questions that a model reviewer asks."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Validation",
    __name__,
    Analysis(
        "calibration",
        "Calibration",
        "Are the PDs right, grade by grade?",
        "back-test, backtest, Jeffreys, binomial test, rating grades, master scale, actual "
        "versus expected, backtesting, Hosmer-Lemeshow",
    ),
    Analysis(
        "stability",
        "Stability (PSI)",
        "Have the applicants changed?",
        "drift, population stability index, CSI, characteristic stability, shift",
    ),
    Analysis(
        "pivot",
        "Pivot",
        "How do volume, bad rate and Gini differ by group or month?",
        "cross-tab, Gini by month, bad rate by month, samples, out of time, OOT, breakdown",
    ),
    Analysis(
        "reasons",
        "Reason codes",
        "Why are applicants refused?",
        "adverse action, decline reasons, Regulation B, explainability",
    ),
    Analysis(
        "fairness",
        "Fair lending",
        "Are groups treated alike?",
        "fairness, disparate impact, four-fifths, prohibited, protected, ECOA",
    ),
    Analysis(
        "compare-versions",
        "Versions",
        "What changed between two versions, and who swaps?",
        "champion challenger, change log, approved version, draft",
    ),
    Analysis(
        "reconcile",
        "Reconciliation",
        "Does the decision engine decide as the version does?",
        "implementation test, engine log, parallel run",
    ),
    Analysis(
        "model-document",
        "Model document",
        "What does a model reviewer need?",
        "documentation, validation report, model risk, governance",
    ),
)
