"""The reasons that go with each decision, in the analyst's own wording."""

from __future__ import annotations

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.result import Notice, warning
from workbench.data.formulas.evaluation import values_of
from workbench.data.formulas.functions import TRUE
from workbench.data.formulas.tree import called, holds
from workbench.decision.reasons import MOST_REASONS, PrincipalReasons
from workbench.features.lookups import Lookups
from workbench.models.existing_pd import ExistingPd
from workbench.stages.deployment.reasons import NO_REASON, not_given, reference_group, wording
from workbench.stages.models.fitting import champion, fit
from workbench.stages.policy.acceptance import method
from workbench.stages.policy.decision import cutoff_pd
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.verdicts import Verdicts
from workbench.study.study import Study

_EVERYONE = slice(None)
NO_FACTORS = warning(
    "No reasons can be given for refusals by your own PD, since what went into it is not in the "
    "study. A letter needs the real factors: take them from that model."
)


def reasons_given(
    study: Study,
    frame: pd.DataFrame,
    pds: Floats,
    found: Verdicts,
    *,
    rows: Ints | slice = _EVERYONE,
) -> tuple[np.ndarray, list[Notice]]:
    """Four lines of text, the weightiest first. A rule that decides gives its reason alone.

    There is a column for each applicant, or for each of `rows`.
    """
    frame, pds = frame.iloc[rows], pds[rows]
    texts = np.full((MOST_REASONS, len(frame)), "", dtype=object)
    model = fit(study, champion(study)).model
    rule = found.screened.rule[rows]
    notices = []
    refused = found.declined[rows] & (rule < 0)
    if refused.any() and isinstance(model, ExistingPd):
        texts[0, refused] = NO_REASON
        notices.append(NO_FACTORS)
    elif refused.any() and not isinstance(model, ExistingPd):
        lookups, names = Lookups.on(frame), list(model.features)
        gaps = model.shortfalls(lookups, reference_group(study), TRUE)
        blanks = (holds("ISBLANK", lookups.value(name)) for name in names)
        ranking = PrincipalReasons(names, list(map(not_given, names)))
        trees = called(ranking, [TRUE, *gaps.values(), *blanks], MOST_REASONS, kind="text")
        factors = [one.column() for one in values_of(trees, frame[names][refused])]
        texts[: len(factors), refused] = factors
    if refusal := method(study).refusal:
        # Others are accepted with such a PD, so it is the loan's terms that weigh most.
        on_terms = refused & ~found.within[rows] & (pds <= cutoff_pd(study))
        texts[1:, on_terms], texts[0, on_terms] = texts[:-1, on_terms], refusal
    if words := wording(study):
        texts[:, refused] = np.frompyfunc(lambda t: words.get(t, t), 1, 1)(texts[:, refused])
    by_rule = np.array([one.reason or one.label for one in rules_of(study)], dtype=object)
    texts[0, rule >= 0] = by_rule[rule[rule >= 0]]
    return texts, notices
