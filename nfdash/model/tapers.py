"""The taper families, the Taper class, and the SPEC text that names a taper.

`FAMILIES` declares each family, with the designer from `synthesis` that computes its weights. A
`Taper` is a family with values, and a SPEC such as "slepian:10,100" is its text form. `parse_taper`
reads a SPEC, and `design_taper` gives a taper's weights for a scenario.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import windows
from ..core.geometry import Array
from . import packing, quiet, synthesis
from .caching import Cache, no_cache
from .hardware import Hardware, normalize_and_check_focus, normalize_peak, validate_weights
from .parameters import Parameter, SliderScale
from .scenario import Scenario
from .synthesis import (
    STRAIGHT_ROWS,
    Design,
    Designer,
    DesignInputs,
    SlepianDesigner,
    WindowDesigner,
)
from .units import (
    PERCENT,
    Choice,
    Decibels,
    InputError,
    Number,
    plain,
    printable,
    quoted,
    short,
)

MAX_TAPERS = 12
PRESETS = {"Slepian-1": "slepian:1,1", "Slepian-2": "slepian:5,50", "Slepian-3": "slepian:10,100"}
DEFAULT_SPECS = ("uniform", "hamming", "slepian:10,100")
_COMPLEX_VERSION = 2  # This format was the first with phases in imported weights.
_BY_POSITION_VERSION = 4  # This format was the first with windows on a ring or on a file's array.

# These parameters have controls of their own. A link holds them inside a SPEC.
WIDTH_FACTOR = Parameter(
    "beamwidth-factor",
    "Beamwidth factor",
    Number(0.1, 50, "×", {"x": 1}),
    10.0,
    "How many untapered beamwidths the Slepian's design region spans.",
    symbol="KW",
    section="slepian",
    slider=SliderScale(0.1, 50, 0.01, play_range=(1, 20), base=10),
)
DEPTH_FACTOR = Parameter(
    "beamdepth-factor",
    "Beamdepth factor",
    Number(0.1, 500, "×", {"x": 1}),
    100.0,
    "How many untapered beamdepths, counted in 1/r, the Slepian's design region spans.",
    symbol="KD",
    section="slepian",
    slider=SliderScale(0.1, 500, 0.02, play_range=(0.5, 15), base=10, knee=1.2),
)
QUIET_KINDS = {"amplitude": "Amplitude", "phase": "Phase", "complex": "Complex"}
QUIET_KIND = Parameter(
    "quiet-kind",
    "Kind",
    Choice(QUIET_KINDS),
    "complex",
    "What the design may change: the amplitudes, the phases, or both.",
    symbol="KIND",
)
QUIET_EFFICIENCY = Parameter(
    "quiet-efficiency",
    "Least efficiency",
    Number(0.01, 1, units=PERCENT),
    0.6,
    "The least share of the untapered gain that the quiet design keeps.",
    symbol="ETA",
    slider=SliderScale(0.01, 1, 0.01, play_range=(0.3, 0.9)),
)
QUIET_GUARD = Parameter(
    "quiet-guard",
    "Guard",
    Decibels(0, 40, "dB"),
    8.0,
    "How far down the quiet design keeps both cuts outside the mainlobe. 0 is off.",
    symbol="DB",
    slider=SliderScale(0, 40, 0.5, play_range=(0, 12)),
)


@dataclass(frozen=True)
class Family:
    """One entry of FAMILIES.

    help: a sentence for the page and the command line.
    version: the first format of files and links that had this family.
    design: the function that computes its weights.
    choice: a word that comes before the numbers in its SPEC, and is the Taper's `kind`.
    parameters: the numbers in its SPEC, of which the last may be optional.
    unsupported_reason: a function that tells why a scenario cannot have it, or returns None.
    reference_group: the heading under which the Trade-off page plots it, with default parameters.
    untapered: whether it is the beam that the others are compared with.
    has_region: whether its parameters are the two factors of a design region.
    needs_zones: whether it is designed for the quiet zones, as a long job.
    as_built: whether that design allows for the band and the hardware's quantisation.
    imported: whether it holds a user's value for each element.
    whole_feed: whether those values include the focusing phase.
    mirror: the family of its mirror image, if that gives another beam off broadside.
    eigenvalues: a function that gives the largest eigenvalues of its concentration problem.
    states_level: whether its SPEC names a sidelobe level, which needs evenly spaced rows.
    warning: a function of its values that gives words to follow its label, if they are unwise.
    """

    label: str
    help: str
    _: KW_ONLY
    version: int
    design: Designer
    choice: Parameter | None = None
    parameters: tuple[Parameter, ...] = ()
    last_is_optional: bool = False
    unsupported_reason: Callable[[Scenario], str | None] = lambda scenario: None
    reference_group: str | None = None
    untapered: bool = False
    has_region: bool = False
    needs_zones: bool = False
    as_built: bool = False
    imported: bool = False
    whole_feed: bool = False
    mirror: str | None = None
    eigenvalues: Callable[[DesignInputs, int], list[float]] | None = None
    states_level: bool = False
    warning: Callable[..., str | None] | None = None

    @property
    def arguments(self) -> tuple[Parameter, ...]:
        """The parameters that follow the colon in a SPEC, with the choice first."""
        return (self.choice, *self.parameters) if self.choice else self.parameters


def _number(symbol: str, kind: Number, default: float) -> Parameter:
    return Parameter(symbol, symbol, kind, default)


def _taylor_warning(level_db: float, nbar: int) -> str | None:
    least = windows.taylor_min_nbar(level_db)
    if nbar < least:
        return f"misses its design level; that needs NBAR of {least} or more"
    return None


def _near_field_twin(family: Family) -> Family:
    window = family.design.window if isinstance(family.design, WindowDesigner) else np.ones
    return Family(
        f"NF-{family.label}",
        f"The {family.label} window, remapped to lower the sidelobes in range and not in angle.",
        version=family.version,
        design=WindowDesigner(window, near_field=True),
        parameters=family.parameters,
        reference_group="Near-field",
    )


def _slepian(label: str, help: str, designer: SlepianDesigner, *, version: int) -> Family:
    return Family(
        label,
        help,
        version=version,
        design=designer,
        parameters=(WIDTH_FACTOR, DEPTH_FACTOR),
        unsupported_reason=synthesis.check_slepian,
        has_region=True,
        eigenvalues=designer.eigenvalues,
    )


_CLASSICAL = {
    "uniform": Family(
        "Uniform",
        "No taper: the most gain, and high sidelobes.",
        version=1,
        design=synthesis.uniform,
        reference_group="Classical",
        untapered=True,
    ),
    "hamming": Family(
        "Hamming",
        "A raised cosine on a pedestal, which cancels the nearest sidelobes.",
        version=1,
        design=WindowDesigner(np.hamming),
        reference_group="Classical",
    ),
    "hann": Family(
        "Hann",
        "A raised cosine, whose sidelobes fall away quickly.",
        version=1,
        design=WindowDesigner(np.hanning),
        reference_group="Classical",
    ),
    "blackman": Family(
        "Blackman",
        "Three cosine terms, for very low sidelobes and a wide beam.",
        version=1,
        design=WindowDesigner(np.blackman),
        reference_group="Classical",
    ),
    "kaiser": Family(
        "Kaiser",
        "A larger BETA gives lower sidelobes and a wider beam.",
        version=1,
        design=WindowDesigner(np.kaiser),
        parameters=(_number("BETA", Number(0, 100), 6),),
        reference_group="Classical",
    ),
    "taylor": Family(
        "Taylor",
        "About NBAR far-field sidelobes lie DB down, and the rest fall away.",
        version=1,
        design=WindowDesigner(windows.taylor),
        parameters=(
            _number("DB", Decibels(13, 120, "dB"), 30),
            _number("NBAR", Number(1, 100, whole=True), 4),
        ),
        reference_group="Classical",
        states_level=True,
        warning=_taylor_warning,
    ),
    "chebyshev": Family(
        "Chebyshev",
        "Every far-field sidelobe lies DB down.",
        version=1,
        design=WindowDesigner(windows.chebyshev),
        parameters=(_number("DB", Decibels(10, 150, "dB"), 40),),
        reference_group="Classical",
        states_level=True,
    ),
    "dpss": Family(
        "DPSS",
        "The far-field Slepian, which puts the most power within NW beamwidths of the focus.",
        version=1,
        design=WindowDesigner(windows.dpss, synthesis.check_dpss),
        parameters=(_number("NW", Number(0.1, 50), 2),),
        reference_group="Classical",
        eigenvalues=synthesis.dpss_eigenvalues,
    ),
    "gaussian": Family(
        "Gaussian",
        "A bell curve. A larger ALPHA gives lower sidelobes and a wider beam.",
        version=4,
        design=WindowDesigner(windows.gaussian),
        parameters=(_number("ALPHA", Number(0, 8), 2.5),),
        reference_group="Classical",
    ),
}
_TWINS = {f"nf-{name}": _near_field_twin(family) for name, family in _CLASSICAL.items()}
_QUIET = Family(
    "Quiet",
    "The lowest peak in the zones at an efficiency of ETA, with both cuts DB down.",
    version=2,
    design=synthesis.quiet_zones,
    choice=QUIET_KIND,
    parameters=(QUIET_EFFICIENCY, QUIET_GUARD),
    last_is_optional=True,
    unsupported_reason=quiet.unsupported_reason,
    needs_zones=True,
)
FAMILIES = {
    "slepian": replace(
        _slepian(
            "Slepian",
            "The paper's design: the most power within KW beamwidths and KD beamdepths.",
            SlepianDesigner(),
            version=1,
        ),
        mirror="slepian-mirrored",
    ),
    "slepian-centred": _slepian(
        "Centred Slepian",
        "The Slepian with its elements counted from the centre.",
        SlepianDesigner(centred=True),
        version=1,
    ),
    **_CLASSICAL,
    **_TWINS,
    "nf-hamming-paper": Family(
        "NF-Hamming (paper)",
        "The near-field Hamming window in the form that gives the paper's figures.",
        version=1,
        design=WindowDesigner(windows.nf_hamming_paper),
        unsupported_reason=synthesis.check_rows,
        reference_group="Near-field",
    ),
    "slepian-mirrored": _slepian(
        "Mirrored Slepian",
        "The Slepian with its elements counted from the last.",
        SlepianDesigner(mirrored=True),
        version=2,
    ),
    "quiet": _QUIET,
    "quiet-built": replace(
        _QUIET,
        label="Quiet design for this hardware",
        help="The quiet design for the whole band, and on the steps of the hardware.",
        version=3,
        as_built=True,
    ),
}
# These come from a file or from Python, so no menu offers them.
IMPORTED = {
    "weights": Family(
        "Weights",
        "Your own weights, on top of the focusing phase.",
        version=1,
        design=synthesis.imported,
        imported=True,
    ),
    "feed": Family(
        "Feed",
        "Your own whole excitation, to which no focusing phase is added.",
        version=2,
        design=synthesis.imported,
        imported=True,
        whole_feed=True,
    ),
}


def spec_form(name: str) -> str:
    """Return how a family's SPEC is written, such as quiet:KIND,ETA[,DB]."""
    family = FAMILIES[name]
    symbols = [item.symbol or item.name for item in family.arguments]
    if not symbols:
        return name
    if family.last_is_optional:
        return f"{name}:{','.join(symbols[:-1])}[,{symbols[-1]}]"
    return f"{name}:{','.join(symbols)}"


