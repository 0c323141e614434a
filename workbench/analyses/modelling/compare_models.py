"""Which model earns most, and is the difference more than chance?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import accuracy_table, rivals, roc_chart
from workbench.core.arrays import Bools, Floats
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.sampling import stratified_folds
from workbench.core.settings import Settings, setting
from workbench.models.metrics import Z95, Ranked, delong_test
from workbench.models.significance import bootstrap_aucs, difference_tests, two_way_anova
from workbench.policy.cutoff import CutoffCurve
from workbench.stages.economics.books import book, book_assumptions, book_for, book_notices
from workbench.stages.models.binning import binned, judging, validation_rows
from workbench.stages.models.fitting import develop, fit, ranked
from workbench.stages.models.model_settings import MODELS, ModelSettings, called
from workbench.stages.models.selection import select
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="compare-models", title="Comparison"):
    resamples: int = setting(
        200,
        "Bootstrap resamples",
        "More give steadier intervals.",
        low=20,
        high=5000,
        place="advanced",
    )


@dataclass(frozen=True)
class Earnings:
    """What a rule made on the judging rows, per applicant. `gain` is over the champion's rule."""

    profit: float
    gain: float
    reach: float
    accept_rate: float
    bads_accepted: float
    goods_refused: float


@stage
def run(study: Study) -> Result:
    names, notices = rivals(study)
    curves, earned = {name: ranked(study, name) for name in names}, _earnings(study, names)
    halves = np.array([criss_cross(study, name) for name in track(names, "Criss-cross")])
    anova, first = two_way_anova(halves), MODELS[names[0]]
    best = max((MODELS[name] for name in names), key=lambda label: earned[label].profit)
    finding = f"{best} earns most: {money(earned[best].profit)} per applicant, against "
    if best == first:
        finding += f"{money(earned['Accept all'].profit)} for accepting all."
    else:
        real = earned[best].gain > earned[best].reach
        finding += f"{money(earned[first].profit)} for {called(names[0])}, "
        finding += "a real gain." if real else "a gap that chance could explain."
    delong = [np.nan, *(delong_test(curves[name], curves[names[0]])[2] for name in names[1:])]
    return Result(
        finding,
        [
            Figure(
                "profit",
                "Profit per applicant",
                earned[first].profit,
                Format.MONEY,
                "By the policy's model, on held-out outcomes.",
            ),
            Figure(
                "best_profit",
                "Best model",
                earned[best].profit,
                Format.MONEY,
                "The most that any compared model made.",
            ),
            Figure(
                "accept_all_profit",
                "Accept all",
                earned["Accept all"].profit,
                Format.MONEY,
                "With no model.",
            ),
            Figure(
                "perfect_profit",
                "Perfect information",
                earned["Perfect information"].profit,
                Format.MONEY,
                "If every outcome were known beforehand.",
            ),
            Figure(
                "criss_cross_f",
                "Criss-cross F",
                anova.f_methods,
                Format.NUMBER,
                "How much the models differ, against the noise between two halves of the rows.",
            ),
            Figure(
                "criss_cross_p",
                "Its p-value",
                anova.p_methods,
                Format.P_VALUE,
                "Small means that the models really differ in AUC.",
            ),
        ],
        [
            BarChart(
                "Held-out profit",
                "Rule",
                list(earned),
                Axis("Profit per applicant", Format.MONEY),
                [Bars("Profit", [rule.profit for rule in earned.values()])],
                horizontal=True,
            ),
            roc_chart(curves),
        ],
        [
            accuracy_table(
                curves,
                Column(
                    "Profit per applicant", [earned[MODELS[n]].profit for n in names], Format.MONEY
                ),
                Column(
                    "DeLong p-value",
                    delong,
                    Format.P_VALUE,
                    f"Small means that its AUC differs from that of {called(names[0])}.",
                ),
            ),
            _profit_table(earned, called(names[0])),
            _bootstrap_table(study, tuple(names)),
            Table(
                "criss_cross",
                "Criss-cross AUC",
                [
                    Column("Model", [MODELS[name] for name in names]),
                    Column("First half", halves[:, 0], Format.DECIMAL),
                    Column("Second half", halves[:, 1], Format.DECIMAL),
                ],
            ),
            Table(
                "anova",
                "Its analysis of variance",
                [
                    Column("Source", ["Models", "Halves"]),
                    Column("F", [anova.f_methods, anova.f_halves], Format.NUMBER),
                    Column("p-value", [anova.p_methods, anova.p_halves], Format.P_VALUE),
                ],
            ),
        ],
        [
            judging(portfolio(study)),
            "Each model takes the one cutoff that its own PDs call best, with no capital limit. "
            "What happened to those loans is then priced alike for all, as in the policy.",
            "The criss-cross fits each model on one half of the rows and judges it on the other.",
            "Wilcoxon's p-value shrinks as resamples are added, so go by the interval or DeLong's.",
            *book_assumptions(study),
        ],
        [*notices, *book_notices(study)],
    )


