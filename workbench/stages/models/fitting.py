"""Fitting the study's models, so that every row gets a PD from a model that never saw it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pandas import DataFrame

from workbench.core.arrays import Bools, Floats, Ints, State, checked_array
from workbench.core.errors import InputError
from workbench.core.formats import percent
from workbench.core.progress import checkpoint
from workbench.core.result import Notice, warning
from workbench.core.threads import side_by_side
from workbench.data.formulas.evaluation import numbers
from workbench.data.prohibited import Prohibited
from workbench.data.roles import Roles
from workbench.features.lookups import Lookups
from workbench.models.existing_pd import ExistingPd
from workbench.models.judging.metrics import Ranked
from workbench.models.level import PdLevel
from workbench.models.model import Model
from workbench.models.rejects import times_the_odds
from workbench.stages.models.binning import (
    Binned,
    development,
    learns_from_young_loans,
    validation_rows,
)
from workbench.stages.models.card_learning import score_scale as score_scale
from workbench.stages.models.card_settings import StepwiseSettings
from workbench.stages.models.fair_fit import penalised_groups
from workbench.stages.models.families import FAMILIES, OWN_PD
from workbench.stages.models.fit_notes import UNSEEN_RULE as UNSEEN_RULE
from workbench.stages.models.fit_notes import fit_notes
from workbench.stages.models.hard_times import looks_ahead
from workbench.stages.models.learning import (
    in_halves,
    learn,
    learn_one,
    model_data,
    offers,
    predicted,
    validation_offer,
)
from workbench.stages.models.model_settings import MODELS, ModelSettings
from workbench.stages.models.overlays import overlay_odds
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.models.reject_inference import (
    InferenceSettings,
    as_if_granted,
    required_rejects,
    with_rejects,
)
from workbench.stages.models.segmenting import (
    FEWEST_OF_A_CLASS,
    SegmentSettings,
    segment_error,
    segment_rows,
    segmentation,
)
from workbench.stages.models.selection import (
    STEPWISE,
    FeatureSettings,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.fitted import ModelKind
from workbench.study.study import Study, stage

_LAYOUT = 1


@dataclass(frozen=True, eq=False)
class ModelFit:
    """The final model, and an honest PD for each row of the portfolio.

    A training row's PD comes from a model fitted without its fold; any other row's from the final
    model. `auc` is that of the `validation_rows`, and NaN if there is no outcome. Where the final
    model was refitted on those rows too, `validation_pd` has the PDs of the fit that they judged.
    """

    name: str
    model: Model
    pd: Floats
    validation_rows: Bools
    auc: float
    notices: tuple[Notice, ...] = ()
    validation_pd: Floats | None = None

    @property
    def label(self) -> str:
        return MODELS[self.name]

    @property
    def features(self) -> tuple[str, ...]:
        return self.model.features

    def predict(self, frame: DataFrame) -> Floats:
        return self.model.predict(frame)

    def to_state(self) -> State:
        return {
            "layout": _LAYOUT,
            "name": self.name,
            "model": self.model.to_state(),
            "pd": self.pd,
            "validation_pd": self.validation_pd,
            "judged": self.validation_rows.astype(np.uint8),
            "auc": None if np.isnan(self.auc) else self.auc,
            "notices": [[notice.text, notice.level] for notice in self.notices],
        }

    @classmethod
    def from_state(cls, state: State) -> ModelFit:
        try:
            if state["layout"] != _LAYOUT or (name := state["name"]) not in MODELS:
                raise ValueError("it comes from a later release")
            model = FAMILIES[name].read(state["model"])
            pds = checked_array(state["pd"], (len(state["pd"]),))
            if pds.min() < 0 or pds.max() > 1:
                raise ValueError("a PD is not a probability")
            rows = checked_array(state["judged"], pds.shape) > 0
            auc = np.nan if state["auc"] is None else float(state["auc"])
            notices = tuple(
                warning(str(text)) if level == "warning" else Notice(str(text))
                for text, level in state["notices"]
            )
            judged_by = state.get("validation_pd")
            if judged_by is not None:
                judged_by = checked_array(judged_by, (int(rows.sum()),)).clip(0, 1)
            return cls(
                name=name,
                model=model,
                pd=pds,
                validation_rows=rows,
                auc=auc,
                notices=notices,
                validation_pd=judged_by,
            )
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"A saved model cannot be read ({error}).",
                remedy="Open another copy of the study, or start again from the data file.",
            ) from None


def champion(study: Study) -> str:
    """The model whose PDs set the policy."""
    roles = study.get(Roles)
    return OWN_PD if roles.target is None and roles.pd else study.get(ModelSettings).driver


def compared(study: Study) -> tuple[str, ...]:
    """The champion, then the other models that the study compares."""
    others = study.get(ModelSettings).compared if study.get(Roles).target else ()
    return tuple(dict.fromkeys((champion(study), *others)))


def fitted_columns(study: Study) -> list[str]:
    """The columns that the champion learned from; none if it is the lender's own PD."""
    return [bins.name for bins in fit(study, champion(study)).model.bins]


