"""What a strategy makes of the portfolio's applicants."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.terms import LoanTerms
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.formats import listed, money, percent, plural
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.strategy_effect import Effect, Offered
from workbench.stages.economics.books import book, curve, pd_ranking
from workbench.stages.economics.loan_terms import loan_terms, pricing_columns
from workbench.stages.models.fitting import applicant_pds, score_scale
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.policy.offer_grid import Grid, grid, offered, portfolio_cells, take_up_text
from workbench.stages.policy.rules import deciding_rules, rule_columns, rules_of
from workbench.stages.policy.strategy_settings import DECLINE, REFER, Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Screened:
    """What the strategy makes of some applicants, before the cutoff has its say.

    `rule` is the first that fires, or -1. `cell` is in the grid, and None if there are no offers.
    """

    rule: Ints
    cell: Ints | None
    no_offer: Bools
    effect: Effect


def refer_pd(study: Study) -> float:
    """PDs above this are referred; 1 if there is no band."""
    if (score := study.one(Strategy, "refer_score")) is not None:
        return float(score_scale(study).pd(score))
    typed = study.one(Strategy, "refer_pd")
    return 1.0 if typed is None else typed


def strategy_columns(study: Study) -> list[str]:
    """The columns that the strategy reads, beyond the model's."""
    strategy = study.get(Strategy)
    by_offers = [strategy.segment_column, *pricing_columns(study)] if strategy.offers else []
    return [*rule_columns(study), *filter(None, by_offers)]


@stage
def portfolio_screened(study: Study) -> Screened:
    rule, pds = deciding_rules(study), applicant_pds(study)
    if not study.one(Strategy, "offers"):
        return _screened(study, rule, pds, None, None)
    return _screened(study, rule, pds, portfolio_cells(study), _portfolio_offered(study))


def effect_on_rows(
    study: Study, rows: Ints, loans: Book, terms: LoanTerms, known: Study | None = None
) -> Effect:
    """The strategy on some of the portfolio's rows, whose `loans` have other PDs and so grades.

    A replay grades and prices the offers by what was `known` on its day.
    """
    rule, known = deciding_rules(study)[rows], known or study
    if not study.one(Strategy, "offers"):
        return _screened(study, rule, loans.pd, None, None).effect
    cells = grid(study)
    segment = portfolio_cells(study)[rows] % cells.width
    cell = master_scale(known).grades(loans.pd_12m) * cells.width + segment
    return _screened(study, rule, loans.pd, cell, _offered(known, cells, loans, terms, cell)).effect


@stage
def _portfolio_offered(study: Study) -> Offered | None:
    """Apart from the rules, so that editing one prices no loan again."""
    return _offered(study, grid(study), book(study), loan_terms(study), portfolio_cells(study))


def _offered(
    study: Study, offers: Grid, loans: Book, terms: LoanTerms, cell: Ints
) -> Offered | None:
    if not offers.changes_terms:
        return None
    return offered(study, loans, terms, rate=offers.rate[cell], most=offers.max_amount[cell])


def _screened(
    study: Study, rule: Ints, pds: Floats, cell: Ints | None, terms: Offered | None
) -> Screened:
    def by_rules_that(then: str) -> Bools:
        rows = np.zeros(len(pds), dtype=bool)
        for position, one in enumerate(rules_of(study)):
            if one.then == then:
                rows |= rule == position
        return rows

    no_offer = np.zeros(len(pds), dtype=bool) if cell is None else (~grid(study).lend).take(cell)
    barred = by_rules_that(DECLINE) | no_offer
    sent, in_band = by_rules_that(REFER), pds > refer_pd(study)
    effect = effect_of(study, barred=barred, sent=sent, in_band=in_band, offered=terms)
    return Screened(rule=rule, cell=cell, no_offer=no_offer, effect=effect)


def effect_of(
    study: Study, *, barred: Bools, sent: Bools, in_band: Bools, offered: Offered | None
) -> Effect:
    """These refusals, referrals and offers, with what the study assumes of a check."""
    return Effect(
        barred=barred,
        sent=sent,
        in_band=in_band,
        cost=study.one(Strategy, "refer_cost"),
        passed=study.one(Strategy, "refer_accept_rate"),
        catch=study.one(Strategy, "refer_catch"),
        offered=offered,
    )


def under_strategy(study: Study, loans: Book) -> Book:
    """Any book of the portfolio's applicants, with the rules, referrals and offers applied."""
    return portfolio_screened(study).effect.on(loans) if study.get(Strategy).in_force else loans


@stage
def strategy_curve(study: Study) -> CutoffCurve:
    """The totals at every single cutoff on the PD, under the strategy."""
    if not study.get(Strategy).in_force:
        return curve(study)
    effect = portfolio_screened(study).effect
    if effect.sent.any() and (effect.cost or effect.catch):
        return CutoffCurve(effect.on(book(study)), pd_ranking(study))
    # Otherwise rules only change weights, so an edit to one prices and sorts no loan again.
    unruled = _unruled_curve(study)
    ruled = effect.ruled(unruled.book, applicants=book(study).weight)
    return CutoffCurve(ruled, pd_ranking(study), reweighted=unruled)


@stage
def _unruled_curve(study: Study) -> CutoffCurve:
    """The totals with the strategy's offers and its refer band, and none of its rules."""
    nobody = np.zeros(len(portfolio(study)), dtype=bool)
    offered = _portfolio_offered(study) if study.one(Strategy, "offers") else None
    in_band = applicant_pds(study) > refer_pd(study)
    if offered is None and not in_band.any():
        return curve(study)
    effect = effect_of(study, barred=nobody, sent=nobody, in_band=in_band, offered=offered)
    return CutoffCurve(effect.booked(book(study)), pd_ranking(study))


def strategy_parts(study: Study) -> str:
    """Such as '2 rules and a refer band'; empty with no strategy."""
    strategy = study.get(Strategy)
    parts = {
        plural(len(strategy.rules), "rule"): strategy.rules,
        "a refer band": strategy.has_band,
        "a grid of offers": strategy.offers,
    }
    return listed(part for part, present in parts.items() if present)


def strategy_assumptions(study: Study) -> list[str]:
    strategy, lines = study.get(Strategy), []
    if strategy.refers:
        caught = (
            f" finds {percent(strategy.refer_catch, 0)} of the bad loans"
            if strategy.refer_catch
            else " finds no bad loan"
        )
        lines.append(
            f"A referral costs {money(strategy.refer_cost)} and{caught}. Of the rest, "
            f"{percent(strategy.refer_accept_rate, 0)} are accepted, and none beyond the cutoff."
        )
    if strategy.offers:
        lines.append(master_scale(study).assumption)
        if grid(study).changes_terms:
            lines.append(take_up_text(study))
    return lines
