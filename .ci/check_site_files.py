"""Check the reader against the published site lists in ../shared/site-files, if they are there."""

import csv
import json
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "site-files"
# The expected bounds have five decimals, and datum shifts differ by a metre or two between PROJ
# installations.
DEGREES = 3e-5


def faults(expected: dict[str, str]) -> list[str]:
    command = [
        sys.executable,
        "-m",
        "standoff",
        "inspect",
        str(FOLDER / expected["file"]),
        "--json",
    ]
    found = []
    if expected["crs_to_state"]:
        asked = subprocess.run(command, capture_output=True, text=True)
        if asked.returncode != 2 or "--crs" not in asked.stderr:
            found.append("it did not ask for --crs")
        command += ["--crs", expected["crs_to_state"]]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        return [done.stderr.strip()]
    report = json.loads(done.stdout)
    pairs = {
        "sites": (report["sites"], 0.0),
        "rows_without_location": (len(report["skipped"]), 0.0),
    }
    for key, value in zip(
        ("lon_min", "lat_min", "lon_max", "lat_max"), report["bounds"], strict=True
    ):
        pairs[key] = (value, DEGREES)
    if name := expected["weight_column"]:
        column = next((c for c in report["columns"] if c["name"] == name and "sum" in c), None)
        if column is None:
            return [*found, f"there is no column of numbers called {name}"]
        pairs |= {"weight_sum": (column["sum"], 0.01), "weight_blank": (column["blank"], 0.0)}
    return found + [
        f"{key} is {value}, not {expected[key]}"
        for key, (value, tolerance) in pairs.items()
        if abs(value - float(expected[key])) > tolerance
    ]


def main() -> int:
    if not (FOLDER / "expected.csv").is_file():
        print(f"Not checked against published site lists: there is no {FOLDER}.")
        return 0
    with (FOLDER / "expected.csv").open(encoding="utf-8", newline="") as stream:
        results = {row["file"]: faults(row) for row in csv.DictReader(stream)}
    for name, found in results.items():
        print(f"{name}: {'; '.join(found) or 'as expected'}")
    return int(any(results.values()) or not results)


if __name__ == "__main__":
    sys.exit(main())
