"""Whether extra data adds more than chance would: by likelihood and by AUC, also by segment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from workbench.analyses.common.interval_tables import INTERVAL, gain_columns
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural, show
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table, warning
from workbench.models.judging.significance import AucGap
from workbench.models.nested import Regression, nested_test
from workbench.stages.models.binning import binned
from workbench.stages.trials.data_trial import (
    BASE,
    BOTH,
    EXTRA,
    FEWEST_IN_SEGMENT,
    RESAMPLED_ROWS,
    DataTrial,
    SegmentTrial,
)
from workbench.stages.trials.extra_data import TESTED_ROWS, Nested, nested
from workbench.study.study import Study

_SMALL = "A value under 0.05 means that the gain is more than chance."


def evidence(study: Study, trial: DataTrial, resamples: int) -> Result:
    """The tests, as parts of a result. Where the likelihood tests fail, the others stand."""
    aucs = trial.resampled_aucs(trial.rows, resamples, (BASE, EXTRA, BOTH))
    gaps = {
        f"{trial.names[a]} less {trial.names[b]}": AucGap.of(
            trial.curves[a], trial.curves[b], aucs[:, a] - aucs[:, b]
        )
        for a, b in ((BOTH, BASE), (BOTH, EXTRA), (EXTRA, BASE))
    }
    gain = next(iter(gaps.values()))
    notices = []
    if trial.rows.sum() > RESAMPLED_ROWS:
        text = (
            f"The bootstrap draws from at most {RESAMPLED_ROWS:,} rows, so its interval is wider."
        )
        notices.append(Notice(text))
    likelihood = _likelihood_evidence(study, trial)
    return replace(
        likelihood,
        figures=[
            Figure(
                "auc_gain",
                "Gain in AUC",
                gain.gap,
                Format.DECIMAL,
                "The figure with the data, minus the figure without it.",
            ),
            Figure(
                "delong_p", "DeLong p", gain.delong_p, Format.P_VALUE, f"Of that gain. {_SMALL}"
            ),
            *likelihood.figures,
        ],
        tables=[_auc_table(gaps), *likelihood.tables],
        notices=[*notices, *likelihood.notices],
    )


def _likelihood_evidence(study: Study, trial: DataTrial) -> Result:
    help = f"The likelihood-ratio test of adding the data to a logistic model. {_SMALL}"
    measure = Measure("lr_p", "Likelihood p", Format.P_VALUE, help)
    try:
        fits = nested(study, trial.base, trial.extra)
    except InputError as error:
        return Result(finding="", figures=[measure.figure(None)], notices=[warning(str(error))])
    *_, p_value = nested_test(fits.base, fits.both)
    notices = []
    if unsettled := [
        t for t, fine in zip(fits.both.terms, fits.both.settled, strict=True) if not fine
    ]:
        names = listed(f"{term.column} {term.level}".strip() for term in unsettled)
        text = f"No effect can be given for {names}: the rows with it are all good or all bad."
        notices.append(Notice(text))
    rows = plural(len(fits.both.sample), "row")
    if len(binned(study).training) > TESTED_ROWS:
        rows += " drawn at random"
    return Result(
        finding="",
        figures=[measure.figure(p_value)],
        tables=[_likelihood_table(trial, fits), _wald_table(trial, fits.both)],
        assumptions=[
            f"The likelihood tests fit plain logistic models on {rows}, with every column "
            "of each group: a number as it is, and a term for each common category, code or "
            "blank. Weighted rows count by their effective number."
        ],
        notices=notices,
    )


def _auc_table(gaps: Mapping[str, AucGap]) -> Table:
    each = gaps.values()
    columns = [
        Column("AUC of", list(gaps)),
        Column("Gain", [one.gap for one in each], Format.DECIMAL),
        Column("Standard error", [one.error for one in each], Format.DECIMAL, "DeLong's."),
        Column("DeLong p", [one.delong_p for one in each], Format.P_VALUE, _SMALL),
        Column("Bootstrap from", [one.low for one in each], Format.DECIMAL, INTERVAL),
        Column("Bootstrap to", [one.high for one in each], Format.DECIMAL, INTERVAL),
        Column(
            "Bootstrap p",
            [one.bootstrap_p for one in each],
            Format.P_VALUE,
            "Two-sided. It cannot fall below 2 over the number of resamples.",
        ),
    ]
    return Table("auc", "AUC tests", columns)


def _likelihood_table(trial: DataTrial, fits: Nested) -> Table:
    each = fits.base, fits.extra, fits.both
    tests = [nested_test(fits.base, fits.both), nested_test(fits.extra, fits.both), [np.nan] * 3]
    statistic, freedom, p_value = np.array(tests).T
    wald = [fits.both.wald(trial.extra)[2], fits.both.wald(trial.base)[2], np.nan]
    columns = [
        Column("Data", trial.names),
        Column("Terms", [len(fit.terms) for fit in each], Format.COUNT, "Beside the intercept."),
        Column("Log-likelihood", [fit.log_likelihood for fit in each], Format.NUMBER),
        Column("BIC", [fit.bic for fit in each], Format.NUMBER, "The lowest is best."),
        Column(
            "Likelihood ratio",
            statistic,
            Format.NUMBER,
            "It compares a model on both groups with a model on this one. A large value means "
            "that the other group matters.",
        ),
        Column("Freedom", freedom, Format.COUNT, "The terms that the other group adds."),
        Column("p-value", p_value, Format.P_VALUE, _SMALL),
        Column("Wald p", wald, Format.P_VALUE, "The joint Wald test of the same terms."),
    ]
    return Table("likelihood", "Likelihood", columns)


def _wald_table(trial: DataTrial, fit: Regression) -> Table:
    """The extra data's terms come first."""
    order = np.argsort([term.column not in trial.extra for term in fit.terms], kind="stable")
    terms = [fit.terms[index] for index in order]
    steps = [fit.terms[at].level or f"{show(fit.spread[at])} more" for at in order]
    found = fit.term_effects()
    effect, margin = found.on_pd[order], found.margin[order]
    columns = [
        Column("Column", [term.column for term in terms]),
        Column(
            "Data", [trial.names[EXTRA if term.column in trial.extra else BASE] for term in terms]
        ),
        Column("For", steps, help="A category, or for a number one standard deviation more."),
        Column(
            "Log odds", found.log_odds[order], Format.DECIMAL, "Of default, in the fit to both."
        ),
        Column(
            "Wald", found.wald[order], Format.NUMBER, "The coefficient over its error, squared."
        ),
        Column("p-value", found.p_value[order], Format.P_VALUE, _SMALL),
        Column("Effect on PD", effect, Format.PERCENT, "The mean marginal effect, in points."),
        Column("Effect from", effect - margin, Format.PERCENT, INTERVAL),
        Column("Effect to", effect + margin, Format.PERCENT, INTERVAL),
    ]
    return Table("terms", "Wald and effects", columns)


