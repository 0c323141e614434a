import openpyxl
import pandas as pd
import pytest

from tests.portfolios import loans, loans_study
from workbench import InputError, configure, new_study, score
from workbench.reading.later_files.conforming import read_like
from workbench.reading.reader import read_dataset
from workbench.report import rows as row_files
from workbench.stages.deployment import scoring
from workbench.stages.deployment.requirements import needed_columns
from workbench.stages.policy.decision import cutoff_pd


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return loans_study(tmp_path_factory.mktemp("s"), features={"chosen": ["debt", "home"]})


def scored(study, table, folder, **options):
    table.to_csv(folder / "new.csv", index=False, **options)
    return scoring.score(study, read_dataset(folder / "new.csv"))


def test_rows_come_back_in_order_as_typed_with_the_policys_decision(study, tmp_path):
    table = loans(50, seed=3).drop(columns="status")
    rows = scored(study, table, tmp_path).rows
    assert rows["id"].tolist() == table["id"].tolist()
    assert ((rows["decision"] == "accept") == (rows["pd"] <= cutoff_pd(study))).all()
    assert ((rows["reason_1"] == "") == (rows["decision"] == "accept")).all()
    assert rows.sort_values("pd")["score"].is_monotonic_decreasing


def test_one_row_in_another_order_and_dialect_scores_as_in_the_batch(study, tmp_path):
    table = loans(50, seed=3)
    batch = scored(study, table, tmp_path).rows["pd"]
    alone = table.iloc[[7], ::-1].assign(home=lambda t: " " + t["home"].str.upper())
    assert scored(study, alone, tmp_path, sep=";", decimal=",").rows["pd"][0] == pytest.approx(
        batch[7]
    )


def test_a_missing_column_is_named_and_an_unseen_value_flagged(study, tmp_path):
    with pytest.raises(InputError, match=r"new.csv: .*uses: debt"):
        scored(study, loans(5).drop(columns="debt"), tmp_path)
    found = scored(study, loans(3).assign(home=["Owner", "Boat", "Owner"]), tmp_path)
    assert found.rows["flags"].tolist() == ["", "unseen value in home", ""]
    with pytest.warns(UserWarning, match="home has unseen values in 1 row, first at E3"):
        score(study, tmp_path / "new.csv")


def test_derived_columns_are_made_and_filters_drop_nobody(study, tmp_path):
    preparation = {
        "derived": [{"name": "load", "first": "debt", "second": "income"}],
        "filters": [{"column": "amount", "test": "above", "value": "5000"}],
    }
    prepared = configure(study, preparation=preparation, features={"chosen": ["load"]})
    assert needed_columns(prepared) == ["debt", "income"]
    assert len(scored(prepared, loans(40)[["debt", "income"]], tmp_path).rows) == 40


def test_a_column_called_pd_is_kept(study, tmp_path):
    rows = scored(study, loans(3).assign(pd="mine"), tmp_path).rows
    assert rows["pd (input)"].tolist() == ["mine"] * 3


def test_cells_reach_the_workbook_as_typed(study, tmp_path):
    table = loans(3).assign(big="1234567890123456789", note=["NA", "<r>x</r>", "=1+1"])
    found = scored(study, table, tmp_path)
    row_files.write_rows(found.rows, tmp_path / "out.xlsx", found.source)
    head, *lines = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    cells = {top.value: [line[i] for line in lines] for i, top in enumerate(head)}
    for name in ("id", "big", "note", "amount"):
        assert [cell.value for cell in cells[name]] == table[name].tolist()
    assert {cell.data_type for cell in cells["note"]} == {"s"}


