"""The Excel report: a one-page summary, a sheet for each result, and the audit trail."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.analyses.analysis import Analysis
from workbench.analyses.catalogue import find
from workbench.analyses.main_job import ReportSettings, reported, steps_of
from workbench.analyses.overview.overview import overview
from workbench.core.charts import HeatMap
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.result import Notice, Result, Table
from workbench.data.roles import Roles
from workbench.report.audit import audit_table
from workbench.report.charts import ChartMaker
from workbench.report.page import Page, set_up_printing, table_rows
from workbench.report.provision_sheets import write_provision_sheets
from workbench.report.rows import write_sheets
from workbench.report.scorecard_sheet import write_scorecard_sheet
from workbench.report.styles import Workbook, new_workbook
from workbench.report.summary_page import write_summary
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.economics.books import book
from workbench.stages.economics.rate_needs import break_even_rates
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.strategy_settings import ACCEPT, DECLINE, REFER
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.overwriting import check_target
from workbench.study.study import Study, recording

# A bigger table gets a sheet of its own, where its header can stay in view.
_INLINE_ROWS, _INLINE_COLUMNS = 24, 10


def write_report(study: Study, path: str | Path) -> None:
    """Write the workbook for a credit committee, with what the study's ReportSettings choose."""
    choice = study.get(ReportSettings)
    _check_name(path)
    check_target(path, study)
    with recording() as reads:
        steps = {step: step.run(study) for step in steps_of(study)}
        further = {analysis: _answer(analysis, study) for analysis in map(find, reported(study))}
    first_page = overview(study)
    results = {a: r for a, r in {**steps, **further}.items() if a.name not in choice.omitted}
    if not choice.applicants:
        results = {
            analysis: _without_applicants(study, result) for analysis, result in results.items()
        }
    results = _each_table_once(results)
    with new_workbook(path) as workbook:
        summary = workbook.sheet("Summary")
        charts = ChartMaker(workbook)
        write_summary(Page(workbook, summary, charts, one_page=True), study, first_page)
        for analysis in track(results, "Writing the report"):
            page = Page(workbook, workbook.sheet(analysis.title), charts)
            _result_page(page, analysis.title, results[analysis])
        if find("scorecard") in further:
            write_scorecard_sheet(workbook.book, study)
        if choice.applicants and find("policy") in steps:
            _applicant_sheets(workbook, study)
        if (
            choice.applicants
            and (provided := results.get(find("expected-credit-loss")))
            and provided.tables
        ):
            write_provision_sheets(workbook, study)
        _table_sheet(workbook, "Audit trail", audit_table(study, reads.groups))


def write_result(result: Result, title: str, path: str | Path) -> None:
    """Write one result as a workbook of its own."""
    _check_name(path)
    with new_workbook(path) as workbook:
        sheet = workbook.sheet("Result")
        _result_page(Page(workbook, sheet, ChartMaker(workbook)), title, result)


def _without_applicants(study: Study, result: Result) -> Result:
    tables = [table for table in result.tables if not table.by_applicant]
    return replace(result, tables=tables, notices=unquoted(study, result.notices))


def _check_name(path: str | Path) -> None:
    if Path(path).suffix.lower() != ".xlsx":
        remedy = "End its name with .xlsx."
        raise InputError("A report is an Excel workbook.", place=str(path), remedy=remedy)


def _answer(analysis: Analysis, study: Study) -> Result:
    try:
        return analysis.run(study)
    except InputError as error:
        if analysis.name == "replay":
            return Result(f"The policy could not be replayed. {error}")
        remedy = f"{error.remedy} Or leave it out of the report."
        place = ": ".join(filter(None, [analysis.title, error.place]))
        raise InputError(error.cause, place=place, remedy=remedy) from error


