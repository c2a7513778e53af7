"""Weights and positions as short URL-safe text, for links.

Every format is URL-safe base64, without padding, of: a byte that names the format; a byte k; and a
zlib stream. The stream holds the k-th differences of a list of whole numbers, zigzag-coded as
little-endian 32-bit words and stored lowest bytes first. A smooth list has tiny differences, so it
packs well. The list is:

1. Real weights: round(2^21 w).
2. Complex weights: the same for the real parts, then for the imaginary parts.
3. Positions: an exponent e, then every x, every y and every z in steps of 10^e.
"""

import base64
import math
import zlib

import numpy as np

from ..core.geometry import Array

MAX_COUNT = 128 * 128
_REAL, _COMPLEX, _POSITIONS = 1, 2, 3
_SCALE = 1 << 21
_POSITION_DIGITS = 8  # the third differences of such numbers still fit a word
_ORDERS = range(4)


def pack(weights: Array) -> str:
    """Text for weights with peak 1, which keeps each part to within 2.4e-7."""
    if np.iscomplexobj(weights):
        return _pack(_COMPLEX, np.append(weights.real, weights.imag) * _SCALE)
    return _pack(_REAL, weights * _SCALE)


def unpack(text: str) -> Array:
    """The weights in `text`. Raises ValueError with the reason."""
    form, steps = _unpack(text, "weights", (_REAL, _COMPLEX))
    if form == _REAL:
        return steps / _SCALE
    real, imaginary = _parts(steps, 2, "weights") / _SCALE
    return real + 1j * imaginary


def pack_positions(points: Array) -> str:
    """Text for (N, 3) points, not all zero, which keeps eight digits of the largest."""
    exponent = math.ceil(math.log10(np.abs(points).max())) - _POSITION_DIGITS
    return _pack(_POSITIONS, np.append(exponent, points.T / 10.0**exponent))


def unpack_positions(text: str) -> Array:
    """The (N, 3) points in `text`. Raises ValueError with the reason."""
    _, steps = _unpack(text, "positions", (_POSITIONS,))
    if not len(steps) or abs(steps[0]) > 30:
        raise ValueError("the packed positions are damaged")
    return _parts(steps[1:], 3, "positions").T * 10.0 ** steps[0]


def _parts(steps: Array, count: int, what: str) -> Array:
    if len(steps) % count:
        raise ValueError(f"the packed {what} are cut short or damaged")
    return steps.reshape(count, -1)


def _pack(form: int, numbers: Array) -> str:
    steps, streams = np.round(numbers).astype(np.int64), []
    for order in _ORDERS:
        words = ((steps << 1) ^ (steps >> 63)).astype("<u4")
        deflater, planes = zlib.compressobj(9), words.view(np.uint8).reshape(-1, 4).T
        blocks = [
            deflater.compress(plane.tobytes()) + deflater.flush(zlib.Z_BLOCK) for plane in planes
        ]
        streams.append(b"".join([bytes([form, order]), *blocks, deflater.flush()]))
        steps = np.diff(steps, prepend=0)
    return base64.urlsafe_b64encode(min(streams, key=len)).decode().rstrip("=")


def _unpack(text: str, what: str, forms: tuple[int, ...]) -> tuple[int, Array]:
    inflater = zlib.decompressobj()
    try:
        form, order, *stream = base64.urlsafe_b64decode(text + "==")
        planes = inflater.decompress(bytes(stream), 8 * MAX_COUNT + 1) if form in forms else b""
    except (ValueError, zlib.error):
        raise ValueError(f"the packed {what} are damaged") from None
    if form not in forms:
        raise ValueError(f"the packed {what} are damaged, or need a newer nfdash")
    if not inflater.eof or len(planes) % 4 or order not in _ORDERS:
        raise ValueError(f"the packed {what} are cut short or damaged")
    words = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<u4").ravel()
    steps = (words.astype(np.int64) >> 1) ^ -(words.astype(np.int64) & 1)
    for _ in range(order):
        steps = np.cumsum(steps)
    return form, steps
