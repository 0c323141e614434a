"""Names from a list, several files as one table, and files that were once misread."""

import io

import pandas as pd
import pytest

from tests.reading.tables import refusal
from tests.reading.test_archives import LOANS, zipped
from tests.stages.proposal.test_interview import panel
from tests.support import real_file
from workbench import new_study, open_study, save_study
from workbench.cli import main
from workbench.reading.later_files.conforming import read_like
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_dataset
from workbench.reading.stacking import MONTH, month_in
from workbench.study.overwriting import check_target

NAMES = ["id", "note", "amount", "home"]
BARE = "".join(f"{n}||{n * 111}|{'Own' if n % 2 else 'Rent'}\n" for n in range(1, 9))


def written(folder, **texts):
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in texts]


@pytest.mark.parametrize(
    "listed",
    ["\n".join(NAMES), ",".join(NAMES), "field,meaning\n" + ",some words\n".join(NAMES) + ",a"],
)
def test_a_list_beside_a_file_with_no_header_is_the_likely_answer(tmp_path, listed):
    path, *_ = written(tmp_path, **{"a.txt": BARE, "b.txt": listed, "a-notes.txt": "one\ntwo"})
    likely = refusal(read_dataset, path).answers[0]
    assert likely.label == "Take the names from b.txt"
    data = read_dataset(path, likely.applied_to(ReadOptions()))
    assert data.names == NAMES and data.numbers("amount").tolist()[:2] == [111, 222]
    assert read_like(path, data).frame.equals(data.frame)


def test_names_are_counted_and_take_the_place_of_a_header(tmp_path):
    bare, headed = written(tmp_path, **{"a.txt": BARE, "b.txt": "a|b|c|d\n" + BARE})
    for path in (bare, headed):
        data = read_dataset(path, ReadOptions(names=",".join(NAMES)))
        assert (data.names, len(data)) == (NAMES, 8)
    for names in (NAMES[:3], [*NAMES, "more"]):
        error = refusal(read_dataset, bare, ReadOptions(names=names))
        assert f"4 columns, and {len(names)} names" in str(error)
    assert "no such file" in str(refusal(read_dataset, bare, ReadOptions(names="lost.txt")))


MONTHLY = {
    "book-Jan-2024.csv": "Loans in January\n\nid;paid;owed\n1;03/01/2023;900,5\n2;04/01/2023;50\n",
    "book-Dec-2023.csv": "OWED,id,paid\n1000,1,25/01/2023\n",
}


@pytest.mark.parametrize("form", ["list", "folder", "zip"])
def test_monthly_files_are_stacked_by_their_names_and_typed_together(tmp_path, form):
    (folder := tmp_path / "months").mkdir()
    paths = written(folder, **MONTHLY)
    written(folder, **{"notes.txt": "By Ann"})
    packed = zipped(tmp_path / "a.zip", **MONTHLY, **{"notes.txt": "By Ann"})
    data = read_dataset({"list": paths, "folder": folder, "zip": packed}[form])
    assert data.numbers("OWED").tolist() == [1000, 900.5, 50]
    assert data.dates("paid").dt.day.tolist() == [25, 3, 4]
    assert data.dates(MONTH).dt.strftime("%Y-%m").tolist() == ["2023-12", "2024-01", "2024-01"]


def test_a_column_that_gives_the_month_is_not_doubled(tmp_path):
    texts = {f"2024-0{n}.csv": f"id,day\n1,2024-0{n}-20\n2,2024-0{n}-21\n" for n in (1, 2)}
    assert read_dataset(written(tmp_path, **texts)).names == ["id", "day"]


@pytest.mark.parametrize(
    "name", ["a_202403", "2024-03-31 v2", "20240331", "x 03.2024", "March2024", "mar-24", "2024_3"]
)
def test_the_month_in_a_name(name):
    assert (month_in(f"{name}.csv"), month_in("market-24.csv")) == ("2024-03", "")


