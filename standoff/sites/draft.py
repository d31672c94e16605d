"""`Draft`: a table read as far as it can be before the user settles its bad cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from solver.errors import StandoffError
from standoff import wording
from standoff.sites import fields
from standoff.sites.cells import Cells
from standoff.sites.columns import as_text, cell_text
from standoff.sites.coordinates import Floats
from standoff.sites.crs import crs_code, crs_label
from standoff.sites.located import Located, Skipped, locate_rows
from standoff.sites.model import Sites
from standoff.sites.numbers import parse_numbers
from standoff.sites.oddities import warn_of_oddities
from standoff.sites.options import Note, Options, Question, listed, quoted
from standoff.sites.table import Table

_RESULT_COLUMN = re.compile(r"distance_(to_.*_)?(km|miles)")


class BadCell(NamedTuple):
    """A weight, cost or role that cannot be used as it stands."""

    row: int
    name: str
    field: str
    column: str
    cell: str | None

    @property
    def reason(self) -> str:
        if self.cell is None:
            return f"{quoted(self.column)} is blank"
        wanted = "candidate or fixed" if self.field == "role" else "a number that is 0 or more"
        return f"{quoted(self.column)} holds {quoted(self.cell)}, which is not {wanted}"


@dataclass(frozen=True)
class Reading:
    """The sites of a file, with the rows that gave none and all that the user should know."""

    sites: Sites
    skipped: tuple[Skipped, ...]
    crs: str
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]

    def messages(self, most_rows: int = 20) -> list[str]:
        """Lines for a terminal, with the flags that change each thing."""
        return describe(self.notes, self.warnings, self.skipped, most_rows)


@dataclass
class Draft:
    """`sites` has 0 in place of each bad cell, so it serves a preview only: see `finish`."""

    sites: Sites
    rows: NDArray[np.int64]
    located: Located
    picked: dict[str, str | None]
    """The column used for the name, role, weight and cost."""
    bad_cells: list[BadCell] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    layer: str = ""

    @property
    def crs(self) -> str:
        return crs_code(self.located.placing.crs)

    def unsettled(self, options: Options) -> list[BadCell]:
        """The bad cells that no default covers."""
        return [bad for bad in self.bad_cells if getattr(options, f"default_{bad.field}") is None]

    def finish(
        self, options: Options, fills: Mapping[tuple[int, str], float | str] | None = None
    ) -> Reading:
        """Settle each bad cell by `fills` (keyed by row and field), a default, or dropping it."""
        sites, fills = self.sites, fills or {}
        arrays = {
            "weight": sites.weights.copy(),
            "cost": sites.costs.copy(),
            "role": sites.fixed.copy(),
        }
        notes, unsettled = list(self.notes), []
        for name, values in arrays.items():
            default, defaulted = getattr(options, f"default_{name}"), []
            bad_cells = [bad for bad in self.bad_cells if bad.field == name]
            positions = np.searchsorted(self.rows, [bad.row for bad in bad_cells])
            for bad, position in zip(bad_cells, positions, strict=True):
                if (value := fills.get((bad.row, name), default)) is None:
                    unsettled.append(bad)
                    continue
                values[position] = value == "fixed" if name == "role" else value
                defaulted += [] if (bad.row, name) in fills else [bad.row]
            if defaulted:
                shown = default if name == "role" else wording.amount(default)
                notes.append(
                    Note(f"The default {name}, {shown}, went to rows {listed(defaulted)}.")
                )
        if unsettled and not options.drop_bad_rows:
            raise ask_about(unsettled)
        if self.bad_cells:
            sites = sites.replace(
                weights=arrays["weight"], costs=arrays["cost"], fixed=arrays["role"]
            )
        dropped = {bad.row: Skipped(bad.row, bad.reason, bad.name) for bad in unsettled}
        if dropped:
            sites = sites.take(~np.isin(self.rows, list(dropped)))
            if not len(sites):
                raise StandoffError(f"Every row would be dropped: {unsettled[0].reason}.")
        skipped = tuple(sorted([*self.located.skipped, *dropped.values()]))
        return Reading(sites, skipped, self.crs, tuple(notes), tuple(self.warnings))


def ask_about(bad_cells: list[BadCell]) -> Question:
    sentences, defaults = [], []
    for name in dict.fromkeys(bad.field for bad in bad_cells):
        cells = [bad for bad in bad_cells if bad.field == name]
        examples = [f"row {b.row} ({quoted(b.cell, 20) if b.cell else 'blank'})" for b in cells]
        sentences.append(
            f"Column {quoted(cells[0].column)} has no usable {name} in {listed(examples)}."
        )
        defaults.append(f"--default-{name} {'ROLE' if name == 'role' else 'X'}")
        if name == "role":
            sentences.append("A role is candidate or fixed.")
        elif any(re.match(r"[-−(]\D?\d", bad.cell or "") for bad in cells):
            sentences.append(f"A {name} cannot be negative.")
    hint = f"Mend the file, give {listed(defaults)}, or leave those rows out with --drop-bad-rows."
    return Question(" ".join(sentences), "bad_cells", hint)


def describe(
    notes: Sequence[Note],
    warnings: Sequence[Note],
    skipped: Sequence[Skipped],
    most_rows: int = 20,
) -> list[str]:
    lines = [f"{note} {note.hint}".strip() for note in notes]
    lines += [f"Warning: {note} {note.hint}".strip() for note in warnings]
    if skipped:
        lines.append(f"Warning: {wording.count(len(skipped), 'row')} gave no site:")
        lines += [f"  {row}" for row in skipped[:most_rows]]
    if len(skipped) > most_rows:
        lines.append(f"  and {len(skipped) - most_rows:,} more, which `standoff inspect` lists.")
    return lines


def draft_sites(table: Table, options: Options) -> Draft:
    """Raises a `Question` where the file is ambiguous about anything but single cells."""
    cells = Cells(table, options)
    role = fields.role_column(cells.sample, options.role, cells.warnings)
    roles = fields.read_roles(table.cells[role]) if role else np.full(len(table.rows), "candidate")
    located = locate_rows(cells, roles != "other")
    frame = table.cells.drop(columns=[*located.found.columns, *located.found.helpers])
    picked = {
        "name": fields.name_column(
            cells.sample[frame.columns.drop([role] if role else [], errors="ignore")], options.name
        ),
        "role": role,
        **{
            name: _amount_column(frame, name, getattr(options, name)) for name in ("weight", "cost")
        },
    }
    names = (
        as_text(frame[picked["name"]])
        if picked["name"]
        else pd.Series(index=frame.index, dtype="str")
    )
    located.name_skipped(names, table.rows)
    notes = [*table.notes, *located.notes]
    if (roles == "other").any():
        frame = _without_results(frame, roles == "other")
        others = wording.count(int((roles == "other").sum()), "row")
        notes.append(
            Note(f"This is an exported plan. Its followers and areas ({others}) are not sites.")
        )
    if not located.kept.all():
        frame, names, roles = frame[located.kept], names[located.kept], roles[located.kept]
    rows = table.rows[located.kept]
    if names.hasnans:
        names = names.fillna("Row " + pd.Series(rows, index=names.index).astype("str"))
    if options.fixed:
        if role and (roles == "candidate").any():
            cells.warnings.append(Note(f"Every site is fixed, whatever {quoted(role)} says."))
        roles = np.full(len(rows), "fixed")
    if blank := int((roles == "").sum()) if options.default_role is None else 0:
        text = f"{wording.count(blank, 'site has', 'sites have')} no role, and became candidates."
        cells.warnings.append(Note(text, "Give --default-role fixed if they are fixed."))
    fixed = (roles == "fixed") | ((roles == "") & (options.default_role == "fixed"))

    amounts = {
        name: _amounts(frame, name, picked[name], cells, notes) for name in ("weight", "cost")
    }
    free = fixed & ~(amounts["cost"] >= 0)
    if free.any():
        amounts["cost"] = np.where(free, 0.0, amounts["cost"])
        notes.append(Note("Fixed sites need no cost: where they have none it is shown as 0."))
    bad = {"role": roles == "?", **{name: ~(values >= 0) for name, values in amounts.items()}}
    bad_cells = [
        BadCell(int(row), label, name, column, cell_text(cell))
        for name, mask in bad.items()
        if (column := picked[name]) and mask.any()
        for row, label, cell in zip(
            rows[mask], names[mask], table.cells[column][located.kept][mask], strict=True
        )
    ]
    # A column called "cost" is the cost. One called "price" is also the user's own.
    used_up = [c for name, c in picked.items() if c and c.casefold() == name]
    own = {c: cells.typed(frame[c]) for c in frame.columns if c not in used_up}
    sites = Sites.build(
        located.lon,
        located.lat,
        names=names,
        fixed=fixed,
        weights=np.where(bad["weight"], 0.0, amounts["weight"]),
        costs=np.where(bad["cost"], 0.0, amounts["cost"]),
        columns=pd.DataFrame(own, copy=False),
    )
    if located.placing.crs.is_projected:
        notes.append(Note(f"Locations were converted from {crs_label(located.placing.crs)}."))
    warnings = [*table.warnings, *located.placing.warnings, *cells.warnings]
    warnings += warn_of_oddities(sites.lon, sites.lat, rows)
    return Draft(
        sites, rows, located, picked, bad_cells, notes, list(dict.fromkeys(warnings)), table.name
    )


def _one_value(frame: pd.DataFrame, given: str | float | None) -> float | None:
    """A number in place of a column's name serves every site."""
    if isinstance(given, str) and (given in frame or not re.fullmatch(r"-?[\d.]+(e-?\d+)?", given)):
        return None
    return None if given is None else float(parse_numbers(pd.Series([given])).values[0])