@stage
def criss_cross(study: Study, name: str) -> Floats:
    """The AUC on each half of the rows of a model made from the other half (Boyle 1974)."""
    data, aucs = binned(study), []
    half = stratified_folds(data.outcome[data.training].astype(np.int8), 2)
    for own in (0, 1):
        rows, scored = data.training[half != own], data.training[half == own]
        if name == "existing":
            pds = fit(study, name).pd[scored]
        else:
            pds = develop(study, name, rows, select(study, rows), scored)[1]
        aucs.append(Ranked(pds, data.outcome[scored], data.weight[scored]).auc)
    return np.array(aucs)


def _earnings(study: Study, names: Sequence[str]) -> dict[str, Earnings]:
    applicants, rules = portfolio(study), dict[str, Bools]()
    rows = validation_rows(applicants)
    profit, bad = book(study).realised_profit[rows], applicants.outcome[rows]
    for name in track(names, "Pricing each model's decisions"):
        pds = fit(study, name).pd
        totals = CutoffCurve(book_for(study, pds))
        best = totals.best()
        rules[MODELS[name]] = (pds[rows] <= totals.ranking.cutoffs[best]) & (best > 0)
    rules |= {"Accept all": np.ones(len(bad), dtype=bool), "Perfect information": profit > 0}
    share, earned = applicants.weight[rows] / applicants.weight[rows].sum(), {}
    for label, accepted in rules.items():
        gaps = profit * accepted - profit * rules[MODELS[names[0]]]
        earned[label] = Earnings(
            float(share @ (profit * accepted)),
            float(share @ gaps),
            Z95 * float(np.linalg.norm(share * (gaps - share @ gaps))),
            float(share @ accepted),
            float(np.average(accepted, weights=share * bad)),
            float(np.average(~accepted, weights=share * (1 - bad))),
        )
    return earned


def _profit_table(earned: Mapping[str, Earnings], first: str) -> Table:
    each = earned.values()
    return Table(
        "profit",
        "Held-out profit",
        [
            Column("Rule", list(earned)),
            Column("Profit", [e.profit for e in each], Format.MONEY),
            Column("Gain", [e.gain for e in each], Format.MONEY, f"Over {first}."),
            Column(
                "Gain from", [e.gain - e.reach for e in each], Format.MONEY, "The 95% interval."
            ),
            Column("Gain to", [e.gain + e.reach for e in each], Format.MONEY, "The 95% interval."),
            Column("Accepted", [e.accept_rate for e in each], Format.PERCENT),
            Column("Bads accepted", [e.bads_accepted for e in each], Format.PERCENT),
            Column("Goods refused", [e.goods_refused for e in each], Format.PERCENT),
        ],
    )


@stage
def _bootstrap_table(study: Study, names: tuple[str, ...]) -> Table:
    curves = [ranked(study, name) for name in names]
    aucs = bootstrap_aucs(curves, study.get(Options).resamples if len(names) > 1 else 1)
    gaps = (aucs[:, 1:] - aucs[:, :1]).T
    tests = [difference_tests(gap) for gap in gaps]
    return Table(
        "bootstrap",
        "Bootstrap test",
        [
            Column("Model", [MODELS[name] for name in names[1:]]),
            Column(
                f"AUC less that of {called(names[0])}",
                [c.auc - curves[0].auc for c in curves[1:]],
                Format.DECIMAL,
            ),
            Column(
                "From", [np.quantile(g, 0.025) for g in gaps], Format.DECIMAL, "The 95% interval."
            ),
            Column(
                "To", [np.quantile(g, 0.975) for g in gaps], Format.DECIMAL, "The 95% interval."
            ),
            Column("Wilcoxon p-value", [test[0] for test in tests], Format.P_VALUE),
            Column(
                "Shapiro-Wilk p-value",
                [test[1] for test in tests],
                Format.P_VALUE,
                "Small means that the differences are not normal.",
            ),
        ],
    )


DEFINITION = Definition(run=run, options=Options, groups=(ModelSettings,))
