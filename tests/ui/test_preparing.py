import numpy as np
import pandas as pd
import pytest
from PySide6.QtTest import QTest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from tests.portfolios import loans, loans_file
from tests.support import real_file
from tests.ui.analyst import Key
from workbench import new_study
from workbench.stages.portfolio.formula_edits import preview
from workbench.stages.portfolio.prepared import portfolio


def test_a_tests_preview_shows_the_digits_that_it_turns_on(tmp_path):
    (tmp_path / "owed.csv").write_text("owed\n0\n0.12\n25000\n")
    rows = preview(new_study(tmp_path / "owed.csv").data, "[owed]>0", test=True).rows
    assert rows.column("owed") == ["0", "0.12", "25,000"]


def test_a_formula_is_completed_previewed_and_its_fault_pointed_at(analyst, tmp_path):
    table = loans()
    analyst.open(loans_file(tmp_path))
    analyst.panel("portfolio")
    analyst.click("Formulas")
    analyst.click("Keep rows where…")
    dialog = analyst.dialog
    analyst.type("Formula", "[amount]>[incme]")
    assert "Did you mean [income]?" in dialog.verdict.text
    assert dialog.pointer.text().startswith("[amount]> ▶[incme]◀")
    assert not dialog.go.isEnabled()
    dialog.line.clear()
    QTest.keyClicks(dialog.line, "[inc")
    QTest.keyClick(dialog.line.words.popup(), Key.Key_Return)
    QTest.keyClicks(dialog.line, ">20000")
    analyst.settle()
    assert dialog.line.text() == "[income]>20000"
    assert f"True in {(table['income'] > 20000).sum()} rows" in dialog.verdict.text
    analyst.click("OK")
    analyst.click("Define bad…")
    analyst.type("Formula", 'AND([status]="Bad", [amount]>2000)')
    analyst.click("OK")
    kept, found = table[table["income"] > 20000], portfolio(analyst.study)
    assert found.outcome.tolist() == ((kept["status"] == "Bad") & (kept["amount"] > 2000)).tolist()
    assert "status" not in found.candidates


def auc_on_ranks(frame, bad):
    """The reference's method: a logistic regression on ranks, over four folds by position."""
    ranks, fold = frame.rank(pct=True).fillna(0.5).to_numpy(), np.arange(len(bad)) % 4
    fits = [LogisticRegression().fit(ranks[fold != k], bad[fold != k]) for k in range(4)]
    return np.mean(
        [
            roc_auc_score(bad[fold == k], fit.decision_function(ranks[fold == k]))
            for k, fit in enumerate(fits)
        ]
    )


@pytest.mark.parametrize(
    ("file", "related", "own", "reference"),
    [
        (
            "short-loans.csv",
            "short-loans-earlier.csv.gz",
            "loannumber loanamount totaldue termdays",
            0.701,
        ),
        (
            "czech-bank/loan.csv",
            "czech-bank/transactions.csv.gz",
            "amount duration payments",
            0.848,
        ),
    ],
)
def test_the_proposed_summaries_reach_the_reference(
    analyst, tmp_path, file, related, own, reference
):
    table = pd.read_csv(real_file(file))
    if "status" in table:
        table = table[table["account_id"].isin(pd.read_csv(real_file(related))["account_id"])]
        table["status"] = np.where(table["status"].isin(["B", "D"]), "Bad", "Good")
    table.to_csv(tmp_path / "loans.csv", index=False)
    analyst.open(tmp_path / "loans.csv")
    analyst.panel("portfolio")
    analyst.click("Related tables")
    analyst.answering(real_file(related))
    analyst.click("Add a table…")
    analyst.click("Use this table")
    analyst.click("Add the ticked columns")
    found = portfolio(analyst.study)
    added = [name for name in found.candidates if ": " in name]
    assert auc_on_ranks(found.frame[[*own.split(), *added]], found.outcome) > reference - 0.005
