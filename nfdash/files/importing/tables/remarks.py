"""What a file says about its numbers outside their headings.

A remark is any text that is neither a value nor a heading: a title, a comment, a key with one
value, a struct's text, or a field that every record repeats. Every format gives its remarks in the
same form, so one reading of them serves all.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ....model.settings.quantities import plain
from ..units import CELL_UNITS
from .headings import word_set


class Remark(NamedTuple):
    """`key` is the dotted name that holds the text, if it has one."""

    text: str
    key: str = ""


class Statement(NamedTuple):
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


MOST_REMARKS = 300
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


def fewer(remarks: Sequence[Remark]) -> list[Remark]:
    """No more than can be read quickly. Those that speak of a unit are the last to go."""
    cut = [Remark(_shortened(text), key[-_LONGEST:]) for text, key in remarks]
    if len(cut) > MOST_REMARKS:
        cut.sort(key=lambda remark: not re.search("(?i)unit|scal", remark.key + remark.text))
    return cut[:MOST_REMARKS]


def _shortened(text: str) -> str:
    """At a space, so that "mm" is never cut to "m"."""
    return text if len(text) <= _LONGEST else text[:_LONGEST].rpartition(" ")[0]


def concerning(part: str, remarks: Iterable[Remark], parts: Collection[str]) -> list[str]:
    """The remarks that bear on one sheet or variable, each with its key before it.

    A key beside other numbers is about those, and a nearer key hides one of the same name.
    """
    own: dict[str, list[Remark]] = {}
    apart: list[Remark] = []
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


def statements(remarks: Iterable[str]) -> Iterator[Statement]:
    for remark in remarks:
        known = list(_named_units(remark))
        yield from known
        if not known or "scal" in remark.lower():
            yield from _unknown_units(remark)


def _named_units(remark: str) -> Iterator[Statement]:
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
                yield Statement(word if before[-1] == "1" else "", remark, topics, keyed=True)
        elif (cued or word not in _AMBIGUOUS) and not _is_aside(before[-1], after):
            yield Statement(word, remark, topics, keyed)
        subject = set()


def _is_amount(word: str) -> bool:
    return word[:1].isdigit() or word in _AMOUNTS


def _is_aside(before: str, after: Sequence[str]) -> bool:
    """Whether the unit is a former one, part of a name or a speed, or that of a single value."""
    if before in ("from", "per", "not") or after[0] in ("wave", "waves", "/"):
        return True
    mark, value, following = [*(word for word in after if word not in (")", "]")), "", "", ""][:3]
    return mark in (":", "=") and value[:1].isdigit() and not following.isalpha()


def _unknown_units(remark: str) -> Iterator[Statement]:
    """As in "unit: furlong" or "scale = 0.001". "Unit: 3" is a serial number."""
    if factor := re.search(r"(?i)(?:multipl|divid|scal)\w+ by (\d\S*)", remark):
        yield Statement(factor[1], remark, topics_of(tokens(remark)), keyed=True)
    for found in _KEYED.finditer(
        plain(re.sub(r"(?<=[a-z])(?=Unit|Scal|Fact)", " ", _shortened(remark)))
    ):
        key = set(re.findall("[a-z]+", found["key"] or found["lone"]))
        value = (found["value"] or found["word"]).strip(" '\"")
        others = key.difference(UNIT_KEYS, _KEY_WORDS, *_TOPICS.values())
        trivial = re.fullmatch(r"1(\.0*)?(:1)?|si|null|", value)
        serial = "unit" in key and value.isdecimal()
        if key & UNIT_KEYS and not (others or trivial or serial or value in CELL_UNITS):
            yield Statement(value, remark, topics_of(key), keyed=True)


def unit_keys(said: Iterable[Statement]) -> set[str]:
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
