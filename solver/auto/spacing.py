"""The spacing rule on a core, as cliques: groups of sites of which at most one may open."""

import numpy as np

from solver.arrays import Floats, Indices
from solver.rules import conflict_distance

MAX_NEW_CLIQUES = 200


class Spacing:
    def __init__(self, points: Floats, spacing: float) -> None:
        from scipy.spatial import KDTree  # slow to import, and only this rule needs it

        self._points, self._reach = points, conflict_distance(spacing)
        self._tree = KDTree(points)
        self._known: dict[int, Indices] = {}

    def neighbours(self, site: int) -> Indices:
        """The other sites that are too close to this one, nearest first."""
        if site not in self._known:
            near = np.array(self._tree.query_ball_point(self._points[site], self._reach))
            near = near[near != site]
            self._known[site] = near[np.argsort(self._squares(site, near), kind="stable")]
        return self._known[site]

    def overfull_cliques(self, shares: Floats) -> list[Indices]:
        """Cliques that a fractional plan opens more than once. Finds one for any real clash."""
        cliques: list[Indices] = []
        covered = shares <= 1e-6
        for site in np.argsort(-shares, kind="stable")[: np.count_nonzero(~covered)].tolist():
            rivals = self.neighbours(site)
            if covered[site] or shares[site] + shares[rivals].sum() <= 1.01:
                continue
            members, total = [site], shares[site]
            rivals = rivals[np.argsort(-shares[rivals], kind="stable")]
            while len(rivals) and (total > 1.01 or shares[rivals[0]] > 0):
                members.append(rivals[0])
                total += shares[rivals[0]]
                rivals = rivals[1:][self._squares(rivals[0], rivals[1:]) <= self._reach**2]
            if total > 1.01:
                cliques.append(np.array(members))
                covered[members] = True
                if len(cliques) == MAX_NEW_CLIQUES:
                    break
        return cliques

    def _squares(self, site: int, others: Indices) -> Floats:
        steps = self._points[others] - self._points[site]
        return np.asarray(np.einsum("ji,ji->j", steps, steps))
