"""Check the solver against the known optima in ../shared/cases, when that folder is there."""

import csv
import statistics
import sys
from pathlib import Path

import numpy as np

import standoff

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
TOLERANCE = 2e-6


def rows(name: str) -> list[dict[str, str]]:
    with (CASES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def problem_of(case: dict[str, str], towns: list[dict[str, str]]) -> standoff.Problem:
    table = np.array(
        [[town[key] for key in ("x", "y", case["weight"], case["cost"])] for town in towns]
    )
    fixed, free = np.split(table.astype(float), [int(case["fixed"])])
    return standoff.Problem(
        candidates=free[:, :2],
        weights=free[:, 2],
        costs=free[:, 3],
        budget=float(case["budget"]),
        fixed=fixed[:, :2],
        fixed_weights=fixed[:, 2],
        norm=standoff.Norm.lp(float(case["p"])),
    )


def faults(case: dict[str, str], solution: standoff.Solution) -> list[str]:
    low, high = float(case["best_known"]), float(case["upper_bound"])
    checks = {
        "the objective is above the known upper bound": solution.objective > high * (1 + TOLERANCE),
        "the bound is below the best known plan": solution.bound < low * (1 - TOLERANCE),
        "the best known plan was not reached": solution.objective < low * (1 - TOLERANCE),
        "the plan is over budget": solution.cost > float(case["budget"]) * (1 + 1e-13),
    }
    return [fault for fault, found in checks.items() if found]


def main() -> int:
    if not CASES.is_dir():
        print("Known optima NOT checked: there is no ../shared/cases folder.")
        return 0
    towns, cases = rows("towns.csv"), rows("optima.csv")
    solutions = [standoff.solve(problem_of(case, towns), time_limit=10) for case in cases]
    found = [
        f"{case}: {fault}"
        for case, solution in zip(cases, solutions, strict=True)
        for fault in faults(case, solution)
    ]
    seconds = [solution.seconds for solution in solutions]
    proved = sum(solution.status == "optimal" for solution in solutions)
    print(
        *found,
        f"Known optima: {len(found)} faults in {len(cases)} cases, {proved} proved, "
        f"median {statistics.median(seconds):.3f} s, slowest {max(seconds):.2f} s.",
        sep="\n",
    )
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
