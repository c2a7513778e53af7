"""The units and words that the importer recognises in users' files.

The word lists come first: to teach the importer a new spelling, add it to one of them. `meaning`
reads a column's heading or a variable's name. `unit_hints` reads the metadata, which is any text
that is neither a value nor a heading: a title, a comment, a key with one value, a struct's text, or
a field that every record repeats. Every format gives its metadata in the same form, so one reading
of it serves them all.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..model.units import InputError, plain, quoted


class Unit(NamedTuple):
    """What a unit measures, and its size in the base unit of that kind. For dB it is an offset."""

    kind: str
    size: float


def _units(kind: str, sizes: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(kind, size) for names, size in sizes.items() for name in names.split()}


# A file may name any of these units, in a cell, a heading or a comment.
CELL_UNITS = {
    **_units("fraction", {"%": 0.01}),
    **_units("amplitude", {"v volt volts vrms vpp vpk a": 1, "mv ma": 1e-3, "μv uv μa ua": 1e-6}),
    **_units("amplitude", {"kv": 1e3}),
    **_units("power", {"w watt watts": 1, "mw milliwatts": 1e-3, "μw uw": 1e-6, "nw": 1e-9}),
    **_units("power", {"kw": 1e3}),
    **_units("db", {"db dbw dbc dbv dbfs decibel decibels": 0, "dbm": -30}),
    **_units("degrees", {"° deg degs degree degrees": math.pi / 180}),
    **_units("radians", {"rad rads radian radians": 1}),
    **_units("length", {"m metre metres meter meters": 1, "km kilometres kilometers": 1e3}),
    **_units("length", {"cm centimetre centimetres centimeter centimeters": 1e-2}),
    **_units("length", {"mm millimetre millimetres millimeter millimeters": 1e-3}),
    **_units("length", {"μm um micron microns micrometres micrometers": 1e-6, "nm": 1e-9}),
    **_units("length", {"inch inches": 0.0254, "ft foot feet": 0.3048, "mil mils": 2.54e-5}),
    **_units("wavelengths", {"λ lambda lambdas lam wl wavelength wavelengths": 1}),
}


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _units_of(*kinds: str) -> frozenset[str]:
    return frozenset(name for name, unit in CELL_UNITS.items() if unit.kind in kinds)


# A user may choose among these units for weights and for positions.
SCALES = {
    "amplitude": "Amplitude",
    "db": "Level in dB",
    "attenuation": "Attenuation in dB",
    "power": "Power",
}
RECTANGULAR = "real-imaginary"
ANGLE_UNITS = ("degrees", "radians")
LENGTH_KINDS = ("length", "wavelengths")
MAX_BITS = 16
UNIT_HELP = (
    f"{', '.join(SCALES)}; for phases, degrees, radians or code:BITS; for a pair of columns, one "
    f"of each as in db-degrees, or {RECTANGULAR}"
)
LENGTH_UNITS = {
    "m": "Metres",
    "cm": "Centimetres",
    "mm": "Millimetres",
    "um": "Micrometres",
    "in": "Inches",
    "ft": "Feet",
    "wavelengths": "Wavelengths",
}

# Columns with these roles can hold the weights. An earlier role is preferred to a later one.
VALUE_ROLES = ("amplitude", "db", "attenuation", "power", "real")
COUNTER_ROLES = ("index", "port")

# These words in a heading say what its column holds.
_WEIGHT = word_set("weight weights taper window coefficient coefficients coeff")
_AMPLITUDE = _WEIGHT | word_set(
    "amplitude amplitudes amp ampl w mag magnitude abs value values voltage current excitation"
)
_DECIBELS, _WATTS, ANGLE_SPELLINGS = _units_of("db"), _units_of("power"), _units_of(*ANGLE_UNITS)
_PHASE = word_set("phase phases arg phi fase phasen фаза 相位 位相")
_SHIFTER = word_set("ph pha phs ps psh shifter")
CODE_WORDS = word_set(
    "code codes index indices indexes idx state states step steps lsb lsbs word words bit bits "
    "dac register reg"
)
_KEYWORDS = {
    "phase": ANGLE_SPELLINGS | {"angle", "ang", "ph", "pha"},
    "imaginary": word_set("imag imaginary im imaginärteil"),
    "real": word_set("real re realteil"),
    "attenuation": word_set("attenuation attenuations attenuator attenuators atten attn att loss"),
    "db": _DECIBELS,
    "power": word_set("power powers pwr") | _WATTS - {"w"},
    "amplitude": _AMPLITUDE,
}
# These words may stand beside a keyword without changing its meaning.
_FILLER = word_set(
    "linear lin normalised normalized norm relative rel in element level gain v n part"
)
_KNOWN = _FILLER.union(*_KEYWORDS.values())
# These words suggest amplitudes, but a heading made only of known words is preferred.
_LIKELY = _AMPLITUDE | word_set(
    "wt wts wgt weighting amps mags magnitudes coef coefs coeffs tapers win excitations currents "
    "voltages volts feed codeword beamformer complex "
    "uniform taylor hamming hann hanning blackman kaiser chebyshev cheb chebwin dolph dpss slepian "
    "gaussian binomial gewicht gewichte gewichtung betrag amplituden wert poids valeur peso pesos "
    "pesi amplitud ampiezza valor waga вес веса амплитуда 权重 权值 幅度 振幅 重み 가중치"
)
_NEUTRAL = word_set("a data array design result results column col var")
_UNITLESS = word_set("u au pu rms peak percent unitless")
_HARMLESS = _LIKELY | _NEUTRAL | _KNOWN | _UNITLESS | _units_of("amplitude")
# These words warn that the numbers are on a scale that the reader cannot convert.
_SUSPECT = word_set(
    "code codes lsb dac bits step steps state word hex squared sq log ln np neper nepers error "
    "err std tolerance dbi dbd dbuv dbμv dbmv db10 energy intensity delay"
)
_LOSS = word_set("backoff back pad dsa down reduction dämpfung atténuation atenuación 衰减")
_INDEX = word_set("element elements elem index idx n no nr i id number channel antenna")
_PORT = word_set("port ports source sources name ch chan ant num el")
_GRID = {"row": "row", "col": "column", "column": "column"}
_POSITION = word_set("x y z position positions pos xyz coordinates coords")
# Unlike "weights" or "values", these words cannot head a column of phases.
AMPLITUDE_ONLY_WORDS = word_set(
    "amplitude amplitudes amp ampl mag magnitude abs voltage current taper window real re"
)
# A heading such as "beam id" marks the column that tells the beams of a codebook apart.
BEAM_WORDS = word_set("beam sector codeword")
# A line that starts with one of these words may be the title of one beam's block of rows.
BLOCK_WORDS = BEAM_WORDS | word_set("steer steering scan angle direction")
# Numbered headings with one of these words, such as "phase_ch1", give each element a column.
ELEMENT_WORDS = word_set("element elem el channel chan ch antenna ant port mic")
# A record with a count and a step describes a whole row of elements.
COUNT_WORDS = word_set("count number num n elements")
STEP_WORDS = word_set("spacing pitch step dx dy dz second last end")
NUMBERING_WORDS = word_set("id index idx no nr number name")
# A row that starts with one of these words is a spreadsheet's summary and not an element.
SUMMARY_WORDS = word_set("total sum mean average max min maximum minimum summe")
COMPASS_WORDS = {
    "x": word_set("e east easting eastings"),
    "y": word_set("n north northing northings"),
    "z": word_set("u up h height alt altitude elev elevation"),
}
POSITION_HEADING_WORDS = word_set(
    "x y z xyz position positions pos coordinate coordinates coord coords element in axis "
    "location loc offset centre center value mic microphone sensor speaker antenna ant cartesian "
    "depth"
).union(*COMPASS_WORDS.values())
_JOINED_AXIS = re.compile(
    r"\b(p|pos|position|coord|loc)([xyz])\b|\b([xyz])(pos|position|coord|loc)\b"
)
_MAX_NAME_LENGTH = 3  # A title of more words is a sentence, whose single words prove little.

# `tokenize` first puts a separator into each joint between two words, and then finds the tokens.
_HEADING_JOINTS = (
    (r"(?<=[a-z]{3})(DB|Db)\b|(?<=[a-zA-Z])dB\b|\b[dD] B\b", " db"),
    (r"(?<=[a-z]{2})(?<!d)(?=[A-Z][a-z])", " "),
    (r"(?i)(?<=phase)(?=code|idx|index|state|deg|rad)", " "),
)
_HEADING_TOKEN = r"[^\W_]+|°"
_PROSE_JOINTS = ((r"(?<=[a-z]{2})(?<!d)(?=[A-Z])|(?<=[a-z])(?=dB)", "_"),)
_PROSE_TOKEN = r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?|[^\W\d_]+|[.,;](?!\S)|[°(\[)\]/:=_]"
_MAX_HEADING_CHARACTERS = 200

MAX_METADATA = 300
_MAX_METADATA_LENGTH = 1000  # No more characters than this are read of one comment or key.
# These words in a comment or a key say what it is about.
_TOPICS = {
    "positions": word_set(
        "position positions pos coordinate coordinates coord coords location locations centre "
        "centres center centers x y z xyz east north"
    ),
    "weights": word_set("weight weights amplitude amplitudes magnitude magnitudes taper gains"),
    "phases": word_set("phase phases"),
    "values": word_set("values numbers data entries all everything"),
    "other": word_set(
        "spacing pitch kerf width diameter diam radius size aperture thickness cable focus focal "
        "range frequency freq speed time delay temperature pressure sensitivity noise sidelobe "
        "sidelobes sll angle angles steering scan azimuth elevation beamwidth orientation "
        "direction normal rotation error tolerance uncertainty accuracy resolution altitude"
    ),
}
MENTIONS_PHASES = re.compile(r"(?i)(?<!zero )\bphases?\b(?![ _-](cent|step|shifter|zero))")
UNIT_KEYS = word_set("unit units scale scaling")
_KEY_WORDS = word_set(
    "length lengths distance distances dimensions spatial factor of the meta metadata info header "
    "attrs config settings array geometry"
)
_KEYED = re.compile(
    r"(?:^|[;.,] )(?P<key>[a-z ._]{0,60}?(?:unit|scal)[a-z ._]{0,30}?) ?[:=] ?(?P<value>[^;]+)"
    r"|^(?P<lone>units?) (?P<word>\S+)$"
)
# These words are units only after a cue, because "M" may be a count and "lambda" a symbol.
_AMBIGUOUS = word_set("m um mil lam lambda λ wl wavelength ft foot a v w rad degree °")
_CUES = word_set("in to ( [ / _ x y z") | UNIT_KEYS
_WEAK_CUES = word_set(": = are is of")
_AMOUNTS = word_set("half quarter one two ten tenths hundredths")
_UNCONVERTIBLE_UNITS = word_set("pixels voxels samples yards")
# These words name angular coordinates, and the coordinate systems that have them.
_ANGULAR_COORDINATES = word_set(
    "azimuth azimuths azimuthal azimut azim azi az theta phi θ φ colatitude zenith inclination "
    "latitude longitude lat lon bearing angle angles"
)
_BESIDE_ANGLES = word_set("elevation elevations elev ele el radius radii r rho ρ distance")
_SYSTEMS = word_set("spherical sph polar cylindrical geodetic")
_AFTER_A_SYSTEM = word_set(
    "coordinate coordinates coord coords form format system pos position positions ( [ , ; ."
)
_AXIS_NAMES = {
    **dict.fromkeys(("x", "e", "east"), "x"),
    **dict.fromkeys(("y", "n", "north"), "y"),
    **dict.fromkeys(("z", "u", "up", "height", "down"), "z"),
    "ned": "yxz",
    "neu": "yxz",
}


class Meaning(NamedTuple):
    """What a heading says that its column holds.

    `role` is one of VALUE_ROLES, or imaginary, phase, index, port, row, column or position. It is
    "none" if the heading says nothing, "unknown" if it is not understood, and "doubtful" for a
    known quantity in an unknown unit. `certain` is false if the role is a guess from some of the
    words. `unit` is a key of CELL_UNITS, or empty.
    """

    role: str
    certain: bool = False
    unit: str = ""


class Metadata(NamedTuple):
    """A text that is neither a value nor a heading, and the dotted key that holds it, if any."""

    text: str
    key: str = ""


class UnitHint(NamedTuple):
    """A mention of a unit in the metadata.

    `unit` is a key of CELL_UNITS, or else a unit that is not known. `text` is the whole comment or
    key. `topics` are what the words before the unit speak of, and `keyed` says that they call it a
    unit or a scale.
    """

    unit: str
    text: str
    topics: frozenset[str]
    keyed: bool

    @property
    def kind(self) -> str:
        return CELL_UNITS[self.unit].kind if self.unit in CELL_UNITS else "unknown"

    def is_about(self, topic: str) -> bool:
        """Return whether the hint names only this topic, or is a unit for the values in general."""
        named = self.topics - {"values"}
        return named == {topic} or (not named and (self.keyed or "values" in self.topics))


def length_unit(name: str) -> Unit:
    """Look up a unit of length. "in" is not in CELL_UNITS, as in a file it is usually a word."""
    return CELL_UNITS["inch" if name == "in" else name]


def length_key(name: str) -> str | None:
    """Return the key in LENGTH_UNITS for any spelling of a unit, such as "metres" or "λ"."""
    if name != "in" and name not in CELL_UNITS:
        return None
    return next((key for key in LENGTH_UNITS if length_unit(key) == length_unit(name)), None)


def bits_of(angle: str) -> int | None:
    """Return the bits of a phase unit such as "code:6", or None for any other unit."""
    match = re.fullmatch(r"code:([0-9]{1,2})", angle)
    return int(match[1]) if match and 1 <= int(match[1]) <= MAX_BITS else None


def split_unit(unit: str) -> tuple[str, str]:
    """Split a unit such as "db-degrees" into those of magnitude and phase. Either may be empty."""
    if unit in SCALES or unit == RECTANGULAR:
        return unit, ""
    scale, _, angle = unit.rpartition("-")
    return scale, angle


def is_phases_alone(unit: str) -> bool:
    return unit in ANGLE_UNITS or bits_of(unit) is not None


def checked_unit(given: str) -> str:
    """Return a unit of weights in its usual spelling. Raise InputError if it is not known."""
    unit = re.sub(r"\b(deg|rad)\b", lambda short: CELL_UNITS[short[0]].kind, plain(str(given)))
    scale, angle = split_unit(unit)
    if scale == unit or (is_phases_alone(angle) and (scale in SCALES or angle == unit)):
        return unit
    problem = f"{quoted(given)} is not known; give {UNIT_HELP}"
    raise InputError("unit", f"{problem}; BITS is 1 to {MAX_BITS}" if "code" in unit else problem)


def checked_length_unit(unit: str) -> str:
    """Return the unit's key in LENGTH_UNITS. Raise InputError if it is not known."""
    key = length_key(plain(str(unit)))
    if key is None:
        raise InputError("unit", f"{quoted(unit)} is not known; give {', '.join(LENGTH_UNITS)}")
    return key