def _spec_help() -> str:
    classical = [spec_form(name) for name in _CLASSICAL]
    *others, last = (spec_form(name) for name in FAMILIES if name not in _CLASSICAL | _TWINS)
    return f"{', '.join([*classical, 'nf- before any of those', *others])} or {last}"


SPEC_HELP = _spec_help()


@dataclass(frozen=True, repr=False)
class Taper:
    """The weighting of an array's elements: a family with its parameters, or your own weights.

    Wherever nfdash takes a Taper, it also takes a SPEC such as "hamming" or "slepian:10,100". Use
    `from_weights` or `from_feed` for values of your own. A Taper is immutable and hashable.

    Attributes
    ----------
    family : str
        The family's name, as in a SPEC. It is "weights" or "feed" for your own values.
    values : tuple of float
        The family's parameters, in the order and the units of its SPEC. For your own values it has
        one linear amplitude for each element, with a peak magnitude of 1.
    name : str
        The label of your own values.
    source : str
        Where your own values came from, if they were read from a file.
    phases : tuple of float
        The phase of each of your own values in radians. It is empty if they are real.
    kind : str
        What a quiet design may change: "amplitude", "phase" or "complex". Otherwise it is empty.
    spec : str
        The SPEC that names this taper in links and commands.
    label : str
        Its name in tables and legends.

    Examples
    --------
    >>> from nfdash import Taper
    >>> taper = Taper("slepian", (10, 100))
    >>> taper.spec, taper.label
    ('slepian:10,100', 'Slepian-3')
    """

    family: str
    values: tuple[float, ...] = ()
    name: str = ""
    source: str = ""
    phases: tuple[float, ...] = ()
    kind: str = ""

    @classmethod
    def from_weights(cls, weights: ArrayLike, name: str = "Own weights") -> "Taper":
        """Make a taper from your own weights, to which nfdash adds the focusing phase.

        Parameters
        ----------
        weights : array_like, shape (N,)
            One real or complex linear weight for each element, row after row for a rectangle.
            They are scaled to a peak magnitude of 1.
        name : str, optional
            The label in tables and legends.

        Returns
        -------
        Taper
            A taper of the family "weights".

        Raises
        ------
        InputError
            If the weights are not finite numbers, are all zero, or cancel at the focus.

        Examples
        --------
        >>> from nfdash import Taper
        >>> Taper.from_weights([1, 2, 2, 1], "Stepped").values
        (0.5, 1.0, 1.0, 0.5)
        """
        values = validate_weights(weights, "weights")
        return cls._imported("weights", normalize_and_check_focus(values, "weights"), name)

    @classmethod
    def from_feed(
        cls, feed: ArrayLike, name: str = "Own feed", *, conjugate: bool = False
    ) -> "Taper":
        """Make a taper from a whole excitation, to which nfdash adds no focusing phase.

        Parameters
        ----------
        feed : array_like, shape (N,)
            The real or complex linear excitation of each element, row after row for a rectangle.
            A positive phase is a lead, with time as exp(+jωt). The peak magnitude is scaled to 1.
        name : str, optional
            The label in tables and legends.
        conjugate : bool, optional
            Whether the excitation uses the other convention, exp(-jωt).

        Returns
        -------
        Taper
            A taper of the family "feed".

        Raises
        ------
        InputError
            If the values are not finite numbers, or are all zero.

        Examples
        --------
        >>> from nfdash import Taper
        >>> taper = Taper.from_feed([1, 1j, 1j, 1])
        >>> [round(phase, 2) for phase in taper.phases]
        [0.0, 1.57, 1.57, 0.0]
        """
        values = normalize_peak(validate_weights(feed, "feed"), "feed")
        return cls._imported("feed", values.conj() if conjugate else values, name)

    @classmethod
    def _imported(cls, family: str, values: Array, name: str) -> "Taper":
        label = printable(name) or family.title()
        if not values.imag.any():
            return cls(family, tuple(values.real.tolist()), label)
        magnitudes, phases = np.abs(values).tolist(), np.angle(values).tolist()
        return cls(family, tuple(magnitudes), label, phases=tuple(phases))

    def __repr__(self) -> str:
        if self.definition.imported:
            return f"<Taper {self.name!r}: {self.family} of {len(self.values)} elements>"
        return f"<Taper {self.spec}>"

    @property
    def definition(self) -> Family:
        """The declaration of this taper's family."""
        return IMPORTED.get(self.family) or FAMILIES[self.family]

    @property
    def version(self) -> int:
        """The first format of files and links that can hold this taper."""
        return max(self.definition.version, _COMPLEX_VERSION if self.phases else 1)

    def version_on(self, scenario: Scenario) -> int:
        """Return the first format of files and links that can hold this taper on that array."""
        is_window = isinstance(self.definition.design, WindowDesigner)
        by_position = is_window and scenario.shape not in STRAIGHT_ROWS
        return max(self.version, _BY_POSITION_VERSION if by_position else 1)

    def warning_on(self, scenario: Scenario) -> str | None:
        """Return words to follow the label if the taper does not do what it says on that array."""
        family = self.definition
        if isinstance(family.design, WindowDesigner) and scenario.shape != "rectangle":
            layout = windows.layout_of(scenario.beam.xyz)
            if layout.is_all_edge and not layout.is_even:
                return "gives equal weights here, as all the elements are equally far from the axis"
            if family.states_level and not layout.is_even:
                return (
                    f"keeps its sidelobes {short(self.values[0])} dB down only on evenly spaced "
                    "lines, so read its level on this array from the table"
                )
        return family.warning(*self.values) if family.warning else None

    @property
    def settings(self) -> dict[str, float]:
        """The values by their parameters' names."""
        names = (item.name for item in self.definition.parameters)
        return dict(zip(names, self.values, strict=True))

    @property
    def given(self) -> Array:
        """An imported taper's real or complex values, shape (N,)."""
        values = np.array(self.values)
        return values * np.exp(1j * np.array(self.phases)) if self.phases else values

    @cached_property
    def spec(self) -> str:
        """The text that `parse_taper` turns back into this taper."""
        if self.definition.imported:
            return f"{self.family}:{packing.pack(self.given)}:{self.name}"
        parts = [self.kind, *self._numbers] if self.definition.choice else self._numbers
        return f"{self.family}:{','.join(parts)}" if parts else self.family

    @cached_property
    def label(self) -> str:
        if self.definition.imported:
            return self.name
        for name, spec in PRESETS.items():
            if spec == self.spec:
                return name
        if self.definition.as_built:  # This label is a phrase, so its values are set apart.
            return f"{self.definition.label} ({', '.join([self.kind, *self._numbers])})"
        words = self.definition.label, self.kind, ", ".join(self._numbers)
        return " ".join(word for word in words if word)

    @property
    def _numbers(self) -> list[str]:
        values = list(self.values)
        if (
            self.definition.last_is_optional
            and values[-1] == self.definition.parameters[-1].default
        ):
            values.pop()
        return [short(value) for value in values]


