"""What nfdash is timed against: an earlier commit of its own, and the slow, plain methods."""

import subprocess
import tarfile
from pathlib import Path

import numpy as np
from scipy import linalg

from nfdash.core import slepian
from tests.support.paths import ROOT

COMMIT = "eee4fd5"


def unpack_commit(folder):
    """Put the files of the baseline commit in a folder."""
    archive = Path(folder) / "baseline.tar"
    subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=ROOT, check=True)
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")


def riemann_design(array, width_factor, depth_factor, angles=256, ranges=500):
    """Return Slepian weights by the paper's Riemann sum, on angles × ranges points a region."""
    positions = np.arange(array.elements) * array.spacing
    region = slepian.mainlobe_region(array, width_factor, depth_factor)

    def matrix(sine_limits, range_limits):
        distances, range_step = np.linspace(*range_limits, ranges, retstep=True)
        sines, sine_step = np.linspace(*sine_limits, angles, retstep=True)
        total = 0
        for sine in sines:
            path = positions * sine - np.outer((1 - sine**2) / (2 * distances), positions**2)
            steering = np.exp(-2j * np.pi * path)
            total = total + steering.T @ steering.conj()
        return total * range_step * sine_step

    whole = matrix((-1, 1), (0.62 * array.aperture**1.5, array.range_limits[1]))
    top = np.abs(linalg.eigh(matrix(np.sin(region.angles), region.ranges), whole)[1][:, -1])
    return top / top.max()


def direct_map(array, weights, angles, ranges):
    """Return the exact gain, shape (ranges, angles), summed in complex128 a row at a time."""

    def paths(angle, distance):
        along = np.stack([np.sin(angle), 0 * angle, np.cos(angle)], axis=-1) @ array.xyz.T
        return np.sqrt(distance**2 + squares - 2 * distance * along)

    squares = (array.xyz**2).sum(axis=1)
    excitation = (
        weights * np.exp(2j * np.pi * paths(array.focus_angle, array.focus_range)) / weights.sum()
    )
    return np.array(
        [np.abs(np.exp(-2j * np.pi * paths(angles, r)) @ excitation) ** 2 for r in ranges]
    )


def acoular_steering(array, angles, ranges):
    """Return a function that computes Acoular's steering vectors for the grid."""
    import acoular

    x, z = np.outer(ranges, np.sin(angles)).ravel(), np.outer(ranges, np.cos(angles)).ravel()
    # The vectors of a rectangular array would take 4 GB if they were made at once.
    parts = -(-len(x) * array.count // 2**23)
    steerings = [
        acoular.SteeringVector(
            grid=acoular.ImportGrid(pos=points),
            mics=acoular.MicGeom(pos_total=array.xyz.T),
            env=acoular.Environment(c=1.0),
            steer_type="classic",
        )
        for points in np.array_split(np.stack([x, 0 * x, z]), parts, axis=1)
    ]

    def steer():
        for steering in steerings:
            steering.steer_vector(1.0)

    return steer
