"""Who is accepted at each score, and who would swap under another model?"""

from __future__ import annotations

from dataclasses import dataclass, replace

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_totals import cutoff_figure
from workbench.analyses.common.risk_bands import MEAN_PD, OBSERVED, RISK_BANDS
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.models.judging.gains import Gains, ModelSwaps
from workbench.models.judging.metrics import Ranked
from workbench.models.score_scale import ScoreScale
from workbench.stages.models.cautions import accuracy_text
from workbench.stages.models.fitting import champion, ranked, score_scale
from workbench.stages.models.model_settings import MODELS, called
from workbench.stages.models.trials.challengers import fit_notices, main_challenger
from workbench.stages.policy.decision import decision
from workbench.stages.trials.realised import ranked_under_strategy
from workbench.study.study import Study, stage

_UNDER_STRATEGY = (
    "Applicants whom a rule or the grid declines are left out, and a referral counts by its chance "
    "of being accepted. The shares accepted, avoided and swapped are still of all applicants."
)


@dataclass(frozen=True)
class Options(Settings, key="gains", title="Gains and swaps"):
    rival: str | None = setting(
        None,
        "Swap with",
        "The model whose accepted applicants are set beside those of the policy's model.",
        choices=MODELS,
        blank="Your own PD, or the best other",
    )
    accept_rate: float | None = percent_setting(
        None, "Acceptance rate", "Both models accept this share.", blank="The policy's"
    )
    bands: int = setting(10, "Bands", "The lines of the gains table.", low=2, high=100)


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    name = champion(study)
    scale = score_scale(study)
    curve, reach = ranked_under_strategy(study, name)
    rival = options.rival or main_challenger(study)
    rate = options.accept_rate
    if rate is None:
        rate = decision(study).outcome.accept_rate
    swaps = ModelSwaps.of(curve, ranked_under_strategy(study, rival or name)[0], rate, reach)
    cutoff = cutoff_figure(study)
    # Those whom the strategy stops are among the goods and the bads too.
    everyone = ranked(study, name).counts.sum(axis=0)
    gains = Gains.of(curve, options.bands, reach)
    let_through = curve.counts[:, 1].sum() / everyone[1]
    gains = replace(gains, bads_avoided=1 - let_through * (1 - gains.bads_avoided))
    result = Result(
        finding=_finding(swaps, rate, rival),
        figures=[
            Figure("accept_rate", "Accepted", rate, Format.PERCENT, "The share that is compared."),
            Figure(
                "bad_rate",
                "Held-out bad rate",
                swaps.first_bad_rate,
                Format.PERCENT,
                "Observed among the best scores, on the rows that judge the model.",
            ),
            cutoff,
        ],
        charts=_charts(curve, scale, cutoff.value, everyone),
        tables=[_gains_table(gains, scale)],
        assumptions=[
            accuracy_text(study),
            f"A score of {scale.base_score:g} stands for odds of {scale.base_odds:g} to 1, and "
            f"every {scale.points_to_double:g} points double the odds.",
            "To compare at exactly one rate, applicants tied at the margin count in part.",
            *([_UNDER_STRATEGY] if reach < 1 else []),
        ],
        notices=fit_notices(study, [name, rival or name]),
    )
    if rival is None:
        return result
    return result.extended(figures=_swap_figures(swaps), tables=[_swaps_table(swaps, name, rival)])


def _finding(swaps: ModelSwaps, rate: float, rival: str | None) -> str:
    if not rate:
        return "The policy accepts nobody: type an acceptance rate to compare at."
    finding = (
        f"Accepting the best {percent(rate, 0)} gives an observed bad rate of "
        f"{percent(swaps.first_bad_rate)}"
    )
    if rival is not None:
        finding += (
            f"; {called(rival)} would swap {percent(swaps.swapped)} of the applicants for "
            f"others, and give {percent(swaps.second_bad_rate)}"
        )
    return f"{finding}."


def _swap_figures(swaps: ModelSwaps) -> list[Figure]:
    return [
        Figure(
            "swapped",
            "Swapped",
            swaps.swapped,
            Format.PERCENT,
            "The share of all applicants that only one model accepts.",
        ),
        Figure(
            "rival_bad_rate",
            "Challenger's observed rate",
            swaps.second_bad_rate,
            Format.PERCENT,
            "The other model's bad rate, at the same acceptance rate.",
        ),
    ]


def _swaps_table(swaps: ModelSwaps, name: str, rival: str) -> Table:
    columns = [
        Column("Accepted by", ["Both", f"{MODELS[name]} only", f"{MODELS[rival]} only", "Neither"]),
        Column("Share", swaps.shares, Format.PERCENT),
        OBSERVED.column(swaps.bad_rates),
    ]
    return Table("swaps", "Swap sets at equal acceptance", columns)


def _charts(
    curve: Ranked, scale: ScoreScale, cutoff: float | None, everyone: Floats
) -> list[LineChart]:
    some = thin(len(curve.levels))
    groups = curve.groups(RISK_BANDS)
    accepted = curve.accepted[1:][some]
    scores = scale.score(curve.levels[some])
    shares = accepted / everyone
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
                Series("All applicants", scores, accepted.sum(axis=1) / everyone.sum()),
                Series("Goods", scores, shares[:, 0], "dashed"),
                Series("Bads", scores, shares[:, 1], "dashed"),
            ],
            markers,
        ),
    ]


def _gains_table(gains: Gains, scale: ScoreScale) -> Table:
    columns = [
        Column("Score from", scale.score(gains.highest_pd).round(6), Format.NUMBER),
        Column("Rows", gains.bands.rows, Format.COUNT),
        MEAN_PD.column(gains.bands.pd),
        OBSERVED.column(gains.bands.bad_rate),
        Column("Lift", gains.lift, Format.NUMBER, "Its bad rate over the average."),
        Column("Accepted so far", gains.accepted_so_far, Format.PERCENT),
        Column(
            "Observed bad rate so far",
            gains.bad_rate_so_far,
            Format.PERCENT,
            key="bad_rate_so_far",
        ),
        Column("Bads avoided", gains.bads_avoided, Format.PERCENT),
    ]
    return Table("gains", "Gains, from the best scores down", columns)


DEFINITION = Definition(run=run, options=Options)
