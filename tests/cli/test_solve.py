"""`standoff solve` gives the library's answer, takes every rule by flags, and fails in one line."""

import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
import shapely

from standoff.cli import main
from standoff.common.paths import data_dir
from standoff.model import solving
from standoff.store import scenario_file

TOWN = str(data_dir() / "small-town.csv")
EVERY_RULE = Path(__file__).parents[1] / "fixtures" / "scenario_v1_rules.json"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def solve(*arguments):
        code = main(["solve", *map(str, arguments)])
        return code, *capsys.readouterr()

    return solve


@pytest.fixture
def result(run):
    def solve(*arguments):
        code, out, err = run(*arguments, "--json")
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return solve


def test_a_site_list_is_solved_and_exported(result):
    found = result(TOWN, "--budget", 3, "--norm", "l1", "--out", "plan.geojson", "--radius", 99)
    assert (found["status"], found["cost"]) == ("optimal", 3)
    assert found["chosen"] == ["Clinic", "Care home"]
    assert found["objective"] == pytest.approx(44, rel=1e-4) == found["bound"]
    assert found["follower_details"][0]["within"]["open_weight"] == 10
    features = geopandas.read_file("plan.geojson")
    assert list(features[features.role == "chosen"].name) == found["chosen"]
    follower = features[features.role == "follower"].geometry.iloc[0]
    assert [follower.x, follower.y] == pytest.approx(found["followers"][0], abs=1e-6)


