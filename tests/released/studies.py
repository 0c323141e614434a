"""Synthetic studies to keep from a release, each with the figures that it gave.

`python -m tests.released.studies VERSION` saves them in the present format.
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import workbench
from tests.portfolios import loans
from workbench.cli import main

SAVED = Path(__file__).parent / "saved"
STEPS = ("portfolio", "features", "models", "timing", "policy")
ROLES = ("--target", "status", "--bad", "Bad", "--id", "id", "--ignore", "own pd")
HAND_BINS = [
    {"column": "debt", "edges": [0.25, 0.6, 0.8]},
    {"column": "home", "groups": [["Owner", "=1+1"], ["Tenant"]]},
]
SCENARIOS = [{"name": "Slump", "probability": 0.3, "odds": 1.8, "lgd_change": 0.1, "slippage": 1.2}]
PROVISION = [
    {"name": "Base", "probability": 0.6},
    {"name": "Down", "probability": 0.25, "odds": 2, "lgd": 0.7},
]
RULES = [{"name": "Large", "when": "[amount]>18000", "then": "refer"}]
OFFERS = [{"grade": "E", "rate": 0.18, "max_amount": 9000}]
FORMULAS = [{"name": "burden", "formula": "[amount]/MAX([income],1)"}]

# Each study's arguments to `run`, and the analyses that are kept beside the steps.
STUDIES = {
    "hand-bins": (
        ["--model", "scorecard", "--set", f"scorecard.bins={json.dumps(HAND_BINS)}"],
        ["scorecard", "reasons", "calibration"],
    ),
    "boosting": (
        [
            *("--model", "boosting", "--model", "logistic"),
            *("--set", "roles.holdout_share=0.3", "--set", "tuning.leaves=4"),
        ],
        ["gains"],
    ),
    "segments": (
        [
            *("--model", "logistic", "--capital-limit", "150000"),
            *("--set", "acceptance.rule=segments", "--set", "acceptance.segment_column=home"),
        ],
        ["segment-cutoffs"],
    ),
    "scenarios": (
        [
            *("--model", "logistic", "--horizon", "24", "--set", "valuation.measure=monthly"),
            *("--set", f"scenarios.scenarios={json.dumps(SCENARIOS)}"),
            *("--set", f"expected-credit-loss.scenarios={json.dumps(PROVISION)}"),
        ],
        ["scenarios", "expected-credit-loss"],
    ),
    "joined": (
        [
            *("--model", "logistic", "--join", "bureau.csv", "--join-on", "id"),
            *("--rate-column", "rate", "--set", "acceptance.rule=return"),
        ],
        ["break-even-rate"],
    ),
    "versions": (
        [
            *("--model", "pairs", "--set", f"strategy.rules={json.dumps(RULES)}"),
            *(
                "--set",
                f"strategy.offers={json.dumps(OFFERS)}",
                "--set",
                "strategy.refer_score=570",
            ),
            *("--set", f"preparation.formulas={json.dumps(FORMULAS)}"),
        ],
        ["monitoring", "compare-versions", "rule-audit"],
    ),
}


def answer(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        main([*map(str, arguments), "--json"])
    return json.loads(out.getvalue())


def figures(study, analyses, applicants):
    """What a study gives: each analysis's figures, and the decisions on some new applicants."""
    scored = workbench.score(study, applicants)
    found = {name: workbench.analyse(name, study).to_json()["figures"] for name in analyses}
    return found | {"scored": {name: scored[name].tolist() for name in ("pd", "decision")}}


def applicants_file(folder):
    loans(rows=12, seed=7).drop(columns="status").to_csv(folder / "new.csv", index=False)
    return folder / "new.csv"


def save(version, folder):
    book, random = loans(), np.random.default_rng(1)
    book.to_csv(folder / "loans.csv", index=False)
    bureau = {
        "id": book["id"],
        "searches": random.poisson(1 + 2 * (book["status"] == "Bad")),
        "rate": [f"{rate:.1f}%" for rate in random.uniform(12, 30, len(book))],
    }
    pd.DataFrame(bureau).to_csv(folder / "bureau.csv", index=False)
    for name, (options, analyses) in STUDIES.items():
        path = SAVED / f"format-{version}-{name}.cwstudy"
        given = [folder / option if option.endswith(".csv") else option for option in options]
        answer("run", folder / "loans.csv", *ROLES, "--amount", "amount", *given, "--save", path)
        if "monitoring" in analyses:
            loans(seed=3).to_csv(folder / "may.csv", index=False)
            answer("approve", path, "--name", "First")
            answer("monitor", path, folder / "may.csv", "--period", "May")
            answer("run", path, "--lgd", "0.8", "--save", path)
        found = figures(workbench.open_study(path), [*STEPS, *analyses], applicants_file(folder))
        path.with_suffix(".json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        save(sys.argv[1], Path(scratch))
