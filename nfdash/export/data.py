"""Weights, patterns, metrics and sweeps as CSV, npz and MAT-files. docs/files.md has the formats.

Each column or array belongs to the format version that introduced it, and a file carries the
highest version among those that it has. The columns of each version follow those of the versions
before it, so that a reader of an older version finds each column where it was.
"""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy

from ..core.geometry import Array
from ..io import MAX_BYTES
from ..model.hardware import Hardware
from ..model.metrics import METRICS, Values, caveats_of, file_keys
from ..model.result import Result, wrapped_degrees
from ..model.scenario import Scenario
from ..model.sweep import Factors, fair_front, pareto_front
from ..model.units import rounded
from ..view import axes, band, maps, sampling
from ..view.notices import metrics_table
from ..view.pins import PIN_VERSION
from ..view.results import ViewResults
from .text import describe_pin

_VERSION_KEY = "nfdash_format"
_FORMULA_MARKS = ("=", "+", "-", "@")
_PERCENTILES = ("p5", "p50", "p95")
# This is the attenuator code of an element that is switched off.
_OFF = -1
# A CSV of weights takes the first precision that leaves it small enough to import again: every
# digit if it has at most this many rows, and otherwise each of these numbers of digits in turn.
_MAX_EXACT_ROWS = 8192
_FEWER_DIGITS = (10, 8, 6)
# These are renamed in a MAT-file, as `load` would let them hide MATLAB's functions of those names.
_MATLAB_NAMES = {"real": "weight_real", "imaginary": "weight_imag", "rows": "row_count"}


class _Column(NamedTuple):
    """A column of a table, with the format version that introduced it and a value for each row."""

    heading: str
    version: int
    values: Sequence[object]


@dataclass
class _VersionedArrays:
    """The arrays of a file by name, and the lowest format version that holds them all."""

    arrays: dict[str, Array] = field(default_factory=dict)
    version: int = 1

    def add(self, version: int, /, **arrays: object) -> None:
        """Add arrays or numbers that came with that version."""
        for name, values in arrays.items():
            self.arrays[name] = np.asarray(values)
            self.version = max(self.version, version)

    def with_version(self) -> dict[str, Array]:
        return self.arrays | {_VERSION_KEY: np.array(self.version)}


def _add_scenario(variables: _VersionedArrays, scenario: Scenario) -> None:
    """Add the numbers that say which wave and focus the arrays are for."""
    variables.add(
        1,
        frequency_hz=scenario.frequency_hz,
        focus_range_m=scenario.focus_range_m,
        focus_angle_deg=scenario.focus_angle_deg,
    )
    if scenario.rows > 1:
        variables.add(2, rows=scenario.rows)
    if scenario.focus_elevation_deg:
        variables.add(2, focus_elevation_deg=scenario.focus_elevation_deg)
    if scenario.wave_speed != Scenario.wave_speed:
        variables.add(3, wave_speed_m_s=scenario.wave_speed_m_s)


def _to_npz(variables: _VersionedArrays) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **variables.with_version())
    return buffer.getvalue()


def to_csv(headings: Sequence[str], rows: Iterable[Sequence[object]], version: int) -> str:
    """Return a table as CSV, with a last column that holds the format version."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow([*map(_cell, headings), _VERSION_KEY])
    writer.writerows([*map(_cell, row), version] for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> object:
    """Return a value for CSV. Text that a spreadsheet would run as a formula gets a quote."""
    if value is None:
        return "undefined"
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_MARKS):
        return "'" + value
    return value


def for_excel(table: str) -> str:
    """Add the byte order mark, without which Excel does not read CSV as UTF-8.

    The plain files lack it, because other readers take it as part of the first heading.
    """
    return "\ufeff" + table


def _element_settings(result: Result, hardware: Hardware) -> dict[str, Array]:
    """Return the codes and delays to program the elements with, each of shape (N,)."""
    scenario, columns = result.scenario, {}
    if hardware.phase_bits:
        columns["phase_code"] = _phase_codes(result.excitation, hardware.phase_bits)
    # The elements of a thinned array are on or off, and pass no attenuator.
    if hardware.attenuator_step_db and not hardware.keep_elements:
        columns["attenuator_code"] = _attenuator_codes(result.weights, hardware.attenuator_step_db)
    if scenario.delay_group or scenario.medium.wave.is_sound:
        columns["delay_s"] = delays_s(result)
    return columns


def _phase_codes(excitation: Array, bits: int) -> Array:
    """Return codes from 0 to 2^bits - 1. An element's phase leads by code × 360° / 2^bits."""
    states = 2**bits
    return np.round(np.angle(excitation) / (2 * np.pi) * states).astype(int) % states


