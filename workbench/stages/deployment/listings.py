"""The parts of a program that an export prints: the whole policy, or a card alone."""

from __future__ import annotations

from workbench.core.errors import InputError
from workbench.core.result import Notice, warning
from workbench.data.formulas.tree import node
from workbench.decision.printers.listing import Listing, refusal
from workbench.decision.printers.sources import InputColumns
from workbench.decision.program import STRANGE, UNSEEN, Program
from workbench.features.lookups import Lookups
from workbench.models.model import Model
from workbench.stages.deployment.compiler.inputs import Inputs
from workbench.stages.deployment.compiler.program import REASON_COLUMNS, program
from workbench.stages.deployment.requirements import own_name
from workbench.stages.deployment.stand_ins import columns_of
from workbench.stages.deployment.summary import input_columns
from workbench.stages.models.families import FAMILIES
from workbench.stages.models.fitting import champion, score_scale
from workbench.stages.models.model_settings import MODELS
from workbench.study.study import Study

_FIXED = ("score", "pd", "decision", *REASON_COLUMNS)
_ADDED = ("grade", "rule", "offer_rate", "offer_amount")


def policy_listing(study: Study) -> tuple[Listing, Program, list[Notice]]:
    """What a decision engine needs, the same as scoring has it, and what is left out."""
    whole, gaps = program(study), []
    trees = dict(whole.trees)
    if error := refusal(trees["pd"]):
        raise InputError(error.cause, place=MODELS[champion(study)], remedy=error.remedy)
    if (error := refusal(trees["grade"])) and not refusal(trees["decision"]):
        trees["grade"] = node("")
        gaps.append(warning(f"The grade is left empty. {error.cause}"))
    outputs = {name: trees[name] for name in _FIXED}
    outputs |= {own_name(name, study.data.names): trees[name] for name in _ADDED}
    flags = whole.starting(UNSEEN) | whole.starting(STRANGE)
    doubts = {UNSEEN + column: trees[name] for column, name in flags.items()}
    listing = Listing.of(outputs, doubts, input_columns(study).by_name, snapping=True)
    return listing, Program(outputs), gaps


def card_listing(study: Study, card: Model, *, computes: bool) -> tuple[Listing, Program]:
    """The score and PD by one of the study's cards. Unless it `computes`, formulas are inputs."""
    # A draft's card is printed by itself, so that it can go out before any policy is settled.
    if computes and program.name in study.kept and FAMILIES[champion(study)].gives_points:
        outputs = {output: program(study).trees[output] for output in ("score", "pd")}
        columns = input_columns(study)
    else:
        data = columns_of(study)
        lookups = Inputs(study) if computes else Lookups.on(data.frame)
        score, pd = card.score_and_pd(lookups, score_scale(study))
        outputs = {"score": score, "pd": pd}
        columns = InputColumns.of(data, [pd])
    return Listing.of(outputs, {}, columns.by_name, snapping=False), Program(outputs)
