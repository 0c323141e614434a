"""The provision for an auditor: every account, and one account's months as live formulas."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from workbench.analyses.common.provision_tables import ACCOUNT_FORMATS
from workbench.cashflow.schedule import YEAR
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.report.page import set_up_printing
from workbench.report.rows import write_sheets
from workbench.report.styles import GREY, HEADER, NAVY, Workbook, new_workbook
from workbench.stages.provisions.one_account import OneAccount, one_account
from workbench.stages.provisions.provision_ledger import account_rows
from workbench.stages.provisions.provision_notes import provision_assumptions, provision_notices
from workbench.stages.provisions.reporting_day import on_the_day
from workbench.study.overwriting import check_target
from workbench.study.study import Study

_MONEY, _SHARE, _CHANCE = "#,##0.00", "0.00%", "0.0000%"
_STYLES = {Format.MONEY: _MONEY, Format.PERCENT: _SHARE}
_FIRST = 18  # the row of month 1, as Excel counts
_SCHEDULE = ("Month", "Opening balance", "Interest", "Instalment", "EAD", "Discount factor")
_IN_SCENARIO = ("Chance of default", "Chance of closing", "On the book", "Discounted loss")


def write_provision(study: Study, path: str | Path) -> None:
    """A workbook of the accounts, one account's months, and the assumptions."""
    if Path(path).suffix.lower() != ".xlsx":
        remedy = "End its name with .xlsx."
        raise InputError("The accounts go into an Excel workbook.", place=str(path), remedy=remedy)
    check_target(path, study)
    with new_workbook(path) as workbook:
        write_provision_sheets(workbook, study)
        with on_the_day(study) as (day, notices):
            texts = [notice.text for notice in (*notices, *provision_notices(day))]
            texts += provision_assumptions(day)
        sheet = workbook.sheet("Assumptions")
        sheet.set_column(0, 0, 120)
        for row, text in enumerate(texts):
            workbook.write(sheet, row, 0, text, workbook.style(text_wrap=True, valign="top"))


def write_provision_sheets(workbook: Workbook, study: Study) -> None:
    with on_the_day(study) as (day, _):
        rows, account = account_rows(day), one_account(day)
    kinds = {name: ACCOUNT_FORMATS.get(name, Format.MONEY) for name in rows}
    formats = {name: _STYLES[kind] for name, kind in kinds.items() if kind in _STYLES}
    write_sheets(workbook, "Accounts", rows, formats)
    _AccountSheet(workbook, account).write()


