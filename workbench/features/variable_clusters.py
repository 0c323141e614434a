"""Variable clustering: groups of columns that move together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Clustering:
    """Line `k - 1` of `groups` makes `k` groups, which explain the share `explained[k - 1]`.

    A group explains the variance of its first principal component.
    """

    groups: Ints
    explained: Floats
    order: Ints

    @property
    def elbow(self) -> int:
        """The number of groups at which the curve stands highest above its chord."""
        chord = np.linspace(self.explained[0], self.explained[-1], len(self.explained))
        above = self.explained - chord
        # A straight line has no elbow: the columns are unrelated, and each is its own group.
        return int(above.argmax()) + 1 if above.max() > 0.02 else len(above)

    def split(self, count: int) -> tuple[Ints, Ints]:
        """Make so many groups. Returns each column's group, and each group's first column.

        The groups are numbered from 0 in the order of their first columns.
        """
        group = self.groups[count - 1]
        firsts = np.sort(np.unique(group, return_index=True)[1])
        return np.argsort(group[firsts])[group], firsts


def cluster_columns(correlation: Floats) -> Clustering:
    """Average linkage on one less the squared correlation."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    size = len(correlation)
    tree = linkage((1 - correlation**2)[np.triu_indices(size, 1)].clip(0), "average")
    label = np.arange(size)
    variance = dict.fromkeys(range(size), 1.0)
    groups = [label.copy()]
    explained = [1.0]
    for new, pair in enumerate(tree[:, :2].astype(int).tolist(), size):
        members = np.isin(label, pair)
        label[members] = new
        del variance[pair[0]], variance[pair[1]]
        variance[new] = float(np.linalg.eigvalsh(correlation[np.ix_(members, members)])[-1])
        groups.append(np.unique(label, return_inverse=True)[1])
        explained.append(sum(variance.values()) / size)
    return Clustering(np.array(groups[::-1]), np.array(explained[::-1]), leaves_list(tree))