def _attenuator_codes(weights: Array, step_db: float) -> Array:
    """Return the codes such that an element's loss is code × step in dB."""
    codes = np.full(len(weights), _OFF)
    is_on = weights != 0
    codes[is_on] = np.round(-20 * np.log10(np.abs(weights[is_on])) / step_db)
    return codes


def delays_s(result: Result) -> Array:
    """Return each element's delay in seconds, shape (N,). The shortest is 0.

    An element in a delay group gets the mean focusing delay of the group. Without groups, the delay
    gives the element's whole phase at the carrier, so amplitudes and delays alone form the beam.
    """
    scenario = result.scenario
    if group := scenario.delay_group:
        phases_rad = scenario.beam.focus_phase.reshape(-1, group).mean(axis=1).repeat(group)
    elif result.weight_phases_rad is None:
        phases_rad = result.phases_rad
    else:
        phases_rad = result.phases_rad + result.weight_phases_rad
    return (phases_rad.max() - phases_rad) / (2 * np.pi * scenario.frequency_hz)


def _where_drawn(scenarios: Sequence[Scenario], offset: float) -> dict[str, list[float]]:
    """Return the elevation and the frequency at which each scenario is drawn.

    The elevations are left out if all are 0, and the frequencies if each is its carrier.
    """
    where = {}
    if any(scenario.focus_elevation_deg for scenario in scenarios):
        where["elevation_deg"] = [scenario.focus_elevation_deg for scenario in scenarios]
    drawn_hz = [float(band.frequency_hz(scenario, offset)) for scenario in scenarios]
    if drawn_hz != [scenario.frequency_hz for scenario in scenarios]:
        where["drawn_frequency_hz"] = drawn_hz
    return where


def cuts_csv(evaluated: ViewResults) -> str:
    """Return both whole cuts, with a column of dB for each taper and each pin.

    A pin's cuts pass through its own focus, so it has rows of its own after those of the tapers.
    In each row, the columns of the curves that do not pass through its point are empty.
    """
    offset, pins = evaluated.view.display.band_offset, evaluated.pins
    groups = [list(evaluated.results.values()), *([pin.result] for pin in pins)]
    labels = [*map(evaluated.label, evaluated.results), *(pin.label for pin in pins)]
    where = _where_drawn([results[0].scenario for results in groups], offset)
    rows, first = [], 0
    for index, results in enumerate(groups):
        before, after = [""] * first, [""] * (len(labels) - first - len(results))
        drawn_at = [values[index] for values in where.values()]
        for along, range_m, angle_deg, *levels in _cut_rows(results, offset):
            rows.append([along, range_m, angle_deg, *before, *levels, *after, *drawn_at])
        first += len(results)
    headings = ["cut", "range_m", "angle_deg", *(f"{label} (dB)" for label in labels), *where]
    return to_csv(headings, rows, PIN_VERSION if pins else 2 if where else 1)


def _cut_rows(results: list[Result], offset: float) -> Iterator[list[object]]:
    """Yield each point of both whole cuts: the cut's name, the range, the angle and the levels."""
    scenario = results[0].scenario
    for along in ("range", "angle"):
        points = sampling.sample_cut(scenario, along, axes.whole_limits(scenario, along))
        levels = sampling.cut_levels(results, points, offset).round(4)
        angles, inv_ranges = points.path[:2]
        with np.errstate(divide="ignore"):  # The angle cut of a far focus is at infinity.
            ranges_m = scenario.wavelength_m / inv_ranges
        for row in np.vstack([ranges_m, np.degrees(angles), levels]).T.tolist():
            yield [along, *row]


def _where_map_is(evaluated: ViewResults) -> dict[str, float]:
    where = _where_drawn([evaluated.view.scenario], evaluated.view.display.band_offset)
    return {name: value for name, (value,) in where.items()}


