"""The LP over a core's rows. HiGHS only suggests multipliers: each bound is worked out here."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices, Mask
from solver.auto.core import Core
from solver.auto.rows import RULE, Rows
from solver.highs import add_columns, add_rows, new_programme

# A row that has not mattered in this many solves is dropped, once there are enough such rows.
IDLE_SOLVES = 12
IDLE_ROWS = 12
# The LP starts with this many sites, and takes in others only when they would improve it.
FIRST_COLUMNS = 120


class Branch(NamedTuple):
    """sign × (the number of open sites among `members` − `number`) >= 0."""

    members: Indices
    sign: int
    number: int


class Relaxed(NamedTuple):
    """A fractional plan, the LP's value for each part of the score, and a true bound.

    A plan that opens a site of negative `margins`, or closes one of positive, falls short of
    the bound by at least that margin.
    """

    shares: Floats
    levels: Floats
    bound: float
    margins: Floats
    multipliers: Floats


class Relaxation:
    """The LP's columns are the levels of the parts, then the sites in `_columns`."""

    def __init__(self, rows: Rows, favour: Floats) -> None:
        """`favour` ranks the sites by how likely they are to open."""
        self.rows = rows
        count = len(rows.core.free)
        # Levels are measured from the first cuts and in units of a site's gain.
        first = slice(rows.permanent - rows.parts, rows.permanent)
        self._origins = np.append(rows.constants[first], 0.0)
        self._unit = float(rows.amounts[first].sum()) / count or 1.0
        free = np.full(rows.parts, np.inf)
        self._programme = new_programme(np.full(rows.parts, -1.0), -free, free)
        self._programme.setOptionValue("simplex_scale_strategy", 0)
        self._idle = np.empty(0, dtype=np.intp)
        self._branch_rows: dict[Hashable, int] = {}
        self._opened, self._allowed = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
        self._columns, self._absent = np.empty(0, dtype=np.intp), np.ones(count, dtype=bool)
        self._take_in(_best(favour, FIRST_COLUMNS + 2 * int((favour > 0).sum())))

    def change_budget(self, core: Core) -> None:
        self._send_new_rows()
        self.rows.change_budget(core)
        self._programme.changeRowBounds(0, -self.rows.constants[0], np.inf)
        self._idle += IDLE_SOLVES // 3

    def restrict(self, opened: Mask, allowed: Mask, branches: Mapping[Hashable, Branch]) -> None:
        """Move to a node: sites that must and may be open, and limits on numbers of sites."""
        rows = self.rows
        changed = ((opened != self._opened) | (allowed != self._allowed))[self._columns].nonzero()[
            0
        ]
        self._opened, self._allowed, sites = opened, allowed, self._columns[changed]
        self._programme.changeColsBounds(
            len(sites),
            (changed + rows.parts).astype(np.int32),
            opened[sites] * 1.0,
            allowed[sites] * 1.0,
        )
        self._take_in(np.flatnonzero(opened & self._absent))
        self._send_new_rows()
        caps = [b.number for b in branches.values() if b.sign < 0 and len(b.members) == len(opened)]
        rows.most_sites_here = min([rows.most_sites, *caps])
        stale = self._idle > IDLE_SOLVES
        stale &= stale.sum() >= IDLE_ROWS
        stale[: rows.permanent] = False
        stale |= rows.holds_up_to < rows.most_sites_here
        for key, row in self._branch_rows.items():
            stale[row] = key not in branches
        if stale.any():
            self._drop(stale)
        for key, (members, sign, number) in branches.items():
            if key not in self._branch_rows:
                amounts = np.zeros((1, len(opened)))
                amounts[0, members] = sign
                self._branch_rows[key] = len(rows)
                rows.add_rules(np.array([-1.0 * sign * number]), amounts)

    def solve(self, cutoff: float, seconds: float) -> Relaxed | None:
        """None when the node provably holds no plan."""
        self._send_new_rows()
        programme, parts = self._programme, self.rows.parts
        programme.setOptionValue("time_limit", programme.getRunTime() + seconds)
        failures = 0
        while failures < 2:
            programme.run()
            status = programme.getModelStatus().name
            if status == "kOptimal":
                solution = programme.getSolution()
                values, shares = np.array(solution.col_value), np.zeros(len(self._opened))
                shares[self._columns] = values[parts:].clip(0, 1)
                levels = values[:parts] * self._unit + self._origins[:-1]
                relaxed = self._priced(shares, levels, np.maximum(solution.row_dual, 0.0))
                if relaxed.bound > cutoff and self._take_in_helpful(relaxed.margins / self._unit):
                    continue
                self._idle = np.where(relaxed.multipliers > 0, 0, self._idle + 1)
                return relaxed
            if status == "kInfeasible":
                ray = np.maximum(programme.getDualRay()[2], 0) * (self.rows.part == RULE)
                most, margins = self._lagrangian(ray)
                if most < 0:
                    return None
                if self._take_in_helpful(margins):
                    continue
            failures += 2 if status == "kTimeLimit" else 1
            programme.clearSolver()
        # With no help from the LP, any one cut for each part still gives a true bound.
        shares = (self._opened * 1.0 + self._allowed) / 2
        return self._priced(shares, np.full(parts, -np.inf), np.zeros(len(self.rows)))

    def _priced(self, shares: Floats, levels: Floats, multipliers: Floats) -> Relaxed:
        """Scale the multipliers so that those of each part's cuts add up to 1."""
        part = self.rows.part
        sums = np.bincount(part + 1, multipliers, self.rows.parts + 1)
        for lacking in np.flatnonzero(sums[1:] <= 0):
            multipliers[np.flatnonzero(part == lacking)[-1]] = sums[lacking + 1] = 1.0
        sums[0] = 1 / self._unit
        multipliers = multipliers / sums[part + 1]
        return Relaxed(shares, levels, *self._lagrangian(multipliers), multipliers)

    def _lagrangian(self, multipliers: Floats) -> tuple[float, Floats]:
        """The most that this mix of rows can add up to at the node, rounded up; and its terms."""
        used = multipliers.nonzero()[0]
        mix, constants = multipliers[used], self.rows.constants[used]
        amounts = self.rows.amounts[used]
        margins = mix @ amounts
        best = self._opened | (self._allowed & (margins > 0))
        size = mix @ (np.abs(constants) + np.abs(amounts @ self._allowed))
        return float(mix @ constants + margins @ best + 2e-15 * size), margins

    def _take_in_helpful(self, margins: Floats) -> bool:
        helpful = np.flatnonzero(self._absent & self._allowed & (margins > 1e-10))
        self._take_in(helpful[_best(margins[helpful], 40 + len(self._columns) // 8)])
        return bool(len(helpful))

    def _take_in(self, sites: Indices) -> None:
        if len(sites):
            matrix = self._scaled(slice(0, len(self._idle)), sites)
            add_columns(
                self._programme, matrix, self._opened[sites] * 1.0, self._allowed[sites] * 1.0
            )
            self._columns, self._absent[sites] = np.concatenate([self._columns, sites]), False

    def _send_new_rows(self) -> None:
        rows, new = self.rows, slice(len(self._idle), None)
        if len(part := rows.part[new]):
            levels = -1.0 * (part[:, None] == np.arange(rows.parts))
            lower = (self._origins[part] - rows.constants[new]) / np.where(
                part == RULE, 1, self._unit
            )
            add_rows(
                self._programme,
                np.hstack([levels, self._scaled(new, self._columns)]),
                lower.clip(-1e15, 1e15),
                np.full(len(part), np.inf),
            )
            self._idle = np.concatenate([self._idle, np.zeros(len(part), dtype=np.intp)])

    def _scaled(self, rows: slice, sites: Indices) -> Floats:
        units = np.where(self.rows.part[rows] == RULE, 1.0, self._unit)
        # HiGHS refuses huge numbers. Blunting them here costs guidance, never correctness.
        return np.minimum(self.rows.amounts[rows].take(sites, axis=1) / units[:, None], 1e12)

    def _drop(self, stale: Mask) -> None:
        dropped, kept = np.flatnonzero(stale), np.flatnonzero(~stale)
        self._programme.deleteRows(len(dropped), dropped.astype(np.int32))
        self.rows.keep(kept)
        self._idle = self._idle[kept]
        self._branch_rows = {
            key: int(kept.searchsorted(row))
            for key, row in self._branch_rows.items()
            if not stale[row]
        }


def _best(values: Floats, count: int) -> Indices:
    """Positions of the `count` largest values."""
    if len(values) <= count:
        return np.arange(len(values))
    return np.sort(np.argpartition(-values, count)[:count])
