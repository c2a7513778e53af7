"""Read a user's weights or element positions from a file or pasted text. See docs/files.md.

`formats` turns bytes into rows of cells and remarks, `tables` finds the columns in them, `choosing`
or `axes` picks among those, and `weights` or `positions` converts them. Each step raises
ValueError, naming the row, at a cell that it cannot account for. One rule holds throughout: if the
file says something about its numbers that was not used, ask; do not assume.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ..core.geometry import Array
from ..model.scenario import Scenario
from ..model.tapers import Taper
from ..model.units import InputError, plain, quoted
from . import columns, coordinates, weights
from .cells import MIN_ELEMENTS, Column, ImportOptions, Table, asking, listing
from .columns import Candidate, choices_in, gather
from .coordinates import Positions
from .tables import ElementOrder, find_order
from .vocabulary import LENGTH_UNITS, checked_unit, labelled, length_key, unit_keys

MAX_BYTES = 2 * 1024 * 1024
MAX_POSITIONS = 4096
TOO_LARGE = "it is over 2 MB; a list of weights is far smaller"
USES = {
    "taper": "Amplitudes, focused by the view",
    "feed": "The whole feed, with phase as a lead",
    "conjugate": "The whole feed, with phase as a lag",
}


@dataclass(frozen=True)
class ImportedWeights:
    """The taper, a sentence on what was read and how, and what else could have been chosen.

    `values` are the file's, row after row, and complex where it has phases. `shape` is their rows
    and columns if they are a whole matrix. `column` and `unit` are among those of the `offer`.
    """

    taper: Taper
    account: str
    values: Array = field(repr=False, compare=False)
    has_phases: bool
    shape: tuple[int, int] | None
    column: str
    unit: str
    offer: ImportOptions = field(repr=False, compare=False)


def read_weights(
    path: str | Path,
    column: str | int | None = None,
    unit: str | None = None,
    use: str = "taper",
    beam: str | None = None,
    scenario: Scenario | None = None,
) -> ImportedWeights:
    """Read one weight per element from a text, JSON, XML, xlsx, .npy, .npz or .mat file.

    `use` is "taper" for amplitudes, "feed" for the whole excitation, or "conjugate" for a feed in
    the other sign convention. `column` and `unit` answer a file that can be read in several ways.
    `beam`, such as "row:3", picks from a codebook; it is asked for if a matrix does not fit the
    array of `scenario`.
    """
    reading = read_bytes(read_file(path), Path(path).name, column, unit, use, beam, scenario)
    source = f"{'file' if use == 'taper' else 'feed'}:{path}"
    return replace(reading, taper=replace(reading.taper, source=source))


def read_bytes(
    data: bytes,
    filename: str,
    column: str | int | None = None,
    unit: str | None = None,
    use: str = "taper",
    beam: str | None = None,
    scenario: Scenario | None = None,
) -> ImportedWeights:
    """The content decides the format; the name only labels the taper."""
    name, use = PureWindowsPath(filename), _checked_use(use)
    feed = use != "taper"
    unit = checked_unit(unit) if unit else None
    pick = columns.BeamIndex.read(beam) if beam else None
    with asking(f"weights {quoted(name.name)}") as offer:
        choices, idle = _open(data)
        offer.shape = columns.likely_shape(choices)
        among = columns.matrices(choices) if pick else choices
        if pick and not among:
            raise ValueError(f"it holds no matrix, so it has no {pick} to be a beam")
        offer.columns = {key: choice.label for key, choice in among.items()}
        offer.units = labelled(weights.PAIR_UNITS)
        key = weights.choose(among, str(column) if column else None, unit, feed)
        table, chosen = among[key]
        offer.units, offer.shape = weights.units_for(among[key]), chosen.shape or offer.shape
        found = weights.convert(among[key], unit, feed)
        offer.units |= labelled([found.unit])
        offer.has_phases = found.has_phases
        others = _other_parts(table, choices, idle)
        weights.check_unpaired(found, others, feed)
        order = find_order(table, found.columns)
        found = replace(found, values=found.values[order.rows], taper=found.taper[order.rows])
        shape, label = chosen.shape or order.shape, name.stem
        matrix = "a matrix of {} rows by {} columns".format(*shape) if shape else ""
        if pick and shape:
            found = found.only(pick.take(found.values, shape), pick.take(found.taper, shape))
            shape, label, matrix = None, f"{label[:26]} {pick}", f"{pick} of {matrix}"
        elif chosen.shape:
            columns.check_whole(chosen.shape, scenario)
        elif shape and scenario and scenario.rows > 1 and not columns.fits(shape, scenario):
            raise ValueError("it has {} rows of {}; give the array that shape".format(*shape))
        if feed:
            taper = Taper.from_feed(found.values, label, conjugate=use == "conjugate")
        else:
            taper = Taper.from_weights(found.taper, label)
    notes = [
        _where(chosen),
        *found.notes,
        _use_note(found, use),
        matrix,
        *_other_notes(table, found.columns, order, others),
    ]
    if any(other not in found.columns for other in table.having("position")):
        notes.append("the array's settings give the positions")
    account = _account(f"{len(found.values)} weights", name.name, notes)
    return ImportedWeights(
        taper, account, found.values, found.has_phases, shape, key, found.unit, offer
    )


def read_positions(
    path: str | Path, unit: str | None = None, column: str | Sequence[str | int] | None = None
) -> Positions:
    """Read each element's x, y and z.

    `column` is a sheet or variable, or the columns of x, y and z, such as (1, 2, 3) or "E,N,U".
    """
    return positions_from_bytes(read_file(path), Path(path).name, unit, column)


def positions_from_bytes(
    data: bytes,
    filename: str,
    unit: str | None = None,
    column: str | Sequence[str | int] | None = None,
) -> Positions:
    name = PureWindowsPath(filename).name
    unit = _checked_length(unit) if unit else None
    with asking(f"positions {quoted(name)}") as offer:
        choices, idle = _open(data)
        offer.units = LENGTH_UNITS
        offer.columns = {c.column.part: c.column.part for c in choices.values() if c.column.part}
        part, names = coordinates.split_choice(choices, column)
        table = coordinates.find_table(choices, part, names)
        candidates = coordinates.candidates(table)
        offer.axes = {key: f"{key} {column.sample}" for key, column in candidates.items()}
        found = (
            coordinates.chosen_axes(candidates, names) if names else coordinates.found_axes(table)
        )
        keys = {column: key for key, column in candidates.items()}
        xyz, unit, how = coordinates.coordinates(table, found, unit, chosen=bool(names))
        if not MIN_ELEMENTS <= len(xyz) <= MAX_POSITIONS:
            raise ValueError(f"there are {len(xyz)}; give {MIN_ELEMENTS} to {MAX_POSITIONS}")
        used = list(found.values())
        order = find_order(table, used, gaps=True)
    notes = [
        used[0].span,
        listing([f"{axis} from {column.name}" for axis, column in found.items()]),
        how,
        *_other_notes(table, used, order, _other_parts(table, choices, idle)),
    ]
    account = _account(f"{len(xyz)} positions", name, notes)
    chosen = tuple(keys.get(found[axis], "") if axis in found else "" for axis in coordinates.AXES)
    return Positions(xyz[order.rows], unit, account, used[0].part, chosen, offer)


def read_file(path: str | Path) -> bytes:
    """A user's file, of which no more is read than shows that it is too large."""
    try:
        with Path(path).expanduser().open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or "the name is not valid"
        raise InputError(f"file {str(path)!r}", f"it cannot be read: {reason}") from None