def angle_text(angle: str) -> str:
    return f"{bits}-bit codes" if (bits := bits_of(angle)) else angle


def unit_labels(units: Iterable[str]) -> dict[str, str]:
    """Return each unit of weights with its label for a menu."""
    return {unit: _label(*split_unit(unit)) for unit in units}


def _label(scale: str, angle: str) -> str:
    if scale == RECTANGULAR:
        return "Real and imaginary parts"
    if scale and angle:
        return f"{SCALES[scale]}, and phase in {angle_text(angle)}"
    return SCALES[scale] if scale else f"Phase in {angle_text(angle)}"


def tokenize(text: str, *, prose: bool = False) -> list[str]:
    """Split a heading or a name into lower-case words, also where camel case joins them.

    A heading keeps its digits within its words, so "re0" is one word. With `prose`, which is for
    comments and keys, numbers and the punctuation that can introduce a unit are tokens too.
    """
    text = _shortened(text) if prose else text[:_MAX_HEADING_CHARACTERS]
    for joint, separator in _PROSE_JOINTS if prose else _HEADING_JOINTS:
        text = re.sub(joint, separator, text)
    return re.findall(_PROSE_TOKEN if prose else _HEADING_TOKEN, plain(text))


def has_unknown_unit(heading: str) -> bool:
    """Return whether an unknown word stands where a unit would: in brackets or after a slash."""
    matches = re.findall(r"[(\[]([^\d()\[\]]+)[)\]]|/([^\d/]+)$", heading[:_MAX_HEADING_CHARACTERS])
    inside = (tokenize(bracketed or slashed) for bracketed, slashed in matches)
    return any(set(words) - _HARMLESS - set(CELL_UNITS) for words in inside)


