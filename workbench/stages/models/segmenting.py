"""The segments that each get a model of their own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.core.settings import Settings, setting
from workbench.data.roles import Roles
from workbench.features.bins import Bins, number_text
from workbench.features.fine_bins import fine_bins
from workbench.stages.models.binning import Binned, development, prohibited_columns
from workbench.stages.models.card_settings import HandBins
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

MOST_SEGMENTS = 12
# A segment with fewer goods or fewer bads than this is scored by the pooled model.
FEWEST_OF_A_CLASS = 30


@dataclass(frozen=True)
class SegmentSettings(Settings, key="segments", title="Segments"):
    column: str | None = setting(
        None,
        "A model for each",
        "Each segment of this column gets its own model, on one scale.",
        column="any",
        blank="One model for all",
    )
    edges: tuple[float, ...] | None = setting(
        None,
        "Cut a number at",
        f"Automatic is each value if there are {MOST_SEGMENTS} at most, and else near the median.",
        blank="Automatic",
    )
    groups: tuple[tuple[str, ...], ...] | None = setting(
        None,
        "Groups of categories",
        "Categories that are not named form one more segment.",
        blank="Each by itself",
        place="hidden",
    )

    def check(self) -> None:
        if max(len(self.edges or ()), len(self.groups or ())) >= MOST_SEGMENTS:
            cause = f"There can be {MOST_SEGMENTS} segments at most."
            raise self.field("edges" if self.edges else "groups").error(cause, "Give fewer.")


@stage
def segmentation(study: Study) -> Bins | None:
    """The segment column in bins, each a segment; None for one model. It ignores the outcome."""
    settings = study.get(SegmentSettings)
    if (name := settings.column) is None:
        return None
    applicants, rows = portfolio(study), development(study).training
    cells = applicants.data.column(name, "column")
    if why := _barred(study, name):
        raise segment_error(name, f"This column is {why}.", "Choose another.")
    (fine,) = fine_bins(applicants.frame, [name], rows, applicants.special_codes)
    # Cuts that were typed for another column say nothing about this one's categories.
    if fine.numeric and settings.edges:
        return HandBins(name, edges=settings.edges).bins(fine)
    if not fine.numeric and settings.groups:
        return HandBins(name, groups=settings.groups).bins(fine)
    return automatic_segments(fine, fine.codes(cells)[rows])


def automatic_segments(fine: Bins, codes: Ints) -> Bins:
    """Each value if they are few; else a number's halves, or the largest levels and the rest."""
    if fine.ordinary <= MOST_SEGMENTS:
        return fine
    rows = np.bincount(codes, minlength=len(fine))[: fine.ordinary]
    if fine.numeric:
        # Of the edges near the median, the one with the fewest digits.
        gap = np.abs(rows.cumsum()[:-1] / rows.sum() - 0.5)
        digits = [len(number_text(edge).replace(".", "").strip("-0")) for edge in fine.edges]
        middle = np.lexsort((gap, digits, gap > gap.min() + 0.03))[0]
        return fine.merged((np.arange(fine.ordinary) > middle).astype(np.intp))[0]
    place = np.argsort(np.argsort(-rows, kind="stable"))
    return fine.merged(place.clip(max=MOST_SEGMENTS - 1))[0]


def segment_rows(by: Bins, codes: Ints, data: Binned, rows: Ints) -> dict[int, Ints]:
    """The rows of each segment that can bear a model, by its code. `codes` go with `rows`."""
    found = {}
    for code in range(by.unseen):
        own = rows[codes == code]
        if np.bincount(data.outcome[own].astype(np.intp), minlength=2).min() >= FEWEST_OF_A_CLASS:
            found[code] = own
    return found


def segment_key(by: Bins, label: str) -> str:
    """The name under which a segment's card keeps what was set by hand."""
    return f"{by.name}: {label}"


def card_key(study: Study, label: str) -> str:
    """The `segment_key` of the study's card with this label; empty without segments."""
    by = segmentation(study)
    return "" if by is None else segment_key(by, label)


def in_segment(study: Study, key: str) -> Bools:
    """Which rows of the portfolio lie in a segment. The pooled card has them all."""
    by, frame = segmentation(study), portfolio(study).frame
    keys = [] if by is None else [segment_key(by, label) for label in by.labels()]
    if by is None or key not in keys:
        return np.ones(len(frame), dtype=bool)
    return by.codes(frame[by.name]) == keys.index(key)


def segment_error(name: str, cause: str, remedy: str) -> InputError:
    return InputError(cause, place=f"Segments by {name}", remedy=remedy, setting="column")


def _barred(study: Study, name: str) -> str:
    applicants = portfolio(study)
    if name == study.one(Roles, "target"):
        return "the outcome"
    if name in prohibited_columns(study):
        return "marked as prohibited, so no score may depend on it"
    if name in applicants.excluded:
        return "known only after the decision"
    return (
        "a date, and new applicants have new dates" if applicants.data.kind(name) == "date" else ""
    )
