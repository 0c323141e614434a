"""How often each reason is given."""

import numpy as np

from workbench.stages.deployment.refusals import reason_shares


def test_reasons_are_weighted_and_ranked_by_how_often_they_come_first():
    texts = np.array([["debt", "age", "age"], ["age", "", "home"]], dtype=object)
    shares = reason_shares(texts, np.array([6.0, 1, 1]))
    assert list(shares.index) == ["debt", "age", "home"]
    assert shares.to_numpy().tolist() == [[0.75, 0], [0.25, 0.75], [0, 0.125]]
