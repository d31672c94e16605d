"""Allowed areas, no-go areas and plots from files, for the app and the command line alike."""

from collections.abc import Callable
from pathlib import PurePath
from typing import TypeVar

from standoff import wording
from standoff.rules import Plot, Zone
from standoff.sites.options import Question
from standoff.sites.polygons import read_areas_with_notes
from standoff.sites.read import read_sites
from standoff.sites.source import Source, source_name

_Read = TypeVar("_Read")


def read_zone(
    source: Source, crs: str | None = None, layer: str | None = None
) -> tuple[Zone, list[str]]:
    """All the polygons of a file as one zone named after it, and notes on the reading."""
    geometry, notes = _with_fallback(
        lambda system: read_areas_with_notes(source, crs=system, layer=layer), crs
    )
    return Zone(layer or PurePath(source_name(source)).stem, geometry), list(notes)


def read_plots(
    source: Source, crs: str | None = None, layer: str | None = None
) -> tuple[tuple[Plot, ...], list[str]]:
    """The places in any site list as plots, and notes on the reading."""
    reading = _with_fallback(
        lambda system: read_sites(source, crs=system, layer=layer, weight=1, cost=1, role="none"),
        crs,
    )
    sites = reading.sites
    notes: list[str] = [*reading.notes, *reading.warnings]
    if reading.skipped:
        rows = [f"row {row.row} ({row.reason})" for row in reading.skipped]
        notes.append(f"Left out: {wording.listing(rows, most=20)}.")
    return tuple(map(Plot, sites.names, sites.lon, sites.lat)), notes


def _with_fallback(read: Callable[[str | None], _Read], crs: str | None) -> _Read:
    """One `crs` may be given for several files, so it serves only those that need it."""
    try:
        return read(None)
    except Question as question:
        if question.option != "crs" or crs is None:
            raise
    return read(crs)
