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
_POSITION_DIGITS = 8  # The third differences of such numbers still fit in 32 bits.
_DIFFERENCE_ORDERS = range(4)


def pack(weights: Array) -> str:
    """Return the text for (N,) weights with a peak of 1. Each part is kept to within 2.4e-7."""
    if np.iscomplexobj(weights):
        return _pack(_COMPLEX, np.append(weights.real, weights.imag) * _SCALE)
    return _pack(_REAL, weights * _SCALE)


def unpack(text: str) -> Array:
    """Return the weights in `text`, shape (N,), or raise ValueError with the reason."""
    format_id, integers = _unpack(text, "weights", (_REAL, _COMPLEX))
    if format_id == _REAL:
        return integers / _SCALE
    real, imaginary = _split(integers, 2, "weights") / _SCALE
    return real + 1j * imaginary


def pack_positions(points: Array) -> str:
    """Return the text for (N, 3) points, not all zero, to eight digits of the largest."""
    exponent = math.ceil(math.log10(np.abs(points).max())) - _POSITION_DIGITS
    return _pack(_POSITIONS, np.append(exponent, points.T / 10.0**exponent))


def unpack_positions(text: str) -> Array:
    """Return the points in `text`, shape (N, 3), or raise ValueError with the reason."""
    _, integers = _unpack(text, "positions", (_POSITIONS,))
    if not len(integers) or abs(integers[0]) > 30:
        raise ValueError("the packed positions are damaged")
    return _split(integers[1:], 3, "positions").T * 10.0 ** integers[0]


def _split(integers: Array, count: int, what: str) -> Array:
    if len(integers) % count:
        raise ValueError(f"the packed {what} are cut short or damaged")
    return integers.reshape(count, -1)


def _pack(format_id: int, numbers: Array) -> str:
    """Round the numbers, and pack them with the order of differences that gives the least text."""
    integers, streams = np.round(numbers).astype(np.int64), []
    for order in _DIFFERENCE_ORDERS:
        words = ((integers << 1) ^ (integers >> 63)).astype("<u4")
        deflater, planes = zlib.compressobj(9), words.view(np.uint8).reshape(-1, 4).T
        blocks = [
            deflater.compress(plane.tobytes()) + deflater.flush(zlib.Z_BLOCK) for plane in planes
        ]
        streams.append(b"".join([bytes([format_id, order]), *blocks, deflater.flush()]))
        integers = np.diff(integers, prepend=0)
    return base64.urlsafe_b64encode(min(streams, key=len)).decode().rstrip("=")


def _unpack(text: str, what: str, format_ids: tuple[int, ...]) -> tuple[int, Array]:
    """Return the text's format and its whole numbers. `what` names them in messages."""
    inflater = zlib.decompressobj()
    try:
        format_id, order, *stream = base64.urlsafe_b64decode(text + "==")
        planes = (
            inflater.decompress(bytes(stream), 8 * MAX_COUNT + 1)
            if format_id in format_ids
            else b""
        )
    except (ValueError, zlib.error):
        raise ValueError(f"the packed {what} are damaged") from None
    if format_id not in format_ids:
        raise ValueError(f"the packed {what} are damaged, or need a newer nfdash")
    if not inflater.eof or len(planes) % 4 or order not in _DIFFERENCE_ORDERS:
        raise ValueError(f"the packed {what} are cut short or damaged")
    words = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<u4").ravel()
    integers = (words.astype(np.int64) >> 1) ^ -(words.astype(np.int64) & 1)
    for _ in range(order):
        integers = np.cumsum(integers)
    return format_id, integers
