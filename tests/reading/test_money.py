import numpy as np
import pandas as pd
import pytest

from tests.portfolios import loans_study
from tests.reading.tables import columns, refusal, said, table, values, warned
from workbench import analyse, configure
from workbench.data.quantities import LGD, PD, RATE, fractions
from workbench.models.existing_pd import ExistingPd
from workbench.reading.options import ColumnType, ReadOptions
from workbench.reading.questions import Question
from workbench.reading.reader import read_pasted

DRESSES = ["{}", "${}", "{} €", "€ {}", "CHF {}.-", "Fr. {}.–", "{},- Kč", "AED {}", "{} NGN"]
DRESSES += [
    "Rs. {}/-",
    "{}:- kr",
    "R$ {}",
    "R {}",
    "{} zł",
    "¥{}",
    "{}円",
    "Rp{}",
    "{} руб.",
    "US$ {}",
]


def written(amount, group, decimals, mark):
    return f"{amount:,.{decimals}f}".translate(str.maketrans({",": group, ".": mark}))


@pytest.mark.parametrize("seed", range(3 * len(DRESSES)))
def test_any_money_spelling_gives_the_amounts_or_a_question_that_leads_to_them(seed):
    random = np.random.default_rng(seed)
    dress = DRESSES[seed % len(DRESSES)]
    group, mark = [",.", ".,", " ,", "'.", "’.", "\u202f,", ("", ".")][random.integers(7)]
    decimals = 0 if "-" in dress or "–" in dress else int(random.choice([0, 0, 2]))
    amounts = random.integers(2, 900, random.choice([1, 3, 40])) * random.choice([500, 50, 7])
    beside = random.choice(["0.25", "0,25", "7"])
    cells = [dress.format(written(amount, group, decimals, mark)) for amount in amounts]
    frame = pd.DataFrame({"id": range(len(cells)), "amount": cells, "other": beside})
    text = frame.to_csv(sep=random.choice([",", ";", "\t"]), index=False)
    try:
        readings = [table(text)]
    except Question as question:
        readings = [read_pasted(text, a.applied_to(ReadOptions())) for a in question.answers]
    assert amounts.tolist() in [values(data, "amount") for data in readings]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["CHF 15'000.-", "CHF 800.-"], [15000, 800]),
        (["15.000 €", "8.500 €"], [15000, 8500]),
        (["$15,000", "$ -", "$(200)"], [15000, 0, -200]),
        (["1.200,50 €", "-   €"], [1200.5, 0]),
        ([" 1,200.00 ", " -   "], [1200, 0]),
        (["AED 15,000", "AED 900"], [15000, 900]),
        (["15k", "2.5K", "800", "1.2m"], [15000, 2500, 800, 1_200_000]),
        (["1,5 Mio €", "20 Tsd. €", "15 k€"], [1_500_000, 20_000, 15_000]),
        (["£2bn", "£3.5m"], [2e9, 3.5e6]),
        (["5 MYR", "7 myr"], [5, 7]),
        (["1.5万", "2万"], [15000, 20000]),
        (["5,125%", "6,250%"], [0.05125, 0.0625]),
        (["250 bps", "3%"], [0.025, 0.03]),
        (["36 Monate", "60 mois"], [36, 60]),
        (["1 500 FCFA", "20 FCFA"], [1500, 20]),
        (["Birr 1,500.50", "Birr 20"], [1500.5, 20]),
        (["N$1,500", "N$20"], [1500, 20]),
        (["5% p.a.", "6.5% p.a."], [0.05, 0.065]),
        (["١٥٠٠٠", "٢٠٠"], [15000, 200]),
        (["500-", "700"], [-500, 700]),
    ],
)
@pytest.mark.parametrize(("separator", "beside"), [(",", "0.5"), (";", "0,5")])
def test_a_columns_own_cells_settle_it_whatever_is_beside_it(cells, numbers, separator, beside):
    text = pd.DataFrame({"x": cells, "y": beside}).to_csv(sep=separator, index=False)
    assert values(table(text), "x") == numbers


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("income,share\n15.250,0.5\n8.125,0.25", [15.25, 15250]),
        ("x,share\n15.000,0.5\n8.500,0.25", [15, 15000]),
        ("x;share\n15,250;0,5\n950;0,25", [15250, 15.25]),
        ("rate;share\n5.125;0,5\n6.375;0,25", [5.125, 5125]),
        ("x,y\nKWD 15.250,1\nKWD 8.125,2", [15.25, 15250]),
        ("x;y\n$15.000;1\n$8.500;2", [15, 15000]),
        ("x;y\n15 000-;1\n8 500-;2", [-15000, 15000]),
        ("x,y\n500 CR,1\n700 DR,2", [-500, 500]),
    ],
)
def test_readings_that_differ_a_thousandfold_or_in_sign_are_a_question(text, first):
    answers = refusal(table, text).answers
    read = [read_pasted(text, answer.applied_to(ReadOptions())) for answer in answers]
    assert [data.frame.iloc[0, 0] for data in read] == first


