"""Phases in degrees, radians or a phase shifter's codes, and the doubts about which they are."""

import math
import re

import numpy as np

from ...core.geometry import Array
from ...model.settings.quantities import quoted
from .questions import Doubt
from .tables.headings import ANGLES, CODES, has_odd_unit, word_set, words
from .tables.remarks import tokens, topics_of
from .tables.table import Column, Table
from .units import ANGLE_UNITS, CELL_UNITS, MOST_BITS, SCALES, bits_of, labelled

_TOLERANCE_RAD = 2e-3  # so that 3.14 is π
_USUAL_BITS = 8
_PHASES = re.compile(r"(?i)(?<!zero )\bphases?\b(?![ _-](cent|step|shifter|zero))")
_AMPLITUDES = word_set(
    "amplitude amplitudes amp ampl mag magnitude abs voltage current taper window real re"
)


def are_signs(angles: Array) -> bool:
    return bool((np.abs(np.sin(angles)) <= _TOLERANCE_RAD).all())


def _values(column: Column) -> Array:
    """The finite ones. A bad cell is told when the column is converted."""
    values = np.array([cell.value.real for cell in column.cells if cell.value is not None])
    return values[np.isfinite(values)]


def code_units(column: Column) -> list[str]:
    """Those with enough bits for its values, if they are whole numbers."""
    values = _values(column)
    if column.units or not len(values) or (values % 1).any():
        return []
    enough = [bits for bits in range(1, MOST_BITS + 1) if not _beyond(values, bits).any()]
    return [f"code:{bits}" for bits in enough if bits <= max(enough[0], _USUAL_BITS)]


def possible_units(column: Column) -> list[str]:
    """The units in which a column that is not headed as phases could still hold them."""
    if column.is_complex or column.units:
        return []
    wide = np.abs(_values(column)).max(initial=0) > 1
    return [*ANGLE_UNITS, *code_units(column)] if wide else code_units(column)


def _beyond(codes: Array, bits: int) -> Array:
    """Codes may count from 0 or from 1, or be signed: that only turns all the phases alike."""
    lowest = np.clip(codes.min(), -(2 ** (bits - 1)), 1)
    return (codes % 1 != 0) | (codes < lowest) | (codes >= lowest + 2**bits)


def stated_unit(table: Table, column: Column) -> str:
    """ "degrees" or "radians", if the cells, the heading or a remark says so."""
    own = [name for name in (*sorted(column.units), column.meaning.unit) if name in ANGLES]
    said = [s for s in table.statements if s.unit in ANGLES and s.is_about("phases")]
    kinds = {CELL_UNITS[name].kind for name in own[:1]} | {statement.kind for statement in said}
    if len(kinds) > 1 and not column.units:
        reason = f"it gives the phases in both degrees and radians: see {quoted(said[-1].remark)}"
        raise Doubt(reason, "unit", units=labelled(ANGLE_UNITS))
    return CELL_UNITS[own[0]].kind if own else "".join(kinds)


def says_codes(table: Table, column: Column) -> str:
    """The name or the remark that calls a column's phases codes, if it names no angle."""
    name = column.heading or column.title
    if column.units or column.meaning.unit in ANGLES:
        return ""
    if CODES.intersection(words(name)) and (column.role == "phase" or code_units(column)):
        return name
    for remark in table.remarks if code_units(column) else ():
        said = tokens(remark)
        bits = re.search(r"\b(\d\d?) bits?\b|\bbits [:=] (\d\d?)\b", " ".join(said))
        if bits and f"code:{int(bits[1] or bits[2])}" not in code_units(column):
            continue
        of_phases = "phases" in topics_of(said) or (bits and column.role == "phase")
        if of_phases and CODES.intersection(said) and not _on_steps(_values(column), 180):
            return remark
    return ""


