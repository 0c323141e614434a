"""From a model's PD, which covers the outcome's window, to the chance of default in any period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from workbench.cashflow.terms import LoanTerms
from workbench.core.arrays import Floats, Ints
from workbench.core.formats import percent
from workbench.core.progress import pieces
from workbench.data.window import TimingSettings
from workbench.markov.curve import DefaultCurve
from workbench.markov.cycle import by_band
from workbench.markov.hazards import AgeHazards
from workbench.markov.term_structure import BLOCK, PdOver, TermStructure, at_level
from workbench.models.level import odds_to_reach
from workbench.stages.models.fitting import unoverlaid_pds
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.timing.age_chains import age_hazards, cycle_by_age
from workbench.stages.timing.next_year import next_level, planned_cycle
from workbench.stages.timing.own_chains import (
    AGES,
    APPLICANTS,
    SEGMENTS,
    by_applicant,
    is_anchored,
    own_source,
    segment_chains,
    source_text,
)
from workbench.stages.timing.study_chain import default_rate, pd_timing
from workbench.study.study import Study, stage


@stage
def term_structure(study: Study) -> TermStructure:
    """What turns the study's PDs into default curves."""
    settings, source = study.get(TimingSettings), own_source(study)
    by_age = age_hazards(study, AGES) if source == AGES else None
    cycle, ahead = planned_cycle(study), []
    if by_age and cycle:
        ahead = by_band(cycle.of_new_loans(_ages(by_age)), by_age.edges).tolist()
    return TermStructure(
        timing=pd_timing(study).timing,
        by_term=settings.own_term and settings.is_default,
        odds=1.0 if settings.is_default else _calibration(study),
        by_age=by_age,
        anchored=is_anchored(study),
        by_segment=segment_chains(study) if source == SEGMENTS else None,
        by_applicant=by_applicant(study).model if source == APPLICANTS else None,
        level=next_level(study),
        by_band=tuple(ahead),
    )


def chains_of(
    study: Study, pds: Floats, terms: LoanTerms, made: Ints | None = None, *, ahead: bool = False
) -> Iterator[tuple[slice, DefaultCurve]]:
    """Some loans' default curves, in blocks, from their PDs over the outcome's window.

    They are new loans, unless they were `made` as these rows of the portfolio. Those meet the
    economy as it was and then as planned; or with `ahead`, only as planned.
    """
    structure, factors = term_structure(study), None
    if made is not None and structure.by_age and cycle_by_age(study):
        cycle, lives = planned_cycle(study), portfolio(study).lives
        assert cycle and lives and lives.opened is not None
        table = cycle.of_vintages(_ages(structure.by_age), from_today=ahead)
        factors, line = by_band(table, structure.by_age.edges).T, cycle.lines(lives.opened[made])
        structure = structure.on_average
    for rows in pieces(len(pds), BLOCK):
        own = terms.take(rows)
        curve = structure.curve(pds[rows], own.months, own.trait_columns)
        yield rows, curve if factors is None else curve.scaled(factors[:, line[rows]])


def _ages(hazards: AgeHazards) -> int:
    """How far factors are averaged. The last band goes on for ever."""
    return max(hazards.oldest, int(hazards.edges[-1]) + 12)


def timed_pds(study: Study, pds: Floats, terms: LoanTerms) -> Floats:
    """The chance of default over the period of `pd_timing`, however short the loans."""
    return _over(study, "timed", pds, terms)


def twelve_month_pds_of(study: Study, pds: Floats, terms: LoanTerms) -> Floats:
    """The chance of default within twelve months. A shorter loan has only its own term."""
    settings = study.get(TimingSettings)
    over_a_year = settings.is_default and settings.horizon == 12 and not settings.own_term
    # Such PDs rest on no timing, so a change to it leaves the policy as it is.
    if over_a_year and is_anchored(study):
        return at_level(pds, next_level(study))
    return _over(study, "twelve_months", pds, terms)


def lifetime_pds_of(study: Study, pds: Floats, terms: LoanTerms) -> Floats:
    """The chance of default within each loan's term."""
    return _over(study, "lifetime", pds, terms)


def _over(study: Study, span: str, pds: Floats, terms: LoanTerms) -> Floats:
    structure = term_structure(study)
    known = _distinct_terms(study) if structure.by_term and not structure.has_formula else ()
    return PdOver(structure, span, known).of(pds, terms.months, *terms.trait_columns)[0]


@stage
def _distinct_terms(study: Study) -> tuple[float, ...]:
    return tuple(np.unique(own_terms(study).values).tolist())


def conversion_text(study: Study, yearly: str) -> str:
    """How the outcome's PDs become those that `yearly` figures use, as an assumption."""
    settings = study.get(TimingSettings)
    if not settings.is_default:
        rate, source = default_rate(study)
        return (
            f"The outcome covers {settings.window} and is not a default. It ranks the applicants, "
            f"and their PDs are calibrated to {percent(rate, 2)} over twelve months, {source}."
        )
    if own_source(study) == AGES and not is_anchored(study):
        return (
            f"The outcome covers {settings.window} from when each loan was first seen. Each "
            "applicant's own chain turns that PD into one for the first twelve months of a new "
            "loan."
        )
    if not settings.own_term and settings.horizon == 12:
        return f"The outcome covers {settings.window}, so PDs enter {yearly} as they are."
    method = source_text(study)
    return (
        f"The outcome covers {settings.window}, and {method} turns each PD into one over twelve "
        "months."
    )


@stage
def _calibration(study: Study) -> float:
    return odds_to_reach(unoverlaid_pds(study), portfolio(study).weight, default_rate(study)[0])
