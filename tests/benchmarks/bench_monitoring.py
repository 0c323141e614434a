"""Adding a month of 100,000 applicants beside scoring it, in the first month and the 37th."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from time import process_time

from tests.stages.monitoring.months import approved_study, month, saved
from workbench import monitor, save_study, score
from workbench.analyses.monitoring.monitoring import chosen_review


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study = monitor(approved_study(folder), saved(month(100_000, 1), folder), period="0")
        chosen_review(study)
        first, file = study.periods()[0], saved(month(100_000, 2), folder)
        later = study.keeping(*(replace(first, name=str(n)) for n in range(35)))
        works = {
            "scoring": lambda: score(study, file),
            "adding and judging it": lambda: chosen_review(monitor(study, file, period="new")),
            "the same after 36 months": lambda: chosen_review(monitor(later, file, period="new")),
        }
        for called, work in works.items():
            began = process_time()
            work()
            print(f"{called}: {process_time() - began:.2f} s")
        save_study(later, folder / "s.cwstudy")
        print(f"{(folder / 's.cwstudy').stat().st_size / 3.6e6:.0f} bytes an applicant")


if __name__ == "__main__":
    main()