def _map_arrays(evaluated: ViewResults) -> dict[str, Array]:
    image = maps.map_image(evaluated.selected, evaluated.view.display, evaluated.cache)
    x, y = ("angle_deg", "range_m") if evaluated.view.display.map == "polar" else ("x_m", "y_m")
    return {x: image.x, y: image.y, "gain_db": image.levels}


def map_csv(evaluated: ViewResults) -> str:
    """Return the selected taper's map, with a row for each point."""
    arrays = _map_arrays(evaluated)
    x, y, levels = arrays.values()
    rows = np.stack([*np.meshgrid(x, y), levels], axis=-1).reshape(-1, 3).tolist()
    where = _where_map_is(evaluated)
    lines = ([*row, *where.values()] for row in rows)
    return to_csv([*arrays, *where], lines, 2 if where else 1)


def map_npz(evaluated: ViewResults) -> bytes:
    """Return the selected taper's map as two axes and a matrix of dB."""
    variables = _VersionedArrays()
    variables.add(1, **_map_arrays(evaluated))
    variables.add(2, **_where_map_is(evaluated))
    _add_scenario(variables, evaluated.view.scenario)
    return _to_npz(variables)


def _sentences(by_key: dict[str, str]) -> str:
    """Join the distinct sentences for one cell."""
    return "; ".join(dict.fromkeys(by_key.values()))


def metrics_csv(evaluated: ViewResults) -> str:
    """Return a row for each taper and pin, with its metrics, their percentiles and notes."""
    table = metrics_table(evaluated, file_keys)
    results = [row.result for row in table.rows]
    cells_of = {cells[0].key: cells for _, cells in table.by_metric()}
    versions = {key: METRICS[key].version for key in cells_of}
    if evaluated.view.scenario.shape != "rectangle":
        # Before version 4, only a rectangle had an elevation cut.
        versions |= {key: max(4, versions[key]) for key in versions if "elevation" in key}
    columns = [_Column("taper", 1, [row.label for row in table.rows])]
    for key, cells in cells_of.items():
        columns.append(_Column(key, versions[key], [cell.value for cell in cells]))
    for key in table.spread_keys:
        # The percentiles of the metrics of version 2 came only with version 3.
        version = 3 if versions[key] == 2 else versions[key]
        for name in _PERCENTILES:
            levels = [(cell.spread or {}).get(name) for cell in cells_of[key]]
            columns.append(_Column(f"{key}_{name}", version, levels))
    columns.append(
        _Column("why_undefined", 1, [_sentences(result.undefined) for result in results])
    )
    if any(result.bound for result in results):
        bounds = ["" if result.bound_db is None else result.bound_db for result in results]
        columns.append(_Column("bound_db", 2, bounds))
    columns.append(_Column("caveats", 2, [_sentences(result.caveats) for result in results]))
    if any(result.bound and result.taper.version >= 3 for result in results):
        columns.append(_Column("bound_kind", 3, [result.bound_kind or "" for result in results]))
    if evaluated.pins:
        settings = [describe_pin(evaluated.view.pins[pin.position]) for pin in evaluated.pins]
        columns.append(_Column("pin", PIN_VERSION, [""] * len(evaluated.results) + settings))
    return _columns_csv(columns)


def _columns_csv(columns: Sequence[_Column]) -> str:
    headings, versions, values = zip(*_by_version(columns), strict=True)
    return to_csv(headings, zip(*values, strict=True), max(versions))


def _by_version(columns: Sequence[_Column]) -> list[_Column]:
    """Put the columns of older versions first. Those of one version keep their order."""
    return sorted(columns, key=lambda column: column.version)


def sweep_rows(
    factors: Sequence[Factors], rows: Sequence[Values], references: Sequence[Result] = ()
) -> list[dict[str, object]]:
    """Return the rows of `sweep_csv` as dicts, without the format version."""
    columns = _by_version(_sweep_columns(factors, rows, references))
    return [{column.heading: column.values[i] for column in columns} for i in range(len(rows))]


