"""The bundled sample: synthetic personal loans, set up ready to explore."""

from functools import cache

from workbench.data.histories import HistorySettings
from workbench.data.options import ColumnType, ReadOptions
from workbench.data.reading import read_dataset
from workbench.data.roles import Roles
from workbench.study.loans import Exposure, Pricing
from workbench.study.policy import Limits
from workbench.study.study import Study
from workbench.study.timing import TimingSettings
from workbench.study.valuation import ValuationSettings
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
