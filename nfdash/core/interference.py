"""Two users, each served by a beam with the same taper and the same radiated power."""

import numpy as np


def sum_rate(leakage: float, efficiency: float, snr: float) -> float:
    """2 log2(1 + η SNR / (1 + η SNR L)) in bit/s/Hz.

    SNR is what each user would get from an untapered beam, and η is the share that the taper
    keeps. L is one beam's gain at the other user; with real weights it is the same both ways.
    """
    signal = efficiency * snr
    return float(2 * np.log2(1 + signal / (1 + signal * leakage)))
