"""The talk's random problems: `auto` against `benders`, and the whole grid."""

import itertools
from statistics import geometric_mean, mean

from benchmarks.instances import talk_grid, talk_problem
from benchmarks.timing import cold, print_header, print_row
from solver import solve

DIMENSIONS, NORMS = (2, 3, 10, 20), ("l1", "linf")


def speedup() -> None:
    """Every setting with 10,000 candidates, one seed, both methods in the same run."""
    print_header("n", "norm", "benders (s)", "auto (s)", "geometric mean", "least")
    ratios = []
    for dimension, norm in itertools.product(DIMENSIONS, NORMS):
        slow, fast = [], []
        for setting in talk_grid():
            if (setting.dimension, setting.candidates) == (dimension, 10_000):
                problem = talk_problem(setting, norm, seed=0)
                baseline, ours = solve(problem, "benders"), solve(cold(problem))
                if {baseline.status, ours.status} != {"optimal"} or (
                    baseline.objective > ours.bound or ours.objective > baseline.bound
                ):
                    raise SystemExit(f"{setting}: {baseline.summary()} But: {ours.summary()}")
                slow.append(baseline.seconds)
                fast.append(ours.seconds)
        here = [before / after for before, after in zip(slow, fast, strict=True)]
        ratios += here
        times = f"{mean(slow):.2f}", f"{mean(fast):.3f}"
        print_row(dimension, norm, *times, f"{geometric_mean(here):.0f}×", f"{min(here):.0f}×")
    print_row("all", "", "", "", f"{geometric_mean(ratios):.0f}×", f"{min(ratios):.0f}×")


def whole_grid() -> None:
    """96 settings, 2 norms and 5 seeds."""
    print_header("candidates", "proved", "mean (s)", "slowest (s)")
    for candidates in sorted({setting.candidates for setting in talk_grid()}):
        solutions = [
            solve(talk_problem(setting, norm, seed), time_limit=10)
            for setting, norm, seed in itertools.product(talk_grid(), NORMS, range(5))
            if setting.candidates == candidates
        ]
        proved = sum(solution.status == "optimal" for solution in solutions)
        times = [solution.seconds for solution in solutions]
        print_row(
            f"{candidates:,}",
            f"{proved} of {len(times)}",
            f"{mean(times):.3f}",
            f"{max(times):.3f}",
        )
