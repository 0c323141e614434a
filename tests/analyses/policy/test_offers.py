"""From a sheet of offers to the mix of rules and the mailing decision."""

import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from tests.policy.test_published import plain_take
from workbench import analyse, configure
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.reading.reader import read_dataset
from workbench.study.study import Study

KINDS = [("skip", 2, 0.4, 0.15), ("drought", 2, 0.35, 0.02), ("count", 3, 0.25, 0.06)]


def history(borrowers=6000):
    rng, rows = np.random.default_rng(0), []
    for borrower in range(borrowers):
        rule, h, _, bad = KINDS[rng.choice(3, p=[kind[2] for kind in KINDS])]
        rates = rng.uniform(9, 20, 10).round(2)
        taken = plain_take(rates, rule, h)
        outcome = "Bad" if rng.random() < bad else "Good"
        rows += [
            (f"B{borrower}", n, rate, "yes" if n == taken else "no", outcome if n == taken else "")
            for n, rate in enumerate(rates[: taken or 10], start=1)
        ]
    frame = pd.DataFrame(rows, columns=["Customer", "Offer number", "Rate", "Taken", "Outcome"])
    return frame.sample(frac=1, random_state=0)


OFFERS = history()


def study_with(frame, folder):
    frame.to_csv(folder / "offers.csv", index=False)
    own = Study(dataset_of(pd.DataFrame({"pd": [0.01, 0.2], "lgd": [0.1, 0.3]})), Roles(pd="pd"))
    return own.with_sheet("offers", read_dataset(folder / "offers.csv"))


def test_the_mix_and_the_mailing_recover_what_was_planted(tmp_path):
    study = study_with(OFFERS, tmp_path)
    found = analyse("choice-rules", study).to_json()["figures"]
    for rule, _, share, bad in KINDS:
        assert found[f"{rule}_share"] == pytest.approx(share, abs=0.025)
        assert found[f"{rule}_bad_rate"] == pytest.approx(bad, abs=0.02)
    # After 15%, 16% and 17%, a lower rate is taken by the skippers and ends a drought of two.
    mail = analyse("direct-mail", study, past_rates=[0.15, 0.16, 0.17]).to_json()["figures"]
    bad = (0.4 * 0.15 + 0.35 * 0.02) / 0.75
    assert (mail["offer_rate"], mail["take_rate"]) == pytest.approx((0.149, 0.75), abs=0.025)
    assert mail["bad_rate"] == pytest.approx(bad, abs=0.01)
    margin = 2000 * (0.109 * (1 - mail["bad_rate"]) - 0.64 * mail["bad_rate"])
    assert mail["profit"] == pytest.approx(mail["take_rate"] * margin - 5)
    long = analyse("direct-mail", study, past_rates=[0.15, 0.16, 0.17], horizon=36)
    good = (1 - mail["bad_rate"]) ** (1 / 3)
    margin = 2000 * (0.109 * good - 0.64 * (1 - good))
    assert long.figure("profit").value == pytest.approx(mail["take_rate"] * margin - 5)
    dear = analyse("direct-mail", study, past_rates=[0.15, 0.16, 0.17], cost=100)
    assert dear.finding.startswith("Do not mail")
    secured = configure(study, exposure={"lgd_column": "lgd"})
    safe = analyse("direct-mail", secured, past_rates=[0.15, 0.16, 0.17])
    margin = 2000 * (0.109 * (1 - mail["bad_rate"]) - 0.24 * mail["bad_rate"])
    assert safe.figure("profit").value == pytest.approx(mail["take_rate"] * margin - 5)


def test_a_weight_counts_as_that_many_borrowers(tmp_path):
    few = OFFERS[OFFERS["Customer"].str.len() <= 4]
    twice = few["Customer"].str.endswith("7")
    copies = few[twice].assign(Customer=few["Customer"] + " again")
    weighted = analyse(
        "choice-rules", study_with(few.assign(n=1 + twice), tmp_path), weight_column="n"
    )
    repeated = analyse("choice-rules", study_with(pd.concat([few, copies]), tmp_path))
    assert weighted.to_json()["figures"] == pytest.approx(repeated.to_json()["figures"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.assign(Taken="perhaps"), r"'perhaps' \(D2\), which is neither"),
        (lambda f: f.assign(**{"Offer number": 1}), "the same place in the order"),
        (lambda f: f.assign(Rate=f["Rate"].where(np.arange(len(f)) != 3)), "first at C5"),
        (lambda f: f.rename(columns={"Rate": "Price"}), "No column is named like it"),
        (lambda f: f.assign(Taken="no"), "No borrower took an offer"),
    ],
)
def test_a_bad_history_is_refused(tmp_path, change, message):
    few = OFFERS[OFFERS["Customer"].str.len() <= 3]
    with pytest.raises(InputError, match=message):
        analyse("choice-rules", study_with(change(few), tmp_path))


def test_selection_is_measured_from_who_took_the_offer():
    frame = pd.DataFrame(
        {"pd": [0.1, 0.3, 0.02, 0.06], "took": [1.0, 1, 0, 0], "w": [1.0, 1, 1, 3]}
    )
    study = Study(dataset_of(frame), Roles(pd="pd", weight="w"))
    found = analyse("adverse-selection", study, taken_column="took").to_json()["figures"]
    expected = {"bad_rate": 0.1, "takers_bad_rate": 0.2, "take_rate": 1 / 3, "selection_ratio": 2}
    assert found == pytest.approx(expected)
