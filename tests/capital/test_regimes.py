import json

import numpy as np
import pandas as pd
import pytest

from tests.credit import dataset_of
from workbench import configure
from workbench.capital.basel import irb_requirement
from workbench.capital.own_rules import read_preset, write_preset
from workbench.capital.regimes import CapitalSettings
from workbench.cli import main
from workbench.core.errors import InputError
from workbench.data.roles import Roles
from workbench.stages.economics.books import book, book_notices
from workbench.study.migration import migrated
from workbench.study.study import Study


def test_transactors_and_the_buffer():
    def capital(regime, asset_class):
        return CapitalSettings(regime, asset_class).rule().capital(1e-6, 0.01)

    assert capital("basel3-standardised", "transactor") == pytest.approx(0.08 * 0.45)
    assert capital("basel3-standardised", "revolving") == pytest.approx(0.08 * 0.75)
    assert capital("standardised", "transactor") == pytest.approx(0.08 * 0.75)
    assert capital("basel3", "transactor") == pytest.approx(irb_requirement(0.0005, 0.5, 0.04))
    assert capital("basel3-buffer", "other") == pytest.approx(capital("basel3", "other") * 10.5 / 8)


@pytest.mark.parametrize("unit", [1, 100])
def test_mortgages_by_loan_to_value(unit):
    ltv = np.array([0.5, 0.51, 0.6, 0.8, 0.81, 0.9, 1.0, 1.01, np.nan]) * unit
    weights = np.array([0.2, 0.25, 0.25, 0.3, 0.4, 0.4, 0.5, 0.7, 0.7])
    study = configure(
        Study(dataset_of(pd.DataFrame({"pd": 1e-4, "ltv": ltv})), Roles(pd="pd")),
        exposure={"ltv_column": "ltv", "lgd": 0.1},
        capital={"regime": "basel3-standardised", "asset_class": "mortgage"},
    )
    assert book(study).capital == pytest.approx(0.08 * weights)
    assert "'ltv' is blank in 1 row" in book_notices(study)[-1].text
    floored = configure(study, capital={"regime": "basel3", "apply_output_floor": True})
    assert book(floored).capital == pytest.approx(0.725 * 0.08 * weights)


def test_a_preset_comes_back_as_it_was_saved(tmp_path):
    rule = CapitalSettings("basel3", "mortgage", 0.12, ltv_bands=(0.7,), ltv_weights=(0.3, 0.6))
    write_preset(rule, tmp_path / "Our bank.json")
    preset = read_preset(tmp_path / "Our bank.json")
    assert (preset.name, preset.rule) == ("Our bank", rule)


def test_the_command_line_takes_a_preset_and_scenarios(tmp_path, capsys):
    write_preset(CapitalSettings("basel1", capital_ratio=0.13), tmp_path / "own.json")
    (tmp_path / "pds.csv").write_text("pd\n0.01\n0.02\n0.5\n")
    settings = [
        f"capital.preset={tmp_path / 'own.json'}",
        "capital.risk_weight=50%",
        'scenarios.scenarios=[{"probability": 0.5, "lgd_change": 0.2}]',
    ]
    flags = [part for text in settings for part in ("--set", text)]
    assert main(["run", str(tmp_path / "pds.csv"), "--pd", "pd", "--json", *flags]) == 0
    policy = json.loads(capsys.readouterr().out)["policy"]
    assert policy["capital"] == pytest.approx(2 * 0.065)
    assert policy["profit"] == pytest.approx(0.1 * 1.97 - 0.74 * 0.03 - 0.12 * 0.13)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"regime": "basel3", "capital_ratio": 8}, "own.json: Capital ratio: 800% is too high"),
        ({"regime": "basel3", "capital_ration": 0.1}, "no setting 'capital_ration'"),
        ({"regime": "basel3", "ltv_bands": [0.5]}, "1 bands of loan-to-value and 0 weights"),
        ({}, "names no regime"),
        (None, "not a saved capital rule"),
    ],
)
def test_a_bad_preset_is_refused_by_name(tmp_path, rule, message):
    document = {"format": "credit-workbench-capital-rule", "version": 1, "rule": rule}
    (tmp_path / "own.json").write_text(json.dumps(document) if rule is not None else "a,b\n1,2")
    with pytest.raises(InputError, match=message):
        read_preset(tmp_path / "own.json")


def test_a_car_loan_has_the_secured_floor_and_a_basel_1_mortgage_half_the_weight():
    def weight(regime, asset_class):
        return CapitalSettings(regime, asset_class).rule().risk_weights(0.02, 0.2)

    assert weight("basel3", "other") == pytest.approx(0.387, abs=5e-4)
    assert weight("basel3", "secured") == pytest.approx(0.258, abs=5e-4)
    assert (weight("basel1", "mortgage"), weight("basel1", "secured")) == (0.5, 1)


def test_a_defaulted_exposure_needs_what_its_lgd_exceeds_the_provision_by():
    lgd, provided = np.array([0.6, 0.6]), np.array([0.45, 0.7])
    assert CapitalSettings().rule().defaulted_capital(lgd, provided) == pytest.approx([0.15, 0])
    flat = CapitalSettings("basel1").rule().defaulted_capital(lgd, provided)
    assert flat == pytest.approx([0.08 * 0.55, 0.08 * 0.3])


def test_a_first_release_study_gets_the_right_basel_1_mortgage_weight_and_a_notice():
    capital = {"regime": "basel1", "asset_class": "mortgage"}
    document = migrated({"version": 1, "settings": {"capital": capital}, "models": []})
    assert CapitalSettings(**document["settings"]["capital"]).rule().risk_weights(0.02, 0.2) == 0.5
    assert "Under Basel I" in document["notices"][0]
