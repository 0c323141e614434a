import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.portfolios import loans_file, loans_study
from workbench import InputError, analyse, configure, open_study, save_study, score
from workbench.study import fitting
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


def test_settings_of_analyses_that_were_never_loaded_survive_a_save(saved, tmp_path):
    document = read_archive(saved[1])
    document["settings"]["not-loaded"] = {"effort": 0.5}
    write_archive(tmp_path / "a.cwstudy", document)
    save_study(configure(open_study(tmp_path / "a.cwstudy"), exposure={"lgd": 0.2}), tmp_path / "b")
    assert read_archive(tmp_path / "b")["settings"]["not-loaded"] == {"effort": 0.5}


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


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=120)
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
