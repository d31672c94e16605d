"""Norms measure what they say, and a ball that is none is refused with the reason."""

import itertools

import numpy as np
import pytest

from solver import Norm, StandoffError
from tests import oracle


@pytest.mark.parametrize(
    ("norm", "step", "length"),
    [
        (Norm.lp(1), [3, -4], 7),
        (Norm.lp(2), [3, -4], 5),
        (Norm.lp(np.inf), [3, -4, 1], 4),
        (Norm.lp(1000), [3e6, -4e6], 4e6),
        (Norm.lp(1).rotated(45), [1, 1], 2**0.5),
        (Norm.regular(6), [0, 1], 2 / 3**0.5),
        (Norm.block([[2, 0], [0, 1], [-2, 0], [0, -1]]).rotated(30), [3**0.5, 1], 1),
        (Norm.from_speeds([0, 90], [2, 1]), [3, 4], 5),
        (Norm.from_speeds([0, 90, 45], [1, 1, 0.1]), [1, 1], 2),
        (Norm.block(list(itertools.product([1, -1], repeat=4))), [1, -5, 2, 3], 5),
        (Norm.block([[2], [-2]]), [3], 1.5),
    ],
)
def test_lengths_known_by_hand(norm, step, length):
    assert norm(step) == pytest.approx(length)


@pytest.mark.parametrize(("dimension", "kind"), oracle.NORM_CASES)
def test_lengths_and_duals_agree_with_the_oracle(dimension, kind):
    rng = np.random.default_rng(1)
    norm, steps = oracle.random_norm(rng, kind, dimension), rng.normal(size=(50, dimension))
    lengths, gradients = oracle.measure(norm, dimension)(steps)
    assert norm(steps) == pytest.approx(lengths)
    assert norm.dual(gradients) == pytest.approx(1)
    if dimension == 2:
        assert norm(norm.outline()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("vertices", "message"),
    [
        ([[1, 1], [-1, -1], [2, 2], [-2, -2]], "flat"),
        ([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]], "flat"),
        ([[1, 1], [2, 1], [2, 2], [1, 2]], "not around the origin"),
        ([[0, 0], [1, 0], [0, 1]], "not around the origin"),
        ([[2, 0], [0, 1], [-1, 0], [0, -1]], r"not symmetric.*Add \(-2, 0\)"),
        ([[1, 0], [0.2, 0.2], [0, 1], [-1, 0], [-0.2, -0.2], [0, -1]], r"not convex.*\(0.2, 0.2\)"),
    ],
)
def test_a_bad_ball_is_told_which_fault_it_has(vertices, message):
    with pytest.raises(StandoffError, match=message):
        Norm.block(vertices)


def test_repeated_vertices_and_points_on_an_edge_are_harmless():
    norm = Norm.block([[1, 0], [0.5, 0.5], [0, 1], [-1, 0], [0, -1], [1, 0]])
    assert len(norm.vertices(2)) == len(norm.polar_vertices(2)) == 4


@pytest.mark.parametrize(
    "make",
    [
        lambda: Norm.lp(0.5),
        lambda: Norm.lp(np.nan),
        lambda: Norm.regular(5),
        lambda: Norm.lp(1).rotated(np.inf),
        lambda: Norm.from_speeds([0, 180], [1, 1]),
        lambda: Norm.from_speeds([0, 90], [1, 0]),
    ],
)
def test_what_is_no_norm_is_refused(make):
    with pytest.raises(StandoffError):
        make()
