"""Numbers as CSV, npz and MAT-files, with the hardware's codes and delays."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from ..core.geometry import Array
from ..io import MAX_BYTES
from ..model.evaluation import Result, wrapped_degrees
from ..model.hardware import Hardware
from ..model.metrics import METRICS, Values, caveats_of, file_keys
from ..model.scenario import Scenario
from ..model.sweep import Factors, fair_front, pareto_front
from ..model.units import rounded
from ..view import sampling
from ..view.links import LATEST, table_version
from ..view.results import ViewResults

# CSV and NumPy files that carry their format's version.

_VERSION_KEY = "nfdash_format"
_FORMULA_MARKS = ("=", "+", "-", "@")


@dataclass
class VersionedArrays:
    """A file's arrays by name, and the lowest format that holds them all."""

    arrays: dict[str, Array] = field(default_factory=dict)
    version: int = 1

    def add(self, version: int, /, **arrays: object) -> None:
        """Add arrays or numbers that came with that version."""
        for name, values in arrays.items():
            self.arrays[name] = np.asarray(values)
            self.version = max(self.version, version)

    def with_version(self) -> dict[str, Array]:
        return self.arrays | {_VERSION_KEY: np.array(self.version)}


def add_scenario(named: VersionedArrays, scenario: Scenario) -> None:
    """Add the numbers that say which wave and focus the arrays are for."""
    named.add(
        1,
        frequency_hz=scenario.frequency_hz,
        focus_range_m=scenario.focus_range_m,
        focus_angle_deg=scenario.focus_angle_deg,
    )
    if scenario.rows > 1:
        named.add(2, rows=scenario.rows)
    if scenario.focus_elevation_deg:
        named.add(2, focus_elevation_deg=scenario.focus_elevation_deg)
    if scenario.wave_speed != Scenario.wave_speed:
        named.add(3, wave_speed_m_s=scenario.wave_speed_m_s)


def to_npz(named: VersionedArrays) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **named.with_version())
    return buffer.getvalue()


def to_csv(headings: Sequence[str], rows: Iterable[Sequence[object]], version: int) -> str:
    """A last column holds the format's version."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow([*map(_cell, headings), _VERSION_KEY])
    writer.writerows([*map(_cell, row), version] for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> object:
    """Text that a spreadsheet would run gets a quote."""
    if value is None:
        return "undefined"
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_MARKS):
        return "'" + value
    return value


def for_excel(table: str) -> str:
    """Excel reads CSV as UTF-8 only after this mark, which spoils other readers' first heading."""
    return "\ufeff" + table


# What each element's electronics are programmed with: its integer codes and its delay.

OFF = -1  # the attenuator code of an element that is switched off


def element_settings(result: Result, hardware: Hardware) -> dict[str, Array]:
    """The columns that apply to this result, each with a value for every element."""
    scenario, columns = result.scenario, {}
    if hardware.phase_bits:
        columns["phase_code"] = phase_codes(result.excitation, hardware.phase_bits)
    if hardware.attenuator_step_db and not hardware.keep_elements:  # those pass no attenuator
        columns["attenuator_code"] = attenuator_codes(result.weights, hardware.attenuator_step_db)
    if scenario.delay_group or scenario.medium.wave.is_sound:
        columns["delay_s"] = delays_s(result)
    return columns


def phase_codes(excitation: Array, bits: int) -> Array:
    """From 0 to 2^bits - 1. An element's whole phase is a lead of code × 360° / 2^bits."""
    states = 2**bits
    return np.round(np.angle(excitation) / (2 * np.pi) * states).astype(int) % states


def attenuator_codes(weights: Array, step_db: float) -> Array:
    """An element's loss is code × step in dB."""
    codes = np.full(len(weights), OFF)
    is_on = weights != 0
    codes[is_on] = np.round(-20 * np.log10(np.abs(weights[is_on])) / step_db)
    return codes


def delays_s(result: Result) -> Array:
    """Each element's delay, with the shortest at 0.

    With delay groups it is the group's: the mean focusing delay of its elements. Without, it is the
    element's whole phase at the carrier, so amplitudes and delays alone give the beam.
    """
    scenario = result.scenario
    if group := scenario.delay_group:
        leads_rad = scenario.beam.focus_phase.reshape(-1, group).mean(axis=1).repeat(group)
    elif result.weight_phases_rad is None:
        leads_rad = result.phases_rad
    else:
        leads_rad = result.phases_rad + result.weight_phases_rad
    return (leads_rad.max() - leads_rad) / (2 * np.pi * scenario.frequency_hz)