def sweep_csv(
    factors: Sequence[Factors], rows: Sequence[Values], references: Sequence[Result] = ()
) -> str:
    """Return a row for each design, in the order of the factors. `rows` holds their metrics.

    `pareto` is 1 on the front of range PSLL against angle PSLL. `pareto_fair` is the front that the
    page draws: it ranks a PSLL with a caveat by its skirt, and the `references` compete for it too.
    """
    return _columns_csv(_sweep_columns(factors, rows, references))


def _sweep_columns(
    factors: Sequence[Factors], rows: Sequence[Values], references: Sequence[Result]
) -> list[_Column]:
    objectives = "psll_angle_db", "psll_range_db"
    front = set(pareto_front(rows, *objectives))
    fair = set(fair_front(rows, *objectives, [result.metrics for result in references]))
    order = sorted(range(len(rows)), key=lambda index: factors[index])
    return [
        _Column("beamwidth_factor", 1, [factors[i][0] for i in order]),
        _Column("beamdepth_factor", 1, [factors[i][1] for i in order]),
        *(
            _Column(key, METRICS[key].version, [rows[i].get(key) for i in order])
            for key in file_keys({key for row in rows for key in row})
        ),
        _Column("pareto", 1, [int(i in front) for i in order]),
        _Column("why_undefined", 1, [_why_undefined(rows[i]) for i in order]),
        _Column("pareto_fair", 2, [int(i in fair) for i in order]),
        _Column("caveats", 2, [_sentences(caveats_of(rows[i])) for i in order]),
    ]


def _why_undefined(row: Values) -> str:
    if row["efficiency"] is None:  # The design could not be built.
        return "the design region is too wide to integrate"
    return _sentences({key: METRICS[key].why_undefined for key in row if row[key] is None})


def _weight_columns(evaluated: ViewResults) -> _VersionedArrays:
    """Return the selected taper as built. A positive phase leads, with time as exp(+jωt)."""
    result, scenario = evaluated.selected, evaluated.view.scenario
    x, y, z = scenario.positions_m.T
    columns = _VersionedArrays()
    columns.add(
        1,
        element=np.arange(scenario.count),
        position_m=x,
        amplitude=result.weights,
        focusing_phase_deg=wrapped_degrees(result.phases_rad),
        real=result.excitation.real,
        imaginary=result.excitation.imag,
    )
    if result.weight_phases_rad is not None:
        columns.add(2, weight_phase_deg=wrapped_degrees(result.weight_phases_rad))
    if scenario.shape != "line":
        columns.add(2, position_y_m=y, position_z_m=z)
    columns.add(3, **_element_settings(result, evaluated.view.hardware))
    return columns


def _weight_variables(evaluated: ViewResults) -> _VersionedArrays:
    """Return the columns of the weights, with the settings that they are for."""
    variables, hardware = _weight_columns(evaluated), evaluated.view.hardware
    _add_scenario(variables, evaluated.view.scenario)
    if "phase_code" in variables.arrays:
        variables.add(3, phase_bits=hardware.phase_bits)
    if "attenuator_code" in variables.arrays:
        variables.add(3, attenuator_step_db=hardware.attenuator_step_db)
    return variables


def weights_csv(evaluated: ViewResults) -> str:
    """Return the selected taper as built, with a row for each element."""
    columns = _weight_columns(evaluated)

    def written(digits: int | None) -> str:
        lists = [column.tolist() for column in columns.arrays.values()]
        if digits:
            lists = [[_shortened(value, digits) for value in values] for values in lists]
        return to_csv(list(columns.arrays), zip(*lists, strict=True), columns.version)

    exact = [None] if evaluated.view.scenario.count <= _MAX_EXACT_ROWS else []
    for digits in (*exact, *_FEWER_DIGITS):
        table = written(digits)
        if len(table) <= MAX_BYTES:
            break
    return table


def _shortened(value: float, digits: int) -> float:
    return value if isinstance(value, int) else rounded(value, digits)


def weights_npz(evaluated: ViewResults) -> bytes:
    return _to_npz(_weight_variables(evaluated))


def weights_mat(evaluated: ViewResults) -> bytes:
    arrays = _weight_variables(evaluated).with_version()
    buffer = io.BytesIO()
    scipy.io.savemat(
        buffer,
        {_MATLAB_NAMES.get(name, name): array.astype(float) for name, array in arrays.items()},
        oned_as="column",
    )
    return buffer.getvalue()
