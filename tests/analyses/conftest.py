"""Studies that the tests of several groups of the menu share."""

import pandas as pd
import pytest

from tests.analyses.weighted_book import FRAME
from workbench.api import configure, new_study
from workbench.stages.samples import sample_study


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("capital") / "loans.csv"
    FRAME.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def study(file):
    return new_study(
        file,
        roles={"target": "bad", "bad": ["1"], "pd": "own", "weight": "count"},
        models={"driver": "existing", "compared": ["logistic"]},
        exposure={"amount_column": "amount"},
        pricing={"rate_column": "rate"},
        limits={"capital_limit": 2e6},
    )


@pytest.fixture(scope="module")
def sample():
    return configure(sample_study(), models={"driver": "existing"})


@pytest.fixture
def three_loans(tmp_path):
    """Their own PDs, at a constant hazard, so that every figure can be worked by hand."""
    frame = pd.DataFrame(
        {
            "id": ["a", "b", "c"],
            "pd": [0.02, 0.1, 0.3],
            "first": [0.02, 0.03, 0.3],
            "amount": [1000, 2000, 4000],
            "term": ["term_24", "term_24", "term_24"],
            "days": [0, 0, 95],
            "made": ["declined", "approved", "approved"],
            "officer": ["=Ann", "Bo", "Bo"],
        }
    )
    frame.to_csv(tmp_path / "three.csv", index=False)
    return new_study(
        tmp_path / "three.csv",
        roles={"pd": "pd", "id": "id"},
        timing={"source": "hazard"},
        exposure={"amount_column": "amount", "lgd": 0.5},
        pricing={"loan_rate": 0.12, "funding_rate": 0.04},
        capital={"regime": "none"},
        valuation={"months_column": "term"},
    )
