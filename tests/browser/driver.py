"""Serves the app and drives it in Chromium, for the tests and for the redraw benchmark."""

import itertools
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from playwright.sync_api import Browser, Frame, Locator, Page, Playwright
from playwright.sync_api import TimeoutError as NotInTime

ROOT = Path(__file__).resolve().parents[2]
HOST = "127.0.0.1"
PATIENCE = 180  # seconds; generous, since a busy machine must not fail a test
_FIRST_TRY = 3000  # milliseconds

_CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # No request leaves this machine. A route could say so too, but would turn the cache off.
    "--no-proxy-server",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}",
    # The hidden window of each visitor would otherwise render its own toolbar, at length.
    "--disable-features=InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup",
]
# Streamlit still says "notRunning" between a change and the server's first answer to it.
_WATCH_SOCKET = """{
    const send = WebSocket.prototype.send;
    const answered = () => { window.unanswered = false; };
    WebSocket.prototype.send = function (data) {
        window.unanswered = true;
        this.addEventListener("message", answered);
        send.call(this, data);
    };
}"""
_IS_IDLE = """([quiet, progressToo, loadingToo]) => {
    const app = document.querySelector('[data-testid="stApp"]');
    const busy = app?.dataset.testScriptState !== "notRunning"
        || app.dataset.testConnectionState !== "CONNECTED"
        || !document.querySelector('[data-testid="stElementContainer"]')
        || (loadingToo && document.querySelector('[data-testid="stSkeleton"]'))
        || (progressToo && document.querySelector('[class*="st-key-job-"]'));
    // Counted in looks, not by the clock: a browser that got no processor time has not been quiet.
    window.quietLooks = busy ? 0 : window.quietLooks + 1;
    // A late timer of a progress bar that has gone is never answered, so that wait has an end too.
    return window.quietLooks > (window.unanswered ? 20 * quiet : quiet);
}"""


def find_chromium(playwright: Playwright) -> str | None:
    """The setting STANDOFF_CHROMIUM, else a browser on PATH, else the one Playwright installed."""
    if setting := os.environ.get("STANDOFF_CHROMIUM"):
        return shutil.which(setting)
    names = ["chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Playwright, chromium: str) -> Browser:
    return playwright.chromium.launch(executable_path=chromium, args=_CHROMIUM_FLAGS)


def new_page(browser: Browser, width: int = 1440, height: int = 900) -> Page:
    """A page in a context of its own, with its own cookies and cache."""
    context = browser.new_context(viewport={"width": width, "height": height})
    context.set_default_timeout(PATIENCE * 1000)
    context.add_init_script(_WATCH_SOCKET)
    return context.new_page()


class Server:
    """`streamlit run` on 127.0.0.1, with `home` as the data folder. A context manager."""

    def __init__(self, home: Path, script: Path = ROOT / "app.py", port: int | None = None) -> None:
        if port is None:
            with socket.create_server((HOST, 0)) as probe:
                port = probe.getsockname()[1]
        home.mkdir(parents=True, exist_ok=True)
        self.home, self.script, self.port = home, script, port
        self.url = f"http://{HOST}:{port}"
        self._log = home.with_suffix(".log")

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        settings = {
            "server.address": HOST,
            "server.port": self.port,
            "server.headless": "true",
            "browser.gatherUsageStats": "false",
        }
        flags = [f"--{name}={value}" for name, value in settings.items()]
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "streamlit", "run", str(self.script), *flags],
                cwd=ROOT,
                env={**os.environ, "STANDOFF_HOME": str(self.home)},
                stdout=log,
                stderr=log,
            )
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex((HOST, self.port)) == 0:
                    return
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log()}")

    def kill(self) -> None:
        """End the server with no chance to tidy up."""
        self.process.kill()
        self.process.wait()

    def restart(self) -> None:
        self.kill()
        self.start()

    def log(self) -> str:
        return self._log.read_text(errors="replace")


