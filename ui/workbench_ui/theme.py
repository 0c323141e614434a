"""Light and dark. Every colour in the window comes from here or from the chart palette."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from workbench_resources import resource

_DISABLED, _TICKED = "#8A94A1", "#1F5FAE"


@dataclass(frozen=True)
class Colours:
    window: str
    base: str
    stripe: str
    text: str
    muted: str
    rule: str
    accent: str
    on_accent: str
    good: str
    caution: str
    bad: str
    note: str
    fine: str
    warning: str
    error: str


LIGHT = Colours(
    window="#F5F6F9",
    base="#FFFFFF",
    stripe="#F8F9FB",
    text="#1B2430",
    muted="#5A6676",
    rule="#DDE2EA",
    accent="#1F5FAE",
    on_accent="#FFFFFF",
    good="#00795A",
    caution="#A86400",
    bad="#B3261E",
    note="#E6EFFA",
    fine="#E3F3EC",
    warning="#FDF4DC",
    error="#FCE7E4",
)
DARK = Colours(
    window="#15191F",
    base="#1D222A",
    stripe="#212730",
    text="#E6EAF0",
    muted="#A0ABB9",
    rule="#343C48",
    accent="#72B1F2",
    on_accent="#0C1620",
    good="#4CC9A0",
    caution="#E8B34E",
    bad="#FF8A80",
    note="#22354A",
    fine="#1B3A31",
    warning="#3A321B",
    error="#472624",
)


def is_dark() -> bool:
    return QGuiApplication.palette().color(QPalette.ColorRole.Base).lightness() < 128


def colours() -> Colours:
    return DARK if is_dark() else LIGHT


def apply_theme(choice: str = "system") -> None:
    """`choice` is "light", "dark" or "system"."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    c = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.window), QColor(c.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), c.base),
        ((role.AlternateBase,), c.stripe),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), c.text),
        ((role.PlaceholderText,), c.muted),
        ((role.Highlight, role.Link, role.Accent), c.accent),
        ((role.HighlightedText,), c.on_accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(_DISABLED))
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    if app.styleSheet() != (sheet := _style_sheet(c, app.font().pointSizeF())):
        # Qt takes far longer to replace a style sheet than to clear it and set another.
        if app.styleSheet():
            app.setStyleSheet("")
        else:
            app.setStyle("Fusion")
        app.setPalette(palette)
        app.setStyleSheet(sheet)


