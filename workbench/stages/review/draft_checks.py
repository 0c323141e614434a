"""The tests that need the draft's own rows: its data, samples, rivals, chain and replay."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from workbench.core.formats import listed, money, percent, plural
from workbench.core.result import warnings_among
from workbench.data.lives import month_numbers, month_text
from workbench.data.preparation import Preparation
from workbench.data.prohibited import suspect_bases
from workbench.data.tape import Tape
from workbench.features.age_rule import SENIOR_AGE
from workbench.features.binned_sample import tally
from workbench.features.fine_bins import encode
from workbench.models.judging.lights import FEWEST_BADS
from workbench.models.judging.metrics import Z95, delong_test
from workbench.stages.deployment.stand_ins import unquoted
from workbench.stages.economics.inputs import placeholders
from workbench.stages.models.cautions import spares_seniors
from workbench.stages.models.fitting import champion, fit, ranked
from workbench.stages.models.model_settings import called
from workbench.stages.models.overlays import Overlays, lapse_notices
from workbench.stages.models.reject_inference import InferenceSettings, rejects
from workbench.stages.models.trials.challengers import rivals
from workbench.stages.models.trials.pivot import by_sample, honest_pds, pivot
from workbench.stages.models.trials.stability import population_stability
from workbench.stages.monitoring.baseline import monitored_bins
from workbench.stages.policy.decision import Limits
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.payment_history import has_history
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.review.findings import HIGH, LOW, MEDIUM, NOT_TESTED, PASSED, Check, severity
from workbench.stages.review.model_checks import bin_order, too_few
from workbench.stages.timing.age_checks import age_curves
from workbench.stages.timing.backtesting import chain_backtest
from workbench.stages.timing.chain_doubts import failed_chain
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.stages.trials.replay import can_replay, replays
from workbench.stages.trials.replay_totals import POLICY, replay_totals
from workbench.study.study import Study

_MOST_ROWS = 200_000


def data(study: Study) -> Iterator[Check]:
    applicants, used = portfolio(study), fit(study, champion(study)).features
    suspects = [name for name in used if name in applicants.leaks]
    yield Check(
        "later columns",
        "Data: known at application",
        MEDIUM if suspects else PASSED,
        " ".join(f"{name}: {applicants.leaks[name]}" for name in suspects).rstrip(".")
        or f"Columns left out as known only later: {len(applicants.excluded)}",
        "No column of the model is in doubt",
        f"The model uses {listed(suspects)}, which may be known only after the decision.",
        "Confirm when it is recorded, or ignore it.",
        "portfolio",
    )
    doubts = warnings_among(unquoted(study, applicants.notices))
    yield Check(
        "reading",
        "Data: reading",
        LOW if doubts else PASSED,
        " ".join(one.text for one in doubts[:3]).rstrip(".") or "No warning",
        "No warning",
        f"Reading the file gave {plural(len(doubts), 'warning')}.",
        "Mend the file, or the roles of its columns.",
        "portfolio",
    )


def prohibited(study: Study) -> Iterator[Check]:
    model = fit(study, champion(study)).model
    bases = suspect_bases(portfolio(study).frame, model.features, study.get(Preparation).sources())
    barred = {name: basis for name, basis in bases.items() if basis != "age"}
    ages = [name for name in bases if name not in barred and not spares_seniors(model, name)]
    test, remedy = (
        "Fair lending: prohibited columns",
        "Where the law bars it, mark it as prohibited.",
    )
    yield Check(
        "prohibited",
        test,
        HIGH if barred else PASSED,
        listed(f"{name} looks like {basis}" for name, basis in barred.items()) or "None is used",
        "None in the model",
        f"The model uses {listed(barred)}, which the law may bar from a credit decision.",
        remedy,
        "fairness",
        2000,
    )
    if ages:
        yield Check(
            "age",
            test,
            MEDIUM,
            f"Applicants of {SENIOR_AGE:g} and over may score below younger ones",
            "They get the best points of any band",
            f"The model uses {listed(ages)} in a way that US Regulation B does not allow.",
            remedy,
            "fairness",
        )


def samples(study: Study) -> Iterator[Check]:
    """Each held-out sample's Gini against the cross-validated one of the development rows."""
    rows, test = by_sample(study), "Discrimination by sample"
    if len(rows.labels) > 1:
        grouped = pivot(study, honest_pds(study, champion(study)), rows.codes, len(rows.labels))
        for at, label in enumerate(map(str.lower, rows.labels[1:]), start=1):
            fall, error = (
                grouped.gini[0] - grouped.gini[at],
                np.hypot(*grouped.margin[[0, at]]) / Z95,
            )
            lost = fall / max(grouped.gini[0], 1e-9)
            outcome = severity(ndtr(-fall / error), lost, large=0.2, notable=0.1)
            if outcome == PASSED and not (lost < 0.2 and grouped.bads[at] >= FEWEST_BADS):
                yield too_few(f"sample {label}", test, f"the ranking in the sample '{label}'")
                continue
            yield Check(
                f"sample {label}",
                test,
                outcome,
                f"Gini {grouped.gini[at]:.3f} in the sample '{label}', {grouped.gini[0]:.3f} in "
                "development",
                "Within 10% of it, or within chance",
                f"The model ranks worse in the sample '{label}' than in development.",
                "Drop the columns that have shifted, or refit on recent loans.",
                "models",
                fall / error,
            )
    if portfolio(study).out_of_time is None and _dating(study):
        yield Check(
            "out of time",
            test,
            LOW,
            "No rows are held out by date",
            "A sample out of time",
            "The ranking was not tested on later loans than it was fitted on.",
            "Hold out the latest loans.",
            "portfolio",
        )
    elif len(rows.labels) < 2:
        yield Check("samples", test, NOT_TESTED, "No rows are held out, so all are cross-validated")


