"""Two users, each served by a beam with the same taper and the same radiated power."""

from dataclasses import replace

import numpy as np

from .geometry import Array, Beam
from .pattern import field, power


def leakages(beam: Beam, weights: Array, angle: float, nearness: float) -> tuple[float, float]:
    """The other beam's power over their own beam's: for a user at that point, and at the focus.

    With real weights and no attenuation both are G at the point.
    """
    angles, places = [beam.focus_angle, angle], [1 / beam.focus_range, nearness]
    first, second = (
        power(field(each, weights, angles, places)) * each.mean_amplitude**2
        for each in (beam, replace(beam, focus_angle=angle, focus_range=1 / nearness))
    )
    return float(first[1] / second[1]), float(second[0] / first[0])


def sum_rate(leakage: float, efficiency: float, snr: float, reverse: float | None = None) -> float:
    """The sum over both users of log2(1 + η SNR / (1 + η SNR L)), in bit/s/Hz.

    SNR is what each user would get from an untapered beam, and η is the share that the taper
    keeps. L is `leakage` for one user and `reverse` for the other, by default the same. All are
    power ratios.

    References: Shannon, "Communication in the presence of noise", Proc. IRE 37 (1949), with the
    other beam counted as noise.
    """
    signal = efficiency * snr
    both = np.array([leakage, leakage if reverse is None else reverse])
    return float(np.log2(1 + signal / (1 + signal * both)).sum())
