"""The line icons, in any colour of the theme."""

from functools import cache

from PySide6.QtGui import QColor, QIcon, QPainter

from workbench_resources import resource

_PIXELS = 64


@cache
def icon(name: str, colour: str = "") -> QIcon:
    """With no colour it is a grey that suits both themes."""
    drawn = QIcon(str(resource("icons", f"{name}.svg")))
    if not colour:
        return drawn
    pixmap = drawn.pixmap(_PIXELS)
    with QPainter(pixmap) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
        painter.fillRect(pixmap.rect(), QColor(colour))
    return QIcon(pixmap)
