import pandas as pd
import pytest

from tests.analyses.results import figures_of
from workbench.api import analyse, configure, new_study
from workbench.core.errors import InputError


def test_a_history_on_its_own_counts_each_account_once(tmp_path):
    records = {"a": [0, 0, 0, 0], "b": [0, 1, 0, 0], "c": [0, 1, 2, 3], "d": [0, 1, 2, 0]}
    rows = [(name, *pair) for name, own in records.items() for pair in enumerate(own)]
    pd.DataFrame(rows, columns=["id", "month", "late"]).to_csv(tmp_path / "h.csv", index=False)
    long = new_study(
        tmp_path / "h.csv", history={"account": "id", "month": "month", "status": "late"}
    )
    pd.DataFrame(records.values(), columns=list("wxyz")).to_csv(tmp_path / "w.csv", index=False)
    wide = new_study(tmp_path / "w.csv", history={"columns": list("wxyz")})
    both = (figures_of(analyse("expected-credit-loss", one)) for one in (long, wide))
    assert next(both) == pytest.approx(next(both))
    with pytest.raises(InputError, match="that is 0 over 2 months"):
        analyse("expected-credit-loss", configure(long, timing={"horizon": 2}))


def test_dear_reviews_are_made_less_often():
    periods = [
        figures_of(analyse("review-period", review_cost=c))["best_period"] for c in (0, 15, 1e4)
    ]
    assert periods[0] < periods[1]
    assert periods[2] is None


def test_a_customers_record_moves_their_own_chain():
    clean, late = (analyse("account-update", record=r) for r in ([0] * 13, [0, 1, 0, 1, 2, 3, 0]))
    assert figures_of(clean)["pd_after"] < 0.055022 < figures_of(late)["pd_after"]
    assert clean.table("after").column("Never late")[0] == pytest.approx(
        (24 * 0.733 + 12) / 36, abs=1e-4
    )
    assert late.table("counts").column("Late again")[10] == 1  # from 'First cure'
    defaulted = analyse("account-update", record=[0, 1, 2, 3, 4], rate=0.3)
    assert figures_of(defaulted)["value_after"] > 0
    assert defaulted.finding.endswith("refuse.")
    assert analyse("account-update", record=[4], rate=0.3).finding.endswith("refuse.")
    with pytest.raises(InputError, match="no late states"):
        analyse("account-update", record=[0, 1, 0], months=2)
