"""Check a list of weights, and scale it to a peak of 1."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.geometry import Array
from .settings import packing
from .settings.quantities import InputError

NULL = 1e-4  # of the field that the weights could give: below it, there is no beam to measure


def checked(given: ArrayLike, name: str) -> Array:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.array(None)
    if values.ndim != 1 or values.dtype.kind not in "biufc" or not np.isfinite(values).all():
        raise InputError(name, "give one finite number for each element, in a flat list")
    if not 4 <= len(values) <= packing.MAX_COUNT:
        raise InputError(name, f"there are {len(values)}; give 4 to {packing.MAX_COUNT}")
    return values.astype(complex if values.dtype.kind == "c" else float)


def peak_one(weights: Array, name: str) -> Array:
    peak = np.abs(weights).max()
    if not 0 < peak < np.inf:
        raise InputError(name, "every weight is zero; at least one must not be")
    if np.iscomplexobj(weights) and abs(peak - 1) < 1e-6:
        peak = 1.0  # as packing left it: scaling again would change the link at every edit
    return np.where(np.abs(weights) > 1e-15 * peak, weights / peak, 0.0)


def focusing(weights: Array, name: str) -> Array:
    """The weights with peak 1, if they leave a beam at the focus."""
    scaled = peak_one(weights, name)
    if abs(scaled.sum()) < NULL * np.abs(scaled).sum():
        raise InputError(name, "the weights sum to zero, so there is no beam at the focus")
    return scaled
