"""Income from public assistance, which US Regulation B bars as it does sex or race."""

import pandas as pd
import pytest

from tests.credit import applicants, interviewed
from tests.support import real_file
from workbench.data.prohibited import Prohibited, likely_prohibited, suspect_bases


def test_headings():
    barred = ["PublicAssistanceFlag", "welfare_income", "ON_BENEFITS", "ssi_amt", "Food stamps"]
    barred += ["Unemployment benefit", "Bürgergeld", "social_security_income"]
    allowed = ["social_security_number", "snap_date", "Employer benefits", "pension", "assets"]
    assert list(likely_prohibited([*barred, *allowed])) == barred


@pytest.mark.parametrize(
    ("value", "barred"),
    [
        *((one, True) for one in ("Public assistance", "Pension / Welfare", "Benefits", "TANF")),
        *((one, False) for one in ("Welfare officer", "State servant", "Health and welfare")),
    ],
)
def test_one_value_among_many(value, barred):
    frame = pd.DataFrame({"source": pd.Categorical([value, *(f"Job {n}" for n in range(12))])})
    assert bool(suspect_bases(frame, ["source"], {})) == barred


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_proposal_keeps_it_out(tmp_path):
    frame = applicants(1500)[0]
    frame["source"] = (frame["late"] > 0).map({True: "Welfare", False: "Wages"})
    frame.assign(gov_assistance=frame["late"] > 1).to_csv(tmp_path / "a.csv", index=False)
    study = interviewed(tmp_path / "a.csv")
    assert set(study.get(Prohibited).prohibited) == {"source", "gov_assistance"}


def test_bondoras_welfare_and_family_allowance():
    bases = likely_prohibited(pd.read_csv(real_file("bondora.csv.gz"), nrows=0))
    assert [name for name in bases if "assistance" in bases[name]] == [
        "inc.fam.all.l",
        "inc.soc.wel.l",
    ]
