"""Turn a file's columns into weights and phases."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.geometry import Array
from ..model.units import quoted
from .cells import Column, Doubt, Table, in_short
from .columns import Candidate, asked_for, likeliest
from .vocabulary import (
    ANGLE_UNITS,
    ANGLES,
    CELL_UNITS,
    CODES,
    MAX_BITS,
    RECTANGULAR,
    SCALES,
    angle_text,
    bits_of,
    has_odd_unit,
    labelled,
    meaning,
    split_unit,
    tokens,
    topics_of,
    word_set,
    words,
)

# Phases in degrees, radians or a phase shifter's codes, and the doubts about which they are.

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
    enough = [bits for bits in range(1, MAX_BITS + 1) if not _beyond(values, bits).any()]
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


# Turn the chosen column, with its phases or imaginary parts, into weights.

_HOW = {
    "amplitude": "as amplitudes",
    "db": "converted from dB",
    "attenuation": "converted from attenuation in dB",
    "power": "converted from power",
}
PAIR_UNITS = (
    *SCALES,
    *(f"{scale}-{angle}" for scale in SCALES for angle in ANGLE_UNITS),
    RECTANGULAR,
)
_UNTOLD = ("none", "unknown", "doubtful")
_PHASES_ALONE = "it holds phases but no amplitudes; import it as a feed"
_ROUND_OFF = 1e-6  # of the peak; single precision leaves less


@dataclass(frozen=True)
class Weights:
    """`values` are the whole excitation. `taper` is what goes on top of the focusing phase."""

    values: Array
    taper: Array
    unit: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    has_phases: bool = False

    def only(self, values: Array, taper: Array) -> "Weights":
        """Some of them, such as one beam of a codebook, whose phases may then be signs."""
        if not values.any():
            raise ValueError("that beam's weights are all zero; at least one must not be")
        if np.iscomplexobj(values) and not np.iscomplexobj(taper):
            taper = _from_complex(values, self.unit, self.columns, self.notes).taper
        return replace(self, values=values, taper=taper)


def choose(choices: dict[str, Candidate], column: str | None, unit: str | None, feed: bool) -> str:
    """The key of the weights' column. Raises Doubt where several could be."""
    among = asked_for(choices, column) if column else choices
    if column and len(among) == 1:
        return next(iter(among))
    keys = likeliest(among)
    scale, angle = split_unit(unit or "")
    if scale == RECTANGULAR or (scale and angle):  # the first of two columns, and its partner
        pairs = [key for key in keys if _following(among[key])]
        keys = pairs if len(pairs) == 1 and len(keys) <= 3 else keys
    if len(keys) == 1:
        return keys[0]
    if keys:
        raise _which(among, keys)
    if of_phases := [key for key, choice in among.items() if choice.column.role == "phase"]:
        if not feed and (scale or not angle):
            raise Doubt(_PHASES_ALONE, "use")
        of_phases = [key for key in of_phases if not among[key].table.alternative] or of_phases
        if len(of_phases) > 1:
            raise Doubt("several columns hold phases", "column", map(quoted, of_phases))
        return of_phases[0]
    for table in dict.fromkeys(choice.table for choice in among.values()):
        if texts := [c for c in table.columns if not c.is_numeric and c.number > 1]:
            raise texts[0].bad_cell([cell.value for cell in texts[0].cells].index(None))
    lone = [key for key, choice in among.items() if not choice.column.counts]
    unnamed = len(lone) == 1 and among[lone[0]].column
    if unnamed and (not unnamed.heading or (unnamed.heading, unnamed.number) == ("x", 2)):
        return lone[0]
    raise Doubt("no column is headed as weights", "column", map(quoted, lone or among))


def _which(choices: dict[str, Candidate], keys: list[str]) -> Doubt:
    first, second = (choices[key] for key in keys[:2])
    alternative = [key for key, choice in choices.items() if choice.table.alternative]
    answers = map(quoted, dict.fromkeys([*keys, *alternative]))
    if first.column.part != second.column.part:
        both = f"{quoted(first.column.part)} and {quoted(second.column.part)} both hold numbers"
        return Doubt(f"several arrays or sheets could be the weights: {both}", "column", answers)
    if any(choices[key].column.heading for key in keys):
        problem = f"both {quoted(keys[0])} and {quoted(keys[1])} could be the weights"
        return Doubt(problem, "column", answers)
    problem, hints = f"{len(keys)} columns could be the weights", []
    if len(keys) == 2:
        problem += f" ({first.column.span})"
        hints.append(
            "if they are magnitude and phase, or real and imaginary, choose the unit "
            f"amplitude-degrees, amplitude-radians or {RECTANGULAR}"
        )
    if "decimals" in choices:
        hints.append("'decimals' takes the commas for decimal marks")
    return Doubt(problem, "column", answers, hint="; ".join(hints))


