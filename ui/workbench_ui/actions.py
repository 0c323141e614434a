"""Every command of the window, as data. Menus, shortcuts and the search all come from here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QKeySequence

from workbench.analyses.catalogue import PAGES, PANELS, STEPS, TEXTBOOK

if TYPE_CHECKING:
    from workbench_ui.window import MainWindow

Keys = QKeySequence.StandardKey
_PANEL_KEYS = ("Alt+Home", *(f"Ctrl+{digit}" for digit in range(1, 10)), "Ctrl+0")


@dataclass(frozen=True)
class Action:
    """`menu` is a path of menus. `apart` puts a line above it.

    An analysis is in no menu. The search shows its `place` and its `question`.
    """

    name: str
    menu: tuple[str, ...]
    text: str
    act: Callable[[], object]
    keys: Keys | str = ""
    _: KW_ONLY
    needs_study: bool = True
    apart: bool = False
    question: str = ""
    synonyms: str = ""
    place: str = ""
    searched: bool = True

    @property
    def title(self) -> str:
        """The text without its mnemonic or an ellipsis."""
        return self.text.replace("&", "").rstrip("…")


def actions(window: MainWindow) -> Iterator[Action]:
    files = window.files
    menu: tuple[str, ...] = ("&File",)
    yield Action("open", menu, "&Open…", files.choose, Keys.Open, needs_study=False)
    yield Action(
        "paste", menu, "&Paste a range from Excel", files.paste, "Ctrl+Shift+V", needs_study=False
    )
    yield Action("sample", menu, "&Try the sample", files.open_sample, needs_study=False)
    yield Action("tape", menu, "Try a ra&w export", files.open_tape, needs_study=False)
    yield Action("replace", menu, "Replace the &data…", files.replace_data)
    private = "privacy, personal data, names, strip, anonymise, validator"
    yield Action(
        "delete", menu, "De&lete columns for good…", files.delete_columns, synonyms=private
    )
    yield Action("save", menu, "&Save the study", files.save, Keys.Save, apart=True)
    yield Action("save-as", menu, "Save &as…", partial(files.save, ask=True), "Ctrl+Shift+S")
    yield Action("strip", menu, "Save a copy with &no rows…", files.save_stripped, synonyms=private)
    yield Action("report", menu, "&Export the report…", files.export_report, "Ctrl+E", apart=True)
    yield Action(
        "template",
        menu,
        "&Fill your own workbook…",
        files.fill_template,
        synonyms="template, house style, named ranges, board pack",
    )
    yield Action(
        "export",
        menu,
        "Export for a de&cision engine…",
        files.export_for_engine,
        synonyms="scorecard, policy, SQL, PMML, JSON, deploy",
    )
    yield Action(
        "document",
        menu,
        "Export the &model document…",
        files.export_document,
        synonyms="Word, docx",
    )
    yield Action("quit", menu, "&Quit", window.close, "Ctrl+Q", needs_study=False, apart=True)

    menu = ("&Edit",)
    yield Action("undo", menu, "&Undo", lambda: window.document.undo(), Keys.Undo)
    yield Action("redo", menu, "&Redo", lambda: window.document.redo(), Keys.Redo)
    yield Action(
        "cancel",
        menu,
        "&Stop the work in hand",
        window.jobs.cancel,
        "Esc",
        needs_study=False,
        apart=True,
    )

    menu = ("&View",)
    listed = (panel for panel in PANELS.values() if panel is not TEXTBOOK)
    for panel, keys in zip(listed, _PANEL_KEYS, strict=True):
        act = partial(window.open_panel, panel.name)
        yield Action(f"panel-{panel.name}", menu, panel.title, act, keys, searched=False)
    yield Action(
        "next-tab", menu, "&Next tab", partial(window.turn_tab, 1), "Ctrl+PgDown", apart=True
    )
    yield Action("previous-tab", menu, "&Previous tab", partial(window.turn_tab, -1), "Ctrl+PgUp")
    yield Action("close", menu, "&Close the panel", window.close_panel, "Ctrl+W", apart=True)
    yield Action("float", menu, "&Float or dock the panel", window.float_panel)
    yield Action("reset", menu, "&Reset the layout", window.reset_layout)
    for theme, text in (("system", "As the system"), ("light", "Light"), ("dark", "Dark")):
        act = partial(window.set_theme, theme)
        yield Action(f"theme-{theme}", (*menu, "&Appearance"), text, act, needs_study=False)

    menu = ("&Help",)
    yield Action("help", menu, "&Help on this panel", window.show_help, "F1", needs_study=False)
    yield Action(
        "tutorial", menu, "&Tutorial", partial(window.show_help, "tutorial.md"), needs_study=False
    )
    yield from _pages(window)
    yield Action("search", menu, "&Search…", window.search, "Ctrl+K", needs_study=False)
    yield Action("log", menu, "Show the &log", window.show_log, needs_study=False, apart=True)
    yield Action("about", menu, "&About", window.about, needs_study=False)


def _pages(window: MainWindow) -> Iterator[Action]:
    for one in PAGES.values():
        panel = PANELS[one.panel]
        first = one is panel.analyses[0]
        yield Action(
            one.name,
            ("&Help", "Text&book") if panel is TEXTBOOK else (),
            one.title,
            partial(window.show_panel, one.name),
            needs_study=one in STEPS or not one.has_definition,
            question=one.question,
            synonyms=f"{one.synonyms}, {panel.title}" if first else one.synonyms,
            place=f"{panel.title} › {one.tab}",
        )
