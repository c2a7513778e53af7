"""Read a user's weights or element positions from a file or from pasted text.

A file passes through four steps. First `delimited`, `pasted`, `json_xml` or `binary` turns its
bytes into rows of cells, and into metadata such as comments and keys. Then `tables` and `blocks`
find the columns in those rows, and `columns` lists the ones that could be read. Last, `weights` or
`coordinates` chooses among them and converts them to numbers. `cells` has the types that the steps
share, and `vocabulary` has the words that they recognise. docs/files.md lists the formats.

Each step raises ValueError, naming the row, at a cell that it cannot account for. If a file says
something about its numbers that was not used, the step raises AmbiguousFileError rather than guess.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ..core.geometry import Array
from ..model.positions import MAX_POSITIONS
from ..model.scenario import Scenario
from ..model.tapers import Taper
from ..model.units import InputError, plain, quoted
from . import columns, coordinates, weights
from .cells import LIST_LENGTH, MIN_ELEMENTS, Column, ImportOptions, Table, join_names, reading_file
from .columns import Candidate, candidates_by_key, collect_tables
from .coordinates import ImportedPositions
from .tables import ElementOrder, find_order
from .vocabulary import (
    LENGTH_UNITS,
    checked_length_unit,
    checked_unit,
    keys_with_units,
    unit_labels,
)

MAX_BYTES = 2 * 1024 * 1024
TOO_LARGE = "it is over 2 MB; a list of weights is far smaller"
USES = ("taper", "feed", "conjugate")


@dataclass(frozen=True)
class ImportedWeights:
    """The weights that `read_weights` found in a file.

    Attributes
    ----------
    taper : Taper
        The weights as a taper, which `evaluate` takes.
    account : str
        A sentence that says what was read and how, and what was not used.
    values : ndarray, shape (N,)
        The file's weights as linear amplitudes, complex if it has phases. Values in dB are scaled
        to a peak of 1. A matrix goes row after row.
    has_phases : bool
        Whether the file holds phases, so that it could be read as a feed.
    shape : tuple of int or None
        The rows and columns, if the weights are a whole matrix or a grid.
    column, unit : str
        The column and the unit that were read.
    options : ImportOptions
        The columns and the units that could have been chosen.
    """

    taper: Taper
    account: str
    values: Array = field(repr=False, compare=False)
    has_phases: bool
    shape: tuple[int, int] | None
    column: str
    unit: str
    options: ImportOptions = field(repr=False, compare=False)


def read_weights(
    path: str | Path,
    column: str | int | None = None,
    unit: str | None = None,
    use: str = "taper",
    beam: str | None = None,
    scenario: Scenario | None = None,
) -> ImportedWeights:
    """Read one weight for each element from a text, JSON, XML, xlsx, .npy, .npz or .mat file.

    Parameters
    ----------
    path : str or Path
        The file, of at most 2 MB. Its content decides the format.
    column : str or int, optional
        The column to read: its heading, its number from 1, or a sheet's or variable's name.
    unit : str, optional
        "amplitude", "db", "attenuation" (in dB) or "power"; for phases alone "degrees", "radians"
        or "code:BITS"; for two columns, one of each as in "db-degrees", or "real-imaginary". By
        default the file must say, or the numbers are taken as amplitudes.
    use : {"taper", "feed", "conjugate"}, default "taper"
        A taper gives amplitudes, to which the focusing phase is added. A feed is the whole
        excitation, with a positive phase as a lead, or with "conjugate" as a lag.
    beam : str, optional
        The beam to pick from a codebook, such as "row:3" or "column:3", counted from 1.
    scenario : Scenario, optional
        If given, a matrix that does not fit its array is an error that asks for `beam`.

    Returns
    -------
    ImportedWeights
        Its `taper` is what `evaluate` takes, its `values` are the file's weights with shape (N,),
        and its `account` is a sentence that says what was read.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in several ways. The message names the row at
        fault, or lists the choices.

    Examples
    --------
    >>> from pathlib import Path
    >>> from nfdash import read_weights
    >>> _ = Path("w.csv").write_text("power\\n0.25\\n1\\n1\\n0.25\\n")
    >>> weights = read_weights("w.csv")
    >>> weights.values.tolist()
    [0.5, 1.0, 1.0, 0.5]
    >>> print(weights.account)
    Read 4 weights from 'w.csv': rows 2 to 5, column 'power'; converted from power.
    """
    imported = weights_from_bytes(
        read_file(path), Path(path).name, column, unit, use, beam, scenario
    )
    source = f"{'file' if use == 'taper' else 'feed'}:{path}"
    return replace(imported, taper=replace(imported.taper, source=source))


def weights_from_bytes(
    data: bytes,
    filename: str,
    column: str | int | None = None,
    unit: str | None = None,
    use: str = "taper",
    beam: str | None = None,
    scenario: Scenario | None = None,
) -> ImportedWeights:
    """Read weights from a file's bytes, with the arguments and the result of `read_weights`.

    The content decides the format. `filename` only labels the taper and the messages.
    """
    name, use = PureWindowsPath(filename), _checked_use(use)
    as_feed = use != "taper"
    unit = checked_unit(unit) if unit else None
    beam_index = columns.BeamIndex.parse(beam) if beam else None
    with reading_file(f"weights {quoted(name.name)}") as options:
        count = scenario.count if scenario else LIST_LENGTH
        candidates, unused_parts = _find_candidates(data, count)
        if codebook := columns.likeliest_matrix(candidates):
            options.shape, options.beams_along = codebook.column.shape, codebook.table.beams_along
        eligible = columns.matrix_candidates(candidates) if beam_index else candidates
        if beam_index and not eligible:
            raise ValueError(f"it holds no matrix, so it has no {beam_index} to be a beam")
        options.columns = {key: candidate.label for key, candidate in eligible.items()}
        options.units = unit_labels(weights.PAIR_UNITS)
        if not (column or beam_index):
            columns.check_not_a_codebook(candidates)
        key = weights.choose_column(eligible, str(column) if column else None, unit, as_feed)
        table, chosen = eligible[key]
        options.units, options.shape = (
            weights.units_for(eligible[key]),
            chosen.shape or options.shape,
        )
        excitation = weights.convert_or_ask(eligible[key], unit, as_feed)
        options.units |= unit_labels([excitation.unit])
        options.has_phases = excitation.has_phases
        options.ignores_phases = not as_feed and excitation.taper_lacks_phases
        other_parts = _other_parts(table, candidates, unused_parts)
        weights.check_unpaired(excitation, other_parts, as_feed)
        order = find_order(table, excitation.columns)
        excitation = replace(
            excitation, values=excitation.values[order.rows], taper=excitation.taper[order.rows]
        )
        shape, label = chosen.shape or order.shape, name.stem
        matrix = "a matrix of {} rows by {} columns".format(*shape) if shape else ""
        if beam_index and shape:
            excitation = excitation.subset(
                beam_index.take(excitation.values, shape), beam_index.take(excitation.taper, shape)
            )
            shape, label, matrix = None, f"{label[:26]} {beam_index}", f"{beam_index} of {matrix}"
        elif chosen.shape:
            columns.check_single_beam(chosen.shape, scenario)
        elif (
            shape and scenario and scenario.rows > 1 and not columns.matches_array(shape, scenario)
        ):
            raise ValueError("it has {} rows of {}; give the array that shape".format(*shape))
        if as_feed:
            taper = Taper.from_feed(excitation.values, label, conjugate=use == "conjugate")
        else:
            taper = Taper.from_weights(excitation.taper, label)
    notes = [
        _location_note(chosen),
        *excitation.notes,
        _use_note(excitation, use),
        matrix,
        *_other_notes(table, excitation.columns, order, other_parts),
    ]
    if any(other not in excitation.columns for other in table.columns_with_role("position")):
        notes.append("the array's settings give the positions")
    account = _account(f"{len(excitation.values)} weights", name.name, notes)
    return ImportedWeights(
        taper,
        account,
        excitation.values,
        excitation.has_phases,
        shape,
        key,
        excitation.unit,
        options,
    )


def read_positions(
    path: str | Path, unit: str | None = None, column: str | Sequence[str | int] | None = None
) -> ImportedPositions:
    """Read each element's x, y and z from a text, JSON, XML, xlsx, .npy, .npz or .mat file.

    Parameters
    ----------
    path : str or Path
        The file, of at most 2 MB and with 2 to 4096 positions. Its content decides the format.
    unit : {"m", "cm", "mm", "um", "in", "ft", "wavelengths"}, optional
        The unit of the numbers. The default is what the file says, or else metres.
    column : str or sequence of str or int, optional
        A sheet's or variable's name, or the columns of x, y and z by heading or by number from 1,
        such as (1, 2, 3) or "E,N,U". An axis that is left out is zero.

    Returns
    -------
    ImportedPositions
        Its `metres(wavelength_m)` gives the positions in metres with shape (N, 3), which
        `Scenario(array=...)` takes. Its `account` is a sentence that says what was read.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in several ways. The message names the row at
        fault, or lists the choices.

    Examples
    --------
    >>> from pathlib import Path
    >>> from nfdash import read_positions
    >>> _ = Path("array.csv").write_text("x (mm),y (mm)\\n0,0\\n10,0\\n20,0\\n40,0\\n")
    >>> positions = read_positions("array.csv")
    >>> positions.unit
    'mm'
    >>> positions.metres(wavelength_m=0.02)[:, 0].tolist()
    [0.0, 0.01, 0.02, 0.04]
    """
    return positions_from_bytes(read_file(path), Path(path).name, unit, column)


def positions_from_bytes(
    data: bytes,
    filename: str,
    unit: str | None = None,
    column: str | Sequence[str | int] | None = None,
) -> ImportedPositions:
    """Read positions from a file's bytes, with the arguments and the result of `read_positions`."""
    name = PureWindowsPath(filename).name
    unit = checked_length_unit(unit) if unit else None
    with reading_file(f"positions {quoted(name)}") as options:
        candidates, unused_parts = _find_candidates(data)
        options.units = LENGTH_UNITS
        options.columns = {
            c.column.part: c.column.part for c in candidates.values() if c.column.part
        }
        part, names = coordinates.split_column_argument(candidates, column)
        table = coordinates.find_table(candidates, part, names)
        axis_columns = coordinates.axis_candidates(table)
        options.axes = {key: f"{key} {column.sample}" for key, column in axis_columns.items()}
        axes = (
            coordinates.chosen_axes(axis_columns, names)
            if names
            else coordinates.detected_axes(table)
        )
        keys = {column: key for key, column in axis_columns.items()}
        xyz, unit, unit_note = coordinates.convert(table, axes, unit, chosen=bool(names))
        if not MIN_ELEMENTS <= len(xyz) <= MAX_POSITIONS:
            raise ValueError(f"there are {len(xyz)}; give {MIN_ELEMENTS} to {MAX_POSITIONS}")
        used = list(axes.values())
        order = find_order(table, used, gaps=True)
    notes = [
        used[0].span,
        join_names([f"{axis} from {column.name}" for axis, column in axes.items()]),
        unit_note,
        *_other_notes(table, used, order, _other_parts(table, candidates, unused_parts)),
    ]
    account = _account(f"{len(xyz)} positions", name, notes)
    axis_keys = tuple(keys.get(axes[axis], "") if axis in axes else "" for axis in coordinates.AXES)
    return ImportedPositions(xyz[order.rows], unit, account, used[0].part, axis_keys, options)


