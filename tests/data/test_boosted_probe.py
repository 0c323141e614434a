import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score

from workbench.data.leaks.boosted_probe import BoostedProbe

SECRETS = {
    "a gap between two": lambda x: x[:, 0] - x[:, 1] > 1.2,
    "a sum of three": lambda x: x[:, :3].sum(axis=1) > 1.5,
    "one or the other": lambda x: (x[:, 0] > 0.5) ^ (x[:, 1] > 0.8),
    "a rare corner": lambda x: (x[:, 0] > 0.7) & (x[:, 1] < -0.6) & (x[:, 2] > -0.5),
    "mostly chance": lambda x: x[:, 0] + 2 * np.random.default_rng(1).normal(size=len(x)) > 2,
}


@pytest.mark.parametrize("secret", SECRETS)
def test_the_probe_finds_what_scikit_learns_boosting_does(secret):
    table = np.random.default_rng(0).normal(size=(8_000, 15))
    table[:, 5], table[:, 6] = 1.0, np.where(table[:, 6] > 0, -1e30, table[:, 6].round())
    bad, seen, held = SECRETS[secret](table), slice(2_800), slice(2_800, None)
    peer = HistGradientBoostingClassifier(max_iter=30, learning_rate=0.3, max_leaf_nodes=16)
    theirs = peer.fit(table[seen], bad[seen]).decision_function(table[held])
    ours = BoostedProbe(table[seen], bad[seen]).risk(table[held])
    auc = roc_auc_score(bad[held], theirs)
    assert roc_auc_score(bad[held], ours) == pytest.approx(auc, abs=0.003 if auc > 0.98 else 0.02)
