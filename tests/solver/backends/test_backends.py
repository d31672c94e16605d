"""The back ends stand in for each other, can be stopped, and leave nothing behind."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from solver import Norm, Problem, StandoffError, solve
from solver.backends import BACKENDS, cbc, highs, process
from solver.backends.backend import Backend
from solver.backends.model import INFEASIBLE, Model
from solver.search import Search
from tests import oracle

PROBLEM = oracle.random_problem(1, 2, "l1")
BEST = oracle.optimum(PROBLEM)
needs_proc = pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="reads /proc")


def endless():
    """More than the big-M models can prove."""
    points = np.random.default_rng(0).normal(size=(300, 2))
    return Problem(points, np.ones(300), np.ones(300), 7, norm=Norm.lp(1))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    folder = tmp_path / "a temporary földer"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def highs_in_a_child(monkeypatch):
    monkeypatch.setattr(highs, "SMALL_MODEL_ENTRIES", 0)


def working_in(folder):
    """The live processes whose current folder is inside this one."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            if link.readlink().is_relative_to(folder):
                found.append(link.parent.name)
        except OSError:
            continue
    return found


def wait_for(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


@pytest.mark.usefixtures("highs_in_a_child")
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_temporary_folder_with_spaces_is_used_and_emptied(backend, scratch):
    found = solve(PROBLEM, "milp-dual", backend=backend)
    assert (found.objective, found.notes) == (pytest.approx(BEST), ())
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    "content", [None, b"\x7fELF for another machine", b"#!/bin/sh\nexit 127\n"]
)
def test_highs_steps_in_when_cbc_cannot_run(content, tmp_path, monkeypatch):
    program = tmp_path / "cbc"
    if content:
        program.write_bytes(content)
        program.chmod(0o755)
    monkeypatch.setattr("pulp.PULP_CBC_CMD.pulp_cbc_path", str(program))
    found = solve(PROBLEM, "benders")
    assert (found.status, found.objective) == ("optimal", pytest.approx(BEST))
    (note,) = found.notes
    assert note.startswith("CBC") and note.endswith("HiGHS was used instead.")


def test_a_back_end_that_denies_a_known_plan_is_not_believed(monkeypatch):
    monkeypatch.setattr(cbc, "solve", lambda *_: INFEASIBLE)
    assert solve(PROBLEM, "milp-l1").objective == pytest.approx(BEST)
    monkeypatch.setattr(highs, "solve", lambda *_: INFEASIBLE)
    with pytest.raises(StandoffError, match="No back end could solve"):
        solve(PROBLEM, "milp-l1")


@needs_proc
@pytest.mark.usefixtures("highs_in_a_child")
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("error", [None, KeyboardInterrupt, RuntimeError])
def test_no_process_outlives_a_stop_or_an_exception(backend, error, scratch):
    def stop():
        if working_in(scratch) and error:
            raise error
        return bool(working_in(scratch))

    if error:
        with pytest.raises(error):
            solve(endless(), "milp-l1", backend=backend, stop=stop)
    else:
        assert solve(endless(), "milp-l1", backend=backend, stop=stop).status == "stopped"
    assert not working_in(scratch)
    assert not list(scratch.iterdir())


@needs_proc
def test_cbc_ends_when_its_parent_is_killed(scratch):
    script = (
        "from solver import solve; from tests.solver.backends.test_backends import endless;"
        "from tests.solver.backends.test_backends import working_in; import os, pathlib;"
        "scratch = pathlib.Path(os.environ['TMPDIR']);"
        "solve(endless(), 'milp-l1', time_limit=90, stop=lambda: working_in(scratch) and print())"
    )
    environment = os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-u", "-c", script]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        running = working_in(scratch)
        parent.kill()
    assert running
    wait_for(lambda: not working_in(scratch) and not list(scratch.iterdir()))


