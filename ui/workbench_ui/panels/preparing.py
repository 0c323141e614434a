"""The Portfolio step's lists of formulas and of related tables."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QWidget

from workbench.core.formats import plural
from workbench.data.preparation import Formula, Preparation
from workbench.data.related.related_settings import Related
from workbench.reading.dataset import Dataset
from workbench.stages.models.related_ranking import proposed_link, with_related, without_related
from workbench.stages.portfolio.formula_edits import with_column, with_definition_of_bad
from workbench.stages.portfolio.prepared import prepared
from workbench.study.study import Study
from workbench_ui.dialogs.formula import FormulaDialog
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.dialogs.related import RelatedDialog
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Line, button
from workbench_ui.widgets.entry_list import EntryList


class Formulas:
    """The derived columns in their order, and then the filter."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self.entries = EntryList(
            "Formulas",
            adders=[
                button("Add a column…", partial(self._edit_column, Formula(), bad=False)),
                button("Keep rows where…", self._edit_filter),
                button("Define bad…", partial(self._edit_column, Formula(), bad=True)),
            ],
            actions={"Edit…": self._edit, "Remove": self._remove},
        )

    def load(self, study: Study) -> None:
        preparation = study.get(Preparation)
        texts = [f"{one.name} = {one.formula.lstrip('= ')}" for one in preparation.all_formulas()]
        if preparation.keep:
            texts.append(f"Keep {preparation.keep}")
        self.entries.show_entries(texts)

    def _column_at(self, at: int) -> Formula | None:
        return next(iter(self._panel.study.get(Preparation).all_formulas()[at:]), None)

    def _edit(self, at: int) -> None:
        if one := self._column_at(at):
            self._edit_column(one, bad=False)
        else:
            self._edit_filter()

    def _remove(self, at: int) -> None:
        if one := self._column_at(at):
            self._panel.apply(lambda study: with_column(study, None, replacing=one.name))
        else:
            self._panel.apply(lambda study: study.change(Preparation, keep=""))

    def _edit_column(self, old: Formula, *, bad: bool) -> None:
        name = Line(old.name or ("Bad by formula" if bad else ""))
        name.setPlaceholderText("The formula itself")
        title = "A loan is bad where" if bad else "Derived column"
        dialog = self._dialog(title, self._panel.study, old.formula, test=bad, above={"Name": name})
        edit = with_definition_of_bad if bad else with_column

        def chosen(formula: str) -> None:
            new = Formula(name.text().strip() or formula.replace("[", "").replace("]", ""), formula)
            self._panel.apply(lambda study: edit(study, new, replacing=old.name))

        dialog.chosen.connect(chosen)

    def _edit_filter(self) -> None:
        panel = self._panel
        keep = panel.study.get(Preparation).keep
        unfiltered = panel.study.change(Preparation, keep="")
        dialog = self._dialog("Keep rows where", unfiltered, keep, test=True, above={})
        dialog.chosen.connect(lambda text: panel.apply(lambda s: s.change(Preparation, keep=text)))

    def _dialog(
        self, title: str, study: Study, formula: str, *, test: bool, above: dict[str, QWidget]
    ) -> FormulaDialog:
        dialog = FormulaDialog(
            self._panel,
            self._panel.document.jobs,
            title=title,
            columns=self._panel.document.data.names,
            rows=lambda: prepared(study),
            formula=formula,
            test=test,
            above=above,
        )
        dialog.open()
        return dialog


class RelatedTables:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        help = "A file with many rows for each applicant, such as transactions or earlier loans."
        self.entries = EntryList(
            "Related tables",
            adders=[button("Add a table…", self._choose, help)],
            actions={"Edit…": self._edit, "Remove": self._remove},
        )

    def load(self, study: Study) -> None:
        tables = study.get(Preparation).related
        self.entries.show_entries(
            [f"{t.sheet}: {plural(len(t.summaries), 'column')}" for t in tables]
        )

    def _choose(self) -> None:
        panel = self._panel
        import_sheet(
            panel, panel.document.jobs, self._link, title="The related table", verb="Use this table"
        )

    def _link(self, sheet: Dataset) -> None:
        self._panel.in_job(
            self,
            lambda study: proposed_link(study, sheet),
            partial(self._open, sheet),
            doing="Looking for the link",
        )

    def _edit(self, at: int) -> None:
        table = self._panel.study.get(Preparation).related[at]
        self._open(self._panel.study.sheet(table.sheet), table)

    def _open(self, sheet: Dataset, table: Related) -> None:
        panel = self._panel
        dialog = RelatedDialog(panel, panel.document.jobs, panel.study, sheet, table)
        dialog.chosen.connect(lambda new: panel.apply(lambda s: with_related(s, sheet, new)))
        dialog.open()

    def _remove(self, at: int) -> None:
        self._panel.apply(lambda s: without_related(s, s.get(Preparation).related[at].sheet))
