"""Find Chromium for the browser tests, or install it. `make test` runs this first."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

from tests.browser.driver import find_chromium


def is_there():
    with sync_playwright() as playwright:
        return find_chromium(playwright) is not None


def installers():
    if shutil.which("apt-get") and os.geteuid() == 0:
        yield [["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", "chromium"]]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]


def main():
    for commands in installers():
        if is_there():
            return 0
        print("Installing Chromium for the browser tests.", flush=True)
        for command in commands:
            subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
    if is_there():
        return 0
    warning = "NO CHROMIUM: the app will NOT be tested in a browser. Put chromium on PATH."
    print("!" * len(warning), warning, "!" * len(warning), sep="\n", file=sys.stderr)
    return 1 if os.environ.get("CI") else 0


if __name__ == "__main__":
    sys.exit(main())
