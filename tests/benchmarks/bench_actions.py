"""The actions for 1,000,000 synthetic cards with 24 months each, beside their provision.

A tenth as many show how the time and the memory grow.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import workbench
from tests.cards import SETTINGS, Cards

MONTHS = 24


def write(path, cards):
    book = Cards(cards, MONTHS)
    book.wide(MONTHS).assign(bad=(book.late[-1] == 3) * 1).to_parquet(path)


def measure(path, work):
    """Each starts from the same study, with its chain and its model ready."""
    groups = SETTINGS | {
        "roles": {"target": "bad", "bad": ["1"], "id": "id"},
        "features": {"chosen": ["bureau"]},
        "history": {"columns": [f"status {n + 1}" for n in range(MONTHS)]},
        "accounts": {"limit_column": "limit", "balance_column": f"balance {MONTHS}"},
        "actions": {"collectors_calls": 10_000, "extra_capital": 1e6},
    }
    study = workbench.new_study(path, **groups)
    workbench.analyse("policy", study)
    began = perf_counter()
    workbench.manage(study) if work == "actions" else workbench.analyse(work, study)
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(f"{work:22}{perf_counter() - began:6.1f} s, {int(peak) / 1e6:.2f} GB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "cards.parquet"))
        works = [f"measure({path!r}, {one!r})" for one in ("expected-credit-loss", "actions")]
        for cards in (100_000, 1_000_000):
            print(f"{cards:,} cards", flush=True)
            for call in (f"write({path!r}, {cards})", *works):
                script = f"from {__spec__.name} import *; {call}"
                subprocess.run([sys.executable, "-c", script], check=True)


if __name__ == "__main__":
    main()
