"""The words that users' files hold: units, column headings and comments."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..model.units import InputError, plain, quoted

# The units that a file may name, and those that a user may choose.


class Unit(NamedTuple):
    """What it measures, and its size in that kind's base unit. For dB the size is an offset."""

    kind: str
    size: float


def _units(kind: str, sizes: dict[str, float]) -> dict[str, Unit]:
    return {name: Unit(kind, size) for names, size in sizes.items() for name in names.split()}


CELL_UNITS = {
    **_units("share", {"%": 0.01}),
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

SCALES = {
    "amplitude": "Amplitude",
    "db": "Level in dB",
    "attenuation": "Attenuation in dB",
    "power": "Power",
}
RECTANGULAR = "real-imaginary"
ANGLE_UNITS = ("degrees", "radians")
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


def length_unit(name: str) -> Unit:
    """In a file "in" is mostly a word, so it is no key of CELL_UNITS."""
    return CELL_UNITS["inch" if name == "in" else name]


def length_key(name: str) -> str | None:
    """The key in LENGTH_UNITS for any spelling of a unit, such as "metres" or "λ"."""
    if name != "in" and name not in CELL_UNITS:
        return None
    return next((key for key in LENGTH_UNITS if length_unit(key) == length_unit(name)), None)


def bits_of(angle: str) -> int | None:
    """Those of "code:6"."""
    found = re.fullmatch(r"code:([0-9]{1,2})", angle)
    return int(found[1]) if found and 1 <= int(found[1]) <= MAX_BITS else None


def split_unit(unit: str) -> tuple[str, str]:
    """The unit of the magnitudes and that of the phases. Either may be empty."""
    if unit in SCALES or unit == RECTANGULAR:
        return unit, ""
    scale, _, angle = unit.rpartition("-")
    return scale, angle


def is_phases_alone(unit: str) -> bool:
    return unit in ANGLE_UNITS or bits_of(unit) is not None


def checked_unit(given: str) -> str:
    """A unit of weights, in its usual spelling."""
    unit = re.sub(r"\b(deg|rad)\b", lambda short: CELL_UNITS[short[0]].kind, plain(str(given)))
    scale, angle = split_unit(unit)
    if scale == unit or (is_phases_alone(angle) and (scale in SCALES or angle == unit)):
        return unit
    problem = f"{quoted(given)} is not known; give {UNIT_HELP}"
    raise InputError("unit", f"{problem}; BITS is 1 to {MAX_BITS}" if "code" in unit else problem)


def angle_text(angle: str) -> str:
    return f"{bits}-bit codes" if (bits := bits_of(angle)) else angle


def labelled(units: Iterable[str]) -> dict[str, str]:
    """Units of weights, each with its label."""
    return {unit: _label(*split_unit(unit)) for unit in units}


def _label(scale: str, angle: str) -> str:
    if scale == RECTANGULAR:
        return "Real and imaginary parts"
    if scale and angle:
        return f"{SCALES[scale]}, and phase in {angle_text(angle)}"
    return SCALES[scale] if scale else f"Phase in {angle_text(angle)}"


# What a heading, a title or a variable's name says of the numbers under it.

VALUE_ROLES = ("amplitude", "db", "attenuation", "power", "real")


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _units_of(*kinds: str) -> frozenset[str]:
    return frozenset(name for name, unit in CELL_UNITS.items() if unit.kind in kinds)


_WEIGHT = word_set("weight weights taper window coefficient coefficients coeff")
_AMPLITUDE = _WEIGHT | word_set(
    "amplitude amplitudes amp ampl w mag magnitude abs value values voltage current excitation"
)
_DECIBELS, _WATTS, ANGLES = _units_of("db"), _units_of("power"), _units_of("degrees", "radians")
_PHASE = word_set("phase phases arg phi fase phasen фаза 相位 位相")
_SHIFTER = word_set("ph pha phs ps psh shifter")
CODES = word_set(
    "code codes index indices indexes idx state states step steps lsb lsbs word words bit bits "
    "dac register reg"
)
_KEYWORDS = {
    "phase": ANGLES | {"angle", "ang", "ph", "pha"},
    "imaginary": word_set("imag imaginary im imaginärteil"),
    "real": word_set("real re realteil"),
    "attenuation": word_set("attenuation attenuations attenuator attenuators atten attn att loss"),
    "db": _DECIBELS,
    "power": word_set("power powers pwr") | _WATTS - {"w"},
    "amplitude": _AMPLITUDE,
}
_FILLER = word_set(
    "linear lin normalised normalized norm relative rel in element level gain v n part"
)
_KNOWN = _FILLER.union(*_KEYWORDS.values())
# Words that suggest amplitudes, though a column of known words alone comes first.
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
_SUSPECT = word_set(
    "code codes lsb dac bits step steps state word hex squared sq log ln np neper nepers error "
    "err std tolerance dbi dbd dbuv dbμv dbmv db10 energy intensity delay"
)
_LOSS = word_set("backoff back pad dsa down reduction dämpfung atténuation atenuación 衰减")
_INDEX = word_set("element elements elem index idx n no nr i id number channel antenna")
_PORT = word_set("port ports source sources name ch chan ant num el")
_GRID = {"row": "row", "col": "column", "column": "column"}
_POSITION = word_set("x y z position positions pos xyz coordinates coords")
_MAX_NAME_LENGTH = 3  # words; a title with more is a sentence, whose words prove little


class Meaning(NamedTuple):
    """`sure` means that every word is known. `unit` is a key of CELL_UNITS, or empty.

    The role is one of VALUE_ROLES; imaginary, phase, index, port, row, column or position; "none"
    where nothing is said; "unknown"; or "doubtful" for a known quantity in an unknown unit.
    """

    role: str
    sure: bool = False
    unit: str = ""


def words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(DB|Db)\b|(?<=[a-zA-Z])dB\b|\b[dD] B\b", " db", heading[:200])
    spaced = re.sub(r"(?<=[a-z]{2})(?<!d)(?=[A-Z][a-z])", " ", spaced)
    spaced = re.sub(r"(?i)(?<=phase)(?=code|idx|index|state|deg|rad)", " ", spaced)
    return re.findall(r"[^\W_]+|°", plain(spaced))


def has_odd_unit(heading: str) -> bool:
    """Whether a word in brackets or after a slash, where a unit would stand, is not known."""
    found = re.findall(r"[(\[]([^\d()\[\]]+)[)\]]|/([^\d/]+)$", heading[:200])
    inside = (words(bracketed or slashed) for bracketed, slashed in found)
    return any(set(said) - _HARMLESS - set(CELL_UNITS) for said in inside)


def is_unit(text: str) -> bool:
    return set(words(text)) <= set(CELL_UNITS) - {"a"} | {"linear", "lin"}


@lru_cache(maxsize=1024)
def meaning(heading: str, title: bool = False) -> Meaning:
    listed = words(heading)
    found = set(listed)
    unit = next((word for word in reversed(listed) if word in CELL_UNITS), "")
    if not found:
        return Meaning("index" if heading.strip() == "#" else "none")
    if counter := _counter(found):
        return Meaning(counter, True)
    if title and len(listed) > _MAX_NAME_LENGTH and not found <= _KNOWN:
        return Meaning(_role_of_sentence(heading, listed))
    if found & _PHASE or (found & _SHIFTER and found & CODES):
        return Meaning("phase", True, unit if unit in ANGLES else "")
    if found <= {"in", "part"}:
        return Meaning("unknown")
    if found <= _KNOWN:
        role = _known_role(heading, listed)
        return Meaning(role, True, unit if role != "phase" or unit in ANGLES else "")
    if found & _POSITION and not found & (_AMPLITUDE | _DECIBELS):
        return Meaning("position", True, unit)
    role = _likely_role(heading, listed)
    if title and role == "doubtful" and not found & (_KNOWN | _SUSPECT):
        role = "none"  # "Report (draft)"
    return Meaning(role, False, unit)


def _counter(found: set[str]) -> str | None:
    if found <= _INDEX or found == {"unnamed", "0"}:
        return "index"
    if found <= _INDEX | _PORT:
        return "port"
    return _GRID.get("".join(found - _INDEX))


def _known_role(heading: str, listed: list[str]) -> str:
    found = set(listed)
    role = next((name for name, keys in _KEYWORDS.items() if found & keys), "amplitude")
    if role == "attenuation" and (found & {"linear", "lin", "v"} or "%" in heading):
        return "doubtful"
    if role == "real" and found & _DECIBELS:
        return "doubtful"
    return _watts_or_weights(heading, listed) if role == "amplitude" else role


def _watts_or_weights(heading: str, listed: list[str]) -> str:
    """A last w is the unit in "Magnitude (W)", and the weights' symbol in "abs(w)"."""
    if re.search(r"(\^|\*\*) ?2|²", heading):
        return "power"
    if listed[-1] != "w" or len(listed) == 1 or "abs" in listed:
        return "amplitude"
    as_unit = re.search(r"([(\[/] ?|\bin )W\b| [(\[]w", heading)
    if _WEIGHT.intersection(listed):
        return "doubtful" if as_unit and "W" in as_unit[0] else "amplitude"
    if as_unit:
        return "power"
    return "doubtful" if re.search(r"[ _]W\s*$|_w\s*$", heading) else "amplitude"


def _likely_role(heading: str, listed: list[str]) -> str:
    found = {word.rstrip("0123456789") for word in listed} | set(listed)
    in_db = _names_decibels(heading, listed)
    if found & _SUSPECT or (has_odd_unit(heading) and not in_db):
        return "doubtful"
    if found & ANGLES:
        return "phase"
    if found & (_KEYWORDS["attenuation"] | _LOSS):
        return "attenuation"
    if in_db:
        return "db"
    for role in ("imaginary", "real", "power"):
        if found & _KEYWORDS[role]:
            return role
    if found & _units_of("length", "wavelengths"):
        return "unknown"
    if found & _LIKELY:
        return _watts_or_weights(heading, listed)
    return "none" if found & _NEUTRAL or "".join(listed).isdigit() else "unknown"


def _names_decibels(heading: str, listed: list[str]) -> bool:
    """ "Pegel (dB)" is in dB, while "Taylor 30 dB" only names a level."""
    if re.search(r"(?i)db\W*[:=]\s*-?\d", heading):
        return False
    pairs = zip(["", *listed], listed, strict=False)
    return bool(re.search(r"[(\[]db[a-z]?[)\]]", heading.lower())) or any(
        word in _DECIBELS and not before.isdigit() for before, word in pairs
    )


def _role_of_sentence(heading: str, listed: list[str]) -> str:
    attenuation = _KEYWORDS["attenuation"].intersection(listed)
    if listed[-1] in _DECIBELS and not listed[-2].isdigit():
        return "attenuation" if attenuation else "db"
    if listed[-1] in _WATTS and re.search(r"([(\[]|\bin )([mukμ]?W|watts)\W*$", heading):
        return "power"
    says_db = re.search(r"\bin db[a-z]?\b(?!\W*\d)", heading.lower())
    return "doubtful" if says_db or attenuation - {"loss"} else "none"


# What a file says about its numbers outside their headings.
#
# A remark is any text that is neither a value nor a heading: a title, a comment, a key with one
# value, a struct's text, or a field that every record repeats. Every format gives its remarks in
# the
# same form, so one reading of them serves all.


class Metadata(NamedTuple):
    """`key` is the dotted name that holds the text, if it has one."""

    text: str
    key: str = ""


class UnitHint(NamedTuple):
    """A remark's naming of a unit, which is a key of CELL_UNITS or else is not known.

    `topics` are what the words before it speak of. `keyed` means that they call it a unit.
    """

    unit: str
    remark: str
    topics: frozenset[str]
    keyed: bool

    @property
    def kind(self) -> str:
        return CELL_UNITS[self.unit].kind if self.unit in CELL_UNITS else "unknown"

    def is_about(self, topic: str) -> bool:
        """Whether it names that topic and no other, or gives the unit of whatever is there."""
        named = self.topics - {"values"}
        return named == {topic} or (not named and (self.keyed or "values" in self.topics))


MAX_REMARKS = 300
_LONGEST = 1000  # characters that are read of one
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
UNIT_KEYS = word_set("unit units scale scaling")
_KEY_WORDS = word_set(
    "length lengths distance distances dimensions spatial factor of the meta metadata info header "
    "attrs config settings array geometry"
)
_KEYED = re.compile(
    r"(?:^|[;.,] )(?P<key>[a-z ._]{0,60}?(?:unit|scal)[a-z ._]{0,30}?) ?[:=] ?(?P<value>[^;]+)"
    r"|^(?P<lone>units?) (?P<word>\S+)$"
)
_TOKEN = re.compile(r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?|[^\W\d_]+|[.,;](?!\S)|[°(\[)\]/:=_]")
# Words that are a unit only after a cue, as "M" may be a count and "lambda" a symbol.
_AMBIGUOUS = word_set("m um mil lam lambda λ wl wavelength ft foot a v w rad degree °")
_CUES = word_set("in to ( [ / _ x y z") | UNIT_KEYS
_WEAK_CUES = word_set(": = are is of")
_AMOUNTS = word_set("half quarter one two ten tenths hundredths")
_UNSIZED = word_set("pixels voxels samples yards")
_ANGLES = word_set(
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


def fewer(remarks: Sequence[Metadata]) -> list[Metadata]:
    """No more than can be read quickly. Those that speak of a unit are the last to go."""
    cut = [Metadata(_shortened(text), key[-_LONGEST:]) for text, key in remarks]
    if len(cut) > MAX_REMARKS:
        cut.sort(key=lambda remark: not re.search("(?i)unit|scal", remark.key + remark.text))
    return cut[:MAX_REMARKS]


def _shortened(text: str) -> str:
    """At a space, so that "mm" is never cut to "m"."""
    return text if len(text) <= _LONGEST else text[:_LONGEST].rpartition(" ")[0]


def concerning(part: str, remarks: Iterable[Metadata], parts: Collection[str]) -> list[str]:
    """The remarks that bear on one sheet or variable, each with its key before it.

    A key beside other numbers is about those, and a nearer key hides one of the same name.
    """
    own: dict[str, list[Metadata]] = {}
    apart: list[Metadata] = []
    holders = {name[: dot.start()] for name in parts for dot in re.finditer(r"\.", name[:_LONGEST])}
    for remark in sorted(remarks, key=lambda remark: -remark.key.count(".")):
        holder, _, name = remark.key.rpartition(".")
        if not holder or f"{part}.".startswith(f"{holder}."):
            same = own.setdefault(name, [])
            if not same or same[0].key == remark.key:
                same.append(remark)
        elif holder not in holders:
            apart.append(remark)
    found = [(name, remark.text) for name, same in own.items() for remark in same]
    found += [(key, text) for text, key in apart if key.rpartition(".")[2] not in own]
    return [f"{key}: {text}" if key else text for key, text in found]


def tokens(remark: str) -> list[str]:
    """Words, numbers and the marks that matter, in lower case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?<!d)(?=[A-Z])|(?<=[a-z])(?=dB)", "_", _shortened(remark))
    return _TOKEN.findall(plain(spaced))


def topics_of(words: Iterable[str]) -> frozenset[str]:
    found = set(words)
    return frozenset(topic for topic, names in _TOPICS.items() if found & names)


def statements(remarks: Iterable[str]) -> Iterator[UnitHint]:
    for remark in remarks:
        known = list(_named_units(remark))
        yield from known
        if not known or "scal" in remark.lower():
            yield from _unknown_units(remark)


def _named_units(remark: str) -> Iterator[UnitHint]:
    """ "in mm" and "unit: mm" name one. "5 mm", "pitch (mm): 5" and "mm-wave" do not."""
    words = tokens(remark)
    subject: set[str] = set()
    for at, word in enumerate(words):
        before, after = ["", "", *words[max(at - 3, 0) : at]], [*words[at + 1 : at + 5], "", ""]
        if word == "in" and before[-1] in ("(", "[", ":", "=", "_", "in"):
            word = "inch" if after[0] in ("", ")", "]", ",", ";", ".") else word
        if word not in CELL_UNITS and word not in _UNSIZED:
            subject = set() if word in ",;." else subject | {word}
            continue
        topics, keyed = topics_of(subject), bool(subject & UNIT_KEYS)
        cued = before[-1] in _CUES or (before[-1] in _WEAK_CUES and (keyed or bool(topics)))
        cued = cued or (at == len(words) - 1 and "positions" in topics_of(words))
        amount = _is_amount(before[-1]) or (before[-1] == "a" and _is_amount(before[-2]))
        if amount or (after[0] == "/" and _is_amount(after[1])):
            multiple = keyed or "multiples" in subject or (cued and before[-1] == "in")
            if multiple or (before[-2] == "in" and after[0] in ("", "units", ".", ",")):
                yield UnitHint(word if before[-1] == "1" else "", remark, topics, keyed=True)
        elif (cued or word not in _AMBIGUOUS) and not _is_aside(before[-1], after):
            yield UnitHint(word, remark, topics, keyed)
        subject = set()


def _is_amount(word: str) -> bool:
    return word[:1].isdigit() or word in _AMOUNTS


def _is_aside(before: str, after: Sequence[str]) -> bool:
    """Whether the unit is a former one, part of a name or a speed, or that of a single value."""
    if before in ("from", "per", "not") or after[0] in ("wave", "waves", "/"):
        return True
    mark, value, following = [*(word for word in after if word not in (")", "]")), "", "", ""][:3]
    return mark in (":", "=") and value[:1].isdigit() and not following.isalpha()


def _unknown_units(remark: str) -> Iterator[UnitHint]:
    """As in "unit: furlong" or "scale = 0.001". "Unit: 3" is a serial number."""
    if factor := re.search(r"(?i)(?:multipl|divid|scal)\w+ by (\d\S*)", remark):
        yield UnitHint(factor[1], remark, topics_of(tokens(remark)), keyed=True)
    for found in _KEYED.finditer(
        plain(re.sub(r"(?<=[a-z])(?=Unit|Scal|Fact)", " ", _shortened(remark)))
    ):
        key = set(re.findall("[a-z]+", found["key"] or found["lone"]))
        value = (found["value"] or found["word"]).strip(" '\"")
        others = key.difference(UNIT_KEYS, _KEY_WORDS, *_TOPICS.values())
        trivial = re.fullmatch(r"1(\.0*)?(:1)?|si|null|", value)
        serial = "unit" in key and value.isdecimal()
        if key & UNIT_KEYS and not (others or trivial or serial or value in CELL_UNITS):
            yield UnitHint(value, remark, topics_of(key), keyed=True)


def unit_keys(said: Iterable[UnitHint]) -> set[str]:
    """The last names of the keys and columns from which a unit was read."""
    return {found.remark.partition(": ")[0].rpartition(".")[2] for found in said if found.keyed}


def names_positions(name: str) -> bool:
    return topics_of(tokens(name)) - {"values"} == {"positions"}


def is_angle(name: str) -> bool:
    """Whether a column's name is that of an angular coordinate."""
    return bool(_ANGLES.intersection(tokens(name)))


def names_angles(remark: str) -> bool:
    """Whether it names angular coordinates. "Azimuth 30°" and "a spherical array" do not."""
    words = [word for word in tokens(remark) if word != "_"]
    named, system = set(), False
    for at, word in enumerate(words):
        following = (later for later in words[at + 1 : at + 4] if later not in (":", "=", "of"))
        after = next(following, ".")
        system = system or (word in _SYSTEMS and after in _AFTER_A_SYSTEM)
        if not _is_amount(after):
            named.add(word)
    return system or bool(named & _ANGLES and len(named & (_ANGLES | _BESIDE_ANGLES)) > 1)


def axis_order(remark: str, count: int) -> str:
    """The first run of that many different axes that it names, such as "zxy", or else nothing."""
    letters = ""
    for word in filter(str.isalnum, tokens(remark)):
        if re.fullmatch("[xyz]{2,3}", word):
            letters += word
        elif word not in CELL_UNITS:
            letters += _AXIS_NAMES.get(word, " ")
    runs = letters.split() if count > 1 else letters.split(" ")[:1]
    return next((run for run in runs if len(run) == len(set(run)) == count), "")
