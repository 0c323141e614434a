"""Whether extra data adds more than chance would: by likelihood and by AUC, also by segment."""

from __future__ import annotations

import numpy as np
from scipy.special import chdtrc

from workbench.analyses.common.trial_tables import INTERVAL, gain_columns
from workbench.analyses.data.data_value_tables import Trial
from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural, show
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.core.sampling import subsample
from workbench.models.metrics import Z95, delong_test
from workbench.models.nested import Regression, nested_test
from workbench.models.significance import bootstrap_aucs
from workbench.stages.models.binning import binned
from workbench.stages.policy.extra_data import TESTED_ROWS, Nested, nested, nested_fits
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.segments import segments
from workbench.study.study import Study

RESAMPLED_ROWS = 100_000
_FEWEST_IN_SEGMENT = 10
_SMALL = "Small means more than chance."


def evidence(study: Study, trial: Trial, resamples: int) -> Result:
    """The tests, as parts of a result. Where the likelihood tests fail, the others stand."""
    gap, _, p_value = delong_test(trial.curves[2], trial.curves[0])
    found = Result(
        "",
        [
            Figure("auc_gain", "Gain in AUC", gap, Format.DECIMAL, "With the data, less without."),
            Figure("delong_p", "DeLong p", p_value, Format.P_VALUE, f"Of that gain. {_SMALL}"),
        ],
        tables=[_auc_table(trial, resamples)],
    )
    if trial.rows.sum() > RESAMPLED_ROWS:
        text = (
            f"The bootstrap draws from at most {RESAMPLED_ROWS:,} rows, so its interval is wider."
        )
        found = found.extended(notices=[Notice(text)])
    help = f"The likelihood-ratio test of adding the data to a logistic model. {_SMALL}"
    try:
        fits = nested(study, trial.base, trial.extra)
    except InputError as error:
        blank = Figure("lr_p", "Likelihood p", None, Format.P_VALUE, help)
        return found.extended(figures=[blank], notices=[warning(str(error))])
    unsettled = [t for t, fine in zip(fits.both.terms, fits.both.settled, strict=True) if not fine]
    names = listed(f"{term.column} {term.level}".strip() for term in unsettled)
    text = f"No effect can be given for {names}: the rows with it are all good or all bad."
    rows = plural(len(fits.both.sample), "row")
    rows += " drawn at random" * (len(binned(study).training) > TESTED_ROWS)
    return found.extended(
        figures=[
            Figure(
                "lr_p", "Likelihood p", nested_test(fits.base, fits.both)[2], Format.P_VALUE, help
            )
        ],
        tables=[_likelihood_table(trial, fits), _wald_table(trial, fits.both)],
        assumptions=[
            f"The likelihood tests fit plain logistic models on {rows}, with every column "
            "of each group: a number as it is, and a term for each common category, code or "
            "blank. Weighted rows count by their effective number."
        ],
        notices=[Notice(text)] if unsettled else [],
    )


def _bootstrap(trial: Trial, rows: Bools, resamples: int, models: tuple[int, ...]) -> Floats:
    """Each later model's AUC less the first's, with a line for each resample."""
    some = np.zeros(len(rows), dtype=bool)
    most = len(rows) if rows.sum() <= RESAMPLED_ROWS else RESAMPLED_ROWS // 2
    for outcome in (0, 1):
        own = np.flatnonzero(rows & (trial.loans.outcome == outcome))
        some[own[subsample(len(own), most)]] = True
    aucs = bootstrap_aucs([trial.ranked(index, some) for index in models], resamples)
    return aucs[:, 1:] - aucs[:, :1]


def _auc_table(trial: Trial, resamples: int) -> Table:
    base, extra, both = trial.names
    gaps = _bootstrap(trial, trial.rows, resamples, (0, 1, 2))
    draws = np.array([gaps[:, 1], gaps[:, 1] - gaps[:, 0], gaps[:, 0]])
    pairs = (2, 0), (2, 1), (1, 0)
    gap, error, p_value = np.array([delong_test(*(trial.curves[i] for i in p)) for p in pairs]).T
    low, high = np.quantile(draws, [0.025, 0.975], axis=1)
    tail = np.minimum((draws <= 0).sum(axis=1), (draws >= 0).sum(axis=1))
    return Table(
        "auc",
        "AUC tests",
        [
            Column(
                "AUC of", [f"{both} less {base}", f"{both} less {extra}", f"{extra} less {base}"]
            ),
            Column("Gain", gap, Format.DECIMAL),
            Column("Standard error", error, Format.DECIMAL, "DeLong's."),
            Column("DeLong p", p_value, Format.P_VALUE, _SMALL),
            Column("Bootstrap from", low, Format.DECIMAL, INTERVAL),
            Column("Bootstrap to", high, Format.DECIMAL, INTERVAL),
            Column(
                "Bootstrap p",
                np.minimum(2 * (tail + 1) / (resamples + 1), 1),
                Format.P_VALUE,
                "Two-sided. It cannot fall below 2 over the number of resamples.",
            ),
        ],
    )


