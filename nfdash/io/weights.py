"""Turn a file's columns into weights.

`choose_column` picks the column, and `convert` joins it with its phases or imaginary parts and
brings it to linear amplitudes. The functions at the end read phases in degrees, radians or a phase
shifter's codes, and detect numbers that may be phases although nothing says so.

`as_feed` says that the weights are the whole excitation. Their phases then matter, so more of the
doubts about them raise AmbiguousFileError.
"""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.geometry import Array
from ..model.units import quoted
from .cells import AmbiguousFileError, Column, Table, abbreviate_codes
from .columns import Candidate, likeliest_keys, matching_candidates
from .tables import numbers_in_names
from .vocabulary import (
    AMPLITUDE_ONLY_WORDS,
    ANGLE_SPELLINGS,
    ANGLE_UNITS,
    CELL_UNITS,
    CODE_WORDS,
    MAX_BITS,
    MENTIONS_PHASES,
    RECTANGULAR,
    SCALES,
    angle_text,
    bits_of,
    has_unknown_unit,
    meaning,
    split_unit,
    tokenize,
    topics_of,
    unit_labels,
)

_TOLERANCE_RAD = 2e-3  # so that 3.14 is π
_USUAL_BITS = 8  # Codes of more bits are offered only if the values need them.

_CONVERSION_NOTES = {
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
_UNNAMED_ROLES = ("none", "unknown", "doubtful")
_PHASES_ALONE = "it holds phases but no amplitudes; import it as a feed"
_ROUND_OFF = 1e-6  # of the peak; single precision leaves less


@dataclass(frozen=True)
class Excitation:
    """The weights in a file, and how they were read.

    `values` are the whole excitation, and `taper` is what multiplies the focusing phase. Both have
    shape (N,). `unit` is the unit that was read, `columns` are those that were used, and `notes` go
    into the account. `unread_phases` says that the file has phases which `values` lack.
    """

    values: Array
    taper: Array
    unit: str
    columns: list[Column]
    notes: list[str] = field(default_factory=list)
    has_phases: bool = False
    unread_phases: bool = False

    @property
    def taper_lacks_phases(self) -> bool:
        """Whether the file has phases that its reading as a taper leaves out."""
        if np.iscomplexobj(self.taper):
            return False
        round_off = 1e-5 * np.abs(self.taper).max()
        return self.unread_phases or not np.allclose(self.values, self.taper, 1e-2, round_off)

    def subset(self, values: Array, taper: Array) -> "Excitation":
        """Keep only these weights, such as a codebook's beam, whose phases may now be signs."""
        if not values.any():
            raise ValueError("that beam's weights are all zero; at least one must not be")
        if np.iscomplexobj(values) and not np.iscomplexobj(taper):
            taper = _from_complex(values, self.unit, self.columns, self.notes).taper
        return replace(self, values=values, taper=taper)


def choose_column(
    candidates: dict[str, Candidate], column: str | None, unit: str | None, as_feed: bool
) -> str:
    """Return the key of the weights' column. Raise AmbiguousFileError if several could be it."""
    eligible = matching_candidates(candidates, column) if column else candidates
    if column and len(eligible) == 1:
        return next(iter(eligible))
    keys = likeliest_keys(eligible)
    scale, angle = split_unit(unit or "")
    if scale == RECTANGULAR or (scale and angle):  # The unit describes a pair of columns.
        pairs = [key for key in keys if _next_numeric(eligible[key])]
        keys = pairs if len(pairs) == 1 and len(keys) <= 3 else keys
    if len(keys) == 1:
        return keys[0]
    if keys:
        raise _ambiguous_column_error(eligible, keys)
    if of_phases := [
        key for key, candidate in eligible.items() if candidate.column.role == "phase"
    ]:
        if not as_feed and (scale or not angle):
            raise AmbiguousFileError(_PHASES_ALONE, "use")
        of_phases = [key for key in of_phases if not eligible[key].table.alternative] or of_phases
        if len(of_phases) > 1:
            raise AmbiguousFileError(
                "several columns hold phases", "column", map(quoted, of_phases)
            )
        return of_phases[0]
    for table in dict.fromkeys(candidate.table for candidate in eligible.values()):
        if texts := [c for c in table.columns if not c.is_numeric and c.number > 1]:
            raise texts[0].cell_error([cell.value for cell in texts[0].cells].index(None))
    lone = [key for key, candidate in eligible.items() if not candidate.column.is_counter]
    unnamed = len(lone) == 1 and eligible[lone[0]].column
    if unnamed and (not unnamed.heading or (unnamed.heading, unnamed.number) == ("x", 2)):
        return lone[0]
    raise AmbiguousFileError(
        "no column is headed as weights", "column", map(quoted, lone or eligible)
    )


def _ambiguous_column_error(
    candidates: dict[str, Candidate], keys: list[str]
) -> AmbiguousFileError:
    first, second = (candidates[key] for key in keys[:2])
    alternative = [key for key, candidate in candidates.items() if candidate.table.alternative]
    answers = map(quoted, dict.fromkeys([*keys, *alternative]))
    if first.column.part != second.column.part:
        both = f"{quoted(first.column.part)} and {quoted(second.column.part)} both hold numbers"
        return AmbiguousFileError(
            f"several arrays or sheets could be the weights: {both}", "column", answers
        )
    if any(candidates[key].column.heading for key in keys):
        problem = f"both {quoted(keys[0])} and {quoted(keys[1])} could be the weights"
        return AmbiguousFileError(problem, "column", answers)
    problem, hints = f"{len(keys)} columns could be the weights", []
    if len(keys) == 2:
        problem += f" ({first.column.span})"
        hints.append(
            "if they are magnitude and phase, or real and imaginary, choose the unit "
            f"amplitude-degrees, amplitude-radians or {RECTANGULAR}"
        )
    if "decimals" in candidates:
        hints.append("'decimals' takes the commas for decimal marks")
    return AmbiguousFileError(problem, "column", answers, hint="; ".join(hints))


def units_for(candidate: Candidate) -> dict[str, str]:
    """Return the units in which this column could be read, each with its label."""
    column = candidate.column
    if column.role == "phase":
        return unit_labels([*ANGLE_UNITS, *_code_units(column), *SCALES])
    partner = (
        _partner(candidate, "phase") or _partner(candidate, "imaginary") or _next_numeric(candidate)
    )
    paired = _phase_column(candidate) or _names_amplitudes(column)
    alone = [] if paired else _possible_phase_units(column)
    if column.is_complex or not partner:
        return unit_labels([*SCALES, *alone])
    own = column.role if column.role in SCALES else "amplitude"
    coded = [f"{own}-{code}" for code in _code_units(partner)]
    return unit_labels([*PAIR_UNITS, *coded, *alone])


def convert_or_ask(candidate: Candidate, unit: str | None, as_feed: bool) -> Excitation:
    """Read the chosen column. If its unit is in doubt, offer only the units that would read it."""
    try:
        return _convert(candidate, unit, as_feed)
    except AmbiguousFileError as question:
        if question.argument != "unit":
            raise
        units = question.options.units or units_for(candidate)
        typed = [answer for answer in question.answers if "BITS" not in answer]
        errors = {name: _failure(candidate, name, as_feed) for name in (*units, *typed)}
        working = [name for name, error in errors.items() if error is None]
        if not working:
            raise next(filter(None, errors.values()), question) from None
        answers = {*working, *(split_unit(name)[1] for name in working)}
        answers.update(abbreviate_codes(answers))
        raise AmbiguousFileError(
            question.reason,
            "unit",
            [name for name in question.answers if name in answers],
            units={name: label for name, label in units.items() if name in working},
        ) from None


def _failure(candidate: Candidate, unit: str, as_feed: bool) -> ValueError | None:
    """Return the error that this unit would lead to. A question on another matter is none."""
    try:
        _convert(candidate, unit, as_feed)
    except ValueError as error:
        return None if isinstance(error, AmbiguousFileError) and error.argument != "unit" else error
    return None


def _convert(candidate: Candidate, unit: str | None, as_feed: bool) -> Excitation:
    """Read the chosen column, with any phases or imaginary parts that belong to it."""
    table, column = candidate
    scale, angle = split_unit(unit or "")
    if _holds_phases(candidate, scale, angle, as_feed):
        return _phases_alone(candidate, angle, as_feed)
    imaginary = _partner(candidate, "imaginary")
    if scale == RECTANGULAR or (not unit and column.role == "real" and imaginary):
        imaginary = imaginary or _required_next(candidate, "imaginary parts")
        notes = [f"imaginary parts from {imaginary.name}"]
        return _from_complex(
            _complex_values(column, imaginary), RECTANGULAR, [column, imaginary], notes
        )
    scale_given = bool(scale)
    scale = scale or _scale_of(_with_stated_unit(table, column))
    if column.is_complex and scale == "amplitude":
        return _from_complex(column.numbers(), scale, [column], ["as complex numbers"])
    if not unit and scale == "amplitude":
        _check_not_phases(table, column, as_feed)
    amplitudes = _linear_amplitudes(column, scale, scale_given)
    amplitudes_only = Excitation(
        amplitudes, amplitudes, scale, [column], [_CONVERSION_NOTES[scale]]
    )
    if focusing := _phases_headed(table, "focusing"):
        return _from_own_export(amplitudes_only, table, focusing, as_feed)
    if phase := _partner(candidate, "phase") or (angle and _required_next(candidate, "phases")):
        return _with_column_of_phases(amplitudes_only, table, phase, angle, as_feed)
    if imaginary and (real := _partner(candidate, "real")):
        angles = np.angle(_complex_values(real, imaginary))
        notes = [*amplitudes_only.notes, f"phases from {real.name} and {imaginary.name}"]
        excitation = _with_phases(
            np.abs(amplitudes), angles, scale, [column, real, imaginary], notes
        )
        return excitation if (amplitudes >= 0).all() else replace(excitation, taper=amplitudes)
    if imaginary and not unit:  # For example, `w` stands beside `w_imag`.
        problem = f"{imaginary.name} has no column of real parts"
        raise AmbiguousFileError(problem, "unit", [RECTANGULAR, "amplitude"])
    if as_feed and not unit and (following := _next_unnamed(candidate)):
        problem = f"{following.name} could hold the feed's phases or imaginary parts"
        of_phases = [*ANGLE_UNITS, *_code_units(following)]
        units = [*(f"{scale}-{name}" for name in of_phases), RECTANGULAR, scale]
        raise AmbiguousFileError(problem, "unit", units=unit_labels(units))
    return amplitudes_only


def _holds_phases(candidate: Candidate, scale: str, angle: str, as_feed: bool) -> bool:
    """Return whether the column holds phases, by its name, the metadata or the user's unit."""
    table, column = candidate
    if column.role == "phase":
        return bool(angle and not scale) or (as_feed and bool(angle or not scale))
    if scale or column.is_complex or _phase_column(candidate) or _names_amplitudes(column):
        return False
    if angle or not (stated := _stated_angle_unit(table, column)):
        return bool(angle)
    if column.role != "none" or any("weights" in hint.topics for hint in table.unit_hints):
        reason = f"it speaks of {stated}, but {column.name} is not named as phases"
        raise AmbiguousFileError(reason, "unit", units=unit_labels([stated, *SCALES]))
    return True


def _phase_column(candidate: Candidate) -> Column | None:
    """Return the column that would hold the phases of these amplitudes."""
    named = candidate.column.meaning.role in SCALES
    return _partner(candidate, "phase") or (_next_unnamed(candidate) if named else None)


def _phases_alone(candidate: Candidate, angle: str, as_feed: bool) -> Excitation:
    angles, angle = _phases_rad(candidate.table, candidate.column, angle, as_feed)
    if not as_feed and not _are_signs(angles):
        raise AmbiguousFileError(_PHASES_ALONE, "use")
    notes = [f"phases in {angle_text(angle)}, with equal amplitudes"]
    return _with_phases(np.ones(len(angles)), angles, angle, [candidate.column], notes)


def _with_column_of_phases(
    amplitudes_only: Excitation, table: Table, phase: Column, angle: str, as_feed: bool
) -> Excitation:
    """Add a column of phases. A taper does without unreadable phases, and the account says so."""
    if not as_feed and not all(cell.text for cell in phase.cells):
        return amplitudes_only
    rivals = [column.heading for column in table.columns_with_role("phase")]
    numbered = numbers_in_names([amplitudes_only.columns[0].heading])
    if as_feed and rivals[1:] and numbers_in_names(rivals) and not (numbered or phase.shape):
        reason = f"both {quoted(rivals[0])} and {quoted(rivals[1])} could be its phases"
        raise ValueError(f"{reason}; choose a beam instead of a column")
    could_be_signs = len({cell.value for cell in phase.cells}) == 2
    if not (as_feed or angle or could_be_signs) and _mention_of_codes(table, phase):
        return replace(amplitudes_only, has_phases=True, unread_phases=True)
    try:
        angles, angle = _phases_rad(table, phase, angle, as_feed)
    except AmbiguousFileError as error:
        pairs = unit_labels(f"{amplitudes_only.unit}-{unit}" for unit in error.options.units)
        raise AmbiguousFileError(
            error.reason, "unit", abbreviate_codes(error.options.units), units=pairs
        ) from None
    notes = [*amplitudes_only.notes, f"phases in {angle_text(angle)} from {phase.name}"]
    columns = [*amplitudes_only.columns, phase]
    return _with_phases(
        amplitudes_only.values, angles, f"{amplitudes_only.unit}-{angle}", columns, notes
    )


def _with_stated_unit(table: Table, column: Column) -> Column:
    """Return the column with the unit from a key such as `unit` added to its heading."""
    hints = [hint for hint in table.unit_hints if hint.is_about("weights")]
    kinds = ("amplitude", "fraction", "power", "db", "unknown")
    keyed = [hint for hint in hints if hint.keyed and hint.kind in kinds]
    units = {hint.unit: hint.text for hint in keyed if re.match(r"[^\d.]", hint.unit)}
    roles = {meaning(f"values ({unit})").role for unit in units}
    if len(roles) > 1 or (column.role == "db" and roles - {"db"}):
        reason = f"it names more than one unit for the weights: see {quoted(keyed[-1].text)}"
        raise AmbiguousFileError(reason, "unit", SCALES)
    if units and not column.units:
        return replace(column, heading=f"{column.heading or column.title} ({min(units)})".strip())
    in_db = [hint for hint in hints if hint.kind == "db"]
    if in_db and column.role in ("amplitude", "power", "none") and not column.is_complex:
        reason = f"{quoted(in_db[0].text)} says dB, but {column.name} does not"
        raise AmbiguousFileError(reason, "unit", SCALES)
    return column


def check_unpaired(excitation: Excitation, names: list[str], as_feed: bool) -> None:
    """Raise ValueError if another variable holds phases or imaginary parts of the wrong length.

    Such a variable is a mistake in the file, so the weights must not be read without it.
    """
    for name in () if excitation.has_phases else names:
        name_meaning = meaning(name.rpartition(".")[2])
        of_phases = (
            as_feed and "phase" in name.lower() and not {"bits", "step"} & set(tokenize(name))
        )
        if name_meaning.certain and (name_meaning.role == "imaginary" or of_phases):
            raise ValueError(f"{quoted(name)} does not have one value for each weight")


def _partner(candidate: Candidate, role: str) -> Column | None:
    """Return the first column of that role after the chosen one, or else the last before it.

    Phases as angles are preferred to the same phases as codes, and "phase2" goes with "amp2".
    """
    table, column = candidate
    index = table.columns.index(column)
    nearest = [*table.columns[index + 1 :], *reversed(table.columns[:index])]
    with_role = [other for other in nearest if other.role == role]
    number = re.findall(r"\d+", column.heading)
    with_role.sort(key=lambda other: re.findall(r"\d+", other.heading) != number)
    uncoded = [other for other in with_role if not CODE_WORDS.intersection(tokenize(other.name))]
    return next(iter(uncoded or with_role), None)


def _next_numeric(candidate: Candidate) -> Column | None:
    after = candidate.table.columns[candidate.table.columns.index(candidate.column) + 1 :]
    return next((column for column in after if column.is_numeric), None)


def _next_unnamed(candidate: Candidate) -> Column | None:
    following = _next_numeric(candidate)
    return (
        following
        if following and following.role in _UNNAMED_ROLES and not following.is_counter
        else None
    )


def _required_next(candidate: Candidate, what: str) -> Column:
    if column := _next_numeric(candidate):
        return column
    raise AmbiguousFileError(f"no column of {what} follows {candidate.column.name}", "unit", SCALES)


def _phases_headed(table: Table, word: str) -> Column | None:
    return next(
        (c for c in table.columns_with_role("phase") if word in tokenize(c.heading or c.title)),
        None,
    )


def _complex_values(real: Column, imaginary: Column) -> Array:
    parts = [
        c.numbers(real=True) * c.unit_factors(("amplitude", "fraction"), 1)
        for c in (real, imaginary)
    ]
    return parts[0] + 1j * parts[1]


def _scale_of(column: Column) -> str:
    """Return the column's key in SCALES, or ask if its heading leaves the scale in doubt."""
    heading = column.heading or column.title
    if column.role in ("none", "real") or (column.role == "position" and not column.heading):
        return "amplitude"
    if column.heading == "x" and not column.units:  # R heads any vector "x".
        return "amplitude"
    if column.role not in SCALES:
        column.numbers(in_db=True)  # Report a bad cell first, as the plainer fault.
        odd = sorted(column.units - set(CELL_UNITS))
        what = f"the unit {quoted(odd[0])}" if odd else f"the heading {quoted(heading)}"
        reason = f"{what}, over {column.span}, is not known as a unit of weights"
        raise AmbiguousFileError(
            reason, "unit", abbreviate_codes([*SCALES, *_possible_phase_units(column)])
        )
    guessed = column.role == "db" and not column.meaning.certain and not column.units
    if guessed and all(0 <= (cell.value or 0).real <= 1 for cell in column.cells):
        raise AmbiguousFileError(
            f"{quoted(heading)} says dB, but the values look like amplitudes", "unit", SCALES
        )
    if guessed and min((cell.value or 0).real for cell in column.cells) == 0:
        column.numbers(in_db=True)
        raise AmbiguousFileError(
            f"{quoted(heading)} could be a level or an attenuation", "unit", SCALES
        )
    return column.role


def _linear_amplitudes(column: Column, scale: str, scale_given: bool) -> Array:
    """Convert a column to linear amplitudes. Values in dB are scaled to a peak of 1."""
    logarithmic = scale in ("db", "attenuation")
    values = column.numbers(in_db=scale == "db", real=True)
    stated = CELL_UNITS.get(column.meaning.unit)
    if logarithmic and column.units:
        default = stated.size if stated and stated.kind == "db" else 0
        values = values + column.unit_factors(("db",), default) - default
    elif column.units:
        values = values * column.unit_factors((scale, "fraction"), 1)
    lowest = int(values.argmin())
    if scale == "attenuation" and values.min() < 0 < values.max():
        raise column.error_at(lowest, "holds a negative attenuation among positive ones")
    if scale == "power" and values.min() < 0:
        raise column.error_at(
            lowest, "holds a negative power; if it is in dB, say so in the heading"
        )
    if (values == (-math.inf if logarithmic else 0)).all():
        raise ValueError(f"{column.span} are all zero; at least one weight must not be")
    if logarithmic:
        levels = -np.abs(values) if scale == "attenuation" else values
        return np.asarray(10 ** (levels / 20 - levels.max() / 20))
    if values.max() <= 0 and not scale_given:
        raise AmbiguousFileError(
            "no value is positive, so these look like dB", "unit", ("db", "amplitude")
        )
    return np.sqrt(values) if scale == "power" else values


def _from_complex(values: Array, unit: str, columns: list[Column], notes: list[str]) -> Excitation:
    if not values.any():
        raise ValueError(f"{columns[0].span} are all zero; at least one weight must not be")
    magnitudes = np.abs(values)
    if np.abs(values.imag).max() <= _ROUND_OFF * magnitudes.max():
        return Excitation(values, values.real, unit, columns, notes, True)
    excitation = _with_phases(magnitudes, np.angle(values), unit, columns, notes)
    return replace(excitation, values=values)


def _with_phases(
    amplitudes: Array, angles: Array, unit: str, columns: list[Column], notes: list[str]
) -> Excitation:
    """Join amplitudes and phases. The taper keeps only phases of 0° and 180°, as signs."""
    significant = np.abs(amplitudes) > _ROUND_OFF * np.abs(amplitudes).max()
    taper = (
        amplitudes * np.where(np.cos(angles) < 0, -1, 1)
        if _are_signs(angles[significant])
        else amplitudes
    )
    return Excitation(amplitudes * np.exp(1j * angles), taper, unit, columns, notes, True)


def _from_own_export(
    amplitudes_only: Excitation, table: Table, focusing: Column, as_feed: bool
) -> Excitation:
    """Read a file that nfdash exported, which lists the design's and the focusing phases apart.

    The file therefore gives the same beam as a taper and as a feed.
    """
    taper, columns = amplitudes_only.taper, [*amplitudes_only.columns, focusing]
    notes = (
        [*amplitudes_only.notes, f"focusing phases from {focusing.name}"]
        if as_feed
        else amplitudes_only.notes
    )
    if design := _phases_headed(table, "weight"):
        taper = taper * np.exp(1j * _phases_rad(table, design, "", True)[0])
        columns, notes = [*columns, design], [*notes, f"the design's phases from {design.name}"]
    values = taper * np.exp(1j * _phases_rad(table, focusing, "", False)[0])
    return Excitation(values, taper, amplitudes_only.unit, columns, notes, True)


def _are_signs(angles: Array) -> bool:
    """Return whether every angle, in radians, is a multiple of π."""
    return bool((np.abs(np.sin(angles)) <= _TOLERANCE_RAD).all())


def _finite_values(column: Column) -> Array:
    """Return the finite values. A bad cell is reported later, when the column is converted."""
    values = np.array([cell.value.real for cell in column.cells if cell.value is not None])
    return values[np.isfinite(values)]


def _code_units(column: Column) -> list[str]:
    """Return the units "code:BITS" that have enough bits for a column of whole numbers."""
    values = _finite_values(column)
    if column.units or not len(values) or (values % 1).any():
        return []
    enough = [bits for bits in range(1, MAX_BITS + 1) if not _invalid_codes(values, bits).any()]
    return [f"code:{bits}" for bits in enough if bits <= max(enough[0], _USUAL_BITS)]


def _possible_phase_units(column: Column) -> list[str]:
    """Return the units in which a column that is not headed as phases could still hold them."""
    if column.is_complex or column.units:
        return []
    wide = np.abs(_finite_values(column)).max(initial=0) > 1
    return [*ANGLE_UNITS, *_code_units(column)] if wide else _code_units(column)


def _invalid_codes(codes: Array, bits: int) -> Array:
    """Mark the codes that do not fit in `bits`.

    Codes may count from 0 or from 1, or be signed, since that only adds a constant phase.
    """
    lowest = np.clip(codes.min(), -(2 ** (bits - 1)), 1)
    return (codes % 1 != 0) | (codes < lowest) | (codes >= lowest + 2**bits)


def _stated_angle_unit(table: Table, column: Column) -> str:
    """Return "degrees" or "radians" if the cells, the heading or the metadata says so, or ""."""
    own = [name for name in (*sorted(column.units), column.meaning.unit) if name in ANGLE_SPELLINGS]
    hints = [s for s in table.unit_hints if s.unit in ANGLE_SPELLINGS and s.is_about("phases")]
    kinds = {CELL_UNITS[name].kind for name in own[:1]} | {hint.kind for hint in hints}
    if len(kinds) > 1 and not column.units:
        reason = f"it gives the phases in both degrees and radians: see {quoted(hints[-1].text)}"
        raise AmbiguousFileError(reason, "unit", units=unit_labels(ANGLE_UNITS))
    return CELL_UNITS[own[0]].kind if own else "".join(kinds)


def _mention_of_codes(table: Table, column: Column) -> str:
    """Return the name or the metadata that calls the column's phases codes, or an empty string.

    A column that names an angle unit never holds codes.
    """
    name = column.heading or column.title
    if column.units or column.meaning.unit in ANGLE_SPELLINGS:
        return ""
    if CODE_WORDS.intersection(tokenize(name)) and (column.role == "phase" or _code_units(column)):
        return name
    for text in table.metadata if _code_units(column) else ():
        words = tokenize(text, prose=True)
        bits = re.search(r"\b(\d\d?) bits?\b|\bbits [:=] (\d\d?)\b", " ".join(words))
        if bits and f"code:{int(bits[1] or bits[2])}" not in _code_units(column):
            continue
        of_phases = "phases" in topics_of(words) or (bits and column.role == "phase")
        if (
            of_phases
            and CODE_WORDS.intersection(words)
            and not _look_quantized(_finite_values(column), 180)
        ):
            return text
    return ""


def _phases_rad(table: Table, column: Column, unit: str, as_feed: bool) -> tuple[Array, str]:
    """Return the column's phases in radians, shape (N,), and the unit that they were in."""
    values = column.numbers(real=True)
    if bits := bits_of(unit):
        return _from_codes(column, values, bits), unit
    if unit and not column.units:
        return values * CELL_UNITS[unit].size, unit
    unit = _stated_angle_unit(table, column) or unit
    if not unit and (mention := _mention_of_codes(table, column)):
        reason = f"{quoted(mention)} speaks of codes, whose step depends on the shifter's bits"
        raise AmbiguousFileError(
            reason, "unit", units=unit_labels([*_code_units(column), *ANGLE_UNITS])
        )
    unit = unit or _angle_unit_by_range(column, values, as_feed)
    return values * column.unit_factors(ANGLE_UNITS, CELL_UNITS[unit].size), unit


def _angle_unit_by_range(column: Column, values: Array, as_feed: bool) -> str:
    """Infer degrees or radians from the values. Only a feed is worth a question about it."""
    odd = column.units - ANGLE_SPELLINGS or has_unknown_unit(column.heading)
    small = 0 < np.abs(values).max() <= 2 * math.pi + _TOLERANCE_RAD
    if small and not odd and _are_signs(values):
        return "radians"
    if as_feed and (odd or small):
        reason = f"the phases in {column.name} could be in degrees or radians"
        raise AmbiguousFileError(
            reason, "unit", units=unit_labels([*ANGLE_UNITS, *_code_units(column)])
        )
    return "radians" if small else "degrees"


def _from_codes(column: Column, codes: Array, bits: int) -> Array:
    """Convert codes to radians: code c of b bits is the phase 2π c / 2^b."""
    wrong = _invalid_codes(codes, bits) | [bool(cell.unit) for cell in column.cells]
    if wrong.any():
        position = int(wrong.argmax())
        problem = f"holds {quoted(column.cells[position].text)}, which is no code of {bits} bits"
        raise column.error_at(
            position, f"{problem}; those are whole numbers from 0 to {2**bits - 1}"
        )
    return 2 * math.pi * codes / 2**bits


def _look_quantized(values: Array, half_cycle: float) -> bool:
    """Return whether the values span 90° or more, on the steps of a phase shifter of a few bits."""
    angles = values * math.pi / half_cycle
    step = math.pi / (32 if half_cycle == 180 else 4)
    quantized = np.abs(angles - step * np.round(angles / step)).max() <= _TOLERANCE_RAD
    within = np.abs(angles).max() <= 2 * math.pi + 2 * _TOLERANCE_RAD
    return bool(quantized and within and np.ptp(angles) >= math.pi / 2 - _TOLERANCE_RAD)


def _span_a_cycle(values: Array) -> bool:
    """Return whether the values span most of 360° or 2π, which amplitudes seldom do."""
    low, high = values.min(), values.max()
    half_cycle = 180 if high > 2 * math.pi else math.pi
    inside = (low >= 0 and high <= 2 * half_cycle) or max(-low, high) <= half_cycle + _TOLERANCE_RAD
    return bool(inside and high - low > 1.45 * half_cycle)


def _names_amplitudes(column: Column) -> bool:
    """Return whether the column's name rules out phases, as "weights" and "values" do not."""
    return bool(AMPLITUDE_ONLY_WORDS.intersection(tokenize(column.heading or column.title)))


def _check_not_phases(table: Table, column: Column, as_feed: bool) -> None:
    """Ask for the unit if numbers that nothing calls amplitudes may be phases."""
    units = _possible_phase_units(column)
    if not units or _names_amplitudes(column) or table.columns_with_role("phase"):
        return
    values = _finite_values(column)
    mentions = [text for text in table.metadata if MENTIONS_PHASES.search(text)]
    of_weights = any("weights" in topics_of(tokenize(text, prose=True)) for text in table.metadata)
    if of_weights or "degrees" not in units:
        mentions = []
    if mention := _mention_of_codes(table, column) or "".join(mentions[:1]):
        reason = f"{quoted(mention)} suggests phases or their codes, but does not say which"
    elif (
        _look_quantized(values, 180)
        or _look_quantized(values, math.pi)
        or (as_feed and _span_a_cycle(values))
    ):
        reason = f"values from {values.min():.4g} to {values.max():.4g} look like phases"
    elif (
        as_feed and column.shape and _code_units(column) and values.min() == 0 and values.max() > 1
    ):
        reason = f"whole numbers from 0 to {values.max():.0f} look like phase codes"
    else:
        return
    raise AmbiguousFileError(reason, "unit", units=unit_labels([*units, *SCALES]))
