"""What if applicants lie?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.interval_tables import between, gain_figures
from workbench.analyses.common.lying_settings import liar_share_setting
from workbench.analyses.policy.lying_tables import (
    answers_table,
    effort_chart,
    effort_table,
    weak_chart,
    weak_table,
)
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Figure, Notice, Result, warning
from workbench.core.settings import Settings, setting
from workbench.stages.economics.books import book_assumptions, book_notices
from workbench.stages.models.binning import binned, judging
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion
from workbench.stages.models.model_settings import called
from workbench.stages.models.reject_inference import InferenceSettings
from workbench.stages.policy.acceptance import refitted_method
from workbench.stages.policy.refitting import refitted_model, require_usable
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.lying import Group, cases
from workbench.stages.trials.lying_trial import FACE_VALUE, Defence, LyingTrial, try_lies
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="lying", title="Lying"):
    self_reported: tuple[str, ...] = setting(
        (),
        "Self-reported columns",
        "What applicants state themselves and nobody checks, such as income.",
        column="any",
    )
    liar_share: float = liar_share_setting(0.5)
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
    if not columns:
        raise Options.field("self_reported").error(
            "None is ticked.", "Tick the columns that applicants report themselves."
        )
    require_usable(study, columns, "self_reported")
    trial = try_lies(study, columns, options.liar_share, options.lie)
    cost = options.checking_cost
    answers = trial.answers(cost)
    best = max(answers, key=lambda answer: answer.profit)
    return Result(
        finding=_finding(study, trial, columns, best),
        figures=_figures(trial, best, priced=cost is not None),
        charts=[weak_chart(columns, trial.losses_by_column), effort_chart(trial, answers, cost)],
        tables=[
            answers_table(trial, answers),
            weak_table(cases(study), trial, columns, options.lie),
            effort_table(trial.gross, cost, options.lie),
        ],
        assumptions=[*_assumptions(study, options), *book_assumptions(study)],
        notices=[
            *_trial_notices(trial, best),
            *_notices(study, columns),
            *book_notices(study),
        ],
    )


def _finding(study: Study, trial: LyingTrial, columns: Group, best: Defence) -> str:
    if cases(study).unused(columns) == columns:
        return f"The model does not use {listed(columns)}, so these lies cost nothing."
    if (trial.fooled.earned == trial.stakes.honest.earned).all():
        return "These lies change no decision, and cost nothing."
    finding = f"Lies cost {money(trial.loss.mean)} per applicant ({between(trial.loss)})"
    if len(columns) > 1:
        weakest = int(np.argmax([loss.mean for loss in trial.losses_by_column]))
        finding += f", most through {columns[weakest]}"
    finding += f". The best response is to {best.name.lower()}"
    if best.name != FACE_VALUE:
        gain = trial.gain(best)
        finding += f", which gains {money(gain.mean)}"
        if gain.low <= 0:
            finding += " but could be chance"
    if study.get(Options).checking_cost is None and trial.checking_limit:
        finding += f", unless checking costs under {money(trial.checking_limit)}"
    return f"{finding}."


def _figures(trial: LyingTrial, best: Defence, *, priced: bool) -> list[Figure]:
    stakes, loss = trial.stakes, trial.loss
    return [
        Figure(
            "profit",
            "Profit with no lies",
            stakes.profit(stakes.honest),
            Format.MONEY,
            "Per applicant.",
        ),
        *gain_figures(
            "lost",
            "Lost to lies",
            loss,
            "For each applicant, if what they report is believed.",
            ends="Lost",
        ),
        Figure(
            "best_profit",
            "With the best response",
            best.profit,
            Format.MONEY,
            "After any checking.",
        ),
        Figure(
            "best_effort",
            "Best effort",
            best.effort if priced else None,
            Format.PERCENT,
            "The share of each lie that checks should uncover.",
        ),
        Figure(
            "checking_limit",
            "Checking pays below",
            trial.checking_limit,
            Format.MONEY,
            "If checking costs more than this, it is better not to check at all.",
        ),
        Figure(
            "liars_accepted",
            "Liars accepted",
            stakes.of_bads(trial.fooled.lying),
            Format.PERCENT,
            "At face value.",
        ),
    ]


def _assumptions(study: Study, options: Options) -> list[str]:
    return [
        f"The values in the file are taken as true. Then {percent(options.liar_share, 0)} of the "
        f"bad applicants misreport {listed(options.self_reported)}, moving towards the safer end "
        f"by {options.lie:g} standard deviation{'' if options.lie == 1 else 's'}. For a category, "
        "that is towards the levels with lower bad rates. Nobody tells a lie that would raise "
        "their PD. Blanks, and the loan's own terms, stay as they are.",
        "'Model the mixture' allows for the liars: it learns how far these columns can still be "
        "trusted, and resets the cutoff. Checking removes part of each lie, in proportion to its "
        "effort and cost (Chong 2016). The best response is picked on the rows that judge it, so "
        "its gain is a little overstated.",
        f"The model is {called(refitted_model(study))}, with the best policy by its PDs, "
        f"accepting by '{refitted_method(study).label}' under the strategy and the limits. Rules "
        f"read the true values. {judging(portfolio(study))}",
    ]


def _trial_notices(trial: LyingTrial, best: Defence) -> list[Notice]:
    notices = []
    if trial.dropped is None:
        notices.append(Notice("The columns cannot be dropped, since no other is left for a model."))
    if not best.effort and best.profit > trial.stakes.profit(trial.stakes.honest):
        text = "The best response earns more than today's model does with no lies. That is luck, or"
        notices.append(Notice(f"{text} the model leans too hard on these columns even now."))
    return notices


def _notices(study: Study, columns: Group) -> list[Notice]:
    sample = cases(study)
    notices = []
    if (idle := sample.unused(columns)) and idle != columns:
        notices.append(
            Notice(f"The model does not use {listed(idle)}, so a lie there is harmless.")
        )
    if champion(study) == OWN_PD:
        text = (
            "Your own PD cannot be worked out again for a liar, so logistic regression stands in."
        )
        notices.append(warning(f"{text} Its weak points may differ from your model's."))
    if study.get(InferenceSettings).method != "none":
        notices.append(Notice("Reject inference is left out here."))
    if len(sample.data.training) < len(binned(study).training):
        notices.append(Notice(f"This uses a random {plural(len(sample.rows), 'row')}."))
    return notices


DEFINITION = Definition(
    run=run, options=Options, example_options=EXAMPLE, groups=(Exposure, Pricing)
)
