"""The warning that follows a chain which fails its tests to every figure that rests on it."""

from __future__ import annotations

from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.stages.timing.backtesting import order, stationarity
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.stages.timing.study_chain import study_chain
from workbench.study.study import Study

_LEVEL = 0.01


def failed_chain(study: Study) -> list[Notice]:
    """A warning if the timing comes from a payment history whose chain fails a test."""
    if own_source(study) == AGES or study_chain(study).estimate is None:
        return []
    tests = {
        "an account's earlier months also matter": order(study),
        "its roll rates change over time": stationarity(study, False)[0],
    }
    failed = [fault for fault, test in tests.items() if test.p_value < _LEVEL]
    text = (
        f"The delinquency chain fails its tests: {listed(failed)}. Losses beyond the months that "
        "were observed may be wrong. See Default timing, Chain checks."
    )
    return [warning(text)] if failed else []