def units_for(choice: Candidate) -> dict[str, str]:
    """The units that this column could be read in."""
    column = choice.column
    if column.role == "phase":
        return labelled([*ANGLE_UNITS, *code_units(column), *SCALES])
    partner = _partner(choice, "phase") or _partner(choice, "imaginary") or _following(choice)
    paired = _phase_column(choice) or names_amplitudes(column)
    alone = [] if paired else possible_units(column)
    if column.is_complex or not partner:
        return labelled([*SCALES, *alone])
    own = column.role if column.role in SCALES else "amplitude"
    coded = [f"{own}-{code}" for code in code_units(partner)]
    return labelled([*PAIR_UNITS, *coded, *alone])


def convert(choice: Candidate, unit: str | None, feed: bool) -> Weights:
    table, column = choice
    scale, angle = split_unit(unit or "")
    if _holds_phases(choice, scale, angle, feed):
        return _phases_alone(choice, angle, feed)
    imaginary = _partner(choice, "imaginary")
    if scale == RECTANGULAR or (not unit and column.role == "real" and imaginary):
        imaginary = imaginary or _needed(choice, "imaginary parts")
        notes = [f"imaginary parts from {imaginary.name}"]
        return _from_complex(_joined(column, imaginary), RECTANGULAR, [column, imaginary], notes)
    told = bool(scale)
    scale = scale or _scale_of(_with_stated_unit(table, column))
    if column.is_complex and scale == "amplitude":
        return _from_complex(column.numbers(), scale, [column], ["as complex numbers"])
    if not unit and scale == "amplitude":
        check_not_phases(table, column, feed)
    sizes = _amplitudes(column, scale, told)
    plain = Weights(sizes, sizes, scale, [column], [_HOW[scale]])
    if focusing := _headed(table, "focusing"):
        return _own_export(plain, table, focusing, feed)
    if phase := _partner(choice, "phase") or (angle and _needed(choice, "phases")):
        return _with_column_of_phases(plain, table, phase, angle, feed)
    if imaginary and (real := _partner(choice, "real")):
        angles = np.angle(_joined(real, imaginary))
        notes = [*plain.notes, f"phases from {real.name} and {imaginary.name}"]
        found = _with_phases(np.abs(sizes), angles, scale, [column, real, imaginary], notes)
        return found if (sizes >= 0).all() else replace(found, taper=sizes)
    if imaginary and not unit:  # `w` beside `w_imag`
        problem = f"{imaginary.name} has no column of real parts"
        raise Doubt(problem, "unit", [RECTANGULAR, "amplitude"])
    if feed and not unit and (following := _untold_following(choice)):
        problem = f"{following.name} could hold the feed's phases or imaginary parts"
        of_phases = [*ANGLE_UNITS, *code_units(following)]
        units = [*(f"{scale}-{name}" for name in of_phases), RECTANGULAR, scale]
        raise Doubt(problem, "unit", units=labelled(units))
    return plain


def _holds_phases(choice: Candidate, scale: str, angle: str, feed: bool) -> bool:
    """Whether the chosen column is itself the phases, by its name, a remark or the user's word."""
    table, column = choice
    if column.role == "phase":
        return bool(angle and not scale) or (feed and bool(angle or not scale))
    if scale or column.is_complex or _phase_column(choice) or names_amplitudes(column):
        return False
    if angle or not (said := stated_unit(table, column)):
        return bool(angle)
    if column.role != "none" or any("weights" in found.topics for found in table.statements):
        reason = f"it speaks of {said}, but {column.name} is not named as phases"
        raise Doubt(reason, "unit", units=labelled([said, *SCALES]))
    return True


def _phase_column(choice: Candidate) -> Column | None:
    """The column that would hold the phases of these amplitudes."""
    named = choice.column.meaning.role in SCALES
    return _partner(choice, "phase") or (_untold_following(choice) if named else None)