def _dating(study: Study) -> str | None:
    """The column that says when each loan was made."""
    data = portfolio(study).data
    dates = (n for n in data.names if data.kind(n) == "date" and n not in portfolio(study).excluded)
    return study.one(Tape, "opened") or next(dates, None)


def bins_over_time(study: Study) -> Iterator[Check]:
    applicants, name = portfolio(study), _dating(study)
    rows = applicants.sample(_MOST_ROWS, np.isfinite(applicants.outcome) & (applicants.weight > 0))
    if applicants.out_of_time is not None:
        late, when = applicants.out_of_time[rows], "out of time"
    elif name and applicants.frame[name].iloc[rows].nunique() > 1:
        months = month_numbers(applicants.frame[name])[rows]
        middle = max(np.nanmedian(months), np.nanmin(months) + 1)
        late, when = months >= middle, f"from {month_text(float(middle))}"
    else:
        yield Check("bins", "Order of the bins over time", NOT_TESTED, "The loans have no dates")
        return
    bins, bad = monitored_bins(study), applicants.outcome[rows].astype(np.int8)
    lines = list(
        zip(bins, encode(applicants.frame[[b.name for b in bins]].iloc[rows], bins), strict=True)
    )
    earlier, later = (
        [tally(line[side], len(one), bad[side], None) for one, line in lines]
        for side in (~late, late)
    )
    yield from bin_order(bins, earlier, later, when)


def stability(study: Study) -> Iterator[Check]:
    if not _dating(study) and study.sheet_if_any("comparison") is None:
        yield Check("stability", "Stability", NOT_TESTED, "There are no dates, and no new file")
        return
    drift = population_stability(study)
    worst, threshold = int(drift.worst_periods[0]), "A PSI under 0.10, or within chance"
    lately = drift.shifted[0, -1] and drift.psi[0, -1] >= 0.25
    at = -1 if lately else worst
    yield Check(
        "stability",
        "Stability: score",
        HIGH if lately else MEDIUM if drift.shifted[0].any() else PASSED,
        f"PSI {drift.psi[0, at]:.3f} in {drift.periods[at]} ({plural(drift.rows[at], 'row')})",
        threshold,
        f"The applicants' scores have shifted in {drift.periods[at]}.",
        "Check how the data is coded, and refit on recent loans.",
        "stability",
    )
    moved = [
        name for name, line in zip(drift.names[1:], drift.shifted[1:], strict=True) if line.any()
    ]
    yield Check(
        "shifted columns",
        "Stability: columns",
        LOW if moved else PASSED,
        f"{len(moved)} of {plural(len(drift.names) - 1, 'column')} shifted",
        threshold,
        f"The applicants have shifted in {listed(moved)}.",
        "Check how those columns are coded.",
        "stability",
    )


def challenger(study: Study) -> Iterator[Check]:
    (own, *others), test = rivals(study)[0], "Challenger"
    threshold = "None ranks better by 0.01 of AUC, beyond chance"
    if not others:
        finding, remedy = "The model was compared with no other.", "Tick another model to compare."
        yield Check("challenger", test, LOW, "None", threshold, finding, remedy, "models")
        return
    best = max(others, key=lambda name: fit(study, name).auc)
    gap, _, p_value = delong_test(ranked(study, best), ranked(study, own))
    yield Check(
        "challenger",
        test,
        severity(p_value * len(others), gap, large=np.inf, notable=0.01),
        f"AUC {fit(study, best).auc:.4f} by {called(best)}, against {fit(study, own).auc:.4f}",
        threshold,
        f"A challenger ranks better: {called(best)}.",
        "Use it, or say why the present model is kept.",
        "models",
    )


