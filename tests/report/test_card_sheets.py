"""The scoring sheet of segmented cards with pairs, recalculated by LibreOffice."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.credit import study_of
from tests.models.test_pairs import BAD, FRAME
from workbench.report.exports import export_scorecard
from workbench.report.scorecard_sheet import FIRST_INPUT_ROW
from workbench.stages.models.fitting import fit, scores
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.segmenting import SegmentSettings


def test_the_sheet_picks_the_segments_card_and_adds_its_pairs(tmp_path):
    settings = ModelSettings(driver="pairs"), SegmentSettings(column="age", edges=(0.0,))
    study = study_of(FRAME.assign(bad=BAD * 1.0), *settings)
    model = fit(study, "pairs").model
    assert all(card.pairs for card in model.cards.values())
    export_scorecard(study, tmp_path / "card.xlsx", format="xlsx")
    stored = openpyxl.load_workbook(tmp_path / "card.xlsx", data_only=True).active
    shown = {n: [stored[f"B{row}"].value] for row, n in enumerate(model.features, FIRST_INPUT_ROW)}
    assert stored["B3"].value == scores(study, pd.DataFrame(shown))[0]
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed.")
    new = FRAME[:12].astype({"home": object})
    new.loc[0, "age"], new.loc[1, "age"], new.loc[2, "home"] = np.nan, 0.0, "Boat"
    book = openpyxl.load_workbook(tmp_path / "card.xlsx")
    for applicant in new[list(model.features)].itertuples(index=False):
        sheet = book.copy_worksheet(book.worksheets[0])
        for row, value in enumerate(applicant, FIRST_INPUT_ROW):
            sheet[f"B{row}"] = None if pd.isna(value) else value
    book.save(tmp_path / "typed.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", "out", "typed.xlsx"]
    subprocess.run([office, profile, *convert], cwd=tmp_path, check=True, timeout=120)
    sheets = openpyxl.load_workbook(tmp_path / "out" / "typed.xlsx", data_only=True).worksheets[1:]
    assert [sheet["B3"].value for sheet in sheets] == scores(study, new).tolist()
