"""What do we recommend, and how sure are we? The window opens on it, and so does the report."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analyses.analysis import Definition
from workbench.analyses.catalogue import PAGES
from workbench.analyses.common import comparison
from workbench.analyses.common.policy_totals import ACCEPT_RATE, year_figures
from workbench.analyses.main_job import steps_of
from workbench.analyses.overview.evidence import AGAINST, Depth, Point, evidence
from workbench.analyses.overview.progress import Step, Task, next_task, steps, still_assumed
from workbench.core.charts import LineChart
from workbench.core.formats import money, percent, span
from workbench.core.result import Column, Result, Table, warning, warnings_among
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.economics.inputs import profit_period, units_text
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.policy.yearly import yearly
from workbench.stages.trials.rival_policies import name_of, today
from workbench.stages.trials.side_by_side import standings
from workbench.study.study import Study

_STATES = {"done": "Done", "attention": "Needs a look", "": "To do"}


@dataclass(frozen=True, eq=False)
class Overview:
    """`options` says what the alternatives show. A study with no policy has no `verdict`."""

    recommendation: str
    points: list[Point]
    assumed: list[str]
    steps: list[Step]
    task: Task
    verdict: Point | None = None
    options: str = ""
    policies: Table | None = None
    chart: LineChart | None = None


def overview(study: Study, depth: Depth = Depth.VALIDATED) -> Overview:
    progress, last = steps(study), steps_of(study)[-1]
    if last.name != "policy":
        result = last.answer(study)
        doubts = warnings_among(unquoted(study, result.notices))
        points = [Point(AGAINST, last.title, one.text, last.name) for one in doubts]
        task = next_task(study, progress, None)
        return Overview(result.finding, points, list(result.assumptions), progress, task)
    verdict, points = evidence(study, depth)
    lines = standings(study)[0]
    options = comparison.growth_answer(study, lines) or comparison.best_earner(study, lines)
    worst = next((one for one in (verdict, *points) if one.side == AGAINST), None)
    return Overview(
        recommendation=_recommendation(study, verdict),
        points=points,
        assumed=still_assumed(study),
        steps=progress,
        task=next_task(study, progress, _look_into(worst) if worst else None),
        verdict=verdict,
        options=f"{options} {comparison.breaches(lines)}".strip(),
        policies=comparison.year_table(study, lines),
        chart=comparison.frontier_chart(study, lines),
    )


def _look_into(point: Point) -> Task:
    title = PAGES[point.page].title
    return Task("Look into the evidence against the policy.", title, point.page)


def _recommendation(study: Study, verdict: Point) -> str:
    year, write = yearly(study), comparison.in_currency(study)
    if not year.lent:
        return "Accept nobody: at these rates and limits, no policy makes a profit."
    whom = f"{percent(decision(study).outcome.accept_rate)} of applicants ({policy_text(study)})"
    period = profit_period(study).replace("in a year", "in its first year")
    earns = (
        f"A year's lending of {write(year.lent)} is expected to "
        f"{'earn' if year.profit >= 0 else 'lose'} {write(abs(year.profit))} {period} "
        f"(90% range {span(year.low, year.high, money)})."
    )
    if verdict.side == AGAINST:
        now = comparison.called(name_of(today(study)))
        return f"Keep to {now} for now. The draft would accept {whom}. {earns}"
    return f"Accept {whom}. {earns}"


def run(study: Study) -> Result:
    page = overview(study)
    points = [*filter(None, [page.verdict]), *page.points]
    weighed = [
        Column("Weighs", [one.side for one in points]),
        Column("Topic", [one.topic for one in points]),
        Column("Finding", [one.text for one in points]),
    ]
    states = [
        Column("Step", [one.title for one in page.steps]),
        Column("State", [_STATES[one.state] for one in page.steps]),
        Column("Detail", [one.text for one in page.steps]),
    ]
    result = Result(
        finding=page.recommendation,
        tables=[Table("evidence", "Evidence", weighed), Table("steps", "Steps", states)],
        assumptions=page.assumed,
        notices=[warning(one.text) for one in points if one.side == AGAINST],
        advice=page.task.text,
    )
    if not (page.policies and page.chart):
        return result
    accepted = ACCEPT_RATE.figure(decision(study).outcome.accept_rate)
    return result.extended(
        figures=[accepted, *year_figures(yearly(study))],
        charts=[page.chart],
        tables=[page.policies],
        assumptions=[units_text(study)],
    )


DEFINITION = Definition(run=run)
