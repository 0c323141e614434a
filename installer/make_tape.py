"""Write the synthetic raw tape, with open loans and with leaks left in, and three later months.

No row describes a real person or loan.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench_resources import resource

EXPORTED = np.datetime64("2025-12")
LAG = 5  # months from the last payment until a loan is charged off
RECOVERED_AFTER = 12
PURPOSES = {"Car": -0.2, "Home": -0.1, "Consolidation": 0.1, "Business": 0.5, "Other": 0.0}


@dataclass(frozen=True, eq=False)
class SyntheticTape:
    """The export, and each loan's true PD over twelve months and over its term."""

    frame: pd.DataFrame
    pd_12m: Floats
    pd_lifetime: Floats


def synthetic_tape(
    rows: int = 8000, *, seed: int = 0, peak: float = 14, months: int = 60
) -> SyntheticTape:
    """Loans made over the `months` before the export. Defaults are likeliest at the age `peak`."""
    random = np.random.default_rng(seed)
    frame, risk = _applications(random, rows)
    opened = EXPORTED - random.integers(1, months + 1, rows)
    term, rate = frame["Term"].to_numpy(), frame["Rate"].to_numpy()
    last_age, defaulted = term.copy(), np.zeros(rows, dtype=bool)
    on_book, survival = np.ones(rows, dtype=bool), np.ones(rows)
    pd_12m, pd_lifetime = np.zeros(rows), np.zeros(rows)
    for age in range(1, term.max() + 1):
        running = age <= term
        default = (
            running * 0.0034 * np.exp(risk) * (0.25 + (age / peak * np.exp(1 - age / peak)) ** 2)
        )
        prepay = (
            (age < term) * 0.014 * np.exp(4 * (rate - 0.12) - 0.2 * risk) * min(0.4 + age / 15, 1.4)
        )
        pd_lifetime += survival * default
        pd_12m = pd_lifetime.copy() if age == 12 else pd_12m
        survival *= 1 - default - prepay
        draw = random.random(rows)
        ends = on_book & (draw < default + prepay)
        defaulted |= ends & (draw < default)
        last_age[ends] = age - defaulted[ends]
        on_book &= ~ends
    frame.insert(1, "Opened", opened.astype("datetime64[D]"))
    later = _as_exported(random, frame, opened, last_age, defaulted)
    return SyntheticTape(frame.assign(**later), pd_12m, pd_lifetime)


def _applications(random: np.random.Generator, rows: int) -> tuple[pd.DataFrame, Floats]:
    """What was known at application, and each applicant's true log risk."""
    strain = random.normal(size=rows)
    income = np.exp(10.7 - 0.12 * strain + random.normal(0, 0.4, rows)).round(-2)
    amount = np.clip(income * np.exp(random.normal(-1.5, 0.5, rows)), 1000, 40_000).round(-2)
    bureau = np.clip(690 - 40 * strain + random.normal(0, 28, rows), 420, 850).round()
    debt = np.clip(0.28 + 0.06 * strain + random.normal(0, 0.09, rows), 0.01, 0.85).round(3)
    enquiries = random.poisson(np.exp(0.1 + 0.3 * strain))
    since_late = np.where(random.random(rows) < 0.3, random.integers(1, 72, rows), -9)
    purpose = random.choice(list(PURPOSES), rows, p=[0.26, 0.2, 0.34, 0.07, 0.13])
    risk = (
        -0.011 * (bureau - 690)
        + 2.4 * (debt - 0.28)
        + 0.14 * (enquiries - 1)
        + 0.5 * ((since_late > 0) & (since_late < 24))
        + pd.Series(purpose).map(PURPOSES).to_numpy()
    )
    term = random.choice([24, 36, 60], rows, p=[0.2, 0.55, 0.25])
    margin = np.clip(0.1 - 0.0004 * (bureau - 690) + random.normal(0, 0.015, rows), 0.04, 0.26)
    rate = (margin + 0.01 * (term == 60)).round(4)
    columns = {
        "Loan id": [f"L{number:06d}" for number in range(1, rows + 1)],
        "Amount": amount,
        "Term": term,
        "Rate": rate,
        "Instalment": (amount * rate / 12 / (1 - (1 + rate / 12) ** -term)).round(2),
        "Purpose": purpose,
        "Sex": random.choice(["Female", "Male"], rows),
        "Income": income,
        "Debt to income": debt,
        "Bureau score": bureau,
        "Enquiries": enquiries,
        "Months since late": since_late,
    }
    return pd.DataFrame(columns), risk


def _as_exported(
    random: np.random.Generator,
    frame: pd.DataFrame,
    opened: np.ndarray,
    last_age: Ints,
    defaulted: np.ndarray,
) -> dict[str, np.ndarray]:
    """The columns that were filled in later, as they stood on the day of the export."""
    amount, instalment, monthly = (
        frame[name].to_numpy() for name in ("Amount", "Instalment", "Rate")
    )
    monthly = monthly / 12
    age = (EXPORTED - opened).astype(int)
    payments = np.minimum(last_age, age)
    unpaid = age - last_age
    bad, repaid = defaulted & (unpaid >= LAG), ~defaulted & (unpaid >= 0)
    growth = (1 + monthly) ** payments
    balance = np.maximum(amount * growth - instalment * (growth - 1) / monthly, 0)
    recoveries = (bad & (unpaid >= RECOVERED_AFTER)) * balance * random.beta(1.5, 4.5, len(age))
    last_payment = (payments > 0) * instalment + repaid * balance
    status = np.select(
        [bad, repaid, defaulted & (unpaid > 0)], ["Charged off", "Repaid", "Late"], "Current"
    )
    paid_on = np.where(payments > 0, opened + payments, np.datetime64("NaT"))
    return {
        "Status": status,
        "Last paid": paid_on.astype("datetime64[D]"),
        "Last payment": last_payment.round(2),
        "Cash received": (payments * instalment + repaid * balance + recoveries).round(2),
        "Principal received": (amount - ~repaid * balance).round(2),
        "Still owed": (~repaid * ~bad * balance).round(2),
        "Recoveries": recoveries.round(2),
        "Collection fees": (0.15 * recoveries).round(2),
    }


def later_months(each: int = 800) -> pd.DataFrame:
    """The next quarter's loans, exported a year after the tape, with more debt in March."""
    loans = synthetic_tape(33 * each, seed=1, months=11).frame
    for day in ("Opened", "Last paid"):
        loans[day] += pd.DateOffset(years=1)
    loans["Loan id"] = "N" + loans["Loan id"]
    month = loans["Opened"].dt.month
    # March's applicants are chosen and not altered, so that their risk is still the true one.
    indebted = loans["Debt to income"] > np.random.default_rng(1).normal(0.27, 0.08, len(loans))
    chosen = loans[(month < 3) | ((month == 3) & indebted)]
    return chosen.groupby("Opened").head(each)


def main() -> None:
    files = {"synthetic-tape.csv": synthetic_tape().frame, "synthetic-months.csv": later_months()}
    for name, frame in files.items():
        shown = frame.assign(Rate=[f"{rate:.2%}" for rate in frame["Rate"]])
        shown.to_csv(resource("samples", name), index=False, float_format="%.10g")


if __name__ == "__main__":
    main()
