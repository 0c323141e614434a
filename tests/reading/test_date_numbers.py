import numpy as np
import pandas as pd
import pytest

from tests.reading.tables import columns, refusal, table, values, workbook
from workbench.reading.later_files.conforming import read_like
from workbench.reading.options import ReadOptions
from workbench.reading.questions import Question
from workbench.reading.reader import read_dataset, read_pasted

FORMS = {
    "yymmdd": lambda days: days.strftime("%y%m%d"),
    "yymmdd as a number": lambda days: days.strftime("%y%m%d").astype(int),
    "yyyymmdd": lambda days: days.strftime("%Y%m%d"),
    "ddmmyyyy": lambda days: days.strftime("%d%m%Y"),
    "mmddyy": lambda days: days.strftime("%m%d%y"),
    "excel": lambda days: (days - pd.Timestamp("1899-12-30")).days,
    "sas": lambda days: (days - pd.Timestamp("1960-01-01")).days,
    "sas seconds": lambda days: (days - pd.Timestamp("1960-01-01")).days * 86_400,
    "unix seconds": lambda days: (days - pd.Timestamp("1970-01-01")).days * 86_400,
}


def text_of(**cells):
    return pd.DataFrame(cells).assign(bad="no").to_csv(index=False)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("year", "count"), [(1993, 200), (2004, 30), (2020, 200), (2024, 3)])
def test_dates_as_numbers_are_read_rightly_or_asked_about(form, year, count):
    offsets = np.random.default_rng(year).integers(0, 1000, count)
    days = pd.Timestamp(year, 1, 1) + pd.to_timedelta(offsets, unit="D")
    text = text_of(approval_date=FORMS[form](days))
    try:
        readings = [table(text)]
    except Question as question:
        readings = [read_pasted(text, a.applied_to(ReadOptions())) for a in question.answers]
    assert days.tolist() in [values(data, "approval_date") for data in readings]


def test_a_sas_day_is_never_taken_for_excels():
    question = refusal(table, text_of(approval_date=range(21915, 21945)))
    assert "'21915' in A2 may be 1959-12-31 or 2020-01-01" in str(question)
    assert "'sas-date'" in question.remedy and question.setting == "kinds"


def test_enough_dates_need_no_name_and_amounts_are_no_dates():
    days = pd.date_range("1993-07-05", periods=100, freq="11D")
    amounts = np.random.default_rng(0).integers(20_000, 50_000, 100)
    data = table(
        text_of(
            a=days.strftime("%y%m%d"), b=days.strftime("%Y%m%d"), c=amounts, paid_to_date=amounts
        )
    )
    assert values(data, "a") == values(data, "b") == days.tolist()
    assert data.kind("c") == data.kind("paid_to_date") == "number"


def test_new_rows_are_read_as_the_studys_were(tmp_path):
    like = table(text_of(date=[930705, 981231]))
    (tmp_path / "new.csv").write_text(text_of(date=[150703]))
    assert values(read_like(tmp_path / "new.csv", like), "date") == [pd.Timestamp(2015, 7, 3)]


def test_months_with_a_point(tmp_path):
    months = [pd.Timestamp(2020, 1, 1), pd.Timestamp(2020, 10, 1), pd.Timestamp(2021, 11, 1)]
    assert values(columns(a=["01.2020", "10.2020", "11.2021"], b="xyz"), "a") == months
    assert values(columns(month=["2020.01", "2020.10", "2021.11"], b="xyz"), "month") == months
    path = workbook(tmp_path / "a.xlsx", data=[["Monat"], [1.202], [10.202], [11.2021]])
    assert values(read_dataset(path), "Monat") == months
    assert columns(ratio=[1.2021, 2.1999], b="xy").kind("ratio") == "number"


@pytest.mark.parametrize(
    "text",
    ["2024 Q2", "Q2-2024", "2Q2024", "1. April 2024", "1 avr. 2024", "abr-24", "2024年4月1日"],
)
def test_quarters_and_other_languages(text):
    assert values(columns(a=[text], b=[1]), "a") == [pd.Timestamp(2024, 4, 1)]


@pytest.mark.parametrize(
    "name",
    ["Collections Till Date", "EMI_paid_upto_date", "Balance at due date", "Interest as on date"],
)
def test_money_up_to_a_date_is_a_number(name):
    amounts = np.random.default_rng(0).integers(12_000, 38_000, 100)
    assert values(table(text_of(**{name: amounts, "n": range(100)})), name) == amounts.tolist()