def angles_of(table: Table, column: Column, unit: str, feed: bool) -> tuple[Array, str]:
    """In radians, and the unit that they were in. Only a feed is worth a question about it."""
    values = column.numbers(real=True)
    if bits := bits_of(unit):
        return _from_codes(column, values, bits), unit
    if unit and not column.units:
        return values * CELL_UNITS[unit].size, unit
    unit = stated_unit(table, column) or unit
    if not unit and (saying := says_codes(table, column)):
        reason = f"{quoted(saying)} speaks of codes, whose step depends on the shifter's bits"
        raise Doubt(reason, "unit", units=labelled([*code_units(column), *ANGLE_UNITS]))
    unit = unit or _unit_by_size(column, values, feed)
    return values * column.sizes(("degrees", "radians"), CELL_UNITS[unit].size), unit


def _unit_by_size(column: Column, values: Array, feed: bool) -> str:
    odd = column.units - ANGLES or has_odd_unit(column.heading)
    small = 0 < np.abs(values).max() <= 2 * math.pi + _TOLERANCE_RAD
    if small and not odd and are_signs(values):
        return "radians"
    if feed and (odd or small):
        reason = f"the phases in {column.name} could be in degrees or radians"
        raise Doubt(reason, "unit", units=labelled([*ANGLE_UNITS, *code_units(column)]))
    return "radians" if small else "degrees"


def _from_codes(column: Column, codes: Array, bits: int) -> Array:
    """Code c of b bits is the phase 2π c / 2^b."""
    wrong = _beyond(codes, bits) | [bool(cell.unit) for cell in column.cells]
    if wrong.any():
        at = int(wrong.argmax())
        problem = f"holds {quoted(column.cells[at].text)}, which is no code of {bits} bits"
        raise column.fault(at, f"{problem}; those are whole numbers from 0 to {2**bits - 1}")
    return 2 * math.pi * codes / 2**bits


def _on_steps(values: Array, half_turn: float) -> bool:
    """Whether they span a quarter turn or more, on the steps of a shifter of a few bits."""
    angles = values * math.pi / half_turn
    step = math.pi / (32 if half_turn == 180 else 4)
    on_steps = np.abs(angles - step * np.round(angles / step)).max() <= _TOLERANCE_RAD
    within = np.abs(angles).max() <= 2 * math.pi + 2 * _TOLERANCE_RAD
    return bool(on_steps and within and np.ptp(angles) >= math.pi / 2 - _TOLERANCE_RAD)


def _fills_a_turn(values: Array) -> bool:
    """Whether they range as phases do, in degrees or in radians, and as amplitudes seldom do."""
    low, high = values.min(), values.max()
    half_turn = 180 if high > 2 * math.pi else math.pi
    inside = (low >= 0 and high <= 2 * half_turn) or max(-low, high) <= half_turn + _TOLERANCE_RAD
    return bool(inside and high - low > 1.45 * half_turn)


def names_amplitudes(column: Column) -> bool:
    """Unlike "weights" or "values", which may be phases."""
    return bool(_AMPLITUDES.intersection(words(column.heading or column.title)))


def check_not_phases(table: Table, column: Column, feed: bool) -> None:
    """Numbers that nothing calls amplitudes are not taken for them if they may be phases."""
    units = possible_units(column)
    if not units or names_amplitudes(column) or table.having("phase"):
        return
    values = _values(column)
    speaking = [remark for remark in table.remarks if _PHASES.search(remark)]
    of_weights = any("weights" in topics_of(tokens(remark)) for remark in table.remarks)
    if of_weights or "degrees" not in units:
        speaking = []
    if saying := says_codes(table, column) or "".join(speaking[:1]):
        reason = f"{quoted(saying)} suggests phases or their codes, but does not say which"
    elif _on_steps(values, 180) or _on_steps(values, math.pi) or (feed and _fills_a_turn(values)):
        reason = f"values from {values.min():.4g} to {values.max():.4g} look like phases"
    elif feed and column.shape and code_units(column) and values.min() == 0 and values.max() > 1:
        reason = f"whole numbers from 0 to {values.max():.0f} look like phase codes"
    else:
        return
    raise Doubt(reason, "unit", units=labelled([*units, *SCALES]))