def _amount_column(frame: pd.DataFrame, name: str, given: str | float | None) -> str | None:
    if _one_value(frame, given) is not None:
        return None
    return fields.named_column(frame, name, None if given is None else str(given))


def _amounts(
    frame: pd.DataFrame, name: str, column: str | None, cells: Cells, notes: list[Note]
) -> Floats:
    if column is not None:
        if column.casefold() != name and getattr(cells.options, name) is None:
            notes.append(
                Note(f"{quoted(column)} is the {name}.", f"Give --{name} COLUMN for another.")
            )
        return cells.numbers(frame[column]).values
    value = _one_value(frame, getattr(cells.options, name))
    if value is None and not (name == "cost" and cells.options.fixed):
        text = f"There is no {name} column, so every {name} is 1."
        notes.append(Note(text, f"Give --{name} COLUMN to use one."))
    elif value is not None and not value >= 0:
        raise StandoffError(f"One {name} for all sites must be a number that is 0 or more.")
    return np.full(len(frame), 1.0 if value is None else value)


def _without_results(frame: pd.DataFrame, others: NDArray[np.bool_]) -> pd.DataFrame:
    """Drop what belongs to the exported plan and not to its sites."""
    results = [
        column
        for column, cells in frame.items()
        if _RESULT_COLUMN.fullmatch(column)
        or (
            cells[~others].isna().all()
            and cells.notna().any()
            and column not in ("name", "weight", "cost")
        )
    ]
    return frame.drop(columns=results)
