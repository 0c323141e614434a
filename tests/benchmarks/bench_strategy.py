"""An edit to a strategy of 20 rules, and the best grid of 100 cells, for 1,000,000 applicants."""

import resource
from itertools import count

import numpy as np

from tests.benchmarks.bench_policy import big_study, optimum, seconds
from workbench.analyses.catalogue import find
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.grid_optimum import grid_optimum
from workbench.stages.policy.master_scale import GradeSettings
from workbench.stages.policy.strategy_settings import GridChoices, PolicyRule, Strategy


def main():
    study, nudges = big_study(), count(1)
    top = np.quantile(study.data.frame["amount"], np.linspace(0.999, 0.9, 20))
    rules = [
        PolicyRule(when=f'AND([amount]>{a:.0f}, [product]="{"ABCDE"[n % 5]}")')
        for n, a in enumerate(top)
    ]
    study = study.set(
        Strategy(rules=rules, refer_pd=0.05, segment_column="product"),
        GradeSettings(np.geomspace(0.004, 0.3, 19).tolist()),
    )

    def edited():
        changed = PolicyRule(when=f"[rate]<{0.06 + 1e-5 * next(nudges):.5f}")
        return study.change(Strategy, rules=[*rules[:10], changed, *rules[11:]])

    def optimised():
        return grid_optimum(
            study.set(GridChoices(np.linspace(0.08, 0.2 + 1e-4 * next(nudges), 9).tolist()))
        )

    find("policy").answer(study)
    pds = applicant_pds(study)
    sort, order = seconds(lambda: np.sort(pds)), seconds(lambda: np.argsort(pds), 5)
    print(f"numpy sorts the PDs in {sort * 1e3:.0f} ms, and orders them in {order * 1e3:.0f} ms")
    for name, work in {"optimum": optimum, "whole step": find("policy").answer}.items():
        took = seconds(lambda work=work: work(edited()), 7)
        print(f"A new rule, to the {name}: {took * 1e3:.0f} ms, {took / sort:.0f} sorts")
    print(f"A grid of 100 cells: {seconds(optimised, 3):.2f} s, gap {optimised().gap:.3%}")
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    main()
