"""The near-field Slepian taper of Hussain et al., arXiv:2511.12733, Section IV."""

from functools import lru_cache

import numpy as np
import scipy

from ..geometry import Array, Beam
from .concentration import ACCURACY, mainlobe_matrix, total_matrix
from .problem import Slepian, element_positions, loading, mainlobe_region, total_ranges

__all__ = ["Slepian", "design", "mainlobe_region"]


def design(
    beam: Beam,
    width_factor: float,
    depth_factor: float,
    centred: bool = False,
    count: int = 2,
    *,
    accuracy: float = ACCURACY,
) -> Slepian:
    """w = |v| for the top eigenvector of A v = J B v, and the `count` largest J.

    With A = F Fᴴ and B = L Lᴴ, the pair shares its eigenvalues with the Gram matrix of L⁻¹F. That
    is only as large as A's rank, so a direct solver, which close eigenvalues do not slow, is cheap.
    The weights have shape (N,). `accuracy` is that of A's entries, against its diagonal.

    References: Hussain et al., arXiv:2511.12733, Section IV.
    """
    positions = element_positions(beam.elements, beam.spacing, centred)
    region = mainlobe_region(beam, width_factor, depth_factor)
    factor = _low_rank_factor(mainlobe_matrix(positions, region, accuracy))
    lower = _total_factor(beam.elements, beam.spacing, total_ranges(beam), centred)
    whitened = scipy.linalg.solve_triangular(lower, factor, lower=True, check_finite=False)
    rank = whitened.shape[1]
    values, vectors = scipy.linalg.eigh(
        scipy.linalg.blas.zherk(1.0, whitened, trans=2, lower=1),
        subset_by_index=(max(0, rank - count), rank - 1),
        check_finite=False,
    )
    top = whitened @ vectors[:, -1]
    weights = np.abs(
        scipy.linalg.solve_triangular(lower, top, trans="C", lower=True, check_finite=False)
    )
    return Slepian(weights / weights.max(), values[::-1])


def _low_rank_factor(matrix: Array) -> Array:
    """F with F Fᴴ = matrix, by Cholesky with pivoting, shape (N, rank)."""
    tolerance = ACCURACY * matrix[0, 0].real
    packed, pivots, rank, _ = scipy.linalg.lapack.zpstrf(
        matrix, tol=tolerance, lower=1, overwrite_a=1
    )
    return np.tril(packed[:, :rank])[np.argsort(pivots)]


@lru_cache(maxsize=2)  # 64 MB each at N = 2048
def _total_factor(
    elements: int, spacing: float, ranges: tuple[float, float], centred: bool
) -> Array:
    """B's Cholesky factor. Neither the enlargement factors nor the focus angle change it."""
    matrix = total_matrix(element_positions(elements, spacing, centred), ranges)
    matrix[np.diag_indices(elements)] *= 1 + loading(spacing)
    return scipy.linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
