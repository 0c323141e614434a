"""The tests of a chain, in plain words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.core.formats import Format, percent, show
from workbench.data.history.histories import Histories
from workbench.markov.independence import Dependence, sharpest_contrast, worst_state

LEVEL = 0.05


def p_text(test: Dependence) -> str:
    text = show(test.p_value, Format.P_VALUE)
    return f"p {text.replace('<', '< ')}" if "<" in text else f"p = {text}"


def _contrast_text(test: Dependence, history: Histories) -> str:
    """Where the order test fails most, with the two rates that show it."""
    contrast = sharpest_contrast(test)
    if contrast is None:
        return f"it shows most in '{history.states[worst_state(test)]}'"
    target = history.states[history.families.tolist().index(contrast.target)].partition(",")[0]
    high, low = contrast.highest, contrast.lowest
    return (
        f"of the accounts that are '{history.states[contrast.state]}', "
        f"{percent(contrast.rates[high])} are '{target}' a month later if they were "
        f"'{history.states[high]}' the month before, but {percent(contrast.rates[low])} if they "
        f"were '{history.states[low]}'"
    )


def order_verdict(test: Dependence, history: Histories, level: float = LEVEL) -> str:
    if np.isnan(test.p_value):
        return "Too few accounts are seen three months running to test whether the past matters."
    if test.p_value >= level:
        return (
            "This month's state is enough to forecast the next: knowing last month's does not "
            f"clearly help ({p_text(test)})."
        )
    contrast = _contrast_text(test, history)
    return f"The past matters ({p_text(test)}): {contrast}."


def stationarity_verdict(test: Dependence, bands: Sequence[str], level: float = LEVEL) -> str:
    if np.isnan(test.p_value):
        return "The history is too short or thin to test whether the rates hold steady."
    if test.p_value >= level:
        return f"The roll rates hold steady over time ({p_text(test)})."
    odd = bands[int(test.by_group()[0].argmax())]
    return f"The roll rates change over time ({p_text(test)}), and most in {odd}."
