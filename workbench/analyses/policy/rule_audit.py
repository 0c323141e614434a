"""Which rules pay, which should be retired, and which are missing?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, money, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.roles import Roles
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.rules import rule_notices
from workbench.stages.policy.strategy_settings import PolicyRule, Strategy
from workbench.stages.trials.rule_audit import Audit, Suggestion, audits, suggestions
from workbench.study.study import Study, stage


def _suggested(study: Study) -> list[Suggestion]:
    return suggestions(study) if study.one(Roles, "target") else []


def _is_borne_out(suggestion: Suggestion) -> bool:
    return suggestion.saved.low > 0


@stage
def run(study: Study) -> Result:
    audited = audits(study)
    new = _suggested(study)
    retired = [one for one in audited if one.retire]
    sure = [one for one in new if _is_borne_out(one)]
    finding = "The strategy has no rules."
    if audited:
        names = listed(f"'{one.rule.label}'" for one in retired)
        finding = f"Retire {names}." if retired else "Past loans give no reason to retire a rule."
    if sure:
        finding += f" Declining {sure[0].when} would save about {money(sure[0].saved.mean)}."
    else:
        finding += " No new rule was found that saves money on loans that it was not built from."
    return Result(
        finding=finding,
        figures=[
            Figure("rules", "Rules", len(audited), Format.COUNT, "In the strategy."),
            Figure("to_retire", "To retire", len(retired), Format.COUNT, "Costly, or needless."),
            Figure(
                "suggested",
                "Worth adding",
                len(sure),
                Format.COUNT,
                "New rules that also save money on loans that they were not built from.",
            ),
        ],
        charts=[_chart(audited, new)] if audited or new else [],
        tables=[*([_audit_table(audited)] if audited else []), _suggestions_table(new)],
        assumptions=[
            "A rule saves what the policy would lose without it, with the cutoff, the other rules "
            "and the offers held as they are. A rule that the law or a contract requires stays, "
            "whatever it costs.",
            "New rules are sought on half of the accepted loans, and judged on the other half.",
            *realised_assumptions(study),
            *policy_assumptions(study),
        ],
        notices=[*rule_notices(study), *_unseen_notices(audited), *book_notices(study)],
    )


def _unseen_notices(audited: Sequence[Audit]) -> list[Notice]:
    unseen = [f"'{one.rule.label}'" for one in audited if one.alone and one.saved is None]
    text = (
        f"Too few loans with an outcome are stopped by {listed(unseen)} alone. The model's PD is "
        "used instead, and it may miss the very risk that the rule is there for."
    )
    return [Notice(text)] if unseen else []


def _chart(audited: Sequence[Audit], new: Sequence[Suggestion]) -> BarChart:
    saved = [one.saved or Interval.around(one.expected, 0) for one in audited]
    mean, low, high = np.transpose([*saved, *(one.saved for one in new)])
    return BarChart(
        "Profit saved beyond the score",
        "Rule",
        [*(one.rule.label for one in audited), *(f"New: {one.when}" for one in new)],
        Axis("Profit saved", Format.MONEY),
        [Bars("Profit saved", mean, (low, high))],
        horizontal=True,
    )


def _saved_columns(saved: Sequence[Interval]) -> list[Column]:
    return [
        Column("Saved", [one.mean for one in saved], Format.MONEY, "By the outcomes."),
        Column("From", [one.low for one in saved], Format.MONEY, "Its 95% interval."),
        Column("To", [one.high for one in saved], Format.MONEY, "Its 95% interval."),
    ]


def _audit_table(audited: Sequence[Audit]) -> Table:
    columns = [
        Column("Rule", [one.rule.label for one in audited]),
        Column("Fires for", [one.fires for one in audited], Format.COUNT),
        Column(
            "Alone stops",
            [one.alone for one in audited],
            Format.COUNT,
            "Those whom nothing else would stop.",
        ),
        Column("Saved by the PDs", [one.expected for one in audited], Format.MONEY),
        *_saved_columns([one.saved or UNKNOWN for one in audited]),
        Column("Verdict", [one.verdict for one in audited]),
    ]
    return Table("rules", "Rules", columns)


def _suggestions_table(new: Sequence[Suggestion]) -> Table:
    verdicts = ["Worth adding" if _is_borne_out(one) else "Not borne out" for one in new]
    columns = [
        Column("Decline when", [one.when for one in new]),
        Column("Loans", [one.loans for one in new], Format.COUNT),
        *_saved_columns([one.saved for one in new]),
        Column("Verdict", verdicts),
    ]
    return Table("suggestions", "Suggested rules", columns)


def advise(study: Study) -> Advice | None:
    strategy = study.get(Strategy)
    # One at a time, since two rules that hide each other both look needless.
    if retired := [one.rule for one in audits(study) if one.retire]:
        kept = strategy.replace(rules=[rule for rule in strategy.rules if rule != retired[-1]])
        text = f"{plural(len(retired), 'rule')} could go, starting with '{retired[-1].label}'."
        return Advice(text, "Retire it", (kept,))
    if sure := [one for one in _suggested(study) if _is_borne_out(one)]:
        more = strategy.replace(rules=[*strategy.rules, PolicyRule(when=sure[0].when)])
        return Advice(f"A rule could decline {sure[0].when}.", "Add it", (more,))
    return None


DEFINITION = Definition(run=run, advise=advise)
