"""A study of an older format gets today's right figures, and says which have changed."""

import pytest

from tests.released.studies import SAVED
from workbench import analyse, open_study, save_study
from workbench.study.archive import read_archive, write_archive


def resaved(name, folder, **groups):
    document = read_archive(SAVED / f"{name}.cwstudy")
    for key, values in groups.items():
        document["settings"][key] |= values
    write_archive(folder / "old.cwstudy", document)
    return folder / "old.cwstudy"


def test_a_format_1_mortgage_weighs_half_under_basel_1_and_every_command_says_so(tmp_path, cli):
    path = resaved(
        "format-1-hand-bins", tmp_path, capital={"regime": "basel1", "asset_class": "mortgage"}
    )
    with pytest.warns(UserWarning, match="a mortgage now weighs 50%"):
        study = open_study(path)
    policy = analyse("policy", study)
    assert policy.figure("capital").value == pytest.approx(0.04 * policy.figure("lent").value)
    for command in (("run", path), ("analyse", "gains", path), ("approve", path, "--name", "A")):
        assert any("weighs 50%" in text for text in cli(*command)["notices"])
    assert not any("weighs 50%" in text for text in cli("run", path)["notices"])


@pytest.mark.parametrize("format", [1, 2])
def test_the_first_reasons_of_trees_give_way_to_todays(tmp_path, format):
    old = {"reasons": {"own_record": True}} if format == 2 else {}
    with pytest.warns(UserWarning, match="reasons for a refusal by a model of trees"):
        study = open_study(resaved(f"format-{format}-boosting", tmp_path, **old))
    save_study(study, tmp_path / "new.cwstudy")
    assert "own_record" not in read_archive(tmp_path / "new.cwstudy")["settings"]["reasons"]


def test_the_replays_own_column_of_decisions_becomes_the_studys(tmp_path):
    old = resaved("format-2-scenarios", tmp_path, replay={"decision_column": "Housing"})
    save_study(open_study(old), tmp_path / "new.cwstudy")
    settings = read_archive(tmp_path / "new.cwstudy")["settings"]
    assert settings["overrides"]["decision_column"] == "Housing"


def test_a_version_with_rules_says_that_formulas_now_follow_excel():
    with pytest.warns(UserWarning, match="exactly on a rule's edge"):
        open_study(SAVED / "approved-2-cutoff.cwstudy")