def _checked_use(use: str) -> str:
    if plain(str(use)) not in USES:
        raise InputError("use", f"{quoted(use)} is not known; give {', '.join(USES)}")
    return plain(str(use))


def _checked_length(unit: str) -> str:
    key = length_key(plain(str(unit)))
    if key is None:
        raise InputError("unit", f"{quoted(unit)} is not known; give {', '.join(LENGTH_UNITS)}")
    return key


def _open(data: bytes) -> tuple[dict[str, Candidate], list[str]]:
    if len(data) > MAX_BYTES:
        raise ValueError(TOO_LARGE)
    tables, idle = gather(columns.read(data))
    return choices_in(tables), idle


def _account(what: str, filename: str, notes: list[str]) -> str:
    return f"Read {what} from {quoted(filename)}: {'; '.join(filter(None, notes))}."


def _where(column: Column) -> str:
    part = f"{quoted(column.part)}, " if column.part else ""
    if column.heading or (column.number > 1 and not column.shape):
        return f"{part}{column.span}, column {column.name.removeprefix('column ')}"
    said = column.title != column.part and column.meaning.role != "none"
    return f"{part}{column.span}, " + (f"under {quoted(column.title)}" if said else "no heading")


def _use_note(found: weights.Weights, use: str) -> str:
    if use != "taper":
        lag = ", with phase as a lag" if use == "conjugate" else ""
        return f"taken as the whole feed{lag}, so no focusing phase is added"
    if np.iscomplexobj(found.taper):
        return "the view's focusing phase is added to them"
    if not np.allclose(found.values, found.taper, rtol=1e-2, atol=1e-5 * np.abs(found.taper).max()):
        return "phases were set aside, as the focus sets them (a feed keeps them)"
    if found.has_phases and found.taper.min() < 0:
        return "phases of 180° taken as minus signs"
    return ""


def _other_parts(table: Table, choices: dict[str, Candidate], idle: list[str]) -> list[str]:
    """The sheets or variables that are no part of this table."""
    names = [*(choice.column.part for choice in choices.values()), *idle]
    inside = {"", *(column.part for column in table.columns)}
    return [name for name in dict.fromkeys(names) if name not in inside]


def _other_notes(
    table: Table, used: Sequence[Column], order: ElementOrder, parts: list[str]
) -> list[str]:
    """All that was in the file besides the values."""
    notes, count = list(table.notes), len(used[0].cells)
    taken = (*used, *order.columns)
    left = [other for other in table.columns if other not in taken and len(other.cells) == count]
    if any("," in cell.text and "." not in cell.text for cell in used[0].cells):
        notes.append("decimal commas")
    if (np.diff(order.rows) != 1).any():
        notes.append("sorted by element number")
    if order.gap is not None:
        notes.append(f"the numbers in {order.columns[0].name} have gaps")
    names = [*(other.name for other in left), *map(quoted, parts)]
    read = unit_keys(table.statements)
    if unused := [name for name in names if name.strip("'").rpartition(".")[2] not in read]:
        notes.append(f"not used: {listing(unused)}")
    return notes
