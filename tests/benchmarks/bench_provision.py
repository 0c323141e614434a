"""The provision of 1,000,000 accounts under three scenarios, beside a loop of matrix products."""

import resource
import sys
from time import perf_counter

import numpy as np
import pandas as pd

from tests.credit import dataset_of
from tests.stages.provisions.accounts import ON_ROLLS, ROLLS, in_economy
from workbench import configure
from workbench.core.threads import one_thread
from workbench.markov.timing import PdTiming
from workbench.models.rejects import times_the_odds
from workbench.stages.macro.economic_paths import path_shift
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.provisions.provision import provision
from workbench.study.study import Study

ACCOUNTS, LOOPED = 1_000_000, 5_000
SCENARIOS = [
    {"name": "Base", "probability": 0.6, "path": "Base"},
    {"name": "Slump", "probability": 0.3, "path": "Slump"},
    {"name": "Typed", "probability": 0.1, "odds": 2},
]


def loop(frame, factors, shift):
    """One scenario's lifetime losses. It is given each account's tilt for nothing."""
    later, losses = ROLLS.later(), []
    for account, factor in zip(frame.itertuples(), factors, strict=True):
        matrix = ROLLS.matrix * np.where(later, factor, 1)
        matrix /= matrix.sum(axis=1, keepdims=True)
        late, growth = int(account.days // 30), 1 + account.rate / 12
        shares = [np.eye(5)[late]]
        for _ in range(int(account.left) + 2):
            shares.append(shares[-1] @ matrix)
        shares = np.array(shares)
        default, closes = (np.diff(shares[:, 3:], axis=0) / shares[:-1, :3].sum(axis=1)[:, None]).T
        odds = default / (1 - default) * np.exp(shift[: len(default)])
        default = odds / (1 + odds)
        on_book = np.append(1, np.cumprod(1 - default - closes)[:-1])
        paid, due = (np.arange(len(default)) - 2 + late).clip(0), account.left + late
        owed = account.balance * (1 - growth ** (paid - due)) / (1 - growth**-due)
        losses.append(0.6 * (on_book * default) @ (owed / growth ** (paid + 1)))
    return np.array(losses)


def main():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "pd": random.beta(1.2, 14, ACCOUNTS),
            "balance": random.uniform(500, 30_000, ACCOUNTS),
            "rate": random.uniform(0.06, 0.3, ACCOUNTS),
            "left": random.integers(2, 61, ACCOUNTS) * 1.0,
            "days": random.choice([0.0, 45, 75], ACCOUNTS, p=[0.94, 0.04, 0.02]),
        }
    )
    study = configure(
        in_economy(Study(dataset_of(frame))),
        **ON_ROLLS,
        roles={"pd": "pd"},
        pricing={"rate_column": "rate"},
        accounts={
            "balance_column": "balance",
            "months_left_column": "left",
            "days_late_column": "days",
        },
        scenarios={"scenarios": SCENARIOS},
    )
    applicant_pds(study)
    start = perf_counter()
    found = provision(study)
    own = perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**30 if sys.platform == "darwin" else 2**20
    some, timing = frame[:LOOPED], PdTiming(ROLLS, 12)
    tilts = [timing.factor(times_the_odds(some["pd"].to_numpy(), odds)) for odds in (1, 1, 2)]
    shifts = [path_shift(study, name).take(range(62), mode="clip") for name in ("Base", "Slump")]
    start = perf_counter()
    plain = [loop(some, *pair) for pair in zip(tilts, [*shifts, np.zeros(62)], strict=True)]
    peer = (perf_counter() - start) * ACCOUNTS / LOOPED
    gap = np.abs(found.lifetime[:, :LOOPED] / plain - 1).max()
    print(f"{'workbench':24}{own:8.2f} s   peak memory {peak:.2f} GB")
    print(f"{'loop of matrix products':24}{peer:8.2f} s   (scaled up from {LOOPED:,} accounts)")
    print(
        f"{peer / own:.0f} times faster; an account's loss differs by at most {gap:.1e} of itself"
    )


if __name__ == "__main__":
    with one_thread():
        main()