def chain(study: Study) -> Iterator[Check]:
    """The cumulative PD by the chain, against the one that was observed."""
    test = "The chain's back-test"
    if own_source(study) == AGES:
        curves = age_curves(study).book
        months, loans = curves.months, int(portfolio(study).granted.sum())
        expected, observed = (
            float(one.default_by(months)) for one in (curves.fitted, curves.observed)
        )
        whose = "the file's loans"
    elif has_history(study):
        tested = chain_backtest(study)
        months, loans = len(tested.observed), len(tested.spells)
        expected, observed, whose = tested.predicted[-1], tested.observed[-1], "held-out accounts"
        if doubts := failed_chain(study):
            yield Check(
                "chain tests",
                "The chain's assumptions",
                MEDIUM,
                doubts[0].text.partition(". ")[0],
                "Only the present state matters, and the rates hold steady",
                "Losses beyond the months that were observed rest on a chain that fails its tests.",
                "Expand the states.",
                "chain-tests",
            )
    else:
        yield Check("chain", test, NOT_TESTED, "The file has no dates or payment history")
        return
    if loans * expected < FEWEST_BADS:
        yield too_few("chain", test, "the chain")
        return
    z = abs(observed - expected) / np.sqrt(expected * (1 - expected) / loans)
    yield Check(
        "chain",
        test,
        severity(2 * ndtr(-z), abs(observed / expected - 1), large=0.3, notable=0.15),
        f"By month {months}, {percent(observed)} of {whose} defaulted and {percent(expected)} were "
        "expected",
        "Within 15% of it, or within chance",
        f"The chain expects too {'few' if observed > expected else 'many'} defaults, which puts "
        "lifetime values and the provision in doubt.",
        "Expand the states, or choose another source of timing.",
        "timing",
        z,
    )


def replay(study: Study) -> Iterator[Check]:
    if not can_replay(study):
        yield Check("replay", "Replay", NOT_TESTED, "It needs dated loans with enough defaults")
        return
    policy = replay_totals(study, replays(study)).rules[POLICY]
    worth, lost = policy.profit, policy.profit.high < 0
    yield Check(
        "replay",
        "Replay",
        HIGH if lost else MEDIUM if policy.promised_profit > worth.high else PASSED,
        f"It made {money(worth.mean)} ± {money(worth.margin)} after capital, against an expected "
        f"{money(policy.promised_profit)}",
        "It makes the expected profit, within chance",
        "Replayed on past loans, the policy "
        f"{'loses money' if lost else 'makes less than was expected'}.",
        "Allow for that in today's profit, or tighten the policy.",
        "replay",
    )


def limits(study: Study) -> Iterator[Check]:
    """Whether the policy keeps its limits, which a cutoff that was set by hand may break."""
    if held := study.get(Limits).in_force():
        broken = [one.called for one in evaluation(study).broken(held)]
        yield Check(
            "limits",
            "The policy's limits",
            HIGH if broken else PASSED,
            f"It keeps {len(held) - len(broken)} of {plural(len(held), 'limit')}",
            "Every limit is kept",
            f"The policy breaks {listed(broken)}.",
            "Move the cutoff, or press Best.",
            "policy",
        )


def assumptions(study: Study) -> Iterator[Check]:
    names = [one.named for one in placeholders(study)]
    yield Check(
        "placeholders",
        "Open assumptions",
        MEDIUM if names else PASSED,
        f"Placeholders: {listed(names, 10) or 'none'}",
        "No placeholder",
        f"Profit and the cutoff rest on {plural(len(names), 'placeholder')}.",
        "Type your own figures, or confirm these.",
        "policy",
    )
    if (
        len(refused := rejects(study))
        and study.one(InferenceSettings, "method") == "none"
        and portfolio(study).granted.any()
    ):
        yield Check(
            "rejects",
            "Open assumptions",
            LOW,
            f"{plural(len(refused), 'applicant has', 'applicants have')} no outcome",
            "Rejects are allowed for",
            "The model is fitted on accepted loans alone, so it may understate the rejects' risk.",
            "Try reject inference.",
            "reject-inference",
        )


def overlays(study: Study) -> Iterator[Check]:
    """The finding on any overlays, of a draft or of an approved version."""
    if not (held := study.get(Overlays).all):
        return
    lapses = [one.text for one in lapse_notices(study, "pd", "provision")]
    yield Check(
        "overlays",
        "Open assumptions: overlays",
        HIGH if lapses else LOW,
        " ".join(lapses).rstrip(".")
        or listed(f"{o.owner}: {o.text} until {o.until}" for o in held),
        "No overlay",
        "An overlay has lapsed."
        if lapses
        else "The figures rest on an overlay as well as the model.",
        "Renew it or remove it." if lapses else "Mend the model before the overlay lapses.",
        "overlays",
    )
