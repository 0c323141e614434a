"""Synthetic applicants with awkward columns, and seeded random strategies for them."""

import random

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench import configure, new_study

LATE = 'it\'s "late" <&>; --'
ANSWERS = ["score", "pd", "decision", *(f"reason_{n}" for n in (1, 2, 3, 4))]
ANSWERS += ["grade", "rule", "offer_rate", "offer_amount"]
WHENS = [
    f"[{LATE}]>=3",
    "[Debt]>0.7",
    "[Debt]=0.3",
    "AND([Burden]>0.2, NOT([Income]>=15000))",
    'OR([City]="İzmir", ISBLANK([Debt]))',
    'AND([City]<>"Ankara", [Phone]=FALSE, [Amount]>15000)',
    'AND(LEFT([City],2)="bu", LEN([City])=5, [Code]=3)',
    "AND(YEAR([Moved])=2020, MONTH([Moved])<=2)",
    'DATEDIF([Moved], DATE(2021,3,1), "m")>22',
    "IF(ISBLANK([Debt]), [Amount]>9000, LN([Debt]-0.2)/MAX([Debt],[Rate])<-12)",
    "ROUND([Income]/[Amount], 0)=7",
]


def applicants(rows, seed):
    rng = np.random.default_rng(seed)
    debt, income = rng.uniform(0, 1, rows).round(2), rng.lognormal(10, 0.4, rows).round()
    city = rng.choice(["İzmir", "Ankara", "Bursa", "O'Neil; --"], rows)
    late, phone, code = rng.poisson(0.8, rows), rng.random(rows) < 0.6, rng.integers(1, 4, rows)
    odds = (
        -4.4 + 2.5 * debt + 0.7 * (city == "İzmir") + 0.3 * late - 0.6 * phone + 0.4 * (code == 2)
    )
    odds += 1.5 * debt * (late > 0) - np.log(income / 22_000)
    frame = pd.DataFrame(
        {
            "id": np.arange(rows),
            "Amount": rng.integers(10, 200, rows) * 100.0,
            "Rate": rng.integers(70, 220, rows) / 1000,
            "Term": rng.choice([24, 36, 60], rows),
            "Debt": np.where(rng.random(rows) < 0.05, np.nan, debt),
            "Income": income,
            "City": np.where(rng.random(rows) < 0.03, None, city),
            LATE: late,
            "Phone": phone,
            "Code": code,
            "Moved": pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.integers(0, 700, rows), "D"),
        }
    )
    return frame.assign(status=np.where(rng.random(rows) < expit(odds), "Bad", "Good"))


def base_study(folder, model, *, segment=None):
    applicants(3000, 0).to_csv(folder / "past.csv", index=False)
    return new_study(
        folder / "past.csv",
        reading={"kinds": [{"column": "Code", "kind": "category"}]},
        roles={"target": "status", "bad": ["Bad"], "id": "id", "ignored": ["Moved", "Rate"]},
        preparation={
            "formulas": [{"name": "Burden", "formula": "[Debt]*[Amount]/MAX([Income],1)"}]
        },
        models={"driver": model, "compared": []},
        segments={"column": segment},
        exposure={"amount_column": "Amount"},
        pricing={"rate_column": "Rate"},
    )


def with_random_strategy(study, seed, way="cutoff"):
    draw = random.Random(seed)
    rules = [
        {"name": f"R{n} 'x'", "when": when, "then": draw.choice(["decline", "refer"])}
        for n, when in enumerate(draw.sample(WHENS, 6))
    ]
    rules[0]["reason"] = "Çok <late> & 'so on'"
    offers = [
        {
            "grade": grade,
            "segment": draw.choice(["", "", "Bursa", "İzmir", "(blank)"]),
            "lend": draw.random() > 0.15,
            "rate": draw.choice([None, 0.11, 0.19]),
            "max_amount": draw.choice([None, 5000, 12000]),
        }
        for grade in "ABCDEFGH"
    ]
    strategy = {
        "rules": rules,
        "refer_score": draw.randint(565, 580),
        "refer_cost": 20,
        "refer_catch": draw.choice([0, 0.2]),
        "segment_column": "City",
        "offers": offers,
        "wording": [{"reason": "Debt", "words": "Debts are high for the income"}],
    }
    by_hand = way == "cutoff" and draw.random() < 0.5
    return configure(
        study,
        strategy=strategy,
        acceptance={"rule": way, "segment_column": "Phone"},
        cutoff={"cutoff_score": draw.randint(535, 555) if by_hand else None},
        limits={"max_lent": 7e6, "max_bad_rate": 0.04},
    )


def new_applicants(folder, rows=500):
    """The file to score, and the same rows as a lender's database types them."""
    frame = applicants(rows, 1).drop(columns="status")
    frame.loc[:5, "City"] = ["Elsewhere", " ANKARA ", "bursa", "İzmir ", "Van", ""]
    frame.to_csv(folder / "new.csv", index=False)
    singles = dict.fromkeys(("Debt", "Rate", "Code", "Income"), "float32")
    return folder / "new.csv", frame, frame.astype(singles)


def with_awkward_names(folder):
    """A policy on columns that are not ASCII, are long, or are named like its own workings."""
    names = {
        "Debt": "GrößeDerSchuld",
        "Income": "Einkommen_Über_" + "die_letzten_zwölf_Monate_" * 3,
        "City": "applicants",
        "Code": "applicant_row",
        "Term": "cw_row",
        "Phone": "cw1_applicants",
    }
    rows = applicants(1000, 2)[["id", *names, "status"]].rename(columns=names)
    rows.to_csv(folder / "names.csv", index=False)
    study = new_study(
        folder / "names.csv",
        roles={"target": "status", "bad": ["Bad"], "id": "id"},
        models={"driver": "scorecard", "compared": []},
        features={"chosen": [*names.values()][:3]},
        strategy={"rules": [{"name": "Third", "when": "AND([applicant_row]=3, [cw_row]>30)"}]},
    )
    return study, rows
