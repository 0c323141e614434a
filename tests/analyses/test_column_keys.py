"""A column keeps its key, whatever its heading says."""

import pytest

from workbench import analyse, configure, sample_study


@pytest.fixture(scope="module")
def sample():
    return configure(sample_study(), models={"driver": "existing", "compared": ["logistic"]})


@pytest.mark.parametrize(
    ("analysis", "table", "groups"),
    [
        ("time-to-default", "states", {"time-to-default": {"months": 7}}),
        ("loan-value", "grid_loan", {"loan-value": {"amount": 123}}),
        ("chain-tests", "backtest", {"backtest": {"hold_out": "months"}}),
        ("compare-models", "bootstrap", {"models": {"driver": "logistic", "compared": []}}),
    ],
)
def test_a_heading_that_follows_a_setting_keeps_its_key(sample, analysis, table, groups):
    before, after = (analyse(analysis, study) for study in (sample, configure(sample, **groups)))
    headings = [result.to_json()["tables"][table]["columns"] for result in (before, after)]
    assert headings[0] != headings[1]
    assert before.table(table).keys == after.table(table).keys
