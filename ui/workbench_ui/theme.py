"""Light and dark. Every colour in the window comes from here or from the chart palette."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication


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
    bad: str
    note: str
    warning: str
    error: str


LIGHT = Colours(
    *("#F3F5F8", "#FFFFFF", "#F7F9FB", "#1B2430", "#5A6676", "#D3DAE3", "#0B62A4", "#FFFFFF"),
    *("#00795A", "#B3261E", "#E4F0FA", "#FFF3D1", "#FDE4E1"),
)
DARK = Colours(
    *("#22272E", "#181C22", "#1E232A", "#E6EAF0", "#A0ABB9", "#3B4450", "#5DAEEA", "#0C1620"),
    *("#4CC9A0", "#FF8A80", "#1C3347", "#453A17", "#4D2523"),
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
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor("#8A94A1"))
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    if app.styleSheet() != (sheet := _style_sheet(c, app.font().pointSizeF())):
        app.setStyle("Fusion")
        app.setPalette(palette)
        app.setStyleSheet(sheet)


def _style_sheet(c: Colours, points: float) -> str:
    return f"""
        QLabel[look="title"] {{ font-size: {2.4 * points}pt; font-weight: 600; }}
        QLabel[look="finding"] {{ font-size: {1.2 * points}pt; font-weight: 600; }}
        QLabel[look="figure"] {{ font-size: {1.35 * points}pt; font-weight: 600; }}
        QLabel[look="breach"] {{ font-size: {1.35 * points}pt; font-weight: 600; color: {c.bad}; }}
        QLabel[look="heading"] {{ font-weight: 600; color: {c.accent}; padding-top: 6px; }}
        QLabel[look="caption"] {{ font-weight: 600; }}
        QLabel[look="muted"] {{ color: {c.muted}; }}
        QLabel[look="flag"] {{ border: 1px solid {c.muted}; border-radius: 4px; padding: 2px 6px; }}
        QLabel[look="formula"] {{ background: {c.base}; border: 1px solid {c.rule}; padding: 4px; }}
        QLabel[look="stale"] {{ background: {c.warning}; border-radius: 4px; padding: 2px 8px; }}
        QLabel:disabled {{ color: #8A94A1; }}
        QFrame[look="note"] {{ background: {c.note}; border-radius: 4px; }}
        QFrame[look="warning"] {{ background: {c.warning}; border-radius: 4px; }}
        QFrame[look="error"] {{ background: {c.error}; border-radius: 4px; }}
        QFrame[look="card"] {{
            background: {c.base}; border: 1px solid {c.rule}; border-radius: 4px;
        }}
        QFrame[look="strip"] {{ background: {c.base}; border-bottom: 1px solid {c.rule}; }}
        QPushButton[look="primary"] {{
            background: {c.accent}; color: {c.on_accent}; font-weight: 600; padding: 5px 14px;
            border: 2px solid {c.accent}; border-radius: 4px;
        }}
        QPushButton[look="primary"]:focus {{ border-color: {c.text}; }}
        QPushButton[look="primary"]:disabled {{
            background: {c.rule}; border-color: {c.rule}; color: {c.muted};
        }}
        QTabBar::tab {{
            padding: 4px 8px; border: none; border-bottom: 3px solid transparent; color: {c.muted};
        }}
        QMainWindow > QTabBar::tab {{ padding: 7px 14px; }}
        QTabBar::tab:selected {{ border-bottom-color: {c.accent}; color: {c.text}; }}
        QTabBar::tab:hover, QTabBar::tab:selected:focus {{ background: {c.note}; }}
        QHeaderView::section, QTableCornerButton::section {{
            background: {c.window}; color: {c.muted}; padding: 3px 7px;
            border: none; border-bottom: 1px solid {c.rule};
        }}
        QFrame[look="card"] QLineEdit {{ background: {c.window}; }}
        QHeaderView::section:vertical {{ padding: 0 4px; border: none; }}
        QAbstractItemView::indicator:unchecked, QCheckBox::indicator:unchecked {{
            background: {c.base}; border: 1px solid {c.muted}; border-radius: 2px;
        }}
    """