class App:
    """One visitor's tab. `page` is Playwright's; `errors` collects uncaught JavaScript errors."""

    def __init__(self, page: Page, url: str) -> None:
        self.page, self.url = page, url
        self.errors: list[str] = []
        page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))

    def open(self, path: str = "") -> Self:
        """Load a page by its address, such as "Trade-off"."""
        self.page.goto(f"{self.url}/{path}")
        self.page.locator(".st-key-top-bar, [data-testid=stException]").first.wait_for()
        self.wait_idle()
        return self

    def go(self, title: str) -> None:
        """Follow a link in the top bar."""
        self.page.locator(".st-key-navigation").get_by_role("link", name=title, exact=True).click()
        self.page.locator(".st-key-link-current").get_by_text(title, exact=True).wait_for()
        self.wait_idle()

    def wait_idle(self, *, jobs: bool = True, loading: bool = True) -> None:
        """Wait until the page has run, and shows no progress bar and no control still loading."""
        self.page.evaluate("window.quietLooks = 0")
        self.page.wait_for_function(_IS_IDLE, arg=[18, jobs, loading], polling=25)
        faults = self.page.get_by_test_id("stException").all_inner_texts()
        assert not faults, faults[0]

    def until(self, condition: Callable[[], object]) -> None:
        """Wait for something that no locator can tell."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "What was waited for did not happen."
            self.page.wait_for_timeout(50)

    def insist(self, gesture: Callable[[int], object]) -> None:
        """Repeat a gesture, with twice the timeout each time, until it goes through.

        A list closes when a scroll ends, and a busy browser takes a double click for two clicks.
        """

        timeouts = (_FIRST_TRY * 2**tries for tries in itertools.count())

        def succeeds() -> bool:
            try:
                gesture(next(timeouts))
            except NotInTime:
                return False
            return True

        self.until(succeeds)

    def open_cell(self, grid: Locator, x: int, y: int, editor: Locator) -> None:
        """Open the editor of the table's cell at this pixel."""

        def double_click(timeout: int) -> None:
            if not editor.is_visible():
                grid.dblclick(position={"x": x, "y": y}, delay=50, timeout=timeout)
            editor.wait_for(timeout=timeout)

        grid.scroll_into_view_if_needed()
        self.wait_idle()
        self.insist(double_click)

    def type_in_cell(self, grid: Locator, x: int, y: int, text: str) -> None:
        editor = self.page.locator("#portal input, .gdg-input").first
        self.open_cell(grid, x, y, editor)
        editor.fill(text)
        editor.press("Enter")
        editor.wait_for(state="detached")
        self.wait_idle()

    def press(self, button: str) -> None:
        self.button(button).click()
        self.wait_idle()

    def button(self, label: str) -> Locator:
        """The visible button with this label, whatever its icon."""
        text = self.page.get_by_text(label, exact=True)
        return self.page.locator("button:visible", has=text).last

    def tab(self, label: str) -> None:
        self.page.get_by_role("tab", name=label).click()
        self.wait_idle()

    def edit(self, section: str) -> None:
        """Open the editor of a kind of rule on the Plan page, such as "Service"."""
        if self.page.locator(".st-key-rule-editor").count():
            self.press("Done")
        self.page.locator(f'[class*="st-key-rule-o"][class*="-{section}"] button:visible').click()
        self.page.locator(".st-key-rule-editor").wait_for()
        self.wait_idle()

    def fill(self, label: str, value: object) -> None:
        """Type into a text or number field, and leave it."""
        box = (
            self.page.get_by_label(label, exact=True).and_(self.page.locator("input:visible")).last
        )
        box.fill(str(value))
        box.blur()
        self.wait_idle()

    def choose(self, label: str, option: str, *, jobs: bool = True) -> None:
        """Pick an option of a select box."""
        box = self.page.get_by_role("combobox", name=label).last
        entry = self.page.get_by_role("option", name=option, exact=True)

        def pick(timeout: int) -> None:
            if not entry.is_visible():
                box.blur()
                box.click()
            entry.click(timeout=timeout)

        box.scroll_into_view_if_needed()
        self.insist(pick)
        self.wait_idle(jobs=jobs)

    def download(self, button: str, folder: Path) -> Path:
        with self.page.expect_download() as event:
            self.button(button).click()
        path = folder / event.value.suggested_filename
        event.value.save_as(path)
        return path

    def text(self) -> str:
        """All the text on the page, less the invisible joiners that keep users' text plain."""
        return self.page.inner_text("body").replace("\u2060", "")

    @property
    def map(self) -> "Map":
        return self.map_at(0)

    def map_at(self, index: int) -> "Map":
        """The map in the page's iframe with this index (-1 is the last), once it is drawn."""
        frames = self.page.locator("iframe[title*=st_folium]:visible, iframe[srcdoc]:visible")
        frame = frames.nth(index).element_handle().content_frame()
        assert frame is not None
        return Map(self, frame)


