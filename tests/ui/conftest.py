import pytest

from tests.ui.analyst import Analyst
from workbench.analyses.overview.evidence import Depth
from workbench.analyses.overview.overview import overview
from workbench_ui.app import start
from workbench_ui.panels import overview as overview_panel


@pytest.fixture(autouse=True)
def quick_overview(monkeypatch):
    """Every study opens on the Overview, and a test would wait for its replay and validation."""
    monkeypatch.setattr(overview_panel, "overview", lambda study, _: overview(study, Depth.QUICK))


@pytest.fixture
def overview_in_full(quick_overview, monkeypatch):
    monkeypatch.setattr(overview_panel, "overview", overview)


@pytest.fixture
def analyst(qtbot, tmp_path, monkeypatch, caplog):
    """Someone at a new window, with preferences of their own."""
    monkeypatch.setenv("CREDIT_WORKBENCH_HOME", str(tmp_path / "home"))
    person = Analyst(start())
    yield person
    person.leave()
    assert not [record for record in caplog.get_records("call") if record.exc_info]
