"""The steps of `auto`, from the cheapest to the most thorough.

Sites are only ever ruled out when no plan with them can score above the search's cutoff. So a
bound on what is left of the problem, taken together with the cutoff, bounds all of it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.auto.core import Core
from solver.auto.knapsack import fractional, pack
from solver.auto.rows import Places
from solver.auto.saddle import saddle_points
from solver.auto.tree import Tree
from solver.feasibility import first_plan
from solver.search import Search

# States of the knapsack's dynamic programme: at first, then for each node searched, and at most.
FIRST_PACKING, PACKING_PER_NODE, LARGEST_PACKING = 1e5, 5e4, 3e7
FIRST_REPACKING = 32


class Knapsack(NamedTuple):
    """The leader's problem if the followers stayed at `points`."""

    core: Core
    points: Places
    bound: float
    margins: Floats
    followers_stay: bool


def run_auto(search: Search, places: Sequence[Places] = ()) -> Sequence[Places]:
    """Solve, and return followers' places that a similar problem can pass in to save time."""
    core = Core.whole(search.problem)
    if core is None or not core.budget_only:
        _ensure_a_plan(search)
    if core is None:
        search.tighten(search.objective)
        return places
    if _settled_outright(search, core):
        return places
    points = saddle_points(
        core.followers, core.costs, core.budget, search.gap / 20, lambda: search.interrupted
    )
    knapsack = _hold_still(search, core, _allowed(core, points), FIRST_PACKING)
    if search.finished:
        return places
    return _branch(search, knapsack)


def _ensure_a_plan(search: Search) -> None:
    if search.best is None and not search.offer(search.problem.locked_in):
        search.offer(first_plan(search.problem, search))


def _settled_outright(search: Search, core: Core) -> bool:
    """Deal with the cases of no real choice: everything fits, or every plan scores nothing."""
    everything = np.arange(len(core.free))
    if core.costs.sum() <= core.budget and search.offer(core.plan(everything)):
        search.tighten(search.objective)
        return True
    unanchored = all(f.boundary is None and not len(f.fixed_weights) for f in core.followers)
    if unanchored and core.most_sites() <= 1:
        # A lone site cannot keep a follower off, and the LP is slow to see that.
        _ensure_a_plan(search)
        search.tighten(0.0)
        return True
    return False


def _allowed(core: Core, points: Places) -> Places:
    """The points, with each that is outside its area moved to where its follower would go."""
    outside = [
        follower.boundary is not None and not follower.boundary.encloses(point)
        for follower, point in zip(core.followers, points, strict=True)
    ]
    if not any(outside):
        return points
    shares = fractional(core.cut(points)[1], core.costs, core.budget).shares
    support = np.flatnonzero(shares > 0)
    return [
        follower.respond(support, point, shares[support]).point if moves else point
        for follower, point, moves in zip(core.followers, points, outside, strict=True)
    ]


def _hold_still(search: Search, core: Core, points: Places, work: float) -> Knapsack:
    """Solve the knapsack at these points. Its bound is true, and its plan is a good one."""
    constant, gains = core.cut(points)
    relaxed = fractional(gains, core.costs, core.budget)
    tolerance = search.gap * (constant + relaxed.value) / 3
    packing = pack(
        gains, core.costs, core.budget, relaxed, tolerance, work, lambda: search.interrupted
    )
    answers = search.offer(core.plan(np.flatnonzero(packing.taken)), points) or ()
    _ensure_a_plan(search)
    search.tighten(constant + packing.bound)
    stay = constant + packing.value - sum(answer.value for answer in answers) <= tolerance
    margins = gains - relaxed.price * core.costs
    return Knapsack(core, points, constant + relaxed.value, margins, stay)


def _branch(search: Search, knapsack: Knapsack) -> Sequence[Places]:
    """Branch and cut, starting afresh on a smaller core whenever a better plan allows it."""
    core = _narrowed(search, knapsack.core, knapsack.bound, knapsack.margins)
    places, nodes, repack_at = [knapsack.points], 0, FIRST_REPACKING
    while core is not None and len(core.free):
        tree = Tree(search, core, [[answer.point for answer in search.responses], *places], nodes)
        while not tree.outgrown:
            tree.step()
            search.tighten(tree.bound)
            if tree.exhausted or search.finished:
                return tree.rows.places
            if knapsack.followers_stay and tree.nodes >= repack_at:
                # With followers that do not move, a longer dynamic programme may be all it takes.
                work = tree.nodes * PACKING_PER_NODE
                repack_at = 4 * tree.nodes if work < LARGEST_PACKING else math.inf
                knapsack = _hold_still(search, knapsack.core, knapsack.points, work)
        assert tree.root
        core = _narrowed(search, core, tree.root.bound, tree.root.margins)
        places, nodes = tree.rows.places, tree.nodes
    if core is not None:
        search.offer(core.opened)
    search.tighten(search.cutoff)
    return places


def _narrowed(search: Search, core: Core, bound: float, margins: Floats) -> Core | None:
    """Decide each site whose other choice would take the bound below the cutoff."""
    slack = bound * (1 + 1e-12) - search.cutoff
    return core.narrowed(margins > slack, margins < -slack) if slack > 0 else None
