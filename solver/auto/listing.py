"""List every plan of a node that may still beat the best one, by meeting in the middle.

A plan falls short of the node's bound by at least the margins of the sites where it departs
from the LP, plus the worth of the budget that it leaves unspent. So sets of departures that
lose little are listed for each half of the sites, and two sets are joined only if together they
spend nearly all. Arrays do this thousands of times faster than branching would.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices, Mask
from solver.auto.relaxation import Relaxed
from solver.auto.rows import RULE, Rows, ceilings

BANDS = 6
PAIRS_PER_SET = 12
BATCH = 1 << 15
_TILTS = 2.0 ** np.arange(0, 6, 0.75)[:, None]


def sets_within(losses: Floats, slack: float) -> float:
    """Roughly how many sets of half of these departures lose at most `slack` (Chernoff)."""
    shares = losses[losses <= slack] / slack
    logs = _TILTS[:, 0] + np.log1p(np.exp(-_TILTS * shares)).sum(axis=1) / 2
    return float(np.exp(min(logs.min() - 1.5, len(shares) * 0.35, 100.0)))


class _Sets(NamedTuple):
    """Sets of departures as a tree: each is its parent with one more site. Set 0 is empty."""

    losses: Floats
    keys: Floats
    parents: Indices
    sites: Indices

    def members(self, sets: Indices) -> Iterator[tuple[Indices, Indices]]:
        """Positions in `sets` and a site of each, over as many rounds as the largest needs."""
        positions = np.arange(len(sets))
        while (unfinished := np.flatnonzero(sets)).size:
            positions, sets = positions[unfinished], sets[unfinished]
            yield positions, self.sites[sets]
            sets = self.parents[sets]

    def totals(self, sets: Indices, changes: Floats) -> Floats:
        """The sums of the (sites, rows) changes over each set."""
        totals = np.zeros((len(sets), changes.shape[1]))
        for positions, sites in self.members(sets):
            totals[positions] += changes[sites]
        return totals


class Listing:
    """The plans that differ from `base` only in `sites`, and lose at most `slack`."""

    def __init__(
        self, rows: Rows, relaxed: Relaxed, base: Mask, sites: Indices, slack: float
    ) -> None:
        self._rows, self._base, self._slack = rows, base, slack
        self._losses = np.abs(relaxed.margins)
        self._sites = sites[np.argsort(-self._losses[sites], kind="stable")]
        self._signs = np.where(base, -1.0, 1.0)
        # The key is the dearest rule's value. It must end between 0 and what the slack can pay.
        prices = np.where(rows.part[: len(relaxed.multipliers)] == RULE, relaxed.multipliers, 0)
        amounts = rows.amounts[: len(prices)]
        dearest = int((prices * np.abs(amounts[:, sites]).sum(axis=1)).argmax())
        self._price = float(prices[dearest])
        self._key_steps = amounts[dearest] * self._signs * (self._price > 0)
        self._key = float(rows.constants[dearest] + amounts[dearest] @ base) * (self._price > 0)
        self._halves: list[_Sets] = []
        self._runs: list[tuple[Indices, Indices, Indices, Indices]] = []

    def prepare(self, limit: int) -> bool:
        """List the halves and match them. False if that needs more than `limit` sets a half."""
        for half in (self._sites[::2], self._sites[1::2]):
            if (sets := self._cheap_sets(half, limit)) is None:
                return False
            self._halves.append(sets)
        first, second = self._halves
        by_key = np.argsort(-first.keys)
        other_by_key = second.keys.argsort()
        # Most sets lose much, so the second half is matched in bands of loss.
        bands = (second.losses[other_by_key] * (BANDS / self._slack)).astype(np.intp)
        pairs = 0
        for band in range(BANDS + 1):
            partners = other_by_key[bands == band]
            spare = self._slack * (1 - band / BANDS) - first.losses[by_key]
            sets, spare = by_key[spare >= 0], spare[spare >= 0]
            least = -self._key - first.keys[sets]
            most = least + (spare / self._price if self._price else 0.0)
            starts = second.keys[partners].searchsorted(least - 1e-11)
            counts = second.keys[partners].searchsorted(most + 1e-11, side="right") - starts
            matched = np.flatnonzero(counts)
            self._runs.append((sets[matched], partners, starts[matched], counts[matched]))
            pairs += int(counts.sum())
        return pairs <= PAIRS_PER_SET * limit

    def batches(self, cutoff: float) -> Iterator[tuple[Mask, Floats]]:
        """(plans, sites) tables of the plans that no known row rules out, with their ceilings."""
        first, second = self._halves
        for ones, others in self._pairs():
            rows = self._rows
            changes, start = (rows.amounts * self._signs).T.copy(), rows.amounts @ self._base
            values = first.totals(ones, changes) + second.totals(others, changes)
            values += rows.constants + start
            rounding = 1e-14 * (np.abs(rows.constants) + np.abs(start))
            tops = ceilings((values + rounding).T, rows.part, rows.parts)
            hopeful = np.flatnonzero(tops > cutoff)
            plans = np.tile(self._base, (len(hopeful), 1))
            for half, sets in ((first, ones), (second, others)):
                for positions, sites in half.members(sets[hopeful]):
                    plans[positions, sites] ^= True
            yield plans, tops[hopeful]

    def _pairs(self) -> Iterator[tuple[Indices, Indices]]:
        """Batches of pairs of sets that together lose at most the slack."""
        first, second = self._halves
        batch = max(min(BATCH, (1 << 22) // max(len(self._base), len(self._rows))), 16)
        ones, others = np.empty((2, 0), dtype=np.intp)
        for sets, partners, starts, counts in self._runs:
            ends = counts.cumsum()
            for at in range(0, int(counts.sum()), batch):
                numbers = np.arange(at, min(at + batch, ends[-1]))
                runs = ends.searchsorted(numbers, side="right")
                one, other = sets[runs], partners[numbers + (starts + counts - ends)[runs]]
                unspent = np.maximum(self._key + first.keys[one] + second.keys[other] - 1e-11, 0)
                fits = first.losses[one] + second.losses[other] + self._price * unspent
                fits = fits <= self._slack
                ones, others = np.append(ones, one[fits]), np.append(others, other[fits])
                if len(ones) >= batch // 4:
                    yield ones, others
                    ones, others = ones[:0], others[:0]
        if len(ones):
            yield ones, others

    def _cheap_sets(self, sites: Indices, limit: int) -> _Sets | None:
        losses, keys = np.zeros((2, limit + len(sites) + 1))
        parents, last = np.zeros((2, len(losses)), dtype=np.intp)
        # No two sites that each lose over half of the slack can be in one set.
        alone = int(np.count_nonzero(self._losses[sites] > self._slack / 2))
        size = alone + 1
        losses[1:size], keys[1:size] = self._losses[sites[:alone]], self._key_steps[sites[:alone]]
        last[1:size] = sites[:alone]
        for site in sites[alone:].tolist():
            loss = self._losses[site]
            grown = (losses[:size] <= self._slack - loss).nonzero()[0]
            new = slice(size, size + len(grown))
            if new.stop > len(losses):
                return None
            losses[new], keys[new] = losses[grown] + loss, keys[grown] + self._key_steps[site]
            parents[new], last[new], size = grown, site, new.stop
        return _Sets(losses[:size], keys[:size], parents[:size], last[:size])
