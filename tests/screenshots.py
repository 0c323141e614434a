"""Make the manual's pictures by doing its jobs.

Run it on a screen or under xvfb-run. The report's picture needs LibreOffice and pdftoppm.
"""

import subprocess
import tempfile
from pathlib import Path

from PySide6.QtCore import Qt

from tests.benchmarks.window import new_analyst
from tests.cards import Cards
from tests.reading.books import converted
from tests.support import ROOT
from tests.ui.analyst import wait

IMAGES = ROOT / "docs" / "images"


def main(folder):
    analyst = new_analyst()
    window = analyst.window
    window.set_theme("light")
    window.resize(1366, 740)

    def shoot(name, widget=window):
        wait(300)
        widget.grab().save(str(IMAGES / f"{name}.png"), quality=0)

    IMAGES.mkdir(exist_ok=True)
    analyst.click("Try a raw export")
    shoot("proposal", analyst.dialog)
    analyst.click("Find the policy")
    analyst.panel("policy")
    analyst.type("Funding rate", "3.5")
    analyst.type("Running cost", "0.5")
    shoot("policy")
    analyst.panel("compare-policies")
    analyst.click("Show three options")
    shoot("compare")
    analyst.click("Export the report…")
    analyst.answering(folder / "report.xlsx")
    analyst.click("Export…")
    window.banner.hide()
    printed = converted(folder / "report.xlsx", "pdf")
    page_one = ["pdftoppm", "-png", "-singlefile", "-r", "130", "-H", "1000"]
    subprocess.run([*page_one, printed, IMAGES / "report"], check=True)
    for name in ("overview", "replay", "timing", "models", "validation"):
        analyst.panel(name)
        shoot(name)
    analyst.panel("scorecard")
    analyst.choose("Column to edit", "Bureau score")
    shoot("scorecard")

    analyst.approve("2026 v1")
    analyst.click("Try three synthetic months")
    analyst.click("Monitor these rows")
    shoot("monitoring")

    analyst.panel("expected-credit-loss")
    shoot("provision")

    Cards(8_000, 24).long().to_csv(folder / "synthetic cards.csv", index=False)
    analyst.answering(folder / "loans.cwstudy")
    analyst.press(Qt.Key.Key_S)
    analyst.open(folder / "synthetic cards.csv")
    panel = analyst.panel("actions")
    analyst.type(analyst.control("Calls a month", panel), "100")
    shoot("actions")
    analyst.leave()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "papers").mkdir()
        main(Path(scratch) / "papers")
