"""A loan tape's dates and cash: when each loan began, and what has become of it."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.settings import ColumnKind, Settings, setting


def _column(label: str, help: str, kind: ColumnKind = "number") -> str | None:
    return setting(None, label, help, column=kind, blank="Not in the file")


@dataclass(frozen=True)
class Tape(Settings, key="tape", title="Dates and cash"):
    opened: str | None = _column("Opened on", "The day on which each loan was made.", "date")
    ended: str | None = _column("Last paid on", "The day of each loan's last payment.", "date")
    ended_is: str = setting(
        "last-payment",
        "That day is",
        "A default falls in the month after the last payment, or on the day that the loan closed. "
        "Before a write-off, the last payment lies back by the months until a default shows.",
        choices={
            "last-payment": "The last payment",
            "closing": "The default or repayment",
            "write-off": "The write-off or repayment",
        },
        place="advanced",
    )
    as_of: str | None = setting(
        None,
        "Exported on",
        "The day on which the file was made, such as 2024-07-01.",
        blank="Its latest date",
    )
    reporting_lag: int | None = setting(
        None,
        "Months until a default shows",
        "From the last payment until the loan is marked as bad.",
        low=0,
        high=36,
        blank="From the file",
    )
    months_observed: str | None = _column(
        "Months observed", "With no dates: the months until each loan ended or was last seen."
    )
    first_seen_age: str | None = _column(
        "Age when first seen", "The months on book of loans that were already running then."
    )
    young_loans: bool = setting(
        True,
        "Learn from young loans",
        "A loan that is too young to have an outcome counts for the months that it has survived.",
        place="advanced",
    )
    censored: tuple[str, ...] = setting(
        (),
        "Months of false defaults",
        "Such as 2020-04, with ; between. Loans that defaulted then count as last seen then: use "
        "it for a payment holiday after which most paid again.",
        place="advanced",
    )
    instalment: str | None = _column("Instalment", "Each loan's monthly payment.")
    received: str | None = _column("Cash received", "All that each loan has paid, recoveries too.")
    principal_received: str | None = _column("Principal received", "The part of the amount repaid.")
    outstanding: str | None = _column("Principal outstanding", "What open loans still owe.")
    recoveries: str | None = _column("Recoveries", "What came back after default.")
    recovery_costs: str | None = _column("Costs of recovery", "Collection fees, paid out of those.")
    literal: bool = setting(
        False,
        "Cells as release 0.1.0 took them",
        "For a version that release 0.1.0 approved: mistyped cells and the cash received are taken "
        "as they stand, a bad loan with no column of principal owes its whole amount, and a file "
        "with no open loans gets no default timing.",
        place="hidden",
    )

    @property
    def is_timed(self) -> bool:
        """Whether the file says how long each loan lived."""
        return bool(self.opened and self.ended) or bool(self.months_observed)

    @property
    def later_columns(self) -> dict[str, str]:
        """The columns that have a role in what happened later, each with its role's label."""
        names = "ended months_observed received principal_received outstanding recoveries"
        roles = [*names.split(), "recovery_costs"]
        return {getattr(self, n): self.field(n).spec.label for n in roles if getattr(self, n)}
