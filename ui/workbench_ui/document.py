"""The open study, with its undo history and whether it is saved."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QObject, Signal

from workbench.analyses.headline import Headline, headline_or_nearest
from workbench.core.errors import InputError
from workbench.core.settings import Field
from workbench.reading.dataset import Dataset
from workbench.stages.policy.yearly import keeping_yearly_limits, years_in_file
from workbench.stages.trials.replay import sharing_new_limits
from workbench.study.saving import saved_draft
from workbench.study.study import Study
from workbench_ui.jobs import JobRunner, Priority

T = TypeVar("T")


def column_names(study: Study, data: Dataset, field: Field) -> Sequence[str]:
    source = study.sheets.get(field.spec.sheet) if field.spec.sheet else data
    if source is None:
        return ()
    kind = field.spec.column
    return [name for name in source.names if kind == "any" or kind == source.kind(name)]


class _Fallback(NamedTuple):
    """The study that a refused edit returns to, with its history of undo and redo."""

    study: Study
    earlier: list[Study]
    undone: list[Study]


class Document(QObject):
    """An edit takes effect at once. If the policy then cannot be found, it is taken back.

    Limits that no policy keeps are the exception: they stay, and the nearest policy is shown.
    """

    changed = Signal()
    saved = Signal()
    columns_changed = Signal()
    # The Headline, or the error in its place.
    concluded = Signal(object)
    # Who made the edit, the error, and the study that was refused.
    refused = Signal(object, object, object)
    # Totals to show in the strip while the cutoff is being dragged.
    previewed = Signal(object)

    def __init__(self, study: Study, jobs: JobRunner, path: Path | None, *, saved: bool) -> None:
        super().__init__()
        self.study, self.jobs, self.path = study, jobs, path
        self._saved = study if saved else None
        self._draft_in_file = saved_draft(path) if path else None
        self._data = study.data
        self.years = 1.0  # of applicants in the file, as last computed
        self._basis = study  # The limits in money are totals over this study's years.
        self._undone: list[Study] = []
        self._earlier: list[Study] = []
        self._sound: _Fallback | None = None
        self._origin: object = None
        self._gesture: object = None

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.study.data.source.name

    @property
    def modified(self) -> bool:
        return self.study is not self._saved

    @property
    def overtaken(self) -> bool:
        """Whether another program has saved other settings or data in the file meanwhile."""
        return self.path is not None and saved_draft(self.path) not in (None, self._draft_in_file)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def columns(self, field: Field) -> Sequence[str]:
        return column_names(self.study, self._data, field)

    @property
    def data(self) -> Dataset:
        """The data with its joined and derived columns, as last computed."""
        return self._data

    def edit(
        self, study: Study, origin: object = None, gesture: object = None, *, rescaled: bool = False
    ) -> None:
        """The edits of one `gesture`, such as a drag, are one step of undo.

        A study that is `rescaled` has its limits in money as totals over its own years already.
        """
        if gesture is None or gesture != self._gesture:
            self._earlier.append(self.study)
        self._undone.clear()
        study = sharing_new_limits(self.study, study)
        if rescaled:
            self._basis = study
        self._show(study, origin, gesture)

    def edit_for_good(self, study: Study) -> None:
        """No undo leads back from it."""
        self._earlier, self._undone = [], []
        self._return_to(study)

    def work_on(
        self,
        key: Hashable,
        work: Callable[[Study], T],
        done: Callable[[T], object],
        failed: Callable[[BaseException], None],
        *,
        doing: str = "Working",
    ) -> None:
        """Work out a change in a job. `done` gets the result for the study as it then stands.

        If the analyst edits the study meanwhile, the work is done again, so that no edit is lost.
        """
        study = self.study

        def ended(value: T) -> None:
            if self.study is study:
                done(value)
            else:
                self.work_on(key, work, done, failed, doing=doing)

        self.jobs.submit(
            key, lambda: work(study), ended, failed, priority=Priority.HEADLINE, doing=doing
        )

    def undo(self) -> None:
        if self._earlier:
            self._undone.append(self.study)
            self._return_to(self._earlier.pop())

    def redo(self) -> None:
        if self._undone:
            self._earlier.append(self.study)
            self._return_to(self._undone.pop())

    def mark_saved(self, study: Study, written: Study, path: Path) -> None:
        """`written` is the study with any records that its file had gained. Undo keeps them all."""
        self._saved, self.path, self._draft_in_file = written, path, saved_draft(path)
        now = written if self.study is study else self.study.gaining(written)
        records = [one for one in written.records().values() if getattr(one, "approved", True)]

        def steps(studies: list[Study]) -> list[Study]:
            """Those that still change something, once each has the saved records."""
            kept = [now]
            for one in reversed(studies):
                pins = [version for version in one.versions() if not version.approved]
                if (step := one.shelving(one.origin, [*records, *pins])).differs_from(kept[-1]):
                    kept.append(step)
            return kept[:0:-1]

        self._earlier, self._undone, self._gesture = steps(self._earlier), steps(self._undone), None
        if self._sound and self._sound.study is not self.study:
            self._sound = self._sound._replace(study=self._sound.study.gaining(written))
        if now is not self.study:
            self._return_to(now)
        elif self._sound:
            self._sound = _Fallback(
                self._sound.study, steps(self._sound.earlier), steps(self._sound.undone)
            )
        self.saved.emit()

    def rescaling(self) -> Callable[[], Study]:
        """Work for a job: the study as it now stands, with each limit at its figure for a year."""
        return partial(keeping_yearly_limits, self._basis, self.study)

    def conclude(self) -> None:
        study, rescaled = self.study, self.rescaling()

        def find() -> Headline | tuple[Study, float]:
            # New totals come back before any fit, so that no undo or export has the old ones.
            kept = rescaled()
            return headline_or_nearest(study) if kept is study else (kept, years_in_file(kept))

        def done(found: Headline | tuple[Study, float]) -> None:
            if isinstance(found, Headline):
                self._concluded(found)
            else:
                self._basis, self.years = found
                self._show(self._basis, self._origin, self._gesture)

        self.jobs.submit(
            self,
            find,
            done,
            self._failed,
            priority=Priority.HEADLINE,
            doing="Finding the policy",
        )

    def _return_to(self, study: Study) -> None:
        """A bad edit made before this study's policy is found must come back here too."""
        self._sound = _Fallback(study, list(self._earlier), list(self._undone))
        self._basis = study
        self._show(study)

    def _show(self, study: Study, origin: object = None, gesture: object = None) -> None:
        self.study, self._origin, self._gesture = study, origin, gesture
        self.conclude()
        self.changed.emit()

    def _concluded(self, found: Headline) -> None:
        self._sound = _Fallback(self.study, list(self._earlier), list(self._undone))
        self._basis, self.years = self.study, found.years
        if found.data is not self._data:
            self._data = found.data
            self.columns_changed.emit()
        self.concluded.emit(found)

    def _failed(self, error: BaseException) -> None:
        if isinstance(error, InputError) and self._sound and self._sound.study is self.study:
            # Undo can reach a study that was left before it was checked. Let it be mended.
            self._sound = None
        if not isinstance(error, InputError) or not self._sound:
            self.concluded.emit(error)
            return
        refused, origin = self.study, self._origin
        self._earlier, self._undone = list(self._sound.earlier), list(self._sound.undone)
        self._basis = self._sound.study
        self._show(self._sound.study)
        self.refused.emit(origin, error, refused)
