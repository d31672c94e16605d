"""The drawn sets hold exactly the places that are as cheap as they claim."""

import numpy as np
import pytest
import shapely

from solver import Norm, Problem, evaluate, level_set, optimal_set
from tests import oracle


def costs_at(problem, places):
    sites = np.vstack([problem.candidates, problem.fixed])
    weights = np.r_[problem.weights[0], problem.fixed_weights[0]]
    return oracle.measure(problem.norms[0], 2)(places[:, None] - sites)[0] @ weights


@pytest.mark.parametrize(
    ("sites", "norm", "corners"),
    [
        ([[0, 0], [4, 2]], Norm.lp(1), [[0, 0], [0, 2], [4, 0], [4, 2]]),
        ([[0, 0], [4, 2]], Norm.lp(2), [[0, 0], [4, 2]]),
        ([[0, 0], [4, 2]], Norm.lp(np.inf), [[0, 0], [1, -1], [3, 3], [4, 2]]),
        ([[0, 0], [4, 0]], Norm.regular(6), [[0, 0], [4, 0]]),
        ([[0, 0], [1, 1], [3, 3], [9, 9]], Norm.lp(3), [[1, 1], [3, 3]]),
        ([[0, 0], [1, 5], [3, 2]], Norm.lp(1), [[1, 2]]),
        ([[2, 2], [2, 2]], Norm.regular(8), [[2, 2]]),
    ],
)
def test_optimal_sets_known_by_hand(sites, norm, corners):
    problem = Problem(sites, np.ones(len(sites)), np.ones(len(sites)), 9, norm=norm)
    found = optimal_set(problem, range(len(sites)))
    assert sorted(found.round(9).tolist()) == corners


def test_a_follower_with_nothing_to_approach_has_no_set():
    problem = Problem([[0, 0]], [0], [1], 1)
    assert optimal_set(problem, [0]).shape == level_set(problem, [0], 1.0).shape == (0, 2)


@pytest.mark.parametrize("kind", oracle.PLANAR_NORMS)
def test_the_optimal_set_is_optimal_and_nothing_beside_it_is(kind):
    ring = np.exp(1j * np.linspace(0, 2 * np.pi, 720)).view(float).reshape(-1, 2)
    for seed in range(12):
        problem = oracle.random_problem(seed, 2, kind, count=4)
        problem = problem.replace(weights=np.ones(4), fixed_weights=np.ones(len(problem.fixed)))
        best, corners = evaluate(problem, range(4)).objective, optimal_set(problem, range(4))
        assert costs_at(problem, corners) == pytest.approx(best, rel=1e-9)
        around = (corners[:, None] + 0.05 * ring).reshape(-1, 2)
        drawn = shapely.multipoints(corners).convex_hull
        outside = around[shapely.distance(drawn, shapely.points(around)) > 0.01]
        assert costs_at(problem, outside).min() > best * (1 + 1e-12)


@pytest.mark.parametrize("kind", oracle.PLANAR_NORMS)
def test_a_level_set_is_bounded_by_places_of_that_cost(kind):
    for seed in range(4):
        problem = oracle.random_problem(seed, 2, kind)
        level = 1.05 * evaluate(problem, range(7)).objective
        corners = level_set(problem, range(7), level)
        middles = (corners + np.roll(corners, 1, axis=0)) / 2
        assert costs_at(problem, np.vstack([corners, middles])) == pytest.approx(level, rel=3e-4)
        assert shapely.LinearRing(corners).is_ccw
        assert not len(level_set(problem, range(7), level / 2))
