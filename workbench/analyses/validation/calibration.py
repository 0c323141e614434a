"""Are the PDs right, grade by grade?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.grades import GradeSettings, grade_table, grades
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Figure, Notice, Result, warning
from workbench.core.settings import Settings, percent_setting, setting
from workbench.models.judging.metrics import Groups, Ranked
from workbench.models.judging.rating_tests import (
    auc_test,
    concentration,
    jeffreys_by_group,
    overall_jeffreys,
)
from workbench.models.level import odds_to_reach
from workbench.stages.models.cautions import accuracy_text
from workbench.stages.models.fitting import champion, fit, ranked
from workbench.stages.models.model_settings import called
from workbench.stages.models.recalibration import Recalibration
from workbench.stages.models.trials.challengers import development_auc
from workbench.stages.policy.master_scale import master_scale
from workbench.stages.review import model_checks
from workbench.stages.review.findings import HIGH, MEDIUM
from workbench.stages.review.judged import held_out_loans
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="calibration", title="Back-test"):
    initial_auc: float | None = setting(
        None,
        "AUC when first validated",
        "Today's AUC is tested against it.",
        format=Format.DECIMAL,
        low=0.5,
        high=1,
        blank="That of the rows not held out",
    )
    level: float = percent_setting(
        0.05, "Test level", "A p-value below it raises a warning.", low=0.0001, high=0.5
    )


@stage
def run(study: Study) -> Result:
    fitted = fit(study, champion(study))
    level = study.get(Options).level
    curve = ranked(study, fitted.name)
    graded, names = grades(study, fitted.name), master_scale(study).names
    too_low = [names[at] for at in np.flatnonzero(jeffreys_by_group(graded) < level)]
    initial, source = _initial_auc(study)
    statistic, p_value = auc_test(initial, curve.auc, curve.auc_error)
    notices = list(fitted.notices)
    if len(too_low):
        notices.append(
            warning(
                f"The PD is too low in grade {listed(too_low)}. Chance alone fails "
                f"{percent(level, 0)} of grades; if more fail, refit on recent loans or choose "
                "another model."
            )
        )
    if clean := [names[at] for at in np.flatnonzero(graded.bad_rate == 0)]:
        notices.append(
            Notice(f"No loan went bad in grade {listed(clean)}, so no test confirms its PD.")
        )
    if p_value < level:
        text = f"The AUC has fallen from {initial:.3f} to {curve.auc:.3f}, by more than chance."
        notices.append(warning(f"{text} Look for a shift under 'Stability (PSI)', and refit."))
    return Result(
        finding=f"The mean PD is {percent(curve.mean_pd)} and the observed bad rate "
        f"{percent(curve.bad_rate)}. Of {plural((graded.rows > 0).sum(), 'grade')}, "
        f"{plural(len(too_low), 'has', 'have') if too_low else 'none has'} a PD that is too low.",
        figures=_figures(curve, graded, initial, statistic, p_value),
        charts=grade_charts(names, graded),
        tables=[grade_table(study, fitted.name)],
        assumptions=[
            f"The PDs are those of: {called(fitted.name)}. {accuracy_text(study)}",
            "The tests are the ECB's of 2019. They take defaults to be independent, so a bad year "
            "can fail a sound model. Weighted rows count by their effective number.",
            source,
        ],
        notices=notices,
    )


def _figures(
    curve: Ranked, groups: Groups, initial_auc: float, auc_statistic: float, auc_p: float
) -> list[Figure]:
    _, herfindahl = concentration(groups.share)
    return [
        Figure(
            "mean_pd",
            "Mean PD, judged rows",
            curve.mean_pd,
            Format.PERCENT,
            "Of the rows that judge the model.",
        ),
        Figure(
            "bad_rate",
            "Observed bad rate of all",
            curve.bad_rate,
            Format.PERCENT,
            "Of the same rows.",
        ),
        Figure(
            "jeffreys_p",
            "Jeffreys p-value",
            overall_jeffreys(curve),
            Format.P_VALUE,
            "For all grades together. Small means that the PDs are too low.",
        ),
        Figure("auc", "AUC", curve.auc, Format.DECIMAL, AUC_HELP),
        Figure(
            "auc_change",
            "Change in AUC",
            curve.auc - initial_auc,
            Format.DECIMAL,
            "Today's AUC less that of the first validation. Above 0 is a rise.",
        ),
        Figure(
            "auc_statistic",
            "AUC test statistic",
            auc_statistic,
            Format.NUMBER,
            "The first AUC less today's, in standard errors of today's.",
        ),
        Figure(
            "auc_p", "AUC p-value", auc_p, Format.P_VALUE, "Small means that the AUC has fallen."
        ),
        Figure(
            "concentration",
            "Concentration",
            herfindahl,
            Format.DECIMAL,
            "The Herfindahl index: 0 if the grades are equally full, 1 if one holds everyone.",
        ),
    ]


def grade_charts(names: Sequence[str], groups: Groups) -> list[BarChart]:
    used = np.flatnonzero(groups.rows)
    labels = [names[grade] for grade in used.tolist()]
    low, high = groups.interval()
    return [
        BarChart(
            "PD and bad rate by grade",
            "Grade",
            labels,
            Axis("Rate", Format.PERCENT),
            [
                Bars("Mean PD", groups.pd[used]),
                Bars("Observed bad rate", groups.bad_rate[used], (low[used], high[used])),
            ],
        ),
        BarChart(
            "Applicants by grade",
            "Grade",
            labels,
            Axis("Share", Format.PERCENT),
            [Bars("Share", groups.share[used])],
        ),
    ]


def _initial_auc(study: Study) -> tuple[float, str]:
    """The AUC to test today's against, or NaN; and the words that say which it is."""
    if (typed := study.get(Options).initial_auc) is not None:
        return typed, f"The AUC is tested against {typed:g}, as typed."
    auc = development_auc(study)
    if np.isnan(auc):
        return auc, "The AUC is not tested: hold rows out, or type the AUC of the first validation."
    return auc, f"The AUC is tested against {auc:.4f}, that of the rows that are not held out."


def advise(study: Study) -> Advice | None:
    """The remedy for the validation's finding on the level of the PDs."""
    loans = held_out_loans(study)
    if next(model_checks.level(loans)).outcome not in (HIGH, MEDIUM):
        return None
    curve = loans.curve
    times = odds_to_reach(curve.pd, curve.weight, curve.bad_rate)
    odds = float(np.clip(times * study.one(Recalibration, "odds"), 0.01, 100))
    text = f"Multiplying the odds of default by {times:.2f} would bring the PDs to the bad rate."
    return Advice(text, "Recalibrate", (Recalibration(round(odds, 3)),))


DEFINITION = Definition(
    run=run, advise=advise, options=Options, groups=(GradeSettings, Recalibration)
)
