"""The metrics of a second user, who gets a beam with the same taper."""

import math

from ..core.interference import leakages, sum_rate
from ..core.pattern import decibels
from .evaluation import Result
from .metrics import Values


def is_reciprocal(result: Result) -> bool:
    """Whether each of the two beams leaks equally into the other."""
    return not result.scenario.has_amplitudes and result.weight_phases_rad is None


def user_values(result: Result, angle_deg: float, range_m: float, snr_db: float) -> Values:
    """The leakage to a user at that place, each user's SIR, and their sum rate."""
    scenario = result.scenario
    leakage_db = float(result.gain_db(angle_deg, range_m))
    if is_reciprocal(result):
        at_user = at_focus = 10 ** (leakage_db / 10)
    else:
        angle, nearness = math.radians(angle_deg), scenario.wavelength_m / range_m
        at_user, at_focus = leakages(scenario.beam, result.feed, angle, nearness)
    snr = 10 ** (snr_db / 10)
    return {
        "leakage_db": leakage_db,
        "sir_db": -float(decibels(at_user)),
        "sum_rate": sum_rate(at_user, result.measurement.efficiency, snr, at_focus),
        "sir_focus_db": -float(decibels(at_focus)),
    }
