"""What a fit has to say about itself: its sample, its assumptions and its doubts."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.models.model import Model
from workbench.stages.models.binning import development
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.learning import in_halves
from workbench.stages.models.reject_inference import INFERENCE, InferenceSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

UNSEEN_RULE = "A category or blank that the model never met is scored as average for its column."


def fit_notes(study: Study, name: str, model: Model, others: Ints) -> list[Notice]:
    """The notices of a final model. `others` are the rows that it was not fitted on."""
    family = FAMILIES[name]
    label = family.label
    applicants = portfolio(study)
    data = development(study)
    notices = []
    if (most := family.most_rows) and len(data.training) > most:
        text = f"{label} is fitted on a sample of {most:,} of the {len(data.training):,} rows"
        notices.append(Notice(f"{text}, to keep it quick."))
    if in_halves(study, name):
        notices.append(Notice(f"{label} is cross-validated in two folds, as the rows are many."))
    if (method := study.get(InferenceSettings).method) != "none":
        text = f"The models allow for rejects by {INFERENCE[method].lower()}"
        notices.append(Notice(f"{text}, which rests on an assumption that no data can check."))
    notices += map(Notice, model.remarks)
    if not model.converged:
        text = f"{label} had not converged at its last iteration, so its PDs are in doubt."
        notices.append(
            warning(f"{text} Look for a column that predicts the outcome almost perfectly.")
        )
    if family.note:
        notices.append(Notice(f"{label} {family.note}."))
    if leaks := [column for column in model.features if column in applicants.leaks]:
        text = f"The models use {listed(leaks)}, which may be known only after the outcome."
        notices.append(warning(f"{text} If so, ignore it: the PDs are too good to be true."))
    if (fewest := np.bincount(data.outcome[data.training].astype(np.intp)).min()) < 50:
        text = f"Only {plural(fewest, 'loan')} had the rarer outcome, so the PDs are rough."
        notices.append(warning(f"{text} Add rows before you rely on them."))
    new = model.unseen(applicants.frame[list(model.features)].iloc[others])
    if columns := [column for column, rows in new.items() if rows.any()]:
        rows = plural(np.any(list(new.values()), axis=0).sum(), "row")
        notices.append(Notice(f"New values of {listed(columns)} occur in {rows}. {UNSEEN_RULE}"))
    return notices
