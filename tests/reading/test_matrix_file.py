import pytest

from tests.reading.tables import refusal, said, warned, workbook
from workbench.reading.matrix_file import read_matrix

MATRIX = [[0.9, 0.075, 0.025], [0.5, 0.25, 0.25], [0, 0, 1]]
FILES = {
    "clean": "state,A,B,C\nA,.9,.075,.025\nB,.5,.25,.25\nC,0,0,1\n",
    "no corner": "A,B,C\nA,.9,.075,.025\nB,.5,.25,.25\nC,0,0,1\n",
    "other order": ",c,to A,B\nA,.025,.9,.075\nB,.25,.5,.25\nC,1,0,0\n",
    "percent": "Monthly, 2024\n\n;A;B;C\nA;90%;7,5%;2,5%\nB;50%;25%;25%\nC;;-;100%\n\nSource: us\n",
    "totals": ",A,B,C,Total\nA,.9,.075,.025,1\nB,.5,.25,.25,1\nC,0,0,1,1\nTotal,1.4,.325,1.275,3\n",
    "axes named": ",,To,,\n,,A,B,C\nFrom,A,.9,.075,.025\n,B,.5,.25,.25\n,C,0,0,1\n",
    "remarks": ",A,B,C,Note\nA,.9,.075,.025,fine\nB,.5,.25,.25,\nC,0,0,1,\n",
    "no last row": ",A,B,C\nA,.9,.075,.025\nB,.5,.25,.25\n",
    "empty last row": ",A,B,C\nA,.9,.075,.025\nB,.5,.25,.25\nC,,,\n",
    "counts": ",A,B,C\nA,360,30,10\nB,20,10,10\n",
    "pairs": "from,to,p\nA,A,90%\nA,B,7.5%\nA,C,2.5%\nB,A,50%\nB,B,25%\nB,C,25%\nC,C,100%\n",
    "counted pairs": "x;y;n\nA;A;360\nB;a;20\nA;B;30\nA;C;10\nB;B;10\nB;C;10\nTotal;;440\n",
    "pairs turned": "n,to,from,rate\n9,A,A,.9"
    "\n7,B,A,.075\n2,C,A,.025\n5,A,B,.5\n2,B,B,.25\n2,C,B,.25",
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_matrix(tmp_path, name):
    (tmp_path / "m.csv").write_text(FILES[name])
    states, values, _ = read_matrix(tmp_path / "m.csv")
    assert (states, values.tolist()) == (("A", "B", "C"), MATRIX)


@pytest.mark.parametrize("names", [(0, 1, 2), (1, 2, 3), (0, 30, "90+")])
def test_states_may_be_numbers(tmp_path, names):
    rows = [[name, *row] for name, row in zip(names, MATRIX, strict=True)]
    path = workbook(tmp_path / "m.xlsx", data=[["Roll rates"], [], [None, *names], *rows])
    states, values, _ = read_matrix(path)
    assert (states, values.tolist()) == (tuple(map(str, names)), MATRIX)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",A,B,C\nA,1,0,0\nC,0,0,1\n", "2 rows and 3 columns"),
        ("from,to,rate\nA,A,.9\nA,B,.1\nA,A,.8\nB,B,1\n", "Rows 2 and 4 are both"),
        (",A,B\nA,1,0\nB,0,1\nC,0,1\n", "3 rows and 2 columns"),
        (",A,B\nA,1,0\nD,0,1\n", "'D'"),
        (",A,A\nA,1,0\nA,0,1\n", "More than one state"),
        (",A,B\nA,1,n/a\nB,0,1\n", "'n/a' in C2"),
        (".9,.1\n0,1\n", "square"),
        ("from,to,rate\nTotal,Total,1\nTotal,Total,2\n", "No row names"),
        ("hello\n", "not a transition matrix"),
    ],
)
def test_what_is_no_matrix(tmp_path, text, cause):
    (tmp_path / "m.csv").write_text(text)
    error = refusal(read_matrix, tmp_path / "m.csv")
    assert cause in error.cause and error.place == "m.csv"


def test_an_agencys_matrix_in_percent_has_no_row_for_default_or_withdrawn(tmp_path):
    (tmp_path / "m.csv").write_text("From/to,A,B,D,NR\nA,90.5,4.5,1,4\nB,10,70,12,8\n")
    states, values, notices = read_matrix(tmp_path / "m.csv")
    assert states == ("A", "B", "D", "NR") and values[2:].tolist() == [
        [0, 0, 100, 0],
        [0, 0, 0, 100],
    ]
    assert "'D' has no row" in said(notices) and not warned(notices)


@pytest.mark.parametrize("exits", ["Prepay,Default", "Default,Early settlement", "Loss,Gone"])
def test_the_ways_out_of_a_roll_rate_table_need_no_row(tmp_path, exits):
    (tmp_path / "m.csv").write_text(
        f",Current,30,{exits}\nCurrent,90%,5%,4%,1%\n30,40%,30%,5%,25%\n"
    )
    states, values, _ = read_matrix(tmp_path / "m.csv")
    assert states[2:] == tuple(exits.split(","))
    assert values[1:].tolist() == [[0.4, 0.3, 0.05, 0.25], [0, 0, 1, 0], [0, 0, 0, 1]]
