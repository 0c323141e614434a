import pytest

from tests.reading.tables import refusal, workbook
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
        (",A,B,C\nA,1,0,0\nB,0,1,0\n", "2 rows and 3 columns"),
        (",A,B\nA,1,0\nB,0,1\nC,0,1\n", "3 rows and 2 columns"),
        (",A,B\nA,1,0\nD,0,1\n", "'D'"),
        (",A,A\nA,1,0\nA,0,1\n", "More than one state"),
        (",A,B\nA,1,n/a\nB,0,1\n", "'n/a' in C2"),
        (".9,.1\n0,1\n", "square"),
        ("hello\n", "not a transition matrix"),
    ],
)
def test_what_is_no_matrix(tmp_path, text, cause):
    (tmp_path / "m.csv").write_text(text)
    error = refusal(read_matrix, tmp_path / "m.csv")
    assert cause in error.cause and error.place == "m.csv"
