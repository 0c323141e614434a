"""The Default timing panel: when loans default, and the chain that says so."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "timing",
    "Default timing",
    "Build",
    __name__,
    Analysis(
        "timing",
        "Default timing",
        "When do defaults fall?",
        "roll rates, transition matrix, migration, Markov chain, z-transform, delinquency, PD "
        "term structure, PD curve, flow rates, hazard",
        tab="Default curve",
    ),
    Analysis(
        "time-to-default",
        "Time to default",
        "How long until default?",
        "survival, first passage, lifetime PD",
        tab="Default curve",
    ),
    Analysis(
        "loss-drivers",
        "Why losses moved",
        "Was it the borrowers or the economy?",
        "age period cohort, APC, mix, calendar, recession",
    ),
    Analysis(
        "chain-tests",
        "Chain tests",
        "Is the chain good enough?",
        "stationarity, Markov property, order test",
        tab="Chain checks",
        fits="history",
    ),
    Analysis(
        "state-expansion",
        "State expansion",
        "Does remembering the past help?",
        "memory, second order",
        tab="Chain checks",
        fits="history",
    ),
    Analysis(
        "segment-chains",
        "Chains by segment",
        "Do segments fall behind differently?",
        "segment matrices",
        tab="Chain checks",
        fits="history",
    ),
    Analysis(
        "applicant-chains",
        "Chains by applicant",
        "Does each applicant need their own matrix?",
        "individual matrices",
        tab="Chain checks",
        fits="history",
    ),
)
