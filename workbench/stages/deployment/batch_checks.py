"""A scored batch as a whole: against the study's limits, and against its filters."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, plural, show
from workbench.core.result import Notice, warning
from workbench.data.preparation import Preparation, apply_filters
from workbench.decision.program import (
    BOOKED,
)
from workbench.reading.dataset import Dataset
from workbench.stages.policy.decision import Limits
from workbench.study.study import Study


def limit_notices(study: Study, values: Mapping[str, Floats], rows: int) -> list[Notice]:
    """Each limit beside what the batch's accepted loans come to, from the program's `values`."""
    used = {name: float(values[name].sum()) for name in values if name.startswith(BOOKED)}
    notices = []
    for limit in study.get(Limits).in_force() if rows > 1 and any(used.values()) else ():
        kind = limit.kind
        if BOOKED + kind.top not in used:
            continue
        per = used[BOOKED + kind.bottom] if kind.bottom else rows if limit.is_share else 1
        total: Any = used[BOOKED + kind.top] / (per or np.nan)
        text = (
            f"This batch comes to {show(total, kind.format)} against {limit.called} of {limit.text}"
        )
        if kind.format is Format.MONEY:
            text += ", which is a total over the study's whole file"
        # A floor in money is for the whole book, which one batch need not reach.
        if limit.broken(total) and limit.name != "lent":
            text += ", and breaks it. The cutoff was set for the study's own applicants."
            notices.append(warning(text))
        else:
            notices.append(Notice(f"{text}."))
    return notices


def filter_notices(study: Study, data: Dataset, declined: Bools) -> list[Notice]:
    """Warnings of rows that pass although a filter would leave them out.

    A filter chooses the rows to learn from and refuses nobody, which analysts may not expect.
    """
    preparation, notices = study.get(Preparation), []
    each = [Preparation(filters=(one,)) for one in preparation.filters]
    passed = data.take(~declined)
    for alone in [*each, Preparation(keep=preparation.keep)] if len(passed) else ():
        # The batch may lack the filter's column, or none of it may pass, as with a range of dates.
        with suppress(InputError):
            kept = apply_filters(passed, alone)
            if count := len(passed) - len(kept):
                reasons = listed(one.reason for one in kept.exclusions[len(passed.exclusions) :])
                text = (
                    f"{plural(count, 'row')} passed although the study's filters would leave them "
                    f"out ({reasons})."
                )
                notices.append(warning(f"{text} To decline such applicants, add a rule."))
    return notices
