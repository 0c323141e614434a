"""The provision as a sheet of accounts, its movement since a day, and how it turned out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.cashflow.loan_settings import Exposure
from workbench.cashflow.provisions.bridge import MOVEMENTS, Ledger, bridge
from workbench.cashflow.provisions.staging import StageReason
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.data.id_matching import ZEROS_DIFFER, differ_in_zeros, id_texts
from workbench.data.lives import month_text
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.stages.economics.workout import workout_cash
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.provisions.arrears import book_month
from workbench.stages.provisions.provision import provision
from workbench.stages.provisions.provision_settings import ProvisionSettings
from workbench.stages.provisions.reporting_day import as_of, typed_month
from workbench.study.study import Study, stage, what_if

SHEET = "earlier"
ID, ROW = "Id", "Row in file"
_LEDGER = ("Stage", "EAD", "LGD", "Provision")


def reason_texts(study: Study) -> list[str]:
    """The words for each `StageReason`."""
    settings = study.get(ProvisionSettings)
    texts = {
        StageReason.PERFORMING: "Performing",
        StageReason.JUST_LATE: f"Late by {settings.stage_2_days} days at most",
        StageReason.ECONOMY: f"PD × {settings.worsening:g} or more, with the scenarios",
        StageReason.RISK_UP: f"PD × {settings.worsening:g} or more since granted",
        StageReason.LATE: f"More than {settings.stage_2_days} days late",
        StageReason.LONG_OVERDUE: f"Presumed in default: {settings.stage_3_days} days late or more",
        StageReason.DEFAULTED: "In default",
    }
    return [texts[reason] for reason in StageReason]


@stage
def row_names(study: Study) -> pd.Series:
    """What each row of the portfolio is known by: its id, or with none its row in the file."""
    data, column = portfolio(study).data, study.one(Roles, "id")
    numbers = pd.Series(data.row_numbers).astype("str")
    return numbers if column is None else id_texts(data, column).fillna("Row " + numbers)


def account_rows(study: Study, places: Ints | slice = slice(None)) -> pd.DataFrame:
    """A row for each account, or those at some `places` in the book. Money is times the weight."""
    ecl = provision(study)
    book = ecl.book
    data = portfolio(study).data
    column = study.one(Roles, "id")
    rows, weight = book.rows[places], book.weight[places]
    columns = {
        **({ID: row_names(study).iloc[rows].array} if column else {}),
        ROW: data.row_numbers[rows],
        "Stage": ecl.stage[places],
        "Reason": pd.Categorical.from_codes(ecl.reasons[places], pd.Index(reason_texts(study))),
        **({"Weight": weight} if (book.weight != 1).any() else {}),
        "Months left": np.asarray(book.terms.months)[places],
        "Balance": weight * book.balance[places],
        "EAD": weight * ecl.ead[places],
        "PD, 12 months": ecl.pd_12m[places],
        "PD, lifetime": ecl.pd_lifetime[places],
        "LGD": ecl.lgd[places],
        "Loss, 12 months": weight * (ecl.chances @ ecl.twelve_months[:, places]),
        "Loss, lifetime": weight * (ecl.chances @ ecl.lifetime[:, places]),
        "Provision": weight * ecl.provided[places],
        **({"Of it, undrawn": weight * ecl.undrawn[places]} if book.undrawn.any() else {}),
    }
    return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Movement:
    """`by_cause` is the accounts' bridge, and `since` names the earlier day.

    `overlays` are what those added to the total on that day and today. They are in no stage.
    """

    by_cause: dict[str, Floats]
    overlays: tuple[float, float]
    since: str
    notices: tuple[Notice, ...]

    @property
    def lines(self) -> dict[str, Floats]:
        """From the opening provision to the closing one: each stage's sum, and then the total."""
        then, now = self.overlays
        apart = {"opening": then, "closing": now}
        lines = [
            (label, np.append(self.by_cause[key], self.by_cause[key].sum() + apart.get(key, 0.0)))
            for key, label in MOVEMENTS.items()
        ]
        if then or now:
            lines.insert(-1, ("Changed overlays", np.array([0, 0, 0, now - then])))
        return dict(lines)


