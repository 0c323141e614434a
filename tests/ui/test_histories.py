import numpy as np
import pandas as pd
import pytest

from tests.markov.synthetic import paths, relapsing
from tests.portfolios import loans_file
from tests.support import real_file
from tests.ui.analyst import Key
from workbench.data.history.history_settings import HistorySettings
from workbench.markov.typed_matrix import MatrixSettings


def tile(panel, name):
    return panel.view.figures.tiles[name].value.text()


def test_the_card_histories_open_as_a_chain_and_their_guesses_are_confirmed(analyst):
    analyst.open(real_file("card-histories.csv"))
    timing = analyst.panel("timing")
    assert tile(timing, "transitions") == "40,265"
    assert "A guess" in timing.view.warnings.text
    analyst.click("Map statuses…")
    assert analyst.control("Meaning of C").currentText().startswith("Closed")
    analyst.choose("Meaning of X", "On time")
    analyst.click("Use this history")
    assert not timing.view.warnings.text
    assert "Inactive" not in timing.view.result.table("matrix").column("From")


def test_a_second_file_is_mapped_and_its_states_expanded_in_one_click(analyst, tmp_path):
    states = paths(np.random.default_rng(0), 5000, 12, relapsing)
    words = ["Current", "<b>Chased</b>", "60 DPD", "Charged off"]
    rows = [(a, f"2024-{m + 1:02d}", words[s]) for (a, m), s in np.ndenumerate(states)]
    pd.DataFrame(rows, columns=["Loan no", "As of", "Bucket"]).to_csv(
        tmp_path / "h.csv", index=False
    )
    analyst.open(loans_file(tmp_path))
    timing = analyst.panel("timing")
    analyst.answering(tmp_path / "h.csv")
    analyst.click("From a file…")
    analyst.click("Use this sheet")
    analyst.click("Use this history")
    assert "'<b>Chased</b>' is not known" in analyst.dialog.problem.text
    analyst.choose("Meaning of <b>Chased</b>", "1 month late")
    analyst.click("Use this history")
    slipped = int(((states[:, :-1] == 0) & (states[:, 1:] == 1)).sum())
    assert timing.view.result.table("counts").column("1 month late")[0] == slipped
    assert "The past matters" in timing.view.notes.text()

    analyst.click("Expand states")
    assert "next month better on held-out data" in timing.view.finding.text()
    assert "state is enough" in timing.view.notes.text()
    analyst.click("Reset")
    assert not analyst.study.get(HistorySettings).splits
    analyst.click("Remove")
    assert "constant hazard" in timing.view.finding.text()
    analyst.press(Key.Key_Z)
    assert "payment history" in timing.view.finding.text()


def test_a_typed_matrix_can_be_quarterly_and_a_loan_is_valued_as_typed(analyst):
    analyst.try_sample()
    timing = analyst.panel("timing")
    analyst.click("Expand states")
    assert "passes as it is" in timing.refusal.text
    analyst.click("Type a matrix, or pick a preset…")
    analyst.choose(analyst.dialog.preset, "Roll rates to 90 days (illustrative)")
    analyst.choose("A transition covers", "A quarter")
    analyst.click("Use this matrix")
    yearly = np.linalg.matrix_power(analyst.study.get(MatrixSettings).matrix, 4)[0, 3]
    assert timing.view.result.figure("pd_12").value == pytest.approx(yearly, abs=0.004)
    assert "largest error" in timing.view.warnings.text + timing.view.notes.text()

    loan = analyst.panel("loan-value")
    analyst.choose("Run it on", "A worked example")
    analyst.type("Term in months", "36")
    assert tile(loan, "value_repaid") == "93.39"


def test_a_history_with_its_own_names_and_codes_opens_alone(analyst, tmp_path):
    states = paths(np.random.default_rng(1), 100, 6)
    rows = [(f"K{a}", m, "GRST"[s]) for (a, m), s in np.ndenumerate(states)]
    pd.DataFrame(rows, columns=["Konto", "Monat", "Stufe"]).to_csv(tmp_path / "k.csv", index=False)
    analyst.start_opening(tmp_path / "k.csv")
    analyst.click("It is a payment history…")
    analyst.choose("Account", "Konto")
    analyst.choose("Month", "Monat")
    for code, state in zip(
        "GRST", ("On time", "1 month late", "2 months late", "Default"), strict=True
    ):
        analyst.choose(f"Meaning of {code}", state)
    analyst.click("Use this history")
    defaults = analyst.panel("timing").view.result.table("counts").column("Default")
    assert sum(defaults) == (states[:, -1] == 3).sum()
