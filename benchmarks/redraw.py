"""How long a budget change takes to reach the screen, against a bare streamlit-folium page.

Run from the project's folder: python -m benchmarks.redraw

Both pages are served with the same settings and driven in the same Chromium. The clock runs in
the browser, from the Enter key in the budget box to the frame after the map has its new points.
Every budget is new, so the app solves, saves and redraws each time. The bare page solves nothing:
it draws the same points as one GeoJSON layer, in a feature group, so its map stays loaded too.
"""

import argparse
import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from standoff import examples
from standoff.maps.render import FOLDERS
from tests.browser.driver import ROOT, App, Server, find_chromium, launch, new_page

TARGET = 1.5
_WARM_UP = 2

# Leaflet is the only file that the page needs, and it has to come from this machine.
_BARE_PAGE = """
import json
from pathlib import Path

import folium
import streamlit as st
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium

st.set_page_config(layout="wide")
budget = st.number_input("Budget", value=0.0)
points = json.loads(Path(__file__).with_name("points.json").read_text())
leaflet = declare_component("leaflet", path=Path(__file__).with_name("leaflet"))
base = folium.Map([37.4, -4.6], zoom_start=8, tiles=None, prefer_canvas=True)
base.default_js = [("leaflet", f"../{leaflet.name}/leaflet.js")]
base.default_css = [("leaflet", f"../{leaflet.name}/leaflet.css")]
group = folium.FeatureGroup()
folium.GeoJson(points, marker=folium.CircleMarker(radius=3 + budget / 1000)).add_to(group)
st_folium(base, feature_group_to_add=group, height=600, width=None, returned_objects=[], key="map")
"""

# streamlit-folium appends to `feature_group` once it has drawn a new group, on either page. The app
# may first draw its sites alone, with a progress bar, and that does not count.
_START_CLOCK = """() => {
    const frame = document.querySelector("iframe[title*=st_folium]").contentWindow;
    const drawn = frame.feature_group.length;
    const hasPlan = () => !frame.standoff || frame.standoff.scene.layers.some(
        (layer) => layer.label === "Chosen site");
    window.elapsed = new Promise((resolve) => {
        addEventListener("keydown", () => {
            const start = performance.now();
            const look = () => {
                const done = frame.feature_group.length > drawn && hasPlan();
                requestAnimationFrame(done ? () => resolve(performance.now() - start) : look);
            };
            look();
        }, {once: true, capture: true});
    });
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a budget change in the browser.")
    parser.add_argument("--changes", type=int, default=15, help="budget changes to time on each")
    parser.add_argument("--port", type=int, help="port for the servers (default: a free one)")
    args = parser.parse_args()
    scenario = examples.load()
    count = args.changes + _WARM_UP
    budgets = [round(scenario.budget * (0.5 + (k + 0.3) / count), 2) for k in range(count)]
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        chromium = find_chromium(playwright)
        if chromium is None:
            raise SystemExit("No Chromium. Put it on PATH, or set STANDOFF_CHROMIUM to its path.")
        folder = Path(scratch)
        scripts = {"bare streamlit-folium": _write_bare_page(folder), "Standoff": ROOT / "app.py"}
        medians = []
        with launch(playwright, chromium) as browser:
            for name, script in scripts.items():
                with Server(folder / "home", script, args.port) as server:
                    times = _time_changes(browser, server.url, budgets)[_WARM_UP:]
                medians.append(statistics.median(times))
                print(
                    f"{name:22} median {medians[-1]:5.0f} ms ({min(times):.0f} to {max(times):.0f})"
                )
    ratio = medians[1] / medians[0]
    verdict = "met" if ratio <= TARGET else "MISSED"
    print(f"{len(scenario.sites)} points, ratio {ratio:.2f}; target {TARGET}: {verdict}")


def _write_bare_page(folder: Path) -> Path:
    points = examples.load().sites.to_geodataframe()[["name", "geometry"]]
    (folder / "points.json").write_text(points.to_json())
    shutil.copytree(FOLDERS["leaflet"], folder / "leaflet")
    shutil.copytree(ROOT / ".streamlit", folder / ".streamlit")
    script = folder / "bare.py"
    script.write_text(_BARE_PAGE)
    return script


def _time_changes(browser: Browser, url: str, budgets: list[float]) -> list[float]:
    app = App(new_page(browser), url)
    page = app.page
    page.goto(url)
    page.wait_for_function(
        "document.querySelector('iframe[title*=st_folium]')?.contentWindow.feature_group"
    )
    times = []
    for budget in budgets:
        box = page.get_by_role("spinbutton", name="Budget", exact=True)
        box.fill(str(budget))
        app.wait_idle()
        page.evaluate(_START_CLOCK)
        box.press("Enter")
        times.append(float(page.evaluate("window.elapsed")))
        app.wait_idle()
    page.context.close()
    return times


if __name__ == "__main__":
    main()
