"""Make the manual's pictures by taking the tutorial's steps. Run it under a screen or xvfb-run."""

import tempfile
from pathlib import Path

from tests.benchmarks.window import new_analyst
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

    analyst.panel("models")
    analyst.choose("Model for the policy", "Points scorecard")
    shoot("models")
    analyst.panel("scorecard")
    analyst.choose("Column to edit", "Bureau score")
    shoot("scorecard")
    window.close_panel()

    analyst.panel("policy")
    analyst.click("Rules")
    analyst.click("Add a rule…")
    analyst.type("Name", "Too much debt")
    analyst.type("Formula", "[Debt to income] > 0.5")
    analyst.click("OK")
    shoot("policy")
    analyst.panel("replay")
    shoot("replay")

    analyst.approve("2026 v1")
    analyst.command("Export for a decision engine")
    analyst.answering(folder / "policy.sql")
    analyst.click("Export…")
    window.banner.hide()
    analyst.click("Try three synthetic months")
    analyst.click("Monitor these rows")
    shoot("monitoring")

    analyst.panel("expected-credit-loss")
    shoot("provision")
    analyst.leave()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
