"""docs/method.md done the slow way, in wavelengths, sharing no code with the package."""

import numpy as np
from scipy import linalg, optimize, special


def gain(beam, weights, angle, distance):
    x = (np.arange(beam.elements) - (beam.elements - 1) / 2) * beam.spacing

    def path(theta, r):
        theta, r = (np.asarray(value, float)[..., None] for value in (theta, r))
        if beam.fresnel:
            return -x * np.sin(theta) + (x * np.cos(theta)) ** 2 / (2 * r)
        return np.sqrt(r**2 + x**2 - 2 * r * x * np.sin(theta)) - r

    phase = 2 * np.pi * (path(beam.focus_angle, beam.focus_range) - path(angle, distance))
    return np.abs(np.exp(1j * phase) @ weights / weights.sum()) ** 2


def _cut(level, low, focus, high, name):
    t = np.concatenate(
        [np.linspace(low, focus, 6000, endpoint=False), np.linspace(focus, high, 6000)]
    )
    g, left, right = level(t), 6000, 6000
    while left > 0 and (g[left - 1] <= g[left] or g[left] > 0.99):
        left -= 1
    while right < len(t) - 1 and (g[right + 1] <= g[right] or g[right] > 0.99):
        right += 1
    inside = np.trapezoid(g[left : right + 1], t[left : right + 1])
    outside = np.append(g[:left], g[right + 1 :])
    found = {f"psll_{name}_db": None, f"isll_{name}_db": None}
    if len(outside):
        found = dict(
            zip(found, 10 * np.log10([outside.max(), np.trapezoid(g, t) / inside - 1]), strict=True)
        )
    return found, t[[left, right]]


def _half_power(level, focus, steps):
    """Where the level first falls to ½ along the steps, or infinity."""
    for before, after in zip([focus, *steps], steps, strict=False):
        if level(after) < 0.5:
            return optimize.brentq(lambda t: level(t) - 0.5, before, after)
    return np.inf


def metrics(scenario, weights):
    beam, metres = scenario.beam, scenario.wavelength_m
    theta, r0, aperture = beam.focus_angle, beam.focus_range, (beam.elements - 1) * beam.spacing

    def on_angle(angle):
        return gain(
            beam, weights, angle, r0 * (np.cos(angle) / np.cos(theta)) ** 2 if beam.ring else r0
        )

    def on_range(log):
        return gain(beam, weights, theta, np.exp(log))

    def on_ridge(log):
        coarse = np.linspace(max(theta - 1, -np.pi / 2), min(theta + 1, np.pi / 2), 1000)
        best = coarse[gain(beam, weights, coarse, np.exp(log)).argmax()]
        return gain(beam, weights, best + np.linspace(-0.002, 0.002, 81), np.exp(log)).max()

    def depth(level):
        steps = np.append(np.geomspace(0.01, 2, 30), np.linspace(2.5, 12, 8))
        near, far = (_half_power(level, np.log(r0), np.log(r0) + way * steps) for way in (-1, 1))
        return np.inf if far == np.inf else (np.exp(far) - np.exp(near)) * metres

    ends = np.log([min(aperture, r0) / 2, r0, max(2 * aperture**2, 2 * r0)])
    (along, range_edges), (across, angle_edges) = (
        _cut(on_range, *ends, "range"),
        _cut(on_angle, -np.pi / 2, theta, np.pi / 2, "angle"),
    )
    low, high = (
        _half_power(on_angle, theta, theta + way * np.geomspace(1e-4, 1.1, 100)) for way in (-1, 1)
    )
    return along | across | {
        "mainlobe_range_m": np.ptp(np.exp(range_edges)) * metres,
        "mainlobe_angle_deg": np.degrees(np.ptp(angle_edges)),
        "beamwidth_deg": np.degrees(high - low),
        "beamdepth_m": depth(on_range),
        "ridge_depth_m": depth(on_ridge),
        "efficiency": weights.sum() ** 2 / len(weights) / (weights @ weights),
    }  # fmt: skip


def slepian(beam, width_factor, depth_factor, centred=False, nodes=500):
    """The weights and J, with Si and Ci for every entry and a dense generalised eigensolver."""
    count, d, theta, r0 = beam.elements, beam.spacing, beam.focus_angle, beam.focus_range
    p, aperture = (np.arange(count) - centred * (count - 1) / 2) * d, (count - 1) * d
    outer = max(2 * aperture**2, 2 * r0)

    def matrix(low, high, near, far):
        total = 0
        for node, weight in zip(*np.polynomial.legendre.leggauss(nodes), strict=True):
            s = (low + high + node * (high - low)) / 2
            z = np.pi * np.subtract.outer(p**2, p**2) * (1 - s**2) + 1e-30

            def antiderivative(r, z=z):
                si, ci = special.sici(np.abs(z) / r)
                return r * np.exp(-1j * z / r) + np.abs(z) * si + 1j * z * ci

            shift = np.exp(2j * np.pi * np.subtract.outer(p, p) * s)
            total = total + weight * (high - low) / 2 * shift * (
                antiderivative(far) - antiderivative(near)
            )
        return total

    half = width_factor * 0.886 / (count * d * np.cos(theta)) / 2
    step = depth_factor * 4 * 1.73797 / (2 * aperture**2 * np.cos(theta) ** 2)
    sines = np.sin(np.clip([theta - half, theta + half], -np.pi / 2, np.pi / 2))
    main = matrix(*sines, 1 / (1 / r0 + step), 1 / max(1 / r0 - step, 1 / outer))
    values, vectors = linalg.eigh(main, matrix(-1, 1, 0.62 * aperture**1.5, outer))
    return np.abs(vectors[:, -1]) / np.abs(vectors[:, -1]).max(), values[-1]