# Runs ctrl_c.py with a stand-in for the consoles of Windows, which delivers Ctrl-C as SIGINT.
WINDOWS_CONSOLES = """
import ctypes, os, runpy, signal, sys, types
consoles = [os.getpid()]
ctypes.windll = types.SimpleNamespace(kernel32=types.SimpleNamespace(
    FreeConsole=consoles.clear,
    AttachConsole=lambda pid: not consoles and not consoles.append(pid),
    SetConsoleCtrlHandler=lambda handler, ignore: True,
    GenerateConsoleCtrlEvent=lambda event, group: not os.kill(consoles[0], signal.SIGINT),
))
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.mark.parametrize(
    ("name", "where"), [("cbc", "child"), ("cbc", "windows"), ("highs", "child"), ("highs", "here")]
)
def test_a_stop_keeps_the_back_ends_plan_and_a_bound(name, where, scratch, monkeypatch):
    if where == "windows" and os.name == "posix":
        *python, script = process._PRESS_CTRL_C
        monkeypatch.setattr(process, "_PRESS_CTRL_C", [*python, "-c", WINDOWS_CONSOLES, script])
        monkeypatch.setattr(process, "os", SimpleNamespace(name="nt"))
        monkeypatch.setattr(process, "OVERTIME_SECONDS", 60)
    # Many knapsacks at once: plans come quickly, a proof takes far longer.
    sizes = np.random.default_rng(0).random((20, 200))
    model = Model()
    y = model.add_variables("y", (200,), binary=True)
    model.add_rows("fits", (20,), [(sizes, y[None])], "<=", 50)
    model.maximise([(sizes.sum(axis=0), y)])

    reported, report = [], highs.Outcome
    monkeypatch.setattr(highs, "Outcome", lambda *a: reported.append(report(*a)) or reported[-1])
    monkeypatch.setattr(highs, "SMALL_MODEL_ENTRIES", 10**6 if where == "here" else 0)
    if name == "cbc":  # It writes its plan only when asked to stop. HiGHS saves as it goes.
        monkeypatch.setattr(process, "GRACE_SECONDS", 30)
    # CBC's log reaches the disk in blocks, which a talkative one fills sooner.
    monkeypatch.setitem(cbc._SETTINGS, "log", 2)

    def has_plan_and_bound():
        saved = [pickle.loads(file.read_bytes()) for file in scratch.glob("*/answer.pickle")]
        logs = [file.read_text() for file in scratch.glob("*/*.log")]
        return any(
            one.values is not None and one.bound < np.inf for one in reported + saved
        ) or any("Cbc0010I" in log and "Integer solution" in log for log in logs)

    clock = Search(PROBLEM, time_limit=300, stop=has_plan_and_bound)  # A fault must not hang it.
    outcome = Backend(name, clock, pytest.fail).solve(model)
    assert outcome.status == "interrupted" and clock.remaining > 0
    loads = sizes @ outcome.values.round()
    assert loads.max() <= 50 + 1e-6
    # The LP fills all twenty, and no early plan comes near that.
    assert loads.sum() < 999.9 < outcome.bound < 1000.1


def test_threads_solve_side_by_side_and_always_alike():
    backends = list(BACKENDS) * 4
    with ThreadPoolExecutor(len(backends)) as pool:
        found = list(pool.map(lambda name: solve(PROBLEM, "benders", backend=name), backends))
    assert [one.objective for one in found] == pytest.approx([BEST] * len(found))
    assert not any(one.notes for one in found)
    for first, again in zip(found, found[2:], strict=False):
        assert first.chosen.tolist() == again.chosen.tolist()


def test_auto_imports_no_back_end():
    script = (
        "import sys, solver; solver.solve(solver.Problem([[0], [1], [3]], [1] * 3, [1] * 3, 2));"
        "assert not {'pulp', 'solver.backends.model'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[3])


def small_model():
    model = Model(lambda: None)
    model.maximise([(1, model.add_variables("y", (3,), binary=True))])
    return model.arrays()


def test_off_posix_cbc_gets_to_write_its_plan_when_time_is_up(monkeypatch):
    monkeypatch.setattr(process, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(process, "OVERTIME_SECONDS", 120)
    monkeypatch.setattr(cbc, "check_clock", lambda clock: None)
    monkeypatch.setitem(cbc._SETTINGS, "timeMode", "cpu")
    outcome = cbc.solve(small_model(), 0.0, SimpleNamespace(remaining=5.0, interrupted=True))
    assert outcome.values.tolist() == [1, 1, 1]


@needs_proc
def test_off_posix_a_stop_ends_cbc_even_if_ctrl_c_cannot_be_pressed(scratch, monkeypatch):
    monkeypatch.setattr(process, "os", SimpleNamespace(name="nt"))
    found = solve(endless(), "milp-l1", stop=lambda: bool(working_in(scratch)))
    assert (found.status, len(found.chosen), working_in(scratch)) == ("stopped", 7, [])


def test_a_highs_child_has_a_time_limit_of_its_own(monkeypatch):
    limits = []

    def serve_here(command, folder, *_):
        with monkeypatch.context() as inside:
            inside.chdir(folder)
            highs.serve()
        return 0

    monkeypatch.setattr(highs, "run_in_folder", serve_here)
    monkeypatch.setattr(highs, "_run", lambda model, gap, seconds, *_: limits.append(seconds))
    highs._solve_in_child(small_model(), 0.0, SimpleNamespace(remaining=7.0, interrupted=False))
    assert limits == [7.0]
