"""What a fit has to say about itself: its sample, its assumptions and its doubts."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.features.refinement import recoding
from workbench.models.cards.scorecard import Scorecard
from workbench.models.classifiers.learners import KERNEL_CENTRES
from workbench.models.classifiers.scorers import Linear
from workbench.models.model import Classifier, Model
from workbench.models.segmented import Segmented
from workbench.stages.models.binning import development
from workbench.stages.models.learning import in_halves, most_rows
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.reject_inference import INFERENCE, InferenceSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

UNSEEN_RULE = "A category or blank that the model never met is scored as average for its column."


def fit_notes(study: Study, name: str, model: Model, others: Ints) -> list[Notice]:
    """The notices of a final model. `others` are the rows that it was not fitted on."""
    label = MODELS[name]
    applicants = portfolio(study)
    data = development(study)
    notices = []
    if (most := most_rows(name)) and len(data.training) > most:
        text = f"{label} is fitted on a sample of {most:,} of the {len(data.training):,} rows"
        if in_halves(study, name):
            text += ", and cross-validated in two folds"
        notices.append(Notice(f"{text}, to keep it quick."))
    if (method := study.get(InferenceSettings).method) != "none":
        text = f"The models allow for rejects by {INFERENCE[method].lower()}"
        notices.append(Notice(f"{text}, which rests on an assumption that no data can check."))
    if isinstance(model, Segmented) and (thin := _thin_segments(model)):
        text = f"{model.by.name} {listed(thin)}: too few goods or bads for a model of its own."
        notices.append(Notice(f"{text} The pooled model scores those applicants."))
    if not _converged(model):
        text = f"{label} had not converged at its last iteration, so its PDs are in doubt."
        notices.append(warning(f"{text} Look for a column that all but gives the outcome away."))
    if name == "svm":
        notices.append(Notice(f"{label} approximates its kernel on {KERNEL_CENTRES} rows."))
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


def _converged(model: Model) -> bool:
    if isinstance(model, Segmented):
        return all(map(_converged, model.models))
    if isinstance(model, Classifier) and isinstance(model.scorer, Linear):
        return model.scorer.converged
    return not isinstance(model, Scorecard) or model.converged


def _thin_segments(model: Segmented) -> list[str]:
    at = model.features.index(model.by.name)
    met = np.unique(recoding(model.bins[at], model.by)[model.counts[at].any(axis=1)])
    return [model.by.labels()[c] for c in met if model.model_of[c] == len(model.models) - 1]