def test_the_module_runs_an_example_from_any_folder(tmp_path):
    command = [sys.executable, "-m", "standoff", "solve", "example:small-town", "--unit", "miles"]
    settings = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, cwd=tmp_path, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert 'scores 27.34 weight x miles (proved best). "Depot"' in done.stdout
    assert "(l1)" in done.stdout and "?" not in done.stdout


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_narrow_encoding_stays_readable(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(["solve", "example:small-town", "--norm", "l2"]) == 0
    text = sys.stdout.buffer.getvalue().decode(encoding)
    assert "(l2)" in text and "?" not in text and "\\" not in text
    assert "ℓ∞ Łask Čáp 医".encode("ascii", "standoff") == b"linf Lask Cap \\u533b"


def test_check_gives_a_second_opinion_and_auto_is_not_called_cbc(run, result):
    found = result("example:small-town", "--check")
    assert (found["backend"], found["check"]["outcome"]) == (None, "confirmed")
    assert found["worst_nearest_km"] <= found["nearest_km"]
    _, out, _ = run("example:small-town", "--norm", "octagon")
    assert "(an octagon)" in out and "CBC" not in out


def test_errors_and_notes_follow_the_unit(run):
    plain = (TOWN, "--budget", 9, "--unit", "miles", "--time-limit", "inf")
    code, _, err = run(*plain, "--spacing", 160.9344, "--min-sites", 2)
    assert code == 2 and "100 miles" in err and " km" not in err
    assert "3,107 miles" in run(*plain, "--setback", 9000)[2]


def test_every_rule_can_be_given_by_flags_and_saved(result):
    frozen = scenario_file.load_scenario(EVERY_RULE)
    area = frozen.followers[0].area
    frozen.sites.to_frame().to_csv("sites.csv", index=False)
    for zone in (*area.allowed, *area.no_go):
        Path(f"{zone.name}.geojson").write_text(shapely.to_geojson(zone.geometry))
    Path("plots.csv").write_text("name,lon,lat\nQuarry,-98.94,38.7\nYard,-98.87,38.69\n")
    flags = """
        sites.csv --budget 5 --norm hexagon --rotate 15 --time-limit inf
        --follower Depot --allowed-area Town.geojson --no-go Marsh.geojson --land-only --setback 1.5
        --follower Tip --follower-weight children --follower-norm l1.5 --plots plots.csv
        --min-sites 1 --max-sites 3 --spacing 2 --lock-in Clinic --lock-out id:7
        --group-min ward 1 --group-max ward 2 --group-spend ward 4 --group-max ward=S 1
    """
    by_flags = result(*flags.split(), "--save-scenario", "saved.json")
    saved = scenario_file.load_scenario("saved.json")
    assert (saved.rules, saved.followers[1]) == (frozen.rules, frozen.followers[1])
    assert (saved.locked_in, saved.locked_out, saved.time_limit) == ((3,), (7,), None)
    assert by_flags["objective"] == pytest.approx(result(EVERY_RULE)["objective"], rel=1e-6)
    assert result("saved.json") | {"seconds": 0} == by_flags | {"seconds": 0}


def test_flags_change_a_scenario_and_shared_ones_reach_every_follower(result):
    flags = ["--setback", 3, "--follower", "Tip", "--setback", 1, "--lock-out", "Clinic"]
    result(EVERY_RULE, *flags, "--lock-in", "Café", "--cost", 1, "--save-scenario", "new.json")
    saved = scenario_file.load_scenario("new.json")
    assert [who.area.setback_km for who in saved.followers] == [3, 1]
    assert (saved.locked_in, saved.locked_out, saved.norm.rotation) == ((7,), (3,), 15)
    assert set(saved.sites.costs) == {1}


def test_an_area_with_no_stated_system_asks_for_the_right_flag(run, result):
    Path("area.csv").write_text(f'wkt\n"{shapely.box(520000, 4280000, 521000, 4281000)}"\n')
    arguments = ("example:small-town", "--allowed-area", "area.csv")
    assert "Give --area-crs" in run(*arguments)[2]
    [[lon, lat]] = result(*arguments, "--area-crs", "EPSG:32614")["followers"]
    assert (lon, lat) == pytest.approx((-98.77, 38.677), abs=0.01)


def test_a_bare_list_gets_weights_and_costs_of_one_and_says_so(run):
    Path("bare.csv").write_text("name,lon,lat\nA\x1b[2J,2.1,41.1\nB,2.2,41.1\nC,2.9,41.8\n")
    code, out, err = run("bare.csv", "--max-sites", 2)
    assert code == 0
    assert "weight" in err.lower()
    assert "cost" in err.lower()
    assert "Opening 2 sites" in out
    assert "\x1b" not in out


def test_with_nothing_open_the_json_is_still_strict(result):
    assert result("example:small-town", "--weight", 0)["mean_km"] is None


def test_the_model_is_saved_and_another_back_end_agrees(result):
    flags = ["--method", "milp-dual", "--backend", "highs", "--save-model", "model.lp"]
    assert result("example:small-town", *flags)["chosen"] == ["Clinic", "Care home"]
    assert "Binaries" in Path("model.lp").read_text()


def test_ctrl_c_keeps_the_best_plan(result, monkeypatch):
    real, before = solving.solve, signal.getsignal(signal.SIGINT)

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return real(*arguments, **options)

    monkeypatch.setattr(solving, "solve", interrupted)
    found = result("example:iowa", "--method", "benders", "--out", "plan.csv")
    assert found["status"] == "stopped"
    assert 0 < found["objective"] < found["bound"]
    assert Path("plan.csv").exists()
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "required: FILE"),
        ("missing.csv --budget 1", "missing.csv"),
        (". --budget 1", "folder"),
        ("sites.csv", "Give --budget"),
        ("sites.csv --budget many", "--budget"),
        ("sites.csv --budget -1", "0 or more"),
        ("sites.csv --budget nan", "finite"),
        ("sites.csv --budget 1 --bugdet 2", "unrecognised arguments: --bugdet"),
        ("sites.csv --budget 1 --out sites.csv", "sites.csv"),
        ("sites.csv --budget 1 --save-scenario ./sites.csv", "sites.csv"),
        ("sites.csv --budget 1 --out nowhere/plan.csv", "nowhere"),
        ("sites.csv --budget 1 --out plan.pdf", "geojson"),
        ("cut.json", "cut short"),
        ("example:atlantis", "andalusia"),
        ("example:small-town --crs EPSG:4326", "Leave out --crs"),
        ("example:small-town --norm l0", "1 or more"),
        ("example:small-town --norm l2 --method milp-l1", "These do: auto"),
        ("example:small-town --lock-in Prak", "Did you mean “Park”?"),
        ("example:small-town --lock-in School", "fixed site"),
        ("example:small-town --lock-in Park --lock-out Park", "both in and out"),
        ("example:small-town --min-sites 4", "budget of 3"),
        ("example:small-town --min-sites 2 --spacing 50.5", "a spacing of 50.5 km."),
        ("example:small-town --group-max ward 1", "no column “ward”"),
        ("example:small-town --group-max ward few", "a group and a number"),
        ("example:small-town --no-go sites.csv", "no polygons"),
        ("example:small-town --radius -1", "--radius"),
    ],
)
def test_a_mistake_exits_with_2_and_one_message_and_harms_no_file(run, arguments, words):
    Path("sites.csv").write_bytes(Path(TOWN).read_bytes())
    Path("cut.json").write_bytes(EVERY_RULE.read_bytes()[:500])
    code, out, err = run(*arguments.split())
    assert (code, out) == (2, "")
    assert err.startswith("standoff: error: ")
    assert err.count("\n") == 1
    assert words in err
    assert Path("sites.csv").read_bytes() == Path(TOWN).read_bytes()


def test_help_lists_every_command(capsys):
    with pytest.raises(SystemExit) as ended:
        main(["--help"])
    assert ended.value.code == 0
    assert {"app", "solve", "inspect", "sweep", "report"} <= set(capsys.readouterr().out.split())


def test_flags_name_columns_in_any_case_and_costs_keep_their_hundredths(run, result):
    Path("a.csv").write_text(
        "name,lon,lat,weight,cost,Área,Beds\nA,-5,37,1,1250.55,N,4\nB,-4,37,1,20,S,1\n", "utf-8"
    )
    assert "1,250.55" in run("a.csv", "--budget", 2000, "--save-scenario", "a.json")[1]
    assert result("a.json", "--group-max", "area=N", 0, "--group-by", "AREA")["objective"] == 0
    usual = result("a.json", "--weight", "weight", "--follower-weight", "Weight")
    assert usual["objective"] == result("a.json")["objective"]
    for flag in ("--weight", "--follower-weight"):
        assert result("a.json", flag, "beds")["followers"][0] == pytest.approx([-5, 37])


def test_a_budget_written_with_separators_is_refused_or_shown_to_buy_nothing(run):
    assert "'1,300' is not a plain number" in run(TOWN, "--budget", "1,300")[2]
    assert "buys nothing: the cheapest candidate costs 1." in run(TOWN, "--budget", "0.500")[2]
