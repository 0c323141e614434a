import os
import shutil
import subprocess
import sys

import pytest

from tests.credit import interviewed
from tests.portfolios import loans, loans_study
from workbench import InputError, export_scorecard, save_study, write_report
from workbench.cli import main
from workbench.core.scratch import clear_leftovers, scratch_folder


@pytest.fixture
def saved(tmp_path):
    loans().drop(columns="home").to_excel(tmp_path / "loans.xlsx", index=False)
    study = interviewed(tmp_path / "loans.xlsx", models={"compared": ["logistic"]})
    save_study(study, tmp_path / "loans.cwstudy")
    return study


@pytest.mark.parametrize(
    ("command", "source"),
    [
        ("run --report", "as it was"),
        ("run --save", "renamed"),
        ("export --format xlsx --out", "edited"),
        ("analyse policy --report", "renamed"),
    ],
)
def test_no_command_writes_over_the_studys_source(saved, tmp_path, capsys, command, source):
    target = tmp_path / "loans.xlsx"
    if source == "renamed":
        target = shutil.copy(target, tmp_path / "copy.xlsx")
    elif source == "edited":
        loans(seed=3).drop(columns="home").to_excel(target, index=False)
    before, (name, *flags) = target.read_bytes(), command.split()
    place = [name, flags.pop(0)] if name == "analyse" else [name]
    assert main([*place, str(tmp_path / "loans.cwstudy"), *flags, str(target)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert target.read_bytes() == before


def test_an_earlier_report_of_the_sources_name_is_replaced_but_a_study_is_not(saved, tmp_path):
    (tmp_path / "out").mkdir()
    for _ in range(2):
        write_report(saved, tmp_path / "out" / "loans.xlsx")
    with pytest.raises(InputError, match="a saved study"):
        export_scorecard(saved, tmp_path / "loans.cwstudy", format="sql")


DIE_WRITING = """
import os, sys, workbench
from workbench.core.progress import listening
study = workbench.configure(workbench.open_study(sys.argv[1]), report={"applicants": True})
with listening(lambda doing, done: os._exit(9) if doing == "Packing the workbook" else None):
    workbench.write_report(study, sys.argv[2])
"""


def test_what_a_killed_export_leaves_is_cleared_by_the_next_save(saved, tmp_path, monkeypatch):
    temporary, out = tmp_path / "temporary", tmp_path / "out"
    temporary.mkdir(), out.mkdir()
    arguments = [sys.executable, "-c", DIE_WRITING, tmp_path / "loans.cwstudy", out / "r.xlsx"]
    assert subprocess.run(arguments, env={**os.environ, "TMPDIR": str(temporary)}).returncode == 9
    assert list(out.iterdir()) and list(temporary.iterdir())
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    save_study(loans_study(tmp_path), tmp_path / "other.cwstudy")
    assert [*out.iterdir(), *temporary.iterdir()] == []


def test_a_write_that_is_still_going_on_is_left_alone():
    with scratch_folder() as folder:
        clear_leftovers()
        assert folder.exists()
    assert not folder.exists()
