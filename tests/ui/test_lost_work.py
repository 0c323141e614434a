"""Whatever the analyst does while a job runs, no work is lost."""

import threading
from types import SimpleNamespace

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.portfolios import loans_file
from tests.ui.analyst import Key, wait
from workbench import configure, open_study, save_study
from workbench.cashflow.loan_settings import Exposure
from workbench_resources import resource
from workbench_ui import engine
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
