import getpass

import openpyxl
import pytest

from tests.stages.monitoring.months import month, saved
from workbench import (
    configure,
    new_study,
    open_study,
    sample_study,
    save_study,
    strip,
    write_report,
)


@pytest.fixture
def path(tmp_path):
    roles = {"target": "status", "bad": ["Bad"], "id": "id"}
    study = new_study(
        saved(month(800, 0), tmp_path, "past.csv"), roles=roles, models={"compared": []}
    )
    save_study(study, tmp_path / "s.cwstudy")
    return tmp_path / "s.cwstudy"


def entries(study):
    return [(one.who, one.action, one.what) for one in study.history()]


def test_the_history_says_who_did_what_and_is_only_added_to(path, cli):
    stale, user = open_study(path), getpass.getuser()
    first = entries(stale)
    save_study(stale, path)
    assert entries(open_study(path)) == first
    cli("run", path, "--lgd", "0.45", "--save", path)
    cli("answer", path, "--finding", "cycle", "--accept", "--reason", "A new product")
    said = cli("approve", path, "--name", "First", "--by", "A. Chen", "--reason", "Committee")
    assert said["by"] == "A. Chen" and "funding rate (4.00%)" in said["placeholders"]
    assert ["Medium", "Profit and the cutoff rest on 4 placeholders."] in said["findings"]
    assert not any("long-run" in finding for _, finding in said["findings"])
    cli("monitor", path, saved(month(60, 1), path.parent), "--period", "May")
    cli("withdraw", path, "--name", "First", "--reason", "Superseded")
    save_study(configure(stale, exposure={"lgd": 0.3}), path)
    whole = entries(open_study(path))
    assert whole[: len(first)] == first
    actions = ["changed", "fitted", "accepted", "approved", "monitored", "withdrew", "changed"]
    later = whole[len(first) :]
    assert [action for _, action, _ in later] == actions
    assert [who for who, *_ in later] == [user] * 3 + ["A. Chen"] + [user] * 3
    assert "45% (was 60%)" in later[0][2] and "30% (was 45%)" in later[-1][2]
    assert "Reason: Committee." in later[3][2] and "4 placeholders" in later[3][2]
    assert entries(strip(open_study(path))) == whole
    events = cli("analyse", "history", path)["tables"]["events"]
    assert {"day", "who", "what"} <= set(events["keys"]) and len(events["rows"]) >= len(whole)


def test_the_audit_trail_starts_with_the_history(path, cli):
    cli("approve", path, "--name", "First")
    bare = {"analyses": [], "omitted": ["portfolio", "features", "models", "timing"]}
    write_report(configure(open_study(path), report=bare), report := path.with_suffix(".xlsx"))
    cells = [
        str(one) for line in openpyxl.load_workbook(report)["Audit trail"].values for one in line
    ]
    assert any(one.startswith("Approved 'First'. No reason was given.") for one in cells)


def test_an_account_with_no_name_can_still_write_history(monkeypatch):
    monkeypatch.setattr(getpass, "getuser", lambda: {}["no such user"])
    assert sample_study().logging("changed", "A setting").history()[-1].who == "An unnamed user"
