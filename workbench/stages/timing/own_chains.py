"""Each applicant's own chain, from whichever source the study's timing has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.data.window import TimingSettings
from workbench.markov.applicants import ApplicantChains, fit_applicant_chains
from workbench.markov.banded import BandedChains, from_matrices
from workbench.markov.chain import Chain
from workbench.markov.segment_matrices import segment_matrices
from workbench.markov.timing import log_hazard, pd_of, tilted_matrices
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.portfolio.prepared import has_own_pds, portfolio
from workbench.stages.portfolio.segments import Segments, likely_segment_column, segments
from workbench.stages.timing import age_chains
from workbench.stages.timing.account_inputs import InputTables, input_tables, usable_columns
from workbench.stages.timing.study_chain import estimate, pd_timing, without_traps
from workbench.study.study import Study, stage

AGES, SEGMENTS, APPLICANTS = "ages", "segments", "applicants"
_BLOCK = 20_000  # applicants at once, so that their bands stay in the processor's cache
_POOLING = 5.0
_TRANSITIONS_A_PARAMETER = 10.0
_LEVEL_STEP = 0.05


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
        return [_by_segment(study).segments.column]
    if source == APPLICANTS:
        return list(dict.fromkeys(bins.name for bins in _by_applicant(study).tables.bins))
    return age_chains.age_columns(study) if source else []


def chain_traits(study: Study, frame: pd.DataFrame) -> Floats | None:
    """A row for each of any applicants, with what shapes their own chain beside the PD."""
    source = own_source(study)
    if source == SEGMENTS:
        return _by_segment(study).segments.codes(frame)[:, np.newaxis] * 1.0
    if source == APPLICANTS:
        return _by_applicant(study).tables.of(frame)
    if source is None:
        return None
    own = frame is portfolio(study).frame
    return age_chains.portfolio_traits(study) if own else age_chains.age_traits(study, frame)


def own_chains(
    study: Study, pds: Floats, *, window: Ints | int, traits: Floats | None, months: int
) -> Iterator[tuple[slice, BandedChains]]:
    """The chains of some applicants, in blocks, good for so many `months`.

    Each has the chance `pds` of default within `window`. Where loans were first seen when already
    old, no PD covers the first months, and the fitted hazards stand as they are.
    """
    source, window = own_source(study), np.broadcast_to(window, len(pds))
    months = max(months, int(window.max()))
    for start in range(0, len(pds), _BLOCK):
        checkpoint("Following each applicant's chain", start / len(pds))
        rows = slice(start, start + _BLOCK)
        if source == AGES and traits is not None:
            inputs = age_chains.hazard_inputs(pds[rows], traits[rows])
            chains = age_chains.age_hazards(study, AGES).chains(inputs)
            if is_anchored(study):
                chains = chains.anchored(pds[rows], window[rows], throughout=False)
        else:
            own = None if traits is None else traits[rows]
            chains = _of_matrices(study, pds[rows], window[rows], own, months)
            chains = chains.anchored(pds[rows], window[rows], throughout=True)
        yield rows, chains


def source_text(study: Study) -> str:
    """What gives each applicant's chain, to be used in a sentence."""
    source = own_source(study)
    if source == SEGMENTS:
        return f"the history's chain for each {_by_segment(study).segments.column}"
    if source == APPLICANTS:
        return "each applicant's own matrix from the history"
    return "each applicant's own chain by months on book" if source else pd_timing(study).method


@stage
def is_anchored(study: Study) -> bool:
    """Whether each chain gives its applicant's PD from the first month on."""
    return own_source(study) != AGES or not age_chains.timed_lives(study)[0].entry.any()


def _of_matrices(
    study: Study, pds: Floats, window: Ints, traits: Floats | None, months: int
) -> BandedChains:
    source = own_source(study)
    if source == APPLICANTS and traits is not None:
        model = _by_applicant(study).model
        return from_matrices(model.pooled, model.matrices(traits), months)
    if source == SEGMENTS and traits is not None:
        found = _by_segment(study)
        chain = found.chain
        matrices = found.matrices
        place = traits[:, 0].astype(np.intp)
    else:
        timing = pd_timing(study).timing.as_chain
        assert timing.chain is not None
        # A nearby tilt has the same shape, and anchoring then makes the PD exact.
        level = log_hazard(pds.clip(1e-9, 1 - 1e-9)) + np.log(timing.horizon / window)
        levels, place = np.unique((level / _LEVEL_STEP).round(), return_inverse=True)
        chain = timing.chain
        matrices = tilted_matrices(chain, timing.factor(pd_of(levels * _LEVEL_STEP)))
    few = from_matrices(chain, matrices, months)
    return BandedChains(few.edges, few.default[:, place], few.prepay[:, place], few.delay)


@dataclass(frozen=True, eq=False)
class _BySegment:
    """The last of `matrices` is that of all accounts, for a segment that the study never met."""

    segments: Segments
    chain: Chain
    matrices: Floats


@dataclass(frozen=True, eq=False)
class _ByApplicant:
    tables: InputTables
    model: ApplicantChains


@stage
def _by_segment(study: Study) -> _BySegment:
    mended = study.set(without_traps(study))
    found, rows = histories(mended), linked_rows(mended)
    chain = estimate(mended).chain
    groups = segments(
        study, study.one(TimingSettings, "segment_column") or likely_segment_column(study)
    )
    count = len(groups.names)
    codes = np.where(rows >= 0, groups.codes(portfolio(study).frame)[rows], count)
    fitted = segment_matrices(found, found.origins, codes, pooling=_POOLING)[1][:count]
    matrices = np.tile(chain.matrix, (count + 1, 1, 1))
    matrices[: len(fitted)] = fitted
    return _BySegment(groups, chain, matrices)


@stage
def _by_applicant(study: Study) -> _ByApplicant:
    mended = study.set(without_traps(study))
    found, rows = histories(mended), linked_rows(mended)
    tables = input_tables(study, usable_columns(study), rows)
    inputs = tables.of(portfolio(study).frame, rows)
    model = fit_applicant_chains(
        found, found.origins, inputs, "multinomial", _TRANSITIONS_A_PARAMETER
    )
    return _ByApplicant(tables, model)