def is_unit(text: str) -> bool:
    return set(tokenize(text)) <= set(CELL_UNITS) - {"a"} | {"linear", "lin"}


@lru_cache(maxsize=1024)
def meaning(heading: str, title: bool = False) -> Meaning:
    """Return what a heading says of its column. A `title` is free text, and is trusted less."""
    words = tokenize(heading)
    present = set(words)
    unit = next((word for word in reversed(words) if word in CELL_UNITS), "")
    if not present:
        return Meaning("index" if heading.strip() == "#" else "none")
    if counter := _counter_role(present):
        return Meaning(counter, True)
    if title and len(words) > _MAX_NAME_LENGTH and not present <= _KNOWN:
        return Meaning(_role_of_sentence(heading, words))
    numbered_phase = any(re.fullmatch(r"phase\d+", word) for word in words)
    if numbered_phase or present & _PHASE or (present & _SHIFTER and present & CODE_WORDS):
        return Meaning("phase", True, unit if unit in ANGLE_SPELLINGS else "")
    if present <= {"in", "part"}:
        return Meaning("unknown")
    if present <= _KNOWN:
        role = _known_role(heading, words)
        return Meaning(role, True, unit if role != "phase" or unit in ANGLE_SPELLINGS else "")
    if present & _POSITION and not present & (_AMPLITUDE | _DECIBELS):
        return Meaning("position", True, unit)
    role = _likely_role(heading, words)
    if title and role == "doubtful" and not present & (_KNOWN | _SUSPECT):
        role = "none"  # The brackets in "Report (draft)" hold no unit.
    return Meaning(role, False, unit)


