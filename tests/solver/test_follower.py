"""The follower finds the least cost, proves it, and stays in its area."""

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog

from solver import Area, Norm, Problem, evaluate
from tests import oracle


def everyone_open(sites, weights, norm, area=None):
    problem = Problem(sites, weights, np.zeros(len(weights)), 0, norm=norm, area=area)
    return problem, evaluate(problem, range(len(weights)))


def cost_at(problem, place):
    lengths = oracle.measure(problem.norms[0], problem.dimension)(place - problem.candidates)[0]
    return lengths @ problem.weights[0]


@pytest.mark.parametrize(("dimension", "kind"), oracle.NORM_CASES)
def test_every_plan_scores_as_the_oracle_says(dimension, kind):
    for seed in range(4):
        problem = oracle.random_problem(seed, dimension, kind, count=5)
        plans = oracle.allowed_plans(problem.replace(budget=100))
        found = [evaluate(problem, plan).objective for plan in plans]
        assert found == pytest.approx(oracle.scores(problem, plans), rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(("dimension", "kind"), oracle.NORM_CASES)
def test_many_sites_give_the_least_cost_at_the_place_reported(dimension, kind):
    rng = np.random.default_rng(dimension)
    sites, weights = rng.normal(size=(4000, dimension)) ** 3, rng.lognormal(size=4000)
    problem, result = everyone_open(sites, weights, oracle.random_norm(rng, kind, dimension))
    assert result.objective == pytest.approx(cost_at(problem, result.followers[0]), rel=1e-9)
    steps = rng.normal(size=(60, dimension)) * np.logspace(-6, 0, 60)[:, None]
    nearby = min(cost_at(problem, result.followers[0] + step) for step in steps)
    assert result.objective <= nearby * (1 + 1e-12)


def test_twenty_dimensions_under_linf_agree_with_a_linear_programme():
    rng = np.random.default_rng(0)
    sites, weights = rng.uniform(-1000, 1000, (120, 20)), rng.uniform(size=120)
    place, radius = np.tile(np.eye(20), (120, 1)), np.repeat(np.eye(120), 20, axis=0)
    reference = linprog(
        np.r_[np.zeros(20), weights],
        np.block([[place, -radius], [-place, -radius]]),
        np.r_[sites.ravel(), -sites.ravel()],
        bounds=(None, None),
    )
    _, result = everyone_open(sites, weights, Norm.lp(np.inf))
    assert result.objective == pytest.approx(reference.fun, rel=1e-9)


@pytest.mark.parametrize("p", [1.0001, 1.01, 2, 40, 1e4])
def test_extreme_exponents_are_proved_too(p):
    for seed in range(3):
        problem = oracle.random_problem(seed).replace(norm=Norm.lp(p))
        answer = problem.followers[0].respond(np.arange(7))
        assert answer.lower == pytest.approx(answer.value, rel=1e-9)
        assert answer.value == pytest.approx(oracle.score(problem, range(7)), rel=1e-8)


def test_an_obtuse_corner_is_the_optimum_under_l2():
    _, result = everyone_open([[0, 0], [-4, 1], [4, 1]], [1, 1, 1], Norm.lp(2))
    assert result.followers[0] == pytest.approx([0, 0])
    assert result.objective == pytest.approx(2 * 17**0.5, rel=1e-14)


@pytest.mark.parametrize("kind", oracle.PLANAR_NORMS)
@pytest.mark.parametrize("rule", ["area", "plots"])
def test_a_confined_follower_takes_the_best_allowed_place(kind, rule):
    for seed in range(3):
        problem = oracle.random_problem(seed, 2, kind, count=4, rules=[rule])
        plans = oracle.allowed_plans(problem.replace(budget=100))
        results = [evaluate(problem, plan) for plan in plans]
        expected = oracle.scores(problem, plans)
        assert [result.objective for result in results] == pytest.approx(expected, rel=1e-7)
        places = shapely.points([result.followers[0] for result in results])
        assert shapely.distance(oracle.shape_of(problem.areas[0]), places).max() < 1e-12


@pytest.mark.parametrize("kind", ["l1", "l2", "hexagon"])
def test_a_long_ragged_shore_is_searched_whole(kind):
    rng = np.random.default_rng(5)
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    lake = (5 + rng.uniform(0, 0.3, (3000, 1))) * np.column_stack([np.cos(angles), np.sin(angles)])
    area = Area.polygons([[[-20, -20], [20, -20], [20, 20], [-20, 20]], lake])
    norm = oracle.random_norm(rng, kind)
    problem, result = everyone_open(rng.normal(size=(9, 2)) * 3, np.ones(9), norm, area)
    assert result.objective == pytest.approx(oracle.score(problem, range(9)), rel=1e-8)


@pytest.mark.parametrize("p", [1.001, 1.1, 1000])
def test_extreme_exponents_in_many_dimensions_need_no_last_resort(p, monkeypatch):
    monkeypatch.delattr("solver.follower.free.ellipsoid")
    rng = np.random.default_rng(0)
    problem, result = everyone_open(rng.normal(size=(200, 12)), rng.uniform(size=200), Norm.lp(p))
    nearby = [
        cost_at(problem, result.followers[0] + step) for step in rng.normal(size=(50, 12)) / 1e4
    ]
    assert result.objective == pytest.approx(cost_at(problem, result.followers[0]), rel=1e-9)
    assert result.objective <= min(nearby)
