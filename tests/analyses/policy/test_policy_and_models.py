"""What the Models and Policy steps tell the analyst to do."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.analyses.results import figures_of, warnings_of
from workbench import analyse, configure, new_study
from workbench.analyses.catalogue import find
from workbench.stages.trials.alternatives import model_values

DEARER = {"offers": [{"grade": "C", "rate": 0.2}]}


@pytest.mark.parametrize(
    ("band", "remedy"),
    [({"refer_pd": 0.5}, "above a lower PD"), ({"refer_score": 400}, "under a higher score")],
)
def test_an_empty_refer_band_is_mended_in_the_terms_that_it_was_typed_in(study, band, remedy):
    study = configure(study, strategy=band, cutoff={"cutoff_pd": 0.05})
    assert f"Refer {remedy}," in warnings_of(analyse("policy", study))


def test_the_finding_says_when_take_up_moves_the_totals(study):
    said = "rest on an assumed take-up"
    assert said in analyse("policy", configure(study, strategy=DEARER)).finding
    assert said in warnings_of(analyse("offer-grid", study))
    capped = configure(study, strategy={"offers": [{"grade": "C", "max_amount": 5000}]})
    assert "take-up" not in analyse("policy", capped).finding


def test_where_no_cutoff_pays_but_some_loans_do_the_policy_points_to_them(tmp_path):
    # The safest loan loses 1000 × (0.99 × 0.04 + 0.01 × 0.54) = 45, and the next earns 20.
    loans = pd.DataFrame({"pd": [0.01, 0.02], "rate": [0.0, 0.04 + 0.0308 / 0.98], "amount": 1000})
    loans.to_csv(tmp_path / "two.csv", index=False)
    study = new_study(
        tmp_path / "two.csv",
        roles={"pd": "pd"},
        timing={"source": "hazard"},
        exposure={"amount_column": "amount", "lgd": 0.5},
        pricing={"rate_column": "rate", "funding_rate": 0.04},
        capital={"regime": "none"},
    )
    result = analyse("policy", study)
    assert figures_of(result)["accept_rate"] == 0
    assert result.finding.startswith("Accept by expected profit, which earns 20.00")
    assert "'Profit per loan'" in warnings_of(result)
    assert "Check the loan rate" not in warnings_of(result)

    hopeless = analyse("policy", configure(study, pricing={"funding_rate": 0.2}))
    assert hopeless.finding.startswith("Accept nobody")
    assert "Check the loan rate" in warnings_of(hopeless)


def test_another_model_is_offered_only_for_a_gain_beyond_chance(tmp_path):
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 4000))
    frame = pd.DataFrame(
        {
            "x": x,
            "bad": (rng.random(4000) < expit(1.5 * x - 2)) * 1,
            "useless": expit(noise - 2),
            "nearly": expit(1.5 * x + 0.2 * noise - 2),
        }
    )
    frame.to_csv(tmp_path / "loans.csv", index=False)

    def advice(own_pd, ignored):
        study = new_study(
            tmp_path / "loans.csv",
            roles={"target": "bad", "bad": ["1"], "pd": own_pd, "ignored": [ignored]},
            models={"driver": "existing", "compared": ["logistic"]},
        )
        assert model_values(study)[0].name == "logistic"
        return find("models").advice(study)

    assert advice("useless", "nearly").action == "Use logistic regression"
    by_chance = advice("nearly", "useless")
    assert by_chance.text.startswith("Logistic regression earns most")
    assert "which chance could explain" in by_chance.text
    assert not by_chance.action
