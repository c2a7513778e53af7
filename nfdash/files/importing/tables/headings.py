"""What a heading, a title or a variable's name says of the numbers under it."""

import re
from functools import lru_cache
from typing import NamedTuple

from ....model.settings.quantities import plain
from ..units import CELL_UNITS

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
_LONGEST_NAME = 3  # words; a title with more is a sentence, whose words prove little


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
    if title and len(listed) > _LONGEST_NAME and not found <= _KNOWN:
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
