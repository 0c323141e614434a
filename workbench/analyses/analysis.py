"""An analysis: its entry in the menu, and the definition that its module declares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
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


@dataclass(frozen=True)
class Analysis:
    """An entry of the menu. Its module loads on first use, so that menus cost nothing.

    `name` is public, for `analyse`. `title` is what the trade calls it, and `synonyms` are the
    other things that an analyst might search for, with commas between.
    """

    name: str
    title: str
    question: str
    synonyms: str = ""
    group: str = ""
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
        with one_thread():
            return run(study)

    def example(self, options: Settings | None = None) -> Result:
        """The answer for the worked example."""
        options = options or self.example_options
        if (example := self.definition.example) is not None:
            with one_thread():
                return example(options)
        from workbench.stages.samples import sample_study

        return self.run(sample_study().set(*filter(None, [options])))


def menu(group: str, package: str, *analyses: Analysis) -> tuple[Analysis, ...]:
    """One group of the menu. Each analysis has the module of its own name in `package`."""
    return tuple(
        replace(one, group=group, module=f"{package}.{one.name.replace('-', '_')}")
        for one in analyses
    )
