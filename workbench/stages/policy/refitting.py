"""What refitting on other rows or columns needs: parts of the book, and choosing columns."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import plural
from workbench.features.ranking import Information
from workbench.policy.book import Book
from workbench.stages.economics.books import book_of
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.models.binning import Binned, binned
from workbench.stages.models.card_settings import ScorecardSettings
from workbench.stages.models.families import FAMILIES, OWN_PD
from workbench.stages.models.fitting import champion
from workbench.stages.models.selection import FeatureSettings, barred
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

FEWEST = 30


def refitted_model(study: Study) -> str:
    """The policy's model, or logistic regression where that is a PD column and has no inputs."""
    return "logistic" if champion(study) == OWN_PD else champion(study)


def book_at(study: Study, rows: Ints, pds: Floats, weight: Floats | None = None) -> Book:
    """The book of some of the portfolio's rows, with these PDs."""
    applicants = portfolio(study)
    return book_of(
        study,
        loan_terms(study).take(rows),
        pds,
        weight=applicants.weight[rows] if weight is None else weight,
        outcome=applicants.outcome[rows],
    )


def usable_columns(study: Study) -> tuple[str, ...]:
    """The columns that the study's models choose from."""
    names = binned(study).names
    chosen = study.get(FeatureSettings).chosen
    return tuple(name for name in names if chosen is None or name in chosen)


def selected(study: Study, data: Binned, rows: Ints, names: Sequence[str]) -> tuple[str, ...]:
    """The automatic selection among some columns, and never none."""
    settings = study.get(FeatureSettings)
    found = Information(data.sample(rows, names), corrected=True)
    order = found.select(settings.ordering, settings.most)[0] or [0]
    return tuple(names[index] for index in order)


def confined(study: Study, model: str, names: Collection[str]) -> Study:
    """The study without hand-set bins for any other column, which a scorecard would take in."""
    if not FAMILIES[model].takes_hand_bins:
        return study
    kept = [row for row in study.get(ScorecardSettings).bins if row.column in names]
    return study.change(ScorecardSettings, bins=kept)


def require_usable(study: Study, names: Sequence[str], setting: str) -> None:
    for name in names:
        portfolio(study).data.column(name, setting)
        if name not in binned(study).names:
            reason = barred(study).get(name, "It has another role").rstrip(".")
            raise InputError(
                f"No model may use this column ({reason[:1].lower()}{reason[1:]}).",
                place=f"Column '{name}'",
                remedy="Untick it, or change its role under Portfolio.",
                setting=setting,
            )


def require_outcomes(outcome: Floats, place: str) -> None:
    goods, bads = np.bincount(outcome.astype(np.intp), minlength=2)
    if min(goods, bads) < FEWEST:
        raise InputError(
            f"{plural(goods, 'good loan')} and {plural(bads, 'bad loan')} are too few to judge by.",
            place=place,
            remedy=f"It needs {FEWEST} of each, and hundreds for a clear answer. Add rows, or "
            "loosen the filters.",
        )
