"""Patterns, metrics and sweeps as data files. docs/files.md describes each format.

Each version's columns follow those of the versions before it, so that each keeps its place.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from .. import pictures
from ..core.geometry import Array
from ..model.evaluation import Result
from ..model.metrics import METRICS, Values, caveats_of, file_keys
from ..studies.sweep import Factors, fair_front, pareto_front
from ..views.study import Study
from .containers import Named, add_scenario, to_csv, to_npz
from .versions import LATEST, table_version

_SHARES = ("p5", "p50", "p95")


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
    variables = Named()
    variables.add(1, **_map_arrays(study))
    variables.add(2, **_where_drawn(study))
    add_scenario(variables, study.view.scenario)
    return to_npz(variables)


def _sentences(by_key: dict[str, str]) -> str:
    return "; ".join(dict.fromkeys(by_key.values()))


def _of_versions(values: Values, first: int, last: int) -> Values:
    keys = (key for key in file_keys(values) if first <= METRICS[key].version <= last)
    return {key: values[key] for key in keys}


def _percentiles(result: Result, keys: Iterable[str]) -> Values:
    spread = result.spread or {}
    return {f"{key}_{share}": (spread[key] or {}).get(share) for key in keys for share in _SHARES}


def metrics_csv(study: Study) -> str:
    spread_keys = list(study.selected.spread or {})
    first_spread = [key for key in spread_keys if METRICS[key].version == 1]
    later_spread = [key for key in spread_keys if key not in first_spread]
    bounded = [result for result in study.results.values() if result.bound_db is not None]
    has_bound_kind = any(result.taper.version >= 3 for result in bounded)

    def record(index: int, result: Result) -> dict[str, object]:
        values = study.values(result)
        row: dict[str, object] = {"taper": study.label(index)}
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

    version = table_version(study.selected_values)
    if later_spread or has_bound_kind:
        version = max(version, 3)
    return _records_csv([record(*item) for item in study.results.items()], version)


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
