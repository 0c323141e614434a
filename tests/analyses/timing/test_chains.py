import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.markov.synthetic import ROLLS, paths, relapsing
from tests.support import TAIWAN_HISTORY, TAIWAN_TARGET, real_file
from workbench.analyses.catalogue import QUESTIONS
from workbench.api import analyse, configure, new_study, open_study
from workbench.core.errors import InputError

LONG = ("--account", "ID", "--month", "MONTHS_BALANCE", "--status", "STATUS")


def figures(result):
    return result.to_json()["figures"]


@pytest.fixture(scope="module")
def taiwan():
    roles = {"target": TAIWAN_TARGET, "bad": ["1"]}
    return new_study(
        real_file("taiwan-cards.csv"), roles=roles, history={"columns": TAIWAN_HISTORY}
    )


def _cards(now, before, month):
    calm = ((now == 0) & (before == 0))[:, None]
    return np.where(calm, [0.96, 0.04, 0, 0], relapsing(now, before, month))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Applicants and their long history. Cards relapse, and loans do not."""
    folder, random = tmp_path_factory.mktemp("joined"), np.random.default_rng(0)
    states = np.vstack([paths(random, 1500, 12), paths(random, 1500, 12, _cards)])
    ids, loan = [f"{n:05d}" for n in range(3000)], np.arange(3000) < 1500
    applicants = pd.DataFrame(
        {
            "id": ids,
            "product": np.where(loan, "loan", "card"),
            "opened": np.where(loan, "2022-05-14", "2023-02-20"),
            "pd": random.uniform(0.01, 0.2, 3000).round(4),
            "n": np.where(loan, 3, 1),
        }
    )
    rows = [(ids[a], f"2024-{m + 1:02d}", s) for (a, m), s in np.ndenumerate(states)]
    long = pd.DataFrame(rows, columns=["ID", "MONTHS_BALANCE", "STATUS"])
    applicants.sample(frac=1, random_state=1).to_csv(folder / "a.csv", index=False)
    long.sample(frac=1, random_state=2).to_csv(folder / "h.csv", index=False)
    return folder, states


def counted(states):
    counts = np.zeros((4, 4))
    np.add.at(counts, (states[:, :-1], states[:, 1:]), 1)
    return counts * [[1], [1], [1], [0]]


def test_a_history_alone_gives_the_chain(cli, tmp_path):
    path, study = real_file("card-histories.csv"), tmp_path / "s.cwstudy"
    found = cli(
        "run", "--history-file", path, *LONG, "--report", tmp_path / "r.xlsx", "--save", study
    )
    assert (found["policy"], found["models"], found["chain"]["transitions"]) == (None, [], 40_265)
    assert "Default timing" in openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames
    assert cli("run", path, "--history-file", path)["chain"] == found["chain"]
    mapped = cli("run", study, "--map", "X=0", "--map", "C=closed")
    assert "Inactive" not in mapped["chain"]["states"]
    assert not any("guess" in notice for notice in mapped["notices"])
    for analysis in QUESTIONS:
        if analysis.panel == "timing" or analysis.name == "vintages":
            try:
                assert " nan" not in analysis.run(open_study(study)).finding
            except InputError as error:
                assert "No column" in error.cause or analysis.name == "loss-drivers"


def test_a_history_joins_by_id_and_takes_the_portfolios_weights(cli, files, tmp_path):
    (folder, states), saved = files, tmp_path / "s.cwstudy"
    arguments = folder / "a.csv", "--pd", "pd", "--history-file", folder / "h.csv", *LONG
    found = cli("run", *arguments, "--weight", "n", "--save", saved)
    assert (
        found["chain"]["counts"] == (3 * counted(states[:1500]) + counted(states[1500:])).tolist()
    )
    study = open_study(saved)
    table = analyse("segment-chains", study, column="product", pooling=0).table("matrices")
    cards = counted(states[1500:])
    assert table.column("1 month late")[0] == pytest.approx(cards[0, 1] / cards[0].sum())
    assert table.column("Segment")[0] == "card"
    assert figures(analyse("segment-chains", study, column="product"))["p_value"] < 0.001
    curves = analyse("vintages", study, opened_column="opened", period="year").table("curves")
    assert curves.column("2023") == pytest.approx((states[1500:, 1:] == 3).mean(axis=0))
    filters = [{"column": "product", "test": "is", "value": "loan"}]
    loans = analyse("timing", configure(study, preparation={"filters": filters}))
    assert loans.table("counts").column("Default")[2] == 3 * counted(states[:1500])[2, 3]


def test_a_second_sheet_and_expansion_from_the_command_line(cli, files, tmp_path):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        for name in ("a", "h"):
            frame = pd.read_csv(files[0] / f"{name}.csv", dtype={"id": str, "ID": str})
            frame[frame.iloc[:, 0] >= "02200"].to_excel(book, sheet_name=name, index=False)
    sheets = "--sheet", "a", "--history-sheet", "h"
    found = cli("run", tmp_path / "both.xlsx", *sheets, "--pd", "pd", "--expand-states")
    assert "On time, month 1" in found["chain"]["states"]
    assert np.sum(found["chain"]["counts"]) == counted(files[1][2200:]).sum()


def test_taiwan_fails_both_tests_and_the_last_month_is_flagged(taiwan):
    result = analyse("chain-tests", taiwan)
    assert "The past matters" in result.finding
    assert "most in PAY_0" in result.finding
    dropped = analyse("timing", configure(taiwan, history={"left_out": ["PAY_0"]}))
    assert not [notice for notice in dropped.notices if "All 34" in notice.text]


@pytest.mark.parametrize("name", ["state-expansion", "applicant-chains"])
def test_richer_chains_forecast_taiwans_next_month_better(taiwan, name):
    merged = configure(taiwan, history={"merged": [["1 month late", "2 months late"]]})
    result = analyse(name, merged)
    assert figures(result)["log_loss_after"] < figures(result)["log_loss_before"]
    assert "PAY_AMT1" not in " ".join(result.assumptions)


def test_the_chain_is_calibrated_to_the_population(taiwan):
    study = configure(taiwan, timing={"population_pd": 0.15, "population_months": 36})
    assert figures(analyse("timing", study))["pd_36"] == pytest.approx(0.15)


def test_a_quarterly_matrix_from_the_command_line(cli, tmp_path):
    names, quarterly = ["Current", "30", "60", "Loss"], np.linalg.matrix_power(ROLLS, 3)
    pd.DataFrame(quarterly, names, names).to_csv(tmp_path / "q.csv")
    found = cli(
        "chain", tmp_path / "q.csv", "--start", "Current", "--default", "Loss", "--period", 3
    )
    assert found["cumulative_pd"][11] == pytest.approx(
        np.linalg.matrix_power(ROLLS, 12)[0, 3], abs=1e-6
    )
    assert np.min(found["matrix"]) >= 0
    assert found["fit_error"] < 1e-6


@pytest.mark.parametrize(("weight", "verdict"), [(1, "clearly worse"), (500, "no clear gap")])
def test_a_vintage_is_judged_on_its_effective_size(tmp_path, weight, verdict):
    # None of 100 older accounts defaults, and 10 of 100 newer ones do. One older may outweigh all.
    frame = pd.DataFrame({"opened": np.repeat(["2023-01-15", "2024-01-15"], 100), "a": 0})
    frame = frame.assign(b=3 * (frame.index >= 190), n=[weight, *[1] * 199])
    frame.to_csv(tmp_path / "two.csv", index=False)
    study = new_study(tmp_path / "two.csv", roles={"weight": "n"}, history={"columns": ["a", "b"]})
    finding = analyse("vintages", study, opened_column="opened").finding
    assert f"against 0.00% of the earlier ones: {verdict}." in finding


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_rare_word_among_numbered_statuses_is_a_status(tmp_path, cli, suffix):
    later = [0] * 1996 + ["Charged off", "Charged off", "Paid off", "#DIV/0!"]
    wide = pd.DataFrame({"ID": range(2000), 0: 0, 1: later})
    long = wide.melt("ID", var_name="MONTHS_BALANCE", value_name="STATUS")
    for name, frame in (("wide", wide.set_axis(["ID", "a", "b"], axis=1)), ("long", long)):
        write = frame.to_csv if suffix == "csv" else frame.to_excel
        write(tmp_path / f"{name}.{suffix}", index=False)
    cli(
        "run",
        "--history-file",
        tmp_path / f"long.{suffix}",
        *LONG,
        "--save",
        tmp_path / "s.cwstudy",
    )
    by_columns = new_study(tmp_path / f"wide.{suffix}", history={"columns": ["a", "b"]})
    assert by_columns.data.kind("b") == "number"
    for found in (
        cli("analyse", "timing", tmp_path / "s.cwstudy"),
        analyse("timing", by_columns).to_json(),
    ):
        assert list(found["tables"]["counts"]["rows"][0]) == ["On time", 1996, 2, 1]
        assert not any("Left blank" in text for text in found["notices"])
