"""Which model earns most, and is the difference more than chance?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.interval_tables import INTERVAL, gain_columns
from workbench.analyses.common.model_tables import accuracy_table, roc_chart
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, resamples_setting
from workbench.models.judging.metrics import Ranked, delong_test
from workbench.models.judging.significance import Anova, AucGap, difference_tests, two_way_anova
from workbench.policy.tradeoffs.earnings import Earnings
from workbench.stages.economics.books import book_assumptions, book_notices
from workbench.stages.models.binning import judging
from workbench.stages.models.cautions import accuracy_text
from workbench.stages.models.fitting import ranked
from workbench.stages.models.model_settings import MODELS, ModelSettings, called
from workbench.stages.models.trials.challengers import criss_cross, resampled_gaps, rivals
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.trials.realised import PERFECT, model_earnings, without_cutoff
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="compare-models", title="Comparison"):
    resamples: int = resamples_setting()


@stage
def run(study: Study) -> Result:
    names, notices = rivals(study)
    curves = {name: ranked(study, name) for name in names}
    earned = model_earnings(study, names)
    halves = np.array([criss_cross(study, name) for name in track(names, "Criss-cross")])
    anova = two_way_anova(halves)
    best = max(names, key=lambda name: earned[MODELS[name]].profit)
    resampled = resampled_gaps(study, tuple(names), study.get(Options).resamples)
    return Result(
        finding=_finding(earned, names[0], best, without_cutoff(study)),
        figures=_figures(earned, names[0], best, anova, without_cutoff(study)),
        charts=[_profit_chart(earned), roc_chart(curves)],
        tables=[
            _models_table(curves, earned),
            _profit_table(earned, names[0]),
            _bootstrap_table(curves, resampled),
            *_criss_cross_tables(names, halves, anova),
        ],
        assumptions=[
            *_rows_judged(study),
            "Each model gets the best policy by its own PDs, with the same rules, way to accept "
            "and limits. One that cannot keep the limits accepts nobody. All are then judged by "
            "what the accepted loans really earned.",
            "The criss-cross fits each model on one half of the rows and judges it on the other.",
            "Wilcoxon's p-value shrinks as resamples are added, so go by the interval or DeLong's.",
            *book_assumptions(study),
        ],
        notices=[*notices, *book_notices(study)],
    )


def _finding(earned: Mapping[str, Earnings], champion: str, best: str, everyone: str) -> str:
    winner = earned[MODELS[best]]
    finding = f"{MODELS[best]} earns most: {money(winner.profit)} per applicant, against"
    if best == champion:
        return f"{finding} {money(earned[everyone].profit)} with no cutoff or limit."
    gap = "a real gain" if winner.gain_interval.low > 0 else "a gap that chance could explain"
    return f"{finding} {money(earned[MODELS[champion]].profit)} for {called(champion)}, {gap}."


def _figures(
    earned: Mapping[str, Earnings], champion: str, best: str, anova: Anova, everyone: str
) -> list[Figure]:
    return [
        Figure(
            "profit",
            "Profit per applicant",
            earned[MODELS[champion]].profit,
            Format.MONEY,
            "By the policy's model, on held-out outcomes.",
        ),
        Figure(
            "best_profit",
            "Best model",
            earned[MODELS[best]].profit,
            Format.MONEY,
            "The most that any compared model made.",
        ),
        Figure(
            "accept_all_profit",
            everyone,
            earned[everyone].profit,
            Format.MONEY,
            "With no cutoff and no limit. Any rules and offers still apply.",
        ),
        Figure(
            "perfect_profit",
            "Perfect information",
            earned[PERFECT].profit,
            Format.MONEY,
            "If you knew which loans would default in the period that profit covers.",
        ),
        Figure(
            "criss_cross_f",
            "Split-half F",
            anova.f_methods,
            Format.NUMBER,
            "How much the models differ, against the noise between two halves of the rows: the "
            "criss-cross test.",
        ),
        Figure(
            "criss_cross_p",
            "Its p-value",
            anova.p_methods,
            Format.P_VALUE,
            "A small value means that the models really differ in AUC.",
        ),
    ]


def _profit_chart(earned: Mapping[str, Earnings]) -> BarChart:
    return BarChart(
        "Held-out profit",
        "Rule",
        list(earned),
        Axis("Profit per applicant", Format.MONEY),
        [Bars("Profit", [rule.profit for rule in earned.values()])],
        horizontal=True,
    )


def _models_table(curves: Mapping[str, Ranked], earned: Mapping[str, Earnings]) -> Table:
    champion, *others = curves
    delong = [np.nan, *(delong_test(curves[name], curves[champion])[2] for name in others)]
    help = f"A small value means that its AUC differs from that of {called(champion)}."
    return accuracy_table(
        curves,
        Column(
            "Profit per applicant", [earned[MODELS[name]].profit for name in curves], Format.MONEY
        ),
        Column("DeLong p-value", delong, Format.P_VALUE, help),
    )


def _profit_table(earned: Mapping[str, Earnings], champion: str) -> Table:
    each = earned.values()
    columns = [
        Column("Rule", list(earned)),
        Column("Profit", [one.profit for one in each], Format.MONEY),
        *gain_columns("Gain", [one.gain_interval for one in each], f"Over {called(champion)}."),
        Column("Accepted", [one.accept_rate for one in each], Format.PERCENT),
        Column("Bads accepted", [one.bads_accepted for one in each], Format.PERCENT),
        Column("Goods refused", [one.goods_refused for one in each], Format.PERCENT),
    ]
    return Table("profit", "Held-out profit", columns)


def _bootstrap_table(curves: Mapping[str, Ranked], resampled: Floats) -> Table:
    champion, *others = curves
    gaps = [
        AucGap.of(curves[name], curves[champion], own)
        for name, own in zip(others, resampled, strict=True)
    ]
    tests = [difference_tests(own) for own in resampled]
    columns = [
        Column("Model", [MODELS[name] for name in others]),
        Column(
            f"AUC less that of {called(champion)}",
            [one.gap for one in gaps],
            Format.DECIMAL,
            key="auc_gap",
        ),
        Column("From", [one.low for one in gaps], Format.DECIMAL, INTERVAL),
        Column("To", [one.high for one in gaps], Format.DECIMAL, INTERVAL),
        Column("Wilcoxon p-value", [wilcoxon for wilcoxon, _ in tests], Format.P_VALUE),
        Column(
            "Shapiro-Wilk p-value",
            [shapiro for _, shapiro in tests],
            Format.P_VALUE,
            "A small value means that the differences are not normal.",
        ),
    ]
    return Table("bootstrap", "Bootstrap test", columns)


def _criss_cross_tables(names: Sequence[str], halves: Floats, anova: Anova) -> list[Table]:
    return [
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
    ]


def _rows_judged(study: Study) -> list[str]:
    accuracy, profit = accuracy_text(study), judging(portfolio(study))
    return [accuracy] if accuracy == profit else [f"Accuracy: {accuracy}", f"Profit: {profit}"]


DEFINITION = Definition(run=run, options=Options, groups=(ModelSettings,))
