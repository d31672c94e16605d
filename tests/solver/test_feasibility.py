"""A first plan keeps every rule, and a conflict names a smallest set of rules, with numbers."""

import itertools

import numpy as np
import pytest

from solver import InfeasibleError, Problem, Quota, StandoffError
from solver.feasibility import first_plan
from solver.search import Search
from tests import oracle

ROW = Problem([[x, 0] for x in range(6)], [1] * 6, [4, 8, 5, 6, 7, 9], 10)


def conflict_in(problem):
    with pytest.raises(InfeasibleError) as caught:
        first_plan(problem, Search(problem))
    return caught.value


def size_of_smallest_conflict(problem):
    """By trying every set of rules on every plan."""
    free = problem.replace(budget=1e9, locked_in=(), locked_out=(), quotas=(), spacing=0)
    names = ["budget", "locked_in", "locked_out", "spacing"]
    singles = [free.replace(**{name: getattr(problem, name)}) for name in names]
    for quota in problem.quotas:
        for limit in ("min_sites", "max_sites", "max_cost"):
            part = Quota("part", quota.members, **{limit: getattr(quota, limit)})
            singles.append(free.replace(quotas=[part]))
    plans = oracle.allowed_plans(free)
    kept = [{plan for plan in plans if oracle.is_allowed(single, plan)} for single in singles]
    for size in range(1, len(kept) + 1):
        if any(not set.intersection(*some) for some in itertools.combinations(kept, size)):
            return size
    return None


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_or_a_smallest_conflict(seed):
    problem = oracle.random_problem(seed, rules=["locks", "count", "groups", "spacing"])
    smallest = size_of_smallest_conflict(problem)
    if smallest is None:
        assert oracle.is_allowed(problem, first_plan(problem, Search(problem)))
    else:
        assert len(conflict_in(problem).rules) == smallest


@pytest.mark.parametrize(
    ("rules", "count", "numbers"),
    [
        ({"locked_in": [0, 1]}, 2, "The locked sites cost 12, where 10 may be spent."),
        ({"quotas": [Quota("All", None, 5)]}, 2, "at least 30, where 10 may be spent."),
        ({"quotas": [Quota("A", [1], 1), Quota("B", [2, 3], 1)]}, 3, "at least 13, where 10"),
        ({"quotas": [Quota("A", [0, 1], 3)]}, 1, "At most 2 of those 3"),
        ({"quotas": [Quota("A", [0], 1)], "locked_out": [0]}, 2, "At most 0 of those 1"),
        (
            {"quotas": [Quota("A", None, 2, 1)], "budget": 99},
            2,
            "at least 2, where 1 may be opened",
        ),
        ({"quotas": [Quota("A", None, 3)], "budget": 99, "spacing": 3}, 2, "At most 2 of those 3"),
        ({"locked_in": [0, 1], "budget": 99, "spacing": 2}, 2, "closer than that: 1."),
    ],
)
def test_the_message_gives_the_rules_and_the_numbers(rules, count, numbers):
    conflict = conflict_in(ROW.replace(**rules))
    assert len(conflict.rules) == count
    assert numbers in str(conflict)
    assert all(rule in str(conflict) for rule in conflict.rules)


def test_a_small_conflict_is_found_beside_a_large_one():
    each = [Quota(f"site {site}", [site], 1) for site in range(6)]
    quotas = [Quota("pair", [0, 1], max_sites=1), *each]
    for order in (quotas, quotas[::-1]):
        assert len(conflict_in(ROW.replace(budget=38, quotas=order)).rules) == 3


def test_a_plan_that_greed_misses():
    # Site 0 is the cheapest for A, and uses up the allowance that B needs.
    quotas = [Quota("A", [0, 1], 1), Quota("B", [2, 3], 1), Quota("C", [0, 2, 3], max_sites=1)]
    problem = ROW.replace(budget=13, quotas=quotas)
    assert first_plan(problem, Search(problem)).tolist() == [1, 2]


def test_a_conflict_is_named_even_with_no_time_for_the_numbers(monkeypatch):
    monkeypatch.setattr("solver.feasibility.POLISH_SECONDS", -1)
    conflict = conflict_in(ROW.replace(budget=99, spacing=3, quotas=[Quota("A", None, 3)]))
    assert len(conflict.rules) == 2
    assert "At most" not in str(conflict)


def test_running_out_of_time_is_not_called_a_conflict(monkeypatch):
    monkeypatch.setattr("solver.feasibility.LEAST_SECONDS", -1)
    problem = ROW.replace(quotas=[Quota("A", None, 2)])
    with pytest.raises(StandoffError, match="Allow more time") as caught:
        first_plan(problem, Search(problem, time_limit=0))
    assert not isinstance(caught.value, InfeasibleError)


def test_many_groups_against_one_limit():
    groups = [Quota(f"group {n}", np.arange(10) + 10 * n, 1 + n % 3) for n in range(12)]
    problem = Problem(np.arange(120)[:, None], np.ones(120), np.ones(120), 13, quotas=groups)
    # Four groups of three and one of two are the fewest that need more than 13.
    assert len(conflict_in(problem).rules) == 6
