"""The wave and its medium. Only the wavelength, c/f, enters the pattern."""

from dataclasses import dataclass

from ..core.geometry import SPEED_OF_LIGHT_M_S
from .units import Frequency, Number, plain, rounded, short

# A slower wave is taken to be sound. No material carries sound at a tenth of this speed, and no
# ordinary one slows light to it.
_MAX_SOUND_SPEED_M_S = 1e6
_SPEED = Number(1, SPEED_OF_LIGHT_M_S, "m/s", {"km/s": 1e3})
_BAND = "a frequency of up to the carrier's, such as {}"


@dataclass(frozen=True)
class Wave:
    """A kind of wave, with the types that read its carrier and its bandwidth."""

    carrier: Frequency
    bandwidth: Frequency
    is_sound: bool = False


RADIO = Wave(Frequency(), Frequency(_BAND.format("400MHz"), low=0))
SOUND = Wave(
    Frequency(
        "a frequency from 20 Hz to 100 MHz for sound, such as 40kHz",
        low=20,
        high=1e8,
        bare_gigahertz=False,
    ),
    Frequency(_BAND.format("4kHz"), low=0, high=1e8, bare_gigahertz=False),
    is_sound=True,
)


@dataclass(frozen=True)
class Medium:
    """What a wave travels in. `usual_hz` spans the frequencies that arrays use there."""

    label: str
    speed_m_s: float
    wave: Wave
    usual_hz: tuple[float, float]


MEDIA = {
    "light": Medium("Light", SPEED_OF_LIGHT_M_S, RADIO, (1e9, 300e9)),
    "air": Medium("Air", 343.0, SOUND, (100.0, 400e3)),
    "water": Medium("Water", 1480.0, SOUND, (1e3, 20e6)),
    "tissue": Medium("Tissue", 1540.0, SOUND, (50e3, 50e6)),
}


def medium_of(wave_speed: str | float) -> Medium:
    """Return one of MEDIA by its name, or a medium with that speed in m/s."""
    if isinstance(wave_speed, str):
        return MEDIA[wave_speed]
    label = f"{short(wave_speed)} m/s"
    if wave_speed > _MAX_SOUND_SPEED_M_S:
        return Medium(label, wave_speed, RADIO, (1e6, 300e9))
    return Medium(label, wave_speed, SOUND, (SOUND.carrier.low, SOUND.carrier.high))


def same_wavelength_hz(frequency_hz: float, old: Medium, new: Medium) -> float:
    """Return the frequency, to five digits, that keeps the wavelength in the new medium.

    If the new medium does not allow that frequency, its nearest limit is returned.
    """
    if new == old:
        return frequency_hz
    limits = new.wave.carrier
    return min(
        max(rounded(frequency_hz * new.speed_m_s / old.speed_m_s, 5), limits.low), limits.high
    )


class WaveSpeed:
    """The name of one of MEDIA, or a speed in m/s. The speed of a named medium becomes its name."""

    allowed = f"{', '.join(MEDIA)}, or a speed from 1 m/s to that of light, such as 5900"

    def read(self, value: object) -> str | float:
        if isinstance(value, str) and plain(value) in MEDIA:
            return plain(value)
        speed_m_s = _SPEED.read(value)
        for name, medium in MEDIA.items():
            if medium.speed_m_s == speed_m_s:
                return name
        return speed_m_s

    def write(self, value: str | float) -> str:
        return value if isinstance(value, str) else short(value)
