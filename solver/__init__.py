"""The mathematics of Standoff, on arrays. Only what `standoff` exports from here is public."""

from solver.areas import Area
from solver.backends import BACKENDS
from solver.errors import InfeasibleError, StandoffError
from solver.level_sets import level_set, optimal_set
from solver.methods import write_model
from solver.norms import Norm
from solver.problem import Problem
from solver.rules import Quota
from solver.solution import Evaluation, Progress, Solution, evaluate
from solver.solve import METHODS, fitting_methods, solve, solve_budgets

__all__ = [
    "BACKENDS",
    "METHODS",
    "Area",
    "Evaluation",
    "InfeasibleError",
    "Norm",
    "Problem",
    "Progress",
    "Quota",
    "Solution",
    "StandoffError",
    "evaluate",
    "fitting_methods",
    "level_set",
    "optimal_set",
    "solve",
    "solve_budgets",
    "write_model",
]