def _style_sheet(c: Colours, points: float) -> str:
    """Type comes in five sizes, from the system's own; corners are 6 pixels, and cards' 8."""
    small, large, larger, largest = (f"{points * step:.1f}pt" for step in (0.85, 1.2, 1.4, 2.4))
    chevron, tick = (resource("icons", f"{name}.svg").as_posix() for name in ("chevron", "done"))
    return f"""
        QLabel[look="title"] {{ font-size: {largest}; font-weight: 600; }}
        QLabel[look="figure"] {{ font-size: {larger}; font-weight: 600; }}
        QLabel[look="breach"] {{ font-size: {larger}; font-weight: 600; color: {c.bad}; }}
        QLabel[look="finding"] {{ font-size: {large}; }}
        QLabel[look="panel"] {{ font-size: {large}; font-weight: 600; padding: 8px 0; }}
        QLabel[look="heading"] {{ font-weight: 600; padding-top: 8px; }}
        QLabel[look="caption"] {{ font-weight: 600; }}
        QLabel[look="muted"] {{ color: {c.muted}; }}
        QLabel[look="phase"] {{
            font-size: {small}; font-weight: 600; color: {c.muted}; padding: 10px 0 2px 5px;
        }}
        QLabel[look="flag"], QLabel[look="stale"] {{
            background: {c.warning}; border-radius: 6px; padding: 3px 8px;
        }}
        QLabel[look="toast"] {{
            background: {c.text}; color: {c.base}; border-radius: 6px; padding: 6px 10px;
        }}
        QLabel:disabled {{ color: {_DISABLED}; }}

        QFrame[look="note"] {{ background: {c.note}; border-radius: 6px; }}
        QFrame[look="good"] {{ background: {c.fine}; border-radius: 6px; }}
        QFrame[look="warning"] {{ background: {c.warning}; border-radius: 6px; }}
        QFrame[look="error"] {{ background: {c.error}; border-radius: 6px; }}
        QFrame[look="card"] {{
            background: {c.base}; border: 1px solid {c.rule}; border-radius: 8px;
        }}
        QFrame[look="strip"] {{ background: {c.base}; border-bottom: 1px solid {c.rule}; }}
        QFrame[look="rail"] {{ background: {c.base}; border-right: 1px solid {c.rule}; }}
        QFrame[look="tabs"] {{ border-bottom: 1px solid {c.rule}; }}
        QMenuBar {{ background: {c.base}; border: none; }}
        QSplitter::handle {{ background: transparent; }}
        QMainWindow::separator {{ background: {c.rule}; width: 3px; height: 3px; }}

        QPushButton {{
            background: {c.base}; border: 1px solid {c.rule}; border-radius: 6px; padding: 4px 10px;
        }}
        QPushButton::menu-indicator {{
            image: url("{chevron}"); width: 16px; height: 16px;
            subcontrol-position: right center; left: -3px;
        }}
        QPushButton[look="menu"] {{ padding: 6px 22px 6px 12px; }}
        QPushButton:flat {{ background: transparent; border-color: transparent; }}
        QPushButton:hover {{ background: {c.note}; }}
        QPushButton:focus {{ border-color: {c.accent}; outline: none; }}
        QPushButton[look="primary"] {{
            background: {c.accent}; color: {c.on_accent}; font-weight: 600; padding: 4px 12px;
            border: 2px solid {c.accent};
        }}
        QPushButton[look="primary"]:focus {{ border-color: {c.text}; }}
        QPushButton[look="primary"]:disabled {{
            background: {c.rule}; border-color: {c.rule}; color: {c.muted};
        }}
        QPushButton[look="rail"], QPushButton[look="choice"] {{
            background: transparent; border-color: transparent; text-align: left; padding: 4px 7px;
        }}
        QPushButton[look="rail"]:hover, QPushButton[look="choice"]:hover {{
            background: {c.window};
        }}
        QPushButton[look="rail"]:checked, QPushButton[look="choice"]:checked {{
            background: {c.note}; color: {c.accent};
        }}
        QPushButton[look="rail"]:focus, QPushButton[look="choice"]:focus {{
            border-color: {c.accent};
        }}
        QToolButton {{ border: 1px solid transparent; border-radius: 6px; padding: 2px; }}
        QToolButton:hover {{ background: {c.note}; }}
        QToolButton:focus {{ border-color: {c.accent}; }}

        QLineEdit, QComboBox {{
            background: {c.base}; border: 1px solid {c.rule}; border-radius: 6px; padding: 3px 5px;
        }}
        QLineEdit:focus, QComboBox:focus {{ border-color: {c.accent}; }}
        QComboBox QLineEdit, QAbstractItemView QLineEdit {{ border: none; padding: 0; }}
        QComboBox::drop-down {{ border: none; width: 18px; }}
        QComboBox::down-arrow {{ image: url("{chevron}"); width: 16px; height: 16px; }}
        QFrame[look="card"] QLineEdit {{ background: {c.window}; }}
        QAbstractItemView::indicator, QCheckBox::indicator {{
            background: {c.base}; border: 1px solid {c.muted}; border-radius: 3px;
            width: 12px; height: 12px;
        }}
        QAbstractItemView::indicator:checked, QCheckBox::indicator:checked {{
            background: {_TICKED}; border-color: {_TICKED}; image: url("{tick}");
        }}

        QTabBar::tab {{
            padding: 4px 9px; border: none; border-bottom: 2px solid transparent; color: {c.muted};
        }}
        QFrame[look="tabs"] QTabBar::tab {{ padding: 9px 11px; }}
        QTabBar::tab:selected {{ border-bottom-color: {c.accent}; color: {c.text}; }}
        QTabBar::tab:hover, QTabBar::tab:selected:focus {{ background: {c.note}; }}
        QTabBar QToolButton {{ background: {c.window}; border-radius: 0; }}
        QTableView, QListView {{ border: 1px solid {c.rule}; }}
        QTableView:focus, QListView:focus {{ border-color: {c.accent}; }}
        QHeaderView {{ background: {c.base}; }}
        QHeaderView::section, QTableCornerButton::section {{
            background: {c.base}; color: {c.muted}; padding: 3px 7px;
            border: none; border-bottom: 1px solid {c.rule};
        }}
        QHeaderView::section:vertical {{ padding: 0 4px; border: none; }}

        QSlider {{ min-height: 16px; }}
        QSlider::groove {{ height: 4px; border-radius: 2px; background: {c.rule}; }}
        QSlider::sub-page {{ border-radius: 2px; background: {c.accent}; }}
        QSlider::handle {{ width: 14px; margin: -5px 0; border-radius: 7px;
            background: {c.accent}; }}
        QSlider::handle:focus {{ background: {c.text}; }}
        QScrollBar {{ background: transparent; border: none; }}
        QScrollBar:vertical {{ width: 11px; }}
        QScrollBar:horizontal {{ height: 11px; }}
        QScrollBar::handle {{ background: {c.rule}; border-radius: 3px; margin: 2px; }}
        QScrollBar::handle:vertical {{ min-height: 28px; }}
        QScrollBar::handle:horizontal {{ min-width: 28px; }}
        QScrollBar::handle:hover {{ background: {c.muted}; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
    """
