"""Does deciding on lifetime value pay? Each measure's policy, judged by one yardstick."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.arrays import Bools, Floats, ratio
from workbench.core.bands import band_means, equal_bands
from workbench.core.charts import Axis, BarChart, Bars, LineChart, Series
from workbench.core.formats import Format, money, percent
from workbench.core.progress import track
from workbench.core.result import Column, Result, Table
from workbench.core.settings import Settings, setting
from workbench.data.roles import Roles
from workbench.policy.book import Book
from workbench.policy.uncertainty import FEWEST_SWAPS, total_with_error
from workbench.stages.economics.books import (
    book,
    book_assumptions,
    book_notices,
    realised_assumptions,
)
from workbench.stages.economics.valuation_notes import (
    model_assumptions,
    model_notices,
    valuation_assumptions,
)
from workbench.stages.economics.valuation_settings import MEASURES, ONE_PERIOD, ValuationSettings
from workbench.stages.models.binning import judging, validation_rows
from workbench.stages.models.fitting import champion, ranked
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.decision import CutoffSettings, Limits, decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_EARNED = "Profit per applicant by the yardstick, from the outcomes of held-out rows."
_RULES: chain_tables.Meanings = {
    "rule": ("Decide on", Format.TEXT, ""),
    "accept_rate": ("Accepted", Format.PERCENT, "The share of the judged applicants."),
    "earned": ("Earned", Format.MONEY, _EARNED),
    "gain": ("Gain", Format.MONEY, "Over the policy by one year's profit."),
    "error": ("Standard error", Format.MONEY, "A gain within two of these may be chance."),
    "goods_refused": ("Goods refused", Format.PERCENT, "The share of the good applicants."),
    "bads_accepted": ("Bads accepted", Format.PERCENT, "The share of the bad applicants."),
    "capital": ("Capital", Format.MONEY, "For all the accepted rows of the file."),
    "note": ("Note", Format.TEXT, ""),
}


@dataclass(frozen=True)
class Options(Settings, key="compare-measures", title="Comparing measures of profit"):
    yardstick: str = setting(
        "loan",
        "Judge all by",
        "Only the first loan's outcome is known, so the policies are judged on that loan alone.",
        choices={name: MEASURES[name] for name in ("loan", "monthly", ONE_PERIOD)},
    )


@stage
def run(study: Study) -> Result:
    ranked(study, champion(study))  # which refuses a study with no outcome
    free, yardstick = study.set(CutoffSettings()), study.get(Options).yardstick
    common = free.change(ValuationSettings, measure=yardstick)
    loans, applicants = book(common), portfolio(study)
    accepted = {
        MEASURES[measure]: decision(free.change(ValuationSettings, measure=measure)).accepted
        for measure in track(MEASURES, "Finding each policy")
    }
    others = {"Accept all": np.ones(len(loans), dtype=bool)}
    if study.get(Roles).pd and champion(study) != "existing":
        others["The present score"] = decision(
            common.change(ModelSettings, driver="existing")
        ).accepted
    weight, profit = applicants.weight * validation_rows(applicants), loans.realised_profit
    base, limit = accepted[MEASURES[ONE_PERIOD]], study.get(Limits).capital_limit
    policies = {name: (rule * 1.0, profit) for name, rule in (accepted | others).items()}
    policies["Perfect information"] = _perfect(loans.today)
    rows = [
        (name, *_judged(loans, weight, rule, rule * own, base * profit), _note(loans, rule, limit))
        for name, (rule, own) in policies.items()
    ]
    meanings = {
        f"earned_{measure.replace('-', '_')}": (label.partition(" (")[0], Format.MONEY, _EARNED)
        for measure, label in MEASURES.items()
    }
    names, earned, errors = (np.array([row[at] for row in rows]) for at in (0, 2, 4))
    shown = slice(0, -1)  # perfect information would dwarf the rest
    return Result(
        _finding(rows[: len(MEASURES)], accepted, weight > 0),
        chain_tables.figures(meanings, **dict(zip(meanings, earned, strict=False))),
        [
            BarChart(
                "Earned on held-out rows",
                "Decide on",
                names[shown].tolist(),
                Axis("Profit per applicant", Format.MONEY),
                [
                    Bars(
                        "Earned",
                        earned[shown],
                        ((earned - 2 * errors)[shown], (earned + 2 * errors)[shown]),
                    )
                ],
                horizontal=True,
            ),
            _by_risk(loans, accepted),
        ],
        [chain_tables.table_of("rules", "Policies", _RULES, rows), _swaps(loans, weight, accepted)],
        [
            f"Every policy is the best by its own measure under the study's limits, and all are "
            f"judged by '{MEASURES[yardstick]}'. Later loans cannot be seen, so a policy that "
            "counts on them pays for that here.",
            f"{judging(applicants)} The chain, which gives only the timing, uses every history.",
            "Perfect information knows who will default in the period that the yardstick covers. "
            "The bars show twice the standard error of the gain.",
            *realised_assumptions(common),
            *model_assumptions(study, *MEASURES),
            *(
                line
                for line in book_assumptions(common)
                if line not in valuation_assumptions(common)
            ),
        ],
        list(dict.fromkeys([*book_notices(common), *model_notices(study)])),
    )


def _finding(rows: list[tuple[Any, ...]], accepted: dict[str, Bools], judged: Bools) -> str:
    (plain, volume, usual, *_), *others = rows
    swaps = {
        name: np.count_nonzero((own != accepted[plain])[judged]) for name, own in accepted.items()
    }
    if not any(swaps.values()):
        return (
            f"Every measure accepts the same {percent(volume)} of the held-out rows, and earns "
            f"{money(usual)} per applicant."
        )
    name, share, earned, gain, error, *_ = max(others, key=lambda row: row[2])
    clear = abs(gain) > 2 * error and swaps[name] >= FEWEST_SWAPS
    return (
        f"Of the lifetime measures, '{name}' earns most on held-out rows: {money(earned)} per "
        f"applicant with {percent(share)} accepted, against {money(usual)} with "
        f"{percent(volume)} by one year's profit. The gap is {'beyond' if clear else 'within'} "
        "chance."
    )


def _perfect(loans: Book) -> tuple[Floats, Floats]:
    """The chance that each loan pays and is repaid, given its outcome, and what it then earns.

    A good loan may still default after the outcome's horizon, and a bad one only after the term.
    """
    if_bad = ratio(loans.risk, loans.pd, 1.0).clip(0, 1)
    if_good = ratio(loans.risk - loans.pd, 1 - loans.pd, 0.0).clip(0, 1)
    risk = np.select([loans.outcome == 1, loans.outcome == 0], [if_bad, if_good], loans.risk)
    gain = loans.gain - loans.capital_charge
    return (1 - risk) * (gain > 0), gain


def _judged(
    loans: Book, weight: Floats, rule: Floats, earned: Floats, usual: Floats
) -> tuple[float, ...]:
    share, judged = weight / weight.sum(), weight > 0
    goods, bads = (weight * (loans.outcome == side) for side in (0, 1))
    return (
        float(share @ rule),
        total_with_error(earned, share, judged)[0],
        *total_with_error(earned - usual, share, judged),
        float(goods @ (1 - rule) / goods.sum()),
        float(bads @ rule / bads.sum()),
        float((loans.weight * loans.capital) @ rule),
    )


def _note(loans: Book, rule: Floats, limit: float | None) -> str:
    over = limit is not None and (loans.weight * loans.capital) @ rule > limit * (1 + 1e-9)
    return "Over the limit" if over else ""


def _by_risk(loans: Book, accepted: dict[str, Bools]) -> LineChart:
    group = equal_bands(loans.pd, loans.weight, 50)
    pds = band_means(group, loans.pd, loans.weight)
    riskiest = max(loans.pd[rule].max(initial=0) for rule in accepted.values())
    reach = (0, min(1.5 * riskiest, pds[-1])) if riskiest else None
    return LineChart(
        "Whom each accepts",
        Axis("PD over the outcome's period", Format.PERCENT, reach),
        Axis("Accepted", Format.PERCENT),
        [
            Series(name, pds, band_means(group, rule * 1.0, loans.weight))
            for name, rule in accepted.items()
        ],
    )


def _swaps(loans: Book, weight: Floats, accepted: dict[str, Bools]) -> Table:
    base, *rules = accepted.values()
    columns = [Column("Decide on", list(accepted)[1:])]
    for verb, sets in (
        ("Added", [r & ~base for r in rules]),
        ("Dropped", [base & ~r for r in rules]),
    ):
        sizes = np.array([weight @ rows for rows in sets])
        columns.append(Column(verb, sizes, Format.COUNT, "Judged applicants, against one year's."))
        for heading, values, format in (
            ("bad rate", loans.outcome, Format.PERCENT),
            ("mean amount", loans.amount, Format.MONEY),
        ):
            totals = np.array([(weight * np.nan_to_num(values)) @ rows for rows in sets])
            columns.append(Column(f"{verb}: {heading}", ratio(totals, sizes), format))
    return Table("swaps", "Who changes sides", columns)


DEFINITION = Definition(run=run, options=Options, groups=(ValuationSettings,))
