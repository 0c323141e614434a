"""The JSON of `run`, and of a solved chain."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.analyses.common.age_tables import CLOSED_FORM
from workbench.analyses.timing.timing import MONTHS
from workbench.core.result import Result
from workbench.data.lives import DEFAULTED, REPAID
from workbench.markov import passage
from workbench.markov.chain import Chain
from workbench.markov.estimation import Estimate
from workbench.markov.roots import roots
from workbench.markov.ztransform import closed_form
from workbench.stages.economics.book_curve import book_curve
from workbench.stages.economics.books import lifetime_pds, twelve_month_pds
from workbench.stages.economics.inputs import inputs, placeholders
from workbench.stages.models.fitting import compared, fit
from workbench.stages.models.selection import ranking
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.proposal.propose import excluded_columns
from workbench.stages.timing.age_chains import is_timed_by_dates, timed_lives
from workbench.stages.timing.age_checks import age_curves
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.stages.timing.study_chain import estimate, study_chain
from workbench.study.study import Study


def run_json(study: Study, results: dict[str, Result]) -> dict[str, Any]:
    applicants = portfolio(study)
    known = applicants.weight * (applicants.outcome >= 0)
    fitted = "models" in results
    keys = ("name", "mutual_information", "information_value", "selected")
    features = ranking(study).features if fitted else ()
    policy = None
    if "policy" in results:
        policy = results["policy"].to_json()["figures"] | {"binding": decision(study).binding}
    return {
        "rows": int(applicants.first_of_row.sum()),
        "bad_rate": known @ (applicants.outcome == 1) / known.sum() if known.any() else None,
        "features": [{key: getattr(feature, key) for key in keys} for feature in features],
        "models": [{"name": n, "auc": fit(study, n).auc} for n in compared(study) if fitted],
        "excluded": [{"name": n, "reason": why} for n, why in excluded_columns(study).items()],
        "chain": _chain_json(study),
        "policy": policy,
        **(_inputs_json(study) if policy else {}),
        "assumptions": [text for result in results.values() for text in result.assumptions],
        "notices": [notice.text for result in results.values() for notice in result.notices],
    }


def _inputs_json(study: Study) -> dict[str, Any]:
    weight = portfolio(study).weight
    return {
        "inputs": {
            name: {"value": one.value, "source": one.source} for name, one in inputs(study).items()
        },
        "illustrative": bool(placeholders(study)),
        "mean_pd_12m": np.average(twelve_month_pds(study), weights=weight),
        "mean_pd_lifetime": np.average(lifetime_pds(study), weights=weight),
    }


def _chain_json(study: Study) -> dict[str, Any]:
    """The chain as counted. If that has a trap, `mended` is the one that every figure uses."""
    if own_source(study) == AGES:
        return _ages_json(study)
    used = study_chain(study)

    def described(chain: Chain, fitted: Estimate | None) -> dict[str, Any]:
        return {
            "states": chain.states,
            "counts": fitted and _whole(fitted.counts),
            "transitions": fitted and fitted.pairs,
            "matrix": chain.matrix,
            "observed_pd": fitted and fitted.observed_pd,
            **chain_solution(chain, MONTHS),
        }

    answer = {"source": used.source, **described(used.chain, used.estimate)}
    if used.estimate and (counted := estimate(study)).chain.states != used.chain.states:
        return {"source": used.source, **described(counted.chain, counted), "mended": answer}
    return answer


def _ages_json(study: Study) -> dict[str, Any]:
    """The mean over the applicants' own chains. `matrix` and its `roots` are the first year's."""
    curve = book_curve(study)
    seen = age_curves(study).book
    lives, delay = timed_lives(study)
    chain = curve.first_year()
    months = np.arange(1, MONTHS + 1)
    first_passage = np.append(np.zeros(delay), curve.default)[:MONTHS]
    ended = [np.sum(lives.event == event) for event in (REPAID, DEFAULTED)]
    transitions = np.sum(lives.exit - lives.entry)
    return {
        "source": "tape" if is_timed_by_dates(study) else "history",
        "states": chain.states,
        "counts": [[transitions - sum(ended), *ended], [0, 0, 0], [0, 0, 0]],
        "transitions": transitions,
        "matrix": chain.matrix,
        "observed_pd": seen.observed.default[1 : min(seen.months, MONTHS) + 1],
        **chain_solution(chain, MONTHS),
        "cumulative_pd": first_passage.cumsum(),
        "cumulative_prepaid": curve.prepaid.cumsum(),
        "closed_form": CLOSED_FORM,
        "first_passage": first_passage,
        "mean_months_to_default": first_passage @ months / first_passage.sum(),
        "bands": [
            {"from_month": edge + 1, "default": default, "prepaid": prepaid}
            for edge, default, prepaid in zip(*curve.in_bands(), strict=True)
        ],
    }


def _whole(counts: Any) -> Any:
    return counts.astype(int) if (counts == counts.round()).all() else counts


def chain_solution(solved: Chain, months: int) -> dict[str, Any]:
    return {
        "cumulative_pd": solved.cumulative_pd(months),
        "roots": [{"real": root.real, "imag": root.imag} for root in roots(solved.matrix)],
        "closed_form": closed_form(solved).text,
        "first_passage": passage.first_passage(solved, months),
        "months_in_states": passage.months_in_states(solved, months),
        "mean_months_to_default": passage.mean_time_to_default(solved),
    }
