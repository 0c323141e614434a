"""How the policy treats each group, and which columns stand in for one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.formats import listed
from workbench.core.sampling import effective_size
from workbench.models.judging.fairness import FEWEST_IN_GROUP, GroupMeans, ProxyTest, impact_ratio
from workbench.models.judging.intervals import UNKNOWN, Interval
from workbench.models.judging.metrics import wilson_interval
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.offer_grid import grid, portfolio_cells
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.groups import Grouping, Groupings, GroupSettings, portfolio_groups
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.review.judged import JudgedLoans, every_loan, held_out_loans
from workbench.study.study import Study, stage

_LEAST_REFERENCE = 0.02  # of the applicants: a smaller group may lead by luck alone


@dataclass(frozen=True, eq=False, kw_only=True)
class Treatment:
    """Each applicant's chance of being `accepted`, and the `rate` that they would pay.

    `loans` are those of them that have an outcome, if any has.
    """

    weight: Floats
    accepted: Floats
    rate: Floats
    loans: JudgedLoans | None


@dataclass(frozen=True, kw_only=True)
class GroupOutcome:
    """`ratio` and `price_gap` are to the column's `reference` group.

    `pd_gap` is the observed bad rate less the mean PD, beyond the reference group's. A group
    that is too small has none of the three. `size` is its effective number of rows.
    """

    column: str
    value: str
    name: str
    reference: str
    rows: int
    size: float
    accept_rate: Interval
    ratio: Interval
    price: Interval
    price_gap: Interval
    mean_pd: float
    bad_rate: float
    pd_gap: Interval

    @property
    def is_judged(self) -> bool:
        return not np.isnan(self.ratio.mean)


@dataclass(frozen=True)
class Proxy:
    """A `column` against the groups of the column `of`. It tells the one `named` best."""

    column: str
    of: str
    named: str
    in_model: bool
    test: ProxyTest


@stage
def draft_treatment(study: Study) -> Treatment:
    applicants = portfolio(study)
    rate = np.broadcast_to(loan_terms(study).rate, len(applicants))
    if study.one(Strategy, "offers"):
        offered = grid(study).rate[portfolio_cells(study)]
        rate = np.where(np.isnan(offered), rate, offered)
    return Treatment(
        weight=applicants.weight,
        accepted=evaluation(study).accepted * 1.0,
        rate=rate,
        loans=None if np.isnan(fit(study, champion(study)).auc) else held_out_loans(study),
    )


@stage
def draft_outcomes(study: Study) -> list[GroupOutcome]:
    groups = portfolio_groups(study)
    for one in study.one(GroupSettings, "names"):
        if groups.by_column and one.column and one.column not in groups.by_column:
            raise GroupSettings.field("names").error(
                f"Fair lending does not compare by '{one.column}'.",
                f"It compares by {listed(groups.by_column)}.",
            )
    return group_outcomes(study, groups, draft_treatment(study)) if groups.by_column else []


@stage
def draft_proxies(study: Study) -> list[Proxy]:
    groups = portfolio_groups(study)
    if not groups.by_column or np.isnan(fit(study, champion(study)).auc):
        return []
    return proxies(study, groups, every_loan(study))


def lowest(outcomes: Iterable[GroupOutcome]) -> GroupOutcome | None:
    """The group with the lowest ratio, among those that are set against another."""
    compared = (one for one in outcomes if one.is_judged and one.name != one.reference)
    return min(compared, key=lambda one: one.ratio.mean, default=None)


def group_outcomes(study: Study, groups: Groupings, treated: Treatment) -> list[GroupOutcome]:
    return [one for by in groups.by_column.values() for one in _outcomes(study, by, treated)]


def group_names(study: Study, by: Grouping) -> tuple[list[str], int | None]:
    """What each group is called, and the one that the analyst chose as the reference."""
    names, reference = [f"{by.column} {value}" for value in by.values], None
    for one in study.one(GroupSettings, "names"):
        if one.column == by.column and one.value.strip():
            code = by.code_of(one.value, "names")
            names[code] = one.name.strip() or names[code]
            reference = code if one.reference else reference
    return names, reference


def acceptance_ratios(
    by: Grouping, accepted: Floats, weight: Floats, reference: int | None
) -> tuple[GroupMeans, list[Interval], int]:
    """Each group's acceptance, its ratio to the reference group's, and which group that is.

    Unless it is given, the reference is the most accepted of the groups that are not small.
    """
    rates = GroupMeans.of(by.codes, len(by.values), accepted, weight)
    enough = rates.size >= FEWEST_IN_GROUP - 1e-6
    if reference is None:
        large = enough & (rates.size >= _LEAST_REFERENCE * rates.size.sum())
        reference = int(np.where(large, rates.mean, -1).argmax())
    counts = np.column_stack([rates.mean * rates.size, rates.size])
    comparable = enough[reference] and rates.mean[reference] > 0
    ratios = [
        impact_ratio(*own, *counts[reference]) if comparable and judged else UNKNOWN
        for own, judged in zip(counts, enough, strict=True)
    ]
    if comparable:
        ratios[reference] = Interval(1.0, 1.0, 1.0)
    return rates, ratios, reference


def _outcomes(study: Study, by: Grouping, treated: Treatment) -> Iterable[GroupOutcome]:
    count, weight = len(by.values), treated.weight
    names, chosen = group_names(study, by)
    rates, ratios, reference = acceptance_ratios(by, treated.accepted, weight, chosen)
    low, high = wilson_interval(rates.mean, rates.size)
    prices = GroupMeans.of(by.codes, count, treated.rate, weight * treated.accepted)
    # One rate for all has no spread and no gap, whatever the rounding of the sums.
    prices = replace(prices, mean=prices.mean.round(10), error=prices.error.round(10))
    pds, errors = _calibration(by, treated.loans)
    rows = np.bincount(by.codes + 1, minlength=count + 1)[1:]
    for code, value in enumerate(by.values):
        judged = not np.isnan(ratios[code].mean)
        priced = judged and min(prices.size[[code, reference]]) >= FEWEST_IN_GROUP
        tested = judged and min(errors.size[[code, reference]]) >= FEWEST_IN_GROUP
        yield GroupOutcome(
            column=by.column,
            value=value,
            name=names[code],
            reference=names[reference],
            rows=int(rows[code]),
            size=float(rates.size[code]),
            accept_rate=Interval(rates.mean[code], low[code], high[code]),
            ratio=ratios[code],
            price=prices.interval(code) if judged else Interval(prices.mean[code], np.nan, np.nan),
            price_gap=prices.gap(code, reference) if priced else UNKNOWN,
            mean_pd=pds[code],
            bad_rate=max(pds[code] + errors.mean[code], 0.0) if errors.size[code] else np.nan,
            pd_gap=errors.gap(code, reference) if tested else UNKNOWN,
        )


def _calibration(by: Grouping, loans: JudgedLoans | None) -> tuple[Floats, GroupMeans]:
    """Each group's mean PD, and its bad rate less that."""
    count = len(by.values)
    if loans is None:
        unknown = np.full(count, np.nan)
        return unknown, GroupMeans(unknown, unknown, np.zeros(count))
    codes, curve = by.codes[loans.rows], loans.curve
    pds = GroupMeans.of(codes, count, curve.pd, curve.weight)
    errors = GroupMeans.of(codes, count, curve.bad - curve.pd, curve.weight)
    # With few bad loans or none, their own spread would understate the doubt.
    by_chance = np.sqrt(pds.mean * (1 - pds.mean) / pds.size.clip(1))
    return pds.mean, GroupMeans(errors.mean, np.maximum(errors.error, by_chance), errors.size)


def proxies(study: Study, groups: Groupings, loans: JudgedLoans) -> list[Proxy]:
    """Every column against every set of groups: the proxies, then by how well it tells a group."""
    (bins, codes), some = loans.binned, loans.some
    weight, bad = loans.curve.weight[some], loans.curve.bad[some]
    weight = weight * effective_size(weight) / weight.sum()
    tested = []
    for by in groups.by_column.values():
        names, group = group_names(study, by)[0], by.codes[loans.rows[some]]
        for one, line in zip(bins, codes, strict=True):
            if one.name not in groups.by_column and (group >= 0).any():
                test = ProxyTest.of(_counts(group, len(names), line, len(one), bad, weight))
                named = names[test.group]
                tested.append(Proxy(one.name, by.column, named, one.name in loans.used, test))
    return sorted(tested, key=lambda one: (not one.test.is_proxy, -one.test.auc))


def _counts(group: Ints, groups: int, codes: Ints, size: int, bad: Ints, weight: Floats) -> Floats:
    cell = ((group.astype(np.intp) + 1) * size + codes) * 2 + bad
    return np.bincount(cell, weight, (groups + 1) * size * 2).reshape(-1, size, 2)[1:].astype(float)
