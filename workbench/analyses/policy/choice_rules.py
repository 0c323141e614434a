"""How do borrowers choose among offers, and who goes bad?"""

from __future__ import annotations

from functools import cache

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.risk_bands import OBSERVED
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Marker, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.policy.marketing.offers import (
    EXAMPLE_KINDS,
    RULES,
    ChoiceMix,
    History,
    chance_of_best,
    estimate_mix,
    synthetic_history,
)
from workbench.stages.portfolio.offer_history import SHEET, OfferColumns, Offers, offers
from workbench.study.study import Study, stage

Options = OfferColumns
_SHORT = {"skip": "Skip", "drought": "Drought", "count": "Count"}

# To follow "borrowers who", in a finding.
_HABITS = ("skip the first offers", "wait out a run of worse ones", "count the best so far")

METHOD = (
    "A borrower takes only an offer that is the lowest so far, by one of three rules (Seale and "
    "Rapoport 1997). Skip: pass over the first h - 1 offers. Drought: wait until h in a row have "
    "been no better. Count: take the h-th that is the lowest so far; for h of 1 or 2 that is the "
    "same as Skip, and is counted there. The mix is fitted by maximum likelihood."
)
_FEW_OUTCOMES = 100


@stage
def run(study: Study) -> Result:
    return _result(offers(study))


def example(options: Options) -> Result:
    return _result(synthetic_offers())


@cache
def synthetic_offers() -> Offers:
    history = synthetic_history()
    kinds = "; ".join(
        f"{share:.0%} {_SHORT[rule]} with h = {h}, {bad:.0%} bad"
        for (rule, h), (share, bad) in EXAMPLE_KINDS.items()
    )
    source = f"Synthetic: {len(history.taken):,} borrowers with up to 20 offers each. {kinds}."
    return Offers(history, estimate_mix(history), source)


def doubts(offered: Offers) -> list[Notice]:
    history, mix = offered.history, offered.mix
    notices = list(offered.notices)
    if odd := np.average(mix.unexplained, weights=history.weight):
        text = (
            f"{percent(odd)} of borrowers took an offer after passing over one as low, which no "
            "rule explains. They are left out."
        )
        notices.append(
            warning(f"{text} Check the order of the offers.") if odd > 0.05 else Notice(text)
        )
    if idle := np.average(history.taken == 0, weights=history.weight):
        text = (
            f"{percent(idle)} of borrowers took no offer. Their way of choosing is known only "
            "from the offers that"
        )
        notices.append(
            Notice(
                f"{text} they passed over, so the more of them there are, the less certain the "
                "shares."
            )
        )
    if not (outcomes := int(np.isfinite(history.bad).sum())):
        notices.append(warning("No loan has an outcome, so the rules have no default rates."))
    elif outcomes < _FEW_OUTCOMES * len(RULES):
        text = f"Only {plural(outcomes, 'loan')} had an outcome, so the default rates are rough."
        notices.append(warning(text))
    return notices


def _result(offered: Offers) -> Result:
    mix = offered.mix
    success = chance_of_best(offered.history.rates.shape[1])
    common = np.flatnonzero(mix.shares >= 0.005)
    labels = [f"{_SHORT[rule]}, h = {h}" for rule, h in (mix.kinds[at] for at in common.tolist())]
    kinds = [Column("Rule", labels), Column("Borrowers", mix.shares[common], Format.PERCENT)]
    bars = [Bars("Share", mix.shares[common])]
    return Result(
        finding=_finding(mix),
        figures=_figures(mix, success),
        charts=[
            BarChart(
                "The mix", "Rule", labels, Axis("Borrowers", Format.PERCENT), bars, horizontal=True
            ),
            _by_offer_chart(offered.history),
            _success_chart(success),
        ],
        tables=[_rules_table(mix), Table("mix", "Rules and parameters", kinds)],
        assumptions=[offered.source, METHOD],
        notices=doubts(offered),
    )


def _finding(mix: ChoiceMix) -> str:
    shares = mix.rule_shares
    finding = (
        f"The largest group of borrowers ({percent(shares.max(), 0)}) {_HABITS[shares.argmax()]}"
    )
    if np.isfinite(mix.bad_rates).sum() > 1:
        worst, safest = np.nanargmax(mix.bad_rates), np.nanargmin(mix.bad_rates)
        finding += (
            f"; {percent(mix.bad_rates[worst])} of those who {_HABITS[worst]} went bad, against "
            f"{percent(mix.bad_rates[safest])} of those who {_HABITS[safest]}"
        )
    return f"{finding}."


def _figures(mix: ChoiceMix, success: Floats) -> list[Figure]:
    figures = []
    for rule, share, bad_rate in zip(RULES, mix.rule_shares, mix.bad_rates, strict=True):
        name = _SHORT[rule]
        figures += [
            Figure(
                f"{rule}_share",
                name,
                share,
                Format.PERCENT,
                f"The share who follow it. {RULES[rule]}.",
            ),
            Figure(
                f"{rule}_bad_rate",
                f"{name}: observed bad rate",
                bad_rate,
                Format.PERCENT,
                "Of the loans that they take.",
            ),
        ]
    help = f"The best h for Skip, with {len(success)} offers: the first that may be taken."
    return [
        *figures,
        Figure("best_h", "Best offer to start at", int(success.argmax()) + 1, Format.COUNT, help),
        Figure(
            "chance_of_best",
            "Its success",
            success.max(),
            Format.PERCENT,
            "The chance of the lowest offer.",
        ),
    ]


def _rules_table(mix: ChoiceMix) -> Table:
    columns = [
        Column("Rule", list(_SHORT.values())),
        Column("Borrowers", mix.rule_shares, Format.PERCENT),
        OBSERVED.column(mix.bad_rates),
        Column("Outcomes", mix.outcomes, Format.COUNT, "The loans that the bad rate rests on."),
        Column("Meaning", list(RULES.values())),
    ]
    return Table("rules", "Rules", columns)


def _by_offer_chart(history: History) -> LineChart:
    bad_rates = history.bad_rate_by_offer()
    return LineChart(
        "Bad rate by the offer taken",
        Axis("The offer's number", Format.COUNT),
        Axis("Observed bad rate", Format.PERCENT),
        [Series("Loans taken", np.arange(1, len(bad_rates) + 1), bad_rates, "points")],
    )


def _success_chart(success: Floats) -> LineChart:
    return LineChart(
        "The borrower's chance of the best offer",
        Axis("h, the first offer that may be taken", Format.COUNT),
        Axis("Chance of the lowest rate", Format.PERCENT),
        [Series("Skip", np.arange(1, len(success) + 1), success)],
        [Marker("Best", int(success.argmax()) + 1, success.max())],
    )


DEFINITION = Definition(run=run, options=Options, example=example, sheets={SHEET: "Offer history"})
