import pytest

from tests.analyses.results import figures_of
from workbench.api import analyse, configure


def test_a_forecast_with_no_history_follows_the_accounts_own_pds(three_loans):
    study = configure(three_loans, timing={"source": "matrix"}, accounts={"amortising": False})
    found = figures_of(analyse("balance-forecast", study, months=12))
    assert found["defaulted"] == pytest.approx(1000 * 0.02 + 2000 * 0.1 + 4000 * 0.3, rel=1e-4)


def test_expected_credit_loss_by_hand(three_loans):
    study = configure(three_loans, accounts={"days_late_column": "days", "amortising": False})

    def loss(pd, months, lgd=0.4):
        alive = (1 - pd) ** (1 / 12)
        return lgd * sum(alive ** (t - 1) * (1 - alive) / 1.01**t for t in range(1, months + 1))

    found = figures_of(analyse("expected-credit-loss", study, lgd=0.4, first_pd_column="first"))
    stages = [1000 * loss(0.02, 12), 2000 * loss(0.1, 24), 1600]
    assert [found[f"ecl_stage_{n}"] for n in (1, 2, 3)] == pytest.approx(stages, rel=1e-4)
    scenarios = [{"probability": 0.3}, {"probability": 0.1, "odds": 2, "lgd": 0.6}]
    result = analyse("expected-credit-loss", study, lgd=0.4, standard="cecl", scenarios=scenarios)
    base = 1000 * loss(0.02, 24) + stages[1] + 1600
    slump = 1000 * loss(0.04 / 1.02, 24, 0.6) + 2000 * loss(0.2 / 1.1, 24, 0.6) + 2400
    assert figures_of(result)["ecl"] == pytest.approx(0.75 * base + 0.25 * slump, rel=1e-4)
    assert any("weights sum to 40.0%" in notice.text for notice in result.notices)


def test_stages_and_balances_come_from_the_last_status(sample):
    frame = sample.data.frame
    last = frame.filter(regex=r"^Month \d").astype(object).ffill(axis=1).iloc[:, -1]
    owed = frame["Amount"].groupby(last).sum()
    stages = analyse("expected-credit-loss", sample).table("stages").column("Balance")
    assert stages == [owed["0"], owed["1"] + owed["2"], owed["3"]]
    table = analyse("balance-forecast", sample, months=60).table("balances")
    assert table.column("2 months late")[0] == pytest.approx(owed["2"])
    assert table.column("On time")[-1] == 0
