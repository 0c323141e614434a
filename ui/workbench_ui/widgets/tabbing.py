"""The order of Tab: as things stand on the screen.

Qt's own is the order in which widgets were made, and it leads into panels on other tabs.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cmp_to_key
from itertools import chain

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QWidget


def tab_stops(root: QWidget) -> Iterator[QWidget]:
    shown = [
        child
        for child in root.children()
        if isinstance(child, QWidget) and child.isVisible() and child.isEnabled()
        if not child.isWindow() and getattr(child, "in_view", True)
    ]
    for child in sorted(shown, key=cmp_to_key(_reading_order)):
        if child.focusPolicy() & Qt.FocusPolicy.TabFocus and child.focusProxy() is None:
            yield child
        else:
            yield from tab_stops(child)


def move_focus(root: QWidget, forward: bool) -> bool:
    stops, focus = list(tab_stops(root))[:: 1 if forward else -1], root.focusWidget()
    if not stops:
        return False
    # From a control to the next, or from a panel that was just opened to its first.
    after = (stops[(i + 1) % len(stops)] for i, at in enumerate(stops) if at.isAncestorOf(focus))
    within = (stop for stop in stops if focus and focus.isAncestorOf(stop))
    target = next(chain(after, within), stops[0])
    target.setFocus(Qt.FocusReason.TabFocusReason)
    holder = target.parentWidget()
    while holder is not None:
        if isinstance(holder, QScrollArea):
            holder.ensureWidgetVisible(target)
        holder = holder.parentWidget()
    return True


def _reading_order(first: QWidget, second: QWidget) -> int:
    one, other = first.geometry(), second.geometry()
    side_by_side = one.top() < other.center().y() < one.bottom()
    side_by_side |= other.top() < one.center().y() < other.bottom()
    return one.left() - other.left() if side_by_side else one.top() - other.top()