def test_a_file_that_differs_or_repeats_is_named(tmp_path):
    texts = {"a.csv": "id,owed\n1,2\n", "b.csv": "id,due\n1,3\n", "c.csv": "id,owed\n1,2\n"}
    a, b, c = written(tmp_path, **texts)
    assert str(refusal(read_dataset, [a, b])).startswith(
        "b.csv: Its columns differ from those of a.csv: it lacks owed, and has due."
    )
    assert str(refusal(read_dataset, [a, c])).startswith("c.csv: It is the same")


def test_each_stacked_file_stays_a_source(tmp_path):
    paths = written(tmp_path, **MONTHLY)
    save_study(new_study(paths), tmp_path / "a.cwstudy")
    for path in paths:
        moved = path.replace(tmp_path / "moved.csv")
        error = refusal(check_target, moved, open_study(tmp_path / "a.cwstudy"))
        assert "data comes from" in str(error)


def test_a_table_in_an_inner_archive_comes_before_a_list_of_fields(tmp_path):
    inner = zipped(io.BytesIO(), **{"loans.csv": LOANS}).getvalue()
    path = zipped(tmp_path / "a.zip", **{"data.zip": inner, "fields.csv": "field,means\nid,key\n"})
    assert read_dataset(path).numbers("amount").tolist() == [500, 700]


def test_cells_that_each_hold_a_column_are_refused(tmp_path):
    rows = [[name, ",".join(["17"] * 30)] for name in ("score", "income", "age")]
    pd.DataFrame(rows).to_excel(tmp_path / "a.xlsx", header=False, index=False)
    assert "each hold a list of 30 values" in str(refusal(read_dataset, tmp_path / "a.xlsx"))


@pytest.mark.parametrize("header", ["v0,v1,v2,v3\n", ""])
def test_times_with_a_space_do_not_part_the_cells(tmp_path, header):
    rows = "".join(f"{n},2017-07-25 08:2{n}:56,2017-07-26 07:2{n}:47,30\n" for n in range(9))
    (path,) = written(tmp_path, **{"a.csv": header + rows})
    data = read_dataset(path, ReadOptions(header_row=int(bool(header))))
    assert [data.kind(name) for name in data.names] == ["number", "date", "date", "number"]


@pytest.mark.parametrize("units", ["-,-,-,-", ",EUR 000,months,0/1", "#,$'000,months,1=bad"])
def test_a_row_of_units_is_skipped_with_a_notice(tmp_path, units):
    rows = "".join(f"{n},{n * n}50,36,{n % 2}\n" for n in range(1, 9))
    (path,) = written(tmp_path, **{"a.csv": f"id,amount,term,bad\n{units}\n{rows}"})
    data = read_dataset(path)
    assert len(data) == 8 and "1 row of units" in data.notices[0].text


def test_the_command_folds_monthly_files_with_no_header_and_replaces_none(tmp_path, cli):
    rows, paths = panel(300, 14), []
    for month, part in rows.groupby("month"):
        paths.append(tmp_path / f"{month}.csv")
        part.drop(columns="month").to_csv(paths[-1], header=False, index=False)
    command = ["run", *paths, "--names", "loan,score,late", "--auto", "--model", "logistic"]
    truth = (rows[rows["month"] <= "2020-12"].groupby("loan")["late"].max() >= 3).mean()
    assert cli(*command)["bad_rate"] == pytest.approx(truth)
    before = paths[5].read_bytes()
    assert main([*map(str, command), "--save", str(paths[5])]) == 2
    assert paths[5].read_bytes() == before


def test_fannie_maes_two_files_give_a_policy_for_mortgages(cli):
    folder = real_file("fannie-mae/acquisition.txt").parent
    found = cli(
        *("run", folder / "acquisition.txt", "--names", folder / "acquisition-columns.txt"),
        *("--history-file", folder / "performance.txt", "--date-order", "mdy"),
        *("--history-names", folder / "performance-columns.txt", "--auto", "--model", "logistic"),
    )
    assert any("31 loans fell 3 months late" in text for text in found["notices"])
    assert found["rows"] == 10_000 and 0.01 < found["mean_pd_12m"] < 0.06 and "policy" in found
