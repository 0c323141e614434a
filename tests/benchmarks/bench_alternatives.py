"""Comparing five alternatives beside comparing one, on 1,000,000 rows, and the models fitted."""

import tempfile
from pathlib import Path
from time import process_time

import workbench
from tests.benchmarks.bench_scale import write_csv
from workbench.stages.models import fitting
from workbench.stages.policy.pinning import Pinned

# Each takes another path to its decisions.
CHANGES = (
    {"cutoff": {"accept_rate": 0.5}},
    {"acceptance": {"rule": "profit"}, "limits": {"min_accept_rate": 0.6}},
    {"limits": {"max_bad_rate": 0.08}},
    {"strategy": {"rules": [{"when": "[LIMIT_BAL]<30000"}]}},
    {"acceptance": {"rule": "return"}, "limits": {"capital_limit": 2e9}},
)


def compared(study, changes, lgd):
    """CPU seconds to keep these alternatives and compare them. A new LGD leaves nothing cached."""
    study = draft = workbench.configure(study, exposure={"lgd": lgd})
    workbench.analyse("policy", study)
    began = process_time()
    for groups in changes:
        kept = workbench.pin(workbench.configure(study, **groups))
        study = draft.set(kept.get(Pinned))
    table = workbench.analyse("compare-policies", study).table("alternatives")
    assert len(table) == len(changes) + 2
    return process_time() - began


def main():
    with tempfile.TemporaryDirectory() as folder:
        study = workbench.new_study(
            write_csv(Path(folder), 1_000_000, 25),
            roles={"target": "bad", "bad": ["1"]},
            exposure={"amount_column": "LIMIT_BAL"},
            pricing={"loan_rate": 0.2},
        )
    workbench.analyse("compare-policies", study)
    fits, develop = [], fitting.fit._develop._compute
    fitting.fit._develop._compute = lambda *given: fits.append(given) or develop(*given)
    each = [compared(study, [one], 0.5 + at / 100) for at, one in enumerate(CHANGES)]
    one, five = sum(each) / len(each), compared(study, CHANGES, 0.55)
    print(f"One alternative, the mean of five {one:5.2f} s")
    print(f"Five alternatives                 {five:5.2f} s, {five / one:.1f} times")
    began = process_time()
    workbench.analyse("compare-policies", workbench.pin(study, goal="options"))
    print(f"Three options, by their goals     {process_time() - began:5.2f} s")
    print(f"Models fitted                     {len(fits):5}")


if __name__ == "__main__":
    main()