def _counter_role(present: set[str]) -> str | None:
    if present <= _INDEX or present == {"unnamed", "0"}:
        return "index"
    if present <= _INDEX | _PORT:
        return "port"
    return _GRID.get("".join(present - _INDEX))


def _known_role(heading: str, words: list[str]) -> str:
    """Return the role of a heading in which every word is known."""
    present = set(words)
    role = next((name for name, keys in _KEYWORDS.items() if present & keys), "amplitude")
    if role == "attenuation" and (present & {"linear", "lin", "v"} or "%" in heading):
        return "doubtful"
    if role == "real" and present & _DECIBELS:
        return "doubtful"
    return _watts_or_weights(heading, words) if role == "amplitude" else role


def _watts_or_weights(heading: str, words: list[str]) -> str:
    """Tell the unit in "Magnitude (W)" from the symbol for the weights in "abs(w)"."""
    if re.search(r"(\^|\*\*) ?2|²", heading):
        return "power"
    if words[-1] != "w" or len(words) == 1 or "abs" in words:
        return "amplitude"
    as_unit = re.search(r"([(\[/] ?|\bin )W\b| [(\[]w", heading)
    if _WEIGHT.intersection(words):
        return "doubtful" if as_unit and "W" in as_unit[0] else "amplitude"
    if as_unit:
        return "power"
    return "doubtful" if re.search(r"[ _]W\s*$|_w\s*$", heading) else "amplitude"


