import pytest

from workbench import analyse, configure, new_study
from workbench.stages.trials.alternatives import timing_effect
from workbench_resources import resource


def test_a_constant_hazard_promises_what_its_own_policy_step_would_under_the_strategy():
    study = new_study(resource("samples", "synthetic-tape.csv"), auto=True)
    plain = timing_effect(study)
    grades = analyse("policy", study).table("grid").column("Grade")
    offers = [{"grade": grade, "max_amount": 5_000} for grade in grades]
    study = configure(study, strategy={"offers": offers, "refer_pd": 0.05, "refer_cost": 20})
    flat = analyse("policy", configure(study, timing={"source": "hazard"}))
    effect = timing_effect(study)
    assert effect.promised == pytest.approx(flat.figure("profit").value)
    assert effect.earned <= analyse("policy", study).figure("profit").value + 1e-6 < plain.earned
