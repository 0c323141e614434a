"""What did overrides earn or cost? The officers' decisions against the policy's."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Column, Notice, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.reading.values import fold, levels, never_occurs
from workbench.stages.economics.books import (
    book,
    book_assumptions,
    book_notices,
    realised_assumptions,
)
from workbench.stages.economics.outlook import as_today
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.samples import sample_study
from workbench.study.study import Study, stage

_YES = r"1|y|yes|true|a|accept(ed)?|approved?|grant(ed)?|booked|funded"
_NO = r"0|n|no|false|d|r|declined?|reject(ed)?|refused?|denied|deny"
_CHARTED = 15
_FIGURES: chain_tables.Meanings = {
    "net_gain": ("Net gain", Format.MONEY, "What overrides earned, less what they passed up."),
    "override_rate": ("Overridden", Format.PERCENT, "The share of all decisions."),
    "earned": ("Earned by accepting", Format.MONEY, "What loans that the policy refuses earned."),
    "forgone": ("Passed up by refusing", Format.MONEY, "What refused loans were expected to earn."),
    "bad_rate": (
        "Bad rate of those accepted",
        Format.PERCENT,
        "Of the loans accepted against the policy.",
    ),
    "expected_bad_rate": ("Expected of them", Format.PERCENT, "The mean PD of those same loans."),
}


@dataclass(frozen=True)
class Options(Settings, key="overrides", title="Overrides"):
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


EXAMPLE = Options("Decision", "Officer")


def example(options: Options) -> Result:
    """The sample, with three synthetic officers. One of them has a hunch that is often right."""
    study = sample_study().change(ModelSettings, driver="existing")
    data, random = study.data, np.random.default_rng(0)
    policy, good = decision(study).accepted, book(study).outcome == 0
    officer = random.integers(0, 3, len(data))
    lenient = np.choose(officer, [np.where(good, 0.25, 0.04), 0.25, 0.03])
    granted = policy ^ (
        random.random(len(data)) < np.where(policy, np.choose(officer, [0.01, 0.01, 0.1]), lenient)
    )
    added = pd.DataFrame(
        {
            "Decision": np.where(granted, "Accepted", "Refused"),
            "Officer": np.array(["Officer A", "Officer B", "Officer C"])[officer],
        }
    ).astype("category")
    result = run(study.with_data(data.with_columns(added, added)).set(options))
    return result.extended(notices=[Notice("This is the synthetic sample, with made-up officers.")])


@stage
def run(study: Study) -> Result:
    loans, (granted, decided, source) = book(study).today, _decisions(study)
    policy = decision(study).accepted
    officer, names = _officers(study)
    weight, known = loans.weight * decided, np.isfinite(loans.outcome)
    up, down = granted & ~policy, ~granted & policy
    profit = np.where(known, loans.realised_profit, loans.profit)

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(officer, weight * values, len(names)).astype(float)

    earned, forgone, seen = total(profit * up), total(loans.profit * down), total(up & known)
    bads, expected = total(up & (loans.outcome == 1)), total(loans.pd * (up & known))
    net = earned - forgone
    luck = np.where(up & known, weight * (profit - loans.profit) ** 2, 0.0)
    decisions = total(decided)
    order = np.array([i for i in np.argsort(-net, kind="stable") if decisions[i] > 0])
    rate, cases = weight @ (up | down) / weight.sum(), seen.sum() or np.nan
    finding = (
        f"{percent(rate)} of decisions went against the policy, and they "
        f"{'earned' if net.sum() >= 0 else 'cost'} {money(abs(net.sum()))} in all."
    )
    if not rate:
        finding = "No decision went against the policy."
    elif len(order) > 1:
        best, worst = order[[0, -1]]
        finding += f" {names[best]} did best ({money(float(net[best]))})"
        finding += f" and {names[worst]} worst ({money(float(net[worst]))})."
    notices = book_notices(study)
    if waiting := int((up & ~known & decided).sum()):
        text = (
            f"{plural(waiting, 'accepted override')} with no outcome yet count at expected profit."
        )
        notices.append(Notice(text))
    if blanks := int((~decided).sum()):
        notices.append(warning(f"Left out {plural(blanks, 'row')} with no decision. Fill them in."))
    charted = order[np.sort(np.argsort(-np.abs(net[order]))[:_CHARTED])]
    columns = [
        ("Decisions", decisions, Format.COUNT, ""),
        ("Accepted against", total(up), Format.COUNT, "The policy would have refused them."),
        ("Bad rate", ratio(bads, seen), Format.PERCENT, "Of those."),
        ("Expected", ratio(expected, seen), Format.PERCENT, "Their mean PD."),
        ("Earned", earned, Format.MONEY, "By their outcomes."),
        ("Refused against", total(down), Format.COUNT, "The policy would have accepted them."),
        ("Passed up", forgone, Format.MONEY, "Their expected profit."),
        ("Net gain", net, Format.MONEY, ""),
        ("Standard error", np.sqrt(total(luck)), Format.MONEY, "How far luck moves the net gain."),
    ]
    return Result(
        finding,
        chain_tables.figures(
            _FIGURES,
            net_gain=net.sum(),
            override_rate=rate,
            earned=earned.sum(),
            forgone=forgone.sum(),
            bad_rate=bads.sum() / cases,
            expected_bad_rate=expected.sum() / cases,
        ),
        [
            BarChart(
                "Net gain from overrides",
                "Officer",
                [names[index] for index in charted],
                Axis("Net gain", Format.MONEY),
                [Bars("Net gain", net[charted])],
                horizontal=True,
            )
        ],
        [
            Table(
                "officers",
                "By officer",
                [
                    Column("Officer", [names[index] for index in order]),
                    *(Column(name, own[order], form, help) for name, own, form, help in columns),
                ],
            )
        ],
        [
            "An override is any decision that differs from the policy in force, which accepts "
            f"{policy_text(study)}. {source}",
            "A refused loan has no outcome, so it counts at its expected profit: an officer who "
            "saw a real risk gets no credit for it. All sums are for today's economy.",
            *realised_assumptions(study),
            *book_assumptions(as_today(study)),
        ],
        notices,
    )


def _decisions(study: Study) -> tuple[Bools, Bools, str]:
    """Who was accepted, whose decision is known, and where that came from."""
    options, applicants = study.get(Options), portfolio(study)
    if (name := options.decision_column) is None:
        granted = np.isfinite(applicants.outcome)
        if granted.all() or not granted.any():
            raise options.field("decision_column").error(
                "Nothing says who was accepted and who was refused.",
                "Choose the column of decisions.",
            )
        source = "Rows with an outcome were accepted, and the others refused."
        return granted, np.ones(len(granted), dtype=bool), source
    codes, labels = levels(applicants.data.column(name, "decision_column"))
    keys = [fold(label) for label in labels]
    for value in options.accepted:
        if fold(value) not in keys:
            raise never_occurs(applicants.data, name, value, "accepted")
    pattern = "|".join(re.escape(fold(value)) for value in options.accepted) or _YES
    yes = np.array([bool(re.fullmatch(pattern, key)) for key in keys])
    unclear = [f"'{k}'" for k in labels if not re.fullmatch(f"|{_YES}|{_NO}", fold(k))]
    if (unclear and not options.accepted) or not any(keys):
        raise InputError(
            f"It is not clear whether {listed(unclear) or 'a blank'} means accepted.",
            place=name,
            remedy="Type the values that mean accepted, under More settings.",
            setting="accepted",
        )
    chosen = listed(f"'{label}'" for label, means in zip(labels, yes, strict=True) if means)
    source = f"In {name}, {chosen or 'nothing'} means accepted."
    return yes[codes], np.array([bool(key) for key in keys])[codes], source


def _officers(study: Study) -> tuple[Ints, list[str]]:
    data, name = portfolio(study).data, study.get(Options).officer_column
    if name is None:
        return np.zeros(len(data), dtype=np.intp), ["All"]
    codes, labels = levels(data.column(name, "officer_column"))
    if len(labels) > 2000:
        cause = f"With {len(labels):,} different values, these are not officers."
        raise InputError(cause, place=name, remedy="Choose another column.")
    return codes.astype(np.intp), [label or "Blank" for label in labels]


DEFINITION = Definition(run=run, options=Options, example=example, example_options=EXAMPLE)
