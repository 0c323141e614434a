"""What if applicants lie?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import trial_tables
from workbench.analyses.common.trial_tables import INTERVAL, between, rate_figure, sum_figure
from workbench.analyses.strategy import lying_tables
from workbench.analyses.strategy.lying_trial import DROP, FACE_VALUE, FREE, Stakes, try_lies
from workbench.core.arrays import Floats
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Notice, Result, warning
from workbench.core.settings import Settings, setting
from workbench.economics.loan_settings import Exposure, Pricing
from workbench.stages.economics.books import book_assumptions, book_notices
from workbench.stages.models.binning import binned, judging
from workbench.stages.models.fitting import champion
from workbench.stages.models.model_settings import called
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.policy.lying import Group, cases, has_own_cutoffs
from workbench.stages.policy.trials import refitted_model, require_usable
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="lying", title="Lying"):
    self_reported: tuple[str, ...] = setting(
        (),
        "Self-reported columns",
        "What applicants state themselves and nobody checks, such as income.",
        column="any",
    )
    liar_share: float = trial_tables.liar_share(0.5)
    lie: float = setting(
        1.0,
        "Size of the lie",
        "In standard deviations, towards the safer end. A lie of 1 takes a middling applicant "
        "past 84% of all applicants.",
        low=0,
        high=4,
        slider=True,
    )
    checking_cost: float | None = setting(
        None,
        "Cost of checking",
        "For each applicant, to remove the whole lie. Half the effort costs half and removes half.",
        format=Format.MONEY,
        low=0,
        blank="Not known",
    )


EXAMPLE = Options(
    ("Income", "Years employed", "Debt to income", "Utility bills on time"), checking_cost=10.0
)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    columns = tuple(dict.fromkeys(options.self_reported))
    share, lie = options.liar_share, options.lie
    if not columns:
        raise Options.field("self_reported").error(
            "None is ticked.", "Tick the columns that applicants report themselves."
        )
    require_usable(study, columns, "self_reported")
    trial, cost = try_lies(study, columns, share, lie), options.checking_cost
    stakes, fooled, answers = trial.stakes, trial.fooled, trial.answers(cost)
    net = {name: stakes.profit(chance) - paid for name, (chance, paid) in answers.items()}
    best = max(net, key=lambda name: net[name])
    effort = None if cost is None else trial.best_effort(cost) * (best not in FREE)
    lost, low, high = stakes.gain(stakes.honest, fooled)
    weak, limit = [stakes.gain(stakes.honest, c) for c in trial.alone], trial.checking_limit
    finding = "These lies change no decision, and cost nothing."
    if _unused(study, columns) == columns:
        finding = f"The model does not use {listed(columns)}, so these lies cost nothing."
    elif (fooled != stakes.honest).any():
        weakest = columns[int(np.argmax([loss[0] for loss in weak]))]
        finding = f"Lies cost {money(lost)} per applicant ({between(low, high)})"
        finding += f", most through {weakest}" * (len(columns) > 1)
        finding += f"; {_advice(stakes, best, answers, cost is None, limit)}."
    notices = trial.notices
    if net[best] > stakes.profit(stakes.honest) and best in FREE:
        text = "The best answer earns more than today's model does with no lies. That is luck, or"
        notices.append(Notice(f"{text} the model leans too hard on these columns even now."))
    return Result(
        finding,
        [
            sum_figure(
                "profit", "Profit with no lies", stakes.profit(stakes.honest), "Per applicant."
            ),
            sum_figure("lost", "Lost to lies", lost, "Per applicant, if you change nothing."),
            sum_figure("lost_low", "Lost from", low, INTERVAL),
            sum_figure("lost_high", "Lost to", high, INTERVAL),
            sum_figure("best_profit", "With the best answer", net[best], "After any checking."),
            rate_figure(
                "best_effort", "Best effort", effort, "The share of the lie to check away."
            ),
            sum_figure(
                "checking_limit",
                "Checking pays below",
                limit,
                "At a higher cost of checking, no effort beats the best answer that needs none.",
            ),
            rate_figure(
                "liars_accepted", "Liars accepted", stakes.of_bads(trial.lying), "At face value."
            ),
        ],
        [
            lying_tables.weak_chart(columns, weak),
            lying_tables.effort_chart(
                trial, cost, effort, {n: net.get(n) for n in (FACE_VALUE, DROP)}
            ),
        ],
        [
            lying_tables.answers_table(stakes, answers),
            lying_tables.weak_table(
                cases(study), columns, lie, weak, [stakes.of_bads(c) for c in trial.alone]
            ),
            lying_tables.effort_table(trial.gross, cost, lie),
        ],
        [*_assumptions(study, options), *book_assumptions(study)],
        [*notices, *_notices(study, columns), *book_notices(study)],
    )


def _advice(
    stakes: Stakes,
    best: str,
    answers: dict[str, tuple[Floats, float]],
    unpriced: bool,
    limit: float,
) -> str:
    (chance, paid), fooled = answers[best], answers[FACE_VALUE][0]
    gain, low, _ = stakes.gain(chance, fooled)
    text = f"the best answer is to {best.lower()}"
    if best != FACE_VALUE:
        text += f", which gains {money(gain - paid)}" + " but could be chance" * bool(low <= paid)
    if unpriced and limit:
        text += f", unless checking costs under {money(limit)}"
    return text


def _assumptions(study: Study, options: Options) -> list[str]:
    rule = "each loan's own cutoff" if has_own_cutoffs(study) else "the one cutoff that is best"
    return [
        f"The file is taken as true. {percent(options.liar_share, 0)} of the bads then move "
        f"{listed(options.self_reported)} towards the safer end by {options.lie:g} standard "
        f"deviation{'s' * (options.lie != 1)} of rank; categories run from the riskiest to the "
        "safest. Nobody tells a lie that would raise their PD. Blanks, and the loan's own terms, "
        "stay as they are.",
        "To model the mixture is to learn, on rows where that share of the bads lies, how far to "
        "trust the PD with these columns against the PD without, and to reset the cutoff. Checking "
        "shrinks the lie in proportion to its effort and cost, and the mixture knows what is left "
        "(Chong 2016). The best answer is picked on the rows that judge it, which flatters it a "
        "little.",
        f"The model is {called(refitted_model(study))}, with {rule} by its PDs, and no limits. "
        + judging(portfolio(study)),
    ]


def _unused(study: Study, columns: Group) -> Group:
    used = {name for _, _, features in cases(study).fits for name in features}
    return tuple(name for name in columns if name not in used)


def _notices(study: Study, columns: Group) -> list[Notice]:
    found, notices = cases(study), []
    if (idle := _unused(study, columns)) and idle != columns:
        notices.append(
            Notice(f"The model does not use {listed(idle)}, so a lie there is harmless.")
        )
    if champion(study) == "existing":
        text = (
            "Your own PD cannot be worked out again for a liar, so logistic regression stands in."
        )
        notices.append(warning(f"{text} Its weak points may differ from your model's."))
    if study.get(InferenceSettings).method != "none":
        notices.append(Notice("Reject inference is left out here."))
    if len(found.data.training) < len(binned(study).training):
        notices.append(Notice(f"This uses a random {plural(len(found.rows), 'row')}."))
    return notices


DEFINITION = Definition(
    run=run, options=Options, example_options=EXAMPLE, groups=(Exposure, Pricing)
)
