"""Who swaps in and out between two policies, and what does that earn?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import gain_evidence, more_or_less, sets_table
from workbench.analyses.common.policy_totals import TOTALS
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Figure, Result, warning
from workbench.models.judging.metrics import Z95
from workbench.policy.evaluation import Part, difference, swap_sets
from workbench.stages.deployment.decisions_made import OverrideSettings
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.trials.realised import realised
from workbench.stages.trials.rival_policies import RivalSettings, rival_policy
from workbench.study.study import Study, stage

Options = RivalSettings
_MOVED = ("Swapped in", "Swapped out")
_SHOWN = ("accept_rate", "lent", "expected_loss", "profit", "capital")
_LESS = "less the other's."


@stage
def run(study: Study) -> Result:
    rival = rival_policy(study)
    ours, theirs = evaluation(study), rival.policy
    swaps = swap_sets(ours, theirs)
    policies = {"This policy": Part(ours), rival.name: Part(theirs)}
    own, other = (part.totals for part in policies.values())
    came, left = (swaps[side].totals.accept_rate for side in _MOVED)
    gain = difference(own.profit, other.profit)
    evidence, doubts = gain_evidence(study, ours, theirs)
    finding = f"The policy accepts the very same applicants as {rival.name.lower()}."
    if gain or (ours.passed != theirs.passed).any():
        finding = (
            f"The policy is expected to earn {more_or_less(gain)} {rival.name.lower()}. It swaps "
            f"in {percent(came)} of applicants and swaps out {percent(left)}."
        )
    if broken := [limit.called for limit in theirs.broken(decision(study).limits)]:
        doubts.append(warning(f"{rival.name} breaks {listed(broken)}, so it is no fair match."))
    return Result(
        finding=finding,
        figures=[
            Figure("swapped_in", "Swapped in", came, Format.PERCENT, "Only this policy accepts."),
            Figure("swapped_out", "Swapped out", left, Format.PERCENT, "Only the other does."),
            Figure("gain", "Expected gain", gain, Format.MONEY, f"This policy's profit {_LESS}"),
            *evidence,
            Figure(
                "capital_change",
                "Change in capital",
                difference(own.capital, other.capital),
                Format.MONEY,
                f"This policy's capital {_LESS}",
            ),
            *(TOTALS[name].figure(getattr(own, name)) for name in _SHOWN),
        ],
        charts=_charts(study, swaps),
        tables=[
            sets_table(study, "swaps", "Swap sets", "Applicants", swaps),
            sets_table(study, "policies", "The two policies", "Policy", policies),
        ],
        assumptions=[
            f"This policy accepts {policy_text(study)}. {rival.description}",
            "Both are valued on the present assumptions, each with its own offers and checks. A "
            "referral counts by its chance of being accepted. Those whom both accept are shown on "
            "this policy's terms, and those whom neither accepts as they applied.",
            *realised_assumptions(study),
            *policy_assumptions(study),
        ],
        notices=[*rival.notices, *doubts, *book_notices(study)],
    )


def _charts(study: Study, swaps: dict[str, Part]) -> list[BarChart]:
    totals = {name: part.totals for name, part in swaps.items()}
    rates = [Bars("Expected", [one.bad_rate for one in totals.values()])]
    profits = [Bars("Expected", [totals[side].profit for side in _MOVED])]
    earned, error = np.transpose([realised(study, swaps[side]) for side in _MOVED])
    if np.isfinite(earned).all():
        rates.append(Bars("Observed", [one.observed_bad_rate for one in totals.values()]))
        profits.append(Bars("Realised", earned, (earned - Z95 * error, earned + Z95 * error)))
    return [
        BarChart("Bad rate", "Applicants", list(swaps), Axis("Bad rate", Format.PERCENT), rates),
        BarChart(
            "Profit of those who swap", "Applicants", _MOVED, Axis("Profit", Format.MONEY), profits
        ),
    ]


DEFINITION = Definition(run=run, options=Options, groups=(OverrideSettings,))
