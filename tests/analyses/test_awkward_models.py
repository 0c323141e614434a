"""Every question about a model, on awkward studies."""

import json

import pytest

from tests.analyses.known_law import FRAME, QUICK, STUDY, TRUE_PD
from tests.credit import study_of
from workbench.analyses.catalogue import PAGES, QUESTIONS
from workbench.analyses.validation import stability
from workbench.core.errors import InputError
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import CutoffSettings

RECORDS = ("overlays", "history")
ANALYSES = (
    *(one for one in QUESTIONS if one.panel in ("models", "review") and one.name not in RECORDS),
    *(PAGES[name] for name in ("selection-checks", "pivot", "concentration", "reconcile")),
)


AWKWARD = {
    "tiny": study_of(FRAME[:60], QUICK),
    "one column": study_of(FRAME[["late", "bad"]], ModelSettings("scorecard", ())),
    "own PD alone": study_of(FRAME.assign(own=TRUE_PD), target=None, bad=(), pd="own"),
    "own PD drives": study_of(FRAME.assign(own=TRUE_PD), ModelSettings("existing", ()), pd="own"),
    "nobody accepted": STUDY.set(CutoffSettings(0.0)),
    "weights, hold-out and rejects": study_of(
        FRAME.assign(
            w=FRAME.index % 3 * 1.5,
            bad=FRAME.bad.mask(FRAME.index % 7 == 0),
            sex=FRAME.index % 2 * 1.0,
        ),
        ModelSettings("qda", ()),
        stability.Options("region"),
        weight="w",
        holdout_share=0.3,
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_study_gets_a_result_or_a_remedy(name):
    for analysis in ANALYSES:
        try:
            result = analysis.run(AWKWARD[name])
        except InputError as error:
            assert error.remedy, analysis.name
        else:
            assert "nan" not in result.finding.split(), analysis.name
            json.dumps(result.to_json(), allow_nan=False)
