"""Each applicant's terms, twelve-month PD, capital and payoffs, as trees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.capital.basel import irb_requirement
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import CASH, MEASURES, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats
from workbench.data.formulas.tree import BLANK, Node, apply, first_of, holds, named, node
from workbench.data.term_column import MONTHS_IN, unit_in
from workbench.data.window import TimingSettings
from workbench.decision.building import (
    choice,
    clipped,
    curve_of_pd,
    exp,
    floor,
    least,
    ln,
    most,
    not_exportable,
    ratio,
)
from workbench.features.bins import levels_of
from workbench.stages.deployment.compiler.chains import ChainTrees, expected_cash, log_hazard
from workbench.stages.deployment.compiler.inputs import Inputs
from workbench.stages.economics.default_risk import twelve_month_pds_of
from workbench.stages.economics.expected_cash import promise_check
from workbench.stages.economics.loan_terms import (
    exposures,
    is_card,
    loans_to_value,
    rates,
    term_column,
    unpriced_terms,
)
from workbench.stages.portfolio.prepared import own_terms
from workbench.stages.timing.age_chains import age_hazards
from workbench.stages.timing.own_chains import AGES, is_anchored, own_source, source_text
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study

BY_CUTOFF = "Accept by one cutoff or by segment, or score with the workbench."
_MOST_TERMS = 12


@dataclass(frozen=True, eq=False)
class PayoffTrees:
    """`gain` is what good loans earn times their chance, and `loss` likewise for bad ones."""

    risk: Node
    gain: Node
    loss: Node
    years: Node


class LoanTrees:
    def __init__(self, study: Study, inputs: Inputs, pd: Node) -> None:
        self.study, self.inputs, self.pd = study, inputs, pd
        self.pricing, self.exposure = study.get(Pricing), study.get(Exposure)
        self.timing, self.valuation = study.get(TimingSettings), study.get(ValuationSettings)

    @cached_property
    def amount(self) -> Node:
        name = self.exposure.amount_column or self.study.one(AccountSettings, "limit_column")
        usual = float(np.median(exposures(self.study)[0].values))
        return apply("COALESCE", self.inputs.value(name), usual) if name else node(1.0)

    @cached_property
    def months(self) -> Node:
        if (name := self.valuation.months_column) is None or not term_column(self.study):
            return node(self.valuation.months)
        given, usual = self.inputs.value(name), self.valuation.months
        if given.kind == "text":
            codes, levels = levels_of(self.inputs.data.frame[name])
            known = dict(zip(codes.tolist(), own_terms(self.study).values.tolist(), strict=True))
            cases = [(self.inputs.is_among(given, [levels[c]]), known[c]) for c in known if c >= 0]
            return named("months", first_of(cases, usual))
        unit = self.valuation.term_unit
        each = MONTHS_IN[(unit_in(name) or "months") if unit == "detect" else unit]
        months = given * each if each < 1 else floor(given * each + 0.5)
        return named("months", apply("COALESCE", months, usual))

    @cached_property
    def whole_months(self) -> Node:
        if self.months.op == "constant":
            return self.months
        return most(-floor(0.1 - self.months), 1)

    @cached_property
    def rate(self) -> Node:
        if name := self.pricing.rate_column:
            return self._share(name, rates(self.study).values, self.pricing.loan_rate)
        if name := self.pricing.total_due_column:
            return ratio(self.inputs.value(name) - self.amount, self.amount, 0) * 12 / self.months
        return node(self.pricing.loan_rate)

    @cached_property
    def lgd(self) -> Node:
        values = exposures(self.study)[1].values
        if name := self.exposure.lgd_column:
            return self._share(name, values, self.exposure.lgd)
        if np.ptp(values):
            raise not_exportable(
                "A policy by value whose LGD is worked out for each loan", BY_CUTOFF
            )
        return node(float(values[0]))

    @cached_property
    def pd_12m(self) -> Node:
        timing, source = self.timing, own_source(self.study)
        by_term = timing.own_term and timing.is_default
        if source and (by_term or timing.pd_months != 12 or not is_anchored(self.study)):
            months = self.chains.lengths(node(max(12 - self.chains.delay, 0)))
            found = self.chains.sums(0.0, months).default
        elif not by_term:
            return self._converted(self.valuation.months)
        elif pd_timing(self.study).timing.chain is None:
            found = 1 - exp(ln(most(1 - self.pd, 1e-16)) * 12 / most(self.months, 12))
        else:
            found = self._by_term()
        found = choice(holds("<", self.months, 12), self.pd, found) if by_term else found
        return named("pd_12m", found)

    @cached_property
    def chains(self) -> ChainTrees:
        if own_source(self.study) != AGES or not self.timing.is_default:
            what = f"A policy that rests on {source_text(self.study)}"
            raise not_exportable(what, f"Clear the offers. {BY_CUTOFF}")
        log_term = ln(self.months)
        rate = node(0.0)
        if name := self.pricing.rate_column:
            rate = self._share(name, rates(self.study).values, Pricing().loan_rate)
        log_amount = ln(1 + self.amount) if self.exposure.amount_column else node(0.0)
        level = log_hazard(clipped(self.pd, 1e-9, 1 - 1e-9))
        chains = ChainTrees.of(age_hazards(self.study, AGES), [level, log_term, rate, log_amount])
        window = self.whole_months if self.timing.own_term else node(self.timing.pd_months)
        return chains.anchored(self.pd, window) if is_anchored(self.study) else chains

    @cached_property
    def balance(self) -> Node:
        name = self.study.one(AccountSettings, "balance_column")
        return (
            most(apply("COALESCE", self.inputs.value(name), 0), 0)
            if is_card(self.study)
            else self.amount
        )

    @cached_property
    def ead(self) -> Node:
        if not is_card(self.study):
            return self.amount
        limit = apply(
            "COALESCE", self.inputs.value(self.study.one(AccountSettings, "limit_column")), 0
        )
        return self.balance + most(limit - self.balance, 0) * self.exposure.ccf

    @cached_property
    def loss_given_default(self) -> Node:
        return self.ead * unpriced_terms(self.study).owed_share * self.lgd

    @cached_property
    def capital(self) -> Node:
        rule = self.study.get(CapitalSettings).rule()
        standard = node(rule.risk_weight)
        if rule.uses_ltv and (ltv := loans_to_value(self.study)):
            given = self._share(self.exposure.ltv_column or "", ltv.values, 1e9)
            bands = [holds("<=", given, band + 5e-11) for band in rule.ltv_bands]
            standard = first_of(zip(bands, rule.ltv_weights, strict=False), rule.ltv_weights[-1])
        if rule.approach == "flat":
            return self.ead * standard * rule.capital_ratio
        charge = curve_of_pd(
            lambda pd: irb_requirement(pd, 1.0, rule.correlation), most(self.pd_12m, rule.pd_floor)
        )
        modelled = charge * most(self.lgd, rule.lgd_floor) * (12.5 * rule.scaling)
        weight = most(modelled, standard * rule.output_floor)
        return named("capital", self.ead * weight * rule.capital_ratio)

    def payoffs(self, *, rate: Node, size: Node) -> PayoffTrees:
        """For a loan at this `rate`, and `size` times the amount asked for."""
        if self.valuation.measure == ONE_PERIOD:
            return self._one_year(rate, size)
        if self.valuation.measure != CASH:
            what = f"A policy by value that is measured as '{MEASURES[self.valuation.measure]}'"
            raise not_exportable(what, BY_CUTOFF)
        funding, settings = self.pricing.funding_rate, self.valuation
        cash = expected_cash(self.chains, rate=rate, months=self.whole_months, discount=funding)
        either_way = cash.years * -self.pricing.operating_cost + (self.pricing.fee - 1)
        recovered = (1 - self.lgd) * cash.claim
        amount = self.amount * size
        if settings.checked and (check := promise_check(self.study)):
            promise = cash.paid + recovered + either_way
            either_way = either_way + (promise - check.centre) * check.slope + check.level
        fixed = amount * either_way - settings.admin
        back = amount * (cash.paid_by_bad + recovered) - cash.defaults * settings.recovery_cost
        return PayoffTrees(
            risk=cash.risk,
            gain=amount * (cash.paid - cash.paid_by_bad) + (1 - cash.risk) * fixed,
            loss=-(back + cash.risk * fixed),
            years=cash.years,
        )

    def _one_year(self, rate: Node, size: Node) -> PayoffTrees:
        running = self.pricing.funding_rate + self.pricing.operating_cost
        years = least(self.months / 12, 1) if self.timing.own_term else node(1.0)
        fee = self.amount * self.pricing.fee * least(12 / self.months, 1)
        gain = self.balance * (rate - running) * years + fee
        loss = self.loss_given_default + self.balance * running * years - fee
        risk = self.pd_12m
        return PayoffTrees(
            risk=risk, gain=(1 - risk) * size * gain, loss=risk * size * loss, years=years
        )

    def _share(self, name: str, fractions: Floats, usual: float) -> Node:
        """A column of rates as fractions, as the portfolio's own were read."""
        given = self.inputs.data.numbers(name)
        filled = np.isfinite(given)
        in_percent = given[filled].sum() > 50 * fractions[filled].sum()
        value = self.inputs.value(name)
        return apply("COALESCE", value / 100 if in_percent else value, usual)

    def _converted(self, months: float) -> Node:
        """The twelve-month PD of a loan with this term."""

        def convert(pds: Floats) -> Floats:
            terms = LoanTerms(amount=np.ones(len(pds)), rate=np.nan, months=months)
            return twelve_month_pds_of(self.study, pds, terms)

        tried = np.array([0.01, 0.3])
        return self.pd if (convert(tried) == tried).all() else curve_of_pd(convert, self.pd)

    def _by_term(self) -> Node:
        """The twelve-month PD, by a curve for each term in the portfolio."""
        terms = np.unique(own_terms(self.study).values).tolist()
        if len(terms) > _MOST_TERMS:
            what = f"A delinquency chain over {len(terms)} different terms"
            raise not_exportable(what, "Take the timing from a constant hazard.")
        return first_of([(holds("=", self.months, t), self._converted(t)) for t in terms], BLANK)
