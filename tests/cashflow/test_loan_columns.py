import pytest

from tests.portfolios import loans
from workbench import InputError, analyse, configure, new_study
from workbench.reading.reader import read_dataset
from workbench.stages.economics.loan_terms import loan_terms, rates
from workbench.stages.provisions.accounts import accounts


def priced(folder, written, **pricing):
    loans(4).assign(rate=written).to_csv(folder / "a.csv", index=False)
    return new_study(folder / "a.csv", roles={"pd": "own pd"}, pricing=pricing)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["13.99", "7.5", "9", "21"], [0.1399, 0.075, 0.09, 0.21]),
        (["0.1399", "0.075", "0.09", "0.21"], [0.1399, 0.075, 0.09, 0.21]),
        (["150%", "120%", "390%", "5%"], [1.5, 1.2, 3.9, 0.05]),
    ],
)
def test_rates_are_read_in_their_own_unit(tmp_path, written, meant):
    assert rates(priced(tmp_path, written, rate_column="rate")).values == pytest.approx(meant)


def test_a_stray_percentage_among_fractions_prices_nothing(tmp_path):
    with pytest.raises(InputError, match="mixes fractions"):
        rates(priced(tmp_path, ["0.1", "13.99", "0.12", "0.2"], rate_column="rate"))
    with pytest.raises(InputError, match="too high even in percent"):
        rates(priced(tmp_path, [500, 900, 600, 700], rate_column="rate"))


def test_a_loan_rate_over_100_percent_is_questioned(tmp_path):
    notices = analyse("policy", priced(tmp_path, 0, loan_rate=3.5)).notices
    assert any(n.level == "warning" and "If you meant 3.5%" in n.text for n in notices)


def test_a_joined_rate_of_150_percent_is_that_in_the_policy_and_the_provision(tmp_path):
    (tmp_path / "loans.csv").write_text("id,pd,amount\n1,0.1,100\n2,0.2,100\n")
    (tmp_path / "rates.csv").write_text("id,rate\n1,150%\n2,120%\n")
    study = new_study(tmp_path / "loans.csv", roles={"pd": "pd", "id": "id"})
    study = study.with_sheet("join", read_dataset(tmp_path / "rates.csv"))
    study = configure(study, preparation={"join_on": "id"}, pricing={"rate_column": "rate"})
    assert loan_terms(study).rate.tolist() == accounts(study).terms.rate.tolist() == [1.5, 1.2]