def parse_taper(spec: object) -> Taper:
    """Return the taper that a SPEC names, or raise InputError. This never reads a file."""
    head, _, tail = str(spec).strip().partition(":")
    name = plain(head).replace("centered", "centred")
    if name == "file" or (name == "feed" and not is_packed_feed(str(spec))):
        problem = f"{name}:PATH works only on the command line, in --taper; import the file instead"
        raise InputError("taper", problem)
    if name in IMPORTED:
        packed, _, label = tail.partition(":")
        make = Taper.from_feed if name == "feed" else Taper.from_weights
        try:
            return make(packing.unpack(packed), label)
        except ValueError as error:
            raise InputError("taper", f"{quoted(spec)}: {error}") from None
    if name not in FAMILIES:
        raise InputError("taper", f"{quoted(spec)} is not known; give {SPEC_HELP}")
    family = FAMILIES[name]
    expected, parts = family.arguments, _spec_parts(tail, family)
    if len(parts) != len(expected):
        problem = f"{quoted(spec)} has the wrong number of values; write it as {example_spec(name)}"
        raise InputError("taper", problem)
    try:
        values = [item.read(part) for item, part in zip(expected, parts, strict=True)]
    except InputError as error:
        raise InputError("taper", f"in {quoted(spec)}, {error}") from None
    return _from_arguments(name, values)


