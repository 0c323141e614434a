import gc
import json
import os

# Test files run side by side, and thread pools that fight over the cores are far slower than one.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Off screen, Qt for Windows finds no font by itself, and draws every letter as a wide box.
if os.name == "nt":
    os.environ.setdefault("QT_QPA_FONTDIR", os.path.expandvars(r"%WINDIR%\Fonts"))

import pytest
from hypothesis import settings

from workbench.cli import main
from workbench.stages.proposal import first_policy

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no worker is left alone with one at the end."""
    last = {"cashflow", "capital", "core", "features", "markov", "reading"}
    items.sort(key=lambda item: (item.path.parent.name != "ui", item.path.parent.name in last))


def pytest_collection_finish():
    """The modules and the tests last until the end, so no collection need look through them."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def logistic_first():
    """Trying four models in every proposal would double the suite's time."""
    choose = first_policy.propose_model
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(first_policy, "propose_model", lambda draft: None)
        yield choose


@pytest.fixture
def models_compared(logistic_first, monkeypatch):
    """The proposal chooses its model, as it does for a user."""
    monkeypatch.setattr(first_policy, "propose_model", logistic_first)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0, capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return run