def test_a_text_file_keeps_its_dialect(study, tmp_path):
    found = scored(study, loans(9).assign(name="Zoë"), tmp_path, sep=";", decimal=",")
    row_files.write_rows(found.rows, tmp_path / "out.csv", found.source)
    given, written = (
        (tmp_path / n).read_text("utf-8-sig").splitlines() for n in ("new.csv", "out.csv")
    )
    assert all(after.startswith(before + ";") for before, after in zip(given, written, strict=True))
    back = pd.read_csv(tmp_path / "out.csv", sep=";", decimal=",")
    assert back["pd"].to_numpy() == pytest.approx(found.rows["pd"].to_numpy())


def test_more_rows_than_a_sheet_holds_go_on_in_the_next(study, tmp_path, monkeypatch):
    monkeypatch.setattr(row_files, "SHEET_ROWS", 20)
    found = scored(study, loans(50), tmp_path)
    row_files.write_rows(found.rows, tmp_path / "out.xlsx", found.source)
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None, dtype=str, engine="openpyxl")
    assert [len(sheet) for sheet in sheets.values()] == [20, 20, 10]
    assert pd.concat(sheets)["id"].tolist() == loans(50)["id"].tolist()


def test_values_far_from_the_studys_and_unreadable_ones_are_flagged(study, tmp_path):
    table = loans(40, seed=3).astype({"debt": object})
    assert set(scored(study, table, tmp_path).rows["flags"]) == {""}
    table.loc[[1, 2], ["debt", "home"]] = [[1e9, "Boat"], ["lots", "Owner"]]
    found = scored(study, table.assign(amount=1e12), tmp_path)
    assert found.rows["flags"][:4].tolist() == [
        "",
        "unseen value in home; far from the study's values in debt",
        "unreadable value in debt",
        "",
    ]
    assert any("debt is far from the study's values in 1 row" in n.text for n in found.notices)
    alone = scoring.score_typed(study, {"debt": "1e9", "home": "Owner"})
    assert alone.rows["flags"][0] == "far from the study's values in debt"


def test_the_last_applicant_is_scored_whatever_the_name(study, tmp_path):
    table = loans(20).assign(id=[*(f"Ann Lee{chr(97 + n)}" for n in range(19)), "Max Weber"])
    table.loc[19, "income"] = None
    table.to_csv(tmp_path / "new.csv", index=False)
    assert score(study, tmp_path / "new.csv")["id"].tolist() == table["id"].tolist()


@pytest.mark.parametrize("kind", ["int64", "float64"])
def test_a_long_id_from_parquet_keeps_its_digits_in_excel(study, tmp_path, kind):
    ids = [4000123412341231, 4000123412341232]
    loans(2).assign(id=pd.Series(ids, dtype=kind)).to_parquet(tmp_path / "new.parquet")
    found = scoring.score(study, read_dataset(tmp_path / "new.parquet"))
    row_files.write_rows(found.rows, tmp_path / "out.xlsx", found.source)
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [sheet["A2"].value, sheet["A3"].value] == [str(number) for number in ids]


def test_nothing_in_a_csv_file_is_a_formula(study, tmp_path):
    cells = ["=1+1", "+SUM(A1)", "-A1", "@x", " =2", "-1+2", "-5.5", "-5%", "-", "a=b"]
    found = scored(study, loans(10).assign(**{"=cat": cells}), tmp_path)
    row_files.write_rows(found.rows, tmp_path / "out.csv", found.source)
    written = pd.read_csv(tmp_path / "out.csv", dtype=str)["'=cat"]
    assert written.tolist() == [f"'{cell}" for cell in cells[:6]] + cells[6:]
    assert "=cat" in read_like(tmp_path / "out.csv", found.source).names


def with_open_rows(folder, waiting, chosen):
    """A study of 600 loans of 36 months with an outcome, and the `waiting` ones with none."""
    table = pd.concat([loans().assign(term=36), waiting.assign(status=None)])
    table.drop(columns="id").to_csv(folder / "past.csv", index=False)
    return new_study(
        folder / "past.csv",
        roles={"target": "status", "bad": ["Bad"]},
        features={"chosen": chosen},
        models={"driver": "logistic", "compared": []},
        strategy={"rules": [{"name": "Long", "when": "[term]>84", "then": "refer"}]},
    )


