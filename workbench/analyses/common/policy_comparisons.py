"""One policy beside another: the sets that they accept, and what the outcomes say of the gain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workbench.analyses.common.interval_tables import gain_figures
from workbench.analyses.common.policy_totals import (
    BAD_RATE,
    CAPITAL,
    LENT,
    OBSERVED_BAD_RATE,
    PROFIT,
)
from workbench.core.arrays import Bools
from workbench.core.formats import Format, listed, money, percent
from workbench.core.result import Column, Figure, Measure, Notice, Table, warning
from workbench.policy.conflicts import Conflict
from workbench.policy.decision import Decision
from workbench.policy.evaluation import Evaluation, Part, difference
from workbench.stages.economics.books import book
from workbench.stages.policy.acceptance import METHODS, ONE_CUTOFF, Acceptance
from workbench.stages.policy.decision import best_decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.realised import expected_gain, realised, realised_gain
from workbench.study.study import Study

_FEW_UNSEEN, _LARGE = 0.1, 0.1
REALISED_HELP = (
    "What the held-out loans really earned, scaled up to all the loans that were granted. No "
    "scenario applies."
)
_GAIN = Measure("gain", "Gain over one cutoff", Format.MONEY, "Within the same limits.")


def sets_table(
    study: Study,
    name: str,
    title: str,
    heading: str,
    sets: Mapping[str, Part | None],
    key: str = "",
) -> Table:
    """A line for each set of applicants, with what it is expected to earn and what it did.

    The line of a set that does not exist is blank.
    """

    def totals(name: str) -> list[float]:
        return [getattr(part.totals, name) if part else np.nan for part in sets.values()]

    shares = np.array(totals("accept_rate"))
    measures = BAD_RATE, OBSERVED_BAD_RATE, LENT, PROFIT, CAPITAL
    columns = [
        Column("Share", shares, Format.PERCENT, "Of all applicants."),
        *(measure.column(totals(measure.name)) for measure in measures),
    ]
    filled = [column for column in columns if np.isfinite(column.values).any()]
    earned = [realised(study, part)[0] if part else np.nan for part in sets.values()]
    if np.isfinite(earned).any():
        told = ["unknown" if part else np.nan for part in sets.values()]
        cells = [one if np.isfinite(one) else word for one, word in zip(earned, told, strict=True)]
        filled.append(Column("Realised profit", cells, Format.MONEY, REALISED_HELP))
    counts = [
        part.policy.total("applicants", part.share) if part else np.nan for part in sets.values()
    ]
    filled.append(Column("Count", counts, Format.COUNT))
    return Table(name, title, [Column(heading, list(sets), key=key), *filled])


def gain_evidence(
    study: Study, ours: Evaluation, theirs: Evaluation
) -> tuple[list[Figure], list[Notice]]:
    """The gain of one policy over another by the outcomes; a warning if they belie the PDs."""
    gain = realised_gain(study, ours, theirs)
    figures = gain_figures(
        "realised_gain", "Realised gain", gain, REALISED_HELP, ends="Realised gain"
    )
    notices = unseen_notices(study, ours.passed != theirs.passed, "who swap")
    expected = expected_gain(study, ours, theirs)
    if gain.high < expected:
        economy = " with no scenario" if book(study).blend else ""
        text = (
            f"By what really happened, the gain is at most {money(gain.high)}, while the PDs of "
            f"the same loans expect {money(expected)}{economy}. The PDs may be too low for the "
            "loans that are swapped in. That happens when a high rate was charged for a risk that "
            "the model cannot see."
        )
        notices.append(warning(text))
    return figures, notices


def unseen_notices(study: Study, rows: Bools, called: str) -> list[Notice]:
    """Past rejects have no outcome, so a realised figure says nothing about them."""
    weight, known = portfolio(study).weight * rows, portfolio(study).granted
    unseen = float(weight @ ~known / weight.sum()) if known.any() and weight.any() else 0.0
    if unseen <= _FEW_UNSEEN:
        return []
    text = (
        f"Of the applicants {called}, {percent(unseen)} have no outcome, since they were never "
        "lent to. The realised figures say nothing of them, so rely on the expected ones."
    )
    return [warning(text)]


@dataclass(frozen=True, eq=False)
class AgainstOneCutoff:
    """A way to accept beside one cutoff. `plain` is None if no one cutoff keeps the limits."""

    plain: Decision | None
    verdict: str
    figures: list[Figure]
    notices: list[Notice]


def against_one_cutoff(study: Study, chosen: Decision) -> AgainstOneCutoff:
    try:
        plain = best_decision(study, ONE_CUTOFF)
    except Conflict as error:
        notice = warning(f"{METHODS[ONE_CUTOFF].label}: {error.cause}")
        return AgainstOneCutoff(
            None, "No single cutoff keeps the limits.", [_GAIN.figure(None)], [notice]
        )
    gain = difference(chosen.outcome.profit, plain.outcome.profit)
    evidence, doubts = gain_evidence(study, evaluation(study, chosen), evaluation(study, plain))
    verdict = f"That is {more_or_less(gain)} one cutoff earns."
    return AgainstOneCutoff(plain, verdict, [_GAIN.figure(gain), *evidence], doubts)


def not_in_force(study: Study, rule: str) -> list[Notice]:
    text = (
        f"This is not the policy in force. To use it, set 'Accept by' to '{METHODS[rule].label}'."
    )
    return [] if study.get(Acceptance).rule == rule else [Notice(text)]


def more_or_less(gain: float) -> str:
    """'250.00 more than', or 'the same as'."""
    return f"{money(abs(gain))} {'more' if gain > 0 else 'less'} than" if gain else "the same as"


def large_changes(before: Evaluation, after: Evaluation) -> str:
    """A sentence on each total but profit that moves by much; empty if none does."""
    old, new = before.totals(), after.totals()
    shares = {
        "acceptance": (old.accept_rate, new.accept_rate),
        "the share referred": (before.refer_rate, after.refer_rate),
        "the expected bad rate": (old.bad_rate, new.bad_rate),
    }
    sums = {
        "lending": (old.lent, new.lent),
        "expected loss": (old.expected_loss, new.expected_loss),
        "capital": (old.capital, new.capital),
    }
    moves = [
        f"{name} {'rises' if now > was else 'falls'} from {text(was)} to {text(now)}"
        for totals, text in ((shares, percent), (sums, money))
        for name, (was, now) in totals.items()
        if abs(now - was) > _LARGE * was
    ]
    return f"With it, {listed(moves)}." if moves else ""