def _phases_alone(choice: Candidate, angle: str, feed: bool) -> Weights:
    angles, angle = angles_of(choice.table, choice.column, angle, feed)
    if not feed and not are_signs(angles):
        raise Doubt(_PHASES_ALONE, "use")
    notes = [f"phases in {angle_text(angle)}, with equal amplitudes"]
    return _with_phases(np.ones(len(angles)), angles, angle, [choice.column], notes)


def _with_column_of_phases(
    plain: Weights, table: Table, phase: Column, angle: str, feed: bool
) -> Weights:
    """A taper can do without phases that it cannot read, and the account says so."""
    if not feed and not all(cell.text for cell in phase.cells):
        return plain
    could_be_signs = len({cell.value for cell in phase.cells}) == 2
    if not (feed or angle or could_be_signs) and says_codes(table, phase):
        return replace(plain, has_phases=True)
    try:
        angles, angle = angles_of(table, phase, angle, feed)
    except Doubt as doubt:
        pairs = labelled(f"{plain.unit}-{unit}" for unit in doubt.units or ())
        raise Doubt(doubt.reason, "unit", in_short(doubt.units or ()), units=pairs) from None
    notes = [*plain.notes, f"phases in {angle_text(angle)} from {phase.name}"]
    columns = [*plain.columns, phase]
    return _with_phases(plain.values, angles, f"{plain.unit}-{angle}", columns, notes)


def _with_stated_unit(table: Table, column: Column) -> Column:
    """The column, headed with the unit that a key such as `unit` gives it."""
    about = [said for said in table.statements if said.is_about("weights")]
    kinds = ("amplitude", "share", "power", "db", "unknown")
    keyed = [said for said in about if said.keyed and said.kind in kinds]
    units = {said.unit: said.remark for said in keyed if re.match(r"[^\d.]", said.unit)}
    roles = {meaning(f"values ({unit})").role for unit in units}
    if len(roles) > 1 or (column.role == "db" and roles - {"db"}):
        reason = f"it names more than one unit for the weights: see {quoted(keyed[-1].remark)}"
        raise Doubt(reason, "unit", SCALES)
    if units and not column.units:
        return replace(column, heading=f"{column.heading or column.title} ({min(units)})".strip())
    in_db = [said for said in about if said.kind == "db"]
    if in_db and column.role in ("amplitude", "power", "none") and not column.is_complex:
        reason = f"{quoted(in_db[0].remark)} says dB, but {column.name} does not"
        raise Doubt(reason, "unit", SCALES)
    return column


def check_unpaired(found: Weights, names: list[str], feed: bool) -> None:
    """Phases or imaginary parts of another length are a slip, and no reason to go on without."""
    for name in () if found.has_phases else names:
        said = meaning(name.rpartition(".")[2])
        of_phases = feed and "phase" in name.lower() and not {"bits", "step"} & set(words(name))
        if said.sure and (said.role == "imaginary" or of_phases):
            raise ValueError(f"{quoted(name)} does not have one value for each weight")


def _partner(choice: Candidate, role: str) -> Column | None:
    """The first column of that role after the chosen one, or else the last before it.

    Phases as angles come before the same phases as codes.
    """
    table, column = choice
    at = table.columns.index(column)
    nearest = [*table.columns[at + 1 :], *reversed(table.columns[:at])]
    found = [other for other in nearest if other.role == role]
    uncoded = [other for other in found if not CODES.intersection(words(other.name))]
    return next(iter(uncoded or found), None)


def _following(choice: Candidate) -> Column | None:
    after = choice.table.columns[choice.table.columns.index(choice.column) + 1 :]
    return next((column for column in after if column.is_numeric), None)


def _untold_following(choice: Candidate) -> Column | None:
    following = _following(choice)
    return following if following and following.role in _UNTOLD and not following.counts else None


def _needed(choice: Candidate, what: str) -> Column:
    if column := _following(choice):
        return column
    raise Doubt(f"no column of {what} follows {choice.column.name}", "unit", SCALES)


def _headed(table: Table, word: str) -> Column | None:
    return next((c for c in table.having("phase") if word in words(c.heading or c.title)), None)


