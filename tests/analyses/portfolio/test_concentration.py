import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from workbench import Study, analyse, configure
from workbench.data.roles import Roles
from workbench.stages.samples import tape_study
from workbench_resources import resource


def test_shares_are_of_what_the_policy_lends():
    frame = pd.DataFrame(
        {
            "pd": [0.01] * 10 + [0.9] * 2,
            "amount": [1000.0] * 9 + [11_000, 50_000, 50_000],
            "region": pd.Categorical(["North"] * 6 + ["South"] * 3 + ["East", "South", "South"]),
        }
    )
    study = configure(
        Study(dataset_of(frame), Roles(pd="pd")), exposure={"amount_column": "amount"}
    )
    result = analyse("concentration", study, by="region")
    found = result.to_json()["figures"]
    assert "'East'" in result.finding
    assert found["largest_share"] == found["largest_tenth"] == pytest.approx(0.55)
    assert found["herfindahl"] == pytest.approx(0.55**2 + 0.3**2 + 0.15**2)


def test_first_payment_default_is_the_share_that_never_paid():
    tape = pd.read_csv(resource("samples", "synthetic-tape.csv"), parse_dates=["Opened"])
    study = tape_study()
    never_paid = tape["Last paid"].isna() & tape["Status"].isin(study.get(Roles).bad)
    years = analyse("vintages", study, period="year").table("vintages")
    by_year = never_paid.groupby(tape["Opened"].dt.year).mean()
    assert by_year.iloc[:-1].sum() > 0
    # The last year's newest loans are too young for a default to show.
    assert np.allclose(years.column("first_payment_default")[:-1], by_year.iloc[:-1])


def test_accounts_that_were_there_when_the_history_began_are_not_known_to_be_new():
    # Twenty are there from the start, and half of them late. Of ten that come later, one is.
    frame = pd.DataFrame(
        {"a": [0, 1] * 10 + [None] * 10, "b": [0] * 29 + [1], "c": [3] + [0] * 29}, dtype=float
    )

    def vintages(rows):
        study = configure(Study(dataset_of(rows), Roles()), history={"columns": ["a", "b", "c"]})
        return analyse("vintages", study)

    assert vintages(frame).figure("first_payment_default").value == pytest.approx(0.1)
    old = vintages(frame[:20])
    assert old.figure("first_payment_default").value is None
    assert "50.00% were late" in old.finding