# Patterns, metrics and sweeps as data files. docs/files.md describes each format.
#
# Each version's columns follow those of the versions before it, so that each keeps its place.

_SHARES = ("p5", "p50", "p95")


def _where_drawn(evaluated: ViewResults) -> dict[str, float]:
    """The elevation and frequency of the cuts and the map, where they are not 0 and the carrier."""
    scenario, where = evaluated.view.scenario, {}
    if scenario.focus_elevation_deg:
        where["elevation_deg"] = scenario.focus_elevation_deg
    drawn_hz = float(sampling.frequency_hz(scenario, evaluated.view.display.band_offset))
    if drawn_hz != scenario.frequency_hz:
        where["drawn_frequency_hz"] = drawn_hz
    return where


def _pattern_csv(evaluated: ViewResults, headings: list[str], rows: list[list[object]]) -> str:
    where = _where_drawn(evaluated)
    lines = ([*row, *where.values()] for row in rows)
    return to_csv([*headings, *where], lines, 2 if where else 1)


def cuts_csv(evaluated: ViewResults) -> str:
    """Both whole cuts, with a column of dB for each taper."""
    scenario, results, rows = evaluated.view.scenario, list(evaluated.results.values()), []
    for along, window in (("range", sampling.range_limits), ("angle", sampling.angle_limits)):
        points = sampling.sample_cut(scenario, along, window(scenario, "whole"))
        levels = sampling.cut_levels(results, points, evaluated.view.display.band_offset).round(4)
        table = np.vstack(
            [scenario.wavelength_m / points.inv_range, np.degrees(points.angle), levels]
        )
        rows += [[along, *row] for row in table.T.tolist()]
    labels = (f"{evaluated.label(index)} (dB)" for index in evaluated.results)
    return _pattern_csv(evaluated, ["cut", "range_m", "angle_deg", *labels], rows)


def _map_arrays(evaluated: ViewResults) -> dict[str, Array]:
    image = sampling.map_image(evaluated.selected, evaluated.view.display, evaluated.cache)
    x, y = ("angle_deg", "range_m") if evaluated.view.display.map == "polar" else ("x_m", "y_m")
    return {x: image.x, y: image.y, "gain_db": image.levels}


def map_csv(evaluated: ViewResults) -> str:
    arrays = _map_arrays(evaluated)
    x, y, levels = arrays.values()
    rows = np.stack([*np.meshgrid(x, y), levels], axis=-1).reshape(-1, 3).tolist()
    return _pattern_csv(evaluated, list(arrays), rows)


def map_npz(evaluated: ViewResults) -> bytes:
    variables = VersionedArrays()
    variables.add(1, **_map_arrays(evaluated))
    variables.add(2, **_where_drawn(evaluated))
    add_scenario(variables, evaluated.view.scenario)
    return to_npz(variables)


def _sentences(by_key: dict[str, str]) -> str:
    return "; ".join(dict.fromkeys(by_key.values()))


def _of_versions(values: Values, first: int, last: int) -> Values:
    keys = (key for key in file_keys(values) if first <= METRICS[key].version <= last)
    return {key: values[key] for key in keys}


def _percentiles(result: Result, keys: Iterable[str]) -> Values:
    spread = result.spread or {}
    return {f"{key}_{share}": (spread[key] or {}).get(share) for key in keys for share in _SHARES}


