"""Each applicant's terms as trees, and so their PDs and their book by the study's own functions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from pandas import DataFrame
from scipy.special import expit

from workbench.capital.basel import IrbCharge
from workbench.cashflow.boyle.valuer import BoyleValue
from workbench.cashflow.lgd.recoveries import banded_lgd
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.projection import OverLife
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, ratio
from workbench.core.records import Record
from workbench.data.formulas.functions import comparison
from workbench.data.formulas.tree import Node, apply, called, first_of, holds, named, node, total
from workbench.data.term_column import MONTHS_IN, term_months, unit_in
from workbench.decision.building import floor
from workbench.markov.scenarios import Slippage
from workbench.markov.term_structure import PdOver
from workbench.policy.book import Book
from workbench.reading.values.levels import value_counts
from workbench.stages.deployment.compiler.inputs import Inputs
from workbench.stages.economics.books import book_of
from workbench.stages.economics.default_risk import lifetime_pds_of, twelve_month_pds_of
from workbench.stages.economics.loan_terms import (
    amount_column,
    as_cards,
    exposures,
    is_card,
    loans_to_value,
    rates,
    term_column,
    unpriced_terms,
    usual_amount,
)
from workbench.stages.economics.modelled_lgd import lgd_drivers, lgd_fit
from workbench.stages.economics.unfamiliar import margin_tree
from workbench.stages.portfolio.segments import BLANK, Segments
from workbench.stages.timing.age_chains import age_traits, rate_as_evidence
from workbench.stages.timing.own_chains import (
    APPLICANTS,
    SEGMENTS,
    by_applicant,
    chain_segments,
    own_source,
)
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class TermInWords(Record):
    """The months of a term such as '36 months'. An export knows only the `levels` that were met."""

    kind = "term"
    refusal = remedy = ""
    column: str
    usual: int
    unit: str
    levels: list[str]

    def __call__(self, *texts: Any) -> list[Floats]:
        return [self._months(texts[0].labels)[texts[0].codes]]

    def spelled(self, text: Node) -> list[Node]:
        tests = (holds("IN", text, level) for level in self.levels)
        return [first_of(zip(tests, self._months(self.levels).tolist(), strict=True), self.usual)]

    def _months(self, texts: Sequence[str]) -> Floats:
        frame = DataFrame({self.column: texts}, dtype="str")
        return term_months(frame, self.column, self.usual, least=0, unit=self.unit).values


OPAQUE_FUNCTIONS = (BoyleValue, IrbCharge, OverLife, PdOver, Slippage, TermInWords)


def segment_code(inputs: Inputs, segments: Segments) -> Node:
    """The segment's position, or their count for one that the study never met."""
    value, cases = inputs.value(segments.column), []
    for code, name in enumerate(segments.names):
        if name == BLANK:
            cases.append((holds("ISBLANK", value), code))
        elif value.kind == "text":
            cases.append((inputs.is_among(value, [name]), code))
        elif value.kind == "number":
            cases.append((holds("=", value, float(name)), code))
        else:
            cases.append((comparison("=", value, node(name[:10])), code))
    return named("segment", first_of(cases, len(segments.names)))


