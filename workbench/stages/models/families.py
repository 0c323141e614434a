"""The families of models that a study can fit, each declared once.

A family says here how it is fitted and read back. Its class in `workbench.models` says the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from workbench.core.arrays import Ints, State
from workbench.core.settings import Settings
from workbench.features.binned_sample import Sample
from workbench.models.blend import BlendedModel, fit_blend
from workbench.models.cards.card import Card
from workbench.models.cards.pairs import MOST_ROWS, fit_pairs
from workbench.models.cards.scorecard import Scorecard
from workbench.models.classifiers.classifier import Classifier
from workbench.models.classifiers.methods import METHODS, fit_classifier
from workbench.models.existing_pd import ExistingPd
from workbench.models.model import Model
from workbench.models.segmented import Segmented
from workbench.stages.models.binning import Binned, learns_from_young_loans
from workbench.stages.models.card_learning import learn_scorecard, score_scale
from workbench.stages.models.card_settings import ScorecardSettings, StepwiseSettings
from workbench.stages.models.learner_settings import PairsSettings, TuningSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

OWN_PD = "existing"


@dataclass(frozen=True, kw_only=True)
class Family:
    """`learn` fits a model of some rows and columns for a segment; the lender's own PD has none.

    The fit reads the groups of `settings`, and the score scale if it `gives_points`. It takes a
    sample of `most_rows`. One that `finds_pairs` is offered more columns than were selected, and
    one that `takes_hand_bins` obeys the bins that the analyst set. Folds of a `threaded` family
    are fitted side by side: a card's fits spend their time in Python, so they take turns.
    """

    label: str
    learn: Callable[[Study, Ints, Sequence[str], Binned, str], Model] | None
    read_one: Callable[[State], Model]
    settings: tuple[type[Settings], ...] = ()
    most_rows: int | None = None
    gives_points: bool = False
    finds_pairs: bool = False
    takes_hand_bins: bool = False
    threaded: bool = False
    slow: bool = False
    note: str = ""

    def read(self, state: State) -> Model:
        """A saved model: one for all, or one for each segment."""
        return Segmented.from_state(state, self.read_one) if "by" in state else self.read_one(state)


def _classifier(
    name: str, study: Study, rows: Ints, features: Sequence[str], data: Binned, segment: str
) -> Model:
    tuning = study.get(TuningSettings).tuning() if METHODS[name].flexible else None
    # In a young book, a bin's bad rate tells as much of its vintage as of its risk.
    plain = learns_from_young_loans(study)
    return fit_classifier(name, data.sample(rows, features), tuning, plain=plain)


def _pairs(study: Study, rows: Ints, features: Sequence[str], data: Binned, segment: str) -> Model:
    return _pairs_fit(study, features)(data.sample(rows, features))


def _blend(study: Study, rows: Ints, features: Sequence[str], data: Binned, segment: str) -> Model:
    card_of, tuning = _pairs_fit(study, features), study.get(TuningSettings).tuning()
    sample = data.sample(rows, features)
    return fit_blend(sample, lambda part: (card_of(part), fit_classifier("boosting", part, tuning)))


def _pairs_fit(study: Study, features: Sequence[str]) -> Callable[[Sample], Card]:
    settings, data = study.get(PairsSettings), portfolio(study).data
    for way, columns in (("rising", settings.rising), ("falling", settings.falling)):
        for column in columns:
            data.column(column, way)
            if data.kind(column) != "number":
                cause = f"{column} is not a number, so it has no trend to hold."
                raise PairsSettings.field(way).error(cause, "Leave it out.")
    trends = settings.trends(features)
    return partial(fit_pairs, scale=score_scale(study), most_pairs=settings.most, trends=trends)


FAMILIES = {
    name: Family(
        label=method.label,
        learn=partial(_classifier, name),
        read_one=Classifier.from_state,
        settings=(TuningSettings,) if method.flexible else (),
        most_rows=method.most_rows,
        threaded=True,
        slow=method.flexible,
        note=method.note,
    )
    for name, method in METHODS.items()
} | {
    "scorecard": Family(
        label="Points scorecard",
        learn=learn_scorecard,
        read_one=Scorecard.from_state,
        settings=(ScorecardSettings, StepwiseSettings),
        gives_points=True,
        takes_hand_bins=True,
    ),
    "pairs": Family(
        label="Card with pairs",
        learn=_pairs,
        read_one=Card.from_state,
        settings=(PairsSettings,),
        most_rows=MOST_ROWS,
        gives_points=True,
        finds_pairs=True,
        slow=True,
    ),
    "blend": Family(
        label="Blend of card and boosting",
        learn=_blend,
        read_one=BlendedModel.from_state,
        settings=(PairsSettings, TuningSettings),
        most_rows=MOST_ROWS,
        finds_pairs=True,
        slow=True,
    ),
    OWN_PD: Family(label="Existing PD", learn=None, read_one=ExistingPd.from_state),
}