def applicant_pds(study: Study) -> Floats:
    return fit(study, champion(study)).pd


def unoverlaid_pds(study: Study, name: str | None = None) -> Floats:
    """A model's PDs, or the champion's, for whatever is fitted to past loans or judged by them.

    With an overlay in them, such a fit would take it back out.
    """
    found = fit(study, name or champion(study))
    odds = found.model.attainable(overlay_odds(study))
    return found.pd if odds == 1 else times_the_odds(found.pd, 1 / odds)


def scores(study: Study, frame: DataFrame) -> Floats:
    """Any applicants' scores by the champion. A card's are the sums of its points."""
    model = fit(study, champion(study)).model
    return numbers(model.score_and_pd(Lookups.on(frame), score_scale(study))[0], frame)


@stage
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
    pds = found.pd[rows] if found.validation_pd is None else found.validation_pd
    return Ranked(pds, applicants.outcome[rows], applicants.weight[rows])


def _fit(study: Study, name: str) -> ModelFit:
    """With any overlay on its PDs, but not on those by which it is judged."""
    found = _recalibrated(study, name)
    if (odds := found.model.attainable(overlay_odds(study))) == 1:
        return found
    judged = found.pd[found.validation_rows] if found.validation_pd is None else found.validation_pd
    return replace(
        found,
        model=found.model.shifted(odds),
        pd=_shifted_pds(found, odds),
        validation_pd=judged if len(judged) else None,
    )


def _recalibrated(study: Study, name: str) -> ModelFit:
    found = _as_fitted(study, name)
    if (odds := found.model.attainable(study.one(Recalibration, "odds"))) == 1:
        return found
    text = f"The PDs are recalibrated: their odds are {odds:.3g} times those of this file's loans."
    return replace(
        found,
        model=found.model.shifted(odds),
        pd=_shifted_pds(found, odds),
        validation_pd=None
        if found.validation_pd is None
        else times_the_odds(found.validation_pd, odds),
        notices=(
            *found.notices,
            warning(f"{text} To undo that, set the draft's recalibration to 1 under Monitoring."),
        ),
    )


def _shifted_pds(found: ModelFit, odds: float) -> Floats:
    """A card's are read from its scores again, or rounding would decline one on the cutoff."""
    pds = times_the_odds(found.pd, odds)
    if not (cards := found.model.cards):
        return pds
    scale = next(iter(cards.values())).scale
    return scale.pd(scale.score(pds).round(scale.decimals))


def _as_fitted(study: Study, name: str) -> ModelFit:
    ModelSettings.field("driver").check(name)
    applicants = portfolio(study)
    found = _existing(study) if name == OWN_PD else cross_fit(study, name)
    rows, pds = validation_rows(applicants), None
    if applicants.validation is not None:
        rows = rows & applicants.validation
        pds = found.pd[rows] if name == OWN_PD else _validation_pds(study, name, rows)
    if not rows.any():
        return found
    curve = Ranked(
        found.pd[rows] if pds is None else pds, applicants.outcome[rows], applicants.weight[rows]
    )
    return replace(found, validation_rows=rows, validation_pd=pds, auc=curve.auc)


def read_development_settings(study: Study, name: str) -> None:
    """Read all that fitting this model reads."""
    portfolio(study)
    study.one(Recalibration, "odds")
    overlay_odds(study)
    if not (family := FAMILIES[name]).learn:
        return
    learns_from_young_loans(study)
    penalised_groups(study)
    looks_ahead(study)
    for group in (Prohibited, FeatureSettings, InferenceSettings, SegmentSettings):
        study.get(group)
    for own in family.settings:
        study.get(own)
    if study.get(FeatureSettings).ordering == STEPWISE:
        study.get(StepwiseSettings)
    if family.gives_points or family.finds_pairs:
        score_scale(study)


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
    *,
    pooled: bool = False,
) -> tuple[Model, Floats]:
    """A model fitted on some rows, and its PDs for the `scored` rows.

    If `pooled`, it is one model for all, whatever the study's segments.
    """
    data, learner = data or model_data(study, name), learn_one if pooled else learn
    taught = data
    if study.get(InferenceSettings).method != "none":
        everyone, taught = np.r_[rows, required_rejects(study)], as_if_granted(study, data, rows)
        first = predicted(learner(study, name, rows, features, data), taught, everyone)
        taught, rows = with_rejects(study, taught, rows, first)
    model = learner(study, name, rows, features, taught)
    return model, predicted(model, data, scored)


