"""From a fractional plan to a whole one."""

import numpy as np

from solver.arrays import Mask
from solver.auto.core import Core
from solver.auto.relaxation import Relaxed
from solver.auto.spacing import Spacing


def rounded(core: Core, relaxed: Relaxed, spacing: Spacing | None) -> Mask:
    """Open sites in the LP's order of favour while they fit. Least numbers may be missed."""
    order = np.lexsort((-relaxed.margins, -relaxed.shares.round(6)))
    plan = np.zeros(len(order), dtype=bool)
    room = core.upper.copy()
    while len(order := order[(core.amounts[:, order] <= room[:, None]).all(axis=0)]):
        if spacing:
            taken, order = order[:1], order[1:]
            order = order[np.isin(order, spacing.neighbours(int(taken[0])), invert=True, kind="table")]
        else:
            fits = (core.amounts[:, order].cumsum(axis=1) <= room[:, None]).all(axis=0)
            taken, order = order[fits], order[~fits]
        plan[taken] = True
        room -= core.amounts[:, taken].sum(axis=1)
    return plan
