"""The first page: the open questions, the lender's costs, the book, and the model's columns."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QRadioButton, QSizePolicy, QWidget

from workbench.cashflow.loan_settings import Pricing
from workbench.core.charts import Chart
from workbench.core.errors import InputError
from workbench.core.formats import Format, plural
from workbench.stages.portfolio.sources import ASSUMED, PROVED, is_given
from workbench.stages.proposal.propose import Proposal
from workbench.stages.proposal.questions import Answer, Question, answer
from workbench_ui.widgets.basics import Fold, Line, clear, column, holder, label, no_mnemonic, row
from workbench_ui.widgets.chart_view import CHART_VIEWS
from workbench_ui.widgets.editors import typed_number
from workbench_ui.widgets.form import Form
from workbench_ui.widgets.proposal_view import ProposalView, listed_findings

_ACROSS = 3  # columns of the model in a line


class QuestionCard(QFrame):
    """No answer is chosen for the analyst. `answered` gives an `Answer`."""

    answered = Signal(object)

    def __init__(self, question: Question, chosen: Answer | None) -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.question, self.buttons = question, list[QRadioButton]()
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(18)
        grid.setColumnStretch(1, 1)
        for line, one in enumerate(question.answers):
            likely = "" if line or len(question.answers) == 1 else " (likely)"
            radio = QRadioButton(no_mnemonic(one.label[:1].upper() + one.label[1:] + likely))
            radio.setChecked(chosen is not None and chosen.changes == one.changes)
            radio.clicked.connect(partial(self._chosen, one))
            grid.addWidget(radio, line, 0)
            grid.addWidget(label(str(one.effect or "").capitalize(), "muted"), line, 1)
            self.buttons.append(radio)
        self._line = Line()
        if question.typed:
            field = question.typed[0].field(question.typed[1])
            unit = "%" if field.spec.format is Format.PERCENT else "months"
            self._line.setAccessibleName(f"Another answer for: {question.topic}")
            self._line.setFixedWidth(10 * self.fontMetrics().averageCharWidth())
            self._line.setText(
                field.show(chosen.changes[0].value) if chosen and not chosen.label else ""
            )
            self._line.editingFinished.connect(self._typed)
            parts = label("Or type it:", wrap=False), self._line, label(unit, "muted"), None
            grid.addLayout(row(*parts), len(self.buttons), 0, 1, 2)
        title = label(question.cause)
        title.setStyleSheet("font-weight: 600")
        self.setLayout(column(title, label(question.remedy, "muted"), grid, margin=8, gap=3))

    def _chosen(self, one: Answer, _checked: bool = True) -> None:
        self.answered.emit(one)

    def _typed(self) -> None:
        if not (self.question.typed and self._line.isModified() and self._line.text().strip()):
            return
        self._line.setModified(False)
        (group, name), text = self.question.typed, self._line.text().strip()
        field = group.field(name)
        try:
            value = field.decode(typed_number(text, percent=field.spec.format is Format.PERCENT))
            field.check(value)
        except InputError as error:
            self.answered.emit(error)
        except ValueError:
            self.answered.emit(field.error(f"'{text}' is not a number.", "Type a number."))
        else:
            self.answered.emit(answer("", (group, name, value)))


class Interview(QWidget):
    # A question with its answer, or with the error in what was typed.
    answered = Signal(object, object)
    # A column of the model, and whether it may be used.
    confirmed = Signal(str, bool)

    def __init__(self) -> None:
        super().__init__()
        self.cards: list[QuestionCard] = []
        self.ticks: dict[str, QCheckBox] = {}
        self._questions, self._ticks = column(gap=8), QGridLayout()
        self.costs = [Form(Pricing, [n]) for n in ("funding_rate", "operating_cost", "equity_cost")]
        self.chart, self.view = CHART_VIEWS.take(), ProposalView()
        self.view.setMinimumHeight(22 * self.fontMetrics().height())
        self.chart.setFixedHeight(14 * self.fontMetrics().height())
        self.fold = Fold("What is in the file", self.view)
        self._heading = label("", "heading")
        advice = "Untick any that was not known when you decided, or that you may not use."
        self._model = holder(
            column(
                label("The columns that matter most to the model", "heading"),
                label(advice, "muted"),
                self._ticks,
            )
        )
        self._costs = holder(
            column(label("Your own costs, a year", "heading"), row(*self.costs, gap=18))
        )
        self._skipping = label("If you skip a question, its likely answer is assumed.", "muted")
        parts = (
            self._heading,
            self._skipping,
            self._questions,
            self._costs,
            self.chart,
            self._model,
            self.fold,
        )
        self.setLayout(column(*parts, None, margin=8, gap=8))
        for part in (self.chart, self._model):
            part.hide()

    def show_proposal(
        self, proposal: Proposal, asked: Sequence[Question], chosen: Mapping[str, Answer]
    ) -> None:
        """Questions that have been answered stay, so that an answer can be changed."""
        focused = next(
            (c.question.topic for c in self.cards if c.isAncestorOf(self.focusWidget())), None
        )
        clear(self._questions)
        self.cards = [QuestionCard(one, chosen.get(one.topic)) for one in asked]
        for card in self.cards:
            card.answered.connect(partial(self.answered.emit, card.question))
            self._questions.addWidget(card)
            if card.question.topic == focused:
                next((one for one in card.buttons if one.isChecked()), card.buttons[0]).setFocus()
        left = sum(one.topic not in chosen for one in asked)
        done = "Every question is answered" if asked else "The file raises no question"
        self._heading.setText(
            f"{plural(left, 'question')} that would change the policy" if left else done
        )
        self._heading.setVisible(bool(asked) or not proposal.questions)
        self._skipping.setVisible(any(not one.vital for one in asked if one.topic not in chosen))
        for form in self.costs[:2]:  # as under Policy
            (name,) = form.fields
            form.show_source(
                name, placeholder=not is_given(proposal.study, Pricing, name), from_file=""
            )
        self.view.show_proposal(proposal)
        bases = [one.basis for one in listed_findings(proposal)]
        left_out = plural(len(proposal.excluded), "column")
        self.fold.show_held(
            f"{bases.count(PROVED)} proved, {bases.count(ASSUMED)} assumed, {left_out} left out"
        )

    def show_model(
        self, chart: Chart | None, used: Sequence[str], unticked: Collection[str]
    ) -> None:
        if chart:
            self.chart.show_chart(chart)
        self.chart.setVisible(chart is not None)
        clear(self._ticks)
        self.ticks = {name: QCheckBox(no_mnemonic(name)) for name in (*used, *unticked)}
        for place, (name, tick) in enumerate(self.ticks.items()):
            tick.setChecked(name in used)
            tick.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            tick.toggled.connect(partial(self.confirmed.emit, name))
            self._ticks.addWidget(tick, *divmod(place, _ACROSS))
        self._model.setVisible(bool(self.ticks))
