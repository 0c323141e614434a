"""Coverage-guided fuzzing of the parsers: `python -m tests.fuzzing TARGET [-max_total_time=60]`.

Whatever the input, a parser may only give a sound value or an InputError.
"""

import bz2
import gzip
import io
import lzma
import random
import sys
import tempfile
import zipfile
from pathlib import Path

import atheris
import numpy as np
import pandas as pd

with atheris.instrument_imports(include=["workbench"]):
    from tests.data import test_formulas
    from tests.portfolios import loans_study
    from tests.reading import books, test_sheets, test_statistical
    from workbench import InputError, analyse, open_study, save_study
    from workbench.data.formulas.evaluation import evaluate
    from workbench.data.formulas.parsing import parse
    from workbench.data.guessing.panel import guess_long
    from workbench.reading.dataset import Source
    from workbench.reading.matrix_file import read_matrix
    from workbench.reading.options import ReadOptions
    from workbench.reading.parsers import even_rows
    from workbench.reading.parsers.delimited import read_text
    from workbench.reading.parsers.statistical import read_statistical, reader_for
    from workbench.reading.reader import build_dataset, read_dataset
    from workbench.reading.values.dates import parse_date
    from workbench.reading.values.numbers import LARGEST, parse_number
    from workbench.stages.portfolio.payment_history import is_periodic, periodic_chain
    from workbench.stages.timing.study_chain import estimate
    from workbench.study.study import Study
    from workbench.study.table_storage import pack, unpack

ROWS = test_formulas.table(3)
FOLDER = Path(tempfile.mkdtemp())


def numbers(raw):
    assert not abs(parse_number(raw.decode(errors="replace"))) > LARGEST


def formula(raw):
    tree = parse(raw.decode(errors="replace"), test_formulas.KINDS)
    assert len(evaluate(tree, ROWS)) == len(ROWS)


def formulas():
    draw = random.Random(0)
    return [test_formulas.random_number(draw, 3).encode() for _ in range(60)]


def dates(raw):
    assert isinstance(parse_date(raw.decode(errors="replace")), np.datetime64)


def text(raw):
    """Any file, since its content decides its format. What is read can be saved and reopened."""
    (FOLDER / "a").write_bytes(raw)
    data = read_dataset(FOLDER / "a")
    assert data.frame.shape == data.typed.shape
    pd.testing.assert_frame_equal(unpack(pack(data)).frame, data.frame)
    return data


def long_text(raw):
    """The quick way through long files, made to take short ones, gives the cells of the other."""
    cells = []
    for even_rows._LONG, even_rows._HEAD_BYTES in ((10**9, 0), (0, 12)):
        grid = read_text(raw, ReadOptions(separator=","))
        cells.append([column.texts.take(column.codes).to_pylist() for column in grid.columns])
    assert cells[0] == cells[1]


def matrix(raw):
    (FOLDER / "a").write_bytes(raw)
    states, values, _ = read_matrix(FOLDER / "a")
    assert values.shape == (len(states), len(states))


def history(raw):
    data = text(raw)
    own = Study(data, guess_long(data))
    chain = (periodic_chain(own) if is_periodic(own) else estimate(own)).chain
    assert np.allclose(chain.matrix.sum(axis=1), 1)


def part_of(book, part):
    """A target whose input stands in for one part of a sound workbook, past the zip's checksum."""

    def target(raw):
        copy = io.BytesIO()
        with zipfile.ZipFile(FOLDER / book) as sound, zipfile.ZipFile(copy, "w") as changed:
            for name in sound.namelist():
                changed.writestr(name, raw if name == part else sound.read(name))
        text(copy.getvalue())

    return target


def sheet_of_xlsx():
    with zipfile.ZipFile(test_sheets.formatted(FOLDER / "a.xlsx")) as archive:
        return [archive.read("xl/worksheets/sheet1.xml")]


def sheet_of_xlsb():
    about = {"hidden": [4], "merged": test_sheets.MERGED, "percent": test_sheets.PERCENT}
    with zipfile.ZipFile(
        books.write_xlsb(FOLDER / "a.xlsb", test_sheets.ROWS, (7, 3), **about)
    ) as archive:
        return [archive.read("xl/worksheets/sheet1.bin")]


def data_file(raw):
    """In this process, where the fuzzer can follow it. The product survives a crash of it."""
    if reader_for(raw):
        build_dataset(read_statistical(raw, ReadOptions()), Source(""))


def old_workbooks():
    rows = [["a", "b"], ["x", 1.5]]
    found = [books.write_early_excel(FOLDER / "a.xls", rows, n).read_bytes() for n in (2, 3, 4)]
    return [*found, books.converted(test_sheets.formatted(FOLDER / "b.xlsx"), "xls").read_bytes()]


def data_files():
    for suffix, write in test_statistical.WRITERS.items():
        write(test_statistical.LOANS, FOLDER / f"a.{suffix}")
        yield (FOLDER / f"a.{suffix}").read_bytes()


