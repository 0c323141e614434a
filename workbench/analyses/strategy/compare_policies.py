"""Who swaps in and out between two policies, and what does that earn?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import policy_comparisons
from workbench.core.arrays import Bools
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Notice, Result, warning
from workbench.core.settings import Settings, setting
from workbench.data.roles import Roles
from workbench.models.metrics import Z95
from workbench.policy.cutoff import CutoffCurve, Ranking
from workbench.stages.economics.books import book, book_notices, realised_assumptions
from workbench.stages.models.fitting import champion
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.policy.pinning import Pinned, changes_since_pinned, pinned_study
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_RIVALS = {
    "pinned": "The pinned policy",
    "present": "The present cutoff",
    "everyone": "Accepting all",
}


@dataclass(frozen=True)
class Options(Settings, key="compare-policies", title="Two policies"):
    against: str | None = setting(
        None,
        "Compare with",
        "The policy that the one in force is set beside.",
        choices=_RIVALS,
        blank="Whichever is set",
    )
    present_column: str | None = setting(
        None,
        "Present score",
        "The score or PD that you decide by today. Without one, the policy's own PD is used.",
        column="number",
        blank="Your existing PD",
    )
    present_cutoff: float | None = setting(
        None,
        "Present cutoff",
        "The last value that you accept today, as that column writes it: 620, or 0.05 or 5%.",
        blank="At equal volume",
    )


@dataclass(frozen=True, eq=False)
class Rival:
    accepted: Bools
    description: str
    notices: tuple[Notice, ...] = ()


@stage
def run(study: Study) -> Result:
    against, loans = study.get(Options).against or _whichever(study), book(study)
    rival, name = _BUILDERS[against](study), _RIVALS[against]
    ours, theirs = decision(study).accepted, rival.accepted
    swaps = {
        "Both accept": ours & theirs,
        "Swapped in": ours & ~theirs,
        "Swapped out": ~ours & theirs,
        "Neither accepts": ~ours & ~theirs,
    }
    came, left = (
        policy_comparisons.totals_of(loans, swaps[side]) for side in ("Swapped in", "Swapped out")
    )
    gain = policy_comparisons.difference(came["profit"], left["profit"])
    evidence, doubts = policy_comparisons.gain_evidence(study, ours, theirs)
    finding = (
        f"The policy is expected to earn {policy_comparisons.more_or_less(gain)} {name.lower()}. "
        f"It swaps in "
        f"{percent(came['accept_rate'])} of applicants and swaps out "
        f"{percent(left['accept_rate'])}."
        if (ours != theirs).any()
        else f"The policy accepts the very same applicants as {name.lower()}."
    )
    figures = [
        policy_comparisons.rate_figure(
            "swapped_in", "Swapped in", came["accept_rate"], "Only this policy accepts."
        ),
        policy_comparisons.rate_figure(
            "swapped_out", "Swapped out", left["accept_rate"], "Only the other does."
        ),
        policy_comparisons.sum_figure(
            "gain", "Expected gain", gain, "This policy's profit less the other's."
        ),
        *evidence,
        policy_comparisons.sum_figure(
            "capital_change",
            "Change in capital",
            came["capital"] - left["capital"],
            "This policy's capital less the other's.",
        ),
    ]
    table = policy_comparisons.sets_table(study, "swaps", "Swap sets", "Applicants", swaps)
    sides = {"This policy": ours, name: theirs}
    return Result(
        finding,
        figures,
        _charts(study, swaps),
        [
            table,
            policy_comparisons.sets_table(study, "policies", "The two policies", "Policy", sides),
        ],
        [
            f"This policy accepts {policy_text(study)}. {rival.description}",
            "Both are valued on the present assumptions, so the gain comes only from the swaps.",
            *realised_assumptions(study),
            *policy_assumptions(study),
        ],
        [*rival.notices, *doubts, *_breaches(study, theirs, name), *book_notices(study)],
    )


def _whichever(study: Study) -> str:
    options = study.get(Options)
    if options.present_column or options.present_cutoff is not None:
        return "present"
    if study.get(Pinned).settings:
        return "pinned"
    return "present" if study.get(Roles).pd and champion(study) != "existing" else "everyone"


def _pinned(study: Study) -> Rival:
    then = pinned_study(study)
    try:
        accepted = decision(then).accepted
    except InputError as error:
        remedy = "It no longer fits this portfolio: pin a policy again."
        raise InputError(error.cause, place="The pinned policy", remedy=remedy) from error
    changed = listed(changes_since_pinned(study), 12) or "nothing"
    return Rival(accepted, f"The pinned one accepts {policy_text(then)}. Changed since: {changed}.")


def _everyone(study: Study) -> Rival:
    return Rival(np.ones(len(book(study)), dtype=bool), "The other accepts every applicant.")


def _present(study: Study) -> Rival:
    options, loans = study.get(Options), book(study)
    column = options.present_column or study.get(Roles).pd
    values = portfolio(study).data.numbers(column, "present_column") if column else loans.pd
    known, name = np.isfinite(values), f"'{column}'" if column else "the PD"
    if not known.any():
        raise InputError("It is blank in every row.", place=name, remedy="Choose another column.")
    centred = values[known] - np.average(values[known], weights=loans.weight[known] + 1e-300)
    is_pd = column in (None, study.get(Roles).pd)
    sign = -1 if not is_pd and (loans.weight * loans.pd)[known] @ centred < 0 else 1
    key = np.where(known, sign * values, np.inf)
    if (cutoff := options.present_cutoff) is None:
        curve = CutoffCurve(loans, Ranking.of(key))
        position = int(np.abs(curve.accept_rate - decision(study).outcome.accept_rate).argmin())
        if not position:
            return Rival(
                np.zeros(len(key), dtype=bool), "At equal volume the other accepts nobody."
            )
        cutoff = sign * min(curve.ranking.cutoffs[position], key[known].max())
    accepted, notices = key <= sign * cutoff, []
    if options.present_cutoff is not None and accepted.sum() in (0, known.sum()):
        span = f"{name} runs from {values[known].min():.6g} to {values[known].max():.6g}"
        text = f"A present cutoff of {cutoff:g} accepts {'all' if accepted.any() else 'nobody'}"
        notices.append(warning(f"{text}: {span}. Type it in that unit."))
    if not known.all():
        text = f"{name} is blank in {plural((~known).sum(), 'row')}, taken as refused today."
        notices.append(warning(text))
    side = "or less" if sign > 0 else "or more, since higher goes with safer"
    level = " That is for equal volume." * (options.present_cutoff is None)
    return Rival(
        accepted, f"The present one accepts {name} of {cutoff:.6g} {side}.{level}", tuple(notices)
    )


_BUILDERS = {"pinned": _pinned, "present": _present, "everyone": _everyone}


def _breaches(study: Study, accepted: Bools, name: str) -> list[Notice]:
    loans = book(study)
    forms = {limit: limit.linear(loans) for limit in decision(study).limits}
    held = accepted * loans.weight
    broken = [limit.called for limit, (use, most) in forms.items() if held @ use > most]
    return [warning(f"{name} breaks {listed(broken)}, so it is no fair match.")] if broken else []


def _charts(study: Study, swaps: dict[str, Bools]) -> list[BarChart]:
    each = [policy_comparisons.totals_of(book(study), rows) for rows in swaps.values()]
    moved = list(swaps)[1:3]
    rates = [Bars("Expected", [one["bad_rate"] for one in each])]
    profits = [Bars("Expected", [one["profit"] for one in each[1:3]])]
    earned, error = np.array([policy_comparisons.realised(study, swaps[side]) for side in moved]).T
    if np.isfinite(earned).all():
        rates.append(Bars("Observed", [one["observed_bad_rate"] for one in each]))
        profits.append(Bars("Realised", earned, (earned - Z95 * error, earned + Z95 * error)))
    return [
        BarChart("Bad rate", "Applicants", list(swaps), Axis("Bad rate", Format.PERCENT), rates),
        BarChart(
            "Profit of those who swap", "Applicants", moved, Axis("Profit", Format.MONEY), profits
        ),
    ]


DEFINITION = Definition(run=run, options=Options)