def _likely_role(heading: str, words: list[str]) -> str:
    """Guess the role of a heading in which some words are not known."""
    present = {word.rstrip("0123456789") for word in words} | set(words)
    in_db = _names_decibels(heading, words)
    if present & _SUSPECT or (has_unknown_unit(heading) and not in_db):
        return "doubtful"
    if present & ANGLE_SPELLINGS:
        return "phase"
    if present & (_KEYWORDS["attenuation"] | _LOSS):
        return "attenuation"
    if in_db:
        return "db"
    for role in ("imaginary", "real", "power"):
        if present & _KEYWORDS[role]:
            return role
    if present & _units_of(*LENGTH_KINDS):
        return "unknown"
    if present & _LIKELY:
        return _watts_or_weights(heading, words)
    return "none" if present & _NEUTRAL or "".join(words).isdigit() else "unknown"


def _names_decibels(heading: str, words: list[str]) -> bool:
    """A column headed "Pegel (dB)" is in dB, while "Taylor 30 dB" only names a sidelobe level."""
    if re.search(r"(?i)db\W*[:=]\s*-?\d", heading):
        return False
    pairs = zip(["", *words], words, strict=False)
    return bool(re.search(r"[(\[]db[a-z]?[)\]]", heading.lower())) or any(
        word in _DECIBELS and not before.isdigit() for before, word in pairs
    )


