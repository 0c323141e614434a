"""Who is accepted at each score, and who would swap under another model?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import cutoff_figure, deciles, model_notices, rivals
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.models.metrics import Ranked
from workbench.models.scorecard import ScoreScale
from workbench.models.significance import swap_sets
from workbench.stages.models.binning import judging
from workbench.stages.models.fitting import champion, fit, ranked, score_scale
from workbench.stages.models.model_settings import MODELS, called
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="gains", title="Gains and swaps"):
    rival: str | None = setting(
        None,
        "Swap with",
        "The model whose accepted applicants are set beside those of the policy's model.",
        choices=MODELS,
        blank="Your own PD, or the best other",
    )
    accept_rate: float | None = setting(
        None,
        "Acceptance rate",
        "Both models accept this share.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="The policy's",
    )
    bands: int = setting(10, "Bands", "The lines of the gains table.", low=2, high=100)


@stage
def run(study: Study) -> Result:
    options, name, scale = study.get(Options), champion(study), score_scale(study)
    curve, rival = ranked(study, name), options.rival or _rival(study)
    rate = (
        decision(study).outcome.accept_rate if options.accept_rate is None else options.accept_rate
    )
    sets = swap_sets(curve, ranked(study, rival or name), rate)
    with np.errstate(invalid="ignore"):
        own, other = (sets[[0, side], 1].sum() / sets[[0, side]].sum() for side in (1, 2))
        set_rates = sets[:, 1] / sets.sum(axis=1)
    shares, cutoff = sets.sum(axis=1) / sets.sum(), cutoff_figure(study)
    finding = f"Accepting the best {percent(rate, 0)} gives a bad rate of {percent(own)}"
    figures = [
        Figure("accept_rate", "Accepted", rate, Format.PERCENT, "The share that is compared."),
        Figure("bad_rate", "Bad rate", own, Format.PERCENT, "Observed among the accepted."),
        cutoff,
    ]
    tables = [_gains_table(curve, scale, options.bands)]
    if rival is not None:
        finding += (
            f"; {called(rival)} would swap {percent(shares[1])} of the applicants for "
            f"others, and give {percent(other)}"
        )
        figures += [
            Figure(
                "swapped",
                "Swapped",
                shares[1],
                Format.PERCENT,
                "The share of all applicants that only one model accepts.",
            ),
            Figure(
                "rival_bad_rate",
                "The other's bad rate",
                other,
                Format.PERCENT,
                "At the same acceptance rate.",
            ),
        ]
        columns = [
            Column(
                "Accepted by", ["Both", f"{MODELS[name]} only", f"{MODELS[rival]} only", "Neither"]
            ),
            Column("Share", shares, Format.PERCENT),
            Column("Bad rate", set_rates, Format.PERCENT),
        ]
        tables.append(Table("swaps", "Swap sets at equal acceptance", columns))
    return Result(
        f"{finding}."
        if rate
        else "The policy accepts nobody: type an acceptance rate to compare at.",
        figures,
        _charts(curve, scale, cutoff.value),
        tables,
        [
            judging(portfolio(study)),
            f"Scores put {scale.base_score:g} at odds of {scale.base_odds:g} to 1, and "
            f"{scale.points_to_double:g} points double the odds.",
            "To compare at exactly one rate, applicants tied at the margin count in part.",
        ],
        model_notices(study, [name, rival or name]),
    )


def _rival(study: Study) -> str | None:
    others = rivals(study)[0][1:]
    return max(others, key=lambda name: (name == "existing", fit(study, name).auc), default=None)


def _charts(curve: Ranked, scale: ScoreScale, cutoff: float | None) -> list[LineChart]:
    some, groups = thin(len(curve.levels)), deciles(curve, 20)
    accepted, scores = curve.accepted[1:][some], scale.score(curve.levels[some])
    shares = accepted / curve.counts.sum(axis=0)
    markers = [] if cutoff is None else [Marker("Cutoff", cutoff)]
    return [
        LineChart(
            "PD by score",
            Axis("Score"),
            Axis("Probability of default", Format.PERCENT),
            [
                Series("PD", scores, curve.levels[some]),
                Series("Observed", scale.score(groups.pd), groups.bad_rate, "points"),
            ],
            markers,
        ),
        LineChart(
            "Acceptance by cutoff score",
            Axis("Cutoff score"),
            Axis("Share accepted", Format.PERCENT, (0, 1)),
            [
                Series("All applicants", scores, accepted.sum(axis=1) / curve.weight.sum()),
                Series("Goods", scores, shares[:, 0], "dashed"),
                Series("Bads", scores, shares[:, 1], "dashed"),
            ],
            markers,
        ),
    ]


def _gains_table(curve: Ranked, scale: ScoreScale, bands: int) -> Table:
    groups, highest = deciles(curve, bands), np.zeros(bands)
    np.maximum.at(highest, curve.bands(bands), curve.pd)
    bads, accepted = groups.share * groups.bad_rate, groups.share.cumsum()
    return Table(
        "gains",
        "Gains, from the best scores down",
        [
            Column("Score from", scale.score(highest[: len(bads)]).round(6), Format.NUMBER),
            Column("Rows", groups.rows, Format.COUNT),
            Column("Mean PD", groups.pd, Format.PERCENT),
            Column("Bad rate", groups.bad_rate, Format.PERCENT),
            Column(
                "Lift",
                groups.bad_rate / bads.sum(),
                Format.NUMBER,
                "Its bad rate over the average.",
            ),
            Column("Accepted so far", accepted, Format.PERCENT),
            Column("Bad rate so far", bads.cumsum() / accepted, Format.PERCENT),
            Column("Bads avoided", (1 - bads.cumsum() / bads.sum()).clip(0), Format.PERCENT),
        ],
    )


DEFINITION = Definition(run=run, options=Options)
