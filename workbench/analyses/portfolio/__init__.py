"""The Portfolio panel: the file and who is in it."""

from workbench.analyses.analysis import Analysis, panel

PANEL = panel(
    "portfolio",
    "Portfolio",
    "Build",
    __name__,
    Analysis(
        "portfolio",
        "Portfolio",
        "Who is in the portfolio?",
        "data, outcome, target, roles, filter, derived column, join, hold-out, special codes, "
        "bad definition, performance window, out of time, sample weights",
        tab="Data",
    ),
    Analysis(
        "data-quality",
        "Data quality",
        "Can I trust this file?",
        "leakage, leaks, missing values, duplicates, audit",
    ),
    Analysis(
        "pivot",
        "Pivot",
        "How do volume, bad rate and Gini differ by group or month?",
        "cross-tab, Gini by month, bad rate by month, samples, out of time, OOT, breakdown",
        tab="Breakdown",
    ),
    Analysis(
        "concentration",
        "Concentration",
        "Is the lending bunched in one group, or in a few large loans?",
        "Herfindahl, HHI, large exposures, largest loans, diversification",
        tab="Breakdown",
    ),
    Analysis(
        "vintages",
        "Vintage curves",
        "Are newer loans doing worse?",
        "cohort, months on book, MOB, static pool, first-payment default, FPD, early default, "
        "never paid",
        tab="Vintages",
    ),
)
