"""From a file of cards to a list that is issued, and to its effect a month later."""

import pandas as pd

from tests.cards import Cards
from workbench import approve


def test_a_card_book_gets_its_list_and_next_months_file_measures_it(analyst, tmp_path):
    book = Cards(4_000, 10)
    book.long().to_csv(tmp_path / "months.csv", index=False)
    analyst.open(tmp_path / "months.csv")
    assert "1 month late" in analyst.panel("timing").view.result.table("roll_rates").column("To")
    panel = analyst.panel("actions")
    analyst.type(analyst.control("Calls a month", panel), "20")
    assert "call 20," in panel.view.result.finding
    analyst.window.document.edit(approve(analyst.study, "First"))
    analyst.type(analyst.control("Calls a month", panel), "10")
    assert "call 20," in panel.view.result.finding and panel.frozen.isVisible()
    analyst.click("Use the draft", panel)
    assert "call 10," in panel.view.result.finding and not panel.frozen.isVisible()
    analyst.type(analyst.control("Calls a month", panel), "20")
    analyst.answering(tmp_path / "list.csv")
    analyst.click("Issue the list…", panel)
    rows = pd.read_csv(tmp_path / "list.csv")
    assert len(rows) == 4_000 and (rows.action == "collect").sum() == 20
    rows = rows.set_index("id").loc[book.wide(1).id]
    book.step((rows.action == "collect").to_numpy(), rows.new_limit.to_numpy())
    book.long().to_csv(tmp_path / "later.csv", index=False)

    panel = analyst.panel("action-effects")
    analyst.answering(tmp_path / "later.csv")
    analyst.click("Choose…", panel)
    analyst.click("Use this sheet", analyst.dialog)
    assert abs(panel.view.result.figure("balance_growth").value - 0.4) < 0.02
    analyst.click("Use what was measured", panel)
    assert analyst.panel("action-effects").view.result.table("effects").column("In use")[1] < 0.45
