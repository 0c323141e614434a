"""What a committee reads first: the recommendation, the evidence, and the risks."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from workbench.analyses.catalogue import find
from workbench.core.errors import InputError
from workbench.core.formats import listed, money, plural
from workbench.core.result import Notice, Result, warnings_among
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.deployment.versions import approved
from workbench.stages.economics.outlook import economies
from workbench.stages.policy.decision import decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.own_chains import own_source
from workbench.stages.timing.study_chain import study_chain
from workbench.stages.trials.rival_policies import usual_rival
from workbench.stages.trials.scenario_outcomes import scenario_outcomes, worst_case
from workbench.study.study import Study


@dataclass(frozen=True)
class Brief:
    """Each line of the first three parts is a label and its text."""

    recommendation: list[tuple[str, str]]
    evidence: list[tuple[str, str]]
    risks: list[tuple[str, str]]
    warnings: list[Notice]


def brief(study: Study, results: Mapping[str, Result]) -> Brief:
    """`results` are those of the steps, and of any further analyses, by name."""
    steps = [name for name in ("portfolio", "features", "models", "timing") if name in results]
    # A typed matrix or a constant hazard is an assumption, and says nothing of the book.
    if "timing" in steps and not (own_source(study) or study_chain(study).is_evidence):
        steps.remove("timing")
    further = [name for name in ("replay", "monitoring") if name in results]
    evidence = [
        (find(name).title.partition(" (")[0], results[name].finding) for name in further + steps
    ]
    ordered = [name for name in ("policy", *further, "timing", *reversed(steps)) if name in results]
    told = dict.fromkeys(notice for name in ordered for notice in results[name].notices)
    warnings = [
        n for n in warnings_among(unquoted(study, told)) if not n.text.startswith("Illustrative")
    ]
    if "policy" not in results:
        # The last step's finding then leads the report, so it is not evidence as well.
        return Brief(recommendation=[], evidence=evidence[:-1], risks=[], warnings=warnings)
    return Brief(
        recommendation=_recommendation(study, results["policy"]),
        evidence=evidence,
        risks=_risks(study),
        warnings=warnings,
    )


def _recommendation(study: Study, policy: Result) -> list[tuple[str, str]]:
    lines = []
    with suppress(InputError):
        label = "Against accepting all" if usual_rival(study) == "everyone" else "Against today"
        lines.append((label, find("compare-policies").answer(study).finding))
    if policy.advice:
        lines.append(("To earn more", policy.advice))
    if versions := approved(study):
        text = f"'{versions[-1].name}' is in force, approved on {versions[-1].day}."
        text += " This report shows the draft, with any changes made since."
        lines.append(("Status", text))
    return lines


def _risks(study: Study) -> list[tuple[str, str]]:
    chosen = decision(study)
    applicants = portfolio(study)
    lines = []
    policy = evaluation(study)
    # A default costs the gain that is missed as well as the loss.
    swing = policy.if_repaid - policy.if_defaulted
    lost = float(policy.weight @ (policy.asked.risk * swing))
    if chosen.outcome.profit > 0 and lost > 0:
        text = (
            f"Every 10% rise in defaults costs {money(lost / 10)}. The profit is gone if they are "
            f"{100 * chosen.outcome.profit / lost:,.0f}% above what is expected."
        )
        lines.append(("Defaults", text))
    if economies(study):
        worst = worst_case(scenario_outcomes(study))
        text = f"In '{worst.scenario.name}' the policy makes {money(worst.outcome.profit)}"
        lines.append(
            ("The economy", f"{text}, and needs {money(worst.outcome.capital)} of capital.")
        )
    known = []
    if running := int(applicants.running.sum()):
        known.append(
            f"{plural(running, 'loan is', 'loans are')} still open. Only the months seen count."
        )
        if applicants.lives is not None:
            known.append(applicants.lives.assumption)
    if applicants.excluded:
        known.append(f"Left out as known only later: {listed(applicants.excluded, 5)}.")
    known.append("Outcomes exist only for loans that were granted.")
    return [*lines, ("The data", " ".join(known))]
