"""What goes into the history under a person's name: an approval, a withdrawal or an answer."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from workbench.core.errors import InputError
from workbench.study.records import system_user
from workbench_ui.preferences import preferences
from workbench_ui.widgets.basics import Banner, Line, button, column, holder, label, row, scrolling

PERSON, REASON, VERSION = "Your name", "Reason", "Name of the version"


class SigningDialog(QDialog):
    """Shows `lines`, each a text and its look. Asks for any `fields`, a person and a reason.

    `sign` gets what was typed, by field. If it raises an InputError, the dialog stays.
    """

    def __init__(
        self,
        parent: QWidget,
        *,
        title: str,
        verb: str,
        lines: Sequence[tuple[str, str]],
        sign: Callable[[dict[str, str]], object],
        fields: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._sign, self.problem = sign, Banner()
        self._fields = {name: Line() for name in (*fields, PERSON, REASON)}
        self.go = button(verb, self._confirm, look="primary")
        form = QFormLayout()
        for name, line in self._fields.items():
            line.setAccessibleName(name)
            line.textChanged.connect(self._check)
            form.addRow(name, line)
        self._fields[PERSON].setText(str(preferences().value("person", system_user())))
        shown = scrolling(holder(column(*(label(*one) for one in lines), None, margin=10), "card"))
        buttons = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(shown, form, self.problem, buttons, margin=12, gap=10))
        self.resize(640, min(230 + 30 * len(lines) + 30 * len(fields), 600))
        self._fields[fields[0] if fields else REASON].setFocus()

    def _check(self) -> None:
        self.go.setEnabled(all(line.text().strip() for line in self._fields.values()))

    def _confirm(self) -> None:
        typed = {name: line.text().strip() for name, line in self._fields.items()}
        try:
            self._sign(typed)
        except InputError as error:
            self.problem.say(str(error))
            return
        preferences().setValue("person", typed[PERSON])
        self.accept()
