"""A lending strategy as data: rules, a refer band, and a grid of offers."""

from __future__ import annotations

from dataclasses import dataclass

from workbench.core.formats import Format
from workbench.core.settings import Settings, percent_setting, setting

ACCEPT, REFER, DECLINE = "accept", "refer", "decline"
MOST_RULES = 200


@dataclass(frozen=True)
class PolicyRule(Settings):
    name: str = setting("", "Name")
    when: str = setting("", "When", "A formula, such as [Late]>=2.")
    then: str = setting(DECLINE, "Then", choices={DECLINE: "Decline", REFER: "Refer"})
    reason: str = setting(
        "", "Reason given", "For the applicant's letter. If it is blank, the rule's name is used."
    )

    @property
    def label(self) -> str:
        return self.name.strip() or self.when.strip()

    @property
    def place(self) -> str:
        """How an error points to it."""
        return f"Rule '{self.label[:40]}'"


@dataclass(frozen=True)
class Offer(Settings):
    """With no segment, it holds for each segment of the grade that has no offer of its own."""

    grade: str = setting("", "Grade")
    segment: str = setting("", "Segment")
    lend: bool = setting(True, "Lend")
    rate: float | None = percent_setting(
        None, "Rate", "Yearly.", low=1e-4, high=50, blank="As applied"
    )
    max_amount: float | None = setting(
        None, "Largest amount", format=Format.MONEY, low=1e-9, blank="As applied"
    )


@dataclass(frozen=True)
class Wording(Settings):
    reason: str = setting("", "In place of")
    words: str = setting("", "Write")


@dataclass(frozen=True)
class Strategy(Settings, key="strategy", title="Strategy"):
    rules: tuple[PolicyRule, ...] = setting((), "Rules", "The first that fires decides.")
    refer_score: float | None = setting(
        None,
        "Refer under score",
        "Applicants who pass the cutoff and score under this are referred.",
        blank="Nobody",
    )
    refer_pd: float | None = percent_setting(
        None, "Or refer above PD", "The same band, typed as a PD.", blank="Nobody"
    )
    refer_cost: float = setting(
        0.0, "Cost of a check", "For each referral.", format=Format.MONEY, low=0
    )
    refer_catch: float = percent_setting(
        0.0, "Bad loans caught", "The share of the bad loans that a check finds.", high=0.99
    )
    refer_accept_rate: float = percent_setting(
        0.5, "Then accepted", "The share of the other referrals that is accepted.", low=0.01
    )
    segment_column: str | None = setting(
        None,
        "Offers by",
        "The column whose values each get their own offers.",
        column="any",
        blank="Grade alone",
    )
    offers: tuple[Offer, ...] = setting((), "Offers", "By grade and segment.")
    wording: tuple[Wording, ...] = setting((), "Wording of reasons")

    def check(self) -> None:
        if len(self.rules) > MOST_RULES:
            cause = f"There are {len(self.rules):,} rules, and the limit is {MOST_RULES}."
            raise self.field("rules").error(cause, "Join some with OR.")
        titles = [rule.label for rule in self.rules]
        if twice := next((title for title in titles if titles.count(title) > 1), None):
            raise self.field("rules").error(f"Two rules are called '{twice}'.", "Rename one.")
        if None not in (self.refer_score, self.refer_pd):
            cause = "The band is typed both as a score and as a PD."
            raise self.field("refer_score").error(cause, "Clear one.")

    @property
    def refers(self) -> bool:
        return self.has_band or any(rule.then == REFER for rule in self.rules)

    @property
    def has_band(self) -> bool:
        return self.refer_score is not None or self.refer_pd is not None

    @property
    def in_force(self) -> bool:
        """Whether there is more to the policy than its threshold."""
        return bool(self.rules or self.has_band or self.offers)


@dataclass(frozen=True)
class TakeUpSettings(Settings, key="take-up", title="Take-up of offers"):
    today: float = percent_setting(
        0.7, "Take-up today", "Of those accepted, at today's rates.", low=0.01, high=0.99
    )
    goods: float = percent_setting(
        0.6,
        "Goods, at a higher rate",
        "Their take-up at a rate a tenth higher: 11% for 10%.",
        low=0.001,
        high=0.99,
    )
    bads: float = percent_setting(
        0.65,
        "Bads, at a higher rate",
        "Their take-up at a rate a tenth higher.",
        low=0.001,
        high=0.99,
    )
    taken_column: str | None = setting(
        None,
        "Or measure it from",
        "A column that says who took the rate that they were offered.",
        column="any",
        blank="The figures above",
    )

    def check(self) -> None:
        if max(self.goods, self.bads) > self.today:
            cause = "The take-up at a higher rate is above today's."
            raise self.field("goods").error(cause, "Lower the take-up of the dearer loans first.")


@dataclass(frozen=True)
class GridChoices(Settings, key="grid", title="Optimising the grid"):
    rates: tuple[float, ...] = percent_setting(
        (),
        "Rates to choose from",
        "With ; between them.",
        low=1e-4,
        high=50,
        blank="Around today's",
    )
    amounts: tuple[float, ...] = setting(
        (),
        "Largest amounts to choose from",
        "An offer may also have none.",
        format=Format.MONEY,
        low=1e-9,
        blank="The quartiles of those asked for",
    )

    def check(self) -> None:
        for name, most in (("rates", 20), ("amounts", 6)):
            if len(getattr(self, name)) > most:
                raise self.field(name).error(f"There are over {most}.", "Give fewer.")
