"""A saved model, read back by another solver, has the problem's optimum and its best plan."""

import highspy
import pytest

from solver import METHODS, Quota, StandoffError, write_model
from tests import oracle

KINDS = {"milp-linf": "turned linf", "conic": "lp", "benders": "l2", "milp-primal": "block"}


def solved_from(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    plan = [int(name[2:]) for name, value in values if name.startswith("y_") and value > 0.5]
    return highs.getObjectiveValue(), plan


@pytest.mark.parametrize("method", METHODS)
def test_saved_models_solve_to_the_optimum(method, tmp_path):
    problem = oracle.random_problem(7, 2, KINDS.get(method, "l1"), followers=2).replace(
        locked_in=[0], locked_out=[1], spacing=4, quotas=[Quota("a\nb: <ü> \\", None, 2, 3)]
    )
    best = oracle.optimum(problem)
    for suffix in (".lp", ".mps"):
        path = tmp_path / f"my model{suffix}"
        assert "its optimum is the best score" in write_model(problem, method, path)
        objective, plan = solved_from(path)
        assert objective == pytest.approx(best, rel=2e-6)
        assert oracle.is_allowed(problem, plan)


@pytest.mark.parametrize(("kind", "saved"), [("hexagon", "milp-dual"), ("l2", "benders")])
def test_auto_says_which_model_it_saved(kind, saved, tmp_path):
    assert saved in write_model(oracle.random_problem(1, 2, kind), "auto", tmp_path / "m.LP")


@pytest.mark.parametrize(
    ("method", "name", "message"),
    [
        ("auto", "model.txt", r"\.lp or \.mps"),
        ("milp-l1", "model.lp", "needs the ℓ1 norm.*benders, conic"),
        ("simplex", "model.lp", "no such method"),
        ("auto", "missing/model.lp", "Cannot write"),
    ],
)
def test_mistakes_are_named(method, name, message, tmp_path):
    with pytest.raises(StandoffError, match=message):
        write_model(oracle.random_problem(1), method, tmp_path / name)
    assert not list(tmp_path.iterdir())