def _each_table_once(results: dict[Analysis, Result]) -> dict[Analysis, Result]:
    """A table that an earlier sheet has is only pointed to."""
    first: dict[tuple[Any, ...], Analysis] = {}
    for analysis, result in results.items():
        kept, pointers = [], []
        for table in result.tables:
            cells = tuple((column.heading, *column.texts()) for column in table.columns)
            if (home := first.setdefault(cells, analysis)) is analysis:
                kept.append(table)
            else:
                pointers.append(Notice(f"{table.title}: see {home.title}."))
        results[analysis] = replace(result, tables=kept).extended(notices=pointers)
    return results


def _result_page(page: Page, title: str, result: Result) -> None:
    page.title(title)
    page.finding(result.finding)
    page.sheet.freeze_panes(page.row, 0)
    if result.advice:
        page.paragraph(result.advice)
    page.notices(result.notices)
    page.figures(result.figures)
    if result.formula:
        page.paragraph(result.formula, "Closed form")
    page.charts(result.charts)
    mapped = {chart.title for chart in result.charts if isinstance(chart, HeatMap)}
    elsewhere = []
    for table in result.tables:
        if not _fits_on_the_page(table):
            sheet = _table_sheet(page.workbook, table.title, table)
            elsewhere.append(f"{table.title}: see the sheet '{sheet}'.")
        elif table.title not in mapped:
            page.table(table)
    page.lines("Assumptions", result.assumptions)
    notes = [notice.text for notice in result.notices if notice.level == "note"]
    page.lines("Notes", [*notes, *elsewhere])
    page.finish()


def _fits_on_the_page(table: Table) -> bool:
    """Whole, or if it is short, in two parts."""
    if len(table.columns) <= _INLINE_COLUMNS:
        return len(table) <= _INLINE_ROWS
    return len(table.columns) < 2 * _INLINE_COLUMNS and 2 * len(table) <= _INLINE_ROWS


def _table_sheet(workbook: Workbook, name: str, table: Table) -> str:
    sheet = workbook.sheet(name)
    sheet.hide_gridlines(2)
    set_up_printing(sheet, landscape=len(table.columns) > 6)
    sheet.set_header("&L&B&A")
    sheet.set_margins(0.5, 0.5, 0.75, 0.7)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for index, column in enumerate(table.columns):
        longest = max(map(len, [column.heading[:20], *column.texts()]))
        sheet.set_column(index, index, min(70, longest + 5))
    for row, (values, styles) in enumerate(table_rows(workbook, table)):
        for index, (value, style) in enumerate(zip(values, styles, strict=True)):
            workbook.write(sheet, row, index, value, style)
    return sheet.name


def _applicant_sheets(workbook: Workbook, study: Study) -> None:
    loans, applicants = book(study), portfolio(study)
    id_column = study.get(Roles).id
    ids = {"Id": applicants.data.typed[id_column]} if id_column else {}
    decided = evaluation(study)
    rows = {
        "Row in file": applicants.data.row_numbers,
        **ids,
        "Outcome": pd.Series(loans.outcome).map({0.0: "good", 1.0: "bad"}),
        "Amount": loans.amount,
        "PD": loans.pd,
        "PD, 12 months": loans.pd_12m,
        "Expected profit": loans.profit,
        "Capital": loans.capital,
        "Break-even rate": break_even_rates(study),
        "Decision": pd.Categorical.from_codes(decided.codes, pd.Index([ACCEPT, REFER, DECLINE])),
    }
    if decided.effect:
        rows |= {
            "Share booked": decided.booked,
            "Amount lent": decided.booked * decided.loans.amount,
            "Profit under the policy": decided.profit,
            "Capital under the policy": decided.booked * decided.loans.capital,
        }
    money = "#,##0.00" if loans.amount.max() > 10 else "0.0000"
    formats = {name: money for name in rows if re.search("Amount|[Pp]rofit|Capital", name)}
    formats |= {name: "0.00%" for name in rows if re.search("PD|rate|Share", name)}
    write_sheets(workbook, "Applicants", pd.DataFrame(rows)[applicants.first_of_row], formats)
