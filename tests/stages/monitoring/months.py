"""Synthetic months of applicants from a known law, which a test may change."""

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench import approve, new_study
from workbench.data.preparation import Preparation
from workbench.data.related.related_settings import Related, Summary
from workbench.reading.reader import read_dataset


def month(rows, seed, *, more_debt=0.0, more_risk=0.0, reversed_debt=False):
    rng = np.random.default_rng(seed)
    debt, late = rng.beta(2, 3, rows) + more_debt, rng.poisson(0.7, rows)
    home = rng.choice(["Owner", "Tenant", "Other"], rows, p=[0.5, 0.45, 0.05])
    odds = (
        -4.4 + 4 * (0.8 - debt if reversed_debt else debt) + 0.45 * late + 0.6 * (home == "Tenant")
    )
    return pd.DataFrame(
        {
            "id": [f"A{seed}-{row}" for row in range(rows)],
            "amount": rng.integers(10, 200, rows) * 100,
            "debt": debt.round(3),
            "late": late,
            "home": home,
            "status": np.where(rng.random(rows) < expit(odds + more_risk), "Bad", "Good"),
        }
    )


def saved(frame, folder, name="month.csv"):
    frame.to_csv(folder / name, index=False)
    return folder / name


def approved_study(folder, model="scorecard", **groups):
    study = new_study(
        saved(month(8000, 0), folder, "past.csv"),
        roles={"target": "status", "bad": ["Bad"], "id": "id"},
        exposure={"amount_column": "amount"},
        models={"driver": model, "compared": []},
        **groups,
    )
    return approve(study, "First")


def with_payments(folder):
    """A version that knows the debt only from a related table; and a later month with its own."""

    def split(rows):
        payments = pd.DataFrame({"id": rows["id"], "paid": (100 + 500 * rows["debt"]).round(2)})
        return rows.drop(columns="debt"), pd.concat([payments, payments])

    past, payments = split(month(2000, 0))
    study = new_study(
        saved(past, folder, "past.csv"),
        roles={"target": "status", "bad": ["Bad"], "id": "id"},
        models={"driver": "scorecard", "compared": []},
    ).with_sheet("payments", read_dataset(saved(payments, folder, "payments.csv")))
    table = Related("payments", "id", "id", summaries=(Summary("mean", "[paid]"),))
    return approve(study.change(Preparation, related=[table]), "First"), *split(month(1000, 1))
