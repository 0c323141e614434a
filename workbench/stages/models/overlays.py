"""Overlays: changes by judgement to the PD or the provision, each with an owner and an end."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass

from workbench.core.formats import money, percent
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, percent_setting, setting
from workbench.study.study import Study


def today() -> str:
    return datetime.date.today().isoformat()


@dataclass(frozen=True)
class _Overlay(Settings):
    amount: float = setting(0.0, "Amount")
    owner: str = setting("", "Owner", "Who answers for it.")
    reason: str = setting("", "Reason", "What the model misses.")
    until: str = setting("", "Last day", "Such as 2027-06-30. It lapses after that day.")

    def check(self) -> None:
        """A row with no amount is one that is still being typed."""
        for name in ("owner", "reason", "until") if self.amount else ():
            if not getattr(self, name).strip():
                cause = "An overlay needs an owner, a reason and a last day."
                raise self.field(name).error(cause, "Fill them in.")
        try:
            day = self.until.strip() and datetime.date.fromisoformat(self.until.strip()).isoformat()
        except ValueError:
            cause = f"'{self.until}' is not a day."
            raise self.field("until").error(cause, "Write it as 2027-06-30.") from None
        object.__setattr__(self, "until", day)


@dataclass(frozen=True)
class PdOverlay(_Overlay):
    amount: float = percent_setting(
        0.0,
        "Rise in the odds",
        "20% makes the odds of default 1.2 times the model's.",
        low=-0.9,
        high=9,
    )

    @property
    def text(self) -> str:
        return (
            f"odds of default {'up' if self.amount > 0 else 'down'} {percent(abs(self.amount), 0)}"
        )


@dataclass(frozen=True)
class ProvisionOverlay(_Overlay):
    amount: float = setting(0.0, "Amount", "Added to the provision. It may be negative.")

    @property
    def text(self) -> str:
        return f"provision {'up' if self.amount > 0 else 'down'} {money(abs(self.amount))}"


Overlay = PdOverlay | ProvisionOverlay


@dataclass(frozen=True)
class Overlays(Settings, key="overlays", title="Overlays"):
    pd: tuple[PdOverlay, ...] = setting((), "On the PD", "They move every PD that decides.")
    provision: tuple[ProvisionOverlay, ...] = setting(
        (), "On the provision", "They are added to its total, and to no stage or account."
    )
    frozen_on: str | None = setting(None, "Day of approval", place="hidden")
    lapsed: tuple[str, ...] = setting((), "Last days that have passed", place="hidden")

    @property
    def all(self) -> list[Overlay]:
        both: list[Overlay] = [*self.pd, *self.provision]
        return [one for one in both if one.amount]


def in_force(study: Study, on: str) -> list[Overlay]:
    """Those `on` the "pd" or the "provision". A version keeps those that it was approved with."""
    if not (overlays := study.one(Overlays, on)):
        return []
    study.one(Overlays, "lapsed")
    day = study.one(Overlays, "frozen_on") or today()
    return [one for one in overlays if one.amount and one.until >= day]


def overlay_odds(study: Study) -> float:
    """The factor on every applicant's odds of default."""
    return math.prod(1 + one.amount for one in in_force(study, "pd"))


def with_lapses_marked(study: Study) -> Study:
    """For a study that is opened: nothing that was saved may rest on an overlay that has lapsed."""
    days = tuple(sorted({one.until for one in study.get(Overlays).all if one.until < today()}))
    return study.change(Overlays, lapsed=days) if days != study.get(Overlays).lapsed else study


def with_overlays_frozen(study: Study) -> Study:
    return study.change(Overlays, frozen_on=today()) if study.get(Overlays).all else study


def lapse_notices(study: Study, *kinds: str) -> list[Notice]:
    """Of the overlays on the "pd", the "provision", or both."""
    notices = []
    for kind in kinds:
        for one in (one for one in study.one(Overlays, kind) if one.amount and one.until < today()):
            text = f"The overlay of {one.owner} ({one.text}) lapsed after {one.until}"
            if one in in_force(study, kind):
                notices.append(
                    warning(f"{text}, and this version still has it. Approve a new one.")
                )
            elif not study.one(Overlays, "frozen_on"):
                notices.append(warning(f"{text}, and no longer counts. Renew it or remove it."))
    return notices
