"""The LP over a core's rows. HiGHS only suggests multipliers: each bound is worked out here."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Indices, Mask
from solver.auto.rows import RULE, Rows
from solver.highs import add_rows, new_programme

# A row that has not mattered in this many solves is dropped, once there are enough such rows.
IDLE_SOLVES = 12
IDLE_ROWS = 12


class Branch(NamedTuple):
    """sign × (the number of open sites among `members` − count) >= 0."""

    members: Indices
    sign: int
    count: int  # type: ignore[assignment]


class Relaxed(NamedTuple):
    """A fractional plan and its bound.

    A plan that opens a site of negative `margins`, or closes one of positive, falls short of
    the bound by at least that margin.
    """

    shares: Floats
    levels: Floats
    bound: float
    margins: Floats
    multipliers: Floats


class Relaxation:
    def __init__(self, rows: Rows) -> None:
        """`rows` must hold a cut for each part already."""
        self.rows = rows
        self._count = count = len(rows.core.free)
        # Levels are measured from the first cuts and in units of a site's gain.
        first = np.array([np.argmax(rows.part == part) for part in range(rows.parts)])
        self._origins = np.append(rows.constants[first], 0.0)
        self._unit = float(rows.amounts[first].sum(axis=0).mean()) or 1.0
        free = np.full(rows.parts, np.inf)
        self._programme = new_programme(
            np.append(np.zeros(count), np.full(rows.parts, -1.0)),
            np.append(np.zeros(count), -free),
            np.append(np.ones(count), free),
        )
        self._programme.setOptionValue("simplex_scale_strategy", 0)
        self._idle = np.empty(0, dtype=np.intp)
        self._branch_rows: dict[Hashable, int] = {}
        self._opened, self._allowed = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)

    def restrict(self, opened: Mask, allowed: Mask, branches: Mapping[Hashable, Branch]) -> None:
        """Move to a node: sites that must and may be open, and limits on numbers of sites."""
        changed = np.flatnonzero((opened != self._opened) | (allowed != self._allowed))
        self._opened, self._allowed = opened, allowed
        self._programme.changeColsBounds(
            len(changed), changed.astype(np.int32), opened[changed] * 1.0, allowed[changed] * 1.0
        )
        self._send_new_rows()
        stale = self._idle > IDLE_SOLVES
        stale &= stale.sum() >= IDLE_ROWS
        stale[: self.rows.permanent] = False
        for key, row in self._branch_rows.items():
            stale[row] = key not in branches
        if stale.any():
            self._drop(stale)
        for key, (members, sign, count) in branches.items():
            if key not in self._branch_rows:
                amounts = np.zeros((1, self._count))
                amounts[0, members] = sign
                self._branch_rows[key] = len(self.rows)
                self.rows.add_rules(np.array([-1.0 * sign * count]), amounts)

    def solve(self, seconds: float) -> Relaxed | None:
        """None when the node provably holds no plan."""
        self._send_new_rows()
        programme = self._programme
        programme.setOptionValue("time_limit", programme.getRunTime() + seconds)
        for _ in range(2):
            programme.run()
            status = programme.getModelStatus().name
            if status == "kOptimal":
                solution = programme.getSolution()
                columns = np.array(solution.col_value)
                levels = columns[self._count :] * self._unit + self._origins[:-1]
                multipliers = np.maximum(solution.row_dual, 0.0)
                self._idle = np.where(multipliers > 0, 0, self._idle + 1)
                return self._priced(columns[: self._count].clip(0, 1), levels, multipliers)
            if status == "kInfeasible" and self._ray_proves_it():
                return None
            if status == "kTimeLimit":
                break
            programme.clearSolver()
        # With no help from the LP, any one cut for each part still gives a true bound.
        shares = (self._opened * 1.0 + self._allowed) / 2
        return self._priced(shares, np.full(self.rows.parts, -np.inf), np.zeros(len(self.rows)))

    def _priced(self, shares: Floats, levels: Floats, multipliers: Floats) -> Relaxed:
        part = self.rows.part
        sums = np.bincount(part + 1, multipliers, self.rows.parts + 1)
        for lacking in np.flatnonzero(sums[1:] <= 0):
            multipliers[np.flatnonzero(part == lacking)[-1]] = sums[lacking + 1] = 1.0
        sums[0] = 1 / self._unit
        multipliers = multipliers / sums[part + 1]
        bound, margins = self._lagrangian(multipliers)
        return Relaxed(shares, levels, bound, margins, multipliers)

    def _lagrangian(self, multipliers: Floats) -> tuple[float, Floats]:
        """The most that this mix of rows can add up to at the node, rounded up; and its terms."""
        used = np.flatnonzero(multipliers)
        mix, amounts, constants = multipliers[used], self.rows.amounts[used], self.rows.constants[used]
        margins = mix @ amounts
        best = self._opened | (self._allowed & (margins > 0))
        size = mix @ (np.abs(constants) + np.abs(amounts) @ self._allowed)
        return float(mix @ constants + margins @ best + 2e-15 * size), margins

    def _ray_proves_it(self) -> bool:
        _, exists, ray = self._programme.getDualRay()
        multipliers = np.where(self.rows.part == RULE, np.maximum(ray, 0), 0.0)
        return bool(exists) and self._lagrangian(multipliers)[0] < 0

    def _send_new_rows(self) -> None:
        sent, rows = len(self._idle), self.rows
        if sent == len(rows):
            return
        part = rows.part[sent:]
        units = np.where(part == RULE, 1.0, self._unit)
        matrix = np.hstack(
            [rows.amounts[sent:] / units[:, None], -1.0 * (part[:, None] == np.arange(rows.parts))]
        )
        lower = (self._origins[part] - rows.constants[sent:]) / units
        # HiGHS refuses huge numbers. Blunting them here costs guidance, never correctness.
        add_rows(
            self._programme,
            matrix.clip(-1e12, 1e12),
            lower.clip(-1e15, 1e15),
            np.full(len(part), np.inf),
        )
        self._idle = np.concatenate([self._idle, np.zeros(len(part), dtype=np.intp)])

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