def _spec_parts(tail: str, family: Family) -> list[object]:
    """Split a SPEC's values. A comma is a decimal mark in a lone value, or beside semicolons."""
    if not tail.strip():
        return []
    if len(family.arguments) <= 1:
        return [tail]
    parts: list[object] = [*tail.split(";" if ";" in tail else ",")]
    if family.last_is_optional and len(parts) == len(family.arguments) - 1:
        parts.append(family.parameters[-1].default)
    return parts


def _from_arguments(family: str, arguments: list[Any]) -> Taper:
    if FAMILIES[family].choice:
        kind, *values = arguments
        return Taper(family, tuple(values), kind=kind)
    return Taper(family, tuple(arguments))


def is_packed_feed(spec: str) -> bool:
    """Return whether this is feed:DATA:NAME, and not feed:PATH.

    The drive letter of a Windows path is too short to be mistaken for DATA.
    """
    return bool(re.match(r"\s*feed:[\w-]{12,}:", spec, re.IGNORECASE))


def quiet_taper(
    kind: str = QUIET_KIND.default,
    efficiency: float = QUIET_EFFICIENCY.default,
    guard_db: float = QUIET_GUARD.default,
    *,
    built: bool = False,
) -> Taper:
    return Taper("quiet-built" if built else "quiet", (efficiency, guard_db), kind=kind)


