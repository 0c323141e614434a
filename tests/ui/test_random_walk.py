"""A seeded walk through the window, mostly without waiting for one job before the next act."""

import os
import random

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.portfolios import loans_file
from tests.ui.analyst import Key, wait
from workbench import InputError, Study, analyse
from workbench.analyses.catalogue import PAGES
from workbench.core.formats import money, percent
from workbench_ui.widgets.editors import ChoiceEditor, Editor, SwitchEditor, TextEditor, TicksEditor
from workbench_ui.widgets.form import RowsEditor

TYPED = ["", "0", "1", "3", "0.5", "12", "36", "45", "-1", "250000", "abc", "1; 2"]
SEEDS = range(int(os.environ.get("WORKBENCH_WALKS", 2)))


def edit(analyst, chance):
    dock = analyst.window.workspace.current()
    editors = dock.panel.findChildren(Editor) if dock and dock.panel else []
    if not editors:
        return
    editor = chance.choice(editors)
    if isinstance(editor, TextEditor):
        editor.line.selectAll()
        QTest.keyClick(editor.line, Key.Key_Delete)
        QTest.keyClicks(editor.line, chance.choice(TYPED))
        QTest.keyClick(editor.line, Key.Key_Return)
    elif isinstance(editor, ChoiceEditor):
        QTest.keyClick(editor.combo, chance.choice([Key.Key_Up, Key.Key_Down, Key.Key_End]))
    elif isinstance(editor, TicksEditor) and editor.list.count():
        editor.list.setCurrentRow(chance.randrange(editor.list.count()))
        QTest.keyClick(editor.list, Key.Key_Space)
    elif isinstance(editor, SwitchEditor):
        editor.box.click()
    elif isinstance(editor, RowsEditor):
        editor.add.click()


def reopen(analyst, path):
    analyst.window.jobs.cancel()
    if analyst.window.isWindowModified():
        analyst.answering(QMessageBox.StandardButton.Discard)
    analyst.window.files.open(path)
    analyst.settle()
    analyst.click("Find the policy")


def fresh_policy(study):
    try:
        return analyse("policy", Study(study.data, *study.settings.values(), sheets=study.sheets))
    except InputError as error:
        return error


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_walk_ends_on_the_figures_of_a_fresh_run(analyst, tmp_path, seed):
    chance, window, path = random.Random(seed), analyst.window, loans_file(tmp_path)
    analyst.open(path)
    steps = ["portfolio", "features", "models", "timing", "policy", "compare-policies"]
    acts = [
        (10, lambda: edit(analyst, chance)),
        (3, lambda: window.show_panel(chance.choice(steps))),
        (3, lambda: window.show_panel(chance.choice(list(PAGES)))),
        (2, window.commands["undo"].trigger),
        (1, window.commands["redo"].trigger),
        (1, window.commands["cancel"].trigger),
        (1, window.commands["close"].trigger),
        (0.3, window.commands["reset"].trigger),
        (0.2, lambda: reopen(analyst, path)),
    ]
    for _ in range(90):
        chance.choices([act for _, act in acts], [weight for weight, _ in acts])[0]()
        wait(chance.choice([0, 5, 60, 150]))
    window.jobs.cancel()
    analyst.command("Reset the layout")
    window.document.conclude()
    analyst.settle()

    # Undo can end on an edit that was never checked: the window must then say what is wrong.
    while isinstance(fresh := fresh_policy(analyst.study), InputError):
        assert str(fresh) in window.workspace.problem.text
        assert window.document.can_undo
        analyst.command("Undo")
    assert analyst.headline("profit") == money(fresh.figure("yearly_profit").value)
    assert analyst.headline("accept_rate") == percent(fresh.figure("accept_rate").value)
    window.show_panel("compare-models")
    wait(30)  # The fixture now quits, in the middle of that job.
