"""What is changed by judgement, by whom, and until when?"""

from __future__ import annotations

from contextlib import suppress

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_totals import TOTALS
from workbench.core.errors import InputError
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.models.overlays import Overlays, PdOverlay, in_force
from workbench.stages.policy.decision import decision
from workbench.stages.provisions.provision import provision
from workbench.stages.provisions.reporting_day import on_the_day
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    overlays = study.get(Overlays).all
    assumptions = [
        "An overlay counts up to its last day. The models are judged without it, and an approved "
        "version keeps those that it was approved with."
    ]
    if not overlays:
        finding = "There is no overlay. Add one where you know of a risk that the model misses."
        return Result(finding, _figures(study), assumptions=assumptions)
    live = [*in_force(study, "pd"), *in_force(study, "provision")]
    lapsed = len(overlays) - len(live)
    columns = [
        Column("Overlay", [one.text.capitalize() for one in overlays]),
        Column("Status", ["In force" if one in live else "Lapsed" for one in overlays]),
        Column("Last day", [one.until for one in overlays]),
        Column("Owner", [one.owner for one in overlays]),
        Column("Reason", [one.reason for one in overlays]),
    ]
    return Result(
        finding=f"{plural(len(live), 'overlay is', 'overlays are')} in force"
        + (f", and {plural(lapsed, 'has', 'have')} lapsed." if lapsed else "."),
        figures=_figures(study),
        tables=[Table("register", "Owners and last days", columns)],
        assumptions=assumptions,
    )


def _figures(study: Study) -> list[Figure]:
    """The policy's totals and the provision, as far as the study has them."""
    figures = []
    with suppress(InputError):
        outcome, names = (
            decision(study).outcome,
            ("accept_rate", "expected_loss", "profit", "capital"),
        )
        figures += [TOTALS[name].figure(getattr(outcome, name)) for name in names]
    with suppress(InputError), on_the_day(study) as (day, _):
        figures.append(
            Figure("ecl", "Provision", provision(day).total, Format.MONEY, "Of the book.")
        )
    return figures


EXAMPLE = Overlays((PdOverlay(0.2, "Head of credit", "Rents are rising fast", "2099-12-31"),))
DEFINITION = Definition(run=run, options=Overlays, example_options=EXAMPLE)
