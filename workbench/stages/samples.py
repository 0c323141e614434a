"""The bundled sample: synthetic personal loans, set up ready to explore."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.data.history.histories import HistorySettings
from workbench.data.roles import Roles
from workbench.data.window import TimingSettings
from workbench.markov.scenarios import Scenario
from workbench.reading.options import ColumnType, ReadOptions
from workbench.reading.reader import read_dataset, read_pasted
from workbench.stages.economics.modelled_lgd import SHEET as WORKOUTS
from workbench.stages.economics.outlook import Outlook
from workbench.stages.macro.economy_settings import HISTORY, PATHS
from workbench.stages.policy.decision import Limits
from workbench.stages.proposal.propose import propose
from workbench.study.study import Study
from workbench_resources import resource

_MONTHS = tuple(f"Month {month}" for month in range(1, 25))


@cache
def sample_study() -> Study:
    """6,000 synthetic loans, each watched for 24 months."""
    options = ReadOptions(kinds=tuple(ColumnType(name, "category") for name in _MONTHS))
    return Study(
        read_dataset(resource("samples", "synthetic-loans.csv"), options),
        # The history comes after the decision and the rate from the lender's own score, so a
        # model may see neither.
        Roles(
            target="Outcome",
            bad=("Default",),
            id="Application",
            pd="Present PD",
            ignored=("Sex", "Rate", *_MONTHS),
        ),
        HistorySettings(columns=_MONTHS),
        TimingSettings(horizon=24),
        Exposure(amount_column="Amount"),
        Pricing(rate_column="Rate"),
        ValuationSettings(months_column="Term"),
        Limits(capital_limit=2_500_000),
    )


@cache
def tape_study() -> Study:
    """The synthetic raw export, as the workbench proposes to read it."""
    return propose(Study(read_dataset(resource("samples", "synthetic-tape.csv")))).settled()


SAMPLE_OUTLOOK = Outlook((Scenario("Recession", 0.3, 2.0, 0.1), Scenario("Boom", 0.1, 0.7)))


@cache
def economy_study() -> Study:
    """The sample beside a synthetic economy with three recessions, and two paths from its end."""
    random, quarter = np.random.default_rng(0), np.arange(120)
    slumps = sum(
        height * np.exp(-(((quarter - peak) / 6) ** 2))
        for peak, height in ((20, 2.5), (58, 4.5), (96, 3.0))
    )
    jobless = (5 + slumps + random.normal(0, 0.1, len(quarter))).round(1)
    change = jobless - np.append(jobless[:4], jobless[:-4])
    losses = 100 * expit(-3.3 + 0.2 * change + random.normal(0, 0.08, len(quarter)))
    history = ["Quarter\tUnemployment\tLoss rate"]
    history += [f"{1995 + q // 4} Q{q % 4 + 1}\t{jobless[q]}\t{losses[q]:.2f}" for q in quarter]
    ahead = {"Baseline": [5.0] * 8, "Slump": [5.4, 6.0, 6.7, 7.3, 7.8, 8.1, 8.3, 8.4]}
    paths = ["Scenario\tQuarter\tUnemployment"]
    paths += [
        f"{name}\t{2025 + q // 4} Q{q % 4 + 1}\t{rate}"
        for name, rates in ahead.items()
        for q, rate in enumerate(rates)
    ]
    study = sample_study().with_sheet(HISTORY, read_pasted("\n".join(history), ReadOptions()))
    return study.with_sheet(PATHS, read_pasted("\n".join(paths), ReadOptions()))


@cache
def workout_study() -> Study:
    """The sample beside a sheet of its bad loans, each with a synthetic loss."""
    study, random = sample_study(), np.random.default_rng(0)
    bad = study.data.take((study.data.frame["Outcome"] == "Default").to_numpy())
    debt = bad.frame["Debt to income"].rank(pct=True).fillna(0.5).to_numpy()
    mean = expit(-0.6 + 2 * debt)
    lost = pd.DataFrame({"Share lost": random.beta(3 * mean, 3 * (1 - mean)).round(3)})
    return study.with_sheet(WORKOUTS, bad.with_columns(lost, lost))
