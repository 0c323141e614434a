"""Fitting the study's models, so that every row gets a PD from a model that never saw it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from pandas import DataFrame
from scipy.special import expit

from workbench.core.arrays import Bools, Floats, Ints, State
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.features.fine_bins import encode
from workbench.models.classifiers import METHODS, fit_classifier
from workbench.models.existing_pd import ExistingPd
from workbench.models.learners import KERNEL_CENTRES
from workbench.models.metrics import Ranked
from workbench.models.model import Classifier, Model
from workbench.models.scorecard import Scorecard, ScoreScale, fit_scorecard
from workbench.models.scorers import checked_array
from workbench.stages.models.binning import Binned, binned, validation_rows
from workbench.stages.models.model_settings import (
    MODELS,
    ModelSettings,
    ScorecardSettings,
    TuningSettings,
)
from workbench.stages.models.reject_inference import (
    INFERENCE,
    InferenceSettings,
    required_rejects,
    with_rejects,
)
from workbench.stages.models.selection import FeatureSettings, fold_selections, ranking
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.fitted import ModelKind
from workbench.study.study import Study

UNSEEN_RULE = "A category or blank that the model never met is scored as average for its column."
_LAYOUT = 1
_READERS: dict[str, Callable[[State], Model | ExistingPd]] = {
    "existing": ExistingPd.from_state,
    "scorecard": Scorecard.from_state,
}


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The final model, and an honest PD for each row of the portfolio.

    A training row's PD comes from a model fitted without its fold; any other row's from the final
    model. `auc` is that of the `validation_rows`, and NaN if there is no outcome.
    """

    name: str
    model: Model | ExistingPd
    pd: Floats
    validation_rows: Bools
    auc: float
    notices: tuple[Notice, ...] = ()

    @property
    def label(self) -> str:
        return MODELS[self.name]

    @property
    def features(self) -> tuple[str, ...]:
        return self.model.features

    def predict(self, frame: DataFrame) -> Floats:
        return self.model.predict(frame)

    def unseen(self, frame: DataFrame) -> dict[str, Bools]:
        """For each column, the rows to which `UNSEEN_RULE` applies."""
        return self.model.unseen(frame)

    def to_state(self) -> State:
        return {
            "layout": _LAYOUT,
            "name": self.name,
            "model": self.model.to_state(),
            "pd": self.pd,
            "judged": self.validation_rows.astype(np.uint8),
            "auc": None if np.isnan(self.auc) else self.auc,
            "notices": [[notice.text, notice.level] for notice in self.notices],
        }

    @classmethod
    def from_state(cls, state: State) -> ModelFit:
        try:
            if state["layout"] != _LAYOUT or (name := state["name"]) not in MODELS:
                raise ValueError("it comes from a later release")
            model = _READERS.get(name, Classifier.from_state)(state["model"])
            pds = checked_array(state["pd"], (len(state["pd"]),))
            if pds.min() < 0 or pds.max() > 1:
                raise ValueError("a PD is not a probability")
            rows = checked_array(state["judged"], pds.shape) > 0
            auc = np.nan if state["auc"] is None else float(state["auc"])
            notices = tuple(
                warning(str(text)) if level == "warning" else Notice(str(text))
                for text, level in state["notices"]
            )
            return cls(name, model, pds, rows, auc, notices)
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"A saved model cannot be read ({error}).",
                remedy="Open another copy of the study, or start again from the data file.",
            ) from None


def champion(study: Study) -> str:
    """The model whose PDs set the policy."""
    roles = study.get(Roles)
    return "existing" if roles.target is None and roles.pd else study.get(ModelSettings).driver


def compared(study: Study) -> tuple[str, ...]:
    """The champion, then the other models that the study compares."""
    others = study.get(ModelSettings).compared if study.get(Roles).target else ()
    return tuple(dict.fromkeys((champion(study), *others)))


def applicant_pds(study: Study) -> Floats:
    return fit(study, champion(study)).pd


def score_scale(study: Study) -> ScoreScale:
    return study.get(ScorecardSettings).scale


def scores(study: Study, frame: DataFrame) -> Floats:
    """Any applicants' scores by the champion. A scorecard's are the sums of its points."""
    model = fit(study, champion(study)).model
    if isinstance(model, Scorecard):
        return model.score(encode(frame, model.bins))
    return score_scale(study).score(model.predict(frame))


def scorecard(study: Study) -> Scorecard:
    model = fit(study, "scorecard").model
    assert isinstance(model, Scorecard)
    return model


def ranked(study: Study, name: str) -> Ranked:
    """A model's PDs beside the outcomes, on the rows that judge it."""
    applicants, found = portfolio(study), fit(study, name)
    if np.isnan(found.auc):
        raise InputError(
            "PDs can be judged only against outcomes, and none has been chosen.",
            remedy="Choose the outcome column and its bad value under Portfolio.",
            setting="target",
        )
    rows = found.validation_rows
    return Ranked(found.pd[rows], applicants.outcome[rows], applicants.weight[rows])


