"""A version that any release approved gives the answers that it gave."""

import pandas as pd
import pytest

from tests.released.versions import SAVED
from tests.report.engines import in_json, in_sqlite
from workbench import approve, export_policy, open_study, save_study, score
from workbench.stages.deployment.compiler.program import Compiler

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("path", sorted(SAVED.glob("approved-*.cwstudy")), ids=lambda p: p.stem)
def test_an_approved_version_answers_as_it_did_also_after_another_save(path, tmp_path):
    expected = pd.read_csv(path.with_suffix(".csv"))
    save_study(first := open_study(path), tmp_path / "again.cwstudy")
    for study in (first, open_study(tmp_path / "again.cwstudy")):
        scored = score(study, path.with_suffix(".new.csv"))
        scored[list(expected)].to_csv(tmp_path / "scored.csv", index=False)
        found = pd.read_csv(tmp_path / "scored.csv")
        pd.testing.assert_frame_equal(found, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("path", sorted(SAVED.glob("approved-3-*.cwstudy")), ids=lambda p: p.stem)
def test_a_stored_program_is_never_compiled_again(path, monkeypatch):
    monkeypatch.setattr(Compiler, "__init__", lambda *_: pytest.fail("it was compiled again"))
    scored = score(open_study(path), path.with_suffix(".new.csv"))
    assert scored["decision"].tolist() == pd.read_csv(path.with_suffix(".csv"))["decision"].tolist()


EDGES = SAVED / "approved-2-edges.cwstudy"


@pytest.mark.parametrize(("format", "engine"), [("sql", in_sqlite), ("json", in_json)])
def test_an_older_versions_exports_keep_its_arithmetic(tmp_path, format, engine):
    export_policy(open_study(EDGES), tmp_path / f"policy.{format}", format=format)
    new = pd.read_csv(EDGES.with_suffix(".new.csv"))
    new["searches: count of rows"] = (new["id"] == 1006) * 1
    found = engine((tmp_path / f"policy.{format}").read_text(encoding="utf-8"), new)
    assert list(found["decision"]) == pd.read_csv(EDGES.with_suffix(".csv"))["decision"].tolist()


def test_a_new_version_of_an_older_study_follows_excel():
    scored = score(approve(open_study(EDGES), "Second"), EDGES.with_suffix(".new.csv"))
    assert scored["rule"].tolist() == ["", "", "", "", "VALUE([note])>1000", "", "", ""]
