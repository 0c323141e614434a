"""Synthetic books whose faults are known, since they were planted."""

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.credit import study_of
from workbench.data.prohibited import Prohibited
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import CutoffSettings


def book(rows, seed, fault=""):
    """`own` is the PD that is true where no fault is planted."""
    random = np.random.default_rng(seed)
    debt, score = random.beta(2, 3, rows).round(3), random.normal(680, 50, rows).round()
    late, woman = random.poisson(0.5, rows) * 1.0, random.random(rows) < 0.4
    channel = random.choice(["Branch", "Broker", "Web"], rows)
    region = random.choice(["North", "South", "East", "West"], rows)
    odds = -3.9 + 2.5 * debt - 0.016 * (score - 680) + 0.4 * late + 0.3 * (channel == "Web")
    own, shoe = expit(odds), random.normal(42, 2, rows)
    if fault == "segment":
        odds = odds + 1.5 * ((channel == "Broker") & (region == "South"))
    elif fault == "flat segment":
        odds = np.where(region == "East", -2.3, odds)
    elif fault == "grade":
        odds = odds + 0.7 * ((own > 0.04) & (own <= 0.08))
    elif fault == "proxy":
        odds, shoe = odds + 0.9 * (woman - 0.4), shoe - 4 * woman
    columns = {
        "id": pd.array([f"{seed}-{row}" for row in range(rows)], dtype="str"),
        **{"debt": debt, "score": score, "late": late, "shoe": shoe.round()},
        **{"channel": pd.Categorical(channel), "region": pd.Categorical(region)},
        "sex": pd.Categorical(np.where(woman, "F", "M")),
        "own": own,
        "bad": (random.random(rows) < expit(odds)) * 1.0,
    }
    return pd.DataFrame(columns)


def study(frame, model="scorecard", *settings, **roles):
    """It accepts 70%, and no model reads the sex."""
    roles |= {"pd": "own", "recalibrate": "never"} if model == "existing" else {"ignored": ("own",)}
    usual = ModelSettings(model, ()), Prohibited(("sex",)), CutoffSettings(accept_rate=0.7)
    return study_of(frame, *usual, *settings, id="id", **roles)
