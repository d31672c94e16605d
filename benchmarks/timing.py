"""Clocks and tables that the benchmarks share."""

import time
from collections.abc import Callable

from solver import Problem, Solution, solve


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def cold(problem: Problem) -> Problem:
    """A copy that has nothing left over from an earlier solve."""
    return problem.replace(candidates=problem.candidates)


def median_solve(problem: Problem, repeats: int = 3) -> Solution:
    """The middle one, by time, of several solves from scratch."""
    solutions = [solve(cold(problem), time_limit=10) for _ in range(repeats)]
    return sorted(solutions, key=lambda solution: solution.seconds)[repeats // 2]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|" + "---|" * len(titles))
