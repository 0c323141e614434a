"""What was approved or monitored is only ever added to."""

import multiprocessing
import shutil

import pytest

from tests.released.studies import SAVED
from tests.stages.monitoring.months import month, saved
from workbench import (
    InputError,
    approve,
    configure,
    export_policy,
    monitor,
    new_study,
    open_study,
    save_study,
    strip,
    withdraw,
)
from workbench.cashflow.loan_settings import Exposure
from workbench.cli import main
from workbench.stages.monitoring.periods import without_period

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    study = new_study(
        saved(month(800, 0), folder, "past.csv"),
        roles={"target": "status", "bad": ["Bad"], "id": "id"},
        models={"driver": "scorecard", "compared": []},
    )
    study = monitor(approve(study, "First"), saved(month(60, 1), folder, "may.csv"), period="May")
    save_study(study, folder / "s.cwstudy")
    return folder


@pytest.fixture
def path(first, tmp_path):
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    return tmp_path / "s.cwstudy"


def names(path):
    study = open_study(path)
    return [one.name for one in (*study.versions(), *study.periods())]


def refused(capsys, *arguments):
    assert main(list(map(str, arguments))) == 2
    return capsys.readouterr().err


def test_a_rerun_from_the_file_is_refused_before_it_writes_anything(path, capsys):
    before, report = path.read_bytes(), path.with_name("r.xlsx")
    said = refused(
        capsys,
        "run",
        path.with_name("past.csv"),
        "--auto",
        "--horizon",
        "12",
        "--report",
        report,
        "--save",
        path,
    )
    assert "would erase 'First' and 'May'" in said
    assert path.read_bytes() == before and not report.exists()


def test_a_study_of_an_earlier_format_is_kept_from_others_and_saved_over_itself(path):
    old = shutil.copy(SAVED / "format-2-versions.cwstudy", path.with_name("old.cwstudy"))
    stale, before = open_study(old), names(old)
    with pytest.raises(InputError, match="another study"):
        save_study(open_study(path), old)
    save_study(withdraw(open_study(old), before[0]), old)
    save_study(stale, old)
    assert names(old) == before and open_study(old).versions()[0].withdrawn


def test_an_earlier_state_keeps_what_the_file_has_gained(path, cli):
    stale = open_study(path)
    cli("approve", path, "--name", "Second")
    cli("monitor", path, saved(month(60, 2), path.parent), "--period", "June")
    save_study(configure(stale, exposure={"lgd": 0.2}), path)
    assert names(path) == ["First", "Second", "May", "June"]
    assert open_study(path).get(Exposure).lgd == 0.2
    with pytest.raises(InputError, match="another 'Second'"):
        save_study(approve(stale, "Second"), path)


def test_a_withdrawal_or_a_removal_is_not_undone_by_an_earlier_state(path, cli, capsys):
    cli("approve", path, "--name", "Second")
    stale = open_study(path)
    assert cli("withdraw", path, "--name", "Second")["version"] == "First"
    cli("withdraw", path, "--period", "May")
    save_study(stale, path)
    out = path.with_name("out.csv")
    assert cli("score", path, path.with_name("may.csv"), "--out", out)["version"] == "First"
    assert names(path) == ["First", "Second"]
    assert "is taken" in refused(capsys, "approve", path, "--name", "second")
    cli("monitor", path, path.with_name("may.csv"), "--period", "May")
    with pytest.raises(InputError, match="another 'May'"):
        save_study(without_period(stale, "May"), path)


def _race(paths, side, barrier):
    """One writer is the command, and the other saves a study that it opened long before."""
    for path in paths:
        study = open_study(path)
        for turn in range(10):
            name, file = (
                f"{side}-{turn}",
                saved(month(5, 100 * side + turn), path.parent, f"{side}.csv"),
            )
            later = monitor(study, file, period=name) if side == 1 else None
            barrier.wait(60)
            if later:
                save_study(later, path)
            else:
                assert main(["monitor", str(path), str(file), "--period", name]) == 0


def test_fifty_pairs_of_racing_writers_lose_nothing(path):
    """Ten pairs on each of five copies, which have no rows so that they open quickly."""
    save_study(strip(open_study(path)), path := path.with_stem("bare"))
    paths = [shutil.copy(path, path.with_stem(f"copy {at}")) for at in range(5)]
    processes = multiprocessing.get_context("spawn")
    barrier = processes.Barrier(2)
    writers = [processes.Process(target=_race, args=(paths, side, barrier)) for side in (1, 2)]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    added = {f"{side}-{turn}" for side in (1, 2) for turn in range(10)}
    assert [set(names(one)) for one in paths] == [{"First", *added}] * 5
    assert not list(path.parent.glob(".*"))


@pytest.mark.parametrize("source", ["may.csv", "past.csv", "log.csv", "s.cwstudy"])
def test_no_output_replaces_a_source_of_a_period_a_version_or_the_command(
    path, cli, capsys, source
):
    folder = path.parent
    cli("run", path, "--data", saved(month(800, 3), folder, "next.csv"), "--save", path)
    log, target = saved(month(9, 4), folder, "log.csv"), folder / source
    if source != "log.csv":
        target = target.rename(folder / "moved.csv") if source != path.name else path
    before = target.read_bytes()
    said = refused(
        capsys, "score", path, folder / "next.csv", "--with", f"t={log}", "--out", target
    )
    assert "would overwrite" in said and target.read_bytes() == before


def test_test_applicants_replace_only_test_applicants(path):
    study, tests = open_study(path), path.with_name("policy.tests.csv")
    tests.write_text("name,mark\nA,3\n")
    with pytest.raises(InputError, match=r"policy\.tests\.csv: This would overwrite"):
        export_policy(study, path.with_name("policy.json"), format="json")
    assert tests.read_text() == "name,mark\nA,3\n" and not path.with_name("policy.json").exists()
    tests.unlink()
    for _ in range(2):
        export_policy(study, path.with_name("policy.json"), format="json")
    assert "expected_decision" in tests.read_text()
