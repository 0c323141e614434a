import pytest

from tests.ui.analyst import Analyst
from workbench_ui.app import start


@pytest.fixture
def analyst(qtbot, tmp_path, monkeypatch, caplog):
    """Someone at a new window, with preferences of their own."""
    monkeypatch.setenv("CREDIT_WORKBENCH_HOME", str(tmp_path / "home"))
    person = Analyst(start())
    yield person
    person.leave()
    assert not [record for record in caplog.get_records("call") if record.exc_info]