def read_file(path: str | Path) -> bytes:
    """Return a file's bytes. Of a file over MAX_BYTES, read only enough to show that it is."""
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


def _find_candidates(
    data: bytes, count: int = LIST_LENGTH
) -> tuple[dict[str, Candidate], list[str]]:
    """Return the columns that could be read, by key, and the names of the parts that have none."""
    if len(data) > MAX_BYTES:
        raise ValueError(TOO_LARGE)
    tables, unused_parts = collect_tables(columns.read_contents(data), count)
    return candidates_by_key(tables), unused_parts


def _account(what: str, filename: str, notes: list[str]) -> str:
    return f"Read {what} from {quoted(filename)}: {'; '.join(filter(None, notes))}."


def _location_note(column: Column) -> str:
    """Say where in the file the column is, and what stands over it."""
    part = f"{quoted(column.part)}, " if column.part else ""
    if column.heading or (column.number > 1 and not column.shape):
        return f"{part}{column.span}, column {column.name.removeprefix('column ')}"
    titled = column.title != column.part and column.meaning.role != "none"
    return f"{part}{column.span}, " + (f"under {quoted(column.title)}" if titled else "no heading")


def _use_note(excitation: weights.Excitation, use: str) -> str:
    """Say what became of the file's phases."""
    if use != "taper":
        lag = ", with phase as a lag" if use == "conjugate" else ""
        return f"taken as the whole feed{lag}, so no focusing phase is added"
    if np.iscomplexobj(excitation.taper):
        return "the view's focusing phase is added to them"
    if excitation.taper_lacks_phases:
        return "your phases will be ignored (import the file as a feed to keep them)"
    if excitation.has_phases and excitation.taper.min() < 0:
        return "phases of 180° taken as minus signs"
    return ""


