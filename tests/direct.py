"""docs/method.md done the slow way, in wavelengths, sharing no code with the package."""

import numpy as np
from scipy import linalg, ndimage, optimize, special


def positions(beam):
    n, d = beam.elements, beam.spacing
    if beam.custom:
        return beam.custom.xyz
    if beam.layout == "ring":
        ring = n * d / (2 * np.pi) * np.exp(2j * np.pi * np.arange(n) / n)
        return np.column_stack([ring.imag, np.zeros(n), ring.real])
    y, x = np.divmod(np.arange(n * beam.rows), n)
    return np.column_stack([d * (x - x.mean()), (beam.row_spacing or d) * (y - y.mean()), 0 * x])


def _paths(beam, angle, distance, elevation, nearest=0):
    """r_n - r, and what the path leaves of the amplitude."""
    theta, r, up = (np.asarray(v, float)[..., None] for v in (angle, distance, elevation))
    x, y, z = positions(beam).T
    ex, ey, ez = np.sin(theta) * np.cos(up), np.sin(up), np.cos(theta) * np.cos(up)
    if np.isinf(r).all():
        size = np.maximum(ez, 0) ** beam.element_exponent * np.ones(len(x))
        return -(x * ex + y * ey + z * ez), size
    length = np.sqrt((r * ex - x) ** 2 + (r * ey - y) ** 2 + (r * ez - z) ** 2)
    size = 1 / np.maximum(length, nearest) if beam.spreading else np.ones(len(x))
    if beam.element_exponent:
        size = size * np.maximum((r * ez - z) / (length + 1e-300), 0) ** beam.element_exponent
    if not beam.fresnel:
        return length - r, size
    along = x * ex + y * ey + z * ez
    return (x**2 + y**2 + z**2 - along**2) / (2 * r) - along, size


def gain(beam, weights, angle, distance, elevation=None, ratio=1, group=0, nearest=0):
    home, home_size = _paths(beam, beam.focus_angle, beam.focus_range, beam.focus_elevation)
    elevation = beam.focus_elevation if elevation is None else elevation
    path, size = _paths(beam, angle, distance, elevation, nearest)
    delay = home.reshape(-1, group).mean(axis=1).repeat(group) if group else 0
    phase = 2 * np.pi * (ratio * delay + home - delay - ratio * path)
    return np.abs((size * np.exp(1j * phase)) @ weights / (home_size @ weights)) ** 2


def directivity(beam, weights):
    """Integrate the far-field power over the sphere, with more nodes than it has lobes."""
    home, size = _paths(beam, beam.focus_angle, beam.focus_range, beam.focus_elevation)
    excitation, xyz, q = weights * np.exp(2j * np.pi * home), positions(beam), beam.element_exponent
    count = int(14 * np.linalg.norm(xyz, axis=1).max()) + 60
    nodes, shares = special.roots_legendre(count)
    last, turns = np.pi / 2 if q else np.pi, 2 * np.pi * np.arange(count) / count
    mean = 0
    for polar, share in zip((nodes + 1) * last / 2, shares * last / 4, strict=True):
        across = np.outer(np.cos(turns), xyz[:, 0]) + np.outer(np.sin(turns), xyz[:, 1])
        waves = np.exp(2j * np.pi * (np.sin(polar) * across + np.cos(polar) * xyz[:, 2]))
        ring = (np.abs(waves @ excitation) ** 2).mean()
        mean += share * np.sin(polar) * np.cos(polar) ** (2 * q) * ring
    return abs(size @ weights * (beam.focus_range if beam.spreading else 1)) ** 2 / mean


