"""What is known about a core, as linear rows: cuts from followers' places, and rules."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats, Indices
from solver.auto.core import Core
from solver.auto.spacing import Spacing
from solver.follower import Follower
from solver.follower.metrics import Rectilinear

RULE = -1


class Rows:
    """Each row has the value `constant + amounts @ y` for a plan y.

    The score is a sum of parts: one for each follower, or one for each axis of a free ℓ1
    follower. A cut's value bounds its part from above. A rule's value must not be negative.
    """

    def __init__(self, core: Core) -> None:
        self.core = core
        self.parts = sum(len(f.sites) if _splits(f) else 1 for f in core.followers)
        self.spacing = None
        if core.problem.spacing:
            self.spacing = Spacing(core.problem.candidates[core.free], core.problem.spacing)
        self.constants = np.empty(0)
        self.amounts = np.empty((0, len(core.free)))
        self.part = np.empty(0, dtype=np.intp)
        for amounts, lower, upper in zip(core.amounts, core.lower, core.upper, strict=True):
            if amounts.sum() > upper:
                self.add_rules(np.array([upper]) / amounts.max(), -amounts[None] / amounts.max())
            if lower > 0:
                self.add_rules(np.array([-lower]), amounts[None])
        self.permanent = len(self)

    def __len__(self) -> int:
        return len(self.constants)

    def add_rules(self, constants: Floats, amounts: Floats) -> None:
        self._add(constants, amounts, np.full(len(constants), RULE))

    def add_cuts(
        self, points: Sequence[Floats], shares: Floats | None = None, levels: Floats | None = None
    ) -> int:
        """Add the cuts at the followers' allowed points, and count them.

        Given a fractional plan, add only those that put a part of its score below `levels`.
        """
        cuts = [_cuts(*pair) for pair in zip(self.core.followers, points, strict=True)]
        constants, amounts = (np.concatenate(column) for column in zip(*cuts, strict=True))
        parts = np.arange(self.parts)
        if shares is not None and levels is not None:
            parts = parts[constants + amounts @ shares < levels]
        self._add(constants[parts], amounts[parts], parts)
        return len(parts)

    def add_cliques(self, shares: Floats) -> int:
        """Add spacing rules that a fractional plan breaks, and count them."""
        cliques = self.spacing.overfull_cliques(shares) if self.spacing else []
        if cliques:
            amounts = np.zeros((len(cliques), len(shares)))
            for row, members in zip(amounts, cliques, strict=True):
                row[members] = -1
            self.add_rules(np.ones(len(cliques)), amounts)
        return len(cliques)

    def keep(self, rows: Indices) -> None:
        self.constants, self.amounts = self.constants[rows], self.amounts[rows]
        self.part = self.part[rows]

    def _add(self, constants: Floats, amounts: Floats, parts: Indices) -> None:
        self.constants = np.concatenate([self.constants, constants])
        self.amounts = np.concatenate([self.amounts, amounts])
        self.part = np.concatenate([self.part, parts])


def ceilings(values: Floats, part: Indices, parts: int) -> Floats:
    """The most that plans can score, from their (rows, plans) values; −inf if a rule is broken."""
    total = sum(values[part == number].min(axis=0) for number in range(parts))
    # Rules are scaled to amounts of at most 1. Whatever slips through is refused when offered.
    return np.where((values[part == RULE] >= -1e-11).all(axis=0), total, -np.inf)


def _splits(follower: Follower) -> bool:
    return isinstance(follower.metric, Rectilinear) and follower.boundary is None


def _cuts(follower: Follower, point: Floats) -> tuple[Floats, Floats]:
    if _splits(follower):
        constants = np.abs(follower.fixed - point[:, None]) @ follower.fixed_weights
        return constants, np.abs(follower.sites - point[:, None]) * follower.weights
    constant, gains = follower.cut(point)
    return np.array([constant]), gains[None]
