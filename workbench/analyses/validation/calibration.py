"""Are the PDs right, grade by grade?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.grades import GradeSettings, grade_table, grades
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Figure, Result, warning
from workbench.core.sampling import effective_size
from workbench.core.settings import Settings, setting
from workbench.models.metrics import Ranked
from workbench.models.rating_tests import auc_test, concentration, jeffreys_test
from workbench.stages.models.binning import judging
from workbench.stages.models.fitting import champion, fit, ranked
from workbench.stages.models.model_settings import called
from workbench.stages.portfolio.prepared import portfolio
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
    level: float = setting(
        0.05,
        "Test level",
        "A p-value below it raises a warning.",
        format=Format.PERCENT,
        low=0.0001,
        high=0.5,
    )


@stage
def run(study: Study) -> Result:
    found, level = fit(study, champion(study)), study.get(Options).level
    curve = ranked(study, found.name)
    groups, table = grades(study, curve), grade_table(study, curve)
    used, size = np.flatnonzero(groups.rows), effective_size(curve.weight)
    mean_pd, rate = (float(np.average(v, weights=curve.weight)) for v in (curve.pd, curve.bad))
    too_low = np.flatnonzero(np.array(table.column("Jeffreys p-value")) < level) + 1
    initial, source = _initial_auc(study)
    statistic, p_value = auc_test(initial, curve.auc, curve.auc_error)
    notices = list(found.notices)
    if len(too_low):
        notices.append(
            warning(
                f"The PD is too low in grade {listed(too_low)}. Chance alone fails "
                f"{percent(level, 0)} of grades; if more fail, refit on recent loans or choose "
                "another model."
            )
        )
    if p_value < level:
        text = f"The AUC has fallen from {initial:.3f} to {curve.auc:.3f}, by more than chance."
        notices.append(warning(f"{text} See whether the applicants have changed, and refit."))
    labels, (low, high) = [str(grade + 1) for grade in used], groups.interval()
    return Result(
        f"The mean PD is {percent(mean_pd)} and the bad rate {percent(rate)}; the PD is too low "
        f"in {len(too_low) or 'none'} of {plural(len(used), 'grade')}.",
        [
            Figure(
                "mean_pd", "Mean PD", mean_pd, Format.PERCENT, "Of the rows that judge the model."
            ),
            Figure("bad_rate", "Bad rate", rate, Format.PERCENT, "Of the same rows."),
            Figure(
                "jeffreys_p",
                "Jeffreys p-value",
                float(jeffreys_test(mean_pd, rate * size, size)),
                Format.P_VALUE,
                "For all grades together. Small means that the PDs are too low.",
            ),
            Figure("auc", "AUC", curve.auc, Format.DECIMAL, AUC_HELP),
            Figure(
                "auc_statistic",
                "Fall in AUC",
                statistic,
                Format.NUMBER,
                "In standard errors of today's AUC.",
            ),
            Figure(
                "auc_p",
                "AUC p-value",
                p_value,
                Format.P_VALUE,
                "Small means that the AUC has fallen.",
            ),
            Figure(
                "concentration",
                "Concentration",
                concentration(groups.share)[1],
                Format.DECIMAL,
                "The Herfindahl index: 0 if the grades are equally full, 1 if one holds everyone.",
            ),
        ],
        [
            BarChart(
                "PD and bad rate by grade",
                "Grade",
                labels,
                Axis("Rate", Format.PERCENT),
                [
                    Bars("Mean PD", groups.pd[used]),
                    Bars("Bad rate", groups.bad_rate[used], (low[used], high[used])),
                ],
            ),
            BarChart(
                "Applicants by grade",
                "Grade",
                labels,
                Axis("Share", Format.PERCENT),
                [Bars("Share", groups.share[used])],
            ),
        ],
        [table],
        [
            f"The PDs are those of: {called(found.name)}. {judging(portfolio(study))}",
            "The tests are the ECB's of 2019. They take defaults to be independent, so a bad year "
            "can fail a sound model. Weighted rows count by their effective number.",
            source,
        ],
        notices,
    )


def _initial_auc(study: Study) -> tuple[float, str]:
    if (typed := study.get(Options).initial_auc) is not None:
        return typed, f"The AUC is tested against {typed:g}, as typed."
    found, applicants = fit(study, champion(study)), portfolio(study)
    rows = np.isfinite(applicants.outcome) & (applicants.weight > 0) & ~found.validation_rows
    if len(np.unique(applicants.outcome[rows])) < 2:
        return (
            np.nan,
            "The AUC is not tested: hold rows out, or type the AUC of the first validation.",
        )
    auc = Ranked(found.pd[rows], applicants.outcome[rows], applicants.weight[rows]).auc
    return auc, f"The AUC is tested against {auc:.4f}, that of the rows that are not held out."


DEFINITION = Definition(run=run, options=Options, groups=(GradeSettings,))
