"""Models that a study owns. Unlike a cached value, one is never evicted, and it is saved."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from workbench.core.arrays import State
from workbench.study.study import Entry, Reads, Stage, Study, recording


class Savable(Protocol):
    def to_state(self) -> State: ...


M = TypeVar("M", bound=Savable)


class ModelKind(Generic[M]):
    """A kind of fitted model. Call it with a study and a name to get that model.

    `develop` fits one, if the study owns none that holds. `rests_on` reads every setting that the
    fit reads, and fits nothing: the model holds until one of those changes. It is this release's
    code that says so, never the saved file. `restore` checks and rebuilds a saved model.
    """

    def __init__(
        self,
        kind: str,
        *,
        develop: Callable[[Study, str], M],
        rests_on: Callable[[Study, str], object],
        restore: Callable[[Study, State], M],
    ) -> None:
        self.kind, self._rests_on, self._restore = kind, rests_on, restore
        self._develop: Stage[[str], M] = Stage(develop)

    def __call__(self, study: Study, name: str) -> M:
        key = (self.kind, name)
        owned = study.models().get(key) or self._fit(study, name)
        with recording() as reads:
            reads.add(owned.inputs, {**owned.models, key: owned})
        return owned.value

    def held(self, study: Study) -> dict[str, M]:
        """The models that are ready for this study, by name. It fits none."""
        names = [name for kind, name in study.models() if kind == self.kind]
        names += [name for (name,) in self._develop.known(study)]
        return {name: self(study, name) for name in names}

    def load(self, study: Study, name: str, state: State) -> None:
        """Make a saved model the study's own."""
        study.own((self.kind, name), self._restore(study, state), self._declared(study, name))

    def _fit(self, study: Study, name: str) -> Entry:
        with recording() as used:
            model = self._develop(study, name)
        declared = self._declared(study, name)
        if missed := used.inputs.keys() - declared.inputs.keys():
            raise RuntimeError(f"Fitting '{name}' read {missed}, which its rests_on does not.")
        return study.own((self.kind, name), model, declared)

    def _declared(self, study: Study, name: str) -> Reads:
        with recording() as reads:
            self._rests_on(study, name)
        return reads


class Kept(Generic[M]):
    """A stage whose value is saved with each approved version, and never worked out for it again.

    So no later release can move it, and it needs none of the version's rows. For the draft it is
    an ordinary stage. `restore` checks and rebuilds a saved value.
    """

    def __init__(
        self, name: str, compute: Callable[[Study], M], restore: Callable[[State], M]
    ) -> None:
        self.name, self.restore = name, restore
        self._compute: Stage[[], M] = Stage(compute)

    def __call__(self, study: Study) -> M:
        return study.kept[self.name] if self.name in study.kept else self._compute(study)