def metrics_csv(evaluated: ViewResults) -> str:
    spread_keys = list(evaluated.selected.spread or {})
    first_spread = [key for key in spread_keys if METRICS[key].version == 1]
    later_spread = [key for key in spread_keys if key not in first_spread]
    bounded = [result for result in evaluated.results.values() if result.bound_db is not None]
    has_bound_kind = any(result.taper.version >= 3 for result in bounded)

    def record(index: int, result: Result) -> dict[str, object]:
        values = evaluated.values(result)
        row: dict[str, object] = {"taper": evaluated.label(index)}
        row |= _of_versions(values, 1, 1)
        row |= _percentiles(result, first_spread)
        row["why_undefined"] = _sentences(result.undefined)
        row |= _of_versions(values, 2, 2)
        if bounded:
            row["bound_db"] = "" if result.bound_db is None else result.bound_db
        row["caveats"] = _sentences(result.caveats)
        row |= _of_versions(values, 3, LATEST)
        row |= _percentiles(result, later_spread)
        if has_bound_kind:
            row["bound_kind"] = result.to_dict().get("bound_kind", "")
        return row

    version = table_version(evaluated.selected_values)
    if later_spread or has_bound_kind:
        version = max(version, 3)
    return _records_csv([record(*item) for item in evaluated.results.items()], version)


def _records_csv(records: Sequence[dict[str, object]], version: int) -> str:
    return to_csv(list(records[0]), [list(record.values()) for record in records], version)


def sweep_rows(
    factors: Sequence[Factors], rows: Sequence[Values], windows: Sequence[Result] = ()
) -> list[dict[str, object]]:
    """One design to a row. `pareto` is 1 on the front of range against angle PSLL.

    `pareto_fair` is the page's front, which ranks a PSLL with a caveat by its skirt and which the
    `windows` compete for too.
    """
    axes = "psll_angle_db", "psll_range_db"
    front = set(pareto_front(rows, *axes))
    fair = set(fair_front(rows, *axes, [window.metrics for window in windows]))
    keys = file_keys({key for row in rows for key in row})

    def record(index: int, row: Values) -> dict[str, object]:
        why = {key: METRICS[key].why_undefined for key, value in row.items() if value is None}
        if row["efficiency"] is None:
            why = {"": "the design region is too wide to integrate"}
        values = {key: row.get(key) for key in keys}
        return {
            **dict(zip(("beamwidth_factor", "beamdepth_factor"), factors[index], strict=True)),
            **_of_versions(values, 1, 1),
            "pareto": int(index in front),
            "why_undefined": _sentences(why),
            **_of_versions(values, 2, 2),
            "pareto_fair": int(index in fair),
            "caveats": _sentences(caveats_of(row)),
            **_of_versions(values, 3, LATEST),
        }

    return [record(*item) for item in sorted(enumerate(rows), key=lambda item: factors[item[0]])]


def sweep_csv(
    factors: Sequence[Factors], rows: Sequence[Values], windows: Sequence[Result] = ()
) -> str:
    version = table_version({key for row in rows for key in row})
    return _records_csv(sweep_rows(factors, rows, windows), version)


# The selected taper as a file, as the hardware would be set. docs/files.md has the columns.

# A CSV takes the first of these precisions that leaves it small enough to import again.
_MAX_EXACT_ROWS = 8192
_FEWER_DIGITS = (10, 8, 6)
# `load` would let a variable hide MATLAB's or Octave's function of the same name.
_MATLAB_NAMES = {"real": "weight_real", "imaginary": "weight_imag", "rows": "row_count"}


def _columns(evaluated: ViewResults) -> VersionedArrays:
    """A phase is a lead, with time as exp(+jωt)."""
    result, scenario = evaluated.selected, evaluated.view.scenario
    x, y, z = scenario.positions_m.T
    columns = VersionedArrays()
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
    columns.add(3, **element_settings(result, evaluated.view.hardware))
    return columns


def _variables(evaluated: ViewResults) -> VersionedArrays:
    """The columns, and the numbers that say what they are for."""
    variables, hardware = _columns(evaluated), evaluated.view.hardware
    add_scenario(variables, evaluated.view.scenario)
    if "phase_code" in variables.arrays:
        variables.add(3, phase_bits=hardware.phase_bits)
    if "attenuator_code" in variables.arrays:
        variables.add(3, attenuator_step_db=hardware.attenuator_step_db)
    return variables


def weights_csv(evaluated: ViewResults) -> str:
    columns = _columns(evaluated)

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
    return to_npz(_variables(evaluated))


def weights_mat(evaluated: ViewResults) -> bytes:
    arrays = _variables(evaluated).with_version()
    buffer = io.BytesIO()
    scipy.io.savemat(
        buffer,
        {_MATLAB_NAMES.get(name, name): array.astype(float) for name, array in arrays.items()},
        oned_as="column",
    )
    return buffer.getvalue()
