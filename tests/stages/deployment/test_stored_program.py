"""An approved version is its stored program: nothing is compiled again, and no row is needed."""

import numpy as np
import pandas as pd
import pytest

from installer.make_tape import synthetic_tape
from tests.released.versions import SAVED
from tests.report import strategies
from workbench import (
    InputError,
    analyse,
    export_policy,
    export_scorecard,
    monitor,
    open_study,
    save_study,
    score,
    strip,
)
from workbench.reading.later_files.ranges import far_values
from workbench.stages.deployment.far_values import Quantiles
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.archive import read_archive, write_archive

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def saved_today(name, folder):
    save_study(open_study(SAVED / f"approved-2-{name}.cwstudy"), folder / "s.cwstudy")
    return folder / "s.cwstudy"


@pytest.mark.parametrize("name", ["cutoff", "tape"])
def test_a_version_scores_exports_and_monitors_without_its_rows(name, tmp_path, monkeypatch):
    later = synthetic_tape(1500, seed=9).frame if name == "tape" else strategies.applicants(1500, 9)
    later.to_csv(tmp_path / "later.csv", index=False)

    def answers(study):
        export_policy(study, tmp_path / "p.json", format="json")
        texts = [(tmp_path / "p.json").read_text(encoding="utf-8")]
        for format in ("sql", "json") if name == "cutoff" else ():
            export_scorecard(study, tmp_path / "card", format=format)
            texts.append((tmp_path / "card").read_text(encoding="utf-8"))
        watched = analyse("monitoring", monitor(study, tmp_path / "later.csv", period="May"))
        assert np.isfinite(watched.figure("recalibrate_gain").value)
        return score(study, tmp_path / "later.csv").to_csv(), texts, watched.to_json()

    bare = strip(open_study(saved_today(name, tmp_path)))
    whole = answers(open_study(SAVED / f"approved-2-{name}.cwstudy"))
    monkeypatch.setattr(portfolio, "_compute", lambda _: pytest.fail("the rows were read"))
    assert answers(bare) == whole


def test_a_version_decides_by_what_is_stored_and_not_by_its_settings(tmp_path):
    document, new = (
        read_archive(saved_today("cutoff", tmp_path)),
        SAVED / "approved-2-cutoff.new.csv",
    )
    settings = document["versions"][0]["settings"]
    settings["cutoff"] |= {"cutoff_pd": 0.001, "cutoff_score": None}
    settings["exposure"]["lgd"] = 1.0
    write_archive(tmp_path / "s.cwstudy", document)
    scored = score(open_study(tmp_path / "s.cwstudy"), new)
    expected = pd.read_csv(SAVED / "approved-2-cutoff.csv")
    assert scored["decision"].tolist() == expected["decision"].tolist()
    assert scored["expected_profit"].tolist() == pytest.approx(expected["expected_profit"].tolist())


def first(program, op):
    return next(line for line in program["nodes"] if line[0] == op)


def table(program):
    return next(state for _, kind, state in program["functions"] if kind == "lookup")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return saved_today("profit", tmp_path_factory.mktemp("stored"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda program: first(program, "*").__setitem__(0, "__import__"),
        lambda program: first(program, "EXPIT").__setitem__(0, "SINH"),
        lambda program: first(program, "*").__setitem__(3, 10**6),
        lambda program: first(program, "*").pop(),
        lambda program: first(program, "*").__setitem__(1, "code"),
        lambda program: program["functions"][0].__setitem__(1, "os.system"),
        lambda program: program["functions"].pop(),
        lambda program: table(program).update(values=np.zeros(1)),
        lambda program: program["trees"].pop(1),
    ],
)
def test_a_damaged_program_is_refused_when_the_study_is_opened(stored, tmp_path, damage):
    document = read_archive(stored)
    damage(document["versions"][0]["kept"]["program"])
    write_archive(tmp_path / "s.cwstudy", document)
    with pytest.raises(InputError, match="damaged"):
        open_study(tmp_path / "s.cwstudy")


@pytest.mark.parametrize("seed", range(5))
def test_the_same_values_are_far_from_a_columns_spread_as_from_the_column(seed):
    random = np.random.default_rng(seed)
    met = np.r_[random.lognormal(3, 1, 20_000), -random.exponential(2, 50), 0, 0, 9999, np.nan]
    met = met.round(seed)
    new = np.r_[random.lognormal(3, 4, 2000), -random.lognormal(0, 3, 2000), 0].round(seed)
    spread = Quantiles.of(met)
    assert len(spread.values) < 1200
    far = far_values(new, met)
    assert 0 < far.mean() < 1
    assert (far_values(new, spread.frame("x")["x"].to_numpy()) == far).all()