def _likelihood_table(trial: Trial, fits: Nested) -> Table:
    each = fits.base, fits.extra, fits.both
    tests = np.array([*(nested_test(fit, fits.both) for fit in each[:2]), [np.nan] * 3]).T
    wald = [fits.both.wald(trial.extra)[2], fits.both.wald(trial.base)[2], np.nan]
    return Table(
        "likelihood",
        "Likelihood",
        [
            Column("Data", trial.names),
            Column(
                "Terms", [len(fit.terms) for fit in each], Format.COUNT, "Beside the intercept."
            ),
            Column("Log-likelihood", [fit.log_likelihood for fit in each], Format.NUMBER),
            Column("BIC", [fit.bic for fit in each], Format.NUMBER, "The lowest is best."),
            Column(
                "Likelihood ratio",
                tests[0],
                Format.NUMBER,
                "Of both groups against this one. Large means that the other group matters.",
            ),
            Column("Freedom", tests[1], Format.COUNT, "The terms that the other group adds."),
            Column("p-value", tests[2], Format.P_VALUE, _SMALL),
            Column("Wald p", wald, Format.P_VALUE, "The joint Wald test of the same terms."),
        ],
    )


def _wald_table(trial: Trial, fit: Regression) -> Table:
    order = np.argsort([term.column not in trial.extra for term in fit.terms], kind="stable")
    terms = [fit.terms[index] for index in order]
    (beta, error), (effect, effect_error) = fit.coefficients(), fit.marginal_effects()
    statistic = (beta / error)[order] ** 2
    # A number's own unit may be a cent or a million, so its effect is for a standard deviation.
    step = np.where([not term.level for term in fit.terms], fit.spread, 1.0)
    effect, reach = (effect * step)[order], Z95 * (effect_error * step)[order]
    return Table(
        "terms",
        "Wald and effects",
        [
            Column("Column", [term.column for term in terms]),
            Column("Data", [trial.names[term.column in trial.extra] for term in terms]),
            Column(
                "For",
                [
                    t.level or f"{show(fit.spread[i])} more"
                    for t, i in zip(terms, order, strict=True)
                ],
                help="A category, or for a number one standard deviation more.",
            ),
            Column(
                "Log odds", (beta * step)[order], Format.DECIMAL, "Of default, in the fit to both."
            ),
            Column("Wald", statistic, Format.NUMBER, "The coefficient over its error, squared."),
            Column("p-value", chdtrc(1, statistic), Format.P_VALUE, _SMALL),
            Column("Effect on PD", effect, Format.PERCENT, "The mean marginal effect, in points."),
            Column("Effect from", effect - reach, Format.PERCENT, INTERVAL),
            Column("Effect to", effect + reach, Format.PERCENT, INTERVAL),
        ],
    )


def segment_table(
    study: Study, trial: Trial, column: str, resamples: int
) -> tuple[Table, list[Notice]]:
    found, training = segments(study, column), binned(study).training
    codes = found.codes(portfolio(study).frame)
    lines, small, untested = np.full((len(found.names), 12), np.nan), [], []
    for code, name in enumerate(track(found.names, "Testing each segment")):
        rows, line = trial.rows & (codes == code), lines[code]
        line[0] = rows.sum()
        if (
            np.bincount(trial.loans.outcome[rows].astype(int), minlength=2).min()
            < _FEWEST_IN_SEGMENT
        ):
            small.append(name)
            continue
        without, both = trial.ranked(0, rows), trial.ranked(2, rows)
        line[1:5] = *trial.gain(2, rows), trial.mean(trial.swaps[0], rows)
        line[5:8] = without.auc, both.auc, delong_test(both, without)[2]
        line[8:10] = np.quantile(_bootstrap(trial, rows, resamples, (0, 2)), [0.025, 0.975])
        own = training[codes[training] == code]
        try:
            fits = nested_fits(study, trial.base, trial.extra, own)
            line[10:] = nested_test(fits.base, fits.both)[2], fits.both.bic - fits.base.bic
        except InputError:
            untested.append(name)
    notices = list(found.notices)
    if small:
        text = f"{listed(small)}: under {_FEWEST_IN_SEGMENT} goods or bads, too few to judge by."
        notices.append(warning(f"{text} Choose a column with larger segments."))
    if untested:
        text = "no likelihood test, since the rows are too few for the terms or the fit fails."
        notices.append(Notice(f"{listed(untested)}: {text}"))
    gain = f"Of the gain in AUC. {INTERVAL}"
    columns = [
        Column("Segment", found.names),
        Column("Rows", lines[:, 0], Format.COUNT),
        *gain_columns("Worth", lines[:, 1:4].tolist(), "For each applicant of the segment."),
        Column("Newly accepted", lines[:, 4], Format.PERCENT),
        Column("AUC without", lines[:, 5], Format.DECIMAL),
        Column("AUC with", lines[:, 6], Format.DECIMAL),
        Column("DeLong p", lines[:, 7], Format.P_VALUE, _SMALL),
        Column("Bootstrap from", lines[:, 8], Format.DECIMAL, gain),
        Column("Bootstrap to", lines[:, 9], Format.DECIMAL, gain),
        Column("Likelihood p", lines[:, 10], Format.P_VALUE, "From fits to this segment alone."),
        Column("Change in BIC", lines[:, 11], Format.NUMBER, "Below zero favours the data."),
    ]
    return Table("segments", "By segment", columns), notices
