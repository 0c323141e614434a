"""CPU seconds for one fit of the card with pairs, beside explainable boosting with two bags.

Both start from the same table, less the rows whose position is a multiple of 4. The peer needs
`pip install interpret-core`.
"""

from importlib.util import find_spec
from time import process_time

from tests.benchmarks.bench_accuracy import FILES, fold_studies, held_out_auc
from workbench.core.threads import one_thread
from workbench.stages.portfolio.prepared import portfolio


def main():
    totals = dict.fromkeys(["pairs", *(["ebm"] if find_spec("interpret") else [])], 0.0)
    for name in FILES:
        line = f"{name:24}"
        for model in totals:
            study = next(fold_studies(name))
            portfolio(study)
            start = process_time()
            with one_thread():
                auc = held_out_auc(study, model)
            seconds = process_time() - start
            totals[model] += seconds
            line += f"{model:>8}{seconds:7.2f} s, AUC {auc:.4f}"
        print(line, flush=True)
    print("in all: " + ", ".join(f"{model} {seconds:.1f} s" for model, seconds in totals.items()))


if __name__ == "__main__":
    main()
