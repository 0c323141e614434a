import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reading.tables import columns, refusal, said, table, values, warned
from workbench.reading.values.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "83.70%": 0.837,
        "12,5 %": 0.125,
        "$1,200": 1200,
        "-$1,200.50": -1200.5,
        "$-3": -3,
        "($1,200)": -1200,
        "$ (1,200)": -1200,
        "(500)": -500,
        "(5.5%)": -0.055,
        "500-": -500,
        "−7": -7,
        "1.234,56": 1234.56,
        "1\u202f234,56 €": 1234.56,
        "CHF 1'234.50": 1234.5,
        "₹12,34,567": 1234567,
        "0,125": 0.125,
        " 36 months": 36,
        "5.00E+05": 500000,
        ".5": 0.5,
        "'42": 42,
        "１２．５": 12.5,
    }.items(),
)
def test_written_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize(
    "text",
    [
        "",
        "860xx",
        "10+ years",
        "1,2,3",
        "1.2.3",
        "(5",
        "--5",
        "-(5)",
        "1e999",
        "1.79e308",
        "5²",
        "1 2",
        "1-2",
        "0x10",
    ],
)
def test_what_is_no_number(text):
    assert math.isnan(parse_number(text))


@given(st.floats(-1e100, 1e100))
def test_every_float_comes_back(number):
    assert parse_number(repr(number)) == number


@pytest.mark.parametrize("blank", ["n/a", "#N/A", "#DIV/0!", "-", "?", "NULL", "inf"])
def test_a_word_for_missing_leaves_the_column_numeric(blank):
    data = columns(a=[1, blank, 3, blank], b="wxyz")
    assert values(data, "a") == [1, None, 3, None]
    assert "2 cells" in said(data) and "A3, A5" in said(data) and not warned(data)


def test_a_slip_is_left_blank_with_its_address():
    data = columns(a=[*range(30), "abuot 5", 7], b=range(32))
    assert values(data, "a")[-3:] == [29, None, 7]
    assert "'abuot 5'" in warned(data) and "A32" in warned(data)


@pytest.mark.parametrize(
    "cells",
    [
        ["0", "1", "C", "2", "0", "1", "0", "0", "1", "0"],
        [f"{n} years" for n in range(2, 10)] * 2 + ["10+ years"],
        ["36 months", "5 years"] * 3,
        ["$5", "€5"] * 3,
    ],
)
def test_levels_and_mixed_units_are_not_numbers(cells):
    data = columns(a=cells, b=range(len(cells)))
    assert values(data, "a") == cells
    assert "Not read as numbers" in said(data)


def test_a_percentage_without_its_sign_is_flagged():
    data = columns(a=["10%", "13.99", "12%"], b="xyz")
    assert data.percent_columns == ("a",)
    assert "'13.99'" in warned(data)


def test_an_open_decimal_mark_is_a_question():
    text = "a;b\n1.200;x\n3.400;y"
    question = refusal(table, text)
    assert question.setting == "decimal"
    assert "'1.200' in A2 may be 1.2 or 1200" in str(question)
    assert values(table(text, decimal=","), "a") == [1200, 3400]
    assert values(table(text, decimal="point"), "a") == [1.2, 3.4]


def test_one_cell_or_another_column_settles_the_mark():
    assert values(table("a;b\n1.200;x\n3,5;y"), "a") == [1200, 3.5]
    data = table("a;b\n1.200;0,5\n3.400;1")
    assert values(data, "a") == [1200, 3400]
    assert data.options.decimal == ","


def test_mixed_marks_never_settle_a_doubtful_cell():
    assert refusal(table, "a;b\n1.5;x\n2,5;y\n1,200;z").setting == "decimal"
    data = table("a;b\n1.5;x\n2,5;y")
    assert values(data, "a") == [1.5, 2.5] and "mixes" in warned(data)


@given(st.text("0123456789.,-+eE%$() '\u00a0−１", max_size=12) | st.text(max_size=8))
def test_fuzzed_text_is_a_finite_number_or_none(text):
    number = parse_number(text)
    assert math.isnan(number) or (math.isfinite(number) and any(c.isdigit() for c in text))
