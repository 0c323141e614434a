"""The provision over time: earlier days, the bridge, and the workbook of accounts."""

import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.analyses.results import figures_of
from tests.reading.books import needs_office
from tests.stages.provisions.accounts import ON_ROLLS, book, in_economy, sheet
from tests.support import real_file
from workbench import InputError, analyse, configure, new_study, save_study
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_dataset
from workbench.report.provision_sheets import write_provision
from workbench.stages.models import fitting
from workbench.stages.provisions.provision import provision
from workbench.stages.provisions.provision_ledger import account_rows
from workbench.stages.samples import tape_study

ECL = "expected-credit-loss"


def closes(result):
    table = result.table("bridge")
    sums = np.array([table.column(f"Stage {n}") for n in (1, 2, 3)])
    provided = result.table("stages").column("Provision")
    return np.allclose(sums[:, :-1].sum(axis=1), provided, rtol=0, atol=0.005)


def test_the_bridge_by_hand(tmp_path):
    earlier = book(
        {"id": ["repaid", "lost", "falls late", "pays", "worsens"], "days": [0, 95, 0, 0, 0]}
    )
    columns = {
        "id": ["worsens", "new", "pays", "falls late"],
        "balance": [1000, 3000, 400, 1000],
        "pd": [0.15, 0.1, 0.1, 0.1],
        "days": [0, 0, 0, 45],
    }
    now = book(columns, exposure={"lgd": 0.6})
    write_provision(earlier, tmp_path / "then.xlsx")
    saved = read_dataset(tmp_path / "then.xlsx", ReadOptions(sheet="Accounts"))
    result = analyse(ECL, now.with_sheet("earlier", saved))
    unit, (worse, _, _, late) = provision(earlier).provided[0], provision(now).provided
    assert result.table("bridge").column("Total") == pytest.approx(
        [
            4 * unit + 500,
            3 * 1.2 * unit,
            -unit - 0.6 * unit,
            late - 1.2 * unit,
            -500,
            0.2 * 2.4 * unit,
            worse - 1.2 * unit,
            provision(now).total,
        ]
    )
    assert closes(result)


@pytest.mark.parametrize("seed", range(4))
def test_any_bridge_closes_to_the_cent(seed):
    random = np.random.default_rng(seed)

    def day():
        return book(
            {
                "id": [f"L{n}" for n in random.integers(0, 90, 60)],
                "balance": random.choice([0, 1e3, 7e8], 60),
                "days": random.choice([0, 45, 95], 60),
                "pd": random.uniform(0.001, 0.5, 60),
            }
        )

    assert closes(analyse(ECL, day().with_sheet("earlier", sheet(account_rows(day())))))


def test_a_sheet_that_is_no_provision_and_days_that_cannot_be_are_named():
    with pytest.raises(InputError, match="lacks Stage, EAD, LGD and Provision"):
        analyse(ECL, book({"pd": 0.1}).with_sheet("earlier", sheet({"Id": ["A0"], "x": [1]})))
    with pytest.raises(InputError, match="the day on which each loan was opened"):
        analyse(ECL, book({"pd": 0.1}), as_of="2020-12")
    for settings, cause in (
        ({"as_of": "2040-01"}, "knows nothing after"),
        ({"earlier": "2040-01"}, "Give an earlier month"),
        ({"as_of": "last year"}, "is not a month"),
        ({"as_of": "1999-01"}, "only 0 defaults"),
        ({"account": "nobody"}, "No open account is 'nobody'"),
    ):
        with pytest.raises(InputError, match=cause):
            analyse(ECL, tape_study(), **settings)


def test_a_tapes_book_is_its_open_loans():
    frame = tape_study().data.frame
    owed = frame["Still owed"][frame["Still owed"] > 0]
    result = analyse(ECL, tape_study())
    assert figures_of(result)["balance"] == pytest.approx(owed.sum())
    assert sum(result.table("stages").column("Accounts")) == len(owed)


def test_lending_clubs_books_beside_what_they_went_on_to_lose(monkeypatch):
    path = real_file("lending-club-tape.csv.gz")
    study, tape = new_study(path, auto=True), pd.read_csv(path)
    bad = tape[tape["loan_status"].str.contains("Charged Off")]
    last = pd.to_datetime(bad["last_pymnt_d"].fillna(bad["issue_d"]), format="mixed")
    lost = bad.eval("funded_amnt - total_rec_prncp - recoveries + collection_recovery_fee")
    for year, within in ((2010, 0.1), (2011, 0.2)):
        found = figures_of(analyse(ECL, study, as_of=f"{year}-12"))
        was_open = (bad["issue_year"] <= year) & (last >= f"{year}-08-01")
        assert found["went_on_to_lose"] == pytest.approx(lost[was_open].sum(), rel=1e-4)
        assert found["expected_to_lose"] == pytest.approx(lost[was_open].sum(), rel=within)
    # The export of that day has the true balances, and an earlier day's models are kept.
    monkeypatch.setattr(fitting, "develop", lambda *_: pytest.fail("a model was refitted"))
    then = figures_of(analyse(ECL, study, as_of="2010-12", lgd=0.5))
    assert then["balance"] == pytest.approx(135_387_178, rel=1e-4)
    result = analyse(ECL, study, earlier="2010-12", lgd=0.5)
    assert result.table("bridge").column("Total")[0] == pytest.approx(then["ecl"]) and closes(
        result
    )


@needs_office
def test_the_live_formulas_give_the_provision(tmp_path, cli):
    scenarios = [{"probability": 0.3, "path": "Slump"}, {"odds": 2, "lgd_change": 0.1}]
    columns = {
        "id": ["=A1", "late", "gone"],
        "days": [0, 45, 95],
        "left": [30, 7, 9],
        "limit": 4000,
    }
    loans = in_economy(book(columns, **ON_ROLLS, scenarios={"scenarios": scenarios}))
    cards = configure(loans, accounts={"limit_column": "limit"})
    bullets = configure(loans, accounts={"amortising": False})
    cases = [(loans, 0), (loans, 1), (loans, 2), (cards, 1), (bullets, 1)]
    for number, (study, place) in enumerate(cases):
        save_study(study, tmp_path / "s.cwstudy")
        path, account = tmp_path / f"{number}.xlsx", f"account={columns['id'][place]}"
        found = cli("analyse", ECL, tmp_path / "s.cwstudy", "--set", account, "--accounts", path)
        assert found["figures"]["account_ecl"] == pytest.approx(provision(study).provided[place])
        workbook = openpyxl.load_workbook(path)  # saving it again drops the stored values
        workbook["One account"]["B5"] = 1000 if study is cards else 2000
        workbook.save(path)
    profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
    ]
    subprocess.run([*command, *tmp_path.glob("*.xlsx")], check=True, capture_output=True)
    for number, (study, place) in enumerate(cases):
        workbook = openpyxl.load_workbook(tmp_path / "out" / f"{number}.xlsx", data_only=True)
        expected = provision(study).provided[place] * (1 if study is cards else 2)
        assert workbook["One account"]["B3"].value == pytest.approx(expected, abs=1e-6)
        assert workbook["Accounts"]["A2"].value == "=A1"


def test_a_saved_ledger_whose_ids_lost_their_zeros_is_warned_of():
    study = book({"id": ["007", "012", "345"]})
    saved = account_rows(study).assign(Id=[7, 12, 345])
    result = analyse(ECL, study.with_sheet("earlier", sheet(saved)))
    assert any("leading zeros" in notice.text for notice in result.notices)