def _role_of_sentence(heading: str, words: list[str]) -> str:
    attenuation = _KEYWORDS["attenuation"].intersection(words)
    if words[-1] in _DECIBELS and not words[-2].isdigit():
        return "attenuation" if attenuation else "db"
    if words[-1] in _WATTS and re.search(r"([(\[]|\bin )([mukμ]?W|watts)\W*$", heading):
        return "power"
    says_db = re.search(r"\bin db[a-z]?\b(?!\W*\d)", heading.lower())
    return "doubtful" if says_db or attenuation - {"loss"} else "none"


def limit_metadata(metadata: Sequence[Metadata]) -> list[Metadata]:
    """Cut the metadata to what can be read quickly, keeping first what speaks of a unit."""
    cut = [Metadata(_shortened(text), key[-_MAX_METADATA_LENGTH:]) for text, key in metadata]
    if len(cut) > MAX_METADATA:
        cut.sort(key=lambda item: not re.search("(?i)unit|scal", item.key + item.text))
    return cut[:MAX_METADATA]


def _shortened(text: str) -> str:
    """Cut long text at a space, so that "mm" never becomes "m"."""
    return (
        text
        if len(text) <= _MAX_METADATA_LENGTH
        else text[:_MAX_METADATA_LENGTH].rpartition(" ")[0]
    )


def metadata_for_part(part: str, metadata: Iterable[Metadata], parts: Collection[str]) -> list[str]:
    """Return the metadata that applies to one sheet or variable, each text as "key: text".

    A key that stands beside another of the `parts` applies only to that one. If a file gives a key
    such as `unit` twice, the one closest to `part` is used.
    """
    own: dict[str, list[Metadata]] = {}
    apart: list[Metadata] = []
    parents = {
        name[: dot.start()]
        for name in parts
        for dot in re.finditer(r"\.", name[:_MAX_METADATA_LENGTH])
    }
    for item in sorted(metadata, key=lambda item: -item.key.count(".")):
        parent, _, name = item.key.rpartition(".")
        if not parent or f"{part}.".startswith(f"{parent}."):
            same = own.setdefault(name, [])
            if not same or same[0].key == item.key:
                same.append(item)
        elif parent not in parents:
            apart.append(item)
    relevant = [(name, item.text) for name, same in own.items() for item in same]
    relevant += [(key, text) for text, key in apart if key.rpartition(".")[2] not in own]
    return [f"{key}: {text}" if key else text for key, text in relevant]


def topics_of(words: Iterable[str]) -> frozenset[str]:
    """Return the topics that the words speak of: positions, weights, phases, values or other."""
    present = set(words)
    return frozenset(topic for topic, names in _TOPICS.items() if present & names)


def unit_hints(metadata: Iterable[str]) -> Iterator[UnitHint]:
    """Yield every mention of a unit or a scale in the metadata, whether known or not."""
    for text in metadata:
        known = list(_named_units(text))
        yield from known
        if not known or "scal" in text.lower():
            yield from _unknown_units(text)


def _named_units(text: str) -> Iterator[UnitHint]:
    """Yield the units in text such as "in mm" or "unit: mm".

    "5 mm", "pitch (mm): 5" and "mm-wave" do not give the unit of a column.
    """
    words = tokenize(text, prose=True)
    subject: set[str] = set()
    for index, word in enumerate(words):
        before, after = (
            ["", "", *words[max(index - 3, 0) : index]],
            [*words[index + 1 : index + 5], "", ""],
        )
        if word == "in" and before[-1] in ("(", "[", ":", "=", "_", "in"):
            word = "inch" if after[0] in ("", ")", "]", ",", ";", ".") else word
        if word not in CELL_UNITS and word not in _UNCONVERTIBLE_UNITS:
            subject = set() if word in ",;." else subject | {word}
            continue
        topics, keyed = topics_of(subject), bool(subject & UNIT_KEYS)
        cued = before[-1] in _CUES or (before[-1] in _WEAK_CUES and (keyed or bool(topics)))
        cued = cued or (index == len(words) - 1 and "positions" in topics_of(words))
        amount = _is_amount(before[-1]) or (before[-1] == "a" and _is_amount(before[-2]))
        if amount or (after[0] == "/" and _is_amount(after[1])):
            multiple = keyed or "multiples" in subject or (cued and before[-1] == "in")
            if multiple or (before[-2] == "in" and after[0] in ("", "units", ".", ",")):
                yield UnitHint(word if before[-1] == "1" else "", text, topics, keyed=True)
        elif (cued or word not in _AMBIGUOUS) and not _is_incidental(before[-1], after):
            yield UnitHint(word, text, topics, keyed)
        subject = set()


