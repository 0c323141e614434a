"""Age, vintage and calendar are told apart on published counts and on synthetic books."""

import numpy as np
import pandas as pd
import pytest

from tests.support import real_file
from workbench import InputError, analyse, new_study
from workbench.data.lives import DEFAULTED, RUNNING, Lives
from workbench.markov.loss_drivers import fit_loss_drivers, fit_poisson
from workbench.stages.samples import tape_study
from workbench_resources import resource

MONTHS = 60


@pytest.mark.parametrize(
    ("effects", "deviance"),
    [
        (["age", "period", "cohort"], 20.225),
        (["age", "period"], 25.558),
        (["age", "cohort"], 21.454),
    ],
)
def test_nielsens_deviances_for_belgian_lung_cancer(effects, deviance):
    table = pd.read_csv(real_file("apc-belgian.csv")).eval("cohort = period - age")
    design = pd.get_dummies(table[effects].astype(str)).to_numpy(float)
    events, exposure = table["events"].to_numpy(float), (table["events"] / table["rate"]).to_numpy()
    fit = fit_poisson(design, events, exposure, np.full(design.shape[1], 1e-6))
    assert fit.deviance == pytest.approx(deviance, abs=1e-3)


def drivers(seed, *, recession=(0, 0), decay=0.0, drift=0.0):
    random = np.random.default_rng(seed)
    opened, ages = random.integers(0, MONTHS, 20_000), np.arange(1, 37)
    risk = np.exp(0.6 * random.normal(size=len(opened)) + drift * opened / 12)
    month = opened[:, np.newaxis] + ages
    hazard = np.outer(risk * np.exp(decay * opened / 12), 0.0008 * ages * np.exp(-ages / 14))
    hazard *= np.where((month >= recession[0]) & (month < recession[1]), 2.2, 1)
    fails = (random.random(hazard.shape) < hazard) & (month <= MONTHS)
    watched = np.minimum(MONTHS - opened, 36)
    bad = fails.any(axis=1)
    exit = np.where(bad, fails.argmax(axis=1) + 1, watched)
    lives = Lives(0 * exit, exit, np.where(bad, DEFAULTED, RUNNING), watched, opened)
    return fit_loss_drivers(lives, risk, np.ones(len(opened)))


def test_a_calm_book_seldom_shows_a_spell_or_a_trend():
    found = [drivers(seed) for seed in range(12)]
    assert sum(bool(one.spells) for one in found) <= 1
    assert sum(abs(one.trend) > 2 * one.trend_error for one in found) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_a_recession_is_the_calendars_and_a_decay_the_vintages(seed):
    found = drivers(seed, recession=(24, 38), decay=0.15)
    slump = max(found.spells, key=lambda one: (one.times - 1) * (one.last - one.first))
    assert (slump.first, slump.last) == pytest.approx((24, 37), abs=2)
    assert slump.times / found.spells[-1].times == pytest.approx(2.2, rel=0.15)
    assert found.trend == pytest.approx(0.15, abs=3 * found.trend_error)


@pytest.mark.parametrize(
    ("world", "cause"), [({"drift": 0.25}, 0), ({"decay": 0.25}, 2), ({"recession": (47, 99)}, 3)]
)
def test_the_latest_years_rise_goes_to_its_cause_and_the_parts_add_up(world, cause):
    found, year = drivers(0, **world), slice(-12, None)
    shares, observed = (
        found.shares(year),
        found.defaults[year].sum() / found.loan_months[year].sum(),
    )
    assert shares.argmax() == cause
    assert found.usual_rate + shares.sum() == pytest.approx(observed, rel=0.06)


def test_a_short_file_says_so(tmp_path):
    assert analyse("loss-drivers", tape_study()).figure("usual_rate").value > 0.02
    tape = pd.read_csv(resource("samples", "synthetic-tape.csv"), dtype=str)
    tape[pd.to_datetime(tape["Opened"]) >= "2024-03"].to_csv(tmp_path / "young.csv", index=False)
    with pytest.raises(InputError, match="too little to tell the economy"):
        analyse("loss-drivers", new_study(tmp_path / "young.csv", auto=True))
