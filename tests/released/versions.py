"""Synthetic studies with an approved version, each with its answers for some new applicants.

`python -m tests.released.versions FORMAT [NAME ...]` saves them, with the release that is running.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import workbench
from installer.make_tape import synthetic_tape
from tests.report import strategies
from workbench.data.related.related_settings import Related, Summary
from workbench.reading.reader import read_dataset
from workbench.stages.models.related_ranking import with_related

SAVED = Path(__file__).parent / "saved"
SLUMP = {"name": "Slump", "probability": 0.3, "odds": 1.8, "lgd_change": 0.1, "slippage": 1.2}
ROWS = 300


def _with_strategy(folder, model, way, **groups):
    study = workbench.configure(strategies.base_study(folder, model), **groups)
    new = strategies.new_applicants(folder, ROWS)[1]
    return strategies.with_random_strategy(study, 3, way), new


def _on_a_tape(folder):
    synthetic_tape(3000, seed=7).frame.to_csv(folder / "tape.csv", index=False)
    study = workbench.new_study(folder / "tape.csv", auto=True, acceptance={"rule": "profit"})
    offers = [{"grade": "D", "rate": 0.16, "max_amount": 9000}, {"grade": "H", "lend": False}]
    strategy = {"offers": offers, "refer_pd": 0.15, "refer_cost": 20, "refer_catch": 0.2}
    study = workbench.configure(study, strategy=strategy, pricing={"fee": 0.01})
    return study, synthetic_tape(ROWS, seed=8).frame


def _on_edges(folder):
    """Each new applicant but the last is on a rule's edge, where the releases would differ."""
    random, size = np.random.default_rng(5), 600
    pay = random.integers(900, 5000, size)
    loans = pd.DataFrame(
        {
            "id": np.arange(size) + 1000,
            "applied": "2024-03-05 14:30:00",
            "rent": 200,
            "cards": 50.0,
            "pay": pay,
            "share": random.integers(1, 3, size),
            "note": random.choice(["3", "none", "late"], size),
            "bad": (random.random(size) < 200 / pay) * 1,
        }
    )
    loans.to_csv(folder / "loans.csv", index=False)
    searches = pd.DataFrame({"id": [1100, 1101, 1006], "day": ["2024-01-05"] * 2 + ["2024-03-05"]})
    searches.to_csv(folder / "searches.csv", index=False)
    study = workbench.new_study(folder / "loans.csv", roles={"target": "bad", "bad": ["1"]})
    table = Related("searches", "id", "id", "day", "applied", (Summary(),))
    study = with_related(study, read_dataset(folder / "searches.csv"), table)
    rules = [
        "([rent]+[cards])/[pay]>0.43",
        "INT([share]*100)=28",
        "[whole]=56",
        "AND([share]<0.4,MOD([share],0.1)>0.099)",
        "VALUE([note])>1000",
        'LEN([share]&"")=0',
        "[searches: count of rows]>0",
    ]
    study = workbench.configure(
        study,
        preparation={"formulas": [{"name": "whole", "formula": "INT([share]*100)"}]},
        strategy={"rules": [{"when": rule} for rule in rules]},
    )
    new = loans.drop(columns="bad").head(8).astype({"rent": float}).assign(share=1.0)
    new.loc[0, ["rent", "cards", "pay"]] = 300.1, 130.33, 1001  # exactly 43%
    new.loc[[1, 2, 3, 5], "share"] = 0.29, 0.57, 0.3, 0.5
    new.loc[4, "note"] = "$1,200"
    return study, new


def _on_a_flawed_tape(folder, *, ended_only):
    """A tape with slips in three cells, or with no open loan, which later releases read anew."""
    tape = synthetic_tape(2500, seed=7).frame
    if ended_only:
        tape = tape[tape["Status"].isin(["Repaid", "Charged off"])]
    else:
        bad, running = (tape.index[tape["Status"] == one][-1] for one in ("Charged off", "Current"))
        tape.loc[bad, "Recoveries"], tape.loc[5, "Amount"] = 5e5, 9e7
        tape.loc[running, "Last paid"] = "2027-03-01"
    tape.to_csv(folder / "tape.csv", index=False)
    study = workbench.new_study(folder / "tape.csv", auto=True, acceptance={"rule": "profit"})
    return study, synthetic_tape(100, seed=8).frame


VERSIONS = {
    "slips": lambda folder: _on_a_flawed_tape(folder, ended_only=False),
    "ended": lambda folder: _on_a_flawed_tape(folder, ended_only=True),
    "edges": _on_edges,
    "cutoff": lambda folder: _with_strategy(folder, "scorecard", "cutoff"),
    "profit": lambda folder: _with_strategy(folder, "logistic", "profit"),
    "tape": _on_a_tape,
    "boyle": lambda folder: _with_strategy(
        folder,
        "qda",
        "return",
        valuation={"measure": "monthly", "months_column": "Term"},
        scenarios={"scenarios": [SLUMP]},
    ),
}


def save(format, name, folder):
    """The study, the applicants as `.new.csv`, and the columns that scoring added as `.csv`."""
    study, new = VERSIONS[name](folder)
    path = SAVED / f"approved-{format}-{name}.cwstudy"
    new.to_csv(path.with_suffix(".new.csv"), index=False)
    workbench.save_study(workbench.approve(study, "First"), path)
    scored = workbench.score(workbench.open_study(path), path.with_suffix(".new.csv"))
    scored.iloc[:, new.shape[1] :].to_csv(path.with_suffix(".csv"), index=False)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[2:] or VERSIONS:
        with tempfile.TemporaryDirectory() as scratch:
            save(sys.argv[1], name, Path(scratch))
