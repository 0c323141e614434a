"""Synthetic applicants with a known law of default, for tests of features and models."""

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.api import configure
from workbench.data.formulas.evaluation import values_of
from workbench.data.formulas.functions import TRUE
from workbench.data.roles import Roles
from workbench.features.fine_bins import encode
from workbench.features.lookups import Lookups
from workbench.models.model import ReferenceGroup
from workbench.reading.dataset import Dataset, Source
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_dataset
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, program
from workbench.stages.models.fitting import fit
from workbench.stages.policy.decision import CutoffSettings
from workbench.stages.proposal.propose import propose
from workbench.stages.proposal.questions import Question
from workbench.study.study import Study

REGION_EFFECT = {"North": -0.6, "O'Neil <b>": 0.0, "=1+1": 0.5, "Süd": 1.0}


def applicants(rows=3000, seed=0):
    """A frame with the outcome in `bad`, and each row's true PD."""
    random = np.random.default_rng(seed)
    income = np.exp(random.normal(10.5, 0.8, rows)).round()
    ratio = random.uniform(0, 1, rows).round(3)
    late = random.poisson(0.4, rows).astype(float)
    region = random.choice(list(REGION_EFFECT), rows)
    blank = random.random(rows) < 0.15
    odds = -2.2 - 0.9 * (np.log(income) - 10.5) + 0.6 * late + pd.Series(region).map(REGION_EFFECT)
    true_pd = expit(odds.to_numpy() + np.where(blank, 1.8, 2 * (ratio - 0.5)))
    frame = pd.DataFrame(
        {
            "income": income,
            "ratio": np.where(blank, np.nan, ratio),
            "late": late,
            "region": pd.Categorical(region),
            "noise": random.normal(size=rows),
            "bad": (random.random(rows) < true_pd).astype(float),
        }
    )
    return frame, true_pd


def dataset_of(frame):
    return Dataset(frame, frame, Source("synthetic"))


def study_of(frame, *settings, **roles):
    return Study(dataset_of(frame), Roles(**{"target": "bad", "bad": ("1",), **roles}), *settings)


def refusal_reasons(study, frame, cutoff_pd):
    """Four lines of reasons, as scoring gives them at this cutoff."""
    study = study.set(CutoffSettings(cutoff_pd))
    return np.array(list(program(study).run(frame, REASON_COLUMNS).values()), dtype=object)


def shortfalls(model, frame, group, weight):
    """Each column's shortfall (down) for each row of the frame, against the rows of a group."""
    reference = ReferenceGroup(model.bins, encode(group, model.bins), weight)
    trees = model.shortfalls(Lookups.on(frame), reference, TRUE)
    return np.array(values_of(list(trees.values()), frame))


def interviewed(path, **groups):
    """A study of a file, with the likely answer to every question that the file leaves open."""
    options = ReadOptions().replace(**groups.pop("reading", {}))
    study = configure(Study(read_dataset(path, options)), **groups)
    while (proposal := propose(study)).questions:
        for question in proposal.questions:
            if not isinstance(question, Question):
                raise question
            study = question.answers[0].applied(study)
    return proposal.study


def scorecard(study):
    """The points scorecard of a study that has one for all applicants."""
    return fit(study, "scorecard").model.cards[""].regression
