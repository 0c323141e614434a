"""What must be said wherever a model is used: how it was judged, and what puts it in doubt."""

from __future__ import annotations

import numpy as np

from workbench.core.formats import listed, percent, plural
from workbench.core.result import Notice, warning
from workbench.data.guessing.specimen import day_numbers
from workbench.data.leaks.separation import TOO_GOOD
from workbench.data.preparation import Preparation
from workbench.data.prohibited import suspect_bases
from workbench.data.roles import Roles
from workbench.features.age_rule import SENIOR_AGE, senior_shortfall
from workbench.models.model import Model
from workbench.stages.models.binning import judging, learns_from_young_loans
from workbench.stages.models.fitting import fit
from workbench.stages.portfolio.prepared import landmarks, portfolio
from workbench.study.study import Study, stage

_FEWEST_EXPECTED = 20  # bad loans among the newest, for a shortfall of them to be no accident


def validation_text(study: Study) -> str:
    """Which rows judge the models, as an assumption."""
    roles = study.get(Roles)
    applicants = portfolio(study)
    if applicants.set_aside is None:
        return "No rows are held out, so models are judged by cross-validation."
    parts = []
    if (late := applicants.out_of_time) is not None:
        first = applicants.frame[roles.holdout_date_column][late].min()
        count = plural((late & np.isfinite(applicants.outcome)).sum(), "loan")
        parts.append(
            f"The {count} with an outcome and {roles.holdout_date_column} from {first:%Y-%m-%d} "
            "are held out"
        )
    if roles.holdout_share is not None:
        share = percent(roles.holdout_share) + (" of the rest" if parts else "")
        parts.append(f"{share} is held out, with seed {roles.holdout_seed}")
    elif roles.holdout_column is not None:
        parts.append(f"{'rows' if parts else 'Rows'} with 1 in {roles.holdout_column} are held out")
    text = ", and ".join(parts)
    refit = " to judge the models. The model that decides is then refitted on all rows"
    return f"{text}{refit if roles.refit else ''}."


def accuracy_text(study: Study) -> str:
    """Which rows a fit's AUC, gains and calibration are from. Profits may use more: `judging`."""
    applicants = portfolio(study)
    return judging(applicants) if applicants.validation is None else validation_text(study)


def young_loans_text(study: Study) -> list[str]:
    if not learns_from_young_loans(study):
        return []
    return [
        "The models learn from young loans too: one that has not defaulted counts as partly good, "
        "and more so the longer it has survived."
    ]


@stage
def cautions(study: Study, name: str) -> list[Notice]:
    """The warnings that follow a model to the policy, the summary and every export."""
    found, notices = fit(study, name), []
    if found.auc >= TOO_GOOD:
        notices.append(
            warning(
                f"An AUC of {found.auc:.3f} is more than application data can reach. Look under "
                "Features for a column that was filled in after the decision, and ignore it."
            )
        )
    bases = suspect_bases(portfolio(study).frame, found.features, study.get(Preparation).sources())
    if barred := [column for column, basis in bases.items() if basis != "age"]:
        text = f"The model uses {listed(barred)}, which the law may bar from a credit decision."
        notices.append(warning(f"{text} If so, mark it under Prohibited columns."))
    for column in (column for column, basis in bases.items() if basis == "age"):
        if not spares_seniors(found.model, column):
            text = (
                f"The model uses {column}, and may score applicants of {SENIOR_AGE:g} and over "
                "below younger ones."
            )
            notices.append(warning(f"{text} Where the law bars that, mark it as prohibited."))
    return [*notices, *_unequal_windows(study)]


def _unequal_windows(study: Study) -> list[Notice]:
    """A flag that says 'bad so far' is rare among the newest loans, and covers no one window."""
    applicants, opened = portfolio(study), landmarks(study).opened
    if opened is None or applicants.lives is not None or applicants.running.any():
        return []
    days = day_numbers(applicants.frame[opened.column])
    known = np.isfinite(days + applicants.outcome)
    if not known.any():
        return []
    newest = known & (days > np.quantile(days[known], 0.85))
    if not newest.any():
        return []
    new, old = (applicants.outcome[rows].mean() for rows in (newest, known & ~newest))
    if new > old / 3 or old * newest.sum() < _FEWEST_EXPECTED:
        return []
    text = (
        f"The newest loans by {opened.column} are {percent(new)} bad, and the others "
        f"{percent(old)}. The outcome seems to say what has happened so far, so the PDs do not "
        "cover one fixed period. Name the days opened and ended, or filter out loans too young "
        "for the window."
    )
    return [warning(text)]


def spares_seniors(model: Model, column: str) -> bool:
    at, effects = model.features.index(column), model.effects()
    if effects is None or not model.bins[at].numeric:
        return False
    return senior_shortfall(model.bins[at], effects[at]) <= 1e-9
