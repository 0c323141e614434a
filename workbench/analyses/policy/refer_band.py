"""How many applicants are worth checking, and how hard?"""

from __future__ import annotations

from workbench.analyses.analysis import Advice, Definition
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent, show
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.stages.economics.books import book_notices
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.acceptance import ONE_CUTOFF, Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import CutoffSettings, has_one_cutoff
from workbench.stages.policy.refer_sizing import Checking, best_band, refer_sizing
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    if not has_one_cutoff(study):
        text = (
            "A band of scores lies under one cutoff, and the policy accepts another way. These "
            "figures are for the best single cutoff."
        )
        return run(_by_one_cutoff(study)).extended(notices=[warning(text)])
    sizing, options = refer_sizing(study), study.get(Checking)
    best, scores = sizing.best, score_scale(study).score(sizing.refer_pd)
    finding = "No check pays: each costs more than the bad loans that it would stop."
    if best:
        finding = (
            f"Refer scores from {scores[0]:,.0f} to {scores[best]:,.0f}, which is "
            f"{percent(sizing.referred[best])} of applicants. Spending "
            f"{percent(sizing.effort[best], 0)} of the cost of a full check on each adds "
            f"{money(sizing.gain[best])} over the whole file."
        )
    if best != sizing.gain.argmax():
        finding = f"{finding} A wider band" if best else "Any band that pays"
        finding += " would break the limit on referrals."
    curves = {"Losses avoided": sizing.saved, "Cost of checks": sizing.cost, "Gain": sizing.gain}
    chart = LineChart(
        "What checking earns",
        Axis("Checking effort", Format.PERCENT),
        Axis("Money", Format.MONEY),
        [Series(name, sizing.effort, values) for name, values in curves.items()],
        [Marker("Best", sizing.effort[best], sizing.gain[best])],
    )
    some = sorted({*range(0, len(scores), 10), best})
    columns = [
        Column("Effort", sizing.effort[some], Format.PERCENT),
        Column("Refer under score", scores[some], Format.NUMBER),
        Column("Referred", sizing.referred[some], Format.PERCENT, "Of all applicants."),
        *(Column(name, values[some], Format.MONEY) for name, values in curves.items()),
    ]
    return Result(
        finding=finding,
        figures=[
            Figure(
                "effort", "Best effort", sizing.effort[best], Format.PERCENT, "Of a full check."
            ),
            Figure(
                "refer_score",
                "Refer under score",
                scores[best],
                Format.NUMBER,
                "Applicants who pass the cutoff with a lower score than this are referred.",
            ),
            Figure("referred", "Referred", sizing.referred[best], Format.PERCENT, "Of applicants."),
            Figure("gain", "Gain", sizing.gain[best], Format.MONEY, "Over referring nobody."),
        ],
        charts=[chart],
        tables=[Table("efforts", "Efforts", columns)],
        assumptions=[
            f"It is assumed that {percent(options.liars, 0)} of the bad applicants gain "
            f"{show(options.points)} points by lying, and that a full check costs "
            f"{money(sizing.full_cost)}. A check at half the cost uncovers half of those points, "
            "and so on (Chong 2016). Every honest applicant passes.",
            *policy_assumptions(study),
        ],
        notices=book_notices(study),
    )


def _by_one_cutoff(study: Study) -> Study:
    return study.change(Acceptance, rule=ONE_CUTOFF).set(CutoffSettings())


def advise(study: Study) -> Advice | None:
    if not has_one_cutoff(study):
        return None
    settings = best_band(study)
    if not refer_sizing(study).best or not study.set(*settings).differs_from(study):
        return None
    return Advice("This band is not in force.", "Adopt it", settings)


DEFINITION = Definition(run=run, advise=advise, options=Checking)