def _other_parts(
    table: Table, candidates: dict[str, Candidate], unused_parts: list[str]
) -> list[str]:
    """Return the names of the sheets or variables that are not part of this table."""
    names = [*(candidate.column.part for candidate in candidates.values()), *unused_parts]
    inside = {"", *(column.part for column in table.columns)}
    return [name for name in dict.fromkeys(names) if name not in inside]


def _other_notes(
    table: Table, used: Sequence[Column], order: ElementOrder, parts: list[str]
) -> list[str]:
    """Return notes on everything that the file held besides the values."""
    notes, count = list(table.notes), len(used[0].cells)
    taken = (*used, *order.columns)
    unused_columns = [
        other for other in table.columns if other not in taken and len(other.cells) == count
    ]
    if any("," in cell.text and "." not in cell.text for cell in used[0].cells):
        notes.append("decimal commas")
    if (np.diff(order.rows) != 1).any():
        notes.append("sorted by element number")
    if order.gap is not None:
        notes.append(f"the numbers in {order.columns[0].name} have gaps")
    names = [*(other.name for other in unused_columns), *map(quoted, parts)]
    unit_keys = keys_with_units(table.unit_hints)
    if unused := [name for name in names if name.strip("'").rpartition(".")[2] not in unit_keys]:
        notes.append(f"not used: {join_names(unused)}")
    return notes
