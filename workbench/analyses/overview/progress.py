"""The state of each step, what is still assumed, and the next thing to do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from workbench.analyses.catalogue import PANELS, find
from workbench.analyses.main_job import steps_of
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warnings_among
from workbench.stages.deployment.versions import approved, deciding, setting_changes
from workbench.stages.economics.inputs import placeholders
from workbench.stages.models.cautions import cautions
from workbench.stages.models.fitting import champion, fit
from workbench.stages.models.model_settings import MODELS
from workbench.stages.models.overlays import lapse_notices
from workbench.stages.monitoring.review import KEEP, review
from workbench.stages.policy.decision import CutoffSettings, cutoff_pd, decision, has_one_cutoff
from workbench.stages.policy.pinning import alternatives
from workbench.stages.policy.strategy_settings import Strategy, TakeUpSettings
from workbench.stages.policy.yearly import limits_assumptions, yearly_volume
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.chain_doubts import failed_chain
from workbench.stages.timing.own_chains import own_source
from workbench.stages.timing.study_chain import chain_source
from workbench.study.study import Study, apart

DONE, ATTENTION, TO_DO = "done", "attention", ""


@dataclass(frozen=True)
class Step:
    """`panel` is the name of the window's panel."""

    panel: str
    state: str
    text: str

    @property
    def title(self) -> str:
        return PANELS[self.panel].title


@dataclass(frozen=True)
class Task:
    """Something to do, the words on its button, and the analysis where it is done."""

    text: str
    action: str
    page: str


def steps(study: Study) -> list[Step]:
    """The state of each step that the study has. No model is fitted but the policy's."""
    names = [step.name for step in steps_of(study)]
    progress = []
    if "portfolio" in names:
        applicants = portfolio(study)
        progress.append(_step("portfolio", plural(len(applicants), "row"), applicants.notices))
    if "models" in names:
        model = fit(study, champion(study))
        progress.append(_step("features", plural(len(model.features), "characteristic"), ()))
        progress.append(_step("models", MODELS[model.name], [*cautions(study, model.name)]))
    timing = [*find("timing").answer(study).notices, *failed_chain(study)]
    is_fitted = own_source(study) or chain_source(study) == "history"
    progress.append(_step("timing", "Fitted" if is_fitted else "Assumed", timing))
    return [*progress, *_deciding(study)] if "policy" in names else progress


def _step(panel: str, text: str, notices: Sequence[Notice]) -> Step:
    if doubts := warnings_among(notices):
        return Step(panel, ATTENTION, f"{text}, with {plural(len(doubts), 'warning')}")
    return Step(panel, DONE, text)


def _deciding(study: Study) -> list[Step]:
    chosen, guesses, kept = decision(study), placeholders(study), alternatives(study)
    policy = Step("policy", DONE, "On your own figures")
    if guesses:
        policy = Step("policy", ATTENTION, f"Rests on {plural(len(guesses), 'placeholder')}")
    if not chosen.allows(chosen.position):
        policy = Step("policy", ATTENTION, "Breaks a limit")
    compare = Step("compare", DONE if kept else TO_DO, plural(len(kept), "alternative"))
    approval = Step("review", TO_DO, "Not approved")
    if versions := approved(study):
        same = _is_the_draft(versions[-1].study, study)
        text = f"'{versions[-1].name}' is in force"
        text += "" if same else ", and the draft's settings differ"
        approval = Step("review", DONE if same else ATTENTION, text)
    if lapse_notices(study, "pd", "provision") or warnings_among(deciding(study)[1]):
        approval = Step("review", ATTENTION, "An overlay has lapsed")
    watch = Step("monitoring", TO_DO, "No period yet")
    if periods := study.periods():
        latest = review(study, periods[-1])
        state = ATTENTION if latest.verdict != KEEP else DONE if latest.is_conclusive else TO_DO
        watch = Step("monitoring", state, f"{periods[-1].name}: {latest.verdict}")
    return [policy, compare, approval, watch]


def _is_the_draft(version: Study, study: Study) -> bool:
    """A version has its cutoff written down, where the draft may leave it to be found."""
    own = study.get(CutoffSettings)
    if has_one_cutoff(study) and own.cutoff_score is None:
        own = CutoffSettings(cutoff_pd(study))
    with apart():
        return version.data is study.data and not setting_changes(version, study.set(own))


def still_assumed(study: Study) -> list[str]:
    """What the figures rest on that neither the file nor the analyst has given."""
    applicants, lines = portfolio(study), []
    if guesses := placeholders(study):
        verb = "is a placeholder" if len(guesses) == 1 else "are placeholders"
        named = listed(one.named for one in guesses)
        lines.append(f"The {named} {verb}, so the figures are illustrative.")
    lines += [yearly_volume(study).assumption, *limits_assumptions(study)]
    if study.one(Strategy, "offers") and not study.one(TakeUpSettings, "taken_column"):
        lines.append("How many take an offer at another rate is assumed, and not measured.")
    if running := int(applicants.running.sum()):
        lines.append(f"{plural(running, 'loan is', 'loans are')} still open, and may yet default.")
    if applicants.excluded:
        left_out = listed(applicants.excluded, 3)
        lines.append(f"No model uses what is known only after the decision: {left_out}.")
    return [*lines, "Only loans that were granted have outcomes, so others may do worse."]


def next_task(study: Study, progress: Sequence[Step], worst: Task | None) -> Task:
    """`worst` is to look into the gravest evidence against the policy, if there is any."""
    state = {step.panel: step.state for step in progress}
    if "policy" not in state:
        return Task(
            "Choose a column of outcomes or PDs, to get a policy.", "Portfolio", "portfolio"
        )
    if state["monitoring"] == ATTENTION:
        return Task("See what the latest period says of the version.", "Monitoring", "monitoring")
    if guesses := placeholders(study):
        names = listed(one.label.lower() for one in guesses)
        return Task(f"Type your own {names}.", "Policy", "policy")
    if state["review"] == DONE:
        return Task("Add each month's applicants and outcomes.", "Monitoring", "monitoring")
    if worst:
        return worst
    if state["compare"] == TO_DO:
        return Task("Set the policy beside some alternatives.", "Compare", "compare-policies")
    return Task("Review the policy, and approve it.", "Review", PANELS["review"].analyses[0].name)
