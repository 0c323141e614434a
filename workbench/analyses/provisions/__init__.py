"""Questions about the losses to come."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Provisions and stress",
    __name__,
    Analysis(
        "expected-credit-loss",
        "Expected credit loss",
        "How much should we provide for losses?",
        "ECL, IFRS 9, CECL, provision, impairment, allowance, staging, SICR, loan loss reserve",
    ),
    Analysis(
        "scenarios",
        "Scenarios",
        "What if the economy turns?",
        "stress, stress test, recession, downturn, macroeconomic",
    ),
    Analysis(
        "balance-forecast",
        "Balance forecast",
        "Where will the balances be?",
        "run-off, loss forecast, charge-off forecast",
    ),
)
