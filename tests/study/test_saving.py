import os
import pkgutil
import subprocess
import sys
import zipfile
from importlib import import_module

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import workbench
from tests.portfolios import loans_file, loans_study
from tests.released.studies import SAVED
from workbench import InputError, analyse, configure, open_study, save_study, score
from workbench.core.settings import Settings
from workbench.stages.models import fitting
from workbench.stages.policy import profit_scoring
from workbench.study.archive import read_archive, write_archive

STEPS = ("portfolio", "features", "models", "timing", "policy")


def figures(study):
    return {name: analyse(name, study).to_json() for name in STEPS}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    study = loans_study(folder, limits={"capital_limit": 90_000}, timing={"horizon": 24})
    expected = figures(study)
    save_study(study, folder / "a.cwstudy")
    return study, folder / "a.cwstudy", expected


@pytest.fixture
def no_fitting(monkeypatch):
    monkeypatch.setattr(fitting, "develop", lambda *_: pytest.fail("a model was refitted"))


def test_a_study_opens_whole_without_refitting(saved, no_fitting, tmp_path):
    study, path, expected = saved
    opened = open_study(path)
    assert figures(opened) == expected
    new = loans_file(tmp_path, seed=5)
    assert score(opened, new).equals(score(study, new))


def test_what_ifs_take_no_model_from_the_study(saved, tmp_path, monkeypatch):
    opened = open_study(saved[1])
    for most in range(1, 5):
        analyse("policy", configure(opened, features={"most": most}))
    save_study(opened, tmp_path / "a.cwstudy")
    monkeypatch.setattr(fitting, "develop", lambda *_: pytest.fail("a model was refitted"))
    assert figures(open_study(tmp_path / "a.cwstudy")) == saved[2]


def test_a_study_owns_a_model_whose_figures_it_took_from_the_cache(tmp_path):
    first = loans_study(tmp_path)
    twin = configure(first, report={"applicants": True})
    analyse("policy", first)
    analyse("policy", twin)
    for most in range(1, 5):
        fitting.fit(configure(first, features={"most": most}), "logistic")
    save_study(twin, tmp_path / "a.cwstudy")
    assert [one["name"] for one in read_archive(tmp_path / "a.cwstudy")["models"]] == ["logistic"]


def test_a_saved_model_is_never_mixed_with_a_refit_of_it(saved, tmp_path):
    """As if an earlier release had fitted other PDs from the same settings."""
    document = read_archive(saved[1])
    document["models"][0]["state"]["pd"] /= 2
    write_archive(tmp_path / "a.cwstudy", document)
    opened = open_study(tmp_path / "a.cwstudy")
    halved = analyse("policy", opened).to_json()
    changed = configure(opened, features={"most": 1})
    analyse("policy", changed)
    refitted = configure(changed, features={"most": 30})
    fitting.fit(refitted, "logistic")
    assert analyse("policy", refitted).to_json() == saved[2]["policy"] != halved
    assert analyse("policy", opened).to_json() == halved


def test_a_model_goes_with_the_settings_that_this_release_reads_not_those_on_file():
    opened = open_study(SAVED / "format-1-boosting.cwstudy")
    assert set(fitting.fit.held(configure(opened, tuning={"leaves": 9}))) == {"logistic"}
    assert set(fitting.fit.held(configure(opened, exposure={"lgd": 0.3}))) == {
        "logistic",
        "boosting",
    }


def test_the_maximum_utility_estimator_is_saved(tmp_path, monkeypatch):
    study = loans_study(tmp_path, acceptance={"rule": "utility"}, utility={"steps": 100})
    expected = analyse("policy", study).to_json()
    save_study(study, tmp_path / "a.cwstudy")
    monkeypatch.setattr(profit_scoring, "maximise_utility", lambda *_: pytest.fail("refitted"))
    assert analyse("policy", open_study(tmp_path / "a.cwstudy")).to_json() == expected


def test_every_group_of_settings_is_saved(saved):
    for module in pkgutil.walk_packages(workbench.__path__, "workbench."):
        if not module.name.endswith("__main__"):
            import_module(module.name)

    def keys(group):
        ours = group.__module__.startswith("workbench.")
        return {group.key if ours else ""}.union(*map(keys, group.__subclasses__()))

    assert set(read_archive(saved[1])["settings"]) == keys(Settings) - {""}


def test_a_misspelt_group_is_an_error(saved, tmp_path):
    document = read_archive(saved[1])
    document["settings"]["expsoure"] = {"lgd": 0.5}
    write_archive(tmp_path / "a.cwstudy", document)
    with pytest.raises(InputError, match="expsoure"):
        open_study(tmp_path / "a.cwstudy")


