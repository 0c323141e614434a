"""Questions about payment histories and their chains."""

from workbench.analyses.analysis import Analysis, menu

ANALYSES = menu(
    "Delinquency",
    __name__,
    Analysis(
        "vintages",
        "Vintage curves",
        "Are newer loans doing worse?",
        "cohort, months on book, MOB, static pool",
    ),
    Analysis(
        "loss-drivers",
        "Why losses moved",
        "Was it the borrowers or the economy?",
        "age period cohort, APC, mix, calendar, recession",
    ),
    Analysis(
        "time-to-default",
        "Time to default",
        "How long until default?",
        "survival, first passage, lifetime PD",
    ),
    Analysis(
        "segment-chains",
        "Chains by segment",
        "Do segments fall behind differently?",
        "segment matrices",
    ),
    Analysis(
        "applicant-chains",
        "Chains by applicant",
        "Does each applicant need their own matrix?",
        "individual matrices",
    ),
    Analysis(
        "chain-tests",
        "Chain tests",
        "Is the chain good enough?",
        "stationarity, Markov property, order test",
    ),
    Analysis(
        "state-expansion",
        "State expansion",
        "Does remembering the past help?",
        "memory, second order",
    ),
)
