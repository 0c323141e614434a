"""What the study's models are put through, against pandas and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.analyses.known_law import FRAME, STUDY
from tests.credit import applicants, dataset_of, study_of
from workbench.stages.models.fitting import fit
from workbench.stages.models.trials.challengers import training_auc
from workbench.stages.models.trials.redundancy import associations
from workbench.stages.models.trials.selection_trials import selection_trials
from workbench.stages.models.trials.stability import population_stability


def test_the_training_auc_is_that_of_the_final_model_on_its_own_rows():
    own = fit(STUDY, "logistic").predict(FRAME)
    assert training_auc(STUDY, "logistic") == pytest.approx(roc_auc_score(FRAME.bad, own))


def test_a_categorys_psi_is_the_plain_sum():
    new = applicants(2000, seed=5)[0].drop(columns="bad")
    new = new[(new.region != "North") | (new.index % 3 == 0)].reset_index(drop=True)
    found = population_stability(STUDY.with_sheet("comparison", dataset_of(new)))
    before, after = (frame.region.value_counts(normalize=True) for frame in (FRAME, new))
    psi = ((after - before) * np.log(after / before)).sum()
    assert found.psi[found.names.index("region"), 0] == pytest.approx(psi)
    assert found.shifted_names == ["region"]


def test_the_real_columns_are_picked_on_every_half_and_noise_on_none():
    found = selection_trials(STUDY, top=4, resamples=6)
    shares = dict(zip(found.names, found.in_resamples, strict=True))
    assert shares == {"income": 1, "ratio": 1, "late": 1, "region": 1, "noise": 0}
    assert (found.steady, found.agreement(found.in_resamples)) == (4, 1)


def test_numbers_correlate_by_their_normal_scores():
    # For normal columns, that is their own correlation.
    related = 0.6 * FRAME.noise + 0.8 * np.random.default_rng(9).normal(size=len(FRAME))
    found = associations(study_of(FRAME.assign(related=related)))
    correlation = pd.DataFrame(found.correlation, found.names, found.names)
    assert correlation.loc["noise", "related"] == pytest.approx(FRAME.noise.corr(related), abs=0.01)
