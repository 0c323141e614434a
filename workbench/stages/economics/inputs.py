"""Where each input of the profit came from: the file, the analyst, or a placeholder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ONE_PERIOD, ValuationSettings
from workbench.core.formats import listed, percent
from workbench.core.settings import Settings
from workbench.data.roles import Roles
from workbench.data.window import OWN_TERM, TimingSettings
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.loan_terms import exposures, is_card, rates
from workbench.stages.economics.modelled_lgd import lgd_drivers
from workbench.stages.portfolio.prepared import own_terms
from workbench.stages.portfolio.sources import Sources, is_given, with_typed
from workbench.study.study import Study, stage

FILE, TYPED, PLACEHOLDER = "file", "typed", "placeholder"
RELY_ON_OWN = "Type your own before you rely on these figures."


@dataclass(frozen=True)
class Input:
    """`value` is a mean over the loans where each has its own."""

    label: str
    value: float | str
    text: str
    source: str
    setting: tuple[type[Settings], str]

    @property
    def named(self) -> str:
        """Such as 'loan rate (14%)'."""
        return f"{self.label.lower()} ({self.text})"


@stage
def inputs(study: Study) -> dict[str, Input]:
    """The inputs that a profit rests on most, by the name of their setting."""
    pricing = study.get(Pricing)
    exposure = study.get(Exposure)
    timing = study.get(TimingSettings)
    lgd = exposures(study)[1]

    def share(
        label: str, value: float, field: tuple[type[Settings], str], in_file: object
    ) -> Input:
        source = FILE if in_file else TYPED if is_given(study, *field) else PLACEHOLDER
        return Input(label, value, percent(value, 2), source, field)

    def mean(values: np.ndarray) -> float:
        return float(values[0] if values.min() == values.max() else values.mean())

    own_rates = pricing.rate_column or pricing.total_due_column
    own_lgds = exposure.lgd_column or (exposure.from_recoveries and not exposure.recoveries)
    own_lgds = own_lgds or bool(lgd_drivers(study))
    lgd_field = (Exposure, "recoveries" if exposure.recoveries else "lgd")
    sources = {
        "loan_rate": share(
            "Loan rate", mean(rates(study).values), (Pricing, "loan_rate"), own_rates
        ),
        "funding_rate": share(
            "Funding rate", pricing.funding_rate, (Pricing, "funding_rate"), None
        ),
        "operating_cost": share(
            "Running cost", pricing.operating_cost, (Pricing, "operating_cost"), None
        ),
        "lgd": share("Loss given default", mean(lgd.values), lgd_field, own_lgds),
        "horizon": Input(
            "Outcome's window",
            OWN_TERM if timing.own_term else timing.horizon,
            timing.window,
            _window_source(study),
            (TimingSettings, "horizon"),
        ),
    }
    # A likely answer that was taken for want of the analyst's own is a placeholder too.
    for group, name in ((Pricing, "fee"), (Roles, "population_bad_rate")):
        if study.one(group, name) and not is_given(study, group, name):
            sources[name] = share(
                group.field(name).spec.label, study.one(group, name), (group, name), None
            )
    if is_card(study):
        ccf = card_ccf(study)
        sources["ccf"] = share(
            "Credit conversion factor", ccf.value, (Exposure, "ccf"), ccf.defaults
        )
    return sources


def placeholders(study: Study) -> list[Input]:
    return [one for one in inputs(study).values() if one.source == PLACEHOLDER]


def illustrative_text(study: Study) -> str:
    """What makes the figures illustrative; empty if nothing does."""
    if not (assumed := placeholders(study)):
        return ""
    sentence = placeholder_sentence([one.named for one in assumed])
    return f"{sentence} {RELY_ON_OWN}"


def placeholder_sentence(names: list[str]) -> str:
    verb = "is a placeholder" if len(names) == 1 else "are placeholders"
    return f"Illustrative: the {listed(names)} {verb}."


def with_own_figure(study: Study, one: Input) -> Study:
    """The study with the file's mean as one figure for all loans, which the analyst can change."""
    figure = round(float(one.value), 4)
    if one.setting == (Pricing, "loan_rate"):
        return with_typed(study, Pricing, loan_rate=figure, rate_column=None)
    if one.setting == (Exposure, "ccf"):
        return with_typed(study, Exposure, ccf=figure)
    return with_typed(study, Exposure, lgd=figure, lgd_column=None)


def profit_period(study: Study) -> str:
    """What a figure of profit covers, to follow the word 'profit'."""
    if study.get(ValuationSettings).measure != ONE_PERIOD:
        return "over the loans' lives"
    short = study.get(TimingSettings).own_term and own_terms(study).values.max() <= 12
    return "over the loans' terms" if short else "in a year"


def units_text(study: Study) -> str:
    """The currency and the periods of the headline figures."""
    exposure, timing = study.get(Exposure), study.get(TimingSettings)
    unit = exposure.currency or (
        f"the unit of {exposure.amount_column}" if exposure.amount_column else "loans of 1"
    )
    return (
        f"Money is in {unit}. Profit is {profit_period(study)}, and bad rates cover "
        f"{timing.window}."
    )


def with_placeholders_confirmed(study: Study, assumed: list[Input]) -> Study:
    """The study with the analyst's word that these placeholders are the true values."""
    for group, name in (one.setting for one in assumed):
        study = with_typed(study, group, **{name: study.one(group, name)})
    return study


def _window_source(study: Study) -> str:
    if study.get(Sources).window == study.get(TimingSettings).window:
        return FILE
    given = any(is_given(study, TimingSettings, name) for name in ("horizon", "own_term"))
    return TYPED if given else PLACEHOLDER
