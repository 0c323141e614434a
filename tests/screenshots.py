"""Make the manual's pictures by taking the tutorial's steps. Run it under a screen or xvfb-run."""

from tests.benchmarks.window import new_analyst
from tests.support import ROOT
from tests.ui.analyst import wait

IMAGES = ROOT / "docs" / "images"


def main():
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
    analyst.click("Cancel")
    analyst.try_sample()
    for step in ("portfolio", "features", "models", "timing", "policy"):
        analyst.panel(step)
        shoot(step)
    analyst.panel("scorecard")
    analyst.choose("Column to edit", "Bureau score")
    shoot("scorecard")
    analyst.leave()


if __name__ == "__main__":
    main()