class _AccountSheet:
    """Inputs are blue. A formula is stored with its value, for readers that do not calculate."""

    def __init__(self, workbook: Workbook, account: OneAccount) -> None:
        self.workbook, self.account, self.sheet = workbook, account, workbook.sheet("One account")

    def write(self) -> None:
        account, sheet = self.account, self.sheet
        set_up_printing(sheet)
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 29)
        sheet.set_column(1, len(_SCHEDULE) + len(_IN_SCENARIO) * len(account.scenarios), 13)
        self._text("A1", f"Account {account.name}", bold=True, font_size=15, font_color=NAVY)
        self._text(
            "A2",
            f"Stage {account.stage}. {account.reason}. Blue cells are inputs.",
            font_color=GREY,
        )
        self._text("A5", "Balance")
        self._input("B5", account.balance, _MONEY)
        for row, label in enumerate(("Scenario", "Weight", "LGD", "Loss"), start=13):
            self._text(f"A{row}", label)
        if account.debts is not None:
            self._schedule()
        parts = [self._scenario(index) for index in range(len(account.scenarios))]
        self._text("A3", "Provision", bold=True)
        self._formula("B3", "+".join(parts), account.provision, _MONEY, bold=True)

    def _schedule(self) -> None:
        account, debts = self.account, self.account.debts
        assert debts is not None
        rate, count = float(debts.rate[0]), int(debts.instalments[0])
        inputs = {
            "Yearly rate": (rate, _SHARE),
            "Instalments unpaid": (count, "0"),
            "Months missed before the last": (int(debts.lead[0]), "0"),
            "Drawn before default": (float(debts.drawings[0]), _MONEY),
            "Level payments (1 or 0)": (int(debts.amortising), "0"),
            "Months provided for": (account.horizon, "0"),
        }
        for row, (label, (value, format)) in enumerate(inputs.items(), start=6):
            self._text(f"A{row}", label)
            self._input(f"B{row}", value, format)
        self._headings(0, _SCHEDULE)
        owed = debts.owed_after(np.arange(debts.months + 1))[0]
        last = _FIRST + debts.months - 1
        for month in range(1, debts.months + 1):
            row = _FIRST + month - 1
            interest = owed[month - 1] * rate / YEAR
            self.sheet.write_number(f"A{row}", month)
            opening = f"IF(A{row}>$B$7,0,B{row - 1}+C{row - 1}-D{row - 1})" if month > 1 else "B5"
            self._formula(f"B{row}", opening, owed[month - 1], _MONEY)
            self._formula(f"C{row}", f"B{row}*$B$6/12", interest, _MONEY)
            due = f"IF($B$10=1,PMT($B$6/12,$B$7,-$B$5),C{row}+IF(A{row}=$B$7,B{row},0))"
            paid = owed[month - 1] + interest - owed[month]
            self._formula(f"D{row}", f"IF(A{row}>$B$7,0,{due})", paid, _MONEY)
            first_missed = f"MAX(A{row}-$B$8,1)"
            exposed = f"(INDEX($B${_FIRST}:$B${last},{first_missed})+$B$9)*({first_missed}<=$B$7)"
            accrued = f"(1+$B$6/12)^(A{row}-{first_missed})"
            self._formula(f"E{row}", f"{exposed}*{accrued}", debts.ead[0, month - 1], _MONEY)
            self._formula(f"F{row}", f"(1+$B$6/12)^-A{row}", (1 + rate / YEAR) ** -month, "0.0000")

    def _scenario(self, index: int) -> str:
        """Write a scenario's columns. Returns its term in the provision's formula."""
        account, debts = self.account, self.account.debts
        first = len(_SCHEDULE) + len(_IN_SCENARIO) * index if debts else index + 1
        default, closes, on_book, loss = (xl_col_to_name(first + n) for n in range(4))
        lgd = float(account.lgds[index])
        self._text(f"{default}13", account.scenarios[index].name, bold=True)
        self._input(f"{default}14", account.chances[index], _SHARE)
        self._input(f"{default}15", lgd, _SHARE)
        if debts is None:
            self._formula(f"{default}16", f"$B$5*{default}15", lgd * account.balance, _MONEY)
            return f"{default}14*{default}16"
        self._headings(first, _IN_SCENARIO)
        defaults, closings = (hazard[index] for hazard in account.hazards)
        lost = lgd * account.default[index] * debts.discounted_ead[0]
        for month in range(debts.months):
            row = _FIRST + month
            self._input(f"{default}{row}", defaults[month], _CHANCE)
            self._input(f"{closes}{row}", closings[month], _CHANCE)
            stays = f"{on_book}{row - 1}*(1-{default}{row - 1}-{closes}{row - 1})" if month else "1"
            self._formula(f"{on_book}{row}", stays, account.on_book[index, month], _SHARE)
            formula = f"{on_book}{row}*{default}{row}*{default}$15*$E{row}*$F{row}"
            self._formula(f"{loss}{row}", formula, lost[month], _MONEY)
        last = _FIRST + debts.months - 1
        total = f'SUMIF($A${_FIRST}:$A${last},"<="&$B$11,{loss}{_FIRST}:{loss}{last})'
        self._formula(f"{default}16", total, lost[: account.horizon].sum(), _MONEY)
        return f"{default}14*{default}16"

    def _headings(self, first: int, headings: tuple[str, ...]) -> None:
        self.sheet.set_row(_FIRST - 2, 32)
        self.sheet.write_row(
            _FIRST - 2, first, headings, self.workbook.style(**HEADER, align="right")
        )

    def _text(self, cell: str, text: str, **style: Any) -> None:
        row, column = xl_cell_to_rowcol(cell)
        self.workbook.write(self.sheet, row, column, text, self.workbook.style(**style))

    def _input(self, cell: str, value: float, format: str) -> None:
        style = self.workbook.style(num_format=format, font_color="#0000FF")
        self.sheet.write_number(cell, float(value), style)

    def _formula(self, cell: str, formula: str, value: float, format: str, **style: Any) -> None:
        look = self.workbook.style(num_format=format, **style)
        self.sheet.write_formula(cell, f"={formula}", look, float(value))
