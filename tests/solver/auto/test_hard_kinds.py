"""The kinds of list that plain branching never finishes are proved in a bounded number of steps."""

import itertools

import numpy as np
import pytest

from benchmarks.instances import NORMS
from solver import Problem, solve

COUNT = 600
# The search asks whether to stop a few times a node. These take a small share of this.
MOST_QUESTIONS = 40_000


def amounts(kind, rng):
    """Weights, costs and a budget."""
    ones, sizes = np.ones(COUNT), (1 + rng.lognormal(size=COUNT)).round(3)
    return {
        "three equal sites": (ones, ones, 3),
        "fifteen equal sites": (ones, ones, 15),
        "equal weights with prices": (ones, rng.uniform(1, 3, COUNT).round(2), 18.5),
        "costs that follow weights": (sizes, sizes, 60),
        "one site is half the budget": (np.r_[49.6, sizes[1:]], np.r_[49.6, sizes[1:]], 100),
    }[kind]


@pytest.mark.parametrize("norm", ["l1", "l2", "hexagon"])
@pytest.mark.parametrize(
    "kind",
    [
        "three equal sites",
        "fifteen equal sites",
        "equal weights with prices",
        "costs that follow weights",
        "one site is half the budget",
    ],
)
def test_the_search_ends_with_a_proof(kind, norm):
    rng = np.random.default_rng(0)
    sites = np.vstack([[0, 0], rng.uniform(0, [300, 200], (COUNT - 1, 2))])
    asked = itertools.count()
    problem = Problem(sites, *amounts(kind, rng), norm=NORMS[norm])
    assert solve(problem, stop=lambda: next(asked) > MOST_QUESTIONS).status == "optimal"
