"""The settings of the provision."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.formats import Format
from workbench.core.settings import Settings, setting
from workbench.markov.scenarios import Scenario
from workbench.study.study import Study


@dataclass(frozen=True)
class ProvisionSettings(Settings, key="expected-credit-loss", title="Expected credit loss"):
    standard: str = setting(
        "ifrs9",
        "Standard",
        "Under IFRS 9, stage 1 carries twelve months of losses. Under CECL every account carries "
        "its lifetime losses.",
        choices={"ifrs9": "IFRS 9", "cecl": "CECL"},
    )
    as_of: str | None = setting(
        None,
        "At the end of",
        "An earlier month, such as 2023-12. The book and the models are rebuilt as they stood "
        "then. It needs the loans' dates.",
        blank="The file's day",
    )
    earlier: str | None = setting(
        None,
        "Movement since",
        "A month, such as 2022-12, from which to explain the movement. With no dates in the file, "
        "choose the accounts that you saved then instead.",
        blank="No month",
    )
    account: str | None = setting(
        None,
        "Open an account",
        "Its id, or with no id its row in the file. Its months are shown, and saved with live "
        "formulas.",
        blank="None",
    )
    lgd: float | None = setting(
        None,
        "Loss given default",
        "Your best estimate, if it differs from the downturn figure of the policy and its capital.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="As the policy",
    )
    first_pd_column: str | None = setting(
        None,
        "PD when granted",
        "A column with each account's first PD, over the same period as today's.",
        column="number",
        blank="Not known",
    )
    bad_is: str | None = setting(
        None,
        "A bad loan is",
        "What the outcome says of an account today, in a file that marks no loan as open.",
        choices={
            "default": "In default: stage 3",
            "written-off": "Written off",
            "later": "Not bad until later",
        },
        blank="Automatic",
    )
    earlier_overlay: float = setting(
        0.0,
        "Overlays at the start",
        "What overlays added to the provision on the day from which the movement is explained.",
        format=Format.MONEY,
        place="advanced",
    )
    worsening: float = setting(
        2.0,
        "Stage 2 from PD ×",
        "An account is in stage 2 once its PD, weighted over the scenarios, is this multiple of "
        "the PD when granted.",
        low=1,
        high=100,
        place="advanced",
    )
    spread: float = setting(
        0.5,
        "Spread of a shock",
        "In the stress test, a downturn hits some accounts harder than others. This is the "
        "standard deviation of an account's rise in risk, as a share of the scenario's.",
        format=Format.PERCENT,
        low=0,
        high=2,
        place="advanced",
    )
    stage_2_days: int = setting(
        30,
        "Stage 2 beyond days late",
        "IFRS 9 presumes a significant rise in risk for an account that is more than 30 days late.",
        low=0,
        high=720,
        place="advanced",
    )
    stage_3_days: int | None = setting(
        90,
        "Stage 3 from days late",
        "IFRS 9 presumes default by 90 days, whatever your own definition. Clear it to rebut that.",
        low=1,
        high=720,
        blank="As your default",
        place="advanced",
    )
    lgd_column: str | None = setting(
        None,
        "Each account's LGD",
        "A column of losses given default, used in place of the policy's.",
        column="number",
        blank="As the policy",
        place="advanced",
    )
    from_state: bool = setting(
        True,
        "Arrears raise the PD",
        "A late account starts from its late state. Untick this if your own PD already allows for "
        "arrears.",
        place="advanced",
    )
    scenarios: tuple[Scenario, ...] = setting(
        (),
        "Scenarios of its own",
        "Economies to weight the loss over, in place of those that it shares with the policy.",
        blank="As the policy",
        place="advanced",
    )

    def check(self) -> None:
        if self.scenarios and not sum(scenario.probability for scenario in self.scenarios):
            raise self.field("scenarios").error("Every weight is zero.", "Give one a weight.")


def provides_for_drawings(study: Study) -> bool:
    """CECL provides nothing for a limit that can be cancelled at any time (ASC 326-20-30-11)."""
    cancellable = study.one(AccountSettings, "cancellable")
    return not (cancellable and study.one(ProvisionSettings, "standard") == "cecl")
