"""Page one of the report: the Overview, and the policies side by side."""

from __future__ import annotations

import datetime

from workbench.analyses.overview.evidence import AGAINST, FOR, OPEN
from workbench.analyses.overview.overview import Overview
from workbench.core.formats import plural
from workbench.core.ranges import with_ranges
from workbench.report.page import Page
from workbench.report.styles import GREY
from workbench.stages.deployment.versions import approved
from workbench.stages.economics.inputs import units_text
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_TINTS = {AGAINST: "#FCE7E4", OPEN: "#FDF4DC", FOR: "#E3F3EC"}


def write_summary(page: Page, study: Study, told: Overview) -> None:
    page.title("Lending policy" if told.verdict else "Default timing")
    about = f"{study.data.source.name}, {plural(len(portfolio(study)), 'row')}."
    about += f" Prepared on {datetime.date.today():%d %B %Y}."
    if told.verdict:
        about += f" Every sum is for a year's lending. {units_text(study)}"
    if versions := approved(study):
        about += f" This is the draft; '{versions[-1].name}' is in force since {versions[-1].day}."
    page.paragraph(about, font_color=GREY)
    page.finding(told.recommendation)
    if told.verdict:
        tint = _TINTS[told.verdict.side]
        page.paragraph(told.verdict.text, "Verdict", bg_color=tint, valign="vcenter")
    _points(page, told, "Against it, or unproven", AGAINST, OPEN)
    if told.policies and told.chart:
        page.table(with_ranges(told.policies))
        if told.options:
            page.paragraph(told.options, bold=True)
        page.charts([told.chart])
    _points(page, told, "For it", FOR)
    page.lines("Still assumed", told.assumed)
    page.heading("Next")
    page.paragraph(told.task.text)


def _points(page: Page, told: Overview, heading: str, *sides: str) -> None:
    if points := [one for one in told.points if one.side in sides]:
        page.heading(heading)
    for one in points:
        page.paragraph(one.text, one.topic)
