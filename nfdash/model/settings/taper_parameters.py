"""The parameters of tapers that have controls of their own. A link holds them in a SPEC."""

from .parameters import Parameter
from .quantities import PERCENT, Choice, Level, Number

WIDTH_FACTOR = Parameter(
    "beamwidth-factor",
    "Beamwidth factor",
    Number(0.1, 50, "×", {"x": 1}),
    10.0,
    "How many untapered beamwidths the Slepian's design region spans.",
    symbol="KW",
)
DEPTH_FACTOR = Parameter(
    "beamdepth-factor",
    "Beamdepth factor",
    Number(0.1, 500, "×", {"x": 1}),
    100.0,
    "How many untapered beamdepths, counted in 1/r, the Slepian's design region spans.",
    symbol="KD",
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
)
QUIET_GUARD = Parameter(
    "quiet-guard",
    "Guard",
    Level(0, 40, "dB"),
    8.0,
    "How far down the quiet design keeps both cuts outside the mainlobe. 0 is off.",
    symbol="DB",
)
