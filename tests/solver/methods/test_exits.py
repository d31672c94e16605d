"""However early a method is cut short, its plan is allowed and its bound is true."""

import itertools

import numpy as np
import pytest

from solver import Norm, Problem, evaluate, solve
from solver.backends import BACKENDS
from solver.methods import NAMES
from tests import oracle


def assert_true(found, problem, best):
    assert oracle.is_allowed(problem, found.chosen)
    assert found.objective == pytest.approx(evaluate(problem, found.chosen).objective)
    assert found.objective <= best * (1 + 1e-6)
    assert best * (1 - 1e-9) <= found.bound < np.inf
    assert found.status != "optimal" or found.objective >= best * (1 - 2e-6)


@pytest.mark.parametrize("method", NAMES)
def test_a_stop_at_any_moment(method):
    rng = np.random.default_rng(4)
    norm = Norm.lp(np.inf if method == "milp-linf" else 1)
    problem = Problem(rng.random((8, 2)), rng.random(8), np.ones(8), 3, norm=norm)
    best = oracle.optimum(problem)
    at_once = solve(problem, method, time_limit=0)
    assert (at_once.status, len(at_once.chosen)) == ("time_limit", 3)
    for backend, patience in itertools.product(BACKENDS, [0, 5, 25, 45]):
        asked = itertools.count()
        found = solve(problem, method, backend=backend, stop=lambda: next(asked) >= patience)  # noqa: B023
        assert found.status in ("stopped", "optimal")
        assert_true(found, problem, best)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("method", ["benders", "milp-dual", "milp-l1"])
def test_a_time_limit_inside_the_back_end(method, backend):
    # Three of many equal sites under ℓ1: hard for these models, yet the score is half a perimeter.
    points = np.random.default_rng(0).normal(size=(90, 2))
    triples = points[list(itertools.combinations(range(90), 3))]
    problem = Problem(points, np.ones(90), np.ones(90), 3, norm=Norm.lp(1))
    found = solve(problem, method, time_limit=0.25, backend=backend)
    assert_true(found, problem, np.ptp(triples, axis=1).sum(axis=1).max())


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_loose_gap_still_gives_a_true_bound(backend):
    for seed in range(4):
        problem = oracle.random_problem(seed, 2, "l1", count=9)
        found = solve(problem, "milp-dual", gap=0.3, backend=backend)
        assert found.status == "optimal"
        assert found.objective * 1.3 >= found.bound >= oracle.optimum(problem) * (1 - 1e-9)
