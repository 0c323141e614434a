"""The Provisions panel: the losses to come."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "provisions",
    "Provisions",
    "Run",
    __name__,
    Analysis(
        "expected-credit-loss",
        "Expected credit loss",
        "How much should we provide for losses?",
        "ECL, IFRS 9, CECL, provision, impairment, allowance, staging, SICR, loan loss reserve, "
        "provision bridge, roll-forward",
    ),
    Analysis(
        "lgd-model",
        "LGD model",
        "What does each loan lose in a default?",
        "workout LGD, recovery rate, loss severity, fractional logit",
    ),
    Analysis(
        "economy",
        "The economy",
        "How does the economy move defaults?",
        "macroeconomic, macro model, satellite model, forward-looking, unemployment, GDP",
        tab="Economy",
    ),
    Analysis(
        "scenarios",
        "Scenarios",
        "What if the economy turns?",
        "recession, downturn, outlook, regret",
        tab="Economy",
    ),
    Analysis(
        "stress-test",
        "Stress test",
        "Would capital last through a bad economy?",
        "stress, reverse stress test, CCAR, DFAST, ICAAP, severely adverse",
        tab="Stress and forecast",
    ),
    Analysis(
        "balance-forecast",
        "Balance forecast",
        "Where will the balances be?",
        "run-off, loss forecast, charge-off forecast",
        tab="Stress and forecast",
    ),
)
