import datetime
import decimal
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reading.books import converted, needs_office
from workbench.data.formulas.checks import strange_values
from workbench.data.formulas.evaluation import evaluate, numbers
from workbench.data.formulas.parsing import DEEPEST, LONGEST, FormulaError, parse

KINDS = {"a": "number", "b": "number", "t": "text", "d": "date"}


def table(rows=12, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "a": rng.integers(-9, 10, rows).astype(float),
            "b": rng.normal(3, 5, rows).round(2),
            "t": pd.Categorical(rng.choice(["Own", "rent", "Other one"], rows)),
            "d": pd.Timestamp("2019-12-20") + pd.to_timedelta(rng.integers(0, 999, rows), "D"),
        }
    )


def random_number(draw, depth):
    if depth <= 0:
        return draw.choice(["[a]", "[b]", "2", "0.5", "15%", "YEAR([d])", "DAY([d])", "LEN([t])"])
    x, y, test = (
        random_number(draw, depth - 1),
        random_number(draw, depth - 2),
        random_test(draw, depth - 1),
    )
    return draw.choice(
        [
            *(f"{x}{sign}{y}" for sign in "+-*"),
            f"({x})/(ABS({y})+1)",
            f"-({y})^2",
            f"IF({test},{x},{y})",
            *(f"{name}({x},{y})" for name in ("MIN", "MAX", "SUM", "AVERAGE")),
            *(f"{name}(ABS({x})+1)" for name in ("LN", "SQRT", "LOG10")),
            f"ROUND({x},1)",
            f"MOD(INT([b]),3)+{y}",
            f"([d]-DATE(2020,2,29))*{y}",
            f'DATEDIF(DATE(2019,1,31),[d],"m")-{y}',
        ]
    )


def random_test(draw, depth):
    if depth <= 0:
        return draw.choice(["[a]>=0", "[a]=2", '[t]="Own"', 'LEFT([t],2)<>"Ot"', "[a]<[b]"])
    p, q = random_test(draw, depth - 1), random_test(draw, depth - 2)
    return draw.choice(
        [f"AND({p},{q})", f"OR({p},{q})", f"NOT({p})", f"{random_number(draw, depth - 1)}>1.2345"]
    )


@needs_office
def test_random_formulas_agree_with_libreoffice(tmp_path):
    draw, frame = random.Random(1), table()
    formulas = [random_number(draw, draw.randint(1, 4)) for _ in range(250)]
    book = openpyxl.Workbook()
    for at, (a, b, t, d) in enumerate(frame.itertuples(index=False), start=1):
        cells = formulas
        for name, letter in zip("abtd", "ABCD", strict=True):
            cells = [text.replace(f"[{name}]", f"{letter}{at}") for text in cells]
        day = (d.date() - datetime.date(1899, 12, 30)).days
        book.active.append([a, b, t, day, *(f"=({text})+0" for text in cells)])
    book.save(tmp_path / "formulas.xlsx")
    theirs = pd.read_csv(converted(tmp_path / "formulas.xlsx", "csv"), header=None, dtype=str)
    for at, formula in enumerate(formulas, start=4):
        expected = [float(v[:-1]) / 100 if v[-1] == "%" else float(v) for v in theirs[at]]
        ours = numbers(parse(formula, KINDS), frame)
        assert ours == pytest.approx(expected, rel=1e-8, abs=1e-8), formula


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("[a]+1", [np.nan, 1]),
        ("1/[a]", [np.nan, np.nan]),
        ("IF([a]>=0, 1, 2)", [2, 1]),
        ("MAX([a], -1)", [-1, 0]),
        ("IFERROR(1/[a], 7)", [7, 7]),
        ("IF(OR([a]>0, TRUE), 1, 0)", [1, 1]),
        ("IF(NOT([a]>0), 1, 0)", [0, 1]),
        ('IF([t]<>"own", 1, 0)', [1, 0]),
        ("IF(ISBLANK([t]), 1, 0)", [1, 0]),
    ],
)
def test_blanks(formula, expected):
    frame = pd.DataFrame({"a": [np.nan, 0], "t": pd.Categorical([None, "Own"])})
    np.testing.assert_array_equal(numbers(parse(formula, KINDS), frame), expected)


@pytest.mark.parametrize(
    ("formula", "pointed", "words"),
    [
        ("[a]+[bb]", "[bb]", "no column"),
        ("1+MAXX([a])", "MAXX", "Did you mean MAX"),
        ("IF([a]>1, 2", "IF", "never closed"),
        ("[a]*[t]", "*", "is text"),
        ("1<[a]<3", "<", "do not chain"),
        ("__import__('os')", "__import__", "no function"),
        ("(" * (DEEPEST + 1) + "1" + ")" * (DEEPEST + 1), "(", "levels deep"),
        ("1" + "+1" * LONGEST, "1", "characters long"),
    ],
    ids=range(8),
)
def test_a_fault_is_pointed_at(formula, pointed, words):
    with pytest.raises(FormulaError, match=words) as caught:
        parse(formula, KINDS)
    assert formula[caught.value.start : caught.value.end] == pointed


PIECES = [*"()+-*/^&=<>,%1", "[a]", "[t]", "[d]", '"x"', '""', "IF(", "MAX(", "LEFT(", "TRUE"]


@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_gives_values_or_a_message(formula):
    try:
        assert len(evaluate(parse(formula, KINDS), table())) == 12
    except FormulaError as error:
        assert 0 <= error.start <= len(formula)


def test_a_value_that_never_occurs_is_named():
    (notice,) = strange_values(parse('OR([t]="Owner", [t]="RENT")', KINDS), table(), "Rule")
    assert "t is never 'Owner'" in notice.text


def test_a_long_table_is_worked_out_in_blocks_as_each_row_would_be():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"x": random.normal(size=40_000), "t": random.integers(0, 30_000, 40_000)})
    frame["t"] = frame["t"].astype("str")
    tree = parse(
        'IF([x]>0, LEFT([t], 2) & "!", "")', {"x": "number", "t": "text"}, place="", setting=""
    )
    expected = [f"{t[:2]}!" if x > 0 else "" for x, t in zip(frame["x"], frame["t"], strict=True)]
    assert evaluate(tree, frame).astype(object).fillna("").tolist() == expected


@pytest.mark.parametrize("typed", ["0.43", "1", "-1000", "0.999999999999999", "123456789012345"])
@pytest.mark.parametrize("other", ["{}", "[b]"])
def test_the_fifteenth_digit_counts_and_the_sixteenth_does_not(typed, other):
    number, digits = float(typed), decimal.Context(prec=15)
    below, above = (
        float(step(decimal.Decimal(typed))) for step in (digits.next_minus, digits.next_plus)
    )
    near = [np.nextafter(number, side) for side in (-np.inf, np.inf)]
    frame = pd.DataFrame({"a": [below, *near, above], "b": number})
    for sign, expected in {"<": [1, 0, 0, 0], "=": [0, 1, 1, 0], ">": [0, 0, 0, 1]}.items():
        found = numbers(parse(f"[a]{sign}{other.format(typed)}", KINDS), frame)
        assert found.tolist() == expected
