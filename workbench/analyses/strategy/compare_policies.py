"""Who swaps in and out between two policies, and what does that earn?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import gain_evidence, more_or_less, sets_table
from workbench.core.arrays import Bools
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Figure, Result, warning
from workbench.models.judging.metrics import Z95
from workbench.policy.swaps import SetTotals, broken_limits, difference
from workbench.stages.deployment.decisions_made import OverrideSettings
from workbench.stages.economics.books import book, book_notices, realised_assumptions
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.policy.strategy import terms_as_applied
from workbench.stages.trials.realised import realised
from workbench.stages.trials.rival_policies import RivalSettings, rival_policy
from workbench.study.study import Study, stage

Options = RivalSettings


@stage
def run(study: Study) -> Result:
    loans = book(study)
    rival = rival_policy(study)
    ours, theirs = decision(study).accepted, rival.accepted
    swaps = {
        "Both accept": ours & theirs,
        "Swapped in": ours & ~theirs,
        "Swapped out": ~ours & theirs,
        "Neither accepts": ~ours & ~theirs,
    }
    totals = {name: SetTotals.of(loans, rows) for name, rows in swaps.items()}
    came, left = totals["Swapped in"], totals["Swapped out"]
    gain = difference(came.profit, left.profit)
    evidence, doubts = gain_evidence(study, ours, theirs)
    finding = f"The policy accepts the very same applicants as {rival.name.lower()}."
    if (ours != theirs).any():
        finding = (
            f"The policy is expected to earn {more_or_less(gain)} {rival.name.lower()}. It swaps "
            f"in {percent(came.share)} of applicants and swaps out {percent(left.share)}."
        )
    if broken := [limit.called for limit in broken_limits(loans, theirs, decision(study).limits)]:
        doubts.append(warning(f"{rival.name} breaks {listed(broken)}, so it is no fair match."))
    policies = {"This policy": ours, rival.name: theirs}
    return Result(
        finding=finding,
        figures=_figures(came, left, gain, evidence),
        charts=_charts(study, swaps, totals),
        tables=[
            sets_table(study, "swaps", "Swap sets", "Applicants", swaps),
            sets_table(study, "policies", "The two policies", "Policy", policies),
        ],
        assumptions=[
            f"This policy accepts {policy_text(study)}. {rival.description}",
            "Both are valued on the present assumptions, so the gain comes only from the swaps.",
            *terms_as_applied(study),
            *realised_assumptions(study),
            *policy_assumptions(study),
        ],
        notices=[*rival.notices, *doubts, *book_notices(study)],
    )


def _figures(came: SetTotals, left: SetTotals, gain: float, evidence: list[Figure]) -> list[Figure]:
    return [
        Figure("swapped_in", "Swapped in", came.share, Format.PERCENT, "Only this policy accepts."),
        Figure("swapped_out", "Swapped out", left.share, Format.PERCENT, "Only the other does."),
        Figure(
            "gain", "Expected gain", gain, Format.MONEY, "This policy's profit less the other's."
        ),
        *evidence,
        Figure(
            "capital_change",
            "Change in capital",
            came.capital - left.capital,
            Format.MONEY,
            "This policy's capital less the other's.",
        ),
    ]


def _charts(study: Study, swaps: dict[str, Bools], totals: dict[str, SetTotals]) -> list[BarChart]:
    moved = ["Swapped in", "Swapped out"]
    rates = [Bars("Expected", [one.bad_rate for one in totals.values()])]
    profits = [Bars("Expected", [totals[side].profit for side in moved])]
    earned, error = np.transpose([realised(study, swaps[side]) for side in moved])
    if np.isfinite(earned).all():
        rates.append(Bars("Observed", [one.observed_bad_rate for one in totals.values()]))
        profits.append(Bars("Realised", earned, (earned - Z95 * error, earned + Z95 * error)))
    return [
        BarChart("Bad rate", "Applicants", list(swaps), Axis("Bad rate", Format.PERCENT), rates),
        BarChart(
            "Profit of those who swap", "Applicants", moved, Axis("Profit", Format.MONEY), profits
        ),
    ]


DEFINITION = Definition(run=run, options=Options, groups=(OverrideSettings,))