def _joined(real: Column, imaginary: Column) -> Array:
    parts = [c.numbers(real=True) * c.sizes(("amplitude", "share"), 1) for c in (real, imaginary)]
    return parts[0] + 1j * parts[1]


def _scale_of(column: Column) -> str:
    said = column.heading or column.title
    if column.role in ("none", "real") or (column.role == "position" and not column.heading):
        return "amplitude"
    if column.heading == "x" and not column.units:  # R's name for any vector
        return "amplitude"
    if column.role not in SCALES:
        column.numbers(in_db=True)  # a bad cell is the plainer fault
        odd = sorted(column.units - set(CELL_UNITS))
        what = f"the unit {quoted(odd[0])}" if odd else f"the heading {quoted(said)}"
        reason = f"{what}, over {column.span}, is not known as a unit of weights"
        raise Doubt(reason, "unit", in_short([*SCALES, *possible_units(column)]))
    guessed = column.role == "db" and not column.meaning.sure and not column.units
    if guessed and all(0 <= (cell.value or 0).real <= 1 for cell in column.cells):
        raise Doubt(f"{quoted(said)} says dB, but the values look like amplitudes", "unit", SCALES)
    if guessed and min((cell.value or 0).real for cell in column.cells) == 0:
        column.numbers(in_db=True)
        raise Doubt(f"{quoted(said)} could be a level or an attenuation", "unit", SCALES)
    return column.role


def _amplitudes(column: Column, scale: str, told: bool) -> Array:
    logarithmic = scale in ("db", "attenuation")
    values = column.numbers(in_db=scale == "db", real=True)
    stated = CELL_UNITS.get(column.meaning.unit)
    if logarithmic and column.units:
        default = stated.size if stated and stated.kind == "db" else 0
        values = values + column.sizes(("db",), default) - default
    elif column.units:
        values = values * column.sizes((scale, "share"), 1)
    lowest = int(values.argmin())
    if scale == "attenuation" and values.min() < 0 < values.max():
        raise column.fault(lowest, "holds a negative attenuation among positive ones")
    if scale == "power" and values.min() < 0:
        raise column.fault(lowest, "holds a negative power; if it is in dB, say so in the heading")
    if (values == (-math.inf if logarithmic else 0)).all():
        raise ValueError(f"{column.span} are all zero; at least one weight must not be")
    if logarithmic:
        levels = -np.abs(values) if scale == "attenuation" else values
        return np.asarray(10 ** (levels / 20 - levels.max() / 20))
    if values.max() <= 0 and not told:
        raise Doubt("no value is positive, so these look like dB", "unit", ("db", "amplitude"))
    return np.sqrt(values) if scale == "power" else values


def _from_complex(values: Array, unit: str, columns: list[Column], notes: list[str]) -> Weights:
    if not values.any():
        raise ValueError(f"{columns[0].span} are all zero; at least one weight must not be")
    sizes = np.abs(values)
    if np.abs(values.imag).max() <= _ROUND_OFF * sizes.max():
        return Weights(values, values.real, unit, columns, notes, True)
    found = _with_phases(sizes, np.angle(values), unit, columns, notes)
    return replace(found, values=values)


def _with_phases(
    sizes: Array, angles: Array, unit: str, columns: list[Column], notes: list[str]
) -> Weights:
    """For a taper, phases of only 0° and 180° are signs, and any others are set aside."""
    counted = np.abs(sizes) > _ROUND_OFF * np.abs(sizes).max()
    taper = sizes * np.where(np.cos(angles) < 0, -1, 1) if are_signs(angles[counted]) else sizes
    return Weights(sizes * np.exp(1j * angles), taper, unit, columns, notes, True)


def _own_export(plain: Weights, table: Table, focusing: Column, feed: bool) -> Weights:
    """An export keeps a design's own phases apart from the focusing phase, so both uses agree."""
    taper, columns = plain.taper, [*plain.columns, focusing]
    notes = [*plain.notes, f"focusing phases from {focusing.name}"] if feed else plain.notes
    if design := _headed(table, "weight"):
        taper = taper * np.exp(1j * angles_of(table, design, "", True)[0])
        columns, notes = [*columns, design], [*notes, f"the design's phases from {design.name}"]
    values = taper * np.exp(1j * angles_of(table, focusing, "", False)[0])
    return Weights(values, taper, plain.unit, columns, notes, True)
