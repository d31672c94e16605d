"""Imports go one way only, and the mathematics knows nothing of maps or screens."""

import ast
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imports(folder):
    """(file, dotted name) for every import under a folder, also those inside functions."""
    for file in sorted((ROOT / folder).rglob("*.py")):
        name = file.relative_to(ROOT).as_posix()
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((name, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((name, f"{node.module}.{alias.name}") for alias in node.names)


def test_the_solver_imports_only_numerical_libraries():
    libraries = {module.split(".")[0] for _, module in imports("solver")}
    assert libraries - sys.stdlib_module_names == {"solver", "numpy", "scipy", "pulp", "highspy"}


def test_only_the_ui_imports_streamlit_or_the_ui():
    users = {
        file
        for file, module in imports("standoff")
        if module.startswith(("streamlit", "standoff.ui"))
    }
    assert users
    assert {file for file in users if not file.startswith("standoff/ui/")} == set()


def test_sites_know_nothing_of_scenarios_or_plans():
    later = ("standoff.scenario", "standoff.plan", "standoff.analyses", "standoff.cli")
    assert [found for found in imports("standoff/sites") if found[1].startswith(later)] == []