def _is_amount(word: str) -> bool:
    return word[:1].isdigit() or word in _AMOUNTS


def _is_incidental(before: str, after: Sequence[str]) -> bool:
    """Return whether the unit is a former one, part of a name or a speed, or that of one value."""
    if before in ("from", "per", "not") or after[0] in ("wave", "waves", "/"):
        return True
    mark, value, following = [*(word for word in after if word not in (")", "]")), "", "", ""][:3]
    return mark in (":", "=") and value[:1].isdigit() and not following.isalpha()


def _unknown_units(text: str) -> Iterator[UnitHint]:
    """Yield a hint for text such as "unit: furlong" or "scale = 0.001".

    "Unit: 3" is a serial number, and gives none.
    """
    if factor := re.search(r"(?i)(?:multipl|divid|scal)\w+ by (\d\S*)", text):
        yield UnitHint(factor[1], text, topics_of(tokenize(text, prose=True)), keyed=True)
    for match in _KEYED.finditer(
        plain(re.sub(r"(?<=[a-z])(?=Unit|Scal|Fact)", " ", _shortened(text)))
    ):
        key = set(re.findall("[a-z]+", match["key"] or match["lone"]))
        value = (match["value"] or match["word"]).strip(" '\"")
        others = key.difference(UNIT_KEYS, _KEY_WORDS, *_TOPICS.values())
        trivial = re.fullmatch(r"1(\.0*)?(:1)?|si|null|", value)
        serial = "unit" in key and value.isdecimal()
        if key & UNIT_KEYS and not (others or trivial or serial or value in CELL_UNITS):
            yield UnitHint(value, text, topics_of(key), keyed=True)


def keys_with_units(hints: Iterable[UnitHint]) -> set[str]:
    """Return the last part of the name of each key or column from which a unit was read."""
    return {hint.text.partition(": ")[0].rpartition(".")[2] for hint in hints if hint.keyed}


def position_words(name: str) -> set[str]:
    """Return a heading's words without units and numbers, and with "posx" split in two."""
    spaced = _JOINED_AXIS.sub(lambda match: f"pos {match[2] or match[3]}", " ".join(tokenize(name)))
    return {word for word in spaced.split() if word not in CELL_UNITS and not word.isdigit()}


def is_usual_position_heading(name: str) -> bool:
    """Return whether every word of a heading is one that positions usually have."""
    return position_words(name) <= POSITION_HEADING_WORDS


def names_positions(name: str) -> bool:
    """Return whether a key or a heading speaks of positions and of nothing else."""
    return topics_of(tokenize(name, prose=True)) - {"values"} == {"positions"}


def is_angle(name: str) -> bool:
    """Return whether a column's name is that of an angular coordinate."""
    return bool(_ANGULAR_COORDINATES.intersection(tokenize(name, prose=True)))


def names_angles(text: str) -> bool:
    """Return whether the text names angular coordinates.

    "Azimuth 30°" and "a spherical array" do not.
    """
    words = [word for word in tokenize(text, prose=True) if word != "_"]
    named, system = set(), False
    for index, word in enumerate(words):
        following = (
            later for later in words[index + 1 : index + 4] if later not in (":", "=", "of")
        )
        after = next(following, ".")
        system = system or (word in _SYSTEMS and after in _AFTER_A_SYSTEM)
        if not _is_amount(after):
            named.add(word)
    return system or bool(
        named & _ANGULAR_COORDINATES and len(named & (_ANGULAR_COORDINATES | _BESIDE_ANGLES)) > 1
    )


def axis_order(text: str, count: int) -> str:
    """Return the first run of `count` different axes in the text, such as "zxy", or else ""."""
    letters = ""
    for word in filter(str.isalnum, tokenize(text, prose=True)):
        if re.fullmatch("[xyz]{2,3}", word):
            letters += word
        elif word not in CELL_UNITS:
            letters += _AXIS_NAMES.get(word, " ")
    runs = letters.split() if count > 1 else letters.split(" ")[:1]
    return next((run for run in runs if len(run) == len(set(run)) == count), "")
