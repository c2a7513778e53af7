"""CSV and NumPy files that carry their format's version."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..core.geometry import Array
from ..model.settings.scenario import Scenario

_VERSION_KEY = "nfdash_format"
_FORMULA_MARKS = ("=", "+", "-", "@")


@dataclass
class Named:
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


def add_scenario(named: Named, scenario: Scenario) -> None:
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


def to_npz(named: Named) -> bytes:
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
