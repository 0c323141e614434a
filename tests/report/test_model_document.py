"""A validator's own scoring, from nothing but the text of the Word document."""

import math
import re

import docx
import numpy as np
import pandas as pd
import pytest
from docx.table import Table

from tests.credit import applicants
from tests.stages.review.books import book
from tests.stages.review.books import study as study_of_book
from workbench import configure, new_study, score, write_document
from workbench.analyses.validation.specification import decision_tables
from workbench.stages.policy.decision import CutoffSettings


def read(path):
    """The paragraphs, and each table's rows under the paragraph before it."""
    texts, tables = [], {}
    for part in docx.Document(path).iter_inner_content():
        if isinstance(part, Table):
            tables[texts[-1]] = [[cell.text for cell in row.cells] for row in part.rows]
        else:
            texts.append(part.text)
    return "\n".join(texts), tables


def is_in(value, text):
    if pd.isna(value) or text in ("(blank)", "(unseen)"):
        return pd.isna(value) and text == "(blank)"
    if isinstance(value, str):
        return value in text.split("\n")
    low = re.match(r"(\S+) (to under|and over)", text)
    high = re.search(r"under (\S+)$", text)
    return (not low or value >= float(low[1])) and (not high or value < float(high[1]))


def by_hand(text, tables, applicant):
    for name, top, bottom in re.findall(r"Derived column\. \[(.+)\] = \[(.+)\]/\[(.+)\]", text):
        applicant[name] = applicant[top] / applicant[bottom]
    _, (_, _, base), *lines = tables["The card"]
    points = float(base)
    for name in {line[0] for line in lines}:
        own = {bin: float(earned) for column, bin, earned in lines if column == name}
        points += own[next((bin for bin in own if is_in(applicant[name], bin)), "(unseen)")]
    offset, factor = map(float, re.search(r"exp\(\(score - (\S+)\) / (\S+?)\)", text).groups())
    risk = 1 / (1 + math.exp((points - offset) / factor))
    for _, when, then in tables["Rules, in their order"][1:]:
        column, least = re.fullmatch(r"\[(.+)\]>=(.+)", when).groups()
        if applicant[column] >= float(least):
            return points, risk, then
    cutoff, band = (
        float(re.search(rf"{verb} a score under (\d+)", text)[1]) for verb in ("Decline", "refer")
    )
    return points, risk, "decline" if points < cutoff else "refer" if points < band else "accept"


def test_scores_and_decisions_are_rebuilt_from_the_text_alone(tmp_path):
    frame = applicants(4000)[0].assign(people=1.0, w=lambda rows: 1 + 2 * (rows["bad"] == 0))
    frame.loc[3800:, "bad"] = np.nan
    frame.to_csv(tmp_path / "past.csv", index=False)
    signed = {"owner": "A. Chen", "reason": "Rising rents", "until": "2100-01-01"}
    study = new_study(
        tmp_path / "past.csv",
        preparation={
            "formulas": [{"name": "each", "formula": "[income]/[people]"}],
            "keep": "[noise]<2",
        },
        roles={
            "target": "bad",
            "bad": ["1"],
            "ignored": ["income"],
            "weight": "w",
            "weight_counts": "no",
            "holdout_share": 0.2,
        },
        models={"driver": "scorecard", "compared": []},
        strategy={"rules": [{"name": "Late", "when": "[late]>=2"}], "refer_pd": 0.05},
        overlays={"pd": [{"amount": 0.2, **signed}]},
        **{"reject-inference": {"method": "parcelling"}},
    )
    write_document(study, tmp_path / "paper.docx")
    text, tables = read(tmp_path / "paper.docx")

    new = applicants(400, seed=9)[0].assign(people=[1.0, 2.0] * 200).drop(columns="bad")
    new["region"] = new["region"].astype(str).mask(new.index % 20 == 0, "Abroad")
    new["noise"] = new["noise"].clip(upper=1.9)
    new.to_csv(tmp_path / "new.csv", index=False)
    with pytest.warns(UserWarning, match="unseen"):
        theirs = score(study, tmp_path / "new.csv")
    points, pds, decisions = zip(
        *(by_hand(text, tables, one) for one in new.to_dict("records")), strict=True
    )
    assert list(points) == list(theirs["score"]) and list(decisions) == list(theirs["decision"])
    assert pds == pytest.approx(list(theirs["pd"]), rel=1e-5)
    assert set(decisions) == {"accept", "refer", "decline"}

    sections = re.findall(r"^(\d+\. .+)$(?<!\t)", text, re.MULTILINE)
    assert re.findall(r"^(\d+\. .+)\t$", text, re.MULTILINE) == sections and len(sections) == 11
    rows = {
        step: int(count.replace(",", ""))
        for step, count, _ in tables["From the file to the samples"][1:]
    }
    kept = frame[frame["noise"] < 2]
    assert [rows[step] for step in ("Rows in the file", "Applicants", "With an outcome")] == [
        4000,
        len(kept),
        kept["bad"].count(),
    ]
    assert (
        sum(count for step, count in rows.items() if step.startswith("Sample"))
        == kept["bad"].count()
    )
    assert "By parcelling" in text and "Information value" not in tables["Coefficients"][0]
    assert [line[0] for line in tables["Rating grades, on held-out PDs"][1:]] == list("ABCDEFGH")
    for heading, *lines in (one for one in tables.values() if "Goods, weighted" in one[0]):
        for line in lines:
            goods, bads = (float(cell.replace(",", "")) for cell in line[1:3])
            rate = float(line[heading.index("Observed bad rate")].rstrip("%")) / 100
            assert bads / (goods + bads) == pytest.approx(rate, abs=1e-4)
    assert tables["The workbench supports a review; it certifies nothing."][0] == [
        "Role",
        "Name",
        "Signature",
        "Date",
    ]


def test_a_policy_that_goes_by_value_is_stated_as_the_scores_that_pass(tmp_path):
    random, frame = np.random.default_rng(0), book(2000, 0)
    frame = frame.assign(rate=random.choice([0.08, 0.12, 0.2], 2000), amount=1000.0)
    by_value = configure(
        study_of_book(frame, "scorecard").set(CutoffSettings()),
        roles={"ignored": ["own", "rate"]},
        pricing={"rate_column": "rate"},
        exposure={"amount_column": "amount"},
        acceptance={"rule": "profit"},
    )
    (table,) = decision_tables(by_value)
    least = {float(one.heading.split()[1]): int(one.values[0].split()[0]) for one in table.columns}
    frame.to_csv(tmp_path / "new.csv", index=False)
    theirs = score(by_value, tmp_path / "new.csv")
    passes = theirs["score"] >= frame["rate"].map(least)
    assert least[0.08] > least[0.2] and (passes == (theirs["decision"] == "accept")).all()
