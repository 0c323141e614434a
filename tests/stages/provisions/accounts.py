"""Small books of accounts with their own PDs, and a synthetic economy to put them in."""

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench import configure
from workbench.markov.chain import Chain
from workbench.reading.options import ReadOptions
from workbench.reading.reader import read_pasted
from workbench.study.study import Study

ROLLS = Chain(
    ("On time", "1 month late", "2 months late", "Default", "Closed"),
    np.array(
        [
            [0.93, 0.06, 0, 0, 0.01],
            [0.45, 0.2, 0.34, 0, 0.01],
            [0.2, 0.1, 0.2, 0.5, 0],
            [0, 0, 0, 1, 0],
            [0, 0, 0, 0, 1],
        ]
    ),
    0,
    3,
)
ROLLS_PD = ROLLS.cumulative_pd(12)[-1]
ON_ROLLS = {
    "timing": {"source": "matrix"},
    "matrix": {"states": ROLLS.states, "matrix": ROLLS.matrix.tolist()},
}
SLOPE = 0.25


def sheet(frame):
    text = pd.DataFrame(frame).to_csv(sep="\t", index=False)
    return read_pasted(text, ReadOptions(separator="\t", decimal=".", header_row=1))


def book(columns, **groups):
    """At 12% a year, an LGD of 50% and a constant hazard, unless `groups` say otherwise."""
    size = max(np.size(values) for values in columns.values())
    usual = {
        "id": [f"A{n}" for n in range(size)],
        "pd": 0.1,
        "balance": 1000,
        "left": 24,
        "days": 0,
    }
    study = configure(
        Study(sheet(usual | columns)),
        roles={"pd": "pd", "id": "id"},
        timing={"source": "hazard"},
        exposure={"amount_column": "balance", "lgd": 0.5},
        pricing={"loan_rate": 0.12},
        accounts={
            "balance_column": "balance",
            "months_left_column": "left",
            "days_late_column": "days",
        },
    )
    return configure(study, **groups)


def quarters(first_year, count):
    return [f"{first_year + n // 4} Q{n % 4 + 1}" for n in range(count)]


def history(count=80):
    """It ends in 2024, and its loss rate follows the yearly change in unemployment exactly."""
    jobless = 6 + 2 * np.sin(np.arange(count) * np.pi / 8).round(2)
    jobless[-4:] = 5
    change = jobless - np.append(jobless[:4], jobless[:-4])
    losses = 100 * expit(-3 + SLOPE * change)
    return pd.DataFrame(
        {"Date": quarters(2025 - count // 4, count), "Unemployment": jobless, "Loss rate": losses}
    )


def paths(**rates):
    rates = rates or {"Base": [5] * 8, "Slump": [6, 6, 7, 7, 7, 7, 6, 6]}
    parts = [
        pd.DataFrame({"Scenario": name, "Date": quarters(2025, len(own)), "Unemployment": own})
        for name, own in rates.items()
    ]
    return pd.concat(parts, ignore_index=True)


def in_economy(study, past=None, ahead=None):
    study = study.with_sheet("economy", sheet(history() if past is None else past))
    return study.with_sheet("paths", sheet(paths() if ahead is None else ahead))


def slump_shifts(months):
    """The shift of 'Slump' in each month, worked out by hand."""
    mean = history()["Unemployment"].diff(4).mean()
    quarterly = SLOPE * (np.array([1, 1, 2, 2, 1, 1, -1, -1]) - mean)
    back = quarterly[-1] * (1 - np.arange(1, 13) / 12)
    return np.concatenate([np.repeat(quarterly, 3), back, np.zeros(months)])[:months]