@stage
def cross_fit(study: Study, name: str) -> ModelFit:
    """The model and its PDs, before it is judged, recalibrated or overlaid."""
    data, doing = model_data(study, name, development(study)), f"Fitting: {MODELS[name].lower()}"
    folds = data.halves if in_halves(study, name) else data.folds
    jobs = [*zip([*folds, (data.training, data.others)], offers(study, name), strict=True)]
    pds = np.empty(len(data.outcome))

    def developed(job: tuple[tuple[Ints, Ints], Sequence[str]]) -> tuple[Ints, Model, Floats]:
        (rows, scored), features = job
        return scored, *develop(study, name, rows, features, scored, data)

    family = FAMILIES[name]
    size = min(len(data.training), family.most_rows or len(pds)) if family.threaded else 0
    checkpoint(doing, 0.0)
    for done, fitted in enumerate(side_by_side(developed, jobs, rows=size, most=3), start=1):
        scored, model, own = fitted
        pds[scored] = own
        checkpoint(doing, done / len(jobs))
    if (by := segmentation(study)) and not segment_rows(
        by, by.codes(portfolio(study).frame[by.name])[data.training], data, data.training
    ):
        raise segment_error(
            by.name,
            f"No segment has {FEWEST_OF_A_CLASS} goods and {FEWEST_OF_A_CLASS} bads to learn from.",
            "Choose a column with larger groups, or one model for all.",
        )
    if not model.features:
        raise InputError(
            "No column passes the selection with bins that differ in bad rate, so there are no "
            "points to give.",
            place="Scorecard",
            remedy="Tick other columns, loosen the stepwise limits, allow smaller bins or change "
            "the trend.",
        )
    return _unjudged(name, model, pds, fit_notes(study, name, model, data.others))


def _validation_pds(study: Study, name: str, rows: Bools) -> Floats:
    """The PDs of `rows` by a model that is selected and fitted without the validation rows."""
    data = model_data(study, name, development(study))
    earlier, features = validation_offer(study, name)
    return develop(study, name, earlier, features, np.flatnonzero(rows), data)[1]


def _unjudged(name: str, model: Model, pds: Floats, notices: Sequence[Notice]) -> ModelFit:
    return ModelFit(name, model, pds, np.zeros(len(pds), dtype=bool), np.nan, tuple(notices))


def _existing(study: Study) -> ModelFit:
    roles, applicants = study.get(Roles), portfolio(study)
    if roles.pd is None:
        raise InputError(
            "No column has been named as your existing PD.",
            remedy="Name it under Portfolio, or choose another model.",
            setting="pd",
        )
    model = ExistingPd.of(applicants.data, roles.pd)
    notices = [Notice(f"'{roles.pd}' is in percent: 5 is read as 5%.")] if model.in_percent else []
    pds, known = model.predict(applicants.frame), np.isfinite(applicants.outcome)
    if not known.any():
        return _unjudged(OWN_PD, model, pds, notices)
    level = PdLevel.of(pds[known], applicants.outcome[known], applicants.weight[known])
    mend = roles.recalibrate == "always" or (roles.recalibrate == "if-off" and level.is_off)
    text = (
        f"'{roles.pd}' expects {percent(level.expected)} of the loans to go bad, where "
        f"{percent(level.observed)} did."
    )
    if mend:
        text += f" It is recalibrated: its odds are multiplied by {level.odds:.3g}."
        notices.append(
            warning(
                f"{text} If it covers other months than the outcome, set 'Recalibrate your PD' to "
                "never."
            )
        )
        model, pds = model.shifted(level.odds), times_the_odds(pds, level.odds)
    elif level.is_off:
        notices.append(warning(f"{text} Profit rests on the PDs as they are: recalibrate them."))
    return _unjudged(OWN_PD, model, pds, notices)