class LoanTrees:
    """A node stands for an array wherever the study's functions take one."""

    def __init__(self, study: Study, inputs: Inputs, pd: Node) -> None:
        self.study, self.inputs = study, inputs
        self.pd: Any = pd
        self.pricing, self.exposure = study.get(Pricing), study.get(Exposure)

    @cached_property
    def pd_12m(self) -> Node:
        return self._of_pd("pd_12m", twelve_month_pds_of(self.study, self.pd, self._timed))

    @cached_property
    def pd_lifetime(self) -> Node:
        terms = replace(self._timed, months=self._own_months)
        return self._of_pd("pd_lifetime", lifetime_pds_of(self.study, self.pd, terms))

    @cached_property
    def book(self) -> Book:
        """The loan on the terms that were applied for."""
        return book_of(self.study, self.terms, self.pd, weight=np.ones(()), outcome=np.zeros(()))

    @cached_property
    def terms(self) -> LoanTerms:
        study = self.study
        margin: Any = margin_tree(study, self.inputs)
        terms = replace(
            self._timed, amount=self.amount, rate=self._rate, lgd=self._lgd(), margin=margin
        )
        if ltv := loans_to_value(study):
            terms = replace(terms, ltv=self._share(self.exposure.ltv_column, ltv.values, 1e9))
        if not is_card(study):
            return replace(terms, owed_share=unpriced_terms(study).owed_share)
        accounts = study.get(AccountSettings)
        drawn = np.maximum(self._number(accounts.balance_column, 0), 0)
        undrawn = np.maximum(self._number(accounts.limit_column, 0) - drawn, 0)
        return as_cards(study, terms, drawn=drawn, undrawn=undrawn)

    @cached_property
    def amount(self) -> Any:
        name = amount_column(self.study)
        return self._number(name, usual_amount(self.study)) if name else 1.0

    def _of_pd(self, name: str, value: Any) -> Node:
        return named(name, np.where(np.isnan(self.pd), np.nan, value))  # type: ignore[arg-type]

    @cached_property
    def _timed(self) -> LoanTerms:
        """The terms that a PD over time rests on."""
        usual = self.study.one(ValuationSettings, "months")
        months = self._own_months if term_column(self.study) else usual
        traits: Any = np.array(self._traits(), dtype=object) if own_source(self.study) else None
        return LoanTerms(amount=np.nan, rate=np.nan, months=months, traits=traits)

    def _traits(self) -> list[Any]:
        source = own_source(self.study)
        if source == SEGMENTS:
            return [segment_code(self.inputs, chain_segments(self.study))]
        if source == APPLICANTS:
            tables = by_applicant(self.study).tables
            pairs = zip(tables.bins, tables.values, strict=True)
            return [self.inputs.table(values.astype(np.float32), b) for b, values in pairs]
        name, usual = rate_as_evidence(self.study), Pricing().loan_rate
        rate = self._share(name, rates(self.study).values, usual) if name else 0.0
        return age_traits(self.study, months=self._own_months, rate=rate, amount=self.amount)

    @cached_property
    def _own_months(self) -> Any:
        settings = self.study.get(ValuationSettings)
        return self._months(settings.months_column, settings.months, settings.term_unit)

    def _months(self, name: str | None, usual: int, unit: str = "detect") -> Any:
        if name is None:
            return float(usual)
        given, frame = self.inputs.value(name), self.inputs.data.frame
        if given.kind == "text":
            levels = [level for level, _ in value_counts(frame[name])]
            (months,) = called(TermInWords(name, usual, unit, levels), [given])
            return named("months", months)
        each = MONTHS_IN[(unit_in(name) or "months") if unit == "detect" else unit]
        months = given * each if each < 1 else floor(given * each + 0.5)
        return named("months", apply("COALESCE", months, usual))

    @cached_property
    def _rate(self) -> Any:
        if name := self.pricing.rate_column:
            return self._share(name, rates(self.study).values, self.pricing.loan_rate)
        if name := self.pricing.total_due_column:
            charged = ratio(self.inputs.value(name) - self.amount, self.amount, 0.0)
            return charged * 12 / self._own_months
        return self.pricing.loan_rate

    def _lgd(self) -> Any:
        exposure, values = self.exposure, exposures(self.study)[1].values
        if lgd_drivers(self.study):
            return self._modelled_lgd()
        if exposure.lgd_column:
            return self._share(exposure.lgd_column, values, exposure.lgd)
        if not exposure.recoveries:
            return float(values[0])
        months = self._months(next(iter(exposure.recovery_columns), None), exposure.recovery_months)
        name: Any = amount_column(self.study)
        amount: Any = self.inputs.value(name)
        return apply("COALESCE", banded_lgd(amount, months, exposure), exposure.lgd)  # type: ignore[arg-type]

    def _modelled_lgd(self) -> Any:
        fit = lgd_fit(self.study)
        level, *slopes = fit.model.coefficients.tolist()
        terms: list[Any] = [level]
        for one, met, slope in zip(fit.inputs, fit.design.T, slopes, strict=True):
            if one.level is None:
                value = np.clip(self._number(one.column, one.mean), met.min(), met.max())
                terms.append(value * slope)
            else:
                is_level = self.inputs.is_among(self.inputs.value(one.column), [one.level])
                terms.append(first_of([(is_level, slope)], 0))
        return named("lgd", expit(total(terms)))

    def _number(self, name: Any, usual: float) -> Any:
        return apply("COALESCE", self.inputs.value(name), usual)

    def _share(self, name: Any, fractions: Floats, usual: float) -> Any:
        """A column of rates as fractions, as the portfolio's own were read."""
        given = self.inputs.data.numbers(name)
        filled = np.isfinite(given)
        in_percent = given[filled].sum() > 50 * fractions[filled].sum()
        value = self.inputs.value(name)
        return apply("COALESCE", value / 100 if in_percent else value, usual)
