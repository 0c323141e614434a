"""The Review panel: what a reviewer asks before approval."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "review",
    "Review",
    "Decide",
    __name__,
    Analysis(
        "validation",
        "Validation",
        "Is the model fit to go live?",
        "findings, weak segments, margin of conservatism, MoC, long-run PD, low default "
        "portfolio, Pluto-Tasche, downturn LGD, independent review",
    ),
    Analysis(
        "calibration",
        "Calibration",
        "Are the PDs right, grade by grade?",
        "back-test, backtest, Jeffreys, binomial test, rating grades, master scale, actual "
        "versus expected, backtesting, Hosmer-Lemeshow",
        tab="Evidence",
    ),
    Analysis(
        "stability",
        "Stability (PSI)",
        "Have the applicants changed?",
        "drift, population stability index, CSI, characteristic stability, shift",
        tab="Evidence",
    ),
    Analysis(
        "fairness",
        "Fair lending",
        "Are groups treated alike?",
        "fairness, disparate impact, four-fifths, prohibited, protected, ECOA, proxy, less "
        "discriminatory alternative, LDA search",
    ),
    Analysis(
        "reasons",
        "Reason codes",
        "Why are applicants refused?",
        "adverse action, decline reasons, Regulation B, explainability",
    ),
    Analysis(
        "overlays",
        "Overlays",
        "What is changed by judgement, by whom, and until when?",
        "management overlay, post-model adjustment, PMA, expert judgement",
    ),
    Analysis(
        "history",
        "Approval and history",
        "Who approved and changed what, and when?",
        "approve, sign-off, audit trail, withdraw",
        tab="Approval",
    ),
    Analysis(
        "model-document",
        "Model document",
        "What does a model reviewer need?",
        "documentation, validation report, model risk, governance",
    ),
)
