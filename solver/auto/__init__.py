"""The fastest exact route: knapsack bounds first, then branch and cut on what is left."""

from solver.auto.run import run_auto

__all__ = ["run_auto"]