def said_of(name, found):
    return [one.text for one in found.notices if f"{name} " in one.text]


def test_a_value_that_only_rows_with_no_outcome_hold_is_no_wrong_unit(tmp_path):
    waiting = loans(100, seed=1).assign(term=[36, 60] * 50)
    waiting.loc[0, "income"] = 6_000_000
    study = with_open_rows(tmp_path, waiting, ["debt", "income"])
    table = loans(40, seed=3).assign(term=[36, 60] * 20)
    table.loc[[1, 2], "income"] = [5_900_000, 90_000_000]
    found = scored(study, table, tmp_path)
    assert (
        found.rows["flags"].tolist()
        == ["", "value new to the model in income", "far from the study's values in income"]
        + [""] * 37
    )
    assert not said_of("term", found)
    far, unlearned = said_of("income", found)
    assert "in 1 row, first '90000000" in far and "to 6,000,000, with none near it" in far
    assert "not fitted on any income like that in 1 row, first '5900000" in unlearned
    assert "unit" not in unlearned
    own = scoring.score_open_rows(study, study)
    assert own.rows["flags"].tolist() == ["far from the study's values in income"] + [""] * 99
    assert "Those that it learned from run from" in said_of("income", own)[0]


def test_open_rows_in_another_unit_are_flagged_and_do_not_discredit_a_right_file(tmp_path):
    waiting = loans(900, seed=1).assign(term=3, income=lambda t: (t["income"] / 12).round())
    study = with_open_rows(tmp_path, waiting, ["debt", "income"])
    own = scoring.score_open_rows(study, study)
    assert set(own.rows["flags"]) == {"far from the study's values in income, term"}
    assert set(scored(study, loans(40, seed=3).assign(term=36), tmp_path).rows["flags"]) == {""}


def test_a_value_that_the_filter_removed_is_still_flagged(tmp_path):
    junk = loans(5, seed=1).assign(term=999)
    study = with_open_rows(tmp_path, junk, ["debt", "income"])
    study = configure(study, preparation={"keep": "[term]<999"})
    found = scored(study, loans(3, seed=3).assign(term=[36, 999, 36]), tmp_path)
    assert found.rows["flags"].tolist() == ["", "far from the study's values in term", ""]


def test_terms_are_read_as_the_file_writes_them_and_not_only_as_the_study_met_them(tmp_path):
    days = ["2020-01-01", "2021-01-01"]
    past = loans().assign(term=["term_24", "term_60"] * 300, rate=0.15, day=days * 300)
    past.to_csv(tmp_path / "past.csv", index=False)
    study = new_study(
        tmp_path / "past.csv",
        roles={"target": "status", "bad": ["Bad"]},
        features={"chosen": ["debt", "home"]},
        exposure={"amount_column": "amount"},
        pricing={"rate_column": "rate"},
        valuation={"months_column": "term"},
        acceptance={"rule": "segments", "segment_column": "day"},
    )
    new = loans(4, seed=3).assign(term="term_48", rate=0.2, day=[*days, "2022-01-01", days[0]])
    rows = scored(study, new, tmp_path).rows
    assert rows["pd_lifetime"].tolist() == pytest.approx((1 - (1 - rows["pd"]) ** 4).tolist())
    assert ["in day" in text for text in rows["flags"]] == [False, False, True, False]
    in_percent = scored(study, new.assign(rate=20), tmp_path).rows
    assert in_percent["expected_profit"].tolist() == pytest.approx(rows["expected_profit"].tolist())
    found = scored(study, new.assign(amount=-1), tmp_path)
    assert found.rows["decision"].equals(rows["decision"])
    assert found.rows["expected_profit"].isna().all()
    assert any("impossible values" in one.text for one in found.notices)
    with pytest.raises(InputError, match="impossible values"):
        scored(configure(study, acceptance={"rule": "profit"}), new.assign(amount=-1), tmp_path)
