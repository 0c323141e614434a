"""An analysis: its entry in the catalogue, and the definition that its module declares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from workbench.core.errors import InputError
from workbench.core.threads import one_thread

if TYPE_CHECKING:
    from workbench.core.result import Figure, Result, Table
    from workbench.core.settings import Settings
    from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class Advice:
    """What another choice would bring.

    Its `action` is a button's label, and gives the `settings`.
    """

    text: str
    action: str = ""
    settings: tuple[Settings, ...] = ()
    figures: tuple[Figure, ...] = ()
    tables: tuple[Table, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Definition:
    """What an analysis does. Its module declares one, as `DEFINITION`."""

    # The answer for a study. Without it, the analysis is a worked example only.
    run: Callable[[Study], Result] | None = None
    # What takes a second policy to find, so that the window shows it after the answer.
    advise: Callable[[Study], Advice | None] | None = None
    # Its own settings, which need no group in `--set`.
    options: type[Settings] | None = None
    # The worked example, given those settings. Without it, that is `run` on the sample.
    example: Callable[[Any], Result] | None = None
    # The worked example's settings, where they are not the defaults.
    example_options: Settings | None = None
    # Further settings of the study, shown beside its own.
    groups: tuple[type[Settings], ...] = ()
    # The second sheets that it can use, each name with a label.
    sheets: Mapping[str, str] = field(default_factory=dict)
    # False where its figures judge or record the model, and so hold no overlay to set apart.
    overlaid: bool = True


@dataclass(frozen=True)
class Analysis:
    """An entry of the catalogue. Its module loads on first use, so that the list costs nothing.

    `name` is public, for `analyse`. `title` is what the trade calls it, and `synonyms` are the
    other things that an analyst might search for, with commas between. It is a tab under its
    title, unless `tab` names another; analyses that name the same tab share it. `fits` names the
    kind of study in `fit.KINDS` that it is offered for.
    """

    name: str
    title: str
    question: str
    synonyms: str = ""
    _: KW_ONLY
    tab: str = ""
    fits: str = ""
    # The names of analyses that it has taken in, which `analyse` still answers to.
    formerly: tuple[str, ...] = ()
    # False for the pages that score applicants, whose command is `score` and not `analyse`.
    has_definition: bool = True
    # `panel` fills in these two.
    panel: str = ""
    module: str = ""

    @property
    def definition(self) -> Definition:
        return import_module(self.module).DEFINITION

    @property
    def groups(self) -> tuple[type[Settings], ...]:
        return self.definition.groups

    @property
    def sheets(self) -> Mapping[str, str]:
        return self.definition.sheets

    @property
    def options(self) -> type[Settings] | None:
        return self.definition.options

    @property
    def example_options(self) -> Settings | None:
        return self.definition.example_options or (self.options() if self.options else None)

    @property
    def uses_portfolio(self) -> bool:
        return self.definition.run is not None

    @property
    def example_uses_sample(self) -> bool:
        return self.definition.example is None

    def run(self, study: Study) -> Result:
        """The answer for a study, with the options that the study holds, and any advice."""
        result, advice = self.answer(study), self.advice(study)
        if advice is None:
            return result
        return replace(result, advice=advice.text).extended(
            figures=advice.figures, tables=advice.tables
        )

    def advice(self, study: Study) -> Advice | None:
        if (advise := self.definition.advise) is None:
            return None
        try:
            with one_thread():
                return advise(study)
        except InputError:
            return None  # The other choice is not open to this study, which is no fault of its own.

    def answer(self, study: Study) -> Result:
        if (run := self.definition.run) is None:
            return self.example(study.get(self.options) if self.options else None)
        from workbench.analyses.common.overlaid import with_overlays_apart
        from workbench.analyses.fit import check_fit

        check_fit(self, study)
        with one_thread():
            return with_overlays_apart(run, study) if self.definition.overlaid else run(study)

    def example(self, options: Settings | None = None) -> Result:
        """The answer for the worked example."""
        options = options or self.example_options
        if (example := self.definition.example) is not None:
            with one_thread():
                return example(options)
        from workbench.stages.samples import sample_study

        return self.run(sample_study().set(*filter(None, [options])))


@dataclass(frozen=True)
class PanelSpec:
    """One panel of the window, and what it holds. `phase` is its heading in the list of panels."""

    name: str
    title: str
    phase: str
    analyses: tuple[Analysis, ...]

    @property
    def tabs(self) -> dict[str, list[Analysis]]:
        tabs: dict[str, list[Analysis]] = {}
        for one in self.analyses:
            tabs.setdefault(one.tab, []).append(one)
        return tabs


def panel(name: str, title: str, phase: str, package: str, *analyses: Analysis) -> PanelSpec:
    """A panel with these analyses as its tabs. Each has the module of its own name in `package`."""
    placed = tuple(
        replace(
            one,
            tab=one.tab or one.title,
            panel=name,
            module=f"{package}.{one.name.replace('-', '_')}" if one.has_definition else "",
        )
        for one in analyses
    )
    return PanelSpec(name, title, phase, placed)
