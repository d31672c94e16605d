"""How to split a node: on one site, or on the number of sites in a cluster.

Clusters are far better when many sites are alike, and single sites when they differ in size.
The costs suggest which, and the search changes over if that kind stalls.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Mask
from solver.auto.clusters import WHOLE, Clusters
from solver.auto.core import Core
from solver.auto.relaxation import Branch
from solver.auto.rows import Places

SITE, CLUSTER = 0, 1
# What each kind is expected to gain until it is tried, and how many results that guess is worth.
LIKELY_GAIN, UNLIKELY_GAIN, GUESS_WEIGHT = 0.1, 0.002, 2.0
MEMORY, NO_GAIN = 0.98, 1e-4


class Node(NamedTuple):
    bound: float
    opened: Mask
    allowed: Mask
    branches: dict[Hashable, Branch]
    split_by: int | None = None


class Branching:
    def __init__(self, core: Core, points: Places) -> None:
        self._clusters = Clusters(core, points)
        likely = _likely_kind(core.cut(points)[1], core.costs)
        self._counts = np.full(2, GUESS_WEIGHT)
        self._gains = GUESS_WEIGHT * np.log(
            np.where(np.arange(2) == likely, LIKELY_GAIN, UNLIKELY_GAIN)
        )

    def record(self, kind: int, share: float) -> None:
        """Note the share of the room above the cutoff that a split took off a child's bound."""
        # Logarithms, because one child that gains nothing undoes what its sibling gains.
        self._gains[kind] = MEMORY * self._gains[kind] + math.log(min(max(share, 0), 1) + NO_GAIN)
        self._counts[kind] = MEMORY * self._counts[kind] + 1

    def children(self, node: Node, shares: Floats) -> list[Node]:
        """Two nodes that share this one's plans. The last is the one to look at first."""
        kind = (self._gains / self._counts).argmax()
        shares = shares.clip(node.opened, node.allowed)
        return (kind == CLUSTER and self._by_cluster(node, shares)) or self._by_site(node, shares)

    def _by_cluster(self, node: Node, shares: Floats) -> list[Node]:
        cluster, count = self._clusters.most_fractional(shares) or (0, 0.0)
        fewer = math.floor(count)
        keys = [(cluster, -1, fewer), (cluster, 1, fewer + 1)]
        if not cluster or not node.branches.keys().isdisjoint(keys):
            return []
        members = self._clusters.members[cluster]
        children = [
            node._replace(
                branches=node.branches | {key: Branch(members, *key[1:])}, split_by=CLUSTER
            )
            for key in keys
        ]
        return children if count - fewer >= 0.5 else children[::-1]

    def _by_site(self, node: Node, shares: Floats) -> list[Node]:
        """This makes progress even when the LP is of no help, and its plan is whole."""
        doubts = (np.abs(shares - shares.round()) + WHOLE**2) * self._clusters.sizes
        site = int(np.where(node.allowed & ~node.opened, doubts, -1).argmax())
        only = np.arange(len(shares)) == site
        children = [
            node._replace(allowed=node.allowed & ~only, split_by=SITE),
            node._replace(opened=node.opened | only, split_by=SITE),
        ]
        return children if shares[site] >= 0.5 else children[::-1]


def _likely_kind(gains: Floats, costs: Floats) -> int:
    if costs.std() <= costs.mean() / 2:
        return CLUSTER
    # When gains lie on a line in the costs, all that matters is how many sites open.
    on_a_line = gains.std() > 0 and np.corrcoef(gains, costs)[0, 1] > 0.9999
    return CLUSTER if on_a_line else SITE
