"""A study saved by any release opens whole, and gives the figures that it gave."""

import json

import pytest

from tests.released.studies import SAVED, applicants_file, figures
from workbench import analyse, open_study, save_study
from workbench.analyses.schema import settings_group
from workbench.stages.models import fitting
from workbench.stages.policy.pinning import alternatives
from workbench.study.archive import read_archive

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# Format 2's monitoring counted no referral as accepted, and priced its remedies without the
# strategy. tests/stages/monitoring holds the right figures. Its comparison of versions counted a
# referral as accepted in full.
MENDED = {("monitoring", key) for key in ("accept_rate", "recalibrate_gain", "rebuild_gain")}
# The arithmetic that an older version keeps is one more setting in which it differs from the draft.
MENDED |= {("compare-versions", "gain"), ("compare-versions", "settings")}


@pytest.fixture(autouse=True)
def no_fitting(monkeypatch):
    monkeypatch.setattr(fitting, "develop", lambda *_: pytest.fail("a model was refitted"))


@pytest.mark.parametrize("path", sorted(SAVED.glob("format-*-*.cwstudy")), ids=lambda p: p.stem)
def test_a_saved_study_gives_its_figures_also_after_another_save(path, tmp_path):
    expected = json.loads(path.with_suffix(".json").read_text())
    analyses = [name for name in expected if name != "scored"]
    save_study(first := open_study(path), tmp_path / "again.cwstudy")
    for study in (first, open_study(tmp_path / "again.cwstudy")):
        found = figures(study, analyses, applicants_file(tmp_path))
        for name, values in expected.items():
            for key, value in values.items():
                if (name, key) not in MENDED or path.stem.startswith("format-3"):
                    assert found[name][key] == pytest.approx(value), f"{name}: {key}"


def holds(now, then):
    """Whether settings have all that was saved. A later release may have added keys."""
    if isinstance(then, dict):
        return all(holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_every_kind_of_model_and_every_setting_of_format_1_opens():
    study = open_study(SAVED / "format-1.cwstudy")
    expected = json.loads((SAVED / "format-1.json").read_text())
    policy = analyse("policy", study).to_json()["figures"]
    assert {name: policy[name] for name in expected["policy"]} == pytest.approx(expected["policy"])
    saved = read_archive(SAVED / "format-1.cwstudy")["settings"]
    merged = {"redundancy": "groups", "feature-stability": "top", "feature-count": "model"}
    saved["selection-checks"] = {name: saved.pop(key)[name] for key, name in merged.items()}
    (change,), _ = saved.pop("collection-policy")["changes"], saved.pop("credit-limit")
    saved["actions"] = {"call_cure": change["cure"], "call_cost": change["cost"]}
    pinned = saved.pop("pinned")["settings"]
    assert len(alternatives(study)) == bool(pinned)
    for key, values in saved.items():
        kept = json.loads(json.dumps(study.get(settings_group(key)).to_json()))
        assert holds(kept, {name: values[name] for name in values.keys() - {"draw"}}), key
    frame = study.data.frame.iloc[:5]
    for name, pds in expected["pds"].items():
        assert fitting.fit(study, name).predict(frame) == pytest.approx(pds, rel=1e-9), name


def test_a_first_release_provision_keeps_its_scenarios_and_says_that_it_has_changed():
    with pytest.warns(UserWarning) as notices:
        study = open_study(SAVED / "format-1-scenarios.cwstudy")
    assert any("The provision has changed" in str(one.message) for one in notices)
    weights = analyse("expected-credit-loss", study).table("scenarios").column("Weight")
    assert weights == pytest.approx([0.6 / 0.85, 0.25 / 0.85])
