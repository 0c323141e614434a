"""How do borrowers choose among offers, and who goes bad?"""

from __future__ import annotations

from functools import cache

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import rate_figure
from workbench.core.arrays import ratio
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Marker, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.policy.offers import (
    EXAMPLE_KINDS,
    RULES,
    History,
    chance_of_best,
    estimate_mix,
    synthetic_history,
)
from workbench.stages.portfolio.offer_history import SHEET, OfferColumns, Offers, offers
from workbench.study.study import Study, stage

Options = OfferColumns
_SHORT = {"skip": "Skip", "drought": "Drought", "count": "Count"}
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


def doubts(found: Offers) -> list[Notice]:
    history, mix = found.history, found.mix
    notices = list(found.notices)
    if odd := np.average(mix.unexplained, weights=history.weight):
        text = (
            f"{percent(odd)} of borrowers took an offer after passing over one as low, which no "
            "rule explains. They are left out."
        )
        notices.append(
            warning(f"{text} Check the order of the offers.") if odd > 0.05 else Notice(text)
        )
    if idle := np.average(history.taken == 0, weights=history.weight):
        text = f"{percent(idle)} of borrowers took no offer. Their rules are known only from what"
        notices.append(
            Notice(f"{text} they passed over, so the more they are, the rougher the mix.")
        )
    if not (outcomes := int(np.isfinite(history.bad).sum())):
        notices.append(warning("No loan has an outcome, so the rules have no default rates."))
    elif outcomes < _FEW_OUTCOMES * len(RULES):
        text = f"Only {plural(outcomes, 'loan')} had an outcome, so the default rates are rough."
        notices.append(warning(text))
    return notices


def _result(found: Offers) -> Result:
    mix, most = found.mix, found.history.rates.shape[1]
    shares, names = np.bincount(mix.rule_of, mix.shares, len(RULES)), list(_SHORT.values())
    best = chance_of_best(most)
    finding = (
        f"The largest group follows the {names[shares.argmax()]} rule ({percent(shares.max(), 0)})"
    )
    if np.isfinite(mix.bad_rates).sum() > 1:
        worst, safest = np.nanargmax(mix.bad_rates), np.nanargmin(mix.bad_rates)
        finding += (
            f"; {percent(mix.bad_rates[worst])} of the loans go bad under {names[worst]}, against "
            f"{percent(mix.bad_rates[safest])} under {names[safest]}"
        )
    figures = [
        figure
        for (rule, meaning), name, share, bad in zip(
            RULES.items(), names, shares, mix.bad_rates, strict=True
        )
        for figure in (
            rate_figure(f"{rule}_share", name, share, f"The share who follow it. {meaning}."),
            rate_figure(
                f"{rule}_bad_rate", f"{name}: bad rate", bad, "Of the loans that they take."
            ),
        )
    ]
    figures += [
        Figure(
            "best_h",
            "Best h",
            int(best.argmax()) + 1,
            Format.COUNT,
            f"For Skip, with {most} offers.",
        ),
        rate_figure("chance_of_best", "Its success", best.max(), "The chance of the lowest offer."),
    ]
    common = np.flatnonzero(mix.shares >= 0.005)
    labels = [
        f"{_SHORT[mix.kinds[index][0]]}, h = {mix.kinds[index][1]}" for index in common.tolist()
    ]
    rules = [
        Column("Rule", names),
        Column("Borrowers", shares, Format.PERCENT),
        Column("Bad rate", mix.bad_rates, Format.PERCENT),
        Column("Outcomes", mix.outcomes, Format.COUNT, "The loans that the bad rate rests on."),
        Column("Meaning", list(RULES.values())),
    ]
    kinds = [Column("Rule", labels), Column("Borrowers", mix.shares[common], Format.PERCENT)]
    axis, bars = Axis("Borrowers", Format.PERCENT), [Bars("Share", mix.shares[common])]
    success = LineChart(
        "The borrower's chance of the best offer",
        Axis("h, the first offer that may be taken", Format.COUNT),
        Axis("Chance of the lowest rate", Format.PERCENT),
        [Series("Skip", np.arange(1, most + 1), best)],
        [Marker("Best", int(best.argmax()) + 1, best.max())],
    )
    return Result(
        f"{finding}.",
        figures,
        [BarChart("The mix", "Rule", labels, axis, bars, True), _timing(found.history), success],
        [Table("rules", "Rules", rules), Table("mix", "Rules and parameters", kinds)],
        [found.source, METHOD],
        doubts(found),
    )


def _timing(history: History) -> LineChart:
    known, size = np.isfinite(history.bad), history.rates.shape[1] + 1
    taken, weight = history.taken[known], history.weight[known]
    bads, loans = (np.bincount(taken, weight * v, size) * 1.0 for v in (history.bad[known], 1))
    return LineChart(
        "Bad rate by the offer taken",
        Axis("The offer's number", Format.COUNT),
        Axis("Observed bad rate", Format.PERCENT),
        [Series("Loans taken", np.arange(1, size), ratio(bads, loans)[1:], "points")],
    )


DEFINITION = Definition(run=run, options=Options, example=example, sheets={SHEET: "Offer history"})
