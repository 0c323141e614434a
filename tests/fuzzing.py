"""Coverage-guided fuzzing of the parsers: `python -m tests.fuzzing TARGET [-max_total_time=60]`.

Whatever the input, a parser may only give a sound value or an InputError.
"""

import io
import sys
import tempfile
import zipfile
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["workbench"]):
    from tests.portfolios import loans_study
    from workbench import InputError, analyse, open_study, save_study
    from workbench.reading.dates import parse_date
    from workbench.reading.numbers import LARGEST, parse_number
    from workbench.reading.reader import read_dataset

FOLDER = Path(tempfile.mkdtemp())


def numbers(raw):
    assert not abs(parse_number(raw.decode(errors="replace"))) > LARGEST


def dates(raw):
    assert isinstance(parse_date(raw.decode(errors="replace")), np.datetime64)


def text(raw):
    (FOLDER / "a.csv").write_bytes(raw)
    data = read_dataset(FOLDER / "a.csv")
    assert data.frame.shape == data.typed.shape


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


SEEDS = {
    numbers: lambda: [b"83.70%", b"$(1,200.5)", b"1.234,56e-3", b"36 months"],
    dates: lambda: [b"03/04/2024 10:15 pm", b"Wed, 3rd April 24", b"2024-04-03T10:00:00Z"],
    text: lambda: [b'Loans\n\nid;a;d\n01;"1,5";3 Apr 2024\n02;n/a;13/04/2024\nTotal;1,5;\n'],
    study: lambda: [study_document()],
}


def main():
    target = next(target for target in SEEDS if target.__name__ == sys.argv[1])
    (corpus := FOLDER / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[target]()):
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
