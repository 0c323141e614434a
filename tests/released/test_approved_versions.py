"""A version that any release approved gives the answers that it gave."""

import pandas as pd
import pytest

from tests.released.versions import SAVED
from workbench import open_study, save_study, score
from workbench.stages.deployment.compiler.program import Compiler

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("path", sorted(SAVED.glob("approved-*.cwstudy")), ids=lambda p: p.stem)
def test_an_approved_version_answers_as_it_did_also_after_another_save(path, tmp_path):
    expected = pd.read_csv(path.with_suffix(".csv"))
    save_study(open_study(path), tmp_path / "again.cwstudy")
    for saved in (path, tmp_path / "again.cwstudy"):
        scored = score(open_study(saved), path.with_suffix(".new.csv"))
        scored[list(expected)].to_csv(tmp_path / "scored.csv", index=False)
        found = pd.read_csv(tmp_path / "scored.csv")
        pd.testing.assert_frame_equal(found, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("path", sorted(SAVED.glob("approved-3-*.cwstudy")), ids=lambda p: p.stem)
def test_a_stored_program_is_never_compiled_again(path, monkeypatch):
    monkeypatch.setattr(Compiler, "__init__", lambda *_: pytest.fail("it was compiled again"))
    scored = score(open_study(path), path.with_suffix(".new.csv"))
    assert scored["decision"].tolist() == pd.read_csv(path.with_suffix(".csv"))["decision"].tolist()
