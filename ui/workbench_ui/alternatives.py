"""Keeping the draft as an alternative, and making one the draft, from anywhere in the window."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton

from workbench.analyses.catalogue import PANELS
from workbench.analyses.headline import headline_or_nearest
from workbench.stages.policy.pinning import alternatives, pin
from workbench.stages.policy.yearly import make_yearly_draft
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.jobs import explain
from workbench_ui.widgets.basics import Banner, no_mnemonic, tip

KEEP_HELP = "Keep the draft's policy as an alternative, to set later ones beside it under Compare."


def change(
    document: Document,
    banner: Banner,
    work: Callable[[Study], Study],
    said: Callable[[Study], str],
    *,
    rescaled: bool = False,
) -> None:
    """Each of these changes needs a policy, which may still be on its way, so it is a job."""

    def done(study: Study) -> None:
        if study.differs_from(document.study):
            document.edit(study, rescaled=rescaled)
        banner.say(said(study), "note")

    def failed(error: BaseException) -> None:
        banner.say(explain(error))

    document.work_on("alternatives", work, done, failed, doing="Finding the policy")


def keep(document: Document, banner: Banner, name: str = "") -> None:
    def said(study: Study) -> str:
        return f"Kept as '{alternatives(study)[-1].name}'. Change the draft, and see Compare."

    change(document, banner, partial(pin, name=name), said)


def adopt(document: Document, banner: Banner, name: str, *, whole: bool = False) -> None:
    def work(study: Study) -> Study:
        headline_or_nearest(adopted := make_yearly_draft(study, name, whole=whole))
        return adopted

    rates = "the rates and costs that it was kept with" if whole else "your present rates and costs"
    text = f"The draft is now '{name}', on {rates}. Undo brings the earlier draft back."
    change(document, banner, work, lambda _: text, rescaled=True)


def draft_button(document: Document, banner: Banner, show: Callable[[str], object]) -> QPushButton:
    """`show` opens an analysis by name."""
    button = QPushButton("Draft")
    button.setToolTip(tip("The policy that you are working on. Keep it, or swap in another."))
    button.setProperty("look", "menu")
    menu = QMenu(button)

    def fill() -> None:
        menu.clear()
        menu.addAction("Keep it as an alternative", partial(keep, document, banner))
        menu.addAction("Compare the alternatives", partial(show, "compare-policies"))
        menu.addAction("Review it for approval", partial(show, PANELS["review"].analyses[0].name))
        menu.addSeparator()
        for one in alternatives(document.study):
            text = f"Make '{no_mnemonic(one.name)}' the draft"
            menu.addAction(text, partial(adopt, document, banner, one.name))

    menu.aboutToShow.connect(fill)
    button.setMenu(menu)
    return button
