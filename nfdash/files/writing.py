"""Results as data files. docs/files.md describes each format.

Columns that came after version 1 follow those of version 1, so that each keeps its place.
"""

import csv
import io
from collections.abc import Iterable, Sequence

import numpy as np
import scipy

from ..core.geometry import Array
from ..model import pictures
from ..model.evaluation import Result, wrapped_degrees
from ..model.metrics import METRICS, Values, caveats_of, file_keys
from ..model.settings.quantities import rounded
from ..model.study import Study
from ..studies.sweep import Factors, fair_front, pareto_front
from .versions import table_version

_VERSION_KEY = "nfdash_format"
# More rows than this, at full precision, would make a file too large to import again.
_MOST_EXACT_ROWS, _FEWER_DIGITS = 8192, 10


def to_csv(headings: Sequence[str], rows: Iterable[Sequence[object]], version: int = 1) -> str:
    """A last column holds the format's version. Text that a spreadsheet would run gets a quote."""

    def cell(value: object) -> object:
        if value is None:
            return "undefined"
        return (
            "'" + value
            if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@"))
            else value
        )

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow([*map(cell, headings), _VERSION_KEY])
    writer.writerows([*map(cell, row), version] for row in rows)
    return buffer.getvalue()


def for_excel(table: str) -> str:
    """Excel reads CSV as UTF-8 only after this mark, which spoils other readers' first heading."""
    return "\ufeff" + table


def _records_csv(records: Sequence[dict[str, object]]) -> str:
    version = table_version(key for key in records[0] if key in METRICS)
    return to_csv(list(records[0]), [list(record.values()) for record in records], version)


def _weight_columns(study: Study) -> tuple[dict[str, Array], int]:
    """The columns and their version. A phase is a lead, with time as exp(+jωt)."""
    result, scenario = study.selected, study.view.scenario
    x, y, z = scenario.positions_m.T
    first = {
        "element": np.arange(scenario.count),
        "position_m": x,
        "amplitude": result.weights,
        "focusing_phase_deg": wrapped_degrees(result.phases_rad),
        "real": result.excitation.real,
        "imaginary": result.excitation.imag,
    }
    later = {}
    if result.weight_phases_rad is not None:
        later["weight_phase_deg"] = wrapped_degrees(result.weight_phases_rad)
    if scenario.shape != "line":
        later |= {"position_y_m": y, "position_z_m": z}
    return first | later, 2 if later else 1


def weights_csv(study: Study) -> str:
    columns, version = _weight_columns(study)
    numbers, *lists = (column.tolist() for column in columns.values())
    if len(numbers) > _MOST_EXACT_ROWS:
        lists = [[rounded(value, _FEWER_DIGITS) for value in values] for values in lists]
    return to_csv(list(columns), zip(numbers, *lists, strict=True), version)


def _with_facts(study: Study, arrays: dict[str, Array], version: int) -> dict[str, Array]:
    scenario = study.view.scenario
    later = ["rows"] * (scenario.rows > 1)
    later += ["focus_elevation_deg"] * bool(scenario.focus_elevation_deg)
    keys = ("frequency_hz", "focus_range_m", "focus_angle_deg", *later)
    facts = {key: np.array(getattr(scenario, key)) for key in keys}
    return arrays | facts | {_VERSION_KEY: np.array(2 if later else version)}


def _npz(arrays: dict[str, Array]) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def weights_npz(study: Study) -> bytes:
    return _npz(_with_facts(study, *_weight_columns(study)))


def weights_mat(study: Study) -> bytes:
    # `load` would let a variable hide MATLAB's or Octave's function of the same name.
    names = {"real": "weight_real", "imaginary": "weight_imag", "rows": "row_count"}
    arrays = _with_facts(study, *_weight_columns(study))
    buffer = io.BytesIO()
    scipy.io.savemat(
        buffer,
        {names.get(key, key): a.astype(float) for key, a in arrays.items()},
        oned_as="column",
    )
    return buffer.getvalue()


