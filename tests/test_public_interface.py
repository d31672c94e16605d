"""What `standoff` exports is promised for good, and the docs' Python examples run as printed."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
import shapely

import standoff

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_library_page_lists_exactly_the_exported_names_and_each_one_exists():
    page = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    table = page.split("## Public names")[1].split("\n## ")[0]
    assert sorted(re.findall(r"`(\w+)`", table)) == standoff.__all__
    assert [getattr(standoff, name).__name__ for name in standoff.__all__] == standoff.__all__


def test_solving_arrays_loads_no_gis_or_ui_library():
    script = (
        "import sys, standoff\n"
        "standoff.solve(standoff.Problem([[0, 0], [1, 1], [2, 0]], [1, 1, 1], [1, 1, 1], 2))\n"
        "print({'pandas', 'shapely', 'streamlit', 'pulp'} & sys.modules.keys())"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True
    )
    assert result.stdout.strip() == "set()", result.stderr


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda page: page.name)
def test_the_examples_in_the_docs_run_and_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    towns = (ROOT / "data" / "andalusia.csv").read_text(encoding="utf-8")
    Path("towns.csv").write_text(towns.replace("size class", "district", 1), encoding="utf-8")
    shutil.copy(ROOT / "data" / "small-town.csv", ".")
    Path("sites.csv").write_text(
        "name,easting,northing,beds\nA,380000,395000,4\nB,381000,396000,\n"
    )
    geopandas.GeoSeries([shapely.box(-6.5, 36.8, -6.2, 37.1)], crs=4326).to_file("marsh.gpkg")
    code = "\n".join(python_blocks(page))
    exec(code, {"standoff": standoff})
    printed = capsys.readouterr().out
    assert [line for line in re.findall(r"# prints: (.*)", code) if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    text = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
