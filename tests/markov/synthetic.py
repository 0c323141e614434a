"""Synthetic payment histories, simulated plainly."""

import numpy as np
import pandas as pd

from tests.credit import dataset_of
from workbench.data.history.histories import DEFAULT, Histories, histories_of
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import wide_records

# On time, one and two months late, default.
ROLLS = np.array(
    [[0.92, 0.08, 0, 0], [0.5, 0.2, 0.3, 0], [0.25, 0.1, 0.25, 0.4], [0, 0, 0, 1]], dtype=float
)


def step(random, rows):
    """The next state of each account, given its row of chances."""
    return (rows.cumsum(axis=1)[:, :-1] < random.random((len(rows), 1))).sum(axis=1)


def paths(random, accounts, months, chances=lambda now, before, month: ROLLS[now]):
    states = np.zeros((accounts, months), dtype=int)
    for month in range(1, months):
        now, before = states[:, month - 1], states[:, max(month - 2, 0)]
        states[:, month] = step(random, chances(now, before, month))
    return states


def relapsing(now, before, month):
    """A second-order chain: an account that was late a month ago slips again more often."""
    return np.where(((now == 0) & (before > 0))[:, None], [0.8, 0.2, 0, 0], ROLLS[now])


def histories(states, weight=None, **settings):
    frame = pd.DataFrame(states.astype(float)).rename(columns=lambda month: f"m{month}")
    weight = np.ones(len(frame)) if weight is None else weight
    columns = tuple(frame.columns)
    return histories_of(
        wide_records(dataset_of(frame), columns), weight, HistorySettings(columns, **settings)
    )


def already_read(states, weight=None):
    """As `histories` for paths on `ROLLS`, and far quicker: for a simulation that repeats it."""
    account, month = np.indices(states.shape).reshape(2, -1)
    return Histories(
        account=account,
        month=month,
        state=states.ravel(),
        weight=np.ones(len(states)) if weight is None else weight,
        states=("On time", "1 month late", "2 months late", DEFAULT),
        lateness=(0.0, 1.0, 2.0, 3.0),
        calendar=tuple(f"m{month}" for month in range(states.shape[1])),
    )
