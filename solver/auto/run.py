"""The steps of `auto`, from the cheapest to the most thorough."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import Floats
from solver.auto.core import Core
from solver.auto.knapsack import fractional, pack
from solver.auto.saddle import saddle_points
from solver.auto.tree import Tree
from solver.search import Search

FIRST_PACKING, LARGEST_PACKING = 1e5, 3e7
STATS = {}


def run_auto(search: Search) -> None:
    core = Core.whole(search.problem)
    if core is None or not core.budget_only:
        _any_plan(search)
    if core is None:
        search.tighten(search.objective)
        return
    if _is_trivial(search, core):
        return
    points = saddle_points(
        core.followers, core.costs, core.budget, search.gap / 20, lambda: search.interrupted
    )
    points, margins, bound, _ = _hold_still(search, core, points, FIRST_PACKING)
    if search.finished:
        return
    _search_core(search, _narrowed(search, core, bound, margins), [_places(search), points])


def _any_plan(search: Search) -> None:
    from solver.feasibility import first_plan

    if search.best is None and not search.offer(search.problem.locked_in):
        search.offer(first_plan(search.problem, search))


def _places(search: Search) -> list[Floats]:
    return [answer.point for answer in search.responses]


def _is_trivial(search: Search, core: Core) -> bool:
    """Settle the cases with no real choice: everything fits, or every plan scores nothing."""
    if core.costs.sum() <= core.budget and search.offer(core.plan(np.arange(len(core.free)))):
        search.tighten(search.objective)
        return True
    unanchored = all(f.boundary is None and not len(f.fixed_weights) for f in core.followers)
    if unanchored and core.most_sites() <= 1:
        # A lone site cannot keep a follower off, and the LP is slow to see that.
        _any_plan(search)
        search.tighten(0.0)
        return True
    return False


def _hold_still(
    search: Search, core: Core, points: Sequence[Floats], work: float
) -> tuple[Sequence[Floats], Floats, float, bool]:
    """Solve the knapsack that the followers leave if they stay at these points."""
    constant, gains = core.cut(points)
    relaxed = fractional(gains, core.costs, core.budget)
    if any(follower.boundary for follower in core.followers):
        support = np.flatnonzero(relaxed.shares > 0)
        points = [
            follower.respond(support, near, relaxed.shares[support]).point
            for follower, near in zip(core.followers, points, strict=True)
        ]
        constant, gains = core.cut(points)
        relaxed = fractional(gains, core.costs, core.budget)
    tolerance = search.gap * (constant + relaxed.value - gains.max(initial=0)) / 3
    packing = pack(
        gains, core.costs, core.budget, relaxed, tolerance, work, lambda: search.interrupted
    )
    answers = search.offer(core.plan(np.flatnonzero(packing.taken)), points)
    _any_plan(search)
    search.tighten(max(constant + packing.bound, -np.inf if work == FIRST_PACKING else search.cutoff))
    score = sum(answer.value for answer in answers or ())
    still = constant + packing.value - score <= tolerance
    return points, gains - relaxed.price * core.costs, constant + relaxed.value, still


def _narrowed(search: Search, core: Core, bound: float, margins: Floats) -> Core | None:
    slack = bound * (1 + 1e-12) - search.cutoff
    return core.narrowed(margins > slack, margins < -slack) if slack > 0 else None


def _search_core(search: Search, core: Core | None, places: Sequence[Sequence[Floats]]) -> None:
    STATS.update(nodes=0, cores=[])
    while core is not None and not search.finished:
        if not len(core.free):
            search.offer(core.opened)
            break
        STATS["cores"].append(len(core.free))
        tree, narrowed_at = Tree(search, core, places), -np.inf
        while not search.finished:
            tree.step()
            STATS["nodes"] += 1
            search.tighten(tree.bound)
            if tree.exhausted:
                return
            if tree.root and search.objective > narrowed_at:
                narrowed_at = search.objective
                margins = tree.root.margins
                left = np.count_nonzero(np.abs(margins) <= tree.root.bound - search.cutoff)
                if left < 0.6 * len(margins) - 30:
                    break
        else:
            return
        core, places = _narrowed(search, core, tree.root.bound, margins), [_places(search), *tree.places]
    if core is None or not len(core.free):
        search.tighten(search.cutoff)