def highest(beam, weights, angles, ranges, nearest=0):
    """A grid on which no phase turns by much, then ever finer ones round its highest points."""
    limits = np.array([angles, (1 / ranges[1], 1 / ranges[0])])
    half = np.linalg.norm(positions(beam), axis=1).max()

    def level(angle, inv_range):
        return gain(beam, weights, angle, 1 / inv_range, nearest=nearest)

    bend = 1 + half * limits[1, 1] * beam.fresnel
    theta = np.linspace(*angles, int(np.ptp(angles) * 8 * half * bend) + 24)
    u = [limits[1, 0]]
    while u[-1] < limits[1, 1]:
        step = 1 / (4 * half**2) if beam.fresnel else max(1 / (6 * half**2), u[-1] ** 2 / 16)
        u.append(min(u[-1] + min(step, np.ptp(limits[1]) / 24), limits[1, 1]))
    u = np.array(u)
    grid = np.array([level(theta, each) for each in u])
    rows, columns = np.nonzero(grid >= ndimage.maximum_filter(grid, 3))
    best, stencil = 0, np.linspace(-1, 1, 5)
    for top in np.argsort(-grid[rows, columns])[:10]:
        place = np.array([theta[columns[top]], u[rows[top]]])
        reach = 2 * np.array([theta[1] - theta[0], np.gradient(u)[rows[top]] if len(u) > 1 else 0])
        for _ in range(12):
            a, b = np.clip(place[:, None] + np.outer(reach, stencil), *limits.T[..., None])
            values = level(a[:, None], b)
            row, column = np.unravel_index(values.argmax(), values.shape)
            place, reach = np.array([a[row], b[column]]), 0.6 * reach
        best = max(best, values.max())
    return best


def highest_in_volume(beam, weights, zone, group=0, steps=(25, 13, 13, 17)):
    """A grid of angle, 1/r, elevation and f/f0, then a climb from each of its highest peaks."""
    elevations = zone.elevations or (beam.focus_elevation,) * 2
    low, high = np.array(
        [zone.angles, 1 / np.array(zone.ranges[::-1]), elevations, zone.freq_ratios]
    ).T

    def level(angle, inv_range, elevation, ratio):
        return gain(beam, weights, angle, 1 / inv_range, elevation, ratio, group)

    marks = [np.unique(np.linspace(*ends)) for ends in zip(low, high, steps, strict=True)]
    space = np.meshgrid(*marks[:3], indexing="ij")
    grid = np.stack([level(*space, ratio) for ratio in marks[3]], axis=-1)
    tops = np.argwhere(grid >= ndimage.maximum_filter(grid, 3))
    best = grid.max()
    for top in tops[np.argsort(-grid[*tops.T])[:10]]:
        found = optimize.minimize(
            lambda shares: -level(*(low + (high - low) * shares)) / grid.max(),
            top / np.subtract(steps, 1),
            bounds=[(0, 1)] * 4,
        )
        best = max(best, -found.fun * grid.max())
    return best


def spill(beam, weights, box, nearest=0):
    (left, right), (inner, outer), (near, far) = box.angles, box.ranges, beam.range_limits
    parts = [((-np.pi / 2, np.pi / 2), ends) for ends in ((near, inner), (outer, far))]
    parts += [(ends, box.ranges) for ends in ((-np.pi / 2, left), (right, np.pi / 2))]
    found = [highest(beam, weights, a, r, nearest) for a, r in parts if a[0] < a[1] and r[0] < r[1]]
    return max(found, default=None)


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


def skirts(beam, weights):
    """In dB, on the range cut and on the arc. None where neither side has one."""

    def skirt(places, focus, levels):
        offsets, found = places - focus, []
        for way in (-1, 1):
            half = (way * offsets)[(levels < 0.5) & (way * offsets > 0)].min(initial=np.inf)
            found += [*levels[way * offsets >= 3 * half]]
        return 10 * np.log10(max(found)) if found else None

    inv_range = 1 / np.geomspace(*beam.range_limits, 60_000)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 200_000)
    along = gain(beam, weights, beam.focus_angle, 1 / inv_range)
    across = gain(beam, weights, angles, beam.focus_range)
    return skirt(inv_range, 1 / beam.focus_range, along), skirt(angles, beam.focus_angle, across)


def metrics(scenario, weights):
    beam, metres = scenario.beam, scenario.wavelength_m
    theta, r0, aperture = beam.focus_angle, beam.focus_range, (beam.elements - 1) * beam.spacing

    def on_angle(angle):
        return gain(
            beam,
            weights,
            angle,
            r0 * (np.cos(angle) / np.cos(theta)) ** 2 if beam.angle_cut == "ring" else r0,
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
