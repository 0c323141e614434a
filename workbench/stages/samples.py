"""The bundled sample: synthetic personal loans, set up ready to explore."""

from functools import cache

from workbench.data.history.histories import HistorySettings
from workbench.data.roles import Roles
from workbench.data.window import TimingSettings
from workbench.economics.loan_settings import Exposure, Pricing
from workbench.economics.scenarios import Scenario
from workbench.economics.valuation_settings import ValuationSettings
from workbench.reading.options import ColumnType, ReadOptions
from workbench.reading.reader import read_dataset
from workbench.stages.economics.outlook import Outlook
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
