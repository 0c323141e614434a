"""A small synthetic portfolio, for tests that need a file."""

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench import new_study


def loans(rows=600, seed=0):
    rng = np.random.default_rng(seed)
    debt, income = rng.uniform(0, 1, rows).round(3), rng.lognormal(10, 0.4, rows).round()
    home = rng.choice(["Owner", "Tenant", "=1+1"], rows)
    risk = expit(-4.2 + 4 * debt + 0.9 * (home == "Tenant"))
    return pd.DataFrame(
        {
            "id": [f"{number:05d}" for number in range(rows)],
            "amount": rng.integers(10, 200, rows) * 100,
            "debt": np.where(rng.random(rows) < 0.05, np.nan, debt),
            "income": income,
            "home": home,
            "own pd": risk.round(4),
            "status": np.where(rng.random(rows) < risk, "Bad", "Good"),
        }
    )


def loans_file(folder, name="loans.csv", **options):
    loans(**options).to_csv(folder / name, index=False)
    return folder / name


def loans_study(folder, **groups):
    roles = {"target": "status", "bad": ["Bad"], "id": "id", "pd": "own pd"}
    usual = {"roles": roles, "exposure": {"amount_column": "amount"}}
    return new_study(
        loans_file(folder), **{"models": {"compared": ["logistic"]}, **usual, **groups}
    )