def test_three_decimals_with_nothing_against_them_need_no_question():
    assert values(table("x,y\n1.234,1\n2.345,2"), "x") == [1.234, 2.345]


def test_m_is_months_or_millions_by_the_column():
    data = columns(term=["36m", "60m"], exposure=["2m", "3m"], x=["2m", "3m"], grade=["1B", "2B"])
    assert (values(data, "term"), values(data, "exposure")) == ([36, 60], [2e6, 3e6])
    assert data.kind("x") == data.kind("grade") == "category"
    text = "x,y\n2m,1\n3m,2"
    assert "months or millions" in str(refusal(table, text, kinds=[ColumnType("x", "number")]))
    assert values(table(text, kinds=[ColumnType("x", "millions")]), "x") == [2e6, 3e6]


def test_ids_that_start_like_a_currency_stay_ids():
    assert values(columns(loan_id=["CAD101", "CAD102"], b=[1, 2]), "loan_id") == [
        "CAD101",
        "CAD102",
    ]


@pytest.mark.parametrize("name", ["PD (%)", "pd_pct", "PD in Prozent"])
def test_a_pd_named_in_percent_that_never_passes_1_is_a_question(name):
    text = f"id,{name}\n1,0.05\n2,0.4\n3,0.90"
    question = refusal(ExistingPd.of, table(text), name)
    assert "0.4 may be 0.4% or 40%" in str(question) and question.setting == "kinds"
    pds = []
    for answer in question.answers:
        data = read_pasted(text, answer.applied_to(ReadOptions()))
        pds.append(ExistingPd.of(data, name).predict(data.frame).tolist())
    assert pds == [[0.0005, 0.004, 0.009], [0.05, 0.4, 0.9]]


@pytest.mark.parametrize(("share", "cell"), [(RATE, 0.0704), (LGD, 0.45)])
def test_no_question_where_only_the_fraction_is_believable(share, cell):
    read, notices = fractions(pd.DataFrame({"x %": [cell]}), "x %", share, signed=())
    assert read.tolist() == [cell] and "despite its name" in said(notices)
    assert fractions(pd.DataFrame({"pd": [cell]}), "pd", PD, signed=())[1] == ()


def test_the_type_percent_mends_a_cell_without_its_sign():
    data = table("a,b\n10%,1\n13.99,2", kinds=[ColumnType("a", "percent")])
    assert values(data, "a") == [0.1, 0.1399] and not warned(data)


def test_a_word_beside_a_few_small_numbers_makes_them_levels():
    data = columns(a=[f"Branch {n}" for n in range(20)] * 3, b=["2 rooms", "3 rooms"] * 30)
    assert data.kind("a") == data.kind("b") == "category"


def test_a_joined_rate_of_150_percent_is_one_figure_in_the_provision_too(tmp_path):
    study = loans_study(tmp_path)
    provisions = []
    for cell in ("150%", "150", "1.5%"):
        rates = columns(id=study.data.frame["id"], rate=[cell] * len(study.data))
        joined = configure(
            study.with_sheet("join", rates),
            preparation={"join_on": "id"},
            pricing={"rate_column": "rate"},
        )
        provisions.append(analyse("expected-credit-loss", joined).finding)
    assert provisions[0] == provisions[1] != provisions[2]
