"""Write the synthetic sample portfolio. No row describes a real person or loan."""

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench_resources import resource

ROWS, MONTHS = 6000, 24
PURPOSES = {
    "Car": -0.15,
    "Home improvement": -0.1,
    "Consolidation": 0.1,
    "Business": 0.45,
    "Other": 0,
}
HOUSING = {"Owner": -0.2, "Mortgage": -0.1, "Tenant": 0.15, "With family": 0.2}


def applicants(rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
    """The application form and bureau columns, and each applicant's true log risk."""
    strain, habit = rng.normal(size=(2, ROWS))
    age = np.clip(rng.gamma(6, 3.8, ROWS) + 18, 19, 78).round()
    income = np.exp(10.6 + 0.008 * (age - 40) - 0.12 * strain + rng.normal(0, 0.4, ROWS)).round(-2)
    amount = np.clip(income * np.exp(rng.normal(-1.5, 0.55, ROWS)), 1000, 45_000).round(-2)
    bureau = np.clip(690 - 42 * strain + rng.normal(0, 30, ROWS), 420, 850).round()
    debt = np.clip(0.28 + 0.06 * strain + rng.normal(0, 0.09, ROWS), 0.01, 0.85).round(3)
    missed = rng.poisson(np.exp(-1.4 + 0.7 * strain))
    enquiries = rng.poisson(np.exp(0.1 + 0.3 * strain))
    employed = np.minimum(rng.exponential(6, ROWS), age - 18).round(1)
    utilities = expit(2.2 - 0.8 * habit - 0.2 * strain + rng.normal(0, 0.4, ROWS)).round(2)
    purpose = rng.choice(list(PURPOSES), ROWS, p=[0.26, 0.2, 0.34, 0.07, 0.13])
    housing = rng.choice(list(HOUSING), ROWS, p=[0.16, 0.36, 0.38, 0.1])
    thin_file = rng.random(ROWS) < expit(-2.6 - 0.06 * (age - 40))
    undeclared = rng.random(ROWS) < 0.07
    risk = (
        -0.0065 * (bureau - 690)
        + 1.6 * (debt - 0.28)
        + 0.16 * np.minimum(missed, 4)
        + 0.06 * enquiries
        - 0.14 * np.log1p(employed)
        + 0.7 * (amount / income - 0.25)
        + 0.26 * habit
        + 0.6 * (pd.Series(purpose).map(PURPOSES) + pd.Series(housing).map(HOUSING)).to_numpy()
        + 0.2 * thin_file
        + 0.45 * undeclared
    )
    form = {
        "Age": age,
        "Sex": rng.choice(["F", "M"], ROWS),
        "Income": income,
        "Years employed": np.where(rng.random(ROWS) < 0.04, np.nan, employed),
        "Housing": housing,
        "Purpose": purpose,
        "Region": rng.choice(["North", "South", "East", "West", "Capital"], ROWS),
        "Debt to income": np.where(undeclared, np.nan, debt),
        "Bureau score": np.where(thin_file, np.nan, bureau),
        "Missed payments": missed,
        "Enquiries": enquiries,
        "Card utilisation": expit(-0.3 + 0.7 * strain + rng.normal(0, 0.9, ROWS)).round(2),
        "Utility bills on time": utilities,
        "Phone top-ups": rng.poisson(np.exp(1.2 + 0.25 * habit)),
    }
    return pd.DataFrame({"Amount": amount, **form}), risk


def payment_histories(rng: np.random.Generator, risk: Floats) -> Ints:
    """Months late in each month; 3 is default and 4 is paid off early."""
    tilt = np.exp(risk)
    state = np.zeros(ROWS, dtype=int)
    history = np.empty((ROWS, MONTHS), dtype=int)
    for month in range(MONTHS):
        live = state < 3
        worse = np.array([0.028, 0.45, 1.1, 0, 0])[state] * tilt
        draw, other = rng.random((2, ROWS))
        falls = live & (draw < worse / (1 + worse))
        stays = live & ~falls & (state > 0) & (other < 0.2)
        closes = live & ~falls & (state == 0) & (other < 0.006)
        state = np.select([falls, stays | ~live, closes], [state + 1, state, 4], 0)
        history[:, month] = state
    return history


def sample() -> pd.DataFrame:
    rng = np.random.default_rng(1974)
    form, risk = applicants(rng)
    history = payment_histories(rng, risk)
    present = expit(-2.1 + 1.15 * (risk + rng.normal(0, 0.5, ROWS)))
    days = np.sort(rng.integers(0, 730, ROWS))
    loan = {
        "Application": [f"SYN-{number:05d}" for number in range(1, ROWS + 1)],
        "Applied": (np.datetime64("2022-01-01") + days).astype(str),
        "Outcome": np.where(history[:, -1] == 3, "Default", "Repaid"),
        "Amount": form.pop("Amount"),
        "Term": rng.choice([24, 36, 48, 60], ROWS, p=[0.25, 0.4, 0.2, 0.15]),
        "Rate": (np.round(np.clip(0.085 + 0.16 * present, 0.085, 0.16) * 400) / 400).round(4),
        "Present PD": present.round(4),
    }
    labels = np.array(["0", "1", "2", "3", "Closed"])[history]
    ended = np.cumsum(history >= 3, axis=1) > 1
    months = [f"Month {month}" for month in range(1, MONTHS + 1)]
    statuses = pd.DataFrame(np.where(ended, "", labels), columns=months)
    return pd.concat([pd.DataFrame(loan), form, statuses], axis=1)


if __name__ == "__main__":
    path = resource("samples", "synthetic-loans.csv")
    sample().to_csv(path, index=False, float_format="%.10g", lineterminator="\n")
