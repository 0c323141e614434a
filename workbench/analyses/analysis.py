"""An entry of the catalogue. Its module loads on first use, so that menus cost nothing."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from workbench.core.threads import one_thread

if TYPE_CHECKING:
    from workbench.core.result import Result
    from workbench.core.settings import Settings
    from workbench.study.study import Study


@dataclass(frozen=True)
class Analysis:
    """A question that the workbench answers.

    `name` is its public name for `analyse`, `group` its submenu and `title` the question.
    `module`, under `workbench.analyses`, defines:

    - `Options`, its settings, with the analysis's name as their key. It may have none.
    - `run(study) -> Result`, a stage, which reads `study.get(Options)`. Without it the analysis
      is a worked example only.
    - `example(options) -> Result`. Without it the worked example is `run` on the sample.
    - `EXAMPLE`, the worked example's options where they are not the defaults.
    - `GROUPS`, further settings of the study to show beside its own.
    - `SHEETS`, the second sheets that it can use, each name with a label.
    """

    name: str
    group: str
    title: str
    module: str

    def load(self) -> ModuleType:
        return import_module(f"workbench.analyses.{self.module}")

    @property
    def short_title(self) -> str:
        """For a tab or a sheet, where a whole question would not fit."""
        return self.name.replace("-", " ").capitalize() if "?" in self.title else self.title

    @property
    def groups(self) -> tuple[type[Settings], ...]:
        return getattr(self.load(), "GROUPS", ())

    @property
    def sheets(self) -> dict[str, str]:
        return getattr(self.load(), "SHEETS", {})

    @property
    def options(self) -> type[Settings] | None:
        return getattr(self.load(), "Options", None)

    @property
    def example_options(self) -> Settings | None:
        return getattr(self.load(), "EXAMPLE", None) or (self.options() if self.options else None)

    @property
    def uses_portfolio(self) -> bool:
        return hasattr(self.load(), "run")

    @property
    def example_uses_sample(self) -> bool:
        return not hasattr(self.load(), "example")

    def run(self, study: Study) -> Result:
        """The answer for a study, with the options that the study holds."""
        if self.uses_portfolio:
            with one_thread():
                return self.load().run(study)
        return self.example(study.get(self.options) if self.options else None)

    def example(self, options: Settings | None = None) -> Result:
        """The answer for the worked example."""
        options = options or self.example_options
        if not self.example_uses_sample:
            with one_thread():
                return self.load().example(options)
        study = import_module("workbench.study.sample").sample_study()
        return self.run(study.set(options) if options else study)


def entries(package: str, questions: dict[str, dict[str, str]]) -> tuple[Analysis, ...]:
    """`questions` holds titles by group and name. Each module is named after its analysis."""
    return tuple(
        Analysis(name, group, title, f"{package}.{name.replace('-', '_')}")
        for group, titles in questions.items()
        for name, title in titles.items()
    )
