"""Each applicant's own chain, from whichever source the study's timing has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.data.window import TimingSettings
from workbench.markov.applicants import ApplicantChains, fit_applicant_chains
from workbench.markov.segment_matrices import segment_matrices
from workbench.markov.term_structure import SegmentChains
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.portfolio.prepared import has_own_pds, portfolio, terms_in
from workbench.stages.portfolio.segments import Segments, likely_segment_column, segments
from workbench.stages.timing import age_chains
from workbench.stages.timing.account_inputs import ChainInputs, input_tables, usable_columns
from workbench.stages.timing.study_chain import estimate, pd_timing, without_traps
from workbench.study.study import Study, stage

AGES, SEGMENTS, APPLICANTS = "ages", "segments", "applicants"
_POOLING = 5.0
_TRANSITIONS_A_PARAMETER = 10.0


@stage
def own_source(study: Study) -> str | None:
    """What tells one applicant's chain from another's beyond the PD; None if nothing does."""
    source = study.one(TimingSettings, "source")
    if not has_own_pds(study):
        return None
    if source in (AGES, SEGMENTS, APPLICANTS):
        return source
    dated = source == "history" and age_chains.has_dated_lives(study)
    return AGES if dated and study.one(TimingSettings, "is_default") else None


def trait_columns(study: Study) -> list[str]:
    """The columns that `chain_traits` reads."""
    source = own_source(study)
    if source == SEGMENTS:
        return [chain_segments(study).column]
    if source == APPLICANTS:
        return list(dict.fromkeys(bins.name for bins in by_applicant(study).tables.bins))
    return age_chains.age_columns(study) if source else []


def chain_traits(study: Study, frame: pd.DataFrame) -> Floats | None:
    """A row for each of any applicants, with what shapes their own chain beside the PD."""
    source = own_source(study)
    if source == SEGMENTS:
        return chain_segments(study).codes(frame)[:, np.newaxis] * 1.0
    if source == APPLICANTS:
        return by_applicant(study).tables.of(frame)
    return age_chains.traits_in(study, frame, terms_in(study, frame).values) if source else None


@stage
def portfolio_traits(study: Study) -> Floats | None:
    if own_source(study) == AGES:
        return age_chains.portfolio_traits(study)
    return chain_traits(study, portfolio(study).frame)


def source_text(study: Study) -> str:
    """What gives each applicant's chain, to be used in a sentence."""
    source = own_source(study)
    if source == SEGMENTS:
        return f"the history's chain for each {chain_segments(study).column}"
    if source == APPLICANTS:
        return "each applicant's own matrix from the history"
    return "each applicant's own chain by months on book" if source else pd_timing(study).method


@stage
def is_anchored(study: Study) -> bool:
    """Whether each chain gives its applicant's PD from the first month on."""
    return own_source(study) != AGES or not age_chains.timed_lives(study)[0].entry.any()


@dataclass(frozen=True, eq=False)
class ByApplicant:
    tables: ChainInputs
    model: ApplicantChains


@stage
def chain_segments(study: Study) -> Segments:
    column = study.one(TimingSettings, "segment_column") or likely_segment_column(study)
    return segments(study, column)


@stage
def segment_chains(study: Study) -> SegmentChains:
    mended = study.set(without_traps(study))
    history, rows = histories(mended), linked_rows(mended)
    chain, groups = estimate(mended).chain, chain_segments(study)
    count = len(groups.names)
    codes = np.where(rows >= 0, groups.codes(portfolio(study).frame)[rows], count)
    fitted = segment_matrices(history, history.origins, codes, pooling=_POOLING)[1][:count]
    matrices = np.tile(chain.matrix, (count + 1, 1, 1))
    matrices[: len(fitted)] = fitted
    return SegmentChains(chain, matrices)


@stage
def by_applicant(study: Study) -> ByApplicant:
    mended = study.set(without_traps(study))
    history, rows = histories(mended), linked_rows(mended)
    tables = input_tables(study, usable_columns(study), rows)
    inputs = tables.of(portfolio(study).frame, rows)
    model = fit_applicant_chains(
        history, history.origins, inputs, "multinomial", _TRANSITIONS_A_PARAMETER
    )
    return ByApplicant(tables, model)