def test_a_newer_study_says_to_update(saved, tmp_path):
    write_archive(tmp_path / "new.cwstudy", {**read_archive(saved[1]), "version": 99})
    with pytest.raises(InputError, match=r"new.cwstudy: .*newer.*format 99.*Update"):
        open_study(tmp_path / "new.cwstudy")


def test_a_study_that_unpacks_to_an_absurd_size_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.cwstudy", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("study.json", b" " * 2**27)
    with pytest.raises(InputError, match="unpack to 128 MB"):
        open_study(tmp_path / "big.cwstudy")


def test_an_array_of_objects_is_never_loaded(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.cwstudy", "w") as archive:
        archive.writestr("study.json", '{"$array": "p", "dtype": "O", "shape": [1]}')
        archive.writestr("p", bytes(8))
    with pytest.raises(InputError, match="damaged"):
        open_study(tmp_path / "a.cwstudy")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 0.999), st.integers(1, 255), st.booleans())
def test_a_damaged_file_is_refused_or_unharmed(saved, tmp_path, where, flip, cut):
    raw = bytearray(saved[1].read_bytes())
    at = int(where * len(raw))
    raw[at] ^= flip
    (tmp_path / "hurt.cwstudy").write_bytes(raw[:at] if cut else raw)
    try:
        opened = open_study(tmp_path / "hurt.cwstudy")
    except InputError as error:
        assert "hurt.cwstudy" in str(error)
    else:
        assert analyse("policy", opened).to_json() == saved[2]["policy"]


def places(value, path=()):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [path, *(place for key, item in items for place in places(item, (*path, key)))]


JUNK = [None, -1, 1e308, "", "x", [], {}, [[1]], True, b"x", np.zeros(3), np.array([10**9])]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=50)
@given(st.data())
def test_a_tampered_document_gives_a_message_and_no_fault(saved, tmp_path, data):
    document = read_archive(saved[1])
    *route, last = data.draw(st.sampled_from(places(document)[1:]))
    holder = document
    for key in route:
        holder = holder[key]
    holder[last] = JUNK[data.draw(st.integers(0, len(JUNK) - 1))]
    write_archive(tmp_path / "odd.cwstudy", document)
    try:
        opened = open_study(tmp_path / "odd.cwstudy")
        pds = fitting.fit(opened, "logistic").predict(opened.data.frame)
        analyse("policy", opened)
    except InputError as error:
        assert error.cause
    else:
        assert ((pds >= 0) & (pds <= 1)).all()


SAVE_AGAIN = """
import os, resource, signal, sys
import workbench
from workbench.core.progress import listening
study = workbench.configure(workbench.open_study(sys.argv[1]), exposure={"lgd": 0.1})
def die_halfway(doing, done):
    if doing == "Saving the study" and done > 0.4:
        os.kill(os.getpid(), signal.SIGKILL)
if sys.argv[2] == "full":
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
try:
    with listening(die_halfway if sys.argv[2] == "killed" else lambda *_: None):
        workbench.save_study(study, sys.argv[1])
except workbench.InputError as error:
    sys.exit(str(error))
"""


@pytest.mark.skipif(os.name == "nt", reason="it needs POSIX signals and file size limits")
@pytest.mark.parametrize("mishap", ["killed", "full", "read-only"])
def test_a_failed_save_leaves_the_earlier_file_whole(saved, tmp_path, mishap):
    path = tmp_path / "work.cwstudy"
    path.write_bytes(saved[1].read_bytes())
    if mishap == "read-only":
        path.chmod(0o444)
    ended = subprocess.run(
        [sys.executable, "-c", SAVE_AGAIN, path, mishap], capture_output=True, text=True
    )
    assert path.read_bytes() == saved[1].read_bytes()
    if mishap == "killed":
        assert ended.returncode == -9
    else:
        assert "work.cwstudy: The file could not be written" in ended.stderr
        assert [file.name for file in tmp_path.iterdir()] == ["work.cwstudy"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")  # noqa: PTH110
def test_a_full_disk_is_named(saved, tmp_path, monkeypatch):
    path, opening = tmp_path / "work.cwstudy", zipfile.ZipFile
    path.write_bytes(b"earlier")
    monkeypatch.setattr(zipfile, "ZipFile", lambda _, mode: opening("/dev/full", mode))
    with pytest.raises(InputError, match=r"No space left.*Free some space"):
        save_study(saved[0], path)
    assert path.read_bytes() == b"earlier"