def archives():
    content, zipped = b"a,b\n1,2\n", io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
        archive.writestr("b.csv", content)
    return [zipped.getvalue(), *(module.compress(content) for module in (gzip, bz2, lzma))]


def study(raw):
    """The input stands in for the document of a sound study, so that no checksum stops it."""
    copy = io.BytesIO()
    with zipfile.ZipFile(FOLDER / "a.cwstudy") as sound, zipfile.ZipFile(copy, "w") as changed:
        for name in sound.namelist():
            changed.writestr(name, raw if name == "study.json" else sound.read(name))
    (FOLDER / "b.cwstudy").write_bytes(copy.getvalue())
    assert analyse("policy", open_study(FOLDER / "b.cwstudy")).finding


def study_document():
    sound = loans_study(FOLDER, features={"chosen": ["home"]})
    analyse("policy", sound)
    save_study(sound, FOLDER / "a.cwstudy")
    with zipfile.ZipFile(FOLDER / "a.cwstudy") as archive:
        return b"".join(line.strip() for line in archive.read("study.json").splitlines())


TEXTS = [
    b'Loans\n\nid;a;d\n01;"1,5";3 Apr 2024\n02;n/a;13/04/2024\nTotal;1,5;\n',
    b"id,x,date\nA,500,930705\nB,700,940101\nN,1200,\nC,$3k,951231\nD,5 CR,0\nS,3005,\nMax,700,\n",
    b"id,1,2,3,4\nx,5,6,7,8\nhome,a,b,a,b\nrate,5%,6,7%,8%\n",
    b"id,In,,b\n,G,N,\n1,01.2023,36m,0\n2,10.2023,5y,1\n",
    b" id  x   home\n--- ---\n  1 1.5 Own it\n  2       Rent\n",
    "id,\u6536\u5165\n1,\u81ea\u6709\n".encode("gbk"),
]
MARKUP = [
    b'<meta charset="cp1251"><table><tr><th rowspan=2>a<th colspan=2>b<tr><td>c<td>d'
    b'<tr><td x:num=".5">50%<td>2<td>x</table>',
    b'<Workbook ><Style ID="p"><NumberFormat Format="0%"/></Style><Worksheet Name="a"><Column '
    b'Hidden="1" Span="1"/><Row><Cell><Data>a</Data></Cell></Row><Row Index="3" Hidden="1"><Cell '
    b'MergeDown="1" StyleID="p"><Data Type="Number">1</Data></Cell><Cell Index="3"><Data '
    b'Type="DateTime">2024-04-03</Data></Cell></Row></Worksheet></Workbook>',
    b'<?xml version="1.0"?><document ><table name="a"><table-row><table-cell><p>a<s c="2"/></p>'
    b'</table-cell></table-row><table-row number-rows-repeated="2" visibility="filter"><table-cell '
    b'number-rows-spanned="2" value-type="percentage" value=".5"/><table-cell value-type="date" '
    b'number-columns-repeated="2" date-value="2024-04-03"/></table-row></table></document>',
]
HISTORIES = [
    b"id,month,status\n1,2024-03,<30\n1,2024-06,90+\n2,2024-03,0\n2,2024-06,C\n",
    b"id,date,rating\n1,2020-01-05,A\n1,2020-08-05,BB\n1,2020-08-09,D\n2,2020-03-01,NR\n",
    b"id,quarter,grade\n1,1,1\n1,2,2\n1,3,default\n",
]
# Each target, with what makes its first inputs.
TARGETS = {
    "numbers": (
        numbers,
        lambda: [b"83.70%", b"$(1,200.5)", b"1.234,56e-3", b"CHF 1'5k.- CR", b"$ -"],
    ),
    "dates": (
        dates,
        lambda: [b"03/04/2024 10:15 pm", b"Wed, 3rd April 24", b"2024-04-03T10:00:00Z", b"2024 Q1"],
    ),
    "text": (text, lambda: TEXTS),
    "long-text": (long_text, lambda: [b"a,b,c\n1,-2,x\n30,4,y\r\n5,0,1.5\n7,8,\n"]),
    "markup": (text, lambda: MARKUP),
    "xlsx": (part_of("a.xlsx", "xl/worksheets/sheet1.xml"), sheet_of_xlsx),
    "xlsb": (part_of("a.xlsb", "xl/worksheets/sheet1.bin"), sheet_of_xlsb),
    "xls": (text, old_workbooks),
    "statistical": (data_file, data_files),
    "archive": (text, archives),
    "formula": (formula, formulas),
    "matrix": (matrix, lambda: [b",A,B,D\nA,90,5,5\nB,.5,.25,.25\n", b"from,to,n\nA,A,9\nA,D,1\n"]),
    "history": (history, lambda: HISTORIES),
    "study": (study, lambda: [study_document()]),
}


def main():
    target, seeds = TARGETS[sys.argv[1]]
    (corpus := FOLDER / "corpus").mkdir()
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)

    def attempt(raw):
        try:
            target(raw)
        except InputError as error:
            assert error.cause

    atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={FOLDER}/", *sys.argv[2:]], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
