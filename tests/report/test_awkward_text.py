"""A control character, and text that looks like Excel's escape of one, in all that is written."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from tests.report.engines import differences, in_pmml
from workbench import export_policy, export_scorecard, new_study, save_study, score, write_report

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LEVELS = ["Own\x01er", "_x0041_x0042_", "_x0043\x1b"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, home = tmp_path_factory.mktemp("text"), np.resize(LEVELS, 900)
    bad = np.random.default_rng(0).random(900) < np.resize([0.02, 0.15, 0.5], 900)
    pd.DataFrame({"home": home, "bad": bad * 1}).to_csv(folder / "a.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return new_study(
        folder / "a.csv",
        roles={"target": "bad", "bad": ["1"]},
        models={"driver": "scorecard", "compared": []},
    )


def texts_in(path):
    """Every part must be sound XML. Its escapes are undone as ECMA-376 says, from the left."""
    with ZipFile(path) as archive:
        parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
    texts = "\n".join(text for part in parts for text in ElementTree.fromstring(part).itertext())
    return re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), texts)


def test_workbooks_and_the_document(study, folder, cli):
    write_report(study, folder / "report.xlsx")
    export_scorecard(study, folder / "card.xlsx", format="xlsx")
    save_study(study, folder / "s.cwstudy")
    cli("score", folder / "s.cwstudy", folder / "a.csv", "--out", folder / "scored.xlsx")
    for name in ("report", "card", "scored"):
        texts = texts_in(folder / f"{name}.xlsx")
        assert all(level in texts for level in LEVELS) and "x0041B" not in texts
    cli("run", folder / "s.cwstudy", "--document", folder / "paper.docx")
    assert "Own er" in texts_in(folder / "paper.docx")


@pytest.mark.parametrize("export", [export_scorecard, export_policy])
def test_pmml(study, folder, export):
    export(study, path := folder / f"{export.__name__}.pmml", format="pmml")
    expected = score(study, folder / "a.csv")[["score", "pd"]][:3]
    assert expected["score"].nunique() == 3
    found = in_pmml(path.read_text("utf-8"), pd.DataFrame({"home": LEVELS}))
    assert not differences(found, expected)
