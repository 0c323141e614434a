"""Copies and one customer's rows share a fold, and a count acts as its loans."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from tests.credit import applicants, study_of
from workbench import analyse
from workbench.stages.models.binning import binned
from workbench.stages.models.fitting import fit
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.lying import cases
from workbench.stages.trials.profit_trial import _split_starts


def test_copies_of_the_bad_rows_do_not_flatter_boosting():
    frame, true_pd = applicants(1500)
    copied = pd.concat([frame, *[frame[frame["bad"] == 1]] * 3], ignore_index=True)
    best = roc_auc_score(frame["bad"], true_pd)
    assert best - 0.05 < fit(study_of(copied), "boosting").auc < best + 0.01


def test_a_customers_loans_share_a_fold_and_a_hold_out():
    frame, _ = applicants(1200)
    frame["customer_id"] = np.random.default_rng(0).integers(0, 700, 1200).astype(float)
    for rows, own in binned(study_of(frame)).folds:
        assert not set(frame["customer_id"][rows]) & set(frame["customer_id"][own])
    held = portfolio(study_of(frame, holdout_share=0.3)).held_out
    assert not set(frame["customer_id"][held]) & set(frame["customer_id"][~held])


def test_rows_that_are_alike_by_chance_are_no_copies():
    frame, _ = applicants(3000)
    assert portfolio(study_of(frame[["late", "region", "bad"]])).kin is None


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from(["count", "w"]))
def test_rows_grouped_into_counts_give_the_result_of_their_loans(seed, name):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.integers(0, 5, (4000, 2)).astype(float), columns=["a", "b"])
    frame["bad"] = (random.random(4000) < expit(frame["a"] / 2 - frame["b"] / 3 - 2)) * 1.0
    frame = frame.sort_values(["a", "b", "bad"], ignore_index=True)
    grouped = frame.value_counts(sort=False).astype(float).reset_index(name=name)
    for step in ("features", "policy"):
        loans, groups = (
            analyse(step, study_of(frame)),
            analyse(step, study_of(grouped, weight=name)),
        )
        assert groups.to_json()["figures"] == pytest.approx(loans.to_json()["figures"])


def test_a_customers_loans_stay_on_one_side_in_the_trials_of_lies_and_of_profit_scoring():
    frame, _ = applicants(1200)
    customer = np.random.default_rng(0).integers(0, 700, 1200)
    study = study_of(frame.assign(customer_id=customer.astype(float)))
    found = cases(study)
    sides = [(found.rows[fold.training], found.rows[fold.validation]) for fold in found.folds]
    sides += [(start.rows, start.scored) for start in _split_starts(study, 2)]
    for fitted, judged in sides:
        assert not set(customer[fitted]) & set(customer[judged])
