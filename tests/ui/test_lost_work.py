"""Whatever the analyst does while a job runs, no work is lost."""

import logging
import os
import threading
from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.portfolios import loans_file
from tests.stages.monitoring.months import month, saved
from tests.ui.analyst import Key, wait
from workbench import configure, open_study, save_study
from workbench.cashflow.loan_settings import Exposure
from workbench_resources import resource
from workbench_ui import engine
from workbench_ui.dialogs import importing
from workbench_ui.log import PrivateLog
from workbench_ui.panels import scoring

Button = QMessageBox.StandardButton


@pytest.fixture
def held(analyst, monkeypatch):
    """Makes a function wait until it is let go, while the analyst carries on."""
    gate = threading.Event()

    def hold(module, name):
        work = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: gate.wait(60) and work(*a, **k))
        monkeypatch.setattr(analyst, "settle", lambda: wait(150))

    def release():
        gate.set()
        type(analyst).settle(analyst)

    yield SimpleNamespace(hold=hold, release=release, gate=gate)
    gate.set()


def test_an_lgd_typed_while_the_data_is_replaced_is_kept(analyst, held, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.answering(loans_file(tmp_path, "next.csv", rows=500, seed=2))
    analyst.command("Replace the data")
    held.hold(engine, "replace_data")
    analyst.click("Replace the data")
    analyst.type("Loss given default", "35")
    held.release()
    assert (len(analyst.study.data), analyst.study.get(Exposure).lgd) == (500, 0.35)


def test_an_lgd_typed_during_the_save_on_quitting_is_saved(analyst, held, tmp_path):
    analyst.open(loans_file(tmp_path))
    held.hold(engine, "save_study")
    analyst.answering(Button.Save, tmp_path / "a.cwstudy")
    analyst.press(Key.Key_Q)
    analyst.type("Loss given default", "35")
    held.release()
    assert not analyst.window.isVisible()
    assert open_study(tmp_path / "a.cwstudy").get(Exposure).lgd == 0.35


def test_the_second_to_save_a_study_is_asked(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.answering(tmp_path / "a.cwstudy")
    analyst.press(Key.Key_S)
    save_study(configure(analyst.study, exposure={"lgd": 0.11}), tmp_path / "a.cwstudy")
    analyst.type("Loss given default", "35")
    analyst.answering(Button.Save, tmp_path / "b.cwstudy")
    analyst.press(Key.Key_S)
    assert [open_study(tmp_path / f"{n}.cwstudy").get(Exposure).lgd for n in "ab"] == [0.11, 0.35]


@pytest.mark.parametrize(("answer", "written"), [(Button.Save, True), (Button.Discard, False)])
def test_quitting_while_scored_rows_are_written_asks(analyst, held, tmp_path, answer, written):
    analyst.try_sample()
    analyst.panel("new-applicants")
    analyst.answering(resource("samples", "synthetic-loans.csv"))
    analyst.click("Score a file…")
    analyst.click("Score these applicants")
    held.hold(scoring, "write_rows")
    analyst.answering(tmp_path / "scored.csv")
    analyst.click("Save the scored rows…")
    analyst.answering(answer)
    threading.Timer(1, held.gate.set).start()
    analyst.press(Key.Key_Q)
    held.release()
    assert not analyst.window.isVisible()
    assert (tmp_path / "scored.csv").exists() == written


def approved_and_saved(analyst, folder):
    analyst.open(saved(month(800, 0), folder, "past.csv"))
    panel = analyst.panel("monitoring")
    analyst.approve("First")
    analyst.answering(folder / "a.cwstudy")
    analyst.press(Key.Key_S)
    return panel


def test_undo_never_reaches_a_saved_approval(analyst, tmp_path):
    approved_and_saved(analyst, tmp_path)
    analyst.press(Key.Key_Z)
    assert [one.name for one in analyst.study.versions()] == ["First"]
    analyst.panel("history")
    analyst.click("Withdraw the version in force…")
    analyst.type("Reason", "Superseded")
    analyst.click("Withdraw")
    analyst.press(Key.Key_S)
    analyst.press(Key.Key_Z)
    assert analyst.study.versions()[0].withdrawn
    analyst.click("Approve the draft…")
    analyst.type("Name of the version", "First")
    analyst.type("Reason", "Again")
    analyst.click(analyst.dialog.go)
    assert len(analyst.study.versions()) == 1 and "is taken" in analyst.dialog.problem.text


def test_a_window_keeps_the_period_that_a_command_added_meanwhile(analyst, tmp_path, cli):
    approved_and_saved(analyst, tmp_path)
    cli("monitor", tmp_path / "a.cwstudy", saved(month(60, 1), tmp_path), "--period", "May")
    analyst.panel("policy")
    analyst.type("Loss given default", "35")
    analyst.press(Key.Key_S)
    on_disk = open_study(tmp_path / "a.cwstudy")
    assert (on_disk.periods()[0].name, on_disk.get(Exposure).lgd) == ("May", 0.35)
    assert not analyst.window.isWindowModified()
    analyst.press(Key.Key_Z)
    assert (analyst.study.periods()[0].name, analyst.study.get(Exposure).lgd) == ("May", 0.6)


def test_a_file_that_is_added_while_a_study_opens_is_dropped(analyst, held, tmp_path):
    panel = approved_and_saved(analyst, tmp_path)
    before, opening = analyst.window.document, threading.Event()
    work = engine.open_with_layout
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "open_with_layout", lambda path: opening.wait(60) and work(path))
        held.hold(importing, "read")
        analyst.window.files.open(tmp_path / "a.cwstudy")
        analyst.answering(tmp_path / "past.csv")
        analyst.click("Add a file…", panel)
        opening.set()
        while analyst.window.document is before:
            wait(20)
    wait(100)
    analyst.window.jobs.cancel()
    held.release()
    assert analyst.dialog is None


@pytest.mark.skipif(os.name == "nt", reason="The user's own folder is private there.")
def test_the_recovery_copy_and_the_log_are_the_owners_alone(analyst, tmp_path):
    analyst.open(loans_file(tmp_path))
    analyst.window.files.autosaver.timeout.emit()
    analyst.settle()
    log, logger = PrivateLog(tmp_path / "log"), logging.Logger("jobs")
    logger.addHandler(log)
    cell = "Her husband is ill"
    try:
        float(cell)
    except ValueError:
        logger.exception("A job failed")
    log.close()
    for path in (analyst.window.files.recovery.path, tmp_path / "log"):
        assert path.stat().st_mode & 0o777 == 0o600
    text = (tmp_path / "log").read_text()
    assert "ValueError" in text and "float(cell)" in text and cell not in text


def test_columns_are_deleted_for_good_and_a_copy_with_no_rows_still_monitors(analyst, tmp_path):
    approved_and_saved(analyst, tmp_path)
    analyst.command("Delete columns for good")
    analyst.tick("Columns to delete", "id")
    analyst.click("Delete them")
    analyst.press(Key.Key_Z)
    analyst.press(Key.Key_S)
    on_disk = open_study(tmp_path / "a.cwstudy")
    assert "id" not in [*on_disk.data.names, *on_disk.versions()[0].study.data.names]
    analyst.answering(tmp_path / "copy.cwstudy")
    analyst.command("Save a copy with no rows")
    analyst.start_opening(tmp_path / "copy.cwstudy")
    assert len(analyst.study.data) == 0
    for name in ("portfolio", "features", "models", "timing", "policy"):
        assert "no applicants' rows" in analyst.panel(name).problem.text
    assert analyst.panel("one-applicant").view.result.figures
    panel = analyst.panel("monitoring")
    analyst.type("Name of the period", "May")
    analyst.answering(saved(month(300, 1), tmp_path))
    analyst.click("Add a file…")
    analyst.click("Monitor these rows")
    assert panel.view.finding.text().startswith("May: keep")
