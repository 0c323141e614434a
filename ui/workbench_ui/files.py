"""Opening, saving and exporting. The engine is imported on first use, to keep the launch quick."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication

from workbench_resources import resource
from workbench_ui import conflicts, prompts
from workbench_ui.jobs import Priority, explain
from workbench_ui.preferences import add_recent
from workbench_ui.recovery import Recovery

if TYPE_CHECKING:
    from workbench.core.result import Notice
    from workbench.reading.dataset import Dataset
    from workbench.study.saving import Opened
    from workbench.study.study import Study
    from workbench_ui.window import MainWindow

AUTOSAVE_MS = 30_000
_TEMPLATES = "Excel (*.xlsx *.xlsm *.xltx *.xltm)"
_STUDIES = f"Studies ({prompts.STUDIES})"


def engine() -> Any:
    return import_module("workbench_ui.engine")


def views() -> Any:
    return import_module("workbench_ui.views")


def _template() -> Any:
    return import_module("workbench.report.template")


class Files(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._jobs = window, window.jobs
        self.recovery = Recovery()
        self._autosaved: Study | None = None
        self._failed = False
        self.autosaver = QTimer(self, interval=AUTOSAVE_MS)
        self.autosaver.timeout.connect(self._autosave)
        self.autosaver.start()

    def choose(self) -> None:
        patterns = f"Portfolios and studies ({prompts.SPREADSHEETS} {prompts.STUDIES})"
        if paths := prompts.open_paths(self._window, "Open a portfolio or a study", patterns):
            self.open_together(paths)

    def open_together(self, paths: list[Path]) -> None:
        if len(paths) == 1:
            self.open(paths[0])
        else:
            self._run("open", engine, lambda _: self._import(paths), "Reading")

    def open(self, path: Path) -> None:
        def read() -> Opened | None:
            return engine().open_with_layout(path) if engine().is_study(path) else None

        def found(opened: Opened | None) -> None:
            if opened is None:
                self._import(path)
            else:
                self._begin(opened.study, path, opened.layout, saved=True, notices=opened.notices)
                add_recent(path)

        self._run("open", read, found, f"Opening {path.name}")

    def paste(self) -> None:
        text = QGuiApplication.clipboard().text()
        self._run("open", engine, lambda _: self._import(text), "Reading")

    def open_sample(self) -> None:
        def found(study: Study) -> None:
            self._begin(study, None, None, saved=True)

        self._run("open", lambda: engine().sample_study(), found, "Opening the sample")

    def open_tape(self) -> None:
        self.open(resource("samples", "synthetic-tape.csv"))

    def offer_recovery(self) -> None:
        def recover(orphan: Path) -> None:
            def found(opened: Opened) -> None:
                def adopt() -> None:
                    self._window.show_study(opened.study, None, opened.layout, saved=False)
                    self.recovery.adopt(orphan)
                    self.offer_recovery()

                self.unless_unsaved(adopt)

            self._run("open", lambda: engine().open_with_layout(orphan), found, "Recovering")

        if orphans := self.recovery.orphans():
            when = datetime.datetime.fromtimestamp(orphans[0].stat().st_mtime)
            text = f"The workbench stopped with unsaved work, last copied at {when:%H:%M on %d %B}."
            self._window.banner.say(text, "warning", ("Recover it", lambda: recover(orphans[0])))

    def replace_data(self) -> None:
        document, window = self._window.document, self._window

        def replace(data: Dataset) -> None:
            def work(study: Study) -> tuple[Study, list[Notice]]:
                replaced, changes = engine().replace_data(study, data, yearly_limits=True)
                engine().headline(replaced)
                return replaced, changes

            def done(found: tuple[Study, list[Notice]]) -> None:
                replaced, changes = found
                document.edit(replaced, rescaled=True)
                texts = [notice.text for notice in changes]
                window.banner.say("\n".join(["The data was replaced.", *texts]), "note")

            document.work_on("replace", work, done, self._complain, doing="Replacing the data")

        views().import_sheet(
            window,
            self._jobs,
            replace,
            title="The new extract",
            verb="Replace the data",
            like=document.study.data,
        )

    def save(self, then: Callable[[], object] = lambda: None, *, ask: bool = False) -> None:
        document, layout = self._window.document, self._window.layout_state()
        study, path = document.study, None if ask else document.path
        name, rescaled = f"{Path(document.name).stem}.cwstudy", document.rescaling()
        if not (path := path or prompts.save_path(self._window, "Save the study", name, _STUDIES)):
            return

        if not ask and document.overtaken:
            answer = conflicts.ask_to_replace(self._window, path)
            if answer == conflicts.Answer.OTHER_NAME:
                self.save(then, ask=True)
            if answer != conflicts.Answer.GO_ON:
                return

        def saved(written: Study) -> None:
            document.mark_saved(study, written, path)
            if not document.modified:
                self._forget_copy()
            add_recent(path)
            self._window.mention(f"Saved {path}")
            then()

        def write() -> Study:
            return engine().save_study(rescaled(), path, layout=layout)

        self._run(path, write, saved, "Saving")

    def save_stripped(self) -> None:
        study = self._window.document.study
        name = f"{Path(self._window.document.name).stem} without rows.cwstudy"

        def saved(_: object) -> None:
            text = f"Saved as {path}. It has the approved versions, and no rows or periods."
            self._window.banner.say(text, "note")

        if path := prompts.save_path(self._window, "Save a copy with no rows", name, _STUDIES):
            self._run(path, partial(engine().save_stripped, study, path), saved, "Saving")

    def delete_columns(self) -> None:
        document = self._window.document

        def done(study: Study) -> None:
            document.edit_for_good(study)
            self._forget_copy()
            text = "The columns are deleted. Save the study to take them out of its file."
            self._window.banner.say(text, "note")

        def delete(names: Sequence[str]) -> None:
            def work(study: Study) -> Study:
                return engine().delete_columns(study, *names)

            document.work_on("delete", work, done, self._complain, doing="Deleting the columns")

        dialog = views().DeleteDialog(self._window, engine().column_names(document.study))
        dialog.chosen.connect(delete)
        dialog.open()

    def export_report(self) -> None:
        document = self._window.document

        def export(choice: Any) -> None:
            name = f"{Path(document.name).stem} report.xlsx"
            if path := prompts.save_path(self._window, "Export the report", name, "Excel (*.xlsx)"):
                if (study := document.study.set(choice)).differs_from(document.study):
                    document.edit(study)
                self._export(path, lambda: engine().write_report(study, path), "Writing the report")

        dialog = views().ReportDialog(self._window, document.study)
        dialog.chosen.connect(export)
        dialog.open()

    def fill_template(self) -> None:
        """What a copy would lack is said before anything is written."""
        study, window = self._window.document.study, self._window
        chosen = prompts.open_paths(window, "Your workbook with named cells", _TEMPLATES)

        def fill(found: Any) -> None:
            text = " ".join(notice.text for notice in found.notices)
            if found.lost and not prompts.confirm(window, f"{text} Fill a copy anyway?"):
                return
            suffix = chosen[0].suffix.lower().replace("xlt", "xls")
            name, kind = f"{chosen[0].stem} filled{suffix}", f"Excel (*{suffix})"
            if path := prompts.save_path(window, "Save the filled copy", name, kind):
                work = partial(_template().fill_template, study, chosen[0], path, anyway=True)
                self._export(path, lambda: work().notices, "Filling the workbook")

        if chosen:
            self._run(
                "template", lambda: _template().check_template(study, chosen[0]), fill, "Reading"
            )

    def export_document(self) -> None:
        document = self._window.document
        study, name = document.study, f"{Path(document.name).stem} model document.docx"

        def write(path: Path) -> None:
            import_module("workbench.report.word").write_document(study, path)

        if path := prompts.save_path(
            self._window, "Export the model document", name, "Word (*.docx)"
        ):
            self._export(path, partial(write, path), "Writing the document")

    def export_for_engine(self) -> None:
        study = self._window.document.study

        def export(what: str, format: str, dialect: str, draft: bool) -> None:
            write = getattr(engine(), f"export_{what}")
            kind = f"{format.upper()} (*.{format})"
            if path := prompts.save_path(self._window, f"Export the {what}", what, kind):
                work = partial(write, study, path, format=format, dialect=dialect, draft=draft)
                self._export(path, work, "Exporting")

        dialog = views().ExportDialog(self._window, study)
        dialog.chosen.connect(export)
        dialog.open()

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        """Go on, once any unsaved work has been saved or knowingly dropped."""
        if writing := self._jobs.writing():
            self._unless_writing(writing, lambda: self.unless_unsaved(go_on))
            return
        if self._window.workspace is None or not self._window.document.modified:
            go_on()
            return
        answer = prompts.ask_to_save(self._window, self._window.document.name)
        if answer == prompts.Button.Save:
            self.save(lambda: self._save_later_edits(go_on))
        elif answer == prompts.Button.Discard:
            go_on()

    def _save_later_edits(self, go_on: Callable[[], object]) -> None:
        """What was typed while the study was being saved is saved too."""
        if self._window.document.modified:
            self.save(lambda: self._save_later_edits(go_on))
        else:
            go_on()

    def _unless_writing(self, paths: list[Path], go_on: Callable[[], object]) -> None:
        answer = conflicts.ask_to_wait(self._window, paths[0])
        if answer == conflicts.Answer.GO_ON:
            for path in paths:
                self._jobs.drop(path)
            go_on()
        elif answer == conflicts.Answer.WAIT:
            self._failed = False
            # Jobs of one priority run in turn, so this one ends after the writing.
            self._run("waiting", lambda: None, lambda _: self._after_writing(go_on), "Writing")

    def _after_writing(self, go_on: Callable[[], object]) -> None:
        # A write that failed has left its message, which the analyst has yet to see.
        if not self._failed:
            go_on()

    def _complain(self, error: BaseException) -> None:
        self._failed = True
        self._window.banner.say(explain(error))

    def _import(self, source: Path | list[Path] | str) -> None:
        def chosen(study: Study) -> None:
            self._begin(study, None, None, saved=False)
            if isinstance(source, Path):
                add_recent(source)

        dialog = views().NewStudyDialog(self._window, self._jobs, source)
        dialog.chosen.connect(chosen)
        dialog.open()

    def _begin(
        self,
        study: Study,
        path: Path | None,
        layout: Mapping[str, Any] | None,
        *,
        saved: bool,
        notices: Sequence[Notice] = (),
    ) -> None:
        def show() -> None:
            self._forget_copy()
            self._window.show_study(study, path, layout, saved=saved)
            if notices:
                self._window.banner.say("\n".join(notice.text for notice in notices), "warning")

        self.unless_unsaved(show)

    def _export(self, path: Path, work: Callable[[], Any], doing: str) -> None:
        def done(notices: Any) -> None:
            text = " ".join([f"Saved as {path}.", *(notice.text for notice in notices or ())])
            doubted = any(notice.level == "warning" for notice in notices or ())
            offer = ("Open it", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path)))
            self._window.banner.say(text, "warning" if doubted else "note", offer)

        self._run(path, work, done, doing)

    def _run(
        self, key: object, work: Callable[[], Any], done: Callable[[Any], None], doing: str
    ) -> None:
        self._jobs.submit(key, work, done, self._complain, doing=doing)

    def _forget_copy(self) -> None:
        self._jobs.drop("autosave")
        if self.recovery.path.exists():  # Deleting a large file would stall the window.
            self._run("tidy", self.recovery.discard, lambda _: None, "Tidying up")
        self._autosaved = None

    def _autosave(self) -> None:
        if self._window.workspace is None or not self._window.document.modified:
            return
        study, layout = self._window.document.study, self._window.layout_state()
        path = self.recovery.path

        def done(_: object) -> None:
            self._autosaved = study

        if study is not self._autosaved and not self._jobs.has("autosave"):
            self._jobs.submit(
                "autosave",
                lambda: engine().save_recovery_copy(study, path, layout=layout),
                done,
                lambda error: self._window.mention(f"Autosave: {explain(error)}"),
                priority=Priority.VISIBLE,
                doing="Keeping a recovery copy",
            )