def segment_table(each: Sequence[SegmentTrial]) -> Table:
    gain = f"Of the gain in AUC. {INTERVAL}"
    columns = [
        Column("Segment", [one.name for one in each]),
        Column("Rows", [one.rows for one in each], Format.COUNT),
        *gain_columns("Worth", [one.worth for one in each], "For each applicant of the segment."),
        Column("Newly accepted", [one.newly_accepted for one in each], Format.PERCENT),
        Column("AUC without", [one.auc_without for one in each], Format.DECIMAL),
        Column("AUC with", [one.auc_with for one in each], Format.DECIMAL),
        Column("DeLong p", [one.auc.delong_p for one in each], Format.P_VALUE, _SMALL),
        Column("Bootstrap from", [one.auc.low for one in each], Format.DECIMAL, gain),
        Column("Bootstrap to", [one.auc.high for one in each], Format.DECIMAL, gain),
        Column(
            "Likelihood p",
            [one.likelihood_p for one in each],
            Format.P_VALUE,
            "From fits to this segment alone.",
        ),
        Column(
            "Change in BIC",
            [one.bic_change for one in each],
            Format.NUMBER,
            "Below zero favours the data.",
        ),
    ]
    return Table("segments", "By segment", columns)


def segment_notices(each: Sequence[SegmentTrial]) -> list[Notice]:
    notices = []
    if small := [one.name for one in each if np.isnan(one.auc_with)]:
        text = f"{listed(small)}: under {FEWEST_IN_SEGMENT} goods or bads, too few to judge by."
        notices.append(warning(f"{text} Choose a column with larger segments."))
    if untested := [one.name for one in each if np.isnan(one.bic_change) and one.name not in small]:
        text = "no likelihood test, since the rows are too few for the terms or the fit fails."
        notices.append(Notice(f"{listed(untested)}: {text}"))
    return notices
