"""Two lists as one: candidates and fixed sites from separate files, or new sites beside old."""

from standoff.sites.model import Sites
from standoff.sites.oddities import looks_swapped_beside
from standoff.sites.options import Note
from standoff.sites.reading import Reading


def seems_swapped(sites: Sites, others: Sites) -> bool:
    return looks_swapped_beside(sites.lon, sites.lat, others.lon, others.lat)


def combine_readings(first: Reading, first_name: str, fixed: Reading, fixed_name: str) -> Reading:
    """Each note and skipped row says which file it is about."""
    if fixed_name == first_name:
        fixed_name += " (fixed)"
    files = ((first_name, first), (fixed_name, fixed))
    warnings = [Note(f"{name}: {n}", n.hint) for name, read in files for n in read.warnings]
    if seems_swapped(fixed.sites, first.sites):
        text = "The two files lie far apart, and would meet if one had its axes swapped."
        warnings.append(Note(text, "Give --swap-axes or --fixed-swap-axes."))
    return Reading(
        first.sites.concat(fixed.sites),
        tuple(row._replace(file=name) for name, read in files for row in read.skipped),
        first.crs,
        tuple(Note(f"{name}: {n}", n.hint) for name, read in files for n in read.notes),
        tuple(warnings),
    )