def _fit(study: Study, name: str) -> ModelFit:
    ModelSettings.field("driver").check(name)
    applicants = portfolio(study)
    model, pds, notices = _existing(study) if name == "existing" else _cross_fit(study, name)
    rows, auc = validation_rows(applicants), np.nan
    if rows.any():
        auc = Ranked(pds[rows], applicants.outcome[rows], applicants.weight[rows]).auc
    return ModelFit(name, model, pds, rows, auc, tuple(notices))


def read_development_settings(study: Study, name: str) -> None:
    """Read all that fitting this model reads."""
    portfolio(study)
    if name == "existing":
        return
    for group in (Prohibited, FeatureSettings, InferenceSettings):
        study.get(group)
    if name == "scorecard":
        study.get(ScorecardSettings)
    elif METHODS[name].flexible:
        study.get(TuningSettings)


def _restore(study: Study, state: State) -> ModelFit:
    fitted = ModelFit.from_state(state)
    if len(fitted.pd) != len(portfolio(study)):
        raise ValueError("a model does not belong to the data")
    return fitted


fit = ModelKind("classifier", develop=_fit, rests_on=read_development_settings, restore=_restore)


def develop(
    study: Study,
    name: str,
    rows: Ints,
    features: Sequence[str],
    scored: Ints,
    data: Binned | None = None,
) -> tuple[Model, Floats]:
    """A model fitted on some rows, and its PDs for the `scored` rows."""
    data = data or model_data(study, name)
    if study.get(InferenceSettings).method != "none":
        everyone = np.r_[rows, required_rejects(study)]
        first = _learn(study, name, rows, features, everyone, data)[1]
        data, rows = with_rejects(study, data, rows, first)
    return _learn(study, name, rows, features, scored, data)


def _learn(
    study: Study, name: str, rows: Ints, features: Sequence[str], scored: Ints, data: Binned
) -> tuple[Model, Floats]:
    if name != "scorecard":
        tuning = study.get(TuningSettings).tuning() if METHODS[name].flexible else None
        model = fit_classifier(name, data.sample(rows, features), tuning)
        return model, expit(model.log_odds(data.codes_of(scored, features)))
    settings = study.get(ScorecardSettings)
    fixed = [row.column for row in settings.bins if row.fixed and row.column in data.names]
    if study.get(FeatureSettings).chosen is None:
        features = tuple(dict.fromkeys((*features, *fixed)))
    own_rules = {row.column: settings.rules(row.column) for row in settings.bins}
    card, maps = fit_scorecard(
        data.sample(rows, features),
        settings.rules(),
        settings.scale,
        own_rules=own_rules,
        fixed=fixed,
    )
    codes = data.codes_of(scored, card.features)
    for line, mapping in zip(codes, maps, strict=True):
        line[:] = mapping[line]
    return card, expit(card.log_odds(codes))


def model_data(study: Study, name: str) -> Binned:
    """The binned portfolio as a model sees it: for the scorecard, with the bins set by hand."""
    data, applicants = binned(study), portfolio(study)
    by_hand = []
    for row in study.get(ScorecardSettings).bins if name == "scorecard" else ():
        applicants.data.column(row.column, "bins")
        if row.fixed and row.column in data.names:
            by_hand.append(row.bins(data.bins[data.names.index(row.column)]))
    return data.with_bins(applicants.frame, by_hand)


def _cross_fit(study: Study, name: str) -> tuple[Model, Floats, list[Notice]]:
    data, doing = model_data(study, name), f"Fitting: {MODELS[name].lower()}"
    others = np.setdiff1d(np.arange(len(data.outcome)), data.training, assume_unique=True)
    jobs = [*zip(data.folds, fold_selections(study), strict=True)]
    jobs.append(((data.training, others), ranking(study).selected))
    pds = np.empty(len(data.outcome))
    for done, ((rows, scored), features) in enumerate(jobs):
        checkpoint(doing, done / len(jobs))
        model, pds[scored] = develop(study, name, rows, features, scored, data)
    if not model.features:
        raise InputError(
            "No column has bins that differ in bad rate, so there are no points to give.",
            place="Scorecard",
            remedy="Tick other columns, allow smaller bins or change the trend.",
        )
    return model, pds, _notices(study, name, model, others)


def _notices(study: Study, name: str, model: Model, others: Ints) -> list[Notice]:
    label, applicants, data, notices = MODELS[name], portfolio(study), binned(study), []
    most = METHODS[name].most_rows if name in METHODS else None
    if most and len(data.training) > most:
        text = f"{label} is fitted on a sample of {most:,} of the {len(data.training):,} rows"
        notices.append(Notice(f"{text}, to keep it quick."))
    if (method := study.get(InferenceSettings).method) != "none":
        text = f"The models allow for rejects by {INFERENCE[method].lower()}"
        notices.append(Notice(f"{text}, which rests on an assumption that no data can check."))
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


def _existing(study: Study) -> tuple[ExistingPd, Floats, list[Notice]]:
    column, frame = study.get(Roles).pd, portfolio(study).frame
    if column is None:
        raise InputError(
            "No column has been named as your existing PD.",
            remedy="Name it under Portfolio, or choose another model.",
            setting="pd",
        )
    model = ExistingPd.of(portfolio(study).data, column)
    notice = Notice(f"'{column}' is in percent: 5 is read as 5%.")
    return model, model.predict(frame), [notice] if model.in_percent else []
