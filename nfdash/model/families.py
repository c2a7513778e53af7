"""The registry of taper families. An entry says what one is, can do, and how it is designed."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np

from ..core import windows
from . import designs, quiet
from .designs import Designer, Request, SlepianDesigner, WindowDesigner
from .settings.checks import SHAPE_NAMES
from .settings.parameters import Parameter
from .settings.quantities import Level, Number
from .settings.scenario import Scenario
from .settings.taper_parameters import (
    DEPTH_FACTOR,
    QUIET_EFFICIENCY,
    QUIET_GUARD,
    QUIET_KIND,
    WIDTH_FACTOR,
)

STRAIGHT_ROWS = ("line", "rectangle")
EVERY_SHAPE = tuple(SHAPE_NAMES)


@dataclass(frozen=True)
class Family:
    """One entry of FAMILIES.

    help: a sentence for the page and the command line.
    version: the first format of files and links that had it.
    design: builds its weights.
    choice: a word that comes before the numbers in its SPEC, and is the Taper's `kind`.
    parameters: the numbers in its SPEC, of which the last may be optional.
    shapes, most_elements: the arrays that it takes.
    landmark: the heading under which the Trade-off view plots it, with its default parameters.
    untapered: whether it is the beam that the others are compared with.
    has_region: whether its parameters are the two factors of a design region.
    needs_zones: whether it is designed for the quiet zones, in steps that can be stopped.
    as_built: whether that design is for the band and the hardware's steps, and so follows them.
    imported: whether it holds a user's value for each element.
    whole_feed: whether those values include the focusing phase.
    mirror: the family of its mirror image, where that gives another beam off broadside.
    eigenvalues: the largest few of its concentration problem, on a line.
    warning: what is amiss with these values of its parameters, as words to follow its label.
    """

    label: str
    help: str
    _: KW_ONLY
    version: int
    design: Designer
    choice: Parameter | None = None
    parameters: tuple[Parameter, ...] = ()
    last_is_optional: bool = False
    shapes: tuple[str, ...] = STRAIGHT_ROWS
    most_elements: int | None = None
    landmark: str | None = None
    untapered: bool = False
    has_region: bool = False
    needs_zones: bool = False
    as_built: bool = False
    imported: bool = False
    whole_feed: bool = False
    mirror: str | None = None
    eigenvalues: Callable[[Request, int], list[float]] | None = None
    warning: Callable[..., str | None] | None = None

    @property
    def arguments(self) -> tuple[Parameter, ...]:
        """All that follows the colon in its SPEC."""
        return (self.choice, *self.parameters) if self.choice else self.parameters

    def refusal(self, scenario: Scenario) -> str | None:
        """Why this array cannot take it, or None if it can."""
        if scenario.shape not in self.shapes:
            return (
                "windows and Slepians need evenly spaced straight rows, and this is "
                f"{SHAPE_NAMES[scenario.shape]}; use uniform, imported or quiet-zone weights"
            )
        if self.most_elements and scenario.count > self.most_elements:
            most = self.most_elements
            return f"{self.label.lower()} designs take up to {most} elements, not {scenario.count}"
        return None


def _number(symbol: str, kind: Number, default: float) -> Parameter:
    return Parameter(symbol, symbol, kind, default)


def _taylor_warning(level_db: float, nbar: int) -> str | None:
    least = windows.taylor_least_nbar(level_db)
    if nbar < least:
        return f"misses its design level; that needs NBAR of {least} or more"
    return None


def _near_field_twin(family: Family) -> Family:
    window = family.design.window if isinstance(family.design, WindowDesigner) else np.ones
    return Family(
        f"NF-{family.label}",
        f"The {family.label} window, remapped to lower the sidelobes in range and not in angle.",
        version=family.version,
        design=WindowDesigner(partial(windows.near_field_twin, window)),
        parameters=family.parameters,
        landmark="Near-field",
    )


def _slepian(label: str, help: str, designer: SlepianDesigner, *, version: int) -> Family:
    return Family(
        label,
        help,
        version=version,
        design=designer,
        parameters=(WIDTH_FACTOR, DEPTH_FACTOR),
        has_region=True,
        eigenvalues=designer.eigenvalues,
    )


_CLASSICAL = {
    "uniform": Family(
        "Uniform",
        "No taper: the most gain, and high sidelobes.",
        version=1,
        design=designs.uniform,
        shapes=EVERY_SHAPE,
        landmark="Classical",
        untapered=True,
    ),
    "hamming": Family(
        "Hamming",
        "A raised cosine on a pedestal, which cancels the nearest sidelobes.",
        version=1,
        design=WindowDesigner(np.hamming),
        landmark="Classical",
    ),
    "hann": Family(
        "Hann",
        "A raised cosine, whose sidelobes fall away quickly.",
        version=1,
        design=WindowDesigner(np.hanning),
        landmark="Classical",
    ),
    "blackman": Family(
        "Blackman",
        "Three cosine terms, for very low sidelobes and a wide beam.",
        version=1,
        design=WindowDesigner(np.blackman),
        landmark="Classical",
    ),
    "kaiser": Family(
        "Kaiser",
        "A larger BETA gives lower sidelobes and a wider beam.",
        version=1,
        design=WindowDesigner(np.kaiser),
        parameters=(_number("BETA", Number(0, 100), 6),),
        landmark="Classical",
    ),
    "taylor": Family(
        "Taylor",
        "About NBAR far-field sidelobes lie DB down, and the rest fall away.",
        version=1,
        design=WindowDesigner(windows.taylor),
        parameters=(
            _number("DB", Level(13, 120, "dB"), 30),
            _number("NBAR", Number(1, 100, whole=True), 4),
        ),
        landmark="Classical",
        warning=_taylor_warning,
    ),
    "chebyshev": Family(
        "Chebyshev",
        "Every far-field sidelobe lies DB down.",
        version=1,
        design=WindowDesigner(windows.chebyshev),
        parameters=(_number("DB", Level(10, 150, "dB"), 40),),
        landmark="Classical",
    ),
    "dpss": Family(
        "DPSS",
        "The far-field Slepian, which puts the most power within NW beamwidths of the focus.",
        version=1,
        design=WindowDesigner(windows.dpss, designs.check_dpss),
        parameters=(_number("NW", Number(0.1, 50), 2),),
        landmark="Classical",
        eigenvalues=designs.dpss_eigenvalues,
    ),
}
_TWINS = {f"nf-{name}": _near_field_twin(family) for name, family in _CLASSICAL.items()}
_QUIET = Family(
    "Quiet",
    "The lowest peak in the zones at an efficiency of ETA, with both cuts DB down.",
    version=2,
    design=designs.quiet_zones,
    choice=QUIET_KIND,
    parameters=(QUIET_EFFICIENCY, QUIET_GUARD),
    last_is_optional=True,
    shapes=EVERY_SHAPE,
    most_elements=quiet.MOST_ELEMENTS,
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
        landmark="Near-field",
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
        label="Quiet built",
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
        design=designs.imported,
        shapes=EVERY_SHAPE,
        imported=True,
    ),
    "feed": Family(
        "Feed",
        "Your own whole excitation, to which no focusing phase is added.",
        version=2,
        design=designs.imported,
        shapes=EVERY_SHAPE,
        imported=True,
        whole_feed=True,
    ),
}


def spec_form(name: str) -> str:
    """How a family's SPEC is written, such as quiet:KIND,ETA[,DB]."""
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