def _where_drawn(study: Study) -> dict[str, float]:
    """The elevation and frequency of the cuts and the map, where they are not 0 and the carrier."""
    scenario, where = study.view.scenario, {}
    if scenario.focus_elevation_deg:
        where["elevation_deg"] = scenario.focus_elevation_deg
    drawn_hz = float(pictures.frequency_hz(scenario, study.view.display.band_offset))
    if drawn_hz != scenario.frequency_hz:
        where["drawn_frequency_hz"] = drawn_hz
    return where


def _pattern_csv(study: Study, headings: list[str], rows: list[list[object]]) -> str:
    where = _where_drawn(study)
    lines = ([*row, *where.values()] for row in rows)
    return to_csv([*headings, *where], lines, 2 if where else 1)


def cuts_csv(study: Study) -> str:
    """Both whole cuts, with a column of dB for each taper."""
    scenario, results, rows = study.view.scenario, list(study.results.values()), []
    for along, window in (("range", pictures.range_window), ("angle", pictures.angle_window)):
        points = pictures.sample_cut(scenario, along, window(scenario, "whole"))
        levels = pictures.cut_levels(results, points, study.view.display.band_offset).round(4)
        table = np.vstack(
            [scenario.wavelength_m / points.nearness, np.degrees(points.angle), levels]
        )
        rows += [[along, *row] for row in table.T.tolist()]
    labels = (f"{study.label(index)} (dB)" for index in study.results)
    return _pattern_csv(study, ["cut", "range_m", "angle_deg", *labels], rows)


def _map_arrays(study: Study) -> dict[str, Array]:
    image = pictures.map_image(study.selected, study.view.display, study.memo)
    x, y = ("angle_deg", "range_m") if study.view.display.map == "polar" else ("x_m", "y_m")
    return {x: image.x, y: image.y, "gain_db": image.levels}


def map_csv(study: Study) -> str:
    arrays = _map_arrays(study)
    x, y, levels = arrays.values()
    rows = np.stack([*np.meshgrid(x, y), levels], axis=-1).reshape(-1, 3).tolist()
    return _pattern_csv(study, list(arrays), rows)


def map_npz(study: Study) -> bytes:
    where = {key: np.array(value) for key, value in _where_drawn(study).items()}
    return _npz(_with_facts(study, _map_arrays(study) | where, 2 if where else 1))


def _sentences(by_key: dict[str, str]) -> str:
    return "; ".join(dict.fromkeys(by_key.values()))


def metrics_csv(study: Study) -> str:
    first = [key for key in study.metric_keys if METRICS[key].version == 1]
    later = [key for key in study.metric_keys if key not in first]
    bounded = any(result.bound_db is not None for result in study.results.values())

    def record(index: int, result: Result) -> dict[str, object]:
        values = study.values(result)
        spread = {
            f"{key}_{share}": (levels or {}).get(share)
            for key, levels in (result.spread or {}).items()
            for share in ("p5", "p50", "p95")
        }
        return {
            "taper": study.label(index),
            **{key: values[key] for key in first},
            **spread,
            "why_undefined": _sentences(result.undefined),
            **{key: values[key] for key in later},
            **({"bound_db": "" if result.bound_db is None else result.bound_db} if bounded else {}),
            "caveats": _sentences(result.caveats),
        }

    return _records_csv([record(*item) for item in study.results.items()])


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
    first = [key for key in keys if METRICS[key].version == 1]
    later = [key for key in keys if key not in first]

    def record(index: int, row: Values) -> dict[str, object]:
        why = {key: METRICS[key].why_undefined for key, value in row.items() if value is None}
        if row["efficiency"] is None:
            why = {"": "the design region is too wide to integrate"}
        return {
            **dict(zip(("beamwidth_factor", "beamdepth_factor"), factors[index], strict=True)),
            **{key: row[key] for key in first},
            "pareto": int(index in front),
            "why_undefined": _sentences(why),
            **{key: row.get(key) for key in later},
            "pareto_fair": int(index in fair),
            "caveats": _sentences(caveats_of(row)),
        }

    return [record(*item) for item in sorted(enumerate(rows), key=lambda item: factors[item[0]])]


def sweep_csv(
    factors: Sequence[Factors], rows: Sequence[Values], windows: Sequence[Result] = ()
) -> str:
    return _records_csv(sweep_rows(factors, rows, windows))
