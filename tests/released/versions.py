"""Synthetic studies with an approved version, each with its answers for some new applicants.

`python -m tests.released.versions FORMAT [NAME ...]` saves them, with the release that is running.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import workbench
from installer.make_tape import synthetic_tape
from tests.report import strategies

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


VERSIONS = {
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
