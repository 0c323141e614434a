"""The Monitoring panel: the approved version in use."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "monitoring",
    "Monitoring",
    "Run",
    __name__,
    Analysis(
        "monitoring",
        "Monitoring",
        "Does the approved version still hold?",
        "approve, version, freeze, monthly pack, traffic lights, recalibrate, early warning",
        tab="Periods",
    ),
    Analysis(
        "new-applicants",
        "New applicants",
        "Which of these applicants do we accept?",
        "batch scoring, score a file, score applicants",
        tab="Scoring",
        has_definition=False,
    ),
    Analysis(
        "one-applicant",
        "One applicant",
        "Would we accept this applicant?",
        "calculator",
        tab="Scoring",
        has_definition=False,
    ),
    Analysis(
        "overrides",
        "Overrides",
        "What did overrides earn or cost?",
        "exceptions, underwriters, manual decisions",
    ),
    Analysis(
        "reconcile",
        "Reconciliation",
        "Does the decision engine decide as the version does?",
        "implementation test, engine log, parallel run",
    ),
)