def movement(study: Study, day: Study) -> Movement | None:
    """From the earlier month or sheet that `study` names, to the provision of `day`."""
    field = ProvisionSettings.field("earlier")
    notices = list[Notice]()
    if typed := study.one(ProvisionSettings, "earlier"):
        month, now = typed_month(typed, field), book_month(day)
        if now is not None and month >= now:
            raise field.error(f"The provision is for {month_text(now)}.", "Give an earlier month.")
        past, notices = as_of(study, month, field)
        with what_if():
            earlier, since = _own_ledger(past), month_text(month)
    elif (sheet := study.sheet_if_any(SHEET)) is not None:
        earlier, since = _saved_ledger(study), sheet.source.name
    else:
        return None
    today = _own_ledger(day)
    gone = earlier.ids[~earlier.ids.isin(today.ids)]
    if study.one(Roles, "id") and differ_in_zeros(gone, today.ids[~today.ids.isin(earlier.ids)]):
        notices.append(warning(f"Not all ids of {since} are on the book now. {ZEROS_DIFFER}"))
    elif len(gone) == len(earlier.ids):
        text = f"No account of {since} is on the book now, so all count as new."
        notices.append(warning(f"{text} Check that the ids are the same."))
    gone_bad = earlier.ids.isin(row_names(day)[portfolio(day).status == 1])
    overlays = study.one(ProvisionSettings, "earlier_overlay"), provision(day).overlay
    return Movement(bridge(earlier, today, gone_bad=gone_bad), overlays, since, tuple(notices))


def _own_ledger(study: Study) -> Ledger:
    rows = provision(study).book.rows
    return _ledger(row_names(study).iloc[rows], account_rows(study))


def _saved_ledger(study: Study) -> Ledger:
    sheet = study.sheet(SHEET)
    place = sheet.source.name
    if study.one(Roles, "id") is None:
        cause = "Without an id, its accounts cannot be found in today's file."
        raise InputError(cause, place=place, remedy="Choose the id under Portfolio.", setting="id")
    if lacking := [name for name in (ID, *_LEDGER) if name not in sheet.names]:
        remedy = "Choose the sheet 'Accounts' that was saved from this analysis."
        raise InputError(f"It lacks {listed(lacking)}.", place=place, remedy=remedy)
    ids = id_texts(sheet, ID)
    rows = pd.DataFrame({name: sheet.numbers(name) for name in _LEDGER})
    if (wrong := rows.isna().any(axis=1) | ids.isna() | ~rows["Stage"].isin([1, 2, 3])).any():
        cause = f"A cell is blank, or the stage is not 1, 2 or 3, in {plural(wrong.sum(), 'row')}."
        place += f", row {sheet.row_numbers[wrong.argmax()]}"
        raise InputError(cause, place=place, remedy="Mend those rows.")
    return _ledger(ids, rows)


def _ledger(ids: pd.Series, rows: pd.DataFrame) -> Ledger:
    """Rows that share an id, as one customer's loans may, are matched in their order."""
    repeat = ids.groupby(ids).cumcount()
    return Ledger(
        ids=pd.Index(ids.mask(repeat > 0, ids + "\n" + repeat.astype("str"))),
        stage=rows["Stage"].to_numpy(dtype=np.intp),
        ead=rows["EAD"].to_numpy(),
        lgd=rows["LGD"].to_numpy(),
        provision=rows["Provision"].to_numpy(),
    )


@dataclass(frozen=True)
class Hindsight:
    """An earlier book's lifetime loss, undiscounted. So many of its loans are `still_open`."""

    expected: float
    lost: float
    still_open: int


def hindsight(study: Study, day: Study) -> Hindsight | None:
    """What the loans open on `day` went on to lose; None if the file's cash cannot say."""
    tape = study.get(Tape)
    applicants = portfolio(study)
    ecl = provision(day)
    has_cash = tape.principal_received and tape.recoveries and study.one(Exposure, "amount_column")
    if day is study or not has_cash:
        return None
    then = np.isin(applicants.data.row_numbers, portfolio(day).data.row_numbers[ecl.book.rows])
    bad, lost = then & (applicants.status == 1), 0.0
    if bad.any():
        lost = float(applicants.weight[bad] @ workout_cash(study, bad).lost)
    expected = float(ecl.book.weight @ ecl.undiscounted)
    return Hindsight(expected, lost, int((then & applicants.running).sum()))
