"""How do the alternatives compare, and who swaps between any two?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import comparison
from workbench.analyses.common.comparison import called
from workbench.analyses.common.policy_comparisons import gain_evidence, sets_table
from workbench.analyses.common.policy_totals import TOTALS
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.policy.evaluation import difference, swap_sets
from workbench.stages.deployment.decisions_made import OverrideSettings
from workbench.stages.deployment.versions import setting_changes
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.economics.inputs import units_text
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.pinning import DRAFT
from workbench.stages.policy.yearly import year_assumptions
from workbench.stages.trials.rival_policies import Rival, RivalSettings, rival, swap_pair
from workbench.stages.trials.side_by_side import Standing, standing, standings
from workbench.study.study import Study, apart

Options = RivalSettings
_SHOWN = ("accept_rate", "lent", "expected_loss", "profit", "capital")
_METHOD = (
    "Every policy keeps its own decisions, offers and checks, and all are valued on the draft's "
    "PDs, rates and costs. That favours the draft over a policy with another model, so see the "
    "realised profit too. A referral counts by its chance of being accepted."
)
_SWAPS = (
    "Acceptance and the swaps are over the whole file. Those whom both accept are shown on the new "
    "policy's terms, and those whom neither accepts as they applied."
)


def run(study: Study) -> Result:
    draft = standing(study, DRAFT)
    lines, left_out = standings(study)
    before, after = (standing(study, source) for source in swap_pair(study))
    lines = list({one.name: one for one in (*lines, before, after)}.values())
    swaps = _swaps(study, before, after)
    finding = comparison.growth_answer(study, lines)
    finding = finding or f"{comparison.best_earner(study, lines)} {swaps.finding}".strip()
    doubts = [warning(text) for text in [comparison.breaches(lines)] if text]
    doubts += [notice for one in lines for notice in one.notices]
    return Result(
        finding=finding,
        figures=[
            *swaps.figures,
            *(TOTALS[name].figure(getattr(draft.totals, name)) for name in _SHOWN),
        ],
        charts=[comparison.frontier_chart(study, lines), comparison.range_chart(lines)],
        tables=[comparison.year_table(study, lines), comparison.file_table(lines), *swaps.tables],
        assumptions=[
            *(f"{one.name}: {one.description}" for one in lines),
            units_text(study),
            _METHOD,
            _SWAPS,
            *year_assumptions(study),
            *realised_assumptions(study),
            *policy_assumptions(study),
        ],
        notices=[*left_out, *doubts, *swaps.notices, *book_notices(study)],
    )


def _swaps(study: Study, before: Standing, after: Standing) -> Result:
    old, new = (rival(study, source) for source in swap_pair(study))
    sets = swap_sets(new.policy, old.policy)
    came, left = (sets[side].totals.accept_rate for side in ("Swapped in", "Swapped out"))
    changed = float(np.average(old.policy.codes != new.policy.codes, weights=old.policy.weight))
    gain = difference(after.totals.profit, before.totals.profit)
    evidence, doubts = gain_evidence(study, new.policy, old.policy)
    subject = called(new.name)[0].upper() + called(new.name)[1:]
    finding = f"{subject} accepts the very same applicants as {called(old.name)}."
    if gain or changed:
        yearly = difference(after.year.profit, before.year.profit)
        finding = (
            f"{subject} is expected to earn {comparison.a_year_more(study, yearly)} than "
            f"{called(old.name)}. It swaps in {percent(came)} of the applicants, and swaps out "
            f"{percent(left)}."
        )
    changes = _changes(old, new)
    pair = f"{new.name} less {old.name}, over the whole file."
    return Result(
        finding=finding,
        figures=[
            Figure("swapped_in", "Swapped in", came, Format.PERCENT, f"By {new.name} alone."),
            Figure("swapped_out", "Swapped out", left, Format.PERCENT, f"By {old.name} alone."),
            Figure("changed", "Decided otherwise", changed, Format.PERCENT, "Of all applicants."),
            Figure("gain", "Expected gain", gain, Format.MONEY, f"The profit of {pair}"),
            *evidence,
            Figure(
                "capital_change",
                "Change in capital",
                difference(after.totals.capital, before.totals.capital),
                Format.MONEY,
                f"The capital of {pair}",
            ),
        ],
        tables=[
            sets_table(study, "swaps", "Who swaps", f"{old.name} → {new.name}", sets, "applicants"),
            *changes,
        ],
        notices=doubts,
    )


def _changes(old: Rival, new: Rival) -> list[Table]:
    """The settings in which two policies differ, if both have settings."""
    if old.study is None or new.study is None:
        return []
    with apart():
        settings = setting_changes(old.study, new.study)
    if old.study.data is not new.study.data:
        settings.insert(0, ("The data", old.study.data.source.name, new.study.data.source.name))
    columns = [
        Column("Setting", [label for label, _, _ in settings], key="setting"),
        Column(old.name, [was for _, was, _ in settings], key="old"),
        Column(new.name, [now for _, _, now in settings], key="new"),
    ]
    return [Table("changes", "What differs", columns)]


DEFINITION = Definition(run=run, options=Options, groups=(OverrideSettings,))
