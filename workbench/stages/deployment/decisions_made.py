"""The decisions that were really made on the portfolio's applicants, and who made them."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.settings import Settings, setting
from workbench.reading.dataset import Dataset
from workbench.reading.values.levels import fold, levels, never_occurs
from workbench.stages.economics.books import book
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_YES = r"1|y|yes|true|a|accept(ed)?|approved?|grant(ed)?|booked|funded"
_NO = r"0|n|no|false|d|r|declined?|reject(ed)?|refused?|denied|deny"
REFERRED = r"refer(red|ral)?|review|manual|pending"
_MOST_OFFICERS = 2000


@dataclass(frozen=True)
class OverrideSettings(Settings, key="overrides", title="Overrides"):
    decision_column: str | None = setting(
        None,
        "Decision made",
        "The column that says whether each applicant was really accepted.",
        column="any",
        blank="Those with an outcome",
    )
    officer_column: str | None = setting(
        None, "Officer", "Who decided: a person or a branch.", column="any", blank="All together"
    )
    accepted: tuple[str, ...] = setting(
        (),
        "Values that mean accepted",
        "In the decision column, with ; between them.",
        blank="Yes, 1, accepted...",
        place="advanced",
    )


@dataclass(frozen=True, eq=False)
class DecisionsMade:
    """Who was `granted` a loan, whose decision is known, and the words that say how."""

    granted: Bools
    decided: Bools
    source: str


def decisions_made(study: Study) -> DecisionsMade:
    options = study.get(OverrideSettings)
    applicants = portfolio(study)
    if (name := options.decision_column) is None:
        granted = applicants.granted
        if granted.all() or not granted.any():
            raise options.field("decision_column").error(
                "Nothing says who was accepted and who was refused.",
                "Choose the column of decisions.",
            )
        source = "Open loans and rows with an outcome were accepted, and the others refused."
        return DecisionsMade(
            granted=granted, decided=np.ones(len(granted), dtype=bool), source=source
        )
    return decisions_in(applicants.data, name, options)


def decisions_in(data: Dataset, name: str, options: OverrideSettings) -> DecisionsMade:
    """The decisions in a column. A referral counts as not yet decided."""
    codes, labels = levels(data.column(name, "decision_column"))
    keys = [fold(label) for label in labels]
    for value in options.accepted:
        if fold(value) not in keys:
            raise never_occurs(data, name, value, "accepted")
    pattern = "|".join(re.escape(fold(value)) for value in options.accepted) or _YES
    yes = np.array([bool(re.fullmatch(pattern, key)) for key in keys])
    unclear = [f"'{k}'" for k in labels if not re.fullmatch(f"|{_YES}|{_NO}|{REFERRED}", fold(k))]
    if (unclear and not options.accepted) or not any(keys):
        raise InputError(
            f"It is not clear whether {listed(unclear) or 'a blank'} means accepted.",
            place=name,
            remedy="Type the values that mean accepted, under More settings.",
            setting="accepted",
        )
    chosen = listed(f"'{label}'" for label, means in zip(labels, yes, strict=True) if means)
    source = f"In {name}, {chosen or 'nothing'} means accepted."
    filled = np.array([bool(key) and not re.fullmatch(REFERRED, key) for key in keys])
    return DecisionsMade(granted=yes[codes], decided=filled[codes], source=source)


def officers(study: Study) -> tuple[Ints, list[str]]:
    """Each row's officer, and the officers' names."""
    data = portfolio(study).data
    name = study.get(OverrideSettings).officer_column
    if name is None:
        return np.zeros(len(data), dtype=np.intp), ["All"]
    codes, labels = levels(data.column(name, "officer_column"))
    if len(labels) > _MOST_OFFICERS:
        cause = f"With {len(labels):,} different values, these are not officers."
        raise InputError(cause, place=name, remedy="Choose another column.")
    return codes.astype(np.intp), [label or "Blank" for label in labels]


def with_synthetic_officers(study: Study) -> Study:
    """The study with the columns Decision and Officer added, for three synthetic officers.

    A has a hunch that is often right, B is lenient at random, and C is strict.
    """
    random = np.random.default_rng(0)
    policy = decision(study).accepted
    good = book(study).outcome == 0
    officer = random.integers(0, 3, len(study.data))
    accepts_anyway = np.choose(officer, [np.where(good, 0.25, 0.04), 0.25, 0.03])
    refuses_anyway = np.choose(officer, [0.01, 0.01, 0.1])
    granted = policy ^ (
        random.random(len(policy)) < np.where(policy, refuses_anyway, accepts_anyway)
    )
    added = pd.DataFrame(
        {
            "Decision": np.where(granted, "Accepted", "Refused"),
            "Officer": np.array(["Officer A", "Officer B", "Officer C"])[officer],
        }
    ).astype("category")
    return study.with_data(study.data.with_columns(added, added))
