import subprocess
import sys

import pandas as pd
import pytest

from tests.portfolios import loans, loans_file, loans_study
from tests.support import TAIWAN_HISTORY, TAIWAN_TARGET, real_file
from workbench import open_study, save_study
from workbench.api import open_with_layout
from workbench.cli import main

OUTCOME = ("--target", "status", "--bad", "Bad", "--model", "logistic")


@pytest.fixture
def matrix(tmp_path):
    (tmp_path / "m.csv").write_text(",OK,Late,Bad\nOK,90,10,0\nLate,80,0,20\nBad,0,0,100\n")
    return tmp_path / "m.csv"


def test_inspect(cli, tmp_path):
    found = cli("inspect", loans_file(tmp_path))
    debt = next(column for column in found["columns"] if column["name"] == "debt")
    truth = loans()["debt"]
    assert (found["rows"], debt["kind"], debt["missing"]) == (600, "number", truth.isna().sum())
    assert (debt["distinct"], debt["mean"]) == (truth.nunique(), pytest.approx(truth.mean()))


def test_chain(cli, matrix):
    found = cli("chain", matrix, "--start", "OK", "--default", "Bad", "--months", 4)
    assert [round(pd, 3) for pd in found["cumulative_pd"]] == [0, 0.02, 0.038, 0.056]
    assert [round(root["real"], 4) for root in found["roots"]] == [1, 0.9815, -0.0815]
    assert "0.9815" in found["closed_form"]
    assert "percent" in found["notices"][0]


def test_run_on_taiwan(cli):
    found = cli(
        *("run", real_file("taiwan-cards.csv"), "--target", TAIWAN_TARGET, "--bad", 1),
        *("--history", ",".join(TAIWAN_HISTORY), "--amount", "LIMIT_BAL", "--model", "lda"),
        *("--regime", "basel2", "--asset-class", "revolving", "--capital-limit", 4e7),
    )
    assert (found["rows"], found["bad_rate"]) == (30_000, pytest.approx(6636 / 30_000))
    assert found["features"][0]["name"] == "PAY_0"
    assert [model["name"] for model in found["models"]] == ["lda"]
    assert found["chain"]["counts"][0] == [123403, 1847, 6156, 0]
    assert round(found["chain"]["cumulative_pd"][35], 6) == 0.126971
    assert 3.99e7 < found["policy"]["capital"] <= found["policy"]["capital_limit"] == 4e7
    assert any("1 month late" in notice for notice in found["notices"])


def test_a_monthly_rerun_and_scoring(cli, tmp_path):
    study = tmp_path / "book.any"
    first = cli("run", loans_file(tmp_path), *OUTCOME, "--lgd", "45%", "--save", study)
    assert cli("run", study) == first
    june = loans_file(tmp_path, "june.csv", rows=700, seed=1)
    assert (
        cli("run", study, "--data", june)["policy"]
        == cli("run", june, *OUTCOME, "--lgd", 0.45)["policy"]
    )
    assert cli("score", study, june, "--out", tmp_path / "out.csv")["rows"] == 700
    assert {"pd", "score", "decision"} < set(pd.read_csv(tmp_path / "out.csv"))
    assert cli("analyse", "policy", study)["figures"]["profit"] == first["policy"]["profit"]


def test_a_new_extract_is_read_with_the_studys_answers(cli, tmp_path):
    past, later, study = (tmp_path / name for name in ("past.csv", "later.csv", "s.cwstudy"))
    loans().assign(checked=["13/01/2024", "25/02/2024"] * 300).to_csv(past, index=False)
    loans().assign(checked=["03/04/2024", "05/06/2024"] * 300).to_csv(later, index=False)
    cli("run", past, *OUTCOME, "--save", study)
    assert "as in the study" in " ".join(
        cli("run", study, "--data", later, "--save", study)["notices"]
    )
    assert open_study(study).data.frame["checked"][0] == pd.Timestamp("2024-04-03")


def test_a_guessed_bad_value_is_shown(cli, tmp_path):
    found = cli("run", loans_file(tmp_path), "--target", "status", "--model", "lda")
    assert "Bad is taken as the bad outcome" in found["notices"][0]


def test_own_pds_need_no_outcome(cli, tmp_path):
    found = cli("run", loans_file(tmp_path), "--pd", "own pd", "--regime", "none")
    # A loan pays while 0.10 (1 - p) exceeds 0.64 p.
    assert found["policy"]["accept_rate"] == pytest.approx((loans()["own pd"] < 0.1 / 0.74).mean())
    assert (found["bad_rate"], found["models"], found["policy"]["capital"]) == (None, [], 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), 'It looks like --target "status" --bad "Bad"'),
        (("--target", "stats"), "Did you mean 'status'"),
        (("--target", "status", "--bad", "Awful"), "Awful"),
        ((*OUTCOME, "--loan-rate", "13.99"), "write 13.99% or 0.1399. (Option: --loan-rate)"),
        ((*OUTCOME, "--capital-limit", "0"), "admits nobody"),
        ((*OUTCOME, "--regime", "basel9"), "Choose from"),
        ((*OUTCOME, "--history", "debt,gone"), "no column gone"),
        ((*OUTCOME, "--set", "nothing.at=1"), "no group of settings"),
        ((*OUTCOME, "--save", "loans.csv"), "would overwrite"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["run", str(loans_file(tmp_path)), *arguments]) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert not out


def test_it_runs_as_a_module_without_qt(matrix):
    command = [sys.executable, "-X", "importtime", "-m", "workbench", "chain", matrix]
    ended = subprocess.run(
        [*command, "--start", "OK", "--default", "Bad"], capture_output=True, text=True
    )
    assert "PD(n) = 1 - " in ended.stdout
    assert "PySide6" not in ended.stderr


def test_running_a_study_over_itself_keeps_its_windows_layout(cli, tmp_path):
    save_study(
        loans_study(tmp_path), path := tmp_path / "loans.cwstudy", layout={"open": ["gains"]}
    )
    cli("run", path, "--save", path)
    assert open_with_layout(path)[1] == {"open": ["gains"]}
