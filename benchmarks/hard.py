"""What real lists look like, and plain methods stall on: towns and knapsacks, 10 s each."""

import itertools
from collections.abc import Iterable
from statistics import median

from benchmarks.instances import (
    KNAPSACK_KINDS,
    NORMS,
    REGIONS,
    knapsack_items,
    knapsack_problem,
    towns,
)
from benchmarks.timing import print_header, print_row
from solver import Problem, solve

COLUMNS = ("proved", "median (s)", "slowest (s)", "largest gap")


def _outcome(problems: Iterable[Problem]) -> tuple[str, ...]:
    solutions = [solve(problem, time_limit=10) for problem in problems]
    seconds = [solution.seconds for solution in solutions]
    return (
        f"{sum(solution.status == 'optimal' for solution in solutions)} of {len(solutions)}",
        f"{median(seconds):.3f}",
        f"{max(seconds):.2f}",
        f"{max(solution.gap for solution in solutions):.0e}",
    )


def town_lists() -> None:
    print_header("norm", *COLUMNS)
    lists = [towns(region) for region in REGIONS]
    for norm in NORMS:
        print_row(norm, *_outcome(problem for one in lists for problem in one.questions(norm)))
    print("\nTowns:", *(f"{name} {len(towns(name).points)}" for name in REGIONS))


def knapsacks() -> None:
    print_header("items", *COLUMNS)
    sizes = list(itertools.product([100, 1000, 10_000], [10**3, 10**4, 10**6], range(3)))
    for kind in KNAPSACK_KINDS:
        problems = (knapsack_problem(*knapsack_items(kind, *size)) for size in sizes)
        print_row(kind, *_outcome(problems))