def as_built(taper: Taper) -> Taper:
    """Return the quiet taper with the same constraints, for the band and the quantisation."""
    return quiet_taper(taper.kind, *taper.values, built=True)


def example_spec(family: str) -> str:
    """Return a family's SPEC with its default parameters."""
    return _from_arguments(family, [item.default for item in FAMILIES[family].arguments]).spec


def supported_tapers(tapers: Iterable[Taper], scenario: Scenario) -> list[Taper]:
    """Return the tapers that can be used on this array."""
    return [taper for taper in tapers if not taper.definition.unsupported_reason(scenario)]


def default_tapers(scenario: Scenario) -> list[Taper]:
    """Return the tapers that are compared when none is named.

    They are those of DEFAULT_SPECS that the scenario can have. A ring or a file's array gets the
    uniform taper alone, since a window by position may not suit its layout.
    """
    tapers = supported_tapers(map(parse_taper, DEFAULT_SPECS), scenario)
    return tapers if scenario.shape in STRAIGHT_ROWS else [Taper("uniform")]


def design_taper(
    taper: Taper,
    scenario: Scenario,
    cache: Cache = no_cache,
    hardware: Hardware | None = None,
    *,
    preview: bool = False,
) -> Design:
    """Return the taper's weights for this scenario. A preview may approximate them.

    Raises InputError if the taper cannot be built, and TimeLimitReached if `cache` has a time limit
    that runs out.
    """
    inputs = _design_inputs(taper, scenario, cache, hardware, preview=preview)
    if reason := taper.definition.unsupported_reason(scenario):
        fix = None if taper.definition.needs_zones else synthesis.USE_HAMMING
        raise InputError(inputs.name, reason, fix)
    return taper.definition.design(inputs)


def concentration_eigenvalues(
    taper: Taper, scenario: Scenario, count: int, cache: Cache = no_cache
) -> list[float] | None:
    """Return the `count` largest eigenvalues of the taper's concentration problem, if any."""
    eigenvalues = taper.definition.eigenvalues
    if eigenvalues is None or scenario.shape not in STRAIGHT_ROWS:
        return None
    return eigenvalues(_design_inputs(taper, scenario, cache), count)


def _design_inputs(
    taper: Taper,
    scenario: Scenario,
    cache: Cache,
    hardware: Hardware | None = None,
    *,
    preview: bool = False,
) -> DesignInputs:
    return DesignInputs(
        name=f"taper {taper.label}",
        scenario=scenario,
        cache=cache,
        values=taper.values,
        kind=taper.kind,
        given=taper.given,
        whole_feed=taper.definition.whole_feed,
        built_on=(hardware or Hardware()) if taper.definition.as_built else None,
        preview=preview,
    )
