"""Other programs run each export, and must give the workbench's own scores."""

import json
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from tests.credit import applicants, scorecard, study_of
from tests.report.engines import in_duckdb, in_pmml, in_sqlite, in_sqlite_as_text
from tests.support import real_file
from workbench import export_scorecard
from workbench.data.preparation import Derived, Preparation
from workbench.data.roles import Roles, SpecialCodes
from workbench.reading.reader import read_dataset
from workbench.report.scorecard_sheet import FIRST_INPUT_ROW, write_scorecard_sheet
from workbench.stages.models.card_settings import HandBins, ScorecardSettings
from workbench.stages.models.fitting import fit, scores
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

DRIVER = ModelSettings("scorecard")
ODD = 'it\'s "late" <&>; --'


def exported(study, format):
    with TemporaryDirectory() as folder:
        path = Path(folder) / "card"
        export_scorecard(study, path, format=format)
        return path.read_text(encoding="utf-8")


def home_equity():
    by_hand = ScorecardSettings(bins=(HandBins("DEBTINC", (43.7, 30.1 + 1e-14, 35)),))
    return Study(read_dataset(real_file("home-equity.csv")), Roles("BAD", ("1",)), DRIVER, by_hand)


def awkward():
    frame = applicants()[0].rename(columns={"late": ODD})
    frame.loc[:200, "income"] = -9
    codes = (SpecialCodes("income", (-9, 99_999)),)
    return study_of(frame, DRIVER, ScorecardSettings(decimals=2), special_codes=codes)


@pytest.fixture(scope="module", params=[home_equity, awkward])
def case(request):
    """A study; applicants on and under every edge, blank, unseen and respelt; scores and PDs."""
    study = request.param()
    card = scorecard(study)
    frame = (
        portfolio(study)
        .frame[list(card.features)]
        .astype({b.name: object for b in card.bins if not b.numeric})
    )
    probes = {}
    for bins in card.bins:
        levels = [level for group in bins.groups or () for level in group]
        odd = [*bins.edges, *(np.array(bins.edges) - 1e-9), *bins.specials, np.nan]
        texts = [*levels, *(f" {level.upper()} " for level in levels), "Unseen", "*", None]
        probes[bins.name] = pd.Series(
            np.resize(np.array(odd if bins.numeric else texts), 24), dtype=frame[bins.name].dtype
        )
    frame = pd.concat([pd.DataFrame(probes), frame], ignore_index=True)
    return study, frame, scores(study, frame), fit(study, "scorecard").predict(frame)


@pytest.mark.parametrize("engine", [in_sqlite, in_sqlite_as_text, in_duckdb])
def test_sql(case, engine):
    study, frame, score, pds = case
    result = engine(exported(study, "sql"), frame)
    assert result["score"].tolist() == pytest.approx(score, abs=1e-9)
    assert result["pd"].tolist() == pytest.approx(pds, rel=1e-9)


def test_pmml(case):
    study, frame, score, pds = case
    result = in_pmml(exported(study, "pmml"), frame)
    assert result["score"].tolist() == pytest.approx(score, abs=1e-9)
    assert result["pd"].tolist() == pytest.approx(pds, rel=1e-9)


def test_json(case):
    def points(part, value):
        if pd.isna(value):
            return part["blank_points"]
        if part["kind"] == "category":
            known = {text.lower(): b["points"] for b in part["bins"] for text in b["values"]}
            return known.get(value.strip().lower(), part["unseen_points"])
        special = [code["points"] for code in part["special_codes"] if code["value"] == value]
        return (
            special
            or [b["points"] for b in part["bins"] if b["under"] is None or value < b["under"]]
        )[0]

    study, frame, score, _ = case
    card = json.loads(exported(study, "json"))
    ours = [
        card["base_points"] + sum(points(p, row[p["column"]]) for p in card["characteristics"])
        for row in frame.to_dict("records")
    ]
    assert ours == pytest.approx(score)


def test_the_sheet_recalculated_by_libreoffice(case, tmp_path):
    study, frame, score, pds = case
    with xlsxwriter.Workbook(tmp_path / "card.xlsx", {"constant_memory": True}) as workbook:
        write_scorecard_sheet(workbook, study)
    stored = openpyxl.load_workbook(tmp_path / "card.xlsx", data_only=True).active
    shown = {name: [stored[f"B{row}"].value] for row, name in enumerate(frame, FIRST_INPUT_ROW)}
    assert stored["B3"].value == scores(study, pd.DataFrame(shown))[0]
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed.")
    book = openpyxl.load_workbook(tmp_path / "card.xlsx")
    for applicant in frame[:26].itertuples(index=False):
        sheet = book.copy_worksheet(book.worksheets[0])
        for row, value in enumerate(applicant, FIRST_INPUT_ROW):
            sheet[f"B{row}"] = None if pd.isna(value) else value
            if isinstance(value, str):
                sheet[f"B{row}"].data_type = "s"
    book.save(tmp_path / "typed.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        office,
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "typed.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    sheets = openpyxl.load_workbook(tmp_path / "out" / "typed.xlsx", data_only=True).worksheets[1:]
    assert [sheet["B3"].value for sheet in sheets] == pytest.approx(score[:26])
    assert [sheet["B4"].value for sheet in sheets] == pytest.approx(pds[:26])


@pytest.mark.parametrize("engine", [in_sqlite, in_duckdb])
def test_sql_computes_a_derived_column_and_the_others_ask_for_it(engine):
    frame = applicants()[0].assign(score=1.0)
    derived = Preparation(derived=(Derived("per miss", "income", "ratio", "late"),))
    study = study_of(frame, DRIVER, derived, FeatureSettings(("per miss", "ratio")))
    assert "per miss" in scorecard(study).features
    result = engine(exported(study, "sql"), frame.astype({"region": object}))
    assert result["score"].tolist() == scores(study, portfolio(study).frame).tolist()
    assert "must be supplied" not in exported(study, "sql")
    for text in (exported(study, "pmml"), exported(study, "json")):
        assert "must be supplied: it is [income] / [late]" in text


@pytest.mark.parametrize("engine", [in_sqlite, in_duckdb])
def test_sql_reads_the_files_own_signs_units_and_blanks(engine, tmp_path):
    frame = applicants()[0]
    frame["ratio"] = frame.ratio.map("{:.1%}".format).replace("nan%", "n/a")
    frame["income"], frame["late"] = (
        frame.income.map("${:,.0f}".format),
        frame.late.map("{} times".format),
    )
    frame.to_csv(tmp_path / "loans.csv", index=False)
    study = Study(read_dataset(tmp_path / "loans.csv"), Roles("bad", ("1",)), DRIVER)
    result = engine(exported(study, "sql"), frame.astype(str))
    assert result["score"].tolist() == scores(study, portfolio(study).frame).tolist()
