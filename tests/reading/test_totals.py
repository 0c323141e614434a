from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from tests.reading.tables import said, table, warned
from workbench.reading.reader import read_dataset

LABELS = [
    "Portfolio",
    "Totaux",
    "Total",
    "Összesen",
    "全部",
    "Σ",
    "Alla lån",
    "Book as a whole",
    "",
]
NAMES = ["Max Weber", "Total Energies", "Min Lee", "Count Basie", "Page Turner", "Sum Ting"]
NAMES += ["Source Ltd", "Average Joe", "Max", "Min", "Note", "Jean de la Fontaine", "Soma"]


def book(random, rows=None):
    """Synthetic loans with a random choice of columns, some of them coarse or with blanks."""
    rows = rows or int(random.choice([8, 20, 60, 300]))
    first = [
        np.arange(rows) + 1,
        [f"L{n:04}" for n in range(rows)],
        [f"A B{chr(97 + n % 26)}{chr(97 + n // 26)}" for n in range(rows)],
    ]
    step = random.choice([1, 100, 500])
    optional = {
        "score": random.integers(400, 850, rows),
        "rate": random.uniform(0.03, 0.25, rows).round(4),
        "home": random.choice(["Own", "Rent"], rows),
        "late": random.poisson(0.4, rows),
        "income": np.where(
            random.random(rows) < 0.1, np.nan, random.lognormal(10.5, 0.6, rows).round(2)
        ),
        "bad": (random.random(rows) < 0.3).astype(int),
    }
    columns = {"name": first[random.integers(3)]}
    columns["amount"] = (random.lognormal(9, 0.8, rows) // step + 1) * step
    columns |= {name: values for name, values in optional.items() if random.random() < 0.7}
    return pd.DataFrame(columns).astype(object)


def summary(random, part, label, style):
    row = dict.fromkeys(part.columns)
    for name in part.columns.drop(["name", "home"], errors="ignore"):
        values = part[name].astype(float)
        if style == "sums" or name == "amount":
            row[name] = round(values.sum(), 4)
        elif style == "means":
            row[name] = round(values.mean(), 4)
        elif style == "weighted":
            row[name] = round((values * part["amount"]).sum() / part["amount"].sum(), 4)
    return pd.DataFrame([row | {"name": label}], dtype=object)


def read(*parts):
    return table(pd.concat(parts).to_csv(index=False))


@pytest.mark.parametrize("seed", range(18))
def test_a_table_with_any_totals_row_is_the_clean_table(seed):
    random = np.random.default_rng(seed)
    loans = book(random, rows=int(random.choice([20, 60, 300])))
    style = random.choice(["sums", "amount alone", "means", "weighted"])
    total = summary(random, loans, random.choice(LABELS), style)
    data = read(*([total, loans] if seed % 4 == 0 else [loans, total]))
    pd.testing.assert_frame_equal(data.frame, read(loans).frame)
    assert "of totals" in said(data) and not warned(data)


@pytest.mark.parametrize("seed", range(8))
def test_subtotals_below_or_above_their_groups(seed):
    random = np.random.default_rng(seed)
    loans, style = book(random, rows=90), random.choice(["sums", "amount alone"])
    cuts = [0, 12, 13, *sorted(random.choice(range(20, 85, 6), 3, replace=False)), 90]
    parts = []
    for number, (first, last) in enumerate(pairwise(cuts)):
        group = loans.iloc[first:last]
        parts += [group, summary(random, group, f"Région {'ABCDEF'[number]}", style)]
    parts.append(summary(random, loans, "Ensemble", style))
    if seed % 2:
        parts = [part.iloc[::-1] for part in reversed(parts)]
        loans = loans.iloc[::-1]
    pd.testing.assert_frame_equal(read(*parts).frame, read(loans).frame)


@pytest.mark.parametrize("seed", range(2 * len(NAMES)))
def test_no_applicant_is_dropped_for_a_name_and_blank_cells(seed):
    random = np.random.default_rng(seed)
    loans = book(random)
    loans["name"] = [f"Ann Lee{chr(97 + n % 26)}{chr(97 + n // 26)}" for n in range(len(loans))]
    row = int(random.choice([0, 3, len(loans) - 1, len(loans) - 1]))
    loans.iloc[row, 0] = NAMES[seed % len(NAMES)]
    if loans.shape[1] > 2:
        loans.iloc[row, random.integers(1, loans.shape[1])] = None
    assert len(read(loans)) == len(loans)


@pytest.mark.parametrize("text", ["a,b\n1,1\n2,2\n3,3", "a,b\n1000,x\n1000,y\n2000,x\n4000,y"])
def test_rows_that_add_up_by_chance_stay(text):
    assert len(table(text)) == text.count("\n")


@pytest.mark.parametrize("code", ["{}", "{:04}", "LN-{}"])
@pytest.mark.parametrize("last", [100_003.0, 33_334.33])
def test_a_row_with_the_next_id_stays_though_it_is_a_sum_or_a_mean(code, last):
    ids = [code.format(n) for n in range(8, 12)]
    homes = ["Own", "Own", "Rent", None]
    loans = pd.DataFrame({"id": ids, "amount": [1.5, 1.5, 100_000, last], "home": homes})
    assert len(read(loans)) == 4


def test_a_total_that_was_numbered_with_the_rows_goes():
    amounts = np.random.default_rng(0).integers(1000, 9000, 30).tolist()
    loans = pd.DataFrame({"no": range(1, 32), "amount": [*amounts, sum(amounts)]})
    assert len(read(loans.assign(home=["Own"] * 30 + [None]))) == 30


def test_a_block_of_statistics_and_notes_below():
    loans = book(np.random.default_rng(3), rows=50)[["name", "amount"]].assign(age=range(20, 70))
    numbers = loans[["amount", "age"]].astype(float)
    names = {"Durchschnitt": "mean", "Max": "max", "Median": "median", "Alle": "sum"}
    foot = numbers.agg(list(names.values())).round(2).assign(name=list(names))
    data = table(pd.concat([loans, foot]).to_csv(index=False) + "Prepared by:,Risk\n")
    pd.testing.assert_frame_equal(data.frame, read(loans).frame)


def test_a_total_that_does_not_add_up_is_skipped_with_a_warning():
    loans = book(np.random.default_rng(1), rows=60)[["name", "amount"]].assign(home="Own")
    for label in ("Total", "Portefeuille"):
        data = read(loans.iloc[2:], summary(None, loans, label, "sums"))
        assert len(data) == 58 and "do not add up" in warned(data)


def test_a_label_with_an_ordinary_row_is_kept_with_a_warning():
    data = table("name,amount,home\nAl,500,Own\nBo,700,Rent\nCy,300,Own\nTotal,450,Own")
    assert len(data) == 4 and "labelled as a total" in warned(data)


def test_the_total_of_the_rows_that_a_filter_shows(tmp_path):
    amounts = np.random.default_rng(0).integers(1000, 9000, 40).tolist()
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_column(0, 0, ["name", *(f"L{n}" for n in range(40)), "Auswahl"])
        sheet.write_column(0, 1, ["amount", *amounts, sum(amounts[::2])])
        for row in range(2, 41, 2):
            sheet.set_row(row, options={"hidden": True})
    assert read_dataset(tmp_path / "a.xlsx").numbers("amount").tolist() == amounts


def test_a_total_below_a_long_table():
    loans = pd.DataFrame({"name": range(30_000), "amount": np.arange(30_000) % 977 * 13 + 500})
    assert len(read(loans, summary(None, loans, "Gesamtbestand", "sums"))) == 30_000
