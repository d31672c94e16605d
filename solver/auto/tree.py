"""Branch and cut on a core."""

import heapq
import itertools
import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Mask
from solver.auto.clusters import WHOLE, Clusters
from solver.auto.core import Core
from solver.auto.listing import Listing, sets_within
from solver.auto.relaxation import Branch, Relaxation, Relaxed
from solver.auto.rounding import rounded
from solver.auto.rows import Rows, ceilings
from solver.search import Search

MAX_CUT_ROUNDS = 200
FIRST_LISTING, LISTING_GROWTH, LARGEST_LISTING = 2000, 150, 400_000


class Node(NamedTuple):
    bound: float
    opened: Mask
    allowed: Mask
    branches: dict[Hashable, Branch]


class Tree:
    """Searches a core for plans above the cutoff. It can be paused and taken up again."""

    def __init__(self, search: Search, core: Core, places: Sequence[Sequence[Floats]]) -> None:
        """`places` holds one or more lists of an allowed point for each follower."""
        self.search, self.core = search, core
        self.rows = Rows(core)
        for points in places:
            self.rows.add_cuts(points)
        self.places = list(places)
        self.relaxation = Relaxation(self.rows)
        self.clusters = Clusters(core, places[-1])
        self.root: Relaxed | None = None
        self.nodes = 0
        nothing = np.zeros(len(core.free), dtype=bool)
        self._next: Node | None = Node(search.bound, nothing, ~nothing, {})
        self._waiting: list[tuple[float, int, Node]] = []
        self._ticket = itertools.count()

    @property
    def bound(self) -> float:
        """No plan of this core scores more."""
        waiting = -self._waiting[0][0] if self._waiting else -math.inf
        return max(self.search.cutoff, waiting, self._next.bound if self._next else -math.inf)

    @property
    def exhausted(self) -> bool:
        return self.bound <= self.search.cutoff

    def step(self) -> None:
        """Work on one node: a child of the last one, or else the one with the highest bound."""
        node = self._next or heapq.heappop(self._waiting)[2]
        children = self._expand(node) if node.bound > self.search.cutoff else []
        self._next = children.pop() if children else None
        for child in children:
            heapq.heappush(self._waiting, (-child.bound, next(self._ticket), child))

    def _expand(self, node: Node) -> list[Node]:
        search = self.search
        self.nodes += 1
        self.relaxation.restrict(node.opened, node.allowed, node.branches)
        relaxed = self._relax()
        if relaxed is None or relaxed.bound <= search.cutoff:
            return []
        node = node._replace(bound=min(node.bound, relaxed.bound))
        if search.interrupted:
            return [node]
        self._try(rounded(self.core, relaxed, self.rows.spacing)[None])
        limit = min(FIRST_LISTING + LISTING_GROWTH * self.nodes, LARGEST_LISTING)
        if self.root is None:
            self.root = relaxed
        if self.nodes & (self.nodes - 1) == 0 and (self.nodes == 1 or self.nodes > 16):
            self._list_nearest(node, relaxed, limit)
        slack = relaxed.bound - search.cutoff
        if slack <= 0:
            return []
        settled = node.allowed & ~node.opened & (np.abs(relaxed.margins) >= slack)
        node = node._replace(
            opened=node.opened | (settled & (relaxed.margins > 0)),
            allowed=node.allowed & ~(settled & (relaxed.margins < 0)),
        )
        if self._list(node, relaxed, slack, limit):
            return []
        return [node] if search.interrupted else self._children(node, relaxed)

    def _relax(self) -> Relaxed | None:
        """Solve the node's LP, adding cuts for as long as they are worth their time."""
        search, rows = self.search, self.rows
        for _ in range(MAX_CUT_ROUNDS):
            relaxed = self.relaxation.solve(search.remaining)
            if relaxed is None or relaxed.bound <= search.cutoff or search.interrupted:
                break
            shares = relaxed.shares
            cliques = rows.add_cliques(shares)
            support = np.flatnonzero(shares > 1e-9)
            whole = not cliques and bool((np.abs(shares - shares.round()) <= WHOLE).all())
            answers = None
            if whole:
                plan = self.core.plan(np.flatnonzero(shares > 0.5))
                answers = search.offer(plan, self.places[-1])
            answers = answers or [
                follower.respond(support, near, shares[support])
                for follower, near in zip(self.core.followers, self.places[-1], strict=True)
            ]
            self.places = [*self.places[-5:], [answer.point for answer in answers]]
            slack = relaxed.bound - search.cutoff
            if slack <= 0:
                break
            enough = slack * (0.02 if self.root is None else 0.2)
            cuts = rows.add_cuts(self.places[-1], shares, relaxed.levels - enough / rows.parts)
            if not (cuts or cliques):
                break
        return relaxed

    def _list_nearest(self, node: Node, relaxed: Relaxed, limit: int) -> None:
        """Try the plans that are closest to the LP's, to find a good one early."""
        losses = np.abs(relaxed.margins)
        free = np.flatnonzero(node.allowed & ~node.opened)
        slack = relaxed.bound - self.search.cutoff
        if slack <= 0 or sets_within(losses[free], slack) <= limit / 2:
            return
        for _ in range(12):
            slack /= 2
            if sets_within(losses[free], slack) <= limit / 2:
                self._list(node, relaxed, slack, limit, tries=8)
                return

    def _list(
        self, node: Node, relaxed: Relaxed, slack: float, limit: int, tries: float = math.inf
    ) -> bool:
        """Score every plan of the node within `slack` of its bound. False if they are too many."""
        losses = np.abs(relaxed.margins)
        sites = np.flatnonzero(node.allowed & ~node.opened & (losses <= slack))
        if sets_within(losses[sites], slack) > limit:
            return False
        base = node.opened | (node.allowed & (relaxed.margins > 0))
        listing = Listing(self.rows, relaxed, base, sites, slack)
        if not listing.prepare(2 * limit):
            return False
        for plans, tops in listing.batches(self.search.cutoff):
            if self.search.interrupted or not self._try(plans, tops, tries):
                return False
        return True

    def _try(self, plans: Mask, tops: Floats | None = None, tries: float = math.inf) -> bool:
        """Score plans, most hopeful first. Each answer is a cut that rules out many others."""
        search, rows = self.search, self.rows
        table = plans.T.astype(np.float64)
        while table.size:
            tops = ceilings(rows.constants[:, None] + rows.amounts @ table, rows.part, rows.parts)
            best = int(tops.argmax())
            if tops[best] <= search.cutoff:
                break
            if tries <= 0 or search.interrupted:
                return False
            tries -= 1
            shares = table[:, best]
            if answers := search.offer(self.core.plan(np.flatnonzero(shares)), self.places[-1]):
                rows.add_cuts([answer.point for answer in answers])
            else:
                rows.add_cliques(shares)
            tops[best] = -math.inf
            table = table[:, tops > search.cutoff]
        return True

    def _children(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """Two nodes that share this one's plans. The last is the one to look at first."""
        shares = relaxed.shares.clip(node.opened, node.allowed)
        free = node.allowed & ~node.opened
        cluster, count = self.clusters.most_fractional(shares) or (0, 0.5)
        fewer = math.floor(count)
        keys = (cluster, -1, fewer), (cluster, 1, fewer + 1)
        members = self.clusters.members[cluster] if cluster else np.empty(0, dtype=np.intp)
        if free[members].sum() > 1 and node.branches.keys().isdisjoint(keys):
            children = [
                node._replace(branches=node.branches | {key: Branch(members, *key[1:])})
                for key in keys
            ]
        else:
            # One site decides. This also makes progress when the LP is of no help.
            members = members if free[members].any() else np.arange(len(free))
            site = members[np.where(free, 1 - np.abs(shares - 0.5), 0)[members].argmax()]
            only = np.arange(len(free)) == site
            children = [
                node._replace(allowed=node.allowed & ~only),
                node._replace(opened=node.opened | only),
            ]
        return children if count - fewer >= 0.5 else children[::-1]
