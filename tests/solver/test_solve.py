"""What `solve` promises on every exit, in every unit and on degenerate input."""

import itertools

import numpy as np
import pytest

from benchmarks.instances import Setting, talk_problem
from solver import Norm, Problem, StandoffError, evaluate, solve
from tests import oracle

SQUARE = [[0, 0], [4, 0], [4, 3], [0, 3]]
ONES = [1, 1, 1, 1]


@pytest.mark.parametrize("method", ["auto", "benders"])
@pytest.mark.parametrize(
    ("problem", "score"),
    [
        (Problem([], [], [], 5), 0),
        (Problem([], [], [], 5, fixed=SQUARE), 10),
        (Problem(SQUARE, ONES, ONES, 0), 0),
        (Problem(SQUARE, ONES, ONES, 1), 0),
        (Problem(SQUARE, ONES, ONES, 2), 5),
        (Problem(SQUARE, ONES, ONES, 99), 10),
        (Problem(SQUARE, ONES, [0, 1, 0, 1], 0), 5),
        (Problem(SQUARE, [0, 0, 0, 0], ONES, 2), 0),
        (Problem([[1, 1]] * 4, ONES, ONES, 3), 0),
        (Problem([[0, 0], [1, 1], [2, 2], [5, 5]], ONES, ONES, 3, norm=Norm.lp(1)), 10),
        (Problem([[0], [1], [7], [9]], ONES, ONES, 2, norm=Norm.lp(3)), 9),
        (Problem([[0, 0], [3, 4]], [1, 1], [0.1, 0.2], 0.3), 5),
        (Problem([[0, 0], [3, 4]], [1, 1], [1e9, 2e9 + 0.01], 3e9), 0),
    ],
)
def test_degenerate_problems_have_the_score_worked_out_by_hand(problem, score, method):
    solution = solve(problem, method)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(score))
    assert solution.followers.shape == (1, problem.dimension)
    assert oracle.is_allowed(problem, solution.chosen)


@pytest.mark.parametrize("kind", ["l1", "linf", "l2", "lp", "block"])
@pytest.mark.parametrize(("length", "weight", "cost"), [(1e4, 1e-6, 1e9), (1e-3, 1e9, 1e-9)])
def test_units_do_not_change_the_result(kind, length, weight, cost):
    for seed in range(4):
        plain = oracle.random_problem(seed, 2, kind, count=30)
        scaled = plain.replace(
            candidates=(plain.candidates + 500) * length,
            fixed=(plain.fixed + 500) * length,
            weights=plain.weights * weight,
            fixed_weights=plain.fixed_weights * weight,
            costs=plain.costs * cost,
            budget=plain.budget * cost,
        )
        solution = solve(scaled)
        assert solution.status == "optimal"
        expected = solve(plain).objective * length * weight
        assert solution.objective == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("kind", ["l1", "l2", "hexagon"])
def test_weights_and_costs_of_wildly_different_sizes(kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        weights, costs = 10 ** rng.uniform(-5, 5, (2, 8))
        problem = Problem(rng.normal(size=(8, 2)), weights, costs, np.sort(costs)[:5].sum())
        problem = problem.replace(norm=oracle.random_norm(rng, kind))
        solution = solve(problem)
        assert solution.status == "optimal"
        assert solution.objective == pytest.approx(oracle.optimum(problem), rel=2e-6)


def hard_problem():
    rng = np.random.default_rng(3)
    sizes = rng.lognormal(size=150).round(3)
    return Problem(rng.uniform(size=(150, 2)), sizes, sizes, 20, norm=Norm.lp(1))


def test_a_stop_at_any_moment_leaves_an_allowed_plan_and_a_true_bound():
    problem, asked = hard_problem(), itertools.count()
    best = solve(problem, stop=lambda: next(asked) < 0)
    for patience in np.linspace(0, 0.9 * next(asked), 8):
        calls = itertools.count()
        solution = solve(problem, stop=lambda calls=calls, n=patience: next(calls) >= n)
        assert solution.status == "stopped"
        assert oracle.is_allowed(problem, solution.chosen)
        assert solution.objective == pytest.approx(oracle.score(problem, solution.chosen))
        assert solution.objective <= best.bound
        assert solution.bound >= best.objective
        assert solution.gap == pytest.approx(1 - solution.objective / solution.bound)


def test_no_time_at_all_still_gives_a_plan_and_says_so():
    solution = solve(hard_problem(), time_limit=0)
    assert solution.status == "time_limit"
    assert 0 < solution.objective < solution.bound < np.inf
    assert "out of time" in solution.summary()


def test_the_same_input_gives_the_same_plan_and_progress_ends_on_it():
    reports = []
    first, second = solve(hard_problem()), solve(hard_problem(), progress=reports.append)
    assert first.chosen.tolist() == second.chosen.tolist() == reports[-1].chosen.tolist()
    assert all(report.objective <= first.objective <= report.bound for report in reports)


@pytest.mark.parametrize(("dimension", "norm"), [(2, "hexagon"), (3, "l2"), (20, "linf")])
def test_the_talks_problems_are_proved_and_scored_afresh(dimension, norm):
    problem = talk_problem(Setting(dimension, 5000, 1250, 4), norm, 0)
    solution = solve(problem)
    sites = np.vstack([problem.candidates[solution.chosen], problem.fixed])
    weights = np.r_[problem.weights[0, solution.chosen], problem.fixed_weights[0]]
    lengths = oracle.measure(problem.norms[0], dimension)(solution.followers[0] - sites)[0]
    assert solution.status == "optimal"
    assert problem.costs[solution.chosen].sum() <= problem.budget
    assert solution.objective == pytest.approx(lengths @ weights, rel=1e-9)
    assert solution.objective == pytest.approx(evaluate(problem, solution.chosen).objective)


def test_a_start_that_breaks_the_budget_is_ignored():
    assert len(solve(Problem(SQUARE, ONES, ONES, 2), start=[0, 1, 2, 3]).chosen) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "simplex"}, "no method 'simplex'.*auto, benders"),
        ({"method": "milp-l1"}, "does not fit.*These do: auto, benders"),
        ({"backend": "abacus"}, "no back end 'abacus'"),
        ({"gap": -1}, "gap must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(StandoffError, match=message):
        solve(Problem(SQUARE, ONES, ONES, 2), **options)
