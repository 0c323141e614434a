"""The tests of a chain, in plain words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.arrays import Bools
from workbench.core.formats import Format, percent, show
from workbench.data.history.histories import Histories
from workbench.markov.independence import Dependence

LEVEL = 0.05


def p_text(test: Dependence) -> str:
    text = show(test.p_value, Format.P_VALUE)
    return f"p {text.replace('<', '< ')}" if "<" in text else f"p = {text}"


def worse_moves(found: Histories, state: int) -> Bools:
    """The unsplit states that are further behind than this one."""
    lateness = np.zeros(found.families.max() + 1)
    lateness[found.families] = found.lateness
    return lateness > found.lateness[state]


def sharpest_contrast(test: Dependence, found: Histories) -> str:
    """The move that departs most from the test's assumption, where it is surely most and least."""
    state = int(np.argmax(test.statistics - test.degrees))
    counts = test.counts[state]
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    surprise = (counts - expected) / np.sqrt(expected + 1)
    move = int((surprise**2).sum(axis=0).argmax())
    rates = test.rates(state, np.arange(counts.shape[1]) == move)
    if np.isfinite(rates).sum() < 2:
        return f"it shows most in '{found.states[state]}'"
    quoted = np.where(np.isfinite(rates), surprise[:, move], np.nan)
    high, low = int(np.nanargmax(quoted)), int(np.nanargmin(quoted))
    target = found.states[found.families.tolist().index(move)].partition(",")[0]
    return (
        f"from '{found.states[state]}', {percent(rates[high])} are '{target}' a month later if "
        f"they came from '{found.states[high]}', but {percent(rates[low])} if from "
        f"'{found.states[low]}'"
    )


def order_verdict(test: Dependence, found: Histories, level: float = LEVEL) -> str:
    if np.isnan(test.p_value):
        return "Too few accounts are seen three months running to test whether the past matters."
    if test.p_value >= level:
        return f"This month's state is enough: last month's adds nothing clear ({p_text(test)})."
    contrast = sharpest_contrast(test, found)
    return f"The past matters ({p_text(test)}): {contrast}."


def stationarity_verdict(test: Dependence, bands: Sequence[str], level: float = LEVEL) -> str:
    if np.isnan(test.p_value):
        return "The history is too short or thin to test whether the rates hold steady."
    if test.p_value >= level:
        return f"The rates hold steady over time ({p_text(test)})."
    odd = bands[int(test.by_group()[0].argmax())]
    return f"The rates change over time ({p_text(test)}), and most in {odd}."
