"""The outcome column, and what each of its values means."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from workbench.data.outcome import unnamed_open_values
from workbench.data.outcome_values import guess_bad, outcome_values
from workbench.data.roles import Roles
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import fold
from workbench_ui.widgets.basics import Combo, clear, column, label, tip

_MEANINGS: dict[str | None, str] = {
    "good": "Good",
    "bad": "Bad",
    "open": "Open",
    "left_out": "Left out",
}
_UNSAID: dict[str | None, str] = {None: "Choose…"}
_MOST_VALUES = 30


class OutcomeEditor(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.target = Combo()
        self.target.setAccessibleName("Outcome column")
        self.target.setToolTip(tip("The column that says how each loan turned out."))
        self.target.activated.connect(self._target_chosen)
        self.meanings: dict[str, Combo] = {}
        self._data: Dataset | None = None
        self._listed: tuple[Dataset, str | None] | None = None
        self._values = QGridLayout()
        self._values.setVerticalSpacing(4)
        self._values.setColumnStretch(0, 1)
        self.setLayout(column(self.target, self._values, gap=4))

    def show_roles(self, data: Dataset, roles: Roles) -> None:
        self._data = data
        self.target.offer({None: "No outcome column", **{n: n for n in data.names}}, roles.target)
        if self._listed != (data, roles.target):
            self._list_values(data, roles.target)
        given = {fold(value): key for key in _MEANINGS if key for value in getattr(roles, key)}
        running = unnamed_open_values(data, roles) if self.meanings and roles.screened else []
        for value, combo in self.meanings.items():
            usual = "open" if value in running else "good" if roles.bad and not roles.good else None
            meaning = given.get(fold(value), usual)
            combo.offer(_MEANINGS if meaning else _UNSAID | _MEANINGS, meaning)

    def applied_to(self, roles: Roles) -> Roles:
        meant = {
            key: tuple(
                value for value, combo in self.meanings.items() if combo.currentData() == key
            )
            for key in ("bad", "left_out", "open", "good")
        }
        # With only two values, the good one needs no naming; with more, each was seen and meant.
        meant["good"] = meant["good"] if len(self.meanings) > 2 else ()
        return roles.replace(target=self.target.currentData(), **meant)

    def _target_chosen(self) -> None:
        assert self._data is not None
        target = self.target.currentData()
        if self._listed != (self._data, target):
            bad = guess_bad(self._data, target) if target and self._few(self._data, target) else ()
            self.show_roles(self._data, Roles(target=target, bad=bad))
            self.edited.emit()

    @staticmethod
    def _few(data: Dataset, target: str) -> bool:
        return target in data.names and data.frame[target].iloc[:5000].nunique() <= _MOST_VALUES

    def _list_values(self, data: Dataset, target: str | None) -> None:
        self._listed, self.meanings = (data, target), {}
        clear(self._values)
        if target is None:
            return
        if not self._few(data, target):
            text = "This column has too many different values to be an outcome."
            self._values.addWidget(label(text, "muted"), 0, 0, 1, 3)
            return
        previous: QWidget = self.target
        for line, (value, rows) in enumerate(outcome_values(data, target)[:_MOST_VALUES]):
            name, combo = label(value), Combo()
            name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            combo.setAccessibleName(f"Meaning of {value}")
            combo.activated.connect(self.edited)
            count = label(f"{rows:,}", "muted", wrap=False)
            count.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            for place, part in enumerate((name, count, combo)):
                self._values.addWidget(part, line, place)
            self.setTabOrder(previous, combo)
            self.meanings[value], previous = combo, combo