class Map:
    """What a map shows, and the mouse on it."""

    def __init__(self, app: App, frame: Frame) -> None:
        self.app, self.frame = app, frame
        frame.wait_for_function("window.standoff?.shown > 0 && standoff.hasBackdrop", polling=50)

    def layers(self) -> list[dict[str, Any]]:
        return list(self.frame.evaluate("standoff.scene.layers"))

    def names(self, label: str) -> list[str]:
        """The names of the points that the legend calls `label`."""
        layers = [layer for layer in self.layers() if layer["label"] == label]
        return [name for layer in layers for name in layer["names"]]

    def points(self, label: str) -> list[tuple[float, float]]:
        """Their longitudes and latitudes."""
        layers = [layer for layer in self.layers() if layer["label"] == label]
        return [point for it in layers for point in zip(it["lon"], it["lat"], strict=True)]

    def legend(self) -> str:
        return self.frame.inner_text(".standoff-legend")

    def view(self) -> tuple[float, float, float]:
        """Longitude and latitude of the centre, and the zoom."""
        centre, zoom = self.frame.evaluate("[standoff.map.getCenter(), standoff.map.getZoom()]")
        return centre["lng"], centre["lat"], zoom

    def set_view(self, lon: float, lat: float, zoom: float) -> None:
        self.frame.evaluate(
            "([at, zoom]) => { standoff.map.setView(at, zoom, {animate: false}) }",
            [[lat, lon], zoom],
        )

    def place_of(self, name: str) -> tuple[float, float]:
        for layer in self.layers():
            if name in (layer.get("names") or ()):
                row = layer["names"].index(name)
                return layer["lon"][row], layer["lat"][row]
        raise AssertionError(f"The map has no point called {name!r}.")

    def click(self, lon: float, lat: float) -> None:
        self._surface.click(position=self._pixel(lon, lat))
        self.app.until(lambda: not self.frame.evaluate("standoff.clickPause"))
        self.app.wait_idle()

    def click_site(self, name: str) -> None:
        self.click(*self.place_of(name))

    def tooltip(self, name: str) -> str:
        self._surface.hover(position=self._pixel(*self.place_of(name)))
        return self.frame.locator(".standoff-tip").last.inner_text()

    def draw(self, corners: list[tuple[float, float]]) -> None:
        """Draw a polygon, when the map is asking for one."""
        finish = self.frame.get_by_role("button", name="Finish")
        finish.wait_for()
        for lon, lat in corners:
            self._surface.click(position=self._pixel(lon, lat))
        finish.click()
        self.app.wait_idle()

    @property
    def _surface(self) -> Locator:
        return self.frame.locator(".leaflet-container")

    def _pixel(self, lon: float, lat: float) -> Any:
        return self.frame.evaluate("at => standoff.map.latLngToContainerPoint(at)", [lat, lon])
