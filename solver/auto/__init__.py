"""The fastest exact route."""

import numpy as np

from solver.highs import add_rows, new_programme
from solver.rules import close_pairs
from solver.search import Search


def run_auto(search: Search) -> None:
    problem = search.problem
    if search.best is None and not search.offer(problem.locked_in):
        from solver.feasibility import first_plan

        search.offer(first_plan(problem, search))
    m = len(problem.costs)
    low, high = np.zeros(m + 1), np.r_[np.ones(m), np.inf]
    low[problem.locked_in], high[problem.locked_out] = 1, 0
    lp = new_programme(np.r_[np.zeros(m), -1.0], low, high)
    lp.changeColsIntegrality(m, np.arange(m, dtype=np.int32), np.ones(m, dtype=np.uint8))
    lp.setOptionValue("solver", "choose")
    lp.setOptionValue("mip_rel_gap", 1e-7)
    for row in problem.rows:
        add_rows(lp, np.r_[row.amounts, 0][None], np.r_[row.lower], np.r_[row.upper])
    for pair in close_pairs(problem.candidates, problem.spacing):
        lp.addRow(0, 1, 2, pair.astype(np.int32), np.ones(2))
    answers = search.responses
    while True:
        cuts = [f.cut(a.point) for f, a in zip(problem.followers, answers, strict=True)]
        constant, gains = sum(c[0] for c in cuts), np.sum([c[1] for c in cuts], axis=0)
        search.tighten(constant + gains.sum())
        if search.finished:
            return
        add_rows(lp, np.r_[-gains, 1][None], np.r_[-np.inf], np.r_[constant])
        lp.setOptionValue("time_limit", min(search.remaining, 1e6))
        lp.run()
        search.tighten(-lp.getInfo().mip_dual_bound if m else constant)
        answers = search.offer(np.flatnonzero(np.array(lp.getSolution().col_value[:m]) > 0.5)) or answers
