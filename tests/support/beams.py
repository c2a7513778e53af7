"""Seeded random arrays, fields, foci and weights, small enough for the direct sum."""

from dataclasses import replace

import numpy as np

from nfdash.core.geometry import FocusedArray, Positions

SHAPES = ("line", "rectangle", "ring", "custom")


def random_beam(rng, shape, most=32):
    elements, spacing = int(rng.integers(4, most)), rng.choice([0.15, 0.5, 0.5, 0.5, 0.8, 1.4])
    beam = FocusedArray(
        elements, float(spacing), 1.0, rng.uniform(-1.39, 1.39) * rng.choice([0, 0.5, 1])
    )
    if shape == "rectangle":
        beam = replace(beam, elements=max(4, elements // 2), rows=int(rng.integers(2, 8)))
    elif shape == "ring":
        beam = replace(beam, elements=2 * elements, layout="ring")
    elif shape == "custom":
        sizes = elements * spacing * np.array([0.7, 0.4, rng.choice([0, 0.1])])
        beam = replace(beam, custom=Positions(rng.random((elements, 3)) * sizes))
    fresnel = bool(rng.random() < 0.2)
    distance = beam.rayleigh * 10 ** rng.uniform(-1.7 if fresnel else -3, 0.5)
    return replace(
        beam,
        focus_range=distance + beam.aperture * (shape == "ring"),
        fresnel=fresnel,
        focus_elevation=rng.uniform(-1, 1) * (rng.random() < 0.3),
        spreading=bool(rng.random() < 0.25),
        element_exponent=float(rng.choice([0, 0, 0, 0, 0, 0.5, 1, 3])),
    )


def random_weights(rng, beam):
    """Return weights, shape (5, N): uniform, smooth, lopsided, rough, and with a second beam."""
    x, rough = beam.xyz[:, 0] / np.ptp(beam.xyz[:, 0]), rng.random(beam.count)
    return np.array(
        [
            np.ones(beam.count),
            np.cos(2.8 * x) ** 2,
            np.exp(-((6 * (x - 0.3)) ** 2)),
            rough * np.exp(1j * rng.normal(0, 0.7, beam.count)),
            1 + 0.9 * np.exp(1j * (rng.uniform(-5, 5) * beam.xyz[:, 0] + 20 * rough[0] * x**2)),
        ]
    )
